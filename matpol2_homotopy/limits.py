"""Limits on input, all well above real use, and the checks that enforce them."""

import math
from collections.abc import Collection
from numbers import Integral, Real

from .errors import InputError

MAX_DEGREE = 1000
DEFAULT_DIGITS = 64
MIN_DIGITS = 20  # fewer would disturb the rounding to double precision
MAX_DIGITS = 1000


def whole_number(name: str, value: object, low: int, high: int) -> int:
    """Return `value` as an int, or refuse it if it is not one from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name} must be a whole number from {low} to {high}, not {value!r}")
    return int(value)


def positive_number(name: str, value: object) -> float:
    """Return `value` as a float, or refuse it if it is not positive and finite."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a positive finite number, not {value!r}")
    return float(value)


def one_of(name: str, value: object, choices: Collection[object]) -> None:
    """Refuse `value` unless it is among `choices`."""
    if value not in tuple(choices):
        raise InputError(f"{name} must be one of {', '.join(map(str, choices))}, not {value!r}")
