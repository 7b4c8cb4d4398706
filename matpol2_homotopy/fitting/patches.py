"""A function's ordinary fits on subintervals, where one of degree 1000 would not be enough.

An interval is split where its interpolant errs most, until each part is resolved. For a relative
error it is also split until |f| varies little on each part. Each part then gets the ordinary fit,
so its error is proved wherever that one's is.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from flint import arb

from ..arithmetic.balls import bits_for, working_precision
from ..base.errors import InputError
from ..base.limits import MIN_DIGITS
from ..polynomials.bases import Interval
from ..polynomials.cosines import extrema, spread, values_at_extrema
from ..polynomials.piecewise import Patch, PiecewiseFit
from ..reading.polynomials.formula import Formula
from .accuracy import GUARD_BITS, SHARE, Accuracy, OutOfReach, digits_for, has_zero
from .interpolant import Interpolant
from .interval import fit_interval, tidy
from .sampling import Function, finite_value, name_of, value_if_any

_POINTS = (128, 1024)  # a part is resolved if half as many terms do
# A part is split no nearer its end than this, in [−1, 1], and so often. A kink or a branch point
# then lies in a part that is up to 1e-10 of the interval.
_OUTERMOST_SPLIT = 7 / 8
_MOST_SPLITS = 8
_MOST_PARTS = 64  # in one interval
_VARIATION = 12  # of |f| over the samples of one part, for a relative error
_COARSEST = 1e-3  # a part's error over its own largest value, however little that part matters
_GRID = 2**16  # points at which a part's least and largest values are sought


class _Part(NamedTuple):
    interval: Interval
    #: The error that it may have, over its own largest value.
    tolerance: float


def fit_patches(
    function: Function, intervals: tuple[Interval, ...], tolerance: float, relative: bool
) -> PiecewiseFit:
    """Return a fit on the intervals that errs by a small share of the tolerance, if it can.

    A kink, a branch point or a callable's noise can leave more, which its `error` then shows.

    >>> fit = fit_patches(Formula("1/x"), ((1e-3, 1.0),), 1e-6, relative=True)
    >>> len(fit.patches), fit.is_bound, fit.error < 1e-8
    (3, True, True)
    """
    digits = max(MIN_DIGITS, digits_for(SHARE * tolerance / _VARIATION))
    accuracy = Accuracy(None, None, "double", digits)
    with working_precision(bits_for(digits) + GUARD_BITS):
        size = max(Interpolant.of(function, x, _POINTS[-1], accuracy).size for x in intervals)
        if not 1e-280 < size < 1e280:
            raise InputError("its values are near the ends of the range of floats; scale it")
        splitter = _Partition(function, SHARE * tolerance, None if relative else size, accuracy)
        parts = [part for interval in intervals for part in splitter.parts(interval)]

    patches = []
    largest = 0.0
    is_bound = True
    for part in parts:
        fitted = _fitted(function, part, accuracy)
        patch = fitted.patch
        if relative:
            patch = replace(patch, least=_least(patch))
        patches.append(patch)
        largest = max(largest, fitted.largest)
        is_bound &= fitted.is_bound
    text = function.text if isinstance(function, Formula) else None
    size = largest or 1.0  # the errors of the zero function are absolute
    return PiecewiseFit(
        intervals, tuple(patches), size, is_bound, relative, name_of(function), text, tolerance
    )


@dataclass(frozen=True)
class _Partition:
    """It divides intervals into the parts that one fit can cover."""

    function: Function
    tolerance: float
    #: What an error is divided by; None for the function's value at each point.
    size: arb | None
    accuracy: Accuracy

    def parts(self, interval: Interval) -> list[_Part]:
        stretches = [interval] if self.size is not None else self._level_stretches(interval)
        parts = []
        for stretch in stretches:
            for part in self._resolved(stretch, _MOST_SPLITS):
                parts.append(part)
                if len(parts) > _MOST_PARTS:
                    raise InputError("it varies too quickly to be fitted; narrow the interval")
        return parts

    def _resolved(self, interval: Interval, splits_left: int) -> Iterator[_Part]:
        """Yield the parts of an interval from left to right."""
        for count in _POINTS:
            interpolant = Interpolant.of(self.function, interval, count, self.accuracy)
            part = _Part(interval, self._tolerance_of(interpolant))
            if interpolant.upper_half().size < part.tolerance / 4:
                yield part
                return
        is_noise = not isinstance(self.function, Formula) and interpolant.ends_in_noise("double")
        low, high = interval
        middle = float(spread(_split_point(interpolant), low, high))
        if is_noise or not splits_left or not low < middle < high:
            yield part
            return
        yield from self._resolved((low, middle), splits_left - 1)
        yield from self._resolved((middle, high), splits_left - 1)

    def _tolerance_of(self, interpolant: Interpolant) -> float:
        if self.size is None:
            return self.tolerance / (2 * _VARIATION)
        return min(_COARSEST, self.tolerance * float(self.size / interpolant.size))

    def _level_stretches(self, interval: Interval) -> list[Interval]:
        """Return the stretches on each of which |f| varies little, or refuse a zero.

        Towards a zero the stretches shrink without end, even if f keeps its sign.
        """
        low, high = interval
        stretches: list[Interval] = []
        start = low
        while start < high:
            end = self._end_of_level(start, high)
            if end == start or len(stretches) == _MOST_PARTS:
                raise InputError(self._why_not_level(start, interval))
            stretches.append((start, end))
            start = end
        return stretches

    def _end_of_level(self, start: float, end: float) -> float:
        """Return how far from `start` f keeps its sign and about its size, up to `end`."""
        while end - start > 1e-14 * max(abs(start), abs(end), 1e-280):
            points = np.clip(spread(extrema(_POINTS[0])[::-1], start, end), start, end)
            points[[0, -1]] = start, end
            values = np.array([self._value(x, start, end) for x in points.tolist()])
            sizes = abs(values)
            is_level = np.maximum.accumulate(sizes) < _VARIATION * np.minimum.accumulate(sizes)
            is_level[1:] &= (np.sign(values[1:]) * np.sign(values[:-1]).conj()).real > 0
            if is_level.all():
                return end
            first_off = int(is_level.argmin())
            if first_off > len(points) // 8:
                return float(points[first_off - 1])
            end = float(points[first_off])  # too few samples came before it, so look closer
        return start

    def _value(self, x: float, low: float, high: float) -> complex:
        """Return f(x), or at a 0/0 its value just beside x."""
        value = value_if_any(self.function, arb(x))
        if not value.is_finite():
            inwards = 1e-9 * (high - low) if x < high else -1e-9 * (high - low)
            value = finite_value(self.function, arb(x) + inwards)
        return 0 if value.contains(0) else complex(value)

    def _why_not_level(self, x: float, interval: Interval) -> str:
        low, high = interval
        where = tidy((2 * x - low - high) / (high - low), interval, 9)
        typical = np.median([abs(self._value(t, low, high)) for t in np.linspace(low, high, 8)])
        if abs(self._value(x, low, high)) < 1e-3 * typical or not typical:
            return has_zero(f"at x = {where}")
        return (
            f"it jumps, has a pole or varies too much near x = {where} for a relative error; "
            "choose intervals that leave that out"
        )


def _split_point(interpolant: Interpolant) -> float:
    """Return where in [−1, 1] an interpolant errs most, or the middle if it errs all over."""
    worst = interpolant.upper_half()
    if np.median(interpolant.tail(interpolant.count // 2)) > worst.size / 10:
        return 0.0
    return float(np.clip(worst.point, -_OUTERMOST_SPLIT, _OUTERMOST_SPLIT))


class _Fitted(NamedTuple):
    patch: Patch
    #: The function's largest value on it, from below.
    largest: float
    is_bound: bool


def _fitted(function: Function, part: _Part, accuracy: Accuracy) -> _Fitted:
    """Return the ordinary fit on a part, or if that is out of reach, nearly the best there is."""
    try:
        cuts = fit_interval(function, part.interval, accuracy.to_within(part.tolerance))
    except OutOfReach as refusal:
        if refusal.error > 0.1:
            raise
        cuts = fit_interval(function, part.interval, accuracy.to_within(4 * refusal.error))
    series = cuts.least.origin
    fit = cuts.least.approximation
    assert series
    assert fit
    peak = float(abs(values_at_extrema(Patch(series, 0).floats, _GRID)).max())
    # The fit's error is over the function's largest value, which is at most peak + error. The
    # factor covers the grid, and the rounding of its values.
    error = float(1.001 * fit.error * peak / (1 - fit.error))
    return _Fitted(Patch(series, error), max(0.0, peak - error), fit.is_bound)


def _least(patch: Patch) -> float:
    """Return a lower bound on |f| over a patch, or refuse a zero that the samples missed."""
    coefficients = patch.floats
    sizes = abs(values_at_extrema(coefficients, _GRID))
    # With y = cos θ, the series changes by at most Σ k|c_k| for each unit of θ.
    slope = float(np.arange(1, len(coefficients) + 1) @ abs(coefficients))
    least = float(sizes.min()) - slope * math.pi / (2 * _GRID) - patch.error
    if least <= 0:
        where = tidy(extrema(_GRID)[sizes.argmin()], patch.interval, 3)
        raise InputError(has_zero(f"at x = {where}"))
    return least
