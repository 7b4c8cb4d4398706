"""The matrix functions in the array API standard, with every choice made for each matrix."""
