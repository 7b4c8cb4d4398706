"""A function's Chebyshev series on an interval, cut at a degree that meets a tolerance.

The function is interpolated at many more points than the degree. The error is then the dropped
tail of that interpolant, which is measured, plus the interpolant's own error. If f is analytic and
at most M inside the Bernstein ellipse of parameter e^η, that is at most 4M·e^(−Nη)/(1 − e^(−η)) for
N points, since the coefficients are at most 2M·e^(−kη). Otherwise it is estimated: from the upper
half of the coefficients, and from the interpolant's distance to f wherever that may be largest.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from flint import acb, arb

from ..arithmetic.balls import bits_for, working_precision
from ..base.errors import InputError
from ..base.limits import MAX_DEGREE
from ..polynomials import Polynomial
from ..polynomials.bases import Interval
from ..polynomials.cosines import spread
from ..polynomials.polynomial import Approximation
from ..reading.polynomials.formula import Formula
from .accuracy import GUARD_BITS, MARGIN, SHARE, Accuracy, OutOfReach
from .cuts import Cuts
from .interpolant import Interpolant
from .sampling import Function, name_of, value_if_any
from .values import supremum, telling_points
from .witnesses import Peak, Witnesses

_POINTS = (128, 512, 2048, 4096)  # the last is four times the highest degree
_POLE = 1.5  # a value this many times the interpolant's largest is no part of what it fits


@dataclass(frozen=True)
class _Proof:
    """Proved errors of an interpolant's cuts."""

    interpolant: Interpolant
    #: A bound on the distance from the function to the whole interpolant.
    rest: float
    is_bound = True

    def error(self, degree: int) -> float:
        return self.interpolant.error(degree) + self.rest


@dataclass(frozen=True)
class _Estimate:
    """Estimated errors of an interpolant's cuts."""

    interpolant: Interpolant
    witnesses: Witnesses
    #: The estimated distance from the function to the whole interpolant, and where it is largest.
    rest: Peak
    #: Whether that distance is only the rounding of a callable's values.
    is_noise: bool
    is_bound = False

    @property
    def largest(self) -> float:
        """The function's largest value over the interpolant's, which can overshoot."""
        return min(1.0, float(abs(self.witnesses.values).max())) or 1.0

    def error(self, degree: int) -> float:
        rest = self.rest.size
        error = self.interpolant.error(degree) + rest
        if rest > error / 10:  # then the sum of the two can be twice the truth, as at a jump
            seen = max(self.witnesses.distance(degree), self.interpolant.error_at_nodes(degree))
            error = min(error, MARGIN * max(seen, rest / 2) + self.interpolant.blur)
        return error / self.largest


def fit_interval(function: Function, interval: Interval, accuracy: Accuracy) -> Cuts:
    """Return the fits of an expression or a callable, as Chebyshev series with their errors."""
    with working_precision(bits_for(accuracy.digits) + GUARD_BITS):
        least, errors = _least_cut(function, interval, accuracy)
    interpolant = errors.interpolant

    def cut(degree: int) -> Polynomial:
        series = interpolant.cut(degree, accuracy.digits)
        curve = interpolant.curve(degree)
        fit = Approximation(errors.error(degree), errors.is_bound, interval, curve)
        return Polynomial(series, name_of(function), origin=series, approximation=fit)

    def higher() -> Iterator[Polynomial]:
        # A callable's noise may have raised the default tolerance.
        allowed = max(accuracy.tolerance, errors.error(least))
        for degree in range(least + 1, min(MAX_DEGREE + 1, interpolant.count)):
            if interpolant.scaled[degree] and errors.error(degree) <= allowed:
                yield cut(degree)

    return Cuts(cut(least), higher) if accuracy.degree is None else Cuts(cut(least))


def _least_cut(
    function: Function, interval: Interval, accuracy: Accuracy
) -> tuple[int, _Proof | _Estimate]:
    """Return the degree that is asked for, or the least that will do, and how errors are known."""
    if isinstance(function, Formula):
        for count in _POINTS:
            interpolant = Interpolant.of(function, interval, count, accuracy)
            if proved := _proved_cut(function, interpolant, accuracy):
                return proved
    else:
        interpolant = Interpolant.of(function, interval, _POINTS[-1], accuracy)
    estimate = _estimate(function, interpolant, accuracy)
    if accuracy.degree is not None:
        return accuracy.degree, estimate
    return _estimated_degree(estimate, accuracy), estimate


