"""How far a matrix must be scaled for a shipped scheme, and that scheme, in compiled code.

This is what `functions.tables.Ladder` does, in all lanes at once. A level is known by its reach,
the norm up to which it is accurate, since a vector holds doubles.
"""

import math
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from ..functions.tables import TabledSeries, ladder, read_table
from ..programs.arrays import precision_of
from .arithmetic import add, multiply, multiply_values
from .frames import INPUT, LANES_UP_TO, ZERO, Frame, all_if, splat, sum_of_squares
from .primitives import Pointer, inline, inner, start_of
from .programs import instructions, read_only, run
from .vectors import Vector, some, where

#: The places of a scheme's argument and of its square. The first is free once the scheme has run.
SCALED = INPUT + 1
SQUARE = INPUT + 2
_SPARE = INPUT + 3


class Rungs(NamedTuple):
    """The schemes of a series in one precision, as compiled code takes them."""

    #: Their instructions, one scheme after another, each without the square that it begins with.
    table: np.ndarray
    #: The first row of each scheme, and then the end of the table.
    starts: np.ndarray
    #: The reach of each level: of each scheme in turn, and then of the last with scaling.
    reach: np.ndarray
    #: What each level allows the sums of the squares in A², A⁴ and A⁶, in three rows.
    limits: np.ndarray
    #: The level of the last scheme with no scaling.
    top: int
    #: How many places a frame needs for them.
    places: int


@cache
def rungs_of(series: TabledSeries, dtype: np.dtype) -> Rungs:
    """Return the schemes that give a series to the precision of this type."""
    tables = [
        instructions(rung.program, list(map(Fraction, rung.weights)), SCALED)[1:]
        for rung in read_table(series.name)
        if precision_of(dtype) in rung.theta
    ]
    table = np.concatenate(tables, dtype=tables[0].dtype)
    reach = ladder(series, dtype).reach.copy()
    with np.errstate(over="ignore"):
        limits = np.array([reach ** (2 * power) for power in (2, 4, 6)])
    return Rungs(
        table=read_only(table),
        starts=read_only(np.cumsum([0, *map(len, tables)])),
        reach=read_only(reach),
        limits=read_only(limits),
        top=len(tables) - 1,
        places=int(table["z"].max()) + 1,
    )


@inline
def find_reach(frame: Frame, rungs: Rungs) -> Vector:
    """Square the input, and return the reach of the lowest level that is accurate for each matrix.

    It is infinite if the square is out of range or not finite. The square is left in SQUARE.
    """
    reaches = start_of(rungs.reach)
    multiply(frame, SQUARE, INPUT, INPUT)
    reach = _least_reach(frame, SQUARE, reaches, start_of(rungs.limits[0]))
    # The higher powers may grow more slowly. They are formed where that may save their cost.
    may_gain = splat(rungs.reach[rungs.top + 2]) < reach
    if not some(may_gain):
        return reach
    multiply_values(frame, _SPARE, SQUARE, SQUARE)
    multiply_values(frame, SCALED, SQUARE, _SPARE)
    by_fourth = _least_reach(frame, _SPARE, reaches, start_of(rungs.limits[1]))
    by_sixth = _least_reach(frame, SCALED, reaches, start_of(rungs.limits[2]))
    refined = where(by_fourth < by_sixth, by_sixth, by_fourth)
    return where(may_gain & (refined < reach), refined, reach)


@inner
def _least_reach(frame: Frame, place: int, reaches: Pointer, limits: Pointer) -> Vector:
    """Return the reach of the lowest level whose limit allows the power of A in a place."""
    total = sum_of_squares(frame, place)
    is_finite = total < splat(math.inf)
    total = where(is_finite, total, splat(0.0))
    reach = splat(reaches[0])
    level = 0
    while some(splat(limits[level]) < total):  # the last limits are infinite
        reach = where(splat(limits[level]) < total, splat(reaches[level + 1]), reach)
        level += 1
    return where(is_finite, reach, splat(math.inf))


@inline
def cheapest_rung(frame: Frame, rungs: Rungs, reach: Vector) -> int:
    """Return the first scheme with this reach, or else the last.

    Lanes share a scheme. So a small matrix always takes the last, whatever its neighbours need.
    So does a jet: a low degree is exact where a power of A vanishes, but its derivative is not.
    """
    rung = rungs.top
    if frame.n > LANES_UP_TO and not frame.tangent:
        while rung > 0 and reach[0] <= rungs.reach[rung - 1]:
            rung -= 1
    return rung


@inline
def halving_scale(rungs: Rungs, reach: Vector) -> Vector:
    """Return the power of two that brings a matrix of the exponential to the last scheme."""
    top = splat(rungs.reach[rungs.top])
    return where(reach < top, splat(1.0), top / reach)


@inline
def run_scaled(frame: Frame, rungs: Rungs, rung: int, scale: Vector) -> int:
    """Run a scheme on scale·A, after `find_reach`. Return the place of the result."""
    add(frame, SCALED, scale, INPUT, ZERO, all_if(True))
    add(frame, SQUARE, scale * scale, SQUARE, ZERO, all_if(True))
    return run(frame, rungs.table, rungs.starts[rung], rungs.starts[rung + 1])
