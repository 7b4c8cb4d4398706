"""The work space of the matrix kernels: how matrices lie in it, and how they get in and out.

All the work is done on planes, which are real matrices in double precision; a complex node has two.
So one compilation serves every order and type. A plane is laid out in one of three ways:

- A stack of small matrices has one in each lane, so each entry is a vector.
- A small matrix that is alone has its rows in the vectors, filled up with zeros. Each entry goes
  through the same roundings as in a lane.
- A larger matrix is in C order, for BLAS.

A vector or a mask "for each matrix" has one lane for each in the first case. In the others, all its
lanes are equal.
"""

from enum import Enum
from typing import NamedTuple

import numpy as np
from numba import types

from .primitives import (
    POINTER,
    Builder,
    Pointer,
    Value,
    as_index,
    inline,
    inner,
    pointer_to,
    primitive,
    shifted,
    start_of,
)
from .vectors import Mask, Vector, Vectors, absolute, multiply_add, some, store, where

#: The doubles in a vector. It takes several registers, which share the cost of loops and calls.
WIDTH = 16
_VECTORS = Vectors(WIDTH)
splat = _VECTORS.splat
load = _VECTORS.load
first_lanes = _VECTORS.first_lanes
all_if = _VECTORS.all_if

#: Past this order the lanes outgrow the cache, and BLAS is worth a call.
LANES_UP_TO = 10
#: The places that no program writes: the zero matrix, I, and the matrices that were read in.
ZERO, UNIT, INPUT = map(as_index, range(3))

_CACHE_LINE = 64  # bytes


class Numbers(Enum):
    """What an entry of a frame is made of."""

    DOUBLES = 0
    #: The sum of a high and a low double, for matrices whose products cancel.
    PAIRS = 1
    #: A value and a tangent, x + εx′ with ε² = 0. So each node carries its derivative.
    JETS = 2


class Frame(NamedTuple):
    """A row of numbered places, each for one node of a matrix, or of a matrix in each lane.

    Entry (i, j) of a lane lies i·pitch + j·lanes + lane doubles into its plane.
    """

    data: Pointer
    #: The order of the matrices.
    n: int
    #: The planes of a matrix: 1 if it is real, and 2 if complex.
    parts: int
    #: The matrices that are worked on at once: 1 or WIDTH.
    lanes: int
    #: The doubles in a row. Unless it is for BLAS, zeros fill it up to whole vectors.
    pitch: int
    #: The doubles in a plane, which is always filled up.
    size: int
    #: The doubles in a node.
    length: int
    #: How far after each high double its low one lies; 0 unless the numbers are pairs.
    low: int
    #: How far into a node the planes of its tangent start; 0 unless the numbers are jets.
    tangent: int


@inline
def _round_up(number: int, unit: int) -> int:
    return (number + unit - 1) // unit * unit


@inner
def new_frame(
    stack: np.ndarray, n: int, parts: int, places: int, numbers: Numbers
) -> tuple[Frame, np.ndarray]:
    """Return a frame that suits a flat stack, and its memory, which must be kept alive."""
    fills_half_the_lanes = 2 * len(stack) >= WIDTH * n * n * parts
    lanes = WIDTH if n <= LANES_UP_TO and fills_half_the_lanes else 1
    is_for_blas = n > LANES_UP_TO and numbers != Numbers.PAIRS
    pitch = n if is_for_blas else _round_up(n * lanes, WIDTH)
    size = _round_up(n * pitch, WIDTH)
    tangent = parts * size if numbers == Numbers.JETS else 0
    length = parts * size + tangent
    low = places * length if numbers == Numbers.PAIRS else 0

    # One vector is for the alignment, and one lets the last row be read in whole vectors.
    memory = np.empty(places * length + low + 2 * WIDTH)
    data = pointer_to(_round_up(as_index(memory.ctypes.data), _CACHE_LINE))
    frame = Frame(data, n, parts, lanes, pitch, size, length, low, tangent)
    for offset in range(0, (INPUT + 1) * length, WIDTH):
        store(data, offset, splat(0.0))
        store(data, offset + low, splat(0.0))
    for i in range(n):
        for lane in range(lanes):
            node(frame, UNIT)[offset_of(frame, i, i) + lane] = 1.0
    return frame, memory


@inline
def node(frame: Frame, place: int) -> Pointer:
    """Return the start of the node in a place."""
    return shifted(frame.data, place * frame.length)


@inline
def offset_of(frame: Frame, i: int, j: int) -> int:
    """Return how far into a plane entry (i, j) starts."""
    return i * frame.pitch + j * frame.lanes


@inline
def load_each(x: Pointer, offset: int, lanes: int) -> Vector:
    """Return the number at an offset, for each matrix of a frame with so many lanes."""
    return splat(x[offset]) if lanes == 1 else load(x, offset)


