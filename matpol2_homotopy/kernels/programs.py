"""A program as a table of instructions, and the one compiled kernel that runs any such table."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import count
from typing import Any

import numpy as np

from ..base.jit import jit
from ..programs.passes import Product, last_reads, operations
from ..programs.program import ARGUMENT, IDENTITY, Program
from .frames import (
    INPUT,
    UNIT,
    ZERO,
    Frame,
    add,
    add_planes,
    batch,
    mirror,
    multiply,
    new_frame,
    node,
    structures,
    transfer,
)
from .vectors import WIDTH, all_if, inline, inner, keep, load, multiply_add, shifted, splat, store

_INSTRUCTION = np.dtype(
    [
        # z = x·y for a product, and otherwise z = weight·x + y.
        *((name, np.intp) for name in ("is_product", "z", "x", "y")),
        ("weight", complex),
        # What a double leaves of an exact weight. Only a wide frame adds it.
        ("rest", float),
        # A sum with real weights takes one pass, so its first instruction counts its terms.
        ("terms", np.intp),
    ]
)


def instructions(program: Program, weights: Sequence[Any], argument: int = INPUT) -> np.ndarray:
    """The table for `run`. The nodes take the places after the argument's, and free them early."""
    listed, table = operations(program, weights), list[tuple[Any, ...]]()
    last_read = last_reads(listed)
    place = {IDENTITY: UNIT, ARGUMENT: argument}
    for i, operation in enumerate(listed):
        place = {x: k for x, k in place.items() if last_read.get(x, i) >= i}
        for name in operation.writes:
            z = place[name] = next(k for k in count(argument + 1) if k not in place.values())
            if isinstance(operation, Product):
                table.append((True, z, place[operation.left], place[operation.right], 0, 0, 0))
                continue
            terms = operation.sums[name]
            y, fused = ZERO, 0 if any(weight.imag for weight in terms.values()) else len(terms)
            for x, weight in reversed(terms.items()):  # the higher powers tend to be the smaller
                rest = weight - Fraction(float(weight)) if isinstance(weight, Fraction) else 0
                table.append((False, z, place[x], y, weight, rest, fused))
                y, fused = z, 0
    return np.frombuffer(np.array(table, _INSTRUCTION).tobytes(), _INSTRUCTION)  # read-only


@inline
def _combine(frame: Frame, table: Any, start: int, stop: int) -> None:
    """A whole sum, with the roundings of `add`. The last vector may be done more than once."""
    z, last = node(frame, table[start].z), frame.parts * frame.size - WIDTH
    for i0 in range(0, last + WIDTH, 4 * WIDTH):
        i1, i2, i3 = min(i0 + WIDTH, last), min(i0 + 2 * WIDTH, last), min(i0 + 3 * WIDTH, last)
        s0 = s1 = s2 = s3 = splat(0.0)
        for k in range(start, stop):
            w, x = splat(table[k].weight.real), node(frame, table[k].x)
            s0, s1 = multiply_add(w, load(x, i0), s0), multiply_add(w, load(x, i1), s1)
            s2, s3 = multiply_add(w, load(x, i2), s2), multiply_add(w, load(x, i3), s3)
        store(z, i0, s0)
        store(z, i1, s1)
        store(z, i2, s2)
        store(z, i3, s3)


@inner
def run(frame: Frame, table: Any, start: int, stop: int) -> int:
    """Carry out a part of a table, and return the place of its result."""
    size, low, every = frame.size, frame.low, all_if(True)
    while start < stop:
        step, done = table[start], 1
        if step.is_product:
            multiply(frame, step.z, step.x, step.y)
        elif step.terms and not low:
            done = step.terms
            _combine(frame, table, start, start + done)
        else:
            add(frame, step.z, splat(step.weight.real), step.x, step.y, every)
            if step.rest:
                add(frame, step.z, splat(step.rest), step.x, step.z, every)
            if step.weight.imag:
                z, x, turn = node(frame, step.z), node(frame, step.x), step.weight.imag
                add_planes(z, splat(-turn), shifted(x, size), z, every, size, low)
                add_planes(shifted(z, size), splat(turn), x, shifted(z, size), every, size, low)
        start += done
    return table[stop - 1].z


@jit(nogil=True, error_model="numpy")
def evaluate(stack: np.ndarray, n: int, parts: int, limit: float, table: np.ndarray) -> bool:
    """Replace each matrix of a flat stack by a table's value. Return whether all fit the limit."""
    places, is_real, fits = INPUT + 1, True, True
    for step in table:
        places, is_real = max(places, step.z + 1), is_real and not step.weight.imag
    frame, memory = new_frame(stack, n, parts, places, np.False_)
    for start in range(0, len(stack), frame.lanes * n * n * parts):
        members, mask = batch(frame, stack, start)
        transfer(frame, INPUT, members, mask, 0.0)
        _, symmetric, hermitian = structures(frame)
        result = run(frame, table, ZERO, len(table))
        mirror(frame, result, symmetric & mask, hermitian & mask & all_if(is_real))
        fits &= transfer(frame, result, members, mask, limit)
    keep(memory)
    return fits
