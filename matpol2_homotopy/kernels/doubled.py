"""A tape at many complex points at once, in twice double precision, and bounds on its errors.

A number is a high and a low double, with |low| ≤ u·|high| for u = 2⁻⁵³. A sum of m products is
taken by `pairs.add_product`: the high parts are multiplied and added without error, and all else is
added up on the side. Let M = Σ|c·a·b|. In the real part, that side sum stays below (2m + 3)u·M and
is rounded 8m times, and the products of two low parts, which are left out, are below u²·M. The
imaginary part is alike. So 32(m + 1)²u²·M bounds the error, apart from underflow.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..algebra.tape import ONE, Summand, Tape
from ..arithmetic.double_double import high_and_low
from ..base.errors import SolverError
from ..base.jit import COMPILES, jit
from .pairs import Pair, add_product, two_sum
from .primitives import Pointer, inline, inner, shifted, start_of
from .vectors import Vectors, fma, sqrt, store

#: The most by which a high and a low double miss an exact number, relative to it.
ROUNDED = 2.0**-104

# The points in a vector. With 16, a tape takes half as long again, or more.
_WIDTH = 8
_VECTORS = Vectors(_WIDTH)
_splat = _VECTORS.splat
_load = _VECTORS.load

# A cell holds one value of the tape at those points, as six vectors at these offsets. The last two
# bound its error and its modulus. Each vector is one line of the cache.
_REAL, _IMAGINARY, _REAL_LOW, _IMAGINARY_LOW, _RADIUS, _SIZE = range(0, 6 * _WIDTH, _WIDTH)
_CELL = 6 * _WIDTH
# The high parts, the low parts and the radii of the inputs and outputs lie so far apart.
_PART = 2 * _WIDTH

_UNDERFLOW = 2.0**-500  # more than underflow can take from a bound, or from a modulus
_ROUNDED_UP = 1 + 2.0**-40  # more than rounding can take from a bound


class _Sums(NamedTuple):
    """A tape for the kernel. Its cells hold the constants, the inputs, and then each sum in turn.

    A sum of no terms stands for the reciprocal of the cell before it, in plain double precision.
    """

    #: A row (c, a, b) for each term c·a·b, where a and b are cells.
    terms: np.ndarray
    #: The first term of each sum, and then the end of the terms.
    starts: np.ndarray
    #: Whether each sum is taken in twice double precision.
    is_doubled: np.ndarray
    #: The cells of the outputs.
    outputs: np.ndarray


class DoubledTape:
    """Some outputs of a tape, as a function of the named inputs.

    If `fine` is given, only what those slots need is doubled, and the rest takes a fifth of the
    time. Then there are no error bounds, and reciprocals never have any.
    """

    def __init__(
        self, tape: Tape, inputs: Sequence[str], outputs: Sequence[int], fine: Sequence[int] = ()
    ) -> None:
        if not COMPILES:
            raise SolverError("a chain is solved in compiled code only; unset NUMBA_DISABLE_JIT")
        used = {slot: tape.slots[slot] for slot in tape.used(outputs)}
        constants = {slot: x for slot, x in used.items() if isinstance(x, Fraction)}
        cells = {slot: cell for cell, slot in enumerate([*constants, *map(tape.input, inputs)])}
        first_sum = len(cells)
        doubled_slots = set(tape.used(fine or outputs))

        sums: list[list[Summand]] = []
        is_doubled: list[bool] = []
        for slot, content in used.items():
            if isinstance(content, tuple):
                new_sums = [[(c, cells[a], cells[b]) for c, a, b in content]]
            elif isinstance(content, int):
                new_sums = _reciprocal(cells[content], cells[ONE], first_sum + len(sums))
            else:
                continue
            sums += new_sums
            is_doubled += [slot in doubled_slots] * len(new_sums)
            cells[slot] = first_sum + len(sums) - 1

        self._cell_count = first_sum + len(sums)
        self._constants = _constant_cells(list(constants.values()))
        self._sums = _Sums(
            terms=np.array([term for terms in sums for term in terms], np.intp).reshape(-1, 3),
            starts=np.cumsum([0, *map(len, sums)]),
            is_doubled=np.array(is_doubled, bool),
            outputs=np.array([cells[slot] for slot in outputs]),
        )

    def __call__(self, *parts: np.ndarray) -> np.ndarray:
        """Return a column of outputs for each column of inputs.

        Both come in as many parts: the high ones; then the low ones; and then radii.
        """
        given = np.asarray(parts, complex)
        memory = _aligned_zeros(self._cell_count * _CELL)
        memory[: self._constants.size] = self._constants.ravel()
        result = np.empty((len(parts), len(self._sums.outputs), given.shape[2]), complex)
        _run(self._sums, memory, len(self._constants), given, result)
        return result


def _reciprocal(x: int, one: int, first: int) -> list[list[Summand]]:
    """Return the sums that give 1/x by one step of Newton's method, in the cells from `first`."""
    guess = first + 1
    residual = first + 2
    return [
        [(1, x, one)],
        [],  # the guess, y ≈ 1/x
        [(1, one, one), (-1, x, guess)],  # the residual, 1 − x·y
        [(1, guess, one), (1, guess, residual)],
    ]


