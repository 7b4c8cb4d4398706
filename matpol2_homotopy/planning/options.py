"""The options of `plan`, checked."""

import math
from dataclasses import dataclass

from ..arithmetic.ieee import FORMATS, Precision
from ..base.errors import InputError
from ..base.limits import MAX_DIGITS, MIN_DIGITS, one_of, positive_number, whole_number
from ..fitting.accuracy import Accuracy
from ..polynomials.bases import Interval, as_interval


@dataclass(frozen=True)
class Options:
    """What a plan is asked for. `plan` describes each field."""

    accuracy: Accuracy
    radius: float | None
    interval: Interval | None
    max_growth: float
    deep: bool
    seed: int

    @property
    def precision(self) -> Precision:
        return self.accuracy.precision

    @property
    def digits(self) -> int:
        return self.accuracy.digits


def checked_options(
    *,
    precision: Precision,
    radius: float | None,
    max_growth: float,
    degree: int | None,
    interval: object,
    tolerance: float | None,
    digits: int,
    deep: bool,
    seed: int,
) -> Options:
    """Return the options of `plan`, or refuse one that is bad, or two that conflict."""
    one_of("precision", precision, FORMATS)
    radius = None if radius is None else positive_number("the radius", radius)
    ends = None if interval is None else as_interval(interval)
    if max_growth != math.inf and positive_number("the growth limit", max_growth) < 1:
        raise InputError(f"the growth limit must be at least 1, that of PS, not {max_growth}")
    digits = whole_number("digits", digits, MIN_DIGITS, MAX_DIGITS)
    seed = whole_number("the seed", seed, 0, 2**64)
    accuracy = Accuracy(degree, tolerance, precision, digits)
    return Options(accuracy, radius, ends, max_growth, deep, seed)
