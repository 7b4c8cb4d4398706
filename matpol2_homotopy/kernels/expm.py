"""The exponential in compiled code. It scales and squares as expm.py does, in all lanes at once."""

import cmath
import math
from fractions import Fraction
from typing import Any

import numpy as np

from ..base.jit import jit
from ..functions.driver import FAR_FROM_NORMAL, WIDENED_UP_TO
from ..functions.expm import EXP
from ..functions.tables import ladder, read_table
from .frames import (
    INPUT,
    LANES_UP_TO,
    UNIT,
    ZERO,
    Frame,
    add,
    batch,
    entry,
    mirror,
    multiply,
    new_frame,
    node,
    structures,
    sum_of_squares,
    transfer,
)
from .programs import instructions, run
from .vectors import all_if, inner, keep, shifted, some, splat, where

_SCALED, _SQUARE, _SPARE = INPUT + 1, INPUT + 2, INPUT + 3
# Each scheme begins with the square, which is at hand once the level is known.
_RUNGS = [
    instructions(rung.program, list(map(Fraction, rung.weights)), _SCALED)[1:]
    for rung in read_table(EXP.series.name)
]
_TABLE, _STARTS = np.concatenate(_RUNGS), np.cumsum([0, *map(len, _RUNGS)])
_PLACES, _TOP = _TABLE["z"].max() + 1, len(_RUNGS) - 1
_REACH = ladder(EXP.series, np.dtype(float)).reach
with np.errstate(over="ignore"):
    #: What each level allows the sums of the squares in A², A⁴ and A⁶.
    _LIMITS = np.array([_REACH ** (2 * power) for power in (2, 4, 6)])


@inner
def _least_reach(frame: Frame, place: int, limits: np.ndarray) -> Any:
    """That of the lowest level which allows a power of A. Infinite if the power is out of range."""
    total = sum_of_squares(frame, place)
    finite = total < splat(math.inf)
    total, reach, level = where(finite, total, splat(0.0)), splat(_REACH[0]), 0
    while some(splat(limits[level]) < total):
        reach = where(splat(limits[level]) < total, splat(_REACH[level + 1]), reach)
        level += 1
    return where(finite, reach, splat(math.inf))


@inner
def _reach(frame: Frame) -> Any:
    """The norm that `Ladder.level` reaches in each lane, from the square."""
    reach = _least_reach(frame, _SQUARE, _LIMITS[0])
    high = splat(_REACH[_TOP + 2]) < reach
    if not some(high):
        return reach
    multiply(frame, _SPARE, _SQUARE, _SQUARE)
    multiply(frame, _SCALED, _SQUARE, _SPARE)
    fourth, sixth = (
        _least_reach(frame, _SPARE, _LIMITS[1]),
        _least_reach(frame, _SCALED, _LIMITS[2]),
    )
    refined = where(fourth < sixth, sixth, fourth)
    return where(high & (refined < reach), refined, reach)


@inner
def _slope(z: complex, other: complex, value: complex) -> complex:
    """The divided difference of exp, from its value at z."""
    gap = other - z
    change = complex(math.expm1(gap.real))
    if gap.imag:
        half = cmath.exp(0.5j * gap.imag)
        change += (change + 1) * 2j * half.imag * half
    return value * (change / gap) if gap else value


@inner
def _set_bands(frame: Frame, place: int, lane: int, scale: float, beside: bool) -> None:
    """The diagonal of exp(scale·A) for a triangular A, and the bands beside it, in closed form."""
    x, z, value = shifted(node(frame, place), lane), 0j, 0j
    for i in range(frame.n):
        before, value_before = z, value
        for k in range(3 if i and beside else 1):
            row, column = i - (k == 1), i - (k == 2)
            real, imaginary = entry(frame, INPUT, row, column)
            result = complex(real[lane] * scale, imaginary[lane] * scale)
            if k == 0:
                z = result
                result = value = cmath.exp(z) if z.imag else complex(math.exp(z.real))
            elif result:  # from the larger end, so that nothing overflows early
                rises = z.real > before.real
                result *= _slope(z, before, value) if rises else _slope(before, z, value_before)
            at = row * frame.pitch + column * frame.lanes
            x[at] = result.real
            if frame.parts == 2:
                x[at + frame.size] = result.imag


