"""Exact coefficients from names, expressions, files and Python objects."""

from .polynomial import Polynomial

__all__ = ["Polynomial"]
