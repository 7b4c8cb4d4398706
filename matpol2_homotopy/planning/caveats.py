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


def caveats(
    scheme: Scheme, radius: float | None, tolerance: float | None, with_rounding: bool = False
) -> list[Caution]:
    """Return every warning on a scheme, given the radius and the tolerance that were asked for.

    `with_rounding` says that the tolerance was to hold for the fit and all rounding together.
    """
    if scheme.interval:
        found = [_sensitivity(scheme), _reach(scheme.interval, radius)]
    elif scheme.is_free:
        found = [_sensitivity(scheme)]
    else:
        doubts = cautions_among(scheme.polynomial.notes)
        found = [warning(x.kind, f"it may be far from the function, as {x}") for x in doubts]
        found += [_conditioning(scheme), cancellation(scheme)]
    if with_rounding and scheme.total_error is not None:
        found.append(_total(scheme, tolerance))
    else:
        found.append(_tolerance(scheme, tolerance))
    found.append(_range(scheme))
    return [caution for caution in found if caution]


def _range(scheme: Scheme) -> Caution | None:
    """Warn of coefficients that underflow, and refuse one that overflows."""
    if scheme.in_range:
        return None
    where = f"in {scheme.precision} precision"
    if not scheme.interval:
        where += " however x is scaled"
    if scheme.roundoffs == math.inf:
        raise InputError(f"a coefficient overflows {where}; divide the polynomial by a constant")
    count = sum(not FORMATS[scheme.precision].holds(weight) for weight in scheme.weights)
    return warning(
        "underflow", f"{count} coefficient(s) underflow {where}, so their terms are lost"
    )


def _digits(log_loss: float, scheme: Scheme) -> str:
    """Return a loss of accuracy in words, from the natural logarithm of its factor."""
    lost = log_loss / math.log(10)
    held = FORMATS[scheme.precision].bits * math.log10(2)
    return f"about {lost:.1f} digits, of the {held:.0f} in {scheme.precision} precision"


def _conditioning(scheme: Scheme) -> Caution | None:
    """Warn of a loss on the whole range, or else on one half of it, where p can be far smaller."""
    series = scheme.polynomial.origin
    span = _span(series, scheme.radius)
    if not span or not any(scheme.polynomial.coefficients):
        return None
    low, high = span
    parts = [(span, NOTABLE_LOSS if series else _RADIUS_LOSS)]
    if scheme.radius and low == -high:
        parts += [((low, 0.0), _HALF_LOSS), ((0.0, high), _HALF_LOSS)]
    for part, limit in parts:
        if caution := _loss(scheme, part, limit):
            return caution
    return None


def _loss(scheme: Scheme, span: Interval, limit: float) -> Caution | None:
    """Warn if Σ|p_k| r^k over max|p| is above the limit, unless the scheme escapes that loss.

    A composition can escape it, as it never forms the large terms.
    """
    coefficients = scheme.polynomial.coefficients
    reach = max(map(abs, span))
    log_size = log_largest_value(coefficients, span)
    log_loss = float(np.logaddexp.reduce(log_terms(coefficients, reach))) - log_size
    if log_loss <= math.log(limit):
        return None
    rounding = rounding_effects(scheme.program, scheme.weights, span).sum()
    log_own_loss = math.log(rounding) - log_size if rounding else math.inf
    if log_own_loss < log_loss:
        # No scheme can avoid what a rounding of A itself would do.
        derivative = [k * p for k, p in enumerate(coefficients)][1:]
        log_condition = math.log(reach) + log_largest_value(derivative, span) - log_size
        if log_own_loss <= math.log(NOTABLE_LOSS) + np.logaddexp(0, log_condition):
            return None
    lost = _digits(min(log_own_loss, log_loss), scheme)
    series = scheme.polynomial.origin
    if series and not scheme.radius:
        return warning("conditioning", f"{series.complaint(series.power_loss())}: {lost}")
    return warning(
        "conditioning",
        f"in powers of x, its terms cancel on [{span[0]:g}, {span[1]:g}], so it can lose {lost}; "
        "for a symmetric matrix, give the interval of its spectrum instead of the radius",
    )


