"""Limits on input, all well above real use, and the checks that enforce them."""

import math
from collections.abc import Collection
from fractions import Fraction
from numbers import Integral, Real

from .errors import InputError

MAX_DEGREE = 1000
MAX_PRODUCTS = 16  # of a scheme with free weights
MAX_FREE_DEGREE = 2**MAX_PRODUCTS  # of such a scheme, which is never expanded
MAX_INTERVALS = 16  # of one range
MAX_GROWTH = 20  # by default: about one digit lost against Paterson–Stockmeyer
MAX_EXPANDED_S = 16  # where an equation has some 5000 terms
DEFAULT_DIGITS = 64
MIN_DIGITS = 20  # fewer would disturb the rounding to double precision
MAX_DIGITS = 1000
MAX_EXPONENT = 10_000  # decimal, of a number as it is written
MAX_NUMBER_DIGITS = 30_000  # of a numerator or a denominator
MAX_EXPRESSION_LENGTH = 100_000
MAX_NESTING = 100
MAX_POLYNOMIAL_BYTES = 8 * 2**20
MAX_FILE_BYTES = 2**30  # of a matrix or a scheme
MAX_SPARSE_ORDER = 10**8  # where the identity alone takes more than a gigabyte


def whole_number(name: str, value: object, low: int, high: int) -> int:
    """Return `value` as an int, or refuse it if it is not one from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise _refusal(name, f"a whole number from {low} to {high}", value)
    return int(value)


def positive_number(name: str, value: object) -> float:
    """Return `value` as a float, or refuse it if it is not positive and finite."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise _refusal(name, "a positive finite number", value)
    return float(value)


def check_size(bits: float | Fraction) -> None:
    """Refuse a number whose numerator or denominator would take this many bits."""
    if not bits <= MAX_NUMBER_DIGITS * math.log2(10):
        raise InputError(f"a number would have more than {MAX_NUMBER_DIGITS} digits, the limit")


def shortened(text: object, length: int = 60) -> str:
    """Cut a text of any length in the middle, to fit a message."""
    text = str(text)
    return text if len(text) <= length else f"{text[: length - 20]}…{text[-15:]}"


def quoted(text: object) -> str:
    """Return a user's text, short and on one line, for a message."""
    return repr(shortened(text))


def one_of(name: str, value: object, choices: Collection[object]) -> None:
    """Refuse `value` unless it is among `choices`."""
    if value not in tuple(choices):
        raise _refusal(name, f"one of {', '.join(map(str, choices))}", value)


def _refusal(name: str, wanted: str, value: object) -> InputError:
    return InputError(f"{name} must be {wanted}, not {shortened(repr(value))}")