def _constant_cells(constants: list[Fraction]) -> np.ndarray:
    """Return a row with the cell of each constant."""
    high, low = high_and_low(constants)
    cells = np.zeros((len(constants), _CELL))
    for offset, values in (_REAL, high), (_REAL_LOW, low), (_RADIUS, ROUNDED * abs(high)):
        cells[:, offset : offset + _WIDTH] = values.real
    return cells


def _aligned_zeros(size: int) -> np.ndarray:
    """Return so many doubles, the first at a multiple of a vector's size."""
    block = np.zeros(size + _WIDTH)
    skipped = -block.ctypes.data // block.itemsize % _WIDTH
    return block[skipped : skipped + size]


@jit(nogil=True, error_model="numpy")
def _run(
    sums: _Sums, memory: np.ndarray, first_input: int, given: np.ndarray, result: np.ndarray
) -> None:
    """Fill in the result, one vector of points at a time."""
    parts, inputs, count = given.shape
    cells = start_of(memory)
    for start in range(0, count, _WIDTH):
        for k in range(inputs):
            for part in range(parts):
                target = shifted(_cell(cells, first_input + k), part * _PART)
                for lane in range(_WIDTH):
                    z = given[part, k, min(start + lane, count - 1)]
                    target[_REAL + lane] = z.real
                    target[_IMAGINARY + lane] = z.imag

        _take_sums(sums, cells, first_input + inputs)
        if parts == 3:
            _bound_errors(sums, cells, first_input + inputs)

        for k, output in enumerate(sums.outputs):
            for part in range(parts):
                source = shifted(_cell(cells, output), part * _PART)
                for lane in range(min(_WIDTH, count - start)):
                    z = complex(source[_REAL + lane], source[_IMAGINARY + lane])
                    result[part, k, start + lane] = z


@inline
def _cell(cells: Pointer, index: int) -> Pointer:
    return shifted(cells, index * _CELL)


@inner
def _take_sums(sums: _Sums, cells: Pointer, first_sum: int) -> None:
    """Give the cell of each sum its value."""
    for k in range(len(sums.is_doubled)):
        start = sums.starts[k]
        stop = sums.starts[k + 1]
        if start == stop:
            real, imaginary = _plain_reciprocal(_cell(cells, first_sum + k - 1))
        elif sums.is_doubled[k]:
            real, imaginary = _doubled_sum(sums.terms, start, stop, cells)
        else:
            real, imaginary = _plain_sum(sums.terms, start, stop, cells)
        target = _cell(cells, first_sum + k)
        store(target, _REAL, real.high)
        store(target, _IMAGINARY, imaginary.high)
        # Other low parts are zero already. Left alone, they take no room in the cache.
        if sums.is_doubled[k]:
            store(target, _REAL_LOW, real.low)
            store(target, _IMAGINARY_LOW, imaginary.low)


