"""The exact polynomial, its bases and its sizes."""

from ..base.choices import NAMES
from .polynomial import Polynomial

__all__ = ["NAMES", "Polynomial"]
