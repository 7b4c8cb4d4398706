"""What the search for free weights is given, and what it hands back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...arithmetic.exact import Exact
from ...arithmetic.ieee import Precision
from ...base.limits import MAX_GROWTH
from ...polynomials.bases import Interval


@dataclass(frozen=True)
class OnIntervals:
    """A function f on real intervals. The error of P is max |P − f| / max |f| there."""

    #: In rising order, and disjoint.
    intervals: tuple[Interval, ...]
    #: Returns f at an array of points. Only the calling process uses it.
    values: Callable[[np.ndarray], np.ndarray]
    #: Whether the error is max |P/f − 1| instead.
    relative: bool = False


@dataclass(frozen=True)
class OnDisc:
    """A series f for ‖A‖ ≤ r. The error of P is Σ|e_k| r^k / size, for e = factor · (P − f)."""

    radius: float
    #: The Taylor coefficients of f, as far as they matter.
    series: Sequence[Exact]
    size: float
    #: A series too. With that of 1/f the error is relative, which for exp is its backward error.
    factor: Sequence[Exact] = ()
    #: P must agree with f up to this power, even where the error does not call for that.
    order: int = 0


@dataclass(frozen=True)
class Request:
    """The fewest products that meet a tolerance or, with no tolerance, the least error."""

    tolerance: float | None
    #: The most that a scheme may take.
    products: int
    precision: Precision = "double"
    #: The lower it is, the more error the search will trade for smaller rounding errors.
    max_growth: float = MAX_GROWTH


@dataclass(frozen=True)
class Approximant:
    """A scheme whose every product multiplies two sums of all that came before it.

        Q_0 = I      Q_1 = (A − centre·I) / scale
        Q_(j+2) = (Σ left[j][t] Q_t) · (Σ right[j][t] Q_t)      P = Σ result[t] Q_t

    Its error and rounding come from samples. They steer the search, and prove nothing.
    """

    centre: float
    #: A power of two.
    scale: float
    left: tuple[tuple[Exact, ...], ...]
    right: tuple[tuple[Exact, ...], ...]
    result: tuple[Exact, ...]
    error: float
    #: The first-order bound on rounding, as a multiple of the roundoff, in the error's measure.
    rounding: float

    @property
    def products(self) -> int:
        """The number of matrix products that it takes."""
        return len(self.left)

    @classmethod
    def from_rows(
        cls,
        centre: float,
        scale: float,
        rows: Sequence[Sequence[Exact]],
        error: float,
        rounding: float,
    ) -> "Approximant":
        """Build one from exact weights that are laid out as `sweeps` has them."""
        sums = [tuple(row[: i // 2 + 2]) for i, row in enumerate(rows)]
        left = tuple(sums[0:-1:2])
        right = tuple(sums[1:-1:2])
        return cls(centre, scale, left, right, sums[-1], error, rounding)


#: Judges a scheme that seems to meet the request, keeps it if it does, and says whether it did.
Offer = Callable[[Approximant], bool]


@dataclass
class Report:
    """What a search saw, apart from the schemes that it offered."""

    #: The sampled error of the best scheme for each number of products.
    errors: dict[int, float] = field(default_factory=dict)
    #: What cut it short, if anything did: "the time limit" or "Ctrl-C".
    stopped: str | None = None
