"""Sums and products of the nodes of a frame. A node is named by its place."""

from itertools import product

from numba import types

from .blas import gemm
from .frames import LANES_UP_TO, WIDTH, Frame, load, load_each, node, splat
from .pairs import Pair, add_product, fast_two_sum
from .primitives import POINTER, Builder, Pointer, Value, inline, inner, primitive, shifted
from .vectors import Mask, Vector, multiply_add, store, where

#: Up to this order, a product of real matrices in lanes is written out with no loop.
_UNROLLED_UP_TO = 4


@inline
def add(frame: Frame, z: int, weight: Vector, x: int, y: int, mask: Mask) -> None:
    """Set z = weight·x + y, with a real weight for each matrix; but z = x outside the mask."""
    add_planes(
        node(frame, z), weight, node(frame, x), node(frame, y), mask, frame.length, frame.low
    )


@inner
def add_planes(
    z: Pointer, weight: Vector, x: Pointer, y: Pointer, mask: Mask, length: int, low: int
) -> None:
    """Do what `add` does, to `length` doubles of a frame with that `low`."""
    for i in range(0, length, WIDTH):
        if low:
            total = _multiply_add_pairs(
                Pair(weight, splat(0.0)), _load_pair(x, i, low), _load_pair(y, i, low)
            )
            store(z, i + low, where(mask, total.low, load(x, i + low)))
            high = total.high
        else:
            high = multiply_add(weight, load(x, i), load(y, i))
        store(z, i, where(mask, high, load(x, i)))


@inline
def _load_pair(x: Pointer, offset: int, low: int) -> Pair:
    return Pair(load(x, offset), load(x, offset + low))


@inline
def _multiply_add_pairs(x: Pair, y: Pair, z: Pair) -> Pair:
    total = add_product(z, x, y)
    return fast_two_sum(total.high, total.low)


@inline
def multiply(frame: Frame, z: int, x: int, y: int) -> None:
    """Set z = x·y. The place z must be neither of the others."""
    if frame.tangent:
        _multiply_tangents(frame, node(frame, z), node(frame, x), node(frame, y))
    multiply_values(frame, z, x, y)


@inline
def multiply_values(frame: Frame, z: int, x: int, y: int) -> None:
    """Do the same, but leave out the tangents."""
    _multiply_at(frame, node(frame, z), node(frame, x), node(frame, y))


@inner
def _multiply_tangents(frame: Frame, z: Pointer, x: Pointer, y: Pointer) -> None:
    """Set z′ = x′·y + x·y′. The planes of z's value serve as work space."""
    z_tangent = shifted(z, frame.tangent)
    _multiply_at(frame, z, shifted(x, frame.tangent), y)
    _multiply_at(frame, z_tangent, x, shifted(y, frame.tangent))
    for i in range(0, frame.tangent, WIDTH):
        store(z_tangent, i, load(z, i) + load(z_tangent, i))


@inline
def _multiply_at(frame: Frame, z: Pointer, x: Pointer, y: Pointer) -> None:
    if frame.n <= _UNROLLED_UP_TO and frame.lanes > 1 and frame.parts == 1 and not frame.low:
        _multiply_tiny(z, x, y, frame.n)
    else:
        _multiply_matrices(frame, z, x, y)


@inner
def _multiply_tiny(z: Pointer, x: Pointer, y: Pointer, n: int) -> None:
    """Set z = x·y apart from the general case, whose preparations would take longer than this."""
    _unrolled_product(z, x, y, n)


@primitive(types.none(POINTER, POINTER, POINTER, types.intp))
def _unrolled_product(builder: Builder, z: Value, x: Value, y: Value, n: Value) -> None:
    """Emit the product for each tiny order, and a choice among them."""
    zero = splat(builder, z.type.pointee(0))
    for order in range(1, _UNROLLED_UP_TO + 1):
        offsets = [[n.type((i * order + j) * WIDTH) for j in range(order)] for i in range(order)]
        with builder.if_then(builder.icmp_signed("==", n, n.type(order))):
            for row in offsets:
                sums = [zero] * order
                for k, j in product(range(order), repeat=2):
                    left = load(builder, x, row[k])
                    right = load(builder, y, offsets[k][j])
                    sums[j] = multiply_add(builder, left, right, sums[j])
                for offset, total in zip(row, sums, strict=True):
                    store(builder, z, offset, total)


