"""Arithmetic on Chebyshev series, and their values on [−1, 1].

With y = cos θ and z = e^(iθ), T_k(y) is (z^k + z^−k)/2. So a Chebyshev series is a symmetric
Laurent polynomial, and FLINT's fast products serve, in rationals or in balls.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

#: Points a degree. With m of them, the largest value is within 1/cos(π/2m) of the supremum: 8%.
SAMPLES = 4


@dataclass(frozen=True, slots=True)
class Cosines:
    """The Chebyshev series poly(z)/z^degree, where `poly` is one of FLINT's polynomials."""

    poly: Any
    degree: int = 0

    @classmethod
    def of(cls, kind: Any, coefficients: Sequence[Any]) -> Cosines:
        """Return Σ c_k T_k, held in a polynomial of that `kind`."""
        halves = [c / 2 for c in coefficients[1:]]
        return cls(kind([*halves[::-1], coefficients[0], *halves]), len(halves))

    @property
    def coefficients(self) -> list[Any]:
        """Its Chebyshev coefficients, from c_0 up."""
        higher = (self.poly[self.degree + k] * 2 for k in range(1, self.degree + 1))
        return [self.poly[self.degree], *higher]

    def __add__(self, other: Cosines) -> Cosines:
        low, high = sorted((self, other), key=lambda series: series.degree)
        return Cosines(high.poly + low.poly.left_shift(high.degree - low.degree), high.degree)

    def __mul__(self, other: Cosines) -> Cosines:
        return Cosines(self.poly * other.poly, self.degree + other.degree)

    def substituted_in(self, monomial: Sequence[Any]) -> Cosines:
        """Return Σ p_k·self^k, by Estrin's scheme, which keeps each product's factors balanced."""
        parts = [Cosines(type(self.poly)([p])) for p in monomial]
        power = self
        while len(parts) > 1:
            unpaired = parts[-1:] if len(parts) % 2 else []
            pairs = zip(parts[::2], parts[1::2], strict=False)
            parts = [low + power * high for low, high in pairs] + unpaired
            power *= power
        return parts[0]


def divide_term(coefficients: list[Any], k: int, divisor: int) -> None:
    """Take one step of dividing a Chebyshev series by T_divisor, in place, for k > divisor.

    It uses T_k = 2·T_(k−d)·T_d − T_|k−2d|. Place k then holds the multiple of T_(k−d)·T_d.
    """
    coefficients[abs(k - 2 * divisor)] -= coefficients[k]
    coefficients[k] *= 2


def extrema(count: int) -> np.ndarray:
    """Return the count + 1 points cos(πj/count), from 1 down to −1."""
    # As sines they are exactly symmetric about 0.
    return np.sin(np.pi * np.arange(count, -count - 1, -2) / (2 * count))


def spread(y: Any, low: Any, high: Any) -> Any:
    """Return the point that is to [low, high] what y is to [−1, 1]."""
    return low / 2 + high / 2 + (high / 2 - low / 2) * y


def values_at_extrema(coefficients: Any, count: int = 0) -> np.ndarray:
    """Return Σ c_k T_k at `extrema(count)`, by the FFT. By default they show its supremum."""
    if count == 0:
        count = SAMPLES * len(coefficients)
    values = np.fft.fft(coefficients, 2 * count)
    at_negated_angles = np.roll(values[::-1], 1)
    return (values + at_negated_angles)[: count + 1] / 2


def largest_value(coefficients: Any) -> float:
    """Return max |Σ c_k T_k| on [−1, 1]."""
    return float(abs(values_at_extrema(coefficients)).max())
