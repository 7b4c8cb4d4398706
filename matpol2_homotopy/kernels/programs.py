"""A program as a table of instructions, and the one compiled kernel that runs any such table."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..base.jit import jit
from ..programs.passes import Product, Weighted, buffers, operations
from ..programs.program import IDENTITY, Program
from .arithmetic import add, add_planes, multiply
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
    exceeds,
    load,
    new_frame,
    node,
    read_members,
    splat,
    write_members,
)
from .primitives import as_index, inline, inner, keep_alive, shifted
from .structure import find_structures, mirror
from .vectors import multiply_add, some, store


class _Instruction(NamedTuple):
    """A row of a table. It sets the place z to x·y if it is a product, and else to weight·x + y."""

    is_product: bool
    z: int
    x: int
    y: int
    weight: complex = 0
    #: What a double leaves of an exact weight. Only a frame of pairs adds it.
    rest: float = 0
    #: A sum with real weights can take one pass, so its first row counts its terms. Otherwise 0.
    terms: int = 0


_ROW = np.dtype(list(_Instruction.__annotations__.items()), align=True)


def instructions(program: Program, weights: Sequence[Any], argument: int = INPUT) -> np.ndarray:
    """Return the table for `run`. The nodes take the places after that of the argument.

    Examples
    --------
    For 2A² + 3A, with A in place 2 and zero in place 0:

    >>> from matpol2_homotopy.programs.program import Step, Term
    >>> square = Step("B", (Term("A"),), (Term("A"),))
    >>> total = Step("P", addend=(Term("A", 0), Term("B", 1)))
    >>> table = instructions(Program((square, total), 2), [3.0, 2.0])
    >>> table[["is_product", "z", "x", "y", "weight"]].tolist()
    [(True, 3, 2, 2, 0j), (False, 4, 3, 0, (2+0j)), (False, 4, 2, 4, (3+0j))]
    """
    listed = operations(program, weights)
    place = {name: argument + buffer for name, buffer in buffers(listed).items()}
    place[IDENTITY] = UNIT
    rows = []
    for operation in listed:
        if isinstance(operation, Product):
            z, x, y = (place[name] for name in operation)
            rows.append(_Instruction(True, z, x, y))
        else:
            for name, terms in operation.sums.items():
                rows += _sum(place[name], terms, place)
    return read_only(np.array(rows, _ROW))


def _sum(z: int, terms: Weighted, place: dict[str, int]) -> list[_Instruction]:
    """Return the rows that form a sum in z, from its last term, which tends to be the smallest."""
    rows = []
    for name, weight in reversed(terms.items()):
        rest = float(weight - Fraction(float(weight))) if isinstance(weight, Fraction) else 0.0
        rows.append(_Instruction(False, z, place[name], z, weight, rest))
    is_real = not any(weight.imag for weight in terms.values())
    rows[0] = rows[0]._replace(y=ZERO, terms=len(rows) if is_real else 0)
    return rows


def read_only(array: np.ndarray) -> np.ndarray:
    """Lock an array. Numba's constants are read-only, and one type takes one compilation."""
    array.setflags(write=False)
    return array


@inner
def run(frame: Frame, table: np.ndarray, start: int, stop: int) -> int:
    """Carry out a range of the rows of a table, and return the place of the result."""
    index = start
    while index < stop:
        row = table[index]
        if row.is_product:
            multiply(frame, row.z, row.x, row.y)
            index += 1
        elif row.terms and not frame.low:
            _form_sum(frame, table, index, index + row.terms)
            index += row.terms
        else:
            _add_term(frame, row)
            index += 1
    return table[stop - 1].z


@inline
def _add_term(frame: Frame, row: Any) -> None:
    """Carry out one row of a sum."""
    every = all_if(True)
    add(frame, row.z, splat(row.weight.real), row.x, row.y, every)
    if row.rest:
        add(frame, row.z, splat(row.rest), row.x, row.z, every)
    if row.weight.imag:
        size = frame.size
        z = node(frame, row.z)
        x = node(frame, row.x)
        z_imaginary = shifted(z, size)
        add_planes(z, splat(-row.weight.imag), shifted(x, size), z, every, size, frame.low)
        add_planes(z_imaginary, splat(row.weight.imag), x, z_imaginary, every, size, frame.low)


@inline
def _form_sum(frame: Frame, table: np.ndarray, start: int, stop: int) -> None:
    """Carry out all the rows of a sum in one pass, with the roundings of `add`.

    It works on four vectors at a time. The last one may be done more than once.
    """
    z = node(frame, table[start].z)
    last = frame.length - WIDTH
    for i0 in range(0, frame.length, 4 * WIDTH):
        i1 = min(i0 + WIDTH, last)
        i2 = min(i0 + 2 * WIDTH, last)
        i3 = min(i0 + 3 * WIDTH, last)
        sum0 = sum1 = sum2 = sum3 = splat(0.0)
        for index in range(start, stop):
            weight = splat(table[index].weight.real)
            x = node(frame, table[index].x)
            sum0 = multiply_add(weight, load(x, i0), sum0)
            sum1 = multiply_add(weight, load(x, i1), sum1)
            sum2 = multiply_add(weight, load(x, i2), sum2)
            sum3 = multiply_add(weight, load(x, i3), sum3)
        store(z, i0, sum0)
        store(z, i1, sum1)
        store(z, i2, sum2)
        store(z, i3, sum3)


@jit(nogil=True, error_model="numpy")
def evaluate(stack: np.ndarray, n: int, parts: int, limit: float, table: np.ndarray) -> bool:
    """Replace each matrix of a flat stack by a table's value. Return whether all fit the limit."""
    places = INPUT + 1
    has_real_weights = True
    for row in table:
        places = max(places, row.z + 1)
        if row.weight.imag:
            has_real_weights = False

    frame, memory = new_frame(stack, n, parts, places, Numbers.DOUBLES)
    all_fit = True
    for start in range(0, len(stack), batch_length(frame)):
        members, mask = batch(frame, stack, start)
        read_members(frame, node(frame, INPUT), members, mask)
        structures = find_structures(frame)
        result = run(frame, table, as_index(0), len(table))
        stays_hermitian = structures.hermitian & all_if(has_real_weights)
        mirror(frame, result, structures.symmetric & mask, stays_hermitian & mask)
        write_members(frame, node(frame, result), members, mask)
        if some(mask & exceeds(frame, result, limit)):
            all_fit = False
    keep_alive(memory)
    return all_fit