@inner
def _multiply_matrices(frame: Frame, z: Pointer, x: Pointer, y: Pointer) -> None:
    """Set z = x·y, by one product of planes, or by four if the matrices are complex."""
    if frame.parts == 1:
        _multiply_planes(frame, z, x, y, 0.0)
        return
    z_imaginary = shifted(z, frame.size)
    x_imaginary = shifted(x, frame.size)
    y_imaginary = shifted(y, frame.size)
    _multiply_planes(frame, z, x_imaginary, y_imaginary, 0.0)
    _multiply_planes(frame, z, x, y, -1.0)
    _multiply_planes(frame, z_imaginary, x_imaginary, y, 0.0)
    _multiply_planes(frame, z_imaginary, x, y_imaginary, 1.0)


@inner
def _multiply_planes(frame: Frame, z: Pointer, x: Pointer, y: Pointer, beta: float) -> None:
    """Set z = x·y + beta·z. As in BLAS, z is not read if beta is zero."""
    if frame.low:
        _multiply_in_pairs(frame, z, x, y, beta)
    elif frame.n <= LANES_UP_TO:
        _multiply_in_tiles(frame, z, x, y, beta)
    else:
        if beta == 0:
            store(z, frame.size - WIDTH, splat(0.0))  # the plane ends past the matrix
        gemm(z, x, y, beta, frame.n)


@inline
def _start_of_sum(z: Pointer, offset: int, beta: float) -> Vector:
    return splat(0.0) if beta == 0 else splat(beta) * load(z, offset)


@inline
def _multiply_in_pairs(frame: Frame, z: Pointer, x: Pointer, y: Pointer, beta: float) -> None:
    lanes = frame.lanes
    low = frame.low
    for row in range(0, frame.size, frame.pitch):
        for column in range(0, frame.pitch, WIDTH):
            target = row + column
            total = Pair(_start_of_sum(z, target, beta), _start_of_sum(z, target + low, beta))
            for k in range(frame.n):
                offset = row + k * lanes
                left = Pair(load_each(x, offset, lanes), load_each(x, offset + low, lanes))
                right = _load_pair(y, k * frame.pitch + column, low)
                total = _multiply_add_pairs(left, right, total)
            store(z, target, total.high)
            store(z, target + low, total.low)


@inline
def _multiply_in_tiles(frame: Frame, z: Pointer, x: Pointer, y: Pointer, beta: float) -> None:
    """Work on two rows by two vectors at a time. An odd row or vector at the end is done twice."""
    lanes = frame.lanes
    pitch = frame.pitch
    for i in range(0, frame.n, 2):
        top = i * pitch
        bottom = min(i + 1, frame.n - 1) * pitch
        for left in range(0, pitch, 2 * WIDTH):
            right = min(left + WIDTH, pitch - WIDTH)
            top_left = _start_of_sum(z, top + left, beta)
            top_right = _start_of_sum(z, top + right, beta)
            bottom_left = _start_of_sum(z, bottom + left, beta)
            bottom_right = _start_of_sum(z, bottom + right, beta)
            for k in range(frame.n):
                x_top = load_each(x, top + k * lanes, lanes)
                x_bottom = load_each(x, bottom + k * lanes, lanes)
                y_left = load(y, k * pitch + left)
                y_right = load(y, k * pitch + right)
                top_left = multiply_add(x_top, y_left, top_left)
                top_right = multiply_add(x_top, y_right, top_right)
                bottom_left = multiply_add(x_bottom, y_left, bottom_left)
                bottom_right = multiply_add(x_bottom, y_right, bottom_right)
            store(z, top + left, top_left)
            store(z, top + right, top_right)
            store(z, bottom + left, bottom_left)
            store(z, bottom + right, bottom_right)
