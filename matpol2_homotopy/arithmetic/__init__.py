"""Numbers, and the algebra of one variable: exact, in balls, and rounded to an IEEE format."""
