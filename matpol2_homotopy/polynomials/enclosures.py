"""Polynomials of very high degree, held to a few hundred bits with a proved bound on what is lost.

The exact coefficients of degree 2^16 would fill tens of gigabytes. A `LaurentBall` holds a Laurent
polynomial in z, as whole numbers times one power of two, and bounds the sum of the absolute values
of what it has dropped. That sum bounds the values on |z| = 1, and is submultiplicative.

On a disc, x = r·z gives the Taylor series. On [−1, 1], x = (z + 1/z)/2 gives the Chebyshev series,
since T_k(x) = (z^k + z^−k)/2; there every polynomial is symmetric in z and 1/z.

>>> ring = LaurentRing(bits=64)
>>> x = ring.chebyshev([Fraction(0), Fraction(1)])
>>> mantissas, unit = (x * x).floats()  # x² = (T_0 + T_2)/2
>>> (mantissas * float(unit)).tolist()
[0.5, 0.0, 0.5]
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import arb, fmpz, fmpz_poly

from ..arithmetic.exact import Exact, binary_exponent
from ..base.errors import InputError

# Bits that one ring may write in all, which takes some ten seconds. A scheme of degree 2^16 needs
# a tenth of that.
_MOST_WORK = 2**33


@dataclass
class LaurentRing:
    """The maker of enclosures that keep `bits` bits of their largest coefficient."""

    bits: int
    #: The bits that it has written so far. It refuses to go on beyond a limit.
    work: int = 0

    def taylor(self, coefficients: Sequence[Exact]) -> LaurentBall:
        """Return Σ c_k z^k."""
        return self._laurent(coefficients, lowest=0)

    def chebyshev(self, coefficients: Sequence[Exact]) -> LaurentBall:
        """Return Σ c_k T_k, which is c_0 + Σ c_k (z^k + z^−k)/2."""
        halves = [c * Fraction(1, 2) for c in coefficients[1:]]
        return self._laurent([*reversed(halves), coefficients[0], *halves], lowest=-len(halves))

    def _laurent(self, coefficients: Sequence[Exact], lowest: int) -> LaurentBall:
        exponent = max((binary_exponent(c) for c in coefficients if c), default=0) - self.bits
        scale = Fraction(2) ** -exponent
        real = [c.real * scale for c in coefficients]
        imag = [c.imag * scale for c in coefficients]
        rounded = sum(part.denominator > 1 for part in (*real, *imag))
        whole_real, whole_imag = (fmpz_poly(list(map(int, part))) for part in (real, imag))
        slack = rounded * _power_of_two(exponent)
        return LaurentBall(self, whole_real, whole_imag, lowest, exponent, slack)


@dataclass(frozen=True)
class LaurentBall:
    """2^exponent · z^lowest · (real + i·imag), and a bound on its distance from the truth.

    It must be used inside `working_precision`, where 64 bits are enough for that bound.
    """

    ring: LaurentRing
    real: fmpz_poly
    imag: fmpz_poly
    lowest: int
    exponent: int
    #: A bound on the sum of the absolute errors of the coefficients.
    slack: arb

    @cached_property
    def norm(self) -> arb:
        """A bound on the sum of the absolute values of the coefficients that it holds."""
        total = sum(map(abs, [*self.real.coeffs(), *self.imag.coeffs()]), fmpz(0))
        return total * _power_of_two(self.exponent)

    def __neg__(self) -> LaurentBall:
        return LaurentBall(
            self.ring, -self.real, -self.imag, self.lowest, self.exponent, self.slack
        )

    def __add__(self, other: LaurentBall) -> LaurentBall:
        tops = [x.exponent + x._height for x in (self, other) if x._length]
        exponent = max(tops, default=0) - self.ring.bits
        first, second = self._rescaled(exponent), other._rescaled(exponent)
        if first.lowest > second.lowest:
            first, second = second, first
        offset = second.lowest - first.lowest
        real = first.real + second.real.left_shift(offset)
        imag = first.imag + second.imag.left_shift(offset)
        return LaurentBall(
            self.ring, real, imag, first.lowest, exponent, first.slack + second.slack
        )

    def __mul__(self, other: LaurentBall) -> LaurentBall:
        real = self.real * other.real - self.imag * other.imag
        imag = self.real * other.imag + self.imag * other.real
        slack = self.slack * other.norm + self.norm * other.slack + self.slack * other.slack
        lowest = self.lowest + other.lowest
        product = LaurentBall(self.ring, real, imag, lowest, self.exponent + other.exponent, slack)
        return product._rescaled(product.exponent + product._height - self.ring.bits)

    def floats(self) -> tuple[np.ndarray, arb]:
        """Return its Taylor or Chebyshev coefficients in a unit that keeps them near 1, and that.

        Each is within 2^−52 of the largest.
        """
        short = self._rescaled(self.exponent + self._height - 62)
        numbers = np.zeros((2, max(short._length + short.lowest, 1)))
        for row, part in zip(numbers, (short.real, short.imag), strict=True):
            held = part.coeffs()[-short.lowest :]
            row[: len(held)] = list(map(float, held))
        if self.lowest < 0:
            numbers[:, 1:] *= 2
        values = numbers[0] + 1j * numbers[1] if numbers[1].any() else numbers[0]
        return values / 2.0**62, _power_of_two(short.exponent + 62)

    @property
    def _length(self) -> int:
        return max(len(self.real), len(self.imag))

    @property
    def _height(self) -> int:
        """The bits in its largest whole number."""
        return max(self.real.height_bits(), self.imag.height_bits())

    def _rescaled(self, exponent: int) -> LaurentBall:
        """Return it in units of 2^exponent, without the outer terms that this rounds to zero."""
        self.ring.work += self._length * self.ring.bits
        if self.ring.work > _MOST_WORK:
            raise InputError("its program is too large for its error to be proved")
        shift = exponent - self.exponent
        slack = self.slack
        if shift > 0:
            slack += (len(self.real) + len(self.imag)) * _power_of_two(exponent)
        real, imag = _shifted(self.real, shift), _shifted(self.imag, shift)
        lowest = self.lowest
        if lowest < 0:
            # FLINT drops zeros at the top, and by symmetry there are as many at the bottom.
            highest = max(lowest + max(len(real), len(imag)) - 1, 0)
            real, imag = (part.right_shift(-lowest - highest) for part in (real, imag))
            lowest = -highest
        return LaurentBall(self.ring, real, imag, lowest, exponent, slack)


def _shifted(poly: fmpz_poly, shift: int) -> fmpz_poly:
    """Return poly/2^shift, with each coefficient off by less than 1."""
    if poly.is_zero() or shift >= poly.height_bits():
        return fmpz_poly()
    return poly // fmpz(1 << shift) if shift > 0 else poly * fmpz(1 << -shift)


def _power_of_two(exponent: int) -> arb:
    return arb((1, exponent))
