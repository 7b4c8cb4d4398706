"""The accurate fit of a function, against which a scheme with free weights is measured."""

import math

import numpy as np

from ..arithmetic.balls import bits_for, working_precision
from ..base.errors import InputError
from ..base.limits import MIN_DIGITS
from ..polynomials.bases import Interval
from ..polynomials.piecewise import DiscFit, Reference
from ..reading.polynomials.formula import Formula
from .accuracy import GUARD_BITS, SHARE, Accuracy, OutOfReach, digits_for, has_zero
from .disc import TaylorSeries, fit_disc
from .interpolant import Interpolant
from .patches import fit_patches
from .sampling import Function, name_of

_CIRCLE = 2**16  # points at which |f| is sampled on the edge of a disc
_SPARE = 0.95  # of a tolerance; the rest is for the reference's error, and the slack of a proof
_SMOOTH = 1e-5  # the most that the terms beyond the highest degree may add, across a gap
_SPARE_DIGITS = 20  # for a series whose terms are far larger than its values


def fit_reference(
    function: Function | str, where: tuple[Interval, ...] | float, tolerance: float, relative: bool
) -> Reference:
    """Return a fit whose error is a small share of the tolerance, or as near that as it can be.

    `where` is the intervals or the radius. The result depends on these arguments alone, so `load`
    can make it again from the text of the expression.
    """
    if isinstance(function, str):
        function = Formula(function, name=function, place=function)
    if isinstance(where, tuple):
        return fit_patches(function, where, tolerance, relative)
    if not isinstance(function, Formula):
        raise InputError("a callable needs an interval=(a, b) to be fitted on")
    return _fit_on_disc(function, where, tolerance, relative)


def tightening(function: Function, reference: Reference) -> float:
    """Return the factor on an ordinary fit's tolerance, for it to hold as the reference measures.

    An ordinary fit covers the gaps too, and its error is over the largest value on all of that.
    A function that jumps or is singular in a gap is refused here, far sooner than by that fit.
    """
    if isinstance(reference, DiscFit):
        unit = reference.least if reference.relative else reference.size
        return _SPARE * unit / reference.size
    unit = min(patch.least for patch in reference.patches) if reference.relative else reference.size
    accuracy = Accuracy(None, None, "double", MIN_DIGITS)
    with working_precision(bits_for(MIN_DIGITS) + GUARD_BITS):
        on_hull = Interpolant.of(function, reference.hull, 2048, accuracy)
    if len(reference.intervals) > 1 and on_hull.upper_half().size > _SMOOTH:
        raise InputError("no ordinary fit bridges its gaps")
    return _SPARE * unit / max(reference.size, float(on_hull.size))


def _fit_on_disc(formula: Formula, radius: float, tolerance: float, relative: bool) -> DiscFit:
    least = 0.0
    if relative:
        least = _least_on_disc(*_taylor(formula, radius, 1e-14))
    degree, series = _taylor(formula, radius, SHARE * tolerance * (least if relative else 1))
    if abs(series.log_size) > 640:
        raise InputError("its values are near the ends of the range of floats; scale it")
    size = math.exp(series.log_size)
    return DiscFit(
        radius,
        series.coefficients[: degree + 1],
        error=series.error(degree) * size,
        size=size,
        is_bound=series.is_bound,
        relative=relative,
        least=least * size,
        name=name_of(formula),
        function=formula.text,
        tolerance=tolerance,
    )


def _taylor(formula: Formula, radius: float, tolerance: float) -> tuple[int, TaylorSeries]:
    """Return the series to that tolerance, or if that is out of reach, nearly the best there is."""
    digits = max(MIN_DIGITS, digits_for(tolerance)) + _SPARE_DIGITS
    accuracy = Accuracy(None, None, "double", digits)
    try:
        return fit_disc(formula, radius, accuracy.to_within(tolerance))
    except OutOfReach as refusal:
        if not refusal.error < 0.1:
            raise
        return fit_disc(formula, radius, accuracy.to_within(4 * refusal.error))


def _least_on_disc(degree: int, series: TaylorSeries) -> float:
    """Return a lower bound on |f| over the disc, over the series' size; or refuse a zero.

    If f does not wind round 0 on the circle, it has no zero inside, and is least on the circle.
    """
    terms = series.signed_terms[: degree + 1]
    values = np.fft.ifft(terms, _CIRCLE) * _CIRCLE
    # Taylor's theorem in the angle bounds the change from each sample to the next.
    slopes = abs(np.fft.ifft(np.arange(len(terms)) * terms, _CIRCLE)) * _CIRCLE
    bend = float(np.arange(len(terms)) ** 2 @ abs(terms))
    step = 2 * math.pi / _CIRCLE
    noise = 1e-13 * float(abs(terms).sum())
    lows = abs(values) - step * slopes - step**2 * bend - noise - series.error(degree)
    if lows.min() <= 0:
        raise InputError(has_zero(f"on the circle |x| = {series.radius:g}"))
    turns = np.angle(np.roll(values, -1) / values).sum() / (2 * math.pi)
    if round(turns):
        raise InputError(has_zero(f"in the disc |x| <= {series.radius:g}"))
    return float(lows.min())
