"""The warnings on the scheme that `plan` chose: the ways to lose accuracy that growth misses."""

import math
from fractions import Fraction

import numpy as np

from ..arithmetic.exact import Exact, log_abs
from ..arithmetic.ieee import FORMATS
from ..base.cautions import Caution, cautions_among, warning
from ..base.errors import InputError
from ..polynomials.bases import NOTABLE_LOSS, BasisSeries, Interval
from ..polynomials.sizes import concave_envelope, log_largest_value, log_terms
from ..schemes.measures.expansion import expand
from ..schemes.measures.rounding import rounding_effects
from ..schemes.scheme import Scheme

# Two digits. Less would warn of cos at radius 4, where every method in powers of x loses as much.
_RADIUS_LOSS = 100
# Three on one half of the range, as only a spectrum that lies wholly there loses them.
_HALF_LOSS = 1000
# How far below its neighbours, and below the terms that make it, a coefficient must be. At 100, two
# in five polynomials of degree 30 with normal random coefficients would have one.
_FAR = 1000
# Measured errors on an interval are typically this far below the first-order bound.
_SLACK = 10


def caveats(scheme: Scheme, radius: float | None, tolerance: float | None) -> list[Caution]:
    """Every warning on a scheme, given the radius and the tolerance that were asked for."""
    if scheme.interval:
        found = [_sensitivity(scheme), _reach(scheme.interval, radius)]
    else:
        doubts = cautions_among(scheme.polynomial.notes)
        found = [warning(x.kind, f"it may be far from the function, as {x}") for x in doubts]
        found += [_conditioning(scheme), cancellation(scheme)]
    return list(filter(None, [*found, _tolerance(scheme, tolerance), _range(scheme)]))


def _range(scheme: Scheme) -> Caution | None:
    if scheme.in_range:
        return None
    where = f"in {scheme.precision} precision{'' if scheme.interval else ' however x is scaled'}"
    if scheme.roundoffs == math.inf:
        raise InputError(f"a coefficient overflows {where}; divide the polynomial by a constant")
    count = sum(not FORMATS[scheme.precision].holds(weight) for weight in scheme.weights)
    return warning(
        "underflow", f"{count} coefficient(s) underflow {where}, so their terms are lost"
    )


def _digits(log_loss: float, scheme: Scheme) -> str:
    lost, held = log_loss / math.log(10), FORMATS[scheme.precision].bits * math.log10(2)
    return f"about {lost:.1f} digits, of the {held:.0f} in {scheme.precision} precision"


def _conditioning(scheme: Scheme) -> Caution | None:
    """The loss on the whole range, or else on one half of it, where p can be far smaller."""
    series = scheme.polynomial.origin
    if not (span := _span(series, scheme.radius)) or not any(scheme.polynomial.coefficients):
        return None
    parts = [(span, NOTABLE_LOSS if series else _RADIUS_LOSS)]
    if scheme.radius and span[0] == -span[1]:
        parts += [((span[0], 0.0), _HALF_LOSS), ((0.0, span[1]), _HALF_LOSS)]
    return next(filter(None, (_loss(scheme, *part) for part in parts)), None)


def _loss(scheme: Scheme, span: Interval, limit: float) -> Caution | None:
    """Σ|p_k| r^k over max|p|, unless the scheme escapes it, as a composition can."""
    coefficients, series = scheme.polynomial.coefficients, scheme.polynomial.origin
    reach, size = max(map(abs, span)), log_largest_value(coefficients, span)
    loss = float(np.logaddexp.reduce(log_terms(coefficients, reach))) - size
    if loss <= math.log(limit):
        return None
    own = math.log(rounding_effects(scheme.program, scheme.weights, span).sum() or math.inf) - size
    if own < loss:
        # No scheme can avoid what a rounding of A itself would do.
        slope = log_largest_value([k * p for k, p in enumerate(coefficients)][1:], span)
        if own <= math.log(NOTABLE_LOSS) + np.logaddexp(0, math.log(reach) + slope - size):
            return None
    lost = _digits(min(own, loss), scheme)
    if series and not scheme.radius:
        return warning("conditioning", f"{series.complaint(series.power_loss())}: {lost}")
    return warning(
        "conditioning",
        f"in powers of x, its terms cancel on [{span[0]:g}, {span[1]:g}], so it can lose {lost}; "
        "for a symmetric matrix, give the interval of its spectrum instead of the radius",
    )


def _span(series: BasisSeries | None, radius: float | None) -> Interval | None:
    """Where to judge a polynomial: up to the radius, or else on the domain of its series."""
    if not radius:
        return (float(min(series.domain)), float(max(series.domain))) if series else None
    if series and series.basis == "Laguerre":  # which lives on y ≥ 0, and is huge on the other side
        slope, offset = series.mapping
        if abs(edge := float(-offset / slope)) < radius:
            return (edge, radius) if slope > 0 else (-radius, edge)
    return -radius, radius


def cancellation(scheme: Scheme) -> Caution | None:
    """A coefficient far below its neighbours, which the scheme makes from terms far above it."""
    if scheme.form.kind == "ps":
        return None
    logs = log_terms(scheme.polynomial.coefficients, 1)
    level, far = concave_envelope(logs), math.log(_FAR)
    if not (small := np.flatnonzero(logs + far < level)).size:
        return None
    sizes: list[Exact] = [abs(w.real) + abs(Fraction(w.imag)) for w in scheme.weights]
    made = [log_abs(size) for size in expand(scheme.program, sizes)]
    noise = math.log(FORMATS["double"].unit_roundoff)
    powers = [f"x^{k}" for k in small if made[k] > max(logs[k] + far, level[k] + noise)]
    if not powers:
        return None
    listed = ", ".join(powers[:3]) + ", ..." * (len(powers) > 3)
    return warning(
        "cancellation",
        f"it makes the small coefficient of {listed} by "
        "cancellation. Its error is still small in terms of norm(A), but may be far above that of "
        "PS where the powers of A are much smaller than those of its norm, as for a nilpotent A",
    )


def _sensitivity(scheme: Scheme) -> Caution | None:
    bound = scheme.rounding_bound or 1
    if bound / _SLACK < FORMATS[scheme.precision].unit_roundoff ** -0.5:
        return None
    return warning(
        "conditioning",
        f"on this interval, rounding errors can cost it {_digits(math.log(bound), scheme)}",
    )


def _reach(interval: Interval, radius: float | None) -> Caution | None:
    if not radius or radius <= max(map(abs, interval)):
        return None
    return warning(
        "domain",
        f"the radius, {radius:g}, reaches beyond [{interval[0]:g}, {interval[1]:g}], and the "
        "scheme is only for a spectrum within it; give a wider interval if the spectrum needs one",
    )


def _tolerance(scheme: Scheme, tolerance: float | None) -> Caution | None:
    least = FORMATS[scheme.precision].unit_roundoff * max(1, (scheme.rounding_bound or 0) / _SLACK)
    if not tolerance or tolerance >= least:
        return None
    return warning(
        "tolerance",
        f"the fit meets the tolerance, {tolerance:g}, but rounding in {scheme.precision} precision "
        f"can add about {least:.1g}",
    )
