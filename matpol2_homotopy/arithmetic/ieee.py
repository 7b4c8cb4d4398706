"""The IEEE formats that schemes run in, and correct rounding to them."""

import math
import sys
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from .exact import Exact, binary_exponent

Precision = Literal["double", "single"]


@dataclass(frozen=True)
class Format:
    """A binary format whose normal numbers have magnitudes in [2^min_exponent, 2^max_exponent)."""

    bits: int
    min_exponent: int
    max_exponent: int

    @property
    def unit_roundoff(self) -> float:
        """The unit u, which is the largest relative error of rounding a number that is in range."""
        return 2.0**-self.bits

    def round(self, value: Exact) -> float | complex:
        """Return the format's nearest number, with gradual underflow, and infinity on overflow."""
        if type(value) is Fraction:  # whose `real` is a slow copy
            return self._round(value)
        real = self._round(value.real)
        return complex(real, self._round(value.imag)) if value.imag else real

    def holds(self, value: Exact) -> bool:
        """Say whether rounding `value` costs no more than a normal number's error."""
        if not value or self.min_exponent <= binary_exponent(value) < self.max_exponent - 1:
            return True
        return all(self._rounds_well(Fraction(part)) for part in (value.real, value.imag))

    def _rounds_well(self, value: Fraction) -> bool:
        nearest = self._round(value)
        return math.isfinite(nearest) and abs(Fraction(nearest) - value) * 2**self.bits <= abs(
            value
        )

    def _round(self, value: Fraction) -> float:
        with suppress(OverflowError):
            nearest = float(value)
            if self.bits < sys.float_info.mant_dig:
                nearest = self._round_again(value, nearest)
            if math.frexp(nearest)[1] <= self.max_exponent:
                return nearest
        return math.inf if value > 0 else -math.inf

    def _round_again(self, value: Fraction, double: float) -> float:
        """Round `value` to this shorter format, given the double that is nearest to it."""
        exponent = max(math.frexp(double)[1] - 1, self.min_exponent)
        last_place = exponent + 1 - self.bits
        units = math.ldexp(double, -last_place)
        # Rounding twice goes wrong only where the first rounding makes a tie.
        if units % 1 == 0.5:
            return math.ldexp(round(value / Fraction(2) ** last_place), last_place)
        return math.ldexp(round(units), last_place)


FORMATS: dict[Precision, Format] = {
    "double": Format(bits=53, min_exponent=-1022, max_exponent=1024),
    "single": Format(bits=24, min_exponent=-126, max_exponent=128),
}
