"""Exact coefficients from names, expressions, files and Python objects."""