def _span(series: BasisSeries | None, radius: float | None) -> Interval | None:
    """Return where to judge a polynomial: up to the radius, or else on the domain of its series."""
    if not radius:
        return (float(min(series.domain)), float(max(series.domain))) if series else None
    if series and series.basis == "Laguerre":  # which lives on y ≥ 0, and is huge on the other side
        slope, offset = series.mapping
        edge = float(-offset / slope)
        if abs(edge) < radius:
            return (edge, radius) if slope > 0 else (-radius, edge)
    return -radius, radius


def cancellation(scheme: Scheme) -> Caution | None:
    """Warn of a coefficient far below its neighbours that is made from terms far above it."""
    if scheme.form.kind == "ps":
        return None
    logs = log_terms(scheme.polynomial.coefficients, 1)
    level = concave_envelope(logs)
    far = math.log(_FAR)
    small = np.flatnonzero(logs + far < level)
    if not small.size:
        return None
    # With every weight made positive, the expansion sums the sizes of what makes each coefficient.
    sizes: list[Exact] = [abs(w.real) + abs(Fraction(w.imag)) for w in scheme.weights]
    made_from = [log_abs(size) for size in expand(scheme.program, sizes)]
    noise = math.log(FORMATS["double"].unit_roundoff)
    powers = [f"x^{k}" for k in small if made_from[k] > max(logs[k] + far, level[k] + noise)]
    if not powers:
        return None
    listed = ", ".join(powers if len(powers) <= 3 else [*powers[:3], "..."])
    return warning(
        "cancellation",
        f"it makes the small coefficient of {listed} by "
        "cancellation. Its error is still small in terms of norm(A), but may be far above that of "
        "PS where the powers of A are much smaller than those of its norm, as for a nilpotent A",
    )


def _sensitivity(scheme: Scheme) -> Caution | None:
    """Warn if rounding is likely to take many digits, and more than the fit does."""
    u = FORMATS[scheme.precision].unit_roundoff
    bound = scheme.rounding_bound or 1
    limit = u**-0.5
    fit = scheme.approximation
    if fit and scheme.is_free:
        # Here large terms can cancel, as they do in powers of x, and not just be sensitive to A.
        if fit.relative or not scheme.interval:
            limit = _RADIUS_LOSS
        limit = max(limit, max(fit.error, fit.tolerance or 0) / u)
    if bound / _SLACK < limit:
        return None
    where = "on this interval" if scheme.interval else "within this radius"
    return warning(
        "conditioning", f"{where}, rounding errors can cost it {_digits(math.log(bound), scheme)}"
    )


def _reach(interval: Interval, radius: float | None) -> Caution | None:
    """Warn if the radius allows eigenvalues that the interval does not."""
    if not radius or radius <= max(map(abs, interval)):
        return None
    return warning(
        "domain",
        f"the radius, {radius:g}, reaches beyond [{interval[0]:g}, {interval[1]:g}], and the "
        "scheme is only for a spectrum within it; give a wider interval if the spectrum needs one",
    )


def _tolerance(scheme: Scheme, tolerance: float | None) -> Caution | None:
    """Warn if rounding alone is likely to exceed the tolerance."""
    roundoffs = max(1, (scheme.rounding_bound or 0) / _SLACK)
    least = roundoffs * FORMATS[scheme.precision].unit_roundoff
    if not tolerance or tolerance >= least:
        return None
    return warning(
        "tolerance",
        f"the fit meets the tolerance, {tolerance:g}, but rounding in {scheme.precision} precision "
        f"can add about {least:.1g}",
    )


def _total(scheme: Scheme, tolerance: float | None) -> Caution | None:
    """Warn if the error of the fit and the bound on all rounding exceed the tolerance together."""
    total = scheme.total_error
    if not tolerance or not scheme.approximation or total is None or total <= tolerance:
        return None
    return warning(
        "tolerance",
        f"the tolerance, {tolerance:g}, may not hold: the fit errs by "
        f"{scheme.approximation.error:.2g}, and with rounding in {scheme.precision} precision the "
        f"error can reach {total:.2g}",
    )
