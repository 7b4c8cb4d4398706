"""A Taylor series for ‖A‖ ≤ r, cut at a degree that meets a tolerance.

The error is Σ|a_k| r^k over the dropped terms, which holds for any matrix in any submultiplicative
norm. Terms beyond those computed are bounded by Cauchy's inequality on a larger disc, if f is
proven analytic there. Otherwise they are estimated from the rate at which the last ones fall, and
from the distance to f itself at real points: a series can pause, or follow another branch than f.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import acb, acb_poly, arb

from ..arithmetic.balls import bits_for, to_ball, working_precision
from ..arithmetic.exact import Exact
from ..base.deadline import check_deadline
from ..base.errors import InputError
from ..base.limits import MAX_DEGREE
from ..polynomials.cosines import extrema
from ..polynomials.polynomial import Approximation
from ..polynomials.sizes import log_terms
from ..reading.polynomials.expressions import expand_expression
from ..reading.polynomials.formula import Formula
from .accuracy import CURVE_POINTS, GUARD_BITS, MARGIN, SHARE, Accuracy, OutOfReach
from .values import supremum, telling_points, value_at

# The terms computed at each try. The last leaves a tail to judge by, beyond the highest degree.
_TERMS = (64, 256, MAX_DEGREE + 100)

#: Real points, each with the function's value there.
_Samples = list[tuple[arb | float, acb]]


@dataclass(frozen=True)
class TaylorSeries:
    """The first terms of a function's series on a disc. Every error is divided by its size."""

    coefficients: tuple[Exact, ...]
    radius: float
    #: The logarithm of the function's largest value on [−r, r].
    log_size: float
    #: Σ|a_k| r^k over the terms that were not computed.
    rest: float
    #: Whether `rest` is proved.
    is_bound: bool = False

    @cached_property
    @np.errstate(over="ignore")
    def terms(self) -> np.ndarray:
        """|a_k| r^k for each k."""
        return np.exp(log_terms(self.coefficients, self.radius) - self.log_size)

    @cached_property
    @np.errstate(over="ignore")
    def tails(self) -> np.ndarray:
        """For each degree, the sum of the computed terms above it."""
        return np.cumsum(np.append(self.terms[1:], 0)[::-1])[::-1]

    @cached_property
    def signed_terms(self) -> np.ndarray:
        """a_k r^k for each k."""
        return self.terms * np.array([complex(to_ball(a).sgn()) for a in self.coefficients])

    def error(self, degree: int) -> float:
        return float(self.tails[degree] + self.rest)

    def least_degree(self, accuracy: Accuracy) -> int | None:
        """Return the degree that is asked for, or the least that meets the tolerance, if any."""
        if accuracy.degree is not None:
            return accuracy.degree if self.error(accuracy.degree) < math.inf else None
        enough = self.tails[: MAX_DEGREE + 1] + self.rest <= accuracy.tolerance / (1 + SHARE)
        return int(enough.argmax()) if enough.any() else None

    def degrees_above(self, degree: int) -> Iterator[int]:
        """Yield the higher degrees at which it has a term. None has a larger error."""
        last = min(MAX_DEGREE, len(self.coefficients) - 1)
        return (k for k in range(degree + 1, last + 1) if self.coefficients[k])

    def approximation(self, degree: int) -> Approximation:
        """Return the error of its cut at that degree, with its curve on [−r, r]."""
        dropped = self.signed_terms[degree + 1 :]
        points = np.linspace(-1, 1, CURVE_POINTS)
        errors = abs(points ** (degree + 1) * np.polyval(dropped[::-1], points))
        curve = tuple(zip((self.radius * points).tolist(), errors.tolist(), strict=True))
        return Approximation(self.error(degree), self.is_bound, self.radius, curve)


class _Undecided(Exception):
    """The terms so far settle nothing. It holds the refusal, should more do no better."""

    def __init__(self, refusal: InputError) -> None:
        self.refusal = refusal


class _Diverges(_Undecided):
    """The last terms do not fall."""


def fit_disc(formula: Formula, radius: float, accuracy: Accuracy) -> tuple[int, TaylorSeries]:
    """Return the least degree at which an expression's series may be cut, and that series."""
    counts = [count for count in _TERMS if count > 1.09 * (accuracy.degree or 0)]
    for count in counts:
        try:
            return _cut_within(count, formula, radius, accuracy)
        except _Undecided as failure:
            refusal = failure.refusal
            # With a given degree the polynomial is known, and more terms would take seconds.
            if isinstance(failure, _Diverges) and accuracy.degree is not None and count > _TERMS[0]:
                break
    raise refusal