def _proved_cut(
    formula: Formula, interpolant: Interpolant, accuracy: Accuracy
) -> tuple[int, _Proof] | None:
    """Return the degree and the proof of its error, if these points suffice for one."""
    degree = accuracy.degree
    if degree is None:
        degree = interpolant.least_degree(accuracy.tolerance / (1 + SHARE))
    if degree is None or 2 * degree > interpolant.count:
        return None
    spare = SHARE * interpolant.error(degree)
    rest = _interpolation_bound(formula, interpolant, spare)
    return (degree, _Proof(interpolant, rest)) if rest <= spare else None


def _interpolation_bound(formula: Formula, interpolant: Interpolant, spare: float) -> float:
    """Return a bound on |f − interpolant| from a Bernstein ellipse; it aims at below `spare`."""
    count = interpolant.count
    low, high = map(arb, interpolant.interval)
    # The narrowest ellipse that does, if f is up to 1000 times larger there.
    eta = math.log(1e3 * count / spare) / count
    # The ellipse is the cosine of the strip 0 ≤ Re θ ≤ π, |Im θ| ≤ η.
    steps = math.ceil(math.pi / eta)
    edges = [arb.pi() * j / steps for j in range(steps + 1)]
    boxes = (acb(a.union(b), arb(0, eta)) for a, b in pairwise(edges))
    most = supremum(formula, boxes, lambda angle: spread(angle.cos(), low, high))
    return float(4 * most / interpolant.size * arb(-count * eta).exp()) / -math.expm1(-eta)


def _estimate(function: Function, interpolant: Interpolant, accuracy: Accuracy) -> _Estimate:
    """Compare the interpolant with f wherever they may differ most, and refuse a pole."""
    interval = interpolant.interval
    rest = interpolant.upper_half()
    is_noise = not isinstance(function, Formula) and interpolant.ends_in_noise(accuracy.precision)
    witnesses = Witnesses(
        lambda x: value_if_any(function, x) / interpolant.size, interpolant.scaled, interval
    )
    if isinstance(function, Formula):
        witnesses.add(telling_points(function, interval))
    if rest.size > 1e-12:
        witnesses.zoom(keep=not is_noise)  # near a 0/0, rounded values lose every digit
    if witnesses.peak.size > _POLE:
        raise InputError(
            "it has a pole, or a peak too narrow to fit, at x = "
            f"{tidy(witnesses.peak.point, interval, 9)}; choose an interval that leaves it out"
        )
    gap = witnesses.widest_gap
    if MARGIN * gap.size > rest.size:
        rest = Peak(MARGIN * gap.size, gap.point)
    return _Estimate(interpolant, witnesses, rest, is_noise)


def _estimated_degree(estimate: _Estimate, accuracy: Accuracy) -> int:
    """Return the least degree that meets the tolerance, or say what keeps it out of reach."""
    interpolant = estimate.interpolant
    rest = estimate.rest.size
    tolerance = accuracy.tolerance
    if estimate.is_noise and accuracy.requested is None:
        tolerance = max(tolerance, 4 * rest / estimate.largest)
    degree = interpolant.least_degree(tolerance * estimate.largest - rest)
    if degree is not None:
        return degree

    jump = estimate.witnesses.jump(max(tolerance, rest / 4))
    if jump is not None:
        raise InputError(
            f"it jumps at x = {tidy(jump, interpolant.interval, 9)}, where no polynomial can meet "
            "a tolerance; leave the jump out, with an --interval on each side, or give a --degree"
        )
    error = interpolant.error(MAX_DEGREE) + rest
    if estimate.is_noise and error < 4 * rest:
        cause = "the noise in its values"
    else:
        cause = f"at its worst near x = {tidy(estimate.rest.point, interpolant.interval, 3)}"
    raise OutOfReach(tolerance, error / estimate.largest, cause)


def tidy(y: float, interval: Interval, places: int) -> str:
    """Return the x that y in [−1, 1] stands for, to that many places of the interval's width."""
    places -= math.floor(math.log10(interval[1] - interval[0]))
    x = round(float(spread(y, *interval)), places)
    return f"{x + 0:.12g}"  # adding 0 turns −0 into 0
