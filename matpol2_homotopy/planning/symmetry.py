"""An even or odd function on a lopsided interval, planned on the symmetric one that holds it.

Half of its terms vanish only on [−r, r], so without this a smaller range could cost more.
"""

from dataclasses import replace

from flint import acb, acb_poly, arb

from ..arithmetic.balls import bits_for, midpoint, snap, to_ball, working_precision
from ..arithmetic.exact import Exact, round_to_digits
from ..fitting.values import value_at
from ..polynomials.bases import BasisSeries, Interval
from ..polynomials.cosines import Cosines
from ..reading.polynomials.formula import Formula
from ..schemes.scheme import Scheme

_PROBES = (0.1234, 0.4567, 0.789, 0.9876)  # of r. They only say whether a second fit is worthwhile.


@working_precision(128)
def symmetric_hull(formula: Formula, interval: Interval) -> Interval | None:
    """Return [−r, r] if the interval is lopsided round 0, and f seems to be even or odd.

    The largest |f| is then the same on both, and so is the measure of an error.
    """
    low, high = interval
    if not low <= 0 <= high or low == -high:
        return None
    reach = max(-low, high)
    points = [arb(reach * probe) for probe in _PROBES]
    pairs = [(value_at(formula, x), value_at(formula, -x)) for x in points]
    if not all(right.is_finite() and left.is_finite() for right, left in pairs):
        return None
    is_even = all(right.overlaps(left) for right, left in pairs)
    is_odd = all(right.overlaps(-left) for right, left in pairs)
    return (-reach, reach) if is_even or is_odd else None


def narrowed(scheme: Scheme, interval: Interval) -> Scheme:
    """Return the same program as a scheme for a part of its interval, with the same error."""
    assert scheme.polynomial.origin
    series = _on_part(scheme.polynomial.origin, interval, scheme.digits)
    fit = scheme.approximation
    assert fit
    curve = tuple(point for point in fit.curve if interval[0] <= point[0] <= interval[1])
    fit = replace(fit, where=interval, curve=curve)
    polynomial = replace(scheme.polynomial, coefficients=series, origin=series, approximation=fit)
    return replace(scheme, polynomial=polynomial, interval=interval)


def _on_part(series: BasisSeries, interval: Interval, digits: int) -> BasisSeries:
    """Return a series in the Chebyshev basis of another interval, to so many digits.

    `BasisSeries.on` would do that exactly, but takes a minute at degree 1000.
    """

    def constant(value: Exact) -> Cosines:
        return Cosines(acb_poly([to_ball(value)]))

    # The balls widen by under two bits a degree, as the recurrence's terms cancel.
    with working_precision(bits_for(digits) + 2 * len(series.coefficients) + 64):
        low, high = map(acb, interval)
        x = Cosines.of(acb_poly, [(low + high) / 2, (high - low) / 2])
        balls = series.clenshaw(x, Cosines(acb_poly([1])), constant).coefficients
        values = [round_to_digits(midpoint(snap(ball)), digits) for ball in balls]
    return BasisSeries.chebyshev(values, interval)
