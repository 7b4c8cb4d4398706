"""A function on intervals or on a disc, held as series whose errors are known."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.chebyshev import chebval

from ..arithmetic.exact import Exact
from .bases import BasisSeries, Interval


@dataclass(frozen=True)
class Patch:
    """A Chebyshev series that stands for a function f on one subinterval."""

    series: BasisSeries
    #: A bound on |f − series| there. It is absolute, unlike the error of an `Approximation`.
    error: float
    #: A lower bound on |f| there; 0 where none was sought.
    least: float = 0.0

    @property
    def interval(self) -> Interval:
        low, high = self.series.domain
        return float(low), float(high)

    @cached_property
    def floats(self) -> np.ndarray:
        """The coefficients in double precision, which are complex only if they must be."""
        numbers = np.array([complex(c) for c in self.series.coefficients])
        return numbers if numbers.imag.any() else numbers.real

    def values(self, points: np.ndarray) -> np.ndarray:
        """Return the series at points of its interval, in double precision."""
        low, high = self.interval
        return chebval(((points - low) - (high - points)) / (high - low), self.floats)


@dataclass(frozen=True)
class PiecewiseFit:
    """A function f on its range, far more accurate than any scheme that is measured against it.

    It is plain data, so it can be sent to another process or saved, which a callable cannot.
    """

    #: The range: rising intervals with a gap between each two.
    intervals: tuple[Interval, ...]
    #: They tile the intervals, from left to right.
    patches: tuple[Patch, ...]
    #: The largest |f| on the range, from below.
    size: float
    #: Whether the patches' errors are proved. If not, they are estimates from samples.
    is_bound: bool
    #: Whether an error counts against |f(x)| at each point, and not against `size`.
    relative: bool = False
    #: What the user called the function.
    name: str = ""
    #: The expression that was fitted, from which it can be made again; None for a callable.
    function: str | None = None
    #: The tolerance that it was made for.
    tolerance: float = 0.0

    @property
    def hull(self) -> Interval:
        """The least interval that holds the whole range."""
        return self.intervals[0][0], self.intervals[-1][1]

    @property
    def where(self) -> Interval | tuple[Interval, ...]:
        """The range as an `Approximation` states it: one interval, or several."""
        return self.intervals if len(self.intervals) > 1 else self.intervals[0]

    @property
    def is_real(self) -> bool:
        return all(np.isrealobj(patch.floats) for patch in self.patches)

    @property
    def error(self) -> float:
        """Its own largest error, in the measure that `relative` chooses."""
        if self.relative:
            return max(patch.error / patch.least for patch in self.patches)
        return max(patch.error for patch in self.patches) / self.size

    def owners(self, points: np.ndarray) -> np.ndarray:
        """Return the index of the patch that each point lies in."""
        ends = np.array([patch.interval for patch in self.patches])
        # A point that rounding has pushed into a gap goes to the nearer patch.
        borders = ends[:-1, 1] / 2 + ends[1:, 0] / 2
        return np.searchsorted(borders, points)

    def values(self, points: np.ndarray) -> np.ndarray:
        """Return f at points of the range, in double precision."""
        points = np.asarray(points, float)
        owners = self.owners(points)
        values = np.zeros(points.shape, float if self.is_real else complex)
        for owner in np.unique(owners):
            inside = owners == owner
            values[inside] = self.patches[owner].values(points[inside])
        return values

    def scale(self, points: np.ndarray) -> np.ndarray:
        """Return what an error at each of these points is divided by."""
        if self.relative:
            return abs(self.values(points))
        return np.full(np.shape(points), self.size)


@dataclass(frozen=True)
class DiscFit:
    """A function f for ‖A‖ ≤ r, as a Taylor series that is far more accurate than any scheme.

    The fields from `size` on mean what they do in a `PiecewiseFit`.
    """

    radius: float
    #: a_0 to a_n.
    coefficients: tuple[Exact, ...]
    #: A bound on Σ|a_k| r^k over k > n. It is absolute.
    error: float
    size: float
    is_bound: bool
    relative: bool = False
    #: A lower bound on |f| over the disc; 0 where none was sought.
    least: float = 0.0
    name: str = ""
    function: str | None = None
    tolerance: float = 0.0

    @property
    def where(self) -> float:
        """The range as an `Approximation` states it."""
        return self.radius


#: What the error of a scheme with free weights is measured against.
Reference = PiecewiseFit | DiscFit
