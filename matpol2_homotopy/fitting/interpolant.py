"""A function's Chebyshev interpolant, and what cutting it at a lower degree loses."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from flint import acb, arb

from ..arithmetic.balls import midpoint, snap
from ..arithmetic.exact import round_to_digits
from ..arithmetic.ieee import FORMATS, Precision
from ..base.errors import InputError
from ..base.limits import MAX_DEGREE, MAX_EXPONENT
from ..polynomials.bases import BasisSeries, Interval
from ..polynomials.cosines import extrema, spread, values_at_extrema
from .accuracy import CURVE_POINTS, Accuracy
from .sampling import Function, finite_value
from .witnesses import Peak

_OVERSAMPLING = 16
# A polynomial exceeds its largest value on the finer grid by at most this (Ehlich and Zeller).
_BETWEEN = 1 / math.cos(math.pi / (2 * _OVERSAMPLING))


@dataclass(frozen=True)
class Interpolant:
    """The Chebyshev series through a function's values. Every error is divided by its `size`."""

    interval: Interval
    #: Its coefficients.
    balls: list[acb]
    #: Its largest value.
    size: arb
    #: Its coefficients over `size`, as floats.
    scaled: np.ndarray
    #: What the balls' radii and the rounding of the coefficients add to every error.
    blur: float
    #: Whether the function's values were all floats of single precision.
    is_single: bool

    @classmethod
    def of(cls, function: Function, interval: Interval, count: int, accuracy: Accuracy) -> Self:
        """Interpolate at the zeros of T_count, at the working precision.

        Those points miss the ends and the middle, where 0/0 is common.
        """
        upper = [(arb(2 * j + 1) / (2 * count)).cos_pi() for j in range(count // 2)]
        nodes = upper + [-y for y in reversed(upper)]
        low, high = map(arb, interval)
        values = [finite_value(function, spread(y, low, high)) for y in nodes]
        balls = _cosine_transform(values)

        size = max(value.abs_upper() for value in values)
        if size.is_zero():
            size = arb(1)
        if abs(size.log_base(10)) > MAX_EXPONENT:
            raise InputError("its values are far beyond the range of floats; scale it")
        snapped = [snap(c) for c in balls]
        scaled = np.array([complex(c.mid() / size) for c in snapped])
        radii = float(2 * sum(c.rad() for c in balls) / size)
        rounding = sum(abs(scaled)) * 10.0 ** (1 - accuracy.digits)
        blur = max(radii + rounding, 1e-300)
        # Between the nodes it can exceed the largest sample.
        peak = abs(values_at_extrema(scaled)).max() or 1.0
        is_single = all(value.real.bits() <= FORMATS["single"].bits for value in values)
        return cls(interval, snapped, size * peak, scaled / peak, blur, is_single)

    @property
    def count(self) -> int:
        """The number of its nodes, and of its coefficients."""
        return len(self.scaled)

    def cut(self, degree: int, digits: int) -> BasisSeries:
        """Return its terms up to that degree, rounded to that many digits."""
        values = [round_to_digits(midpoint(c), digits) for c in self.balls[: degree + 1]]
        return BasisSeries.chebyshev(values, self.interval)

    def tail(self, degree: int) -> np.ndarray:
        """Return |interpolant − its cut at that degree| on a fine grid."""
        dropped = np.where(np.arange(self.count) > degree, self.scaled, 0)
        return abs(values_at_extrema(dropped, _OVERSAMPLING * self.count))

    def error(self, degree: int) -> float:
        """Return a bound on the distance from the interpolant to its cut at that degree."""
        return float(self.tail(degree).max()) * _BETWEEN + self.blur

    def error_at_nodes(self, degree: int) -> float:
        """Return the cut's largest error at the nodes, where the interpolant is the function."""
        return float(self.tail(degree)[_OVERSAMPLING // 2 :: _OVERSAMPLING].max())

    def upper_half(self) -> Peak:
        """Return the peak of its upper half, which stands for the terms that it does not have."""
        tail = self.tail(self.count // 2)
        return Peak(float(tail.max()), extrema(len(tail) - 1)[tail.argmax()])

    def least_degree(self, tolerance: float) -> int | None:
        """Return the least degree in its lower half whose `error` is within the tolerance.

        The error does not fall at every step, so every degree that could do is tried.
        """
        sizes = abs(self.scaled)
        # A tail's root mean square is a lower bound on its largest value.
        mean_tails = np.sqrt(np.cumsum(sizes[:0:-1] ** 2)[::-1] / 2)
        degree = int(np.sum(mean_tails > tolerance))
        while degree <= min(MAX_DEGREE, self.count // 2):
            excess = self.error(degree) - tolerance
            if excess <= 0:
                return degree
            # One more term lowers the error by no more than its size.
            most_gained = np.cumsum(sizes[degree + 1 :]) * _BETWEEN
            degree += 1 + int(np.sum(most_gained < 0.999 * excess))
        return None

    def ends_in_noise(self, precision: Precision) -> bool:
        """Return whether its upper half can be put down to the rounding of a callable's values.

        It can if it is within half the digits, of the scheme or of the values, or if it is small
        and the coefficients have stopped falling.
        """
        unseen = self.upper_half().size
        unit = FORMATS["single" if self.is_single else precision].unit_roundoff
        quarters = abs(self.scaled).reshape(4, -1).mean(axis=1)
        has_stalled = quarters[2] < 1.4 * quarters[3]
        return unseen < math.sqrt(unit) or (unseen < 0.01 and has_stalled)

    def curve(self, degree: int) -> tuple[tuple[float, float], ...]:
        """Return points of the interval, each with the cut's largest error near it."""
        errors = self.tail(degree)[1:].reshape(CURVE_POINTS, -1).max(axis=1)
        points = spread(extrema(2 * CURVE_POINTS)[1::2], *self.interval)
        return tuple(zip(points.tolist(), errors.tolist(), strict=True))


def _cosine_transform(values: list[acb]) -> list[acb]:
    """Return the Chebyshev coefficients that take these values at the zeros of T_n, falling."""
    count = len(values)
    spectrum = acb.dft(values + values[::-1])[:count]
    turn = acb(-1) / (2 * count)  # the nodes lie half a step from those of the DFT
    coefficients = [c * (k * turn).exp_pi_i() / count for k, c in enumerate(spectrum)]
    coefficients[0] /= 2
    return coefficients