@inline
def store_each(x: Pointer, offset: int, lanes: int, value: Vector) -> None:
    """Write a number for each matrix, which is the reverse of `load_each`."""
    if lanes == 1:
        x[offset] = value[0]
    else:
        store(x, offset, value)


@inline
def entry(frame: Frame, place: int, i: int, j: int) -> tuple[Vector, Vector]:
    """Return the real and the imaginary part of an entry of a node, for each matrix."""
    x = node(frame, place)
    offset = offset_of(frame, i, j)
    real = load_each(x, offset, frame.lanes)
    if frame.parts == 1:
        return real, splat(0.0)
    return real, load_each(x, offset + frame.size, frame.lanes)


@inline
def batch_length(frame: Frame) -> int:
    """Return how many doubles of a flat stack fill the frame."""
    return frame.lanes * frame.n * frame.n * frame.parts


@inline
def batch(frame: Frame, stack: np.ndarray, start: int) -> tuple[Pointer, Mask]:
    """Return the members of a flat stack from its double `start` on, and the lanes they fill."""
    members = shifted(start_of(stack), start)
    if frame.lanes == 1:
        return members, all_if(True)
    return members, first_lanes((len(stack) - start) / (frame.n * frame.n * frame.parts))


@inner
def read_members(frame: Frame, x: Pointer, members: Pointer, mask: Mask) -> None:
    """Copy the members of a mask into the planes at x.

    The members are in C order, and have the two parts of each complex number side by side.
    """
    member_length = frame.n * frame.n * frame.parts
    for part in range(frame.parts):
        plane = shifted(x, part * frame.size)
        if _fills_all_lanes(frame, mask):
            for k in range(frame.n * frame.n):
                source = shifted(members, k * frame.parts + part)
                _copy_lanes(shifted(plane, k * WIDTH), 1, source, member_length)
            continue
        for lane in range(frame.lanes):
            if mask[lane]:
                source = shifted(members, lane * member_length + part)
                for i in range(frame.n):
                    for j in range(frame.n):
                        plane[offset_of(frame, i, j) + lane] = source[
                            (i * frame.n + j) * frame.parts
                        ]


@inner
def write_members(frame: Frame, x: Pointer, members: Pointer, mask: Mask) -> None:
    """Copy the planes at x to the members of a mask, which is the reverse of `read_members`."""
    member_length = frame.n * frame.n * frame.parts
    for part in range(frame.parts):
        plane = shifted(x, part * frame.size)
        if _fills_all_lanes(frame, mask):
            for k in range(frame.n * frame.n):
                target = shifted(members, k * frame.parts + part)
                _copy_lanes(target, member_length, shifted(plane, k * WIDTH), 1)
            continue
        for lane in range(frame.lanes):
            if mask[lane]:
                target = shifted(members, lane * member_length + part)
                for i in range(frame.n):
                    for j in range(frame.n):
                        target[(i * frame.n + j) * frame.parts] = plane[
                            offset_of(frame, i, j) + lane
                        ]


@inline
def _fills_all_lanes(frame: Frame, mask: Mask) -> bool:
    return frame.lanes == WIDTH and not some(~mask)


@primitive(types.none(POINTER, types.intp, POINTER, types.intp))
def _copy_lanes(builder: Builder, y: Value, y_step: Value, x: Value, x_step: Value) -> None:
    """Set y[lane·y_step] = x[lane·x_step] for each lane. A gather and a scatter are slower."""
    for lane in map(x_step.type, range(WIDTH)):
        value = builder.load(shifted(builder, x, builder.mul(lane, x_step)))
        builder.store(value, shifted(builder, y, builder.mul(lane, y_step)))


@inner
def exceeds(frame: Frame, place: int, limit: float) -> Mask:
    """Return the mask of the matrices in which a part of an entry is past the limit, or is NaN."""
    x = node(frame, place)
    flags = splat(0.0)  # a mask would be packed anew in each turn
    for offset in range(0, frame.parts * frame.size, WIDTH):
        flags = where(absolute(load(x, offset)) <= splat(limit), flags, splat(1.0))
    mask = splat(0.0) < flags
    return all_if(some(mask)) if frame.lanes == 1 else mask


@inner
def sum_of_squares(frame: Frame, place: int) -> Vector:
    """Return the square of the Frobenius norm of a node, for each matrix.

    A small matrix is summed column by column, so that it rounds alike in a lane and alone.
    """
    x = node(frame, place)
    step = frame.pitch if frame.n <= LANES_UP_TO else WIDTH
    total = splat(0.0)
    for first in range(0, step, WIDTH):
        columns = splat(0.0)
        for offset in range(first, frame.parts * frame.size, step):
            value = load(x, offset)
            columns = multiply_add(value, value, columns)
        if frame.lanes == 1:
            for lane in range(WIDTH):
                total = total + splat(columns[lane])
        else:
            total = total + columns
    return total
