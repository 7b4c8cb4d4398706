"""Evaluation schemes for matrix polynomials that save two products over Paterson–Stockmeyer."""

__version__ = "0.1.0"