@inner
def _square(frame: Frame, x: int, scale: Any, wanted: Any, triangular: Any) -> None:
    """From e^(scale·A) − I to e^A, in the wanted lanes. While x is small its I is held back."""
    zero, one = splat(0.0), splat(1.0)
    held, is_scaled, triangular = ~triangular, scale < one, triangular & wanted
    while True:
        going = wanted & (scale < one)
        small = held & going
        for i in range(frame.n if some(small) else 0):
            real, imaginary = entry(frame, x, i, i)
            small = small & (real * real + imaginary * imaginary <= splat(0.25))
        if some(held & ~small):
            add(frame, x, where(held & ~small, one, zero), UNIT, x, all_if(True))
        for lane in range(frame.lanes if some(triangular) else 0):
            if triangular[lane]:
                _set_bands(frame, x, lane, scale[lane], is_scaled[lane])
        if not some(going):
            return
        multiply(frame, _SCALED, x, x)
        add(frame, x, where(small, one + one, zero), x, _SCALED, going)
        held, scale, triangular = small, scale + scale, triangular & going


@inner
def _exponentiate(frame: Frame, members: Any, wanted: Any, limit: float) -> tuple[Any, bool]:
    """Replace the wanted members by their exponentials, unless they need a wide frame.

    Return a mask of those that do, and whether the others fit the limit.
    """
    one, top = splat(1.0), splat(_REACH[_TOP])
    transfer(frame, INPUT, members, wanted, 0.0)
    triangular, symmetric, hermitian = structures(frame)
    multiply(frame, _SQUARE, INPUT, INPUT)
    reach, norm = _reach(frame), sum_of_squares(frame, INPUT) / splat(FAR_FROM_NORMAL**2 * frame.n)
    finite = reach + norm < splat(math.inf)
    cancels = wanted & finite & ~triangular & (one < norm) & (reach * reach < norm)
    cancels = cancels & all_if(frame.n <= WIDENED_UP_TO and not frame.low)
    wanted = wanted & ~cancels
    if not some(wanted):
        return cancels, True

    # Lanes share a scheme, so they take the last, whatever their neighbours need.
    rung = _TOP
    while frame.n > LANES_UP_TO and rung and reach[0] <= _REACH[rung - 1]:
        rung -= 1
    scale = where(finite, where(reach < top, one, top / reach), splat(math.nan))
    add(frame, _SCALED, scale, INPUT, ZERO, all_if(True))
    add(frame, _SQUARE, scale * scale, _SQUARE, ZERO, all_if(True))
    x = run(frame, _TABLE, _STARTS[rung], _STARTS[rung + 1])
    _square(frame, x, scale, wanted, triangular & finite)
    mirror(frame, x, symmetric & wanted, hermitian & wanted)
    return cancels, transfer(frame, x, members, wanted, limit)


@jit(nogil=True, error_model="numpy")
def exponentiate(stack: np.ndarray, n: int, parts: int, limit: float) -> bool:
    """Replace each matrix of a flat stack by its exponential. Return whether all fit the limit.

    One whose norm or square is out of range, or not finite, becomes all NaN.
    """
    (frame, memory), fits = new_frame(stack, n, parts, _PLACES, np.False_), True
    for start in range(0, len(stack), frame.lanes * n * n * parts):
        members, wanted = batch(frame, stack, start)
        cancels, fit = _exponentiate(frame, members, wanted, limit)
        fits &= fit
        if some(cancels):
            wide, more = new_frame(stack, n, parts, _PLACES, np.True_)
            fits &= _exponentiate(wide, members, cancels, limit)[1]
            keep(more)
    keep(memory)
    return fits
