"""A function's values beside the nodes of its interpolant, sought where the two differ most."""

from collections.abc import Callable

import numpy as np
from flint import acb, arb
from numpy.polynomial.chebyshev import chebtrim, chebval

from ..arithmetic.ieee import FORMATS
from ..polynomials.bases import Interval
from ..polynomials.cosines import extrema, spread

# The gaps that are followed to their peaks, each the largest in one of so many parts of the range.
_LEADS, _PARTS = 8, 32
_UNIT = FORMATS["double"].unit_roundoff


class Witnesses:
    """`values` of f at `points` of [−1, 1], and their `gaps` to a Chebyshev series of size 1.

    They start as the ends, x = 0, and a point between each two nodes.
    """

    def __init__(self, f: Callable[[arb], acb], series: np.ndarray, interval: Interval) -> None:
        self._f, self._ends = f, [arb(end) for end in interval]
        self._series = chebtrim(series, _UNIT / len(series))
        # What evaluating the series in floats can be off by.
        self._floor = 8 * _UNIT * float((4 + np.arange(len(series)) ** 2) @ abs(series))
        self.points, self.values, self.gaps = np.zeros(0), np.zeros(0, complex), np.zeros(0)
        #: The largest |f| that was met, and its point.
        self.peak = (0.0, 0.0)
        self._grid = extrema(len(series))[:-1]
        self._on_grid = self.add(self._places(self._grid))
        self.add(self._ends + [arb(0)] * (interval[0] < 0 < interval[1]))

    def _places(self, points: np.ndarray) -> list[arb]:
        return [spread(arb(y), *self._ends).mid() for y in points.tolist()]

    @np.errstate(all="ignore")
    def add(self, places: list[arb], keep: bool = True) -> np.ndarray:
        """The gaps at those x. One is 0 where f has no value, or cancellation has left none."""
        low, high = self._ends
        points = np.array([float((2 * x - low - high) / (high - low)) for x in places])
        balls = [self._f(x) for x in places]
        known = np.array([z.is_finite() and z.rad() < _UNIT * (1 + z.abs_lower()) for z in balls])
        values = np.where(known, [complex(z) for z in balls], 0)
        self.peak = max(self.peak, (abs(values).max(), points[abs(values).argmax()]))
        gaps = known * np.maximum(abs(values - chebval(points, self._series)) - self._floor, 0)
        if keep:
            self.points = np.append(self.points, points[known])
            self.values = np.append(self.values, values[known])
            self.gaps = np.append(self.gaps, gaps[known])
        return gaps

    def zoom(self, keep: bool) -> None:
        """Follow the largest gaps to their peaks. Without `keep`, only `peak` takes note."""
        parts = self._on_grid.reshape(_PARTS, -1)
        worst = parts.argmax(axis=1) + parts.shape[1] * np.arange(_PARTS)
        spots = self._grid[worst[np.argsort(-self._on_grid[worst])[:_LEADS]]]
        width, steps = 8 / len(self._grid), (np.arange(24) + 0.4321) / 24  # none is a round number
        while width > (_UNIT if keep else 1e-13):
            low, high = np.maximum(-1, spots - width), np.minimum(1, spots + width)
            points = low[:, None] + np.outer(high - low, steps)
            gaps = self.add(self._places(points.ravel()), keep).reshape(points.shape)
            spots, width = points[np.arange(_LEADS), gaps.argmax(axis=1)], width / 8

    def jump(self, least: float) -> float | None:
        """A point where neighbours that floats can barely tell apart differ by over `least`."""
        order = np.argsort(self.points)
        points = self.points[order]
        steps = abs(np.diff(self.values[order])) * (np.diff(points) < 1e-14)
        return float(points[steps.argmax()]) if steps.max() > max(least, 1e-10) else None

    def distance(self, degree: int) -> float:
        """The largest error that they show of the series' cut at that degree."""
        errors = abs(self.values - chebval(self.points, self._series[: degree + 1]))
        return float(errors.max()) + self._floor
