"""The options of `plan`, checked."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from ..arithmetic.ieee import FORMATS, Precision
from ..base.errors import InputError
from ..base.limits import (
    MAX_DIGITS,
    MAX_INTERVALS,
    MAX_PRODUCTS,
    MIN_DIGITS,
    one_of,
    positive_number,
    whole_number,
)
from ..fitting.accuracy import Accuracy
from ..polynomials.bases import Interval, as_interval


@dataclass(frozen=True)
class Options:
    """What a plan is asked for. `plan` describes each field."""

    accuracy: Accuracy
    radius: float | None
    #: From left to right, with a gap between each two; none if no interval was given.
    intervals: tuple[Interval, ...]
    products: int | None
    relative: bool
    max_growth: float
    #: Whether the deep search was asked for, or is implied.
    deep: bool
    seed: int

    @property
    def precision(self) -> Precision:
        return self.accuracy.precision

    @property
    def digits(self) -> int:
        return self.accuracy.digits

    @property
    def hull(self) -> Interval | None:
        """The least interval that holds all the intervals."""
        return (self.intervals[0][0], self.intervals[-1][1]) if self.intervals else None

    @property
    def has_gaps(self) -> bool:
        return len(self.intervals) > 1

    @property
    def needs_function(self) -> str | None:
        """An option that means nothing without a function and a range, if one was given."""
        if self.products is not None:
            return "--products"
        if self.has_gaps:
            return "more than one --interval"
        return "--relative" if self.relative else None


def checked_options(
    *,
    precision: Precision,
    radius: float | None,
    max_growth: float,
    degree: int | None,
    interval: Any,
    tolerance: float | None,
    products: int | None,
    relative: bool,
    digits: int,
    deep: bool,
    seed: int,
) -> Options:
    """Return the options of `plan`, or refuse one that is bad, or two that conflict."""
    one_of("precision", precision, FORMATS)
    radius = None if radius is None else positive_number("the radius", radius)
    intervals = () if interval is None else _as_intervals(interval)
    if max_growth != math.inf and positive_number("the growth limit", max_growth) < 1:
        raise InputError(f"the growth limit must be at least 1, that of PS, not {max_growth}")
    digits = whole_number("digits", digits, MIN_DIGITS, MAX_DIGITS)
    seed = whole_number("the seed", seed, 0, 2**64)
    accuracy = Accuracy(degree, tolerance, precision, digits)
    one_of("relative", relative, (False, True))
    if products is not None:
        products = whole_number("the number of products", products, 1, MAX_PRODUCTS)
        if degree is not None or tolerance is not None:
            raise InputError(
                "give only one of a degree, a tolerance and a number of products: "
                "the products ask for the least error that they allow, at any degree"
            )
    has_gaps = len(intervals) > 1
    if has_gaps and degree is not None:
        raise InputError(
            "on more than one interval the degree is left free; "
            "give a tolerance or a number of products in its place"
        )
    deep = bool(deep) or has_gaps or products is not None
    options = Options(accuracy, radius, intervals, products, bool(relative), max_growth, deep, seed)
    if options.needs_function and not intervals and not radius:
        raise InputError(f"{options.needs_function} needs an --interval or a --radius")
    return options


def _as_intervals(given: Any) -> tuple[Interval, ...]:
    """Return one pair of ends, or a list of pairs in any order, as rising intervals."""
    try:
        items = list(given)
    except TypeError:
        return (as_interval(given),)  # which refuses it
    if not any(isinstance(item, Iterable) and not _is_scalar(item) for item in items):
        return (as_interval(tuple(items) if iter(given) is given else given),)
    if len(items) > MAX_INTERVALS:
        raise InputError(f"give at most {MAX_INTERVALS} intervals, not {len(items)}")
    intervals = sorted(map(as_interval, items))
    for left, right in pairwise(intervals):
        if right[0] <= left[1]:
            raise InputError(
                f"the intervals [{left[0]:g}, {left[1]:g}] and [{right[0]:g}, {right[1]:g}] meet; "
                "join them, or leave a gap between them"
            )
    as_interval((intervals[0][0], intervals[-1][1]))  # their hull must be in range too
    return tuple(intervals)


def _is_scalar(item: Any) -> bool:
    """Return whether it only seems to be iterable, as text and an array of no dimension do."""
    return isinstance(item, str) or getattr(item, "ndim", None) == 0
