"""Sums and products in compiled code: small matrices one to a vector lane, larger ones by BLAS.

All the work is done on planes, which are real matrices in double precision; a complex node has two.
So one compilation serves every order and type. A small matrix that is alone has its rows in the
vectors instead. Each entry goes through the same roundings either way.
"""

from typing import Any, NamedTuple, cast

import numpy as np

from .vectors import (
    UNROLLED_UP_TO,
    WIDTH,
    all_if,
    copy_lanes,
    first_lanes,
    gemm,
    inline,
    inner,
    load,
    multiply_add,
    pointer_to,
    product_error,
    shifted,
    some,
    splat,
    store,
    unrolled_product,
    where,
)

#: Past this order the lanes outgrow the cache, and BLAS is worth a call.
LANES_UP_TO = 10
#: The places that no operation writes. Numba would compile a callee for each value of a Python int.
ZERO, UNIT, INPUT = cast(list[int], np.arange(3))


class Frame(NamedTuple):
    """Work space: a row of places for the nodes of one matrix, or of one in each lane.

    Entry (i, j) of a lane lies i·pitch + j·lanes + lane doubles into its plane.
    """

    data: Any
    n: int
    #: The planes of a node: 1 if it is real, and 2 if complex.
    parts: int
    lanes: int
    #: The doubles in a row. Unless it is for BLAS, zeros fill it up to whole vectors.
    pitch: int
    #: The doubles in a plane, which is always filled up.
    size: int
    #: In a wide frame each number is the sum of two doubles, which lie so far apart. Otherwise 0.
    low: int


