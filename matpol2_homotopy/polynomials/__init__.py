"""Exact coefficients from names, expressions, files and Python objects."""

from .polynomial import Polynomial

__all__ = ["Polynomial"]


def as_polynomial(c, degree=None, **k):
    from fractions import Fraction

    return c if isinstance(c, Polynomial) else Polynomial(tuple(map(Fraction, c)))
