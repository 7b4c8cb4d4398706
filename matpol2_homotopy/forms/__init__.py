"""The coefficients of each form that has a fixed pattern."""
