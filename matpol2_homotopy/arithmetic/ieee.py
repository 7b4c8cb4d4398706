"""The IEEE formats that schemes run in, and correct rounding to them."""

import math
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
        """u, the largest relative error of rounding a number that is in range."""
        return 2.0**-self.bits

    def round(self, value: Exact) -> float | complex:
        """The nearest number of the format, with gradual underflow, and infinity on overflow."""
        if type(value) is Fraction:  # whose `real` is a slow copy
            return self._round(value)
        real = self._round(value.real)
        return complex(real, self._round(value.imag)) if value.imag else real

    def holds(self, value: Exact) -> bool:
        """Whether `value` is in range: rounding it costs no more than a normal number's error."""
        if not value or self.min_exponent <= binary_exponent(value) < self.max_exponent - 1:
            return True
        return all(
            math.isfinite(near := self._round(Fraction(part)))
            and abs(Fraction(near) - part) * 2**self.bits <= abs(part)
            for part in (value.real, value.imag)
        )

    def _round(self, value: Fraction) -> float:
        try:
            nearest = float(value)
            if self.bits < 53:
                last_place = max(math.frexp(nearest)[1] - 1, self.min_exponent) + 1 - self.bits
                units = math.ldexp(nearest, -last_place)
                # Rounding twice goes wrong only where the first rounding makes a tie.
                whole = round(value / Fraction(2) ** last_place if units % 1 == 0.5 else units)
                nearest = math.ldexp(whole, last_place)
            if math.frexp(nearest)[1] <= self.max_exponent:
                return nearest
        except OverflowError:
            pass
        return math.inf if value > 0 else -math.inf


FORMATS: dict[Precision, Format] = {
    "double": Format(bits=53, min_exponent=-1022, max_exponent=1024),
    "single": Format(bits=24, min_exponent=-126, max_exponent=128),
}
