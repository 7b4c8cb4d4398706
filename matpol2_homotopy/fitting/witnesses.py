"""A function's values beside the nodes of its interpolant, sought where the two differ most."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from flint import acb, arb
from numpy.polynomial.chebyshev import chebtrim, chebval

from ..arithmetic.ieee import FORMATS
from ..polynomials.bases import Interval
from ..polynomials.cosines import extrema, spread

# The range is cut in so many parts, and the largest gaps of so many are followed to their peaks.
_PARTS = 32
_LEADS = 8
# Where a window round a peak is sampled. None is a round number, at which a 0/0 is likely.
_STEPS = (np.arange(24) + 0.4321) / 24
_UNIT = FORMATS["double"].unit_roundoff


class Peak(NamedTuple):
    """The largest value of something over [−1, 1], and the point at which it is taken."""

    size: float
    point: float


class Witnesses:
    """The `values` of f at `points` of [−1, 1], and their `gaps` to a Chebyshev series of size 1.

    The points start as the ends, x = 0, and one between each two nodes.
    """

    def __init__(self, f: Callable[[arb], acb], series: np.ndarray, interval: Interval) -> None:
        self._f = f
        self._ends = [arb(end) for end in interval]
        self._series = chebtrim(series, _UNIT / len(series))
        # What evaluating the series in floats can be off by.
        self._floor = 8 * _UNIT * float((4 + np.arange(len(series)) ** 2) @ abs(series))
        self.points = np.zeros(0)
        self.values = np.zeros(0, complex)
        self.gaps = np.zeros(0)
        #: The largest |f| that was met.
        self.peak = Peak(0.0, 0.0)
        self._grid = extrema(len(series))[:-1]
        self._gaps_on_grid = self.add(self._places(self._grid))
        holds_zero = interval[0] < 0 < interval[1]
        self.add([*self._ends, arb(0)] if holds_zero else self._ends)

    def _places(self, points: np.ndarray) -> list[arb]:
        """Return the x of the interval that each point of [−1, 1] stands for."""
        return [spread(arb(y), *self._ends).mid() for y in points.tolist()]

    @np.errstate(all="ignore")
    def add(self, places: list[arb], keep: bool = True) -> np.ndarray:
        """Compare f with the series at those x, and return the gaps.

        A gap is 0 where f has no value, or cancellation has left none. Without `keep`, only `peak`
        takes note of them.
        """
        low, high = self._ends
        points = np.array([float((2 * x - low - high) / (high - low)) for x in places])
        balls = [self._f(x) for x in places]
        known = np.array([z.is_finite() and z.rad() < _UNIT * (1 + z.abs_lower()) for z in balls])
        values = np.where(known, [complex(z) for z in balls], 0)
        self.peak = max(self.peak, Peak(abs(values).max(), points[abs(values).argmax()]))
        distances = abs(values - chebval(points, self._series))
        gaps = np.where(known, np.maximum(distances - self._floor, 0), 0)
        if keep:
            self.points = np.append(self.points, points[known])
            self.values = np.append(self.values, values[known])
            self.gaps = np.append(self.gaps, gaps[known])
        return gaps

    def zoom(self, keep: bool) -> None:
        """Follow the largest gaps to their peaks, in ever narrower windows."""
        parts = self._gaps_on_grid.reshape(_PARTS, -1)
        worst_of_each = parts.argmax(axis=1) + parts.shape[1] * np.arange(_PARTS)
        leads = worst_of_each[np.argsort(-self._gaps_on_grid[worst_of_each])[:_LEADS]]
        spots = self._grid[leads]
        width = 8 / len(self._grid)
        narrowest = _UNIT if keep else 1e-13
        while width > narrowest:
            low = np.maximum(-1, spots - width)
            high = np.minimum(1, spots + width)
            points = low[:, None] + np.outer(high - low, _STEPS)
            gaps = self.add(self._places(points.ravel()), keep).reshape(points.shape)
            spots = points[np.arange(_LEADS), gaps.argmax(axis=1)]
            width /= 8

    @property
    def widest_gap(self) -> Peak:
        return Peak(float(self.gaps.max()), self.points[self.gaps.argmax()])

    def jump(self, least: float) -> float | None:
        """Return a point where neighbours that floats barely tell apart differ by over `least`."""
        order = np.argsort(self.points)
        points = self.points[order]
        steps = np.where(np.diff(points) < 1e-14, abs(np.diff(self.values[order])), 0)
        return float(points[steps.argmax()]) if steps.max() > max(least, 1e-10) else None

    def distance(self, degree: int) -> float:
        """Return the largest error that they show of the series' cut at that degree."""
        errors = abs(self.values - chebval(self.points, self._series[: degree + 1]))
        return float(errors.max()) + self._floor