def _cut_within(
    count: int, formula: Formula, radius: float, accuracy: Accuracy
) -> tuple[int, TaylorSeries]:
    """Return the degree and the series, if its terms up to x^count are enough to judge by."""
    series, samples = _extrapolated_series(count, formula, radius, accuracy)
    degree = series.least_degree(accuracy)
    out_of_reach = OutOfReach(accuracy.tolerance, series.error(min(count, MAX_DEGREE)))
    if degree is None:
        raise _Undecided(out_of_reach)

    spare = SHARE * max(float(series.tails[degree]) or accuracy.tolerance, 1e-280)
    bound = _cauchy_bound(formula, series, spare)
    if bound <= spare:
        return degree, replace(series, rest=bound, is_bound=True)
    if count == _TERMS[0]:
        raise _Undecided(out_of_reach)  # too few to trust their rate

    samples += _samples(formula, telling_points(formula, (-radius, radius)), accuracy.digits)
    gap, spot = _widest_gap(series, samples, accuracy.digits)
    if gap <= series.rest:
        return degree, series
    series = replace(series, rest=MARGIN * gap)
    degree = series.least_degree(accuracy)
    may_have_paused = gap > spare and accuracy.degree is None and count < _TERMS[-1]
    if degree is None or may_have_paused:
        refusal = InputError(
            f"its Taylor series at 0 misses it by {gap:.2g} of its largest value at "
            f"x = {spot:.6g}; try a smaller radius, or --interval"
        )
        raise _Undecided(refusal)
    return degree, series


def _extrapolated_series(
    count: int, formula: Formula, radius: float, accuracy: Accuracy
) -> tuple[TaylorSeries, _Samples]:
    """Return the series to x^count with its later terms extrapolated, and f's values on [−r, r]."""
    coefficients = expand_expression(formula, count, accuracy.digits, exact=False).coefficients
    trend = _trend(log_terms(coefficients, radius))
    if trend.rate >= 1:
        refusal = InputError(
            f"its Taylor series does not converge at radius {radius:g} by degree "
            f"{min(count, MAX_DEGREE)}: its terms fall only below a radius of about "
            f"{radius / trend.rate:.2g}; try --interval"
        )
        raise _Diverges(refusal)
    samples = _samples(formula, (radius * extrema(2 * count + 2)).tolist(), accuracy.digits)
    size = max((value.abs_lower() for _, value in samples), default=arb(0))
    log_size = float(size.log()) if size > 0 else 0.0
    with np.errstate(over="ignore"):
        rest = float(np.exp(trend.log_rest - log_size))
    return TaylorSeries(coefficients, radius, log_size, rest), samples


def _samples(formula: Formula, points: Iterable[arb | float], digits: int) -> _Samples:
    """Return the points with f's values, without those at which it has none, as at a 0/0."""
    with working_precision(bits_for(digits) + GUARD_BITS):
        pairs = [(x, value_at(formula, x)) for x in points]
    return [(x, value) for x, value in pairs if value.is_finite()]


def _widest_gap(series: TaylorSeries, samples: _Samples, digits: int) -> tuple[float, float]:
    """Return the largest distance of the samples from the rounded series, and its x."""
    with working_precision(bits_for(digits) + GUARD_BITS):
        rounding = arb(1, 10.0 ** (1 - min(digits, 300)))
        scale = arb(-series.log_size).exp()
        polynomial = acb_poly([to_ball(a) * rounding for a in series.coefficients])
        gaps = []
        for x, value in samples:
            check_deadline()
            gap = (value - polynomial(acb(x))).abs_lower() * scale
            gaps.append((float(gap), float(x)))
    return max(gaps, default=(math.inf, 0.0))


class _Trend(NamedTuple):
    """How a series goes on after its last computed term."""

    #: The factor by which the last terms change at each degree.
    rate: float
    #: The logarithm of the sum of all later terms.
    log_rest: float


def _trend(logs: np.ndarray) -> _Trend:
    """Extrapolate from the logarithms of the terms, by the sums of the last two blocks of them.

    Over blocks that widen in a fixed ratio, terms like k^−p have sums in a geometric progression,
    and terms that fall faster stay below it.

    >>> trend = _trend(np.log(0.5 ** np.arange(65)))
    >>> round(trend.rate, 2), bool(0.5**64 < math.exp(trend.log_rest) < 0.5**60)
    (0.5, True)
    """
    last_start = 4 * len(logs) // 5
    earlier_start = math.ceil(last_start**2 / len(logs))  # rounded so as to overestimate
    earlier = np.logaddexp.reduce(logs[earlier_start:last_start])
    last = np.logaddexp.reduce(logs[last_start:])
    if last == -math.inf:
        return _Trend(0.0, -math.inf)
    log_ratio = float(last - earlier)
    if log_ratio > -0.01:
        log_rate = max(0, log_ratio) / (len(logs) - last_start)
        return _Trend(math.exp(min(700, log_rate)), math.inf)
    rate = math.exp(log_ratio / (last_start - earlier_start))
    return _Trend(rate, last + log_ratio - math.log(-math.expm1(log_ratio)))


def _cauchy_bound(formula: Formula, series: TaylorSeries, spare: float) -> float:
    """Return a bound on the series' `rest` from a larger disc; it aims at less than `spare`."""
    count = len(series.coefficients) - 1
    # The smallest disc that does, if f is up to a million times larger there.
    eta = math.log(1e6 * count / min(spare, 1)) / count
    with working_precision(64):
        outer = series.radius * arb(eta).exp()
        sides = [(outer * j / 4).union(outer * (j + 1) / 4) for j in range(-4, 4)]
        boxes = (acb(a, b) for a in sides for b in sides)
        most = supremum(formula, boxes, lambda box: None if box.abs_lower() > outer else box)
        return float(most * arb(-series.log_size - count * eta).exp()) / math.expm1(eta)