@inline
def _plain_reciprocal(cell: Pointer) -> tuple[Pair, Pair]:
    zero = _splat(0.0)
    real = _load(cell, _REAL)
    imaginary = _load(cell, _IMAGINARY)
    square = real * real + imaginary * imaginary
    return Pair(real / square, zero), Pair((zero - imaginary) / square, zero)


@inline
def _plain_sum(terms: np.ndarray, start: int, stop: int, cells: Pointer) -> tuple[Pair, Pair]:
    """Return the real and imaginary part of a sum of terms (a + ib)·(p + iq), in plain doubles."""
    real = imaginary = zero = _splat(0.0)
    for t in range(start, stop):
        factor = _splat(terms[t, 0])
        left = _cell(cells, terms[t, 1])
        right = _cell(cells, terms[t, 2])
        a = factor * _load(left, _REAL)
        b = factor * _load(left, _IMAGINARY)
        p = _load(right, _REAL)
        q = _load(right, _IMAGINARY)
        real = real + fma(a, p, zero - b * q)
        imaginary = imaginary + fma(a, q, b * p)
    return Pair(real, zero), Pair(imaginary, zero)


@inline
def _doubled_sum(terms: np.ndarray, start: int, stop: int, cells: Pointer) -> tuple[Pair, Pair]:
    """Return the same in pairs. A term's factor is a power of two, so it does not round."""
    zero = _splat(0.0)
    real = imaginary = Pair(zero, zero)
    for t in range(start, stop):
        factor = _splat(terms[t, 0])
        left = _cell(cells, terms[t, 1])
        right = _cell(cells, terms[t, 2])
        a = Pair(factor * _load(left, _REAL), factor * _load(left, _REAL_LOW))
        b = Pair(factor * _load(left, _IMAGINARY), factor * _load(left, _IMAGINARY_LOW))
        p = Pair(_load(right, _REAL), _load(right, _REAL_LOW))
        q = Pair(_load(right, _IMAGINARY), _load(right, _IMAGINARY_LOW))
        minus_b = Pair(zero - b.high, zero - b.low)
        real = add_product(add_product(real, a, p), minus_b, q)
        imaginary = add_product(add_product(imaginary, a, q), b, p)
    return two_sum(real.high, real.low), two_sum(imaginary.high, imaginary.low)


@inner
def _bound_errors(sums: _Sums, cells: Pointer, first_sum: int) -> None:
    """Give each cell its size, and each sum its radius: what it inherits, and its own rounding."""
    for index in range(first_sum):
        _set_size(_cell(cells, index))
    for k in range(len(sums.is_doubled)):
        count = sums.starts[k + 1] - sums.starts[k]
        rounding = _splat(32 * (count + 1) ** 2 * 2.0**-106)
        radius = _splat(0.0)
        for t in range(sums.starts[k], sums.starts[k + 1]):
            factor = _splat(abs(sums.terms[t, 0]))
            left = _cell(cells, sums.terms[t, 1])
            right = _cell(cells, sums.terms[t, 2])
            a, a_radius = _load(left, _SIZE), _load(left, _RADIUS)
            b, b_radius = _load(right, _SIZE), _load(right, _RADIUS)
            radius = radius + factor * (a * (b_radius + rounding * b) + a_radius * (b + b_radius))
        target = _cell(cells, first_sum + k)
        store(target, _RADIUS, radius * _splat(_ROUNDED_UP) + _splat(_UNDERFLOW))
        _set_size(target)


@inline
def _set_size(cell: Pointer) -> None:
    real = _load(cell, _REAL)
    imaginary = _load(cell, _IMAGINARY)
    store(cell, _SIZE, sqrt(real * real + imaginary * imaginary) + _splat(_UNDERFLOW))
