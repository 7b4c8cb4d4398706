"""The exact polynomial, its bases and its sizes."""

from importlib import import_module
from typing import Any

from ..base.choices import NAMES
from .polynomial import Polynomial

__all__ = ["NAMES", "Polynomial"]


def __getattr__(name: str) -> Any:
    if name != "as_polynomial":  # which release 0.2 offered here
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module("..", __name__).as_polynomial
