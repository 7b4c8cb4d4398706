"""A Taylor series for ‖A‖ ≤ r, cut at the least degree that meets a tolerance.

The error is Σ|a_k| r^k over the dropped terms, which holds for any matrix in any submultiplicative
norm. Terms beyond those computed are bounded by Cauchy's inequality on a larger disc, if f is
proven analytic there. Otherwise they are estimated from the rate at which the last ones fall, and
from the distance to f itself at real points: a series can pause, or follow another branch than f.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from flint import acb, acb_poly, arb

from ..arithmetic.balls import bits_for, to_ball, working_precision
from ..arithmetic.exact import Exact
from ..base.errors import InputError
from ..base.limits import MAX_DEGREE
from ..polynomials.cosines import extrema
from ..polynomials.polynomial import Approximation
from ..polynomials.sizes import log_terms
from ..reading.polynomials.expressions import expand_expression
from ..reading.polynomials.formula import Formula
from .accuracy import CURVE_POINTS, GUARD_BITS, MARGIN, SHARE, Accuracy
from .values import supremum, telling_points, value_at

# The terms computed at each try. Each costs its square; the last leaves a tail to judge by.
_TERMS = (64, 256, MAX_DEGREE + 100)

_Values = list[tuple[arb | float, acb]]


def taylor_degree(formula: Formula, radius: float, accuracy: Accuracy) -> tuple[int, Approximation]:
    """The degree at which to cut an expression's series, and the error that this leaves."""
    for count in (count for count in _TERMS if count > 1.09 * (accuracy.degree or 0)):
        coefficients = expand_expression(formula, count, accuracy.digits, exact=False).coefficients
        logs = log_terms(coefficients, radius)
        rate, log_rest = _extrapolated(logs)
        if rate >= 1:
            refusal = (
                f"its Taylor series does not converge at radius {radius:g} by degree "
                f"{min(count, MAX_DEGREE)}: its terms fall only below a radius of about "
                f"{radius / rate:.2g}; try --interval"
            )
            if accuracy.degree is not None and count > _TERMS[0]:
                break  # the polynomial is known, and more terms take seconds
            continue
        values = _values(formula, (radius * extrema(2 * count + 2)).tolist(), accuracy.digits)
        size = max((value.abs_lower() for _, value in values), default=arb(0))
        log_size = float(size.log()) if size > 0 else 0.0
        with np.errstate(over="ignore"):
            terms, rest = np.exp(logs - log_size), float(np.exp(log_rest - log_size))
            errors = np.cumsum(np.append(terms[1:], 0)[::-1])[::-1]  # by degree, of the known terms
        refusal = accuracy.shortfall(accuracy.tolerance, errors[: MAX_DEGREE + 1][-1] + rest)
        if (degree := _least_degree(errors + rest, accuracy)) is None:
            continue
        spare = SHARE * max(float(errors[degree]) or accuracy.tolerance, 1e-280)
        bound = _cauchy(formula, radius, count, log_size, spare)
        if not (is_bound := bound <= spare):
            if count == _TERMS[0]:
                continue  # too few terms to trust their rate
            values += _values(formula, telling_points(formula, (-radius, radius)), accuracy.digits)
            gap, spot = _distance(coefficients, values, accuracy.digits, log_size)
            if gap > rest:
                refusal = (
                    f"its Taylor series at 0 misses it by {gap:.2g} of its largest value at "
                    f"x = {spot:.6g}; try a smaller radius, or --interval"
                )
                degree = _least_degree(errors + (rest := MARGIN * gap), accuracy)
                may_wait = accuracy.degree is None and count < _TERMS[-1]
                if degree is None or (gap > spare and may_wait):
                    continue  # the series may only have paused
        error = float(errors[degree] + (bound if is_bound else rest))
        signs = np.array([complex(to_ball(a).sgn()) for a in coefficients])
        return degree, Approximation(error, is_bound, radius, _curve(terms * signs, degree, radius))
    raise InputError(refusal)


def _least_degree(errors: np.ndarray, accuracy: Accuracy) -> int | None:
    if accuracy.degree is not None:
        return accuracy.degree if errors[accuracy.degree] < math.inf else None
    enough = errors[: MAX_DEGREE + 1] <= accuracy.tolerance / (1 + SHARE)
    return int(enough.argmax()) if enough.any() else None


def _values(formula: Formula, points: Iterable[arb | float], digits: int) -> _Values:
    """The points and f's values, without those at which it has none, as at a 0/0."""
    with working_precision(bits_for(digits) + GUARD_BITS):
        return [(x, value) for x in points if (value := value_at(formula, x)).is_finite()]


def _distance(
    coefficients: Sequence[Exact], values: _Values, digits: int, log_size: float
) -> tuple[float, float]:
    """The largest distance of the values from a rounded series, over the size; and its x."""
    with working_precision(bits_for(digits) + GUARD_BITS):
        rounding, scale = arb(1, 10.0 ** (1 - min(digits, 300))), arb(-log_size).exp()
        series = acb_poly([to_ball(a) * rounding for a in coefficients])
        gaps = ((float((y - series(acb(x))).abs_lower() * scale), float(x)) for x, y in values)
        return max(gaps, default=(math.inf, 0.0))


def _extrapolated(logs: np.ndarray) -> tuple[float, float]:
    """The factor by which the last terms change at each degree, and the log of all later ones.

    Over blocks that widen in a fixed ratio, terms like k^−p have sums in a geometric progression,
    and terms that fall faster stay below it.
    """
    second = 4 * len(logs) // 5
    first = math.ceil(second**2 / len(logs))  # rounded so as to overestimate
    before, last = np.logaddexp.reduce(logs[first:second]), np.logaddexp.reduce(logs[second:])
    if last == -math.inf:
        return 0.0, last
    fall = float(last - before)
    if fall > -0.01:
        return math.exp(min(700, max(0, fall) / (len(logs) - second))), math.inf
    return math.exp(fall / (second - first)), last + fall - math.log(-math.expm1(fall))


def _cauchy(formula: Formula, radius: float, count: int, log_size: float, spare: float) -> float:
    """A bound on Σ|a_k| r^k for k > count, over the size; it aims at less than `spare`."""
    # The smallest disc that does, if f is up to a million times larger there.
    eta = math.log(1e6 * count / min(spare, 1)) / count
    with working_precision(64):
        outer = radius * arb(eta).exp()
        sides = [(outer * j / 4).union(outer * (j + 1) / 4) for j in range(-4, 4)]
        boxes = (acb(a, b) for a in sides for b in sides)
        most = supremum(formula, boxes, lambda box: None if box.abs_lower() > outer else box)
        return float(most * arb(-log_size - count * eta).exp()) / math.expm1(eta)


def _curve(terms: np.ndarray, degree: int, radius: float) -> tuple[tuple[float, float], ...]:
    points = np.linspace(-1, 1, CURVE_POINTS)
    errors = abs(points ** (degree + 1) * np.polyval(terms[:degree:-1], points))
    return tuple(zip((radius * points).tolist(), errors.tolist(), strict=True))
