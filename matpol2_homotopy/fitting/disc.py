"""A Taylor series for ‖A‖ ≤ r, cut at the least degree that meets a tolerance.

The error is Σ|a_k| r^k over the dropped terms, which holds for any matrix in any submultiplicative
norm. Terms beyond those computed are bounded by Cauchy's inequality on a larger disc, if f is
proven analytic there, and are otherwise estimated from the rate at which the last ones fall.
"""

import math

import numpy as np
from flint import acb, arb

from ..balls import to_ball, working_precision
from ..errors import InputError
from ..limits import MAX_DEGREE, MIN_DIGITS
from ..polynomials.expressions import expand_expression
from ..polynomials.formula import Formula
from ..polynomials.polynomial import Approximation
from ..polynomials.sizes import log_largest_value, log_terms
from .accuracy import CURVE_POINTS, SHARE, Accuracy
from .values import supremum

# The terms computed at each try. Each costs its square; the last leaves a tail to judge by.
_TERMS = (64, 256, MAX_DEGREE + 100)


def taylor_degree(text: str, radius: float, accuracy: Accuracy) -> tuple[int, Approximation]:
    """The degree at which to cut an expression's series, and the error that this leaves."""
    tries = [count for count in _TERMS if count > 1.09 * (accuracy.degree or 0)]
    for count in tries if accuracy.degree is None else tries[:1]:
        coefficients = expand_expression(Formula(text), count, MIN_DIGITS, exact=False).coefficients
        logs = log_terms(coefficients, radius)
        rate, log_rest = _extrapolated(logs)
        if rate >= 1:
            continue
        log_size = log_largest_value(coefficients, (-radius, radius))
        log_size = log_size if log_size > -math.inf else 0.0
        with np.errstate(over="ignore"):
            terms, rest = np.exp(logs - log_size), float(np.exp(log_rest - log_size))
        errors = np.cumsum(np.append(terms[1:], 0)[::-1])[::-1]  # by degree, of the known terms
        degree = accuracy.degree
        if degree is None:
            enough = errors[: MAX_DEGREE + 1] + rest <= accuracy.tolerance / (1 + SHARE)
            if not enough.any():
                continue
            degree = int(enough.argmax())
        spare = SHARE * max(float(errors[degree]) or accuracy.tolerance, 1e-280)
        bound = _cauchy(Formula(text), radius, count, log_size, spare)
        # An estimate must have seen enough terms to trust their rate.
        if bound <= spare or count > _TERMS[0] or accuracy.degree is not None:
            error = float(errors[degree] + (bound if bound <= spare else rest))
            signs = np.array([complex(to_ball(a).sgn()) for a in coefficients])
            curve = _curve(terms * signs, degree, radius)
            return degree, Approximation(error, bool(bound <= spare), radius, curve)
    if rate < 1:
        raise InputError(accuracy.shortfall(accuracy.tolerance, errors[MAX_DEGREE] + rest))
    raise InputError(
        f"its Taylor series does not converge at radius {radius:g} by degree {MAX_DEGREE}: its "
        f"terms fall only below a radius of about {radius / rate:.2g}; try --interval"
    )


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
