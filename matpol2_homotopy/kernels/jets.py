"""The exponential, the sine and the cosine, each with its derivative and an estimate of its error.

These are the algorithms of `tensors.entire`, in all lanes at once. Every choice is made by the
value alone, so the tangent is the exact derivative of what was computed, and is linear in the
direction. An estimate is of the relative error, and may be far too high.

Both kernels work in place, on flat stacks of doubles. If `tangents` is not empty, it holds a
direction for each matrix of `values`, and gets the derivatives. Each returns the largest estimate.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.jit import jit
from ..functions.trigonometric import MAX_STEPS_SMALL
from .arithmetic import add, multiply
from .frames import (
    INPUT,
    UNIT,
    WIDTH,
    ZERO,
    Frame,
    Numbers,
    all_if,
    batch,
    batch_length,
    entry,
    exceeds,
    first_lanes,
    load,
    load_each,
    new_frame,
    node,
    offset_of,
    read_members,
    splat,
    store_each,
    sum_of_squares,
    write_members,
)
from .primitives import Pointer, inline, inner, keep_alive, shifted
from .scaling import SCALED, Rungs, cheapest_rung, find_reach, halving_scale, run_scaled
from .vectors import Mask, Vector, multiply_add, some, sqrt, store, where

_ROUNDOFF = 2.0**-53
_TINY = 2.0**-1022
#: The relative error at which a result is withheld: a quarter of its digits must be right.
TOLERANCE = _ROUNDOFF ** (1 / 4)

# A matrix whose square is out of range is multiplied by this until it is not. The square stays
# large, so no squaring is wasted, and four times are enough for any finite matrix.
_SHRINK = 2.0**-200
_MAX_SHRINKS = 4
# Each kernel has so many places of its own, after those of the schemes.
_OWN_PLACES = 2


class ResultPrecision(NamedTuple):
    """The precision that a result is for. The arithmetic is double in any case."""

    #: The schemes of the function's series in that precision.
    rungs: Rungs
    #: Its unit roundoff. The truncation is like a relative change in A of this size.
    roundoff: float
    #: Its largest number.
    limit: float
    #: The truncation error past which a matrix is not squared, since better schemes will take it.
    worst_truncation: float


@jit(nogil=True, error_model="numpy")
def exponentials(
    values: np.ndarray,
    tangents: np.ndarray,
    errors: np.ndarray,
    n: int,
    parts: int,
    precision: ResultPrecision,
) -> float:
    """Replace each matrix by its exponential, or by NaN if that overflows or is of no use."""
    rungs = precision.rungs
    frame, memory = _frame_for(values, tangents, n, parts, rungs)
    for start in range(0, len(values), batch_length(frame)):
        mask = _read(frame, values, tangents, start)
        reach, shrunk_by = _reach_in_range(frame, rungs, mask)
        scale = halving_scale(rungs, reach)
        rounding, truncation = _first_errors(frame, precision, scale)
        x = run_scaled(frame, rungs, cheapest_rung(frame, rungs, reach), scale)

        scale = scale * shrunk_by
        valid = mask & (splat(_TINY / TOLERANCE) < scale)  # or entries that matter may underflow
        valid = valid & (truncation <= splat(precision.worst_truncation))
        ones = _Ones(held=node(frame, rungs.places), drift=node(frame, rungs.places + 1))
        rounding, valid = _square_back(frame, x, ones, scale, rounding, valid)
        valid = valid & ~exceeds(frame, x, precision.limit)
        _write(frame, x, rounding + truncation, valid, values, tangents, errors, start)
    keep_alive(memory)
    return _largest(errors)


@jit(nogil=True, error_model="numpy")
def sines(
    values: np.ndarray,
    tangents: np.ndarray,
    errors: np.ndarray,
    n: int,
    parts: int,
    precision: ResultPrecision,
    cosine: bool,
) -> float:
    """Replace each matrix by its sine or cosine, or by NaN if that takes more than a few steps.

    The steps are triplings of the sine. The cosine is I − 2 sin²(A/2), which counts as one.
    """
    rungs = precision.rungs
    most_triplings = MAX_STEPS_SMALL - 1 if cosine else MAX_STEPS_SMALL
    frame, memory = _frame_for(values, tangents, n, parts, rungs)
    for start in range(0, len(values), batch_length(frame)):
        mask = _read(frame, values, tangents, start)
        reach = find_reach(frame, rungs)
        valid = mask & (reach <= splat(rungs.reach[rungs.top + most_triplings]))
        divisor = splat(1.0)
        for level in range(rungs.top, rungs.top + most_triplings):
            divisor = where(splat(rungs.reach[level]) < reach, splat(3.0) * divisor, divisor)
        rounding, truncation = _first_errors(frame, precision, splat(1.0) / divisor)

        x = SCALED
        if some(valid):
            scale = splat(0.5 if cosine else 1.0) / divisor
            x = run_scaled(frame, rungs, cheapest_rung(frame, rungs, reach), scale)
            _triple_back(frame, x, rungs.places, divisor, valid)
            if cosine:
                multiply(frame, SCALED, x, x)
                add(frame, x, splat(-2.0), SCALED, UNIT, all_if(True))
            valid = valid & ~exceeds(frame, x, precision.limit)
        _write(frame, x, rounding + truncation, valid, values, tangents, errors, start)
    keep_alive(memory)
    return _largest(errors)


@inline
def _frame_for(
    values: np.ndarray, tangents: np.ndarray, n: int, parts: int, rungs: Rungs
) -> tuple[Frame, np.ndarray]:
    numbers = Numbers.JETS if len(tangents) else Numbers.DOUBLES
    return new_frame(values, n, parts, rungs.places + _OWN_PLACES, numbers)


@inline
def _read(frame: Frame, values: np.ndarray, tangents: np.ndarray, start: int) -> Mask:
    """Make a batch the frame's input, and return the lanes that it fills."""
    members, mask = batch(frame, values, start)
    read_members(frame, node(frame, INPUT), members, mask)
    if frame.tangent:
        members, _ = batch(frame, tangents, start)
        read_members(frame, shifted(node(frame, INPUT), frame.tangent), members, mask)
    return mask


