"""The exponential in compiled code. It scales and squares as `functions.expm` does."""

import cmath
import math

import numpy as np

from ..base.jit import jit
from ..functions.driver import FAR_FROM_NORMAL, WIDENED_UP_TO
from ..functions.expm import EXP
from .arithmetic import add, multiply
from .frames import (
    INPUT,
    UNIT,
    Frame,
    Numbers,
    all_if,
    batch,
    batch_length,
    entry,
    exceeds,
    new_frame,
    node,
    offset_of,
    read_members,
    splat,
    sum_of_squares,
    write_members,
)
from .primitives import Pointer, inline, inner, keep_alive
from .scaling import SCALED, cheapest_rung, find_reach, halving_scale, run_scaled, rungs_of
from .structure import find_structures, mirror
from .vectors import Mask, Vector, some, where

_RUNGS = rungs_of(EXP.series, np.dtype(float))


@jit(nogil=True, error_model="numpy")
def exponentiate(stack: np.ndarray, n: int, parts: int, limit: float) -> bool:
    """Replace each matrix of a flat stack by its exponential. Return whether all fit the limit.

    One whose norm or square is out of range, or not finite, becomes all NaN.
    """
    frame, memory = new_frame(stack, n, parts, _RUNGS.places, Numbers.DOUBLES)
    all_fit = True
    for start in range(0, len(stack), batch_length(frame)):
        members, mask = batch(frame, stack, start)
        left_over, fit = _exponentiate_batch(frame, members, mask, limit)
        all_fit &= fit
        if some(left_over):
            in_pairs, more_memory = new_frame(stack, n, parts, _RUNGS.places, Numbers.PAIRS)
            _, fit = _exponentiate_batch(in_pairs, members, left_over, limit)
            all_fit &= fit
            keep_alive(more_memory)
    keep_alive(memory)
    return all_fit


@inner
def _exponentiate_batch(
    frame: Frame, members: Pointer, mask: Mask, limit: float
) -> tuple[Mask, bool]:
    """Replace the members of a mask by their exponentials, unless they need a frame of pairs.

    Return the mask of those that do, and whether the others fit the limit.
    """
    read_members(frame, node(frame, INPUT), members, mask)
    structures = find_structures(frame)
    reach = find_reach(frame, _RUNGS)

    # This is the test of `functions.driver._may_cancel`, with both sides squared.
    size = sum_of_squares(frame, INPUT) / splat(FAR_FROM_NORMAL**2 * frame.n)
    is_finite = reach + size < splat(math.inf)
    may_cancel = is_finite & ~structures.triangular & (splat(1.0) < size) & (reach * reach < size)
    left_over = mask & may_cancel & all_if(frame.n <= WIDENED_UP_TO and not frame.low)
    wanted = mask & ~left_over
    if not some(wanted):
        return left_over, True

    scale = where(is_finite, halving_scale(_RUNGS, reach), splat(math.nan))
    x = run_scaled(frame, _RUNGS, cheapest_rung(frame, _RUNGS, reach), scale)
    _undo_scaling(frame, x, scale, wanted, structures.triangular & is_finite)
    mirror(frame, x, structures.symmetric & wanted, structures.hermitian & wanted)
    write_members(frame, node(frame, x), members, wanted)
    return left_over, not some(wanted & exceeds(frame, x, limit))


@inner
def _undo_scaling(frame: Frame, x: int, scale: Vector, wanted: Mask, triangular: Mask) -> None:
    """Take the node x from e^(scale·A) − I to e^A by squaring, in the wanted lanes.

    While x is small its I is held back, and a step is x ← x² + 2x. A triangular matrix holds
    nothing back: it takes its middle diagonals from their closed forms after each step.
    """
    zero = splat(0.0)
    one = splat(1.0)
    was_scaled = scale < one
    held = ~triangular
    needs_bands = triangular & wanted
    while True:
        going = wanted & (scale < one)
        still_held = _has_small_diagonal(frame, x, held & going)
        freed = held & ~still_held
        if some(freed):
            add(frame, x, where(freed, one, zero), UNIT, x, all_if(True))
        if some(needs_bands):
            for lane in range(frame.lanes):
                if needs_bands[lane]:
                    _set_bands(frame, x, lane, scale[lane], was_scaled[lane])
        if not some(going):
            return
        multiply(frame, SCALED, x, x)
        add(frame, x, where(still_held, splat(2.0), zero), x, SCALED, going)
        held = still_held
        needs_bands = needs_bands & going
        scale = scale + scale


@inline
def _has_small_diagonal(frame: Frame, x: int, mask: Mask) -> Mask:
    """Return those lanes of a mask in which no diagonal entry of x exceeds 1/2."""
    if some(mask):
        for i in range(frame.n):
            real, imaginary = entry(frame, x, i, i)
            mask = mask & (real * real + imaginary * imaginary <= splat(0.25))
    return mask


@inner
def _set_bands(frame: Frame, x: int, lane: int, scale: float, beside_too: bool) -> None:
    """Give x the diagonal of e^(scale·A) for a triangular A, and perhaps the two beside it."""
    previous = previous_value = 0j
    for i in range(frame.n):
        z = _scaled_input(frame, i, i, lane, scale)
        value = cmath.exp(z) if z.imag else complex(math.exp(z.real))
        _set_entry(frame, x, i, i, lane, value)
        if i > 0 and beside_too:
            for row, column in (i - 1, i), (i, i - 1):
                beside = _scaled_input(frame, row, column, lane, scale)
                if beside:
                    beside *= _divided_difference(z, value, previous, previous_value)
                _set_entry(frame, x, row, column, lane, beside)
        previous = z
        previous_value = value


@inline
def _scaled_input(frame: Frame, i: int, j: int, lane: int, scale: float) -> complex:
    real, imaginary = entry(frame, INPUT, i, j)
    return complex(real[lane] * scale, imaginary[lane] * scale)


@inline
def _set_entry(frame: Frame, x: int, i: int, j: int, lane: int, value: complex) -> None:
    offset = offset_of(frame, i, j) + lane
    node(frame, x)[offset] = value.real
    if frame.parts == 2:
        node(frame, x)[offset + frame.size] = value.imag


@inner
def _divided_difference(a: complex, exp_a: complex, b: complex, exp_b: complex) -> complex:
    """Return (e^a − e^b)/(a − b). It starts from the larger end, so nothing overflows early."""
    if a.real > b.real:
        start = exp_a
        gap = b - a
    else:
        start = exp_b
        gap = a - b
    if not gap:
        return start
    change = complex(math.expm1(gap.real))  # e^gap − 1
    if gap.imag:
        half_turn = cmath.exp(0.5j * gap.imag)
        change += (change + 1) * 2j * half_turn.imag * half_turn
    return start * (change / gap)