@inner
def new_frame(stack: np.ndarray, n: int, parts: int, places: int, wide: Any) -> tuple[Frame, Any]:
    """A frame for a flat stack, and the array that holds it."""
    is_worth_lanes = n <= LANES_UP_TO and 2 * len(stack) >= WIDTH * n * n * parts
    lanes = WIDTH if is_worth_lanes else 1
    pitch = n if n > LANES_UP_TO and not wide else -(-n * lanes // WIDTH) * WIDTH
    size = -(-n * pitch // WIDTH) * WIDTH
    total = places * parts * size
    memory = np.empty(total * (1 + wide) + WIDTH)
    data = pointer_to(-(-np.intp(memory.ctypes.data) // 64) * 64)  # at a line of the cache
    frame = Frame(data, n, parts, lanes, pitch, size, total * wide)
    for i in range(0, (INPUT + 1) * parts * size, WIDTH):
        store(data, i, splat(0.0))
        store(data, i + frame.low, splat(0.0))
    for i in range(n):
        for lane in range(lanes):
            node(frame, UNIT)[i * (pitch + lanes) + lane] = 1.0
    return frame, memory


@inline
def batch(frame: Frame, stack: np.ndarray, start: int) -> tuple[Any, Any]:
    """The members that fill a frame from a double of the stack on, and a mask of their lanes."""
    left = (len(stack) - start) / (frame.n * frame.n * frame.parts)
    mask = first_lanes(left) if frame.lanes > 1 else all_if(True)
    return shifted(pointer_to(stack.ctypes.data), start), mask


@inline
def node(frame: Frame, place: int) -> Any:
    return shifted(frame.data, place * frame.parts * frame.size)


@inline
def _spread(x: Any, offset: int, lanes: int) -> Any:
    return splat(x[offset]) if lanes == 1 else load(x, offset)


@inline
def entry(frame: Frame, place: int, i: int, j: int) -> tuple[Any, Any]:
    """Its real and its imaginary part, for each matrix of the frame."""
    x, at = node(frame, place), i * frame.pitch + j * frame.lanes
    imaginary = _spread(x, at + frame.size, frame.lanes) if frame.parts == 2 else splat(0.0)
    return _spread(x, at, frame.lanes), imaginary


@inner
def transfer(frame: Frame, place: int, members: Any, mask: Any, limit: float) -> bool:
    """Copy the members of a mask into a node; or out of it, and say if they fit, given a limit.

    They are in C order, and their complex numbers are pairs.
    """
    n, parts, alone, lost = frame.n, frame.parts, frame.lanes == 1, all_if(False)
    rows = 1 if frame.pitch == n * frame.lanes else n  # rows with no gaps make one long row
    length, stride = n * n * frame.lanes // rows, parts if alone else n * n * parts
    for p in range(parts):
        for i in range(rows):
            row = shifted(node(frame, place), p * frame.size + i * frame.pitch)
            for j in range(0, length, WIDTH):
                at = shifted(members, (i * n + (j if alone else j // WIDTH)) * parts + p)
                lanes = first_lanes(length - j) if alone else mask
                if not limit:
                    copy_lanes(shifted(row, j), 1, at, stride, lanes)
                    continue
                value = load(row, j)
                copy_lanes(at, stride, shifted(row, j), 1, lanes)
                lost = lost | (lanes & ~((splat(-limit) <= value) & (value <= splat(limit))))
    return not some(lost)


@inner
def structures(frame: Frame) -> tuple[Any, Any, Any]:
    """Masks of the inputs that are triangular, symmetric and Hermitian."""
    zero = splat(0.0)
    upper = lower = symmetric = hermitian = all_if(True)
    for i in range(frame.n):
        for j in range(i + 1):
            (a, b), (c, d) = entry(frame, INPUT, i, j), entry(frame, INPUT, j, i)
            symmetric = symmetric & (a == c) & (b == d)
            hermitian = hermitian & (a == c) & (b == zero - d)
            if j < i:
                upper, lower = upper & (a == zero) & (b == zero), lower & (c == zero) & (d == zero)
        if not some(upper | lower | symmetric | hermitian):
            break
    return upper | lower, symmetric, hermitian


@inner
def mirror(frame: Frame, place: int, symmetric: Any, hermitian: Any) -> None:
    """Make a node exactly so in the lanes of the masks, from its upper triangle."""
    down, across, either = frame.pitch, frame.lanes, symmetric | hermitian
    for lane in range(frame.lanes if some(either) else 0):
        for p in range(frame.parts if either[lane] else 0):
            x = shifted(node(frame, place), p * frame.size + lane)
            sign = -1.0 if p and not symmetric[lane] else 1.0
            for i in range(frame.n):
                x[i * (down + across)] *= sign > 0
                for j in range(i):
                    x[i * down + j * across] = sign * x[j * down + i * across]


@inner
def sum_of_squares(frame: Frame, place: int) -> Any:
    """The square of the Frobenius norm, for each matrix of the frame."""
    x, total = node(frame, place), splat(0.0)
    step = frame.pitch if frame.n <= LANES_UP_TO else WIDTH
    for j in range(0, step, WIDTH):
        columns = splat(0.0)
        for i in range(j, frame.parts * frame.size, step):
            columns = multiply_add(load(x, i), load(x, i), columns)
        for k in range(WIDTH if frame.lanes == 1 else 1):
            total = total + (splat(columns[k]) if frame.lanes == 1 else columns)
    return total


@inline
def _wide_multiply_add(x: Any, x_low: Any, y: Any, low: int, z: Any, z_low: Any) -> Any:
    """x·y + z in pairs of doubles, by Knuth's exact sum. y is a pointer."""
    y, y_low = load(y, 0), load(y, low)
    product = x * y
    total = product + z
    moved = total - z
    rest = (z - (total - moved)) + (product - moved) + product_error(x, y)
    rest = multiply_add(x, y_low, multiply_add(x_low, y, rest + z_low))
    high = total + rest
    return high, rest - (high - total)


@inner
def add_planes(z: Any, weight: Any, x: Any, y: Any, mask: Any, length: int, low: int) -> None:
    """z = weight·x + y, with a real weight for each lane; but z = x outside the mask."""
    for i in range(0, length, WIDTH):
        if low:
            high, rest = load(y, i), load(y, i + low)
            high, rest = _wide_multiply_add(weight, splat(0.0), shifted(x, i), low, high, rest)
            store(z, i + low, where(mask, rest, load(x, i + low)))
        else:
            high = multiply_add(weight, load(x, i), load(y, i))
        store(z, i, where(mask, high, load(x, i)))


@inline
def add(frame: Frame, z: int, weight: Any, x: int, y: int, mask: Any) -> None:
    """The same for the nodes in those places."""
    length = frame.parts * frame.size
    add_planes(node(frame, z), weight, node(frame, x), node(frame, y), mask, length, frame.low)


@inline
def multiply(frame: Frame, z: int, x: int, y: int) -> None:
    """z = x·y, in a place of its own."""
    if frame.n <= UNROLLED_UP_TO and frame.lanes > 1 and frame.parts == 1 and not frame.low:
        _multiply_tiny(node(frame, z), node(frame, x), node(frame, y), frame.n)
    else:
        _multiply_nodes(frame, z, x, y)


@inner
def _multiply_tiny(z: Any, x: Any, y: Any, n: int) -> None:
    """Apart from the general case, whose preparations would take longer than this."""
    unrolled_product(z, x, y, n)


@inner
def _multiply_nodes(frame: Frame, z: int, x: int, y: int) -> None:
    for p in range(frame.parts):
        target, beta = shifted(node(frame, z), p * frame.size), 0.0
        for q in range(frame.parts - 1, -1, -1):
            left = shifted(node(frame, x), q * frame.size)
            right = shifted(node(frame, y), (p ^ q) * frame.size)
            _multiply_planes(frame, target, left, right, beta)
            beta = 1.0 if p else -1.0  # since i·i = −1


@inline
def _start(z: Any, offset: int, beta: float) -> Any:
    """beta·z. As in BLAS, z is not read if beta is zero."""
    return splat(beta) * load(z, offset) if beta else splat(0.0)


@inline
def _multiply_planes(frame: Frame, z: Any, x: Any, y: Any, beta: float) -> None:
    """z = x·y + beta·z"""
    n, lanes, pitch, low = frame.n, frame.lanes, frame.pitch, frame.low
    if low:
        for i in range(0, frame.size, pitch):
            for j in range(0, pitch, WIDTH):
                high, rest = _start(z, i + j, beta), _start(z, i + j + low, beta)
                for k in range(n):
                    a, b = _spread(x, i + k * lanes, lanes), _spread(x, i + k * lanes + low, lanes)
                    right = shifted(y, k * pitch + j)
                    high, rest = _wide_multiply_add(a, b, right, low, high, rest)
                store(z, i + j, high)
                store(z, i + j + low, rest)
    elif n > LANES_UP_TO:
        if not beta:
            store(z, frame.size - WIDTH, splat(0.0))  # the plane ends past the matrix
        gemm(z, x, y, beta, n)
    else:
        # Two rows by two vectors at a time. An odd one at the end is done twice.
        for row in range(0, n, 2):
            i0, i1 = row * pitch, min(row + 1, n - 1) * pitch
            for j0 in range(0, pitch, 2 * WIDTH):
                j1 = min(j0 + WIDTH, pitch - WIDTH)
                s00, s01 = _start(z, i0 + j0, beta), _start(z, i0 + j1, beta)
                s10, s11 = _start(z, i1 + j0, beta), _start(z, i1 + j1, beta)
                for k in range(n):
                    x0, x1 = _spread(x, i0 + k * lanes, lanes), _spread(x, i1 + k * lanes, lanes)
                    y0, y1 = load(y, k * pitch + j0), load(y, k * pitch + j1)
                    s00, s01 = multiply_add(x0, y0, s00), multiply_add(x0, y1, s01)
                    s10, s11 = multiply_add(x1, y0, s10), multiply_add(x1, y1, s11)
                store(z, i0 + j0, s00)
                store(z, i0 + j1, s01)
                store(z, i1 + j0, s10)
                store(z, i1 + j1, s11)