@inner
def _write(
    frame: Frame,
    x: int,
    error: Vector,
    valid: Mask,
    values: np.ndarray,
    tangents: np.ndarray,
    errors: np.ndarray,
    start: int,
) -> None:
    """Replace a batch by the node x. Where that is not valid, it is NaN and its error infinite."""
    members, mask = batch(frame, values, start)
    if some(mask & ~valid):
        add(frame, x, splat(math.nan), x, ZERO, ~valid)
    write_members(frame, node(frame, x), members, mask)
    if frame.tangent:
        members, _ = batch(frame, tangents, start)
        write_members(frame, shifted(node(frame, x), frame.tangent), members, mask)

    error = where(valid & (error < splat(math.inf)), error, splat(math.inf))
    first = start // (frame.n * frame.n * frame.parts)
    for lane in range(min(frame.lanes, len(errors) - first)):
        errors[first + lane] = error[lane]


@inline
def _largest(errors: np.ndarray) -> float:
    largest = 0.0
    for error in errors:
        largest = max(largest, error)
    return largest


@inline
def _reach_in_range(frame: Frame, rungs: Rungs, mask: Mask) -> tuple[Vector, Vector]:
    """Shrink the input until `find_reach` succeeds. Return that reach, and the factor."""
    factor = splat(1.0)
    shrinks = 0
    while True:
        reach = find_reach(frame, rungs)
        out_of_range = mask & ~(reach < splat(math.inf))
        if shrinks == _MAX_SHRINKS or not some(out_of_range):
            return reach, factor
        add(frame, INPUT, splat(_SHRINK), INPUT, ZERO, out_of_range)
        factor = where(out_of_range, factor * splat(_SHRINK), factor)
        shrinks += 1


@inline
def _at_least_one(x: Vector) -> Vector:
    """Return max(x, 1). A NaN stays one."""
    return where(x < splat(1.0), splat(1.0), x)


@inline
def _first_errors(frame: Frame, precision: ResultPrecision, scale: Vector) -> tuple[Vector, Vector]:
    """Return the rounding error of a scheme at scale·A, and the truncation error of the result."""
    size = sqrt(sum_of_squares(frame, INPUT))
    # A normal matrix has ‖X‖ ≤ √n·ρ(X). Beyond that, its powers come from cancellation.
    normal_size = precision.rungs.reach[precision.rungs.top] * math.sqrt(frame.n)
    excess = _at_least_one(size * scale / splat(normal_size))
    squared = excess * excess
    return splat(_ROUNDOFF) * squared * squared, splat(precision.roundoff) * size


class _Ones(NamedTuple):
    """What the squarings keep for each diagonal entry, laid out like a row of a plane.

    The matrix is D + x, for a diagonal D. Each 1 of I stays in D until its entry of x has grown:
    adding it sooner would round away what the squarings amplify.
    """

    #: The diagonal of D: 1 while the entry's 1 is held apart, and then 0.
    held: Pointer
    #: An estimate of the entry's own error.
    drift: Pointer


