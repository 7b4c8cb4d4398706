"""Exact coefficients from names, expressions, files and Python objects."""

from ..base.choices import NAMES
from .polynomial import Polynomial
from .read import as_polynomial

__all__ = ["NAMES", "Polynomial", "as_polynomial"]
