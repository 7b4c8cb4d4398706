"""Exact real and complex rationals: the one number type that crosses module borders."""

from __future__ import annotations

import decimal
import math
import re
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache

from flint import fmpq


@dataclass(frozen=True, slots=True)
class Gaussian:
    """An exact complex rational that is not real, as in a complex scheme's coefficients.

    It does arithmetic with its own kind, fractions and integers. A result that is real is a
    `Fraction`, so that one number never has two types.

    Attributes
    ----------
    real, imag : Fraction
        Its two parts. The second is never zero.

    Examples
    --------
    >>> from matpol2_homotopy import as_polynomial
    >>> z = as_polynomial("(1 + 2i) x").coefficients[1]
    >>> complex(z), z * z.conjugate()
    ((1+2j), Fraction(5, 1))
    """

    real: Fraction
    imag: Fraction

    def __complex__(self) -> complex:
        return complex(self.real, self.imag)

    def __abs__(self) -> float:
        return abs(complex(self))

    def conjugate(self) -> Gaussian:
        """Return its mirror image in the real axis."""
        return Gaussian(self.real, -self.imag)

    def __neg__(self) -> Gaussian:
        return Gaussian(-self.real, -self.imag)

    def __add__(self, other: Exact | int) -> Exact:
        return exact(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other: Exact | int) -> Exact:
        return self + -other

    def __rsub__(self, other: Exact | int) -> Exact:
        return -self + other

    def __mul__(self, other: Exact | int) -> Exact:
        return exact(
            self.real * other.real - self.imag * other.imag,
            self.real * other.imag + self.imag * other.real,
        )

    def __truediv__(self, other: Exact | int) -> Exact:
        return self * other.conjugate() * Fraction(1, other.real**2 + other.imag**2)

    def __rtruediv__(self, other: Exact | int) -> Exact:
        return self.conjugate() * other / (self.real**2 + self.imag**2)

    __radd__ = __add__
    __rmul__ = __mul__


Exact = Fraction | Gaussian


def exact(real: Fraction | int, imag: Fraction | int = 0) -> Exact:
    """Return the number real + imag·i, as a Fraction whenever it is real."""
    if not isinstance(real, Fraction):  # copying one is slow
        real = Fraction(real)
    return Gaussian(real, Fraction(imag)) if imag else real


def to_fmpq(value: Fraction | float) -> fmpq:
    """Return the same number in FLINT."""
    return fmpq(*value.as_integer_ratio())


def to_fraction(value: fmpq) -> Fraction:
    """Return the same number in Python."""
    return Fraction(int(value.p), int(value.q))


def binary_exponent(value: Exact) -> int:
    """Return floor(log2) of the larger part of a non-zero number, at any magnitude."""
    size = max(abs(value.real), abs(value.imag)) if isinstance(value, Gaussian) else value
    top, bottom = size.as_integer_ratio()
    top = abs(top)
    # The lengths alone leave the size between 2^(guess − 1) and 2^(guess + 1).
    guess = top.bit_length() - bottom.bit_length()
    if top << max(-guess, 0) < bottom << max(guess, 0):
        return guess - 1
    return guess


def height(value: Exact) -> int:
    """Return the bits in the longest numerator or denominator."""
    return max(n.bit_length() for x in (value.real, value.imag) for n in x.as_integer_ratio())


def round_to_digits(value: Exact, digits: int) -> Exact:
    """Round each part to `digits` significant decimal digits."""
    if isinstance(value, Gaussian):
        return exact(Fraction(_decimal(value.real, digits)), Fraction(_decimal(value.imag, digits)))
    return Fraction(_decimal(value, digits))


@lru_cache(maxsize=256)  # the schemes of one root share half their coefficients
def round_binary(mantissa: int, exponent: int, first: int, then: int) -> Fraction:
    """Round mantissa·2^exponent to `first` significant decimal digits, and again to `then`."""
    near = _context(first).divide(mantissa << max(exponent, 0), 1 << max(-exponent, 0))
    return Fraction(*_context(then).plus(near).as_integer_ratio())


def log_abs(value: Exact) -> float:
    """Return the natural logarithm of |value| at any magnitude, and −∞ for zero."""
    if isinstance(value, Gaussian):
        return log_abs(value.real**2 + value.imag**2) / 2
    if not value:
        return -math.inf
    return math.log(abs(value.numerator)) - math.log(value.denominator)


def decimal_text(value: Exact, digits: int) -> str:
    """Write `value` to `digits` significant digits, as Python would: 0.25, 1e-9, 1.5-2j."""

    def part(x: Fraction) -> str:
        rounded = _decimal(x, digits)
        plain = -4 <= rounded.adjusted() < min(digits, 16)
        return format(rounded, "f" if plain else "e")

    return _join(part(value.real), part(value.imag)) if value.imag else part(value.real)


def scientific_text(value: Fraction, digits: int) -> str:
    """Write `value` with its sign, `digits` digits and an exponent, at any magnitude: +2.50E-1."""
    return format(_decimal(value, digits), f"+.{digits - 1}E")


def fraction_text(value: Exact) -> str:
    """Write `value` with nothing lost: 1/6, 3, 1/2-1/3j."""
    # fmpq, unlike int, prints any number of digits.
    real = str(to_fmpq(value.real))
    imag = str(to_fmpq(value.imag))
    return _join(real, imag) if value.imag else real


def from_text(text: str) -> Exact:
    """Read what `decimal_text` or `fraction_text` wrote; raise ValueError for anything else."""
    match = _TEXT.fullmatch(text)
    if not match:
        raise ValueError(f"{text[:40]!r} is not a number")
    real, imag = match.groups(default="0")
    return exact(_read_part(real), _read_part(imag))


def _read_part(text: str) -> Fraction:
    """Read a fraction or a decimal. FLINT and Decimal, unlike int, take any number of digits."""
    if "/" in text:
        return to_fraction(fmpq(text.lstrip("+")))
    return Fraction(decimal.Decimal(text))


_PART = r"[0-9]+(?:/[1-9][0-9]*|(?:\.[0-9]+)?(?:e[+-][0-9]{1,6})?)"
_TEXT = re.compile(rf"(-?{_PART})(?:([+-]{_PART})j)?")


def _join(real: str, imag: str) -> str:
    sign = "" if imag.startswith("-") else "+"
    return f"{real}{sign}{imag}j"


def _decimal(value: Fraction, digits: int) -> decimal.Decimal:
    context = _context(digits)
    return context.normalize(context.divide(value.numerator, value.denominator))


@cache
def _context(digits: int) -> decimal.Context:
    return decimal.Context(
        digits, decimal.ROUND_HALF_EVEN, decimal.MIN_EMIN, decimal.MAX_EMAX, traps=[]
    )