@inner
def _square_back(
    frame: Frame, x: int, ones: _Ones, scale: Vector, error: Vector, valid: Mask
) -> tuple[Vector, Mask]:
    """Take the node x from e^(scale·A) − I to e^A. Return its error, and where it is valid."""
    for offset in range(0, frame.pitch, WIDTH):
        store(ones.held, offset, splat(1.0))
        store(ones.drift, offset, splat(_ROUNDOFF))

    going = valid & (scale < splat(1.0))
    norm = _norm(frame, x, ones) if some(going) else splat(1.0)
    while some(going):
        has_drifted = _update_ones(frame, x, ones, going)
        _square(frame, x, ones, going)
        before = norm
        norm = _norm(frame, x, ones)
        cancellation = _at_least_one(before / norm * before / splat(math.sqrt(frame.n)))
        error = where(going, splat(2.0) * cancellation * error, error)
        # A drift may end in zeros, on which a second attempt would agree. So it is final.
        valid = valid & ~has_drifted
        scale = scale + scale
        going = valid & (scale < splat(1.0))

    for i in range(frame.n):
        _add_to_diagonal(frame, x, i, load_each(ones.held, i * frame.lanes, frame.lanes))
    return error, valid


@inline
def _add_to_diagonal(frame: Frame, x: int, i: int, amount: Vector) -> None:
    offset = offset_of(frame, i, i)
    total = load_each(node(frame, x), offset, frame.lanes) + amount
    store_each(node(frame, x), offset, frame.lanes, total)


@inner
def _norm(frame: Frame, x: int, ones: _Ones) -> Vector:
    """Return the Frobenius norm of D + x, but never zero."""
    total = sum_of_squares(frame, x)
    for i in range(frame.n):
        held = load_each(ones.held, i * frame.lanes, frame.lanes)
        real = load_each(node(frame, x), offset_of(frame, i, i), frame.lanes)
        total = multiply_add(held, splat(1.0) + real + real, total)
    return sqrt(where(total < splat(_TINY), splat(_TINY), total))


@inline
def _update_ones(frame: Frame, x: int, ones: _Ones, going: Mask) -> Mask:
    """Prepare the diagonal for a squaring. Return the matrices in which an entry drifted off."""
    lanes = frame.lanes
    largest_drift = splat(0.0)
    for i in range(frame.n):
        real, imaginary = entry(frame, x, i, i)
        squared_size = where(going, real * real + imaginary * imaginary, splat(0.0))

        # A squaring doubles the error of an entry that has neither died out nor stayed at 1.
        drift = load_each(ones.drift, i * lanes, lanes)
        drift = where(squared_size <= splat((0.25 / frame.n) ** 2), drift, drift + drift)
        store_each(ones.drift, i * lanes, lanes, drift)
        largest_drift = where(largest_drift < drift, drift, largest_drift)

        held = load_each(ones.held, i * lanes, lanes)
        freed = where(splat(0.25) < squared_size, held, splat(0.0))
        store_each(ones.held, i * lanes, lanes, held - freed)
        _add_to_diagonal(frame, x, i, freed)
    return splat(TOLERANCE) <= largest_drift


@inline
def _square(frame: Frame, x: int, ones: _Ones, going: Mask) -> None:
    """Replace x by (D + x)² − D in the lanes of a mask. That adds (dᵢ + dⱼ)·xᵢⱼ to x²."""
    multiply(frame, SCALED, x, x)
    for plane in range(0, frame.length, frame.size):
        target = shifted(node(frame, x), plane)
        square = shifted(node(frame, SCALED), plane)
        for j in range(0, frame.pitch, WIDTH):
            mask = going & first_lanes(frame.n * frame.lanes - j)  # a row may end within a vector
            of_columns = load(ones.held, j)
            for i in range(frame.n):
                offset = i * frame.pitch + j
                weight = load_each(ones.held, i * frame.lanes, frame.lanes) + of_columns
                old = load(target, offset)
                new = multiply_add(weight, old, load(square, offset))
                store(target, offset, where(mask, new, old))


@inner
def _triple_back(frame: Frame, x: int, spare: int, divisor: Vector, valid: Mask) -> None:
    """Take the node x from sin(X/divisor) to sin X, by sin 3X = sin X·(3I − 4 sin²X)."""
    every = all_if(True)
    going = valid & (splat(1.0) < divisor)
    while some(going):
        multiply(frame, spare, x, x)
        add(frame, spare, splat(-4.0), spare, ZERO, every)
        add(frame, spare, splat(3.0), UNIT, spare, every)
        multiply(frame, SCALED, x, spare)
        add(frame, x, splat(0.0), x, SCALED, going)
        divisor = divisor / splat(3.0)
        going = valid & (splat(1.0) < divisor)
