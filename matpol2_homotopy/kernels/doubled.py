"""A tape at many complex points at once, in twice double precision, and bounds on its errors.

A number is a high and a low double, with |low| ≤ u·|high| for u = 2⁻⁵³. A sum of m products is
taken as in `compensated`: the high parts are multiplied and added without error, and all else is
added up on the side. Let M = Σ|c·a·b|. In the real part, that side sum stays below (2m + 3)u·M and
is rounded 8m times, and the products of two low parts, which are left out, are below u²·M. The
imaginary part is alike. So 32(m + 1)²u²·M bounds the error, apart from underflow.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ..algebra.tape import Tape
from ..arithmetic.double_double import high_and_low
from ..base.jit import jit
from .lanes import WIDTH, fma, load, repeated, sqrt, store

#: The most by which a high and a low double miss an exact number, relative to it.
ROUNDED = 2.0**-104


class DoubledTape:
    """Some outputs of a tape, from the named inputs.

    If `fine` is given, only what those slots need is doubled, and the rest takes a fifth of the
    time. Then there are no error bounds, and reciprocals never have any.
    """

    def __init__(
        self, tape: Tape, inputs: Sequence[str], outputs: Sequence[int], fine: Sequence[int] = ()
    ) -> None:
        used: dict[int, Any] = {slot: tape.slots[slot] for slot in tape.used(outputs)}
        constants = {slot: x for slot, x in used.items() if isinstance(x, Fraction)}
        rows = {slot: row for row, slot in enumerate([*constants, *map(tape.input, inputs)])}
        self._constants, one = np.array(high_and_low(list(constants.values()))), rows[1]
        # A sum of no terms stands for the reciprocal of the row before, in plain double precision.
        sums: list[Sequence[tuple[int, int, int]]] = []
        first, doubled, plain = len(rows), {*tape.used(fine or outputs)}, list[bool]()
        for slot, content in used.items():
            if isinstance(content, tuple):
                sums.append([(c, rows[a], rows[b]) for c, a, b in content])
            elif isinstance(content, int):  # y ≈ 1/x, and then y + y·(1 − x·y)
                x, y = rows[content], first + len(sums) + 1
                sums += [
                    [(1, x, one)],
                    [],
                    [(1, one, one), (-1, x, y)],
                    [(1, y, one), (1, y, y + 1)],
                ]
            rows.setdefault(slot, first + len(sums) - 1)
            plain += [slot not in doubled] * (len(sums) - len(plain))
        self._ends, self._plain = np.cumsum([0, *map(len, sums)]), np.array(plain)
        self._terms = np.array([term for terms in sums for term in terms]).reshape(-1, 3)
        self._outputs = np.array([rows[slot] for slot in outputs])

    def __call__(self, *parts: np.ndarray) -> np.ndarray:
        """The outputs for each column of inputs.

        Both come in as many parts: the high ones; then the low ones; and then radii.
        """
        given, fixed = np.asarray(parts, complex), self._constants.shape[1]
        # Six rows for each slot: high and low parts, a radius and a size. Each is one cache line.
        block = np.zeros((size := 6 * WIDTH * (fixed + given.shape[1] + len(self._ends))) + WIDTH)
        memory = block[-block.ctypes.data // 8 % WIDTH :][:size].reshape(-1, WIDTH)
        high, low = self._constants
        memory.reshape(-1, 6, WIDTH)[:fixed, ::2] = np.stack(
            [high, low, ROUNDED * abs(high)], 1
        ).real
        result = np.empty((len(parts), len(self._outputs), given.shape[2]), complex)
        _run(self._ends, self._plain, self._terms, self._outputs, fixed, memory, given, result)
        return result


@jit()
def _add_product(high: Any, low: Any, a: Any, a_low: Any, b: Any, b_low: Any) -> tuple[Any, Any]:
    product = a * b
    high, error = _two_sum(high, product)
    return high, low + fma(a, b_low, fma(a_low, b, error + fma(a, b, repeated(-0.0) - product)))


@jit()
def _two_sum(a: Any, b: Any) -> tuple[Any, Any]:
    total = a + b
    added = total - a
    return total, (a - (total - added)) + (b - added)


@jit(nogil=True, error_model="numpy")
def _run(
    ends: np.ndarray,
    plain: np.ndarray,
    terms: np.ndarray,
    outputs: np.ndarray,
    fixed: int,
    memory: np.ndarray,
    given: np.ndarray,
    result: np.ndarray,
) -> None:
    (parts, inputs, count), zero = given.shape, repeated(0.0)
    first = fixed + inputs
    for start in range(0, count, WIDTH):
        for slot in range(fixed, first):
            for part in range(parts):
                for lane in range(WIDTH):
                    z = given[part, slot - fixed, min(start + lane, count - 1)]
                    memory[6 * slot + 2 * part, lane] = z.real
                    memory[6 * slot + 2 * part + 1, lane] = z.imag
        for k in range(len(ends) - 1):
            row, x, y, x_low, y_low = 6 * (first + k), zero, zero, zero, zero
            if ends[k] == ends[k + 1]:
                x, y = load(memory, row - 6), load(memory, row - 5)
                x, y = x / (x * x + y * y), (zero - y) / (x * x + y * y)
            for t in range(ends[k], ends[k + 1]):
                c, i, j = repeated(terms[t, 0]), 6 * terms[t, 1], 6 * terms[t, 2]
                a, b = c * load(memory, i), c * load(memory, i + 1)
                p, q = load(memory, j), load(memory, j + 1)
                if plain[k]:
                    x, y = x + fma(a, p, zero - b * q), y + fma(a, q, b * p)
                    continue
                a_low, b_low = c * load(memory, i + 2), c * load(memory, i + 3)
                p_low, q_low = load(memory, j + 2), load(memory, j + 3)
                x, x_low = _add_product(x, x_low, a, a_low, p, p_low)
                y, y_low = _add_product(y, y_low, a, a_low, q, q_low)
                x, x_low = _add_product(x, x_low, zero - b, zero - b_low, q, q_low)
                y, y_low = _add_product(y, y_low, b, b_low, p, p_low)
            if not plain[k]:
                (x, x_low), (y, y_low) = _two_sum(x, x_low), _two_sum(y, y_low)
            store(memory, row, x)
            store(memory, row + 1, y)
            store(memory, row + 2, x_low)
            store(memory, row + 3, y_low)
        for slot in range(first + len(ends) - 1 if parts == 3 else 0):
            row, k = 6 * slot, slot - first
            x, y = load(memory, row), load(memory, row + 1)
            store(memory, row + 5, sqrt(x * x + y * y) + repeated(2.0**-500))
            if k >= 0:
                radius, rounding = zero, repeated(32 * (ends[k + 1] - ends[k] + 1) ** 2 * 2.0**-106)
                for t in range(ends[k], ends[k + 1]):
                    c, i, j = repeated(abs(terms[t, 0])), 6 * terms[t, 1], 6 * terms[t, 2]
                    a, a_radius = load(memory, i + 5), load(memory, i + 4)
                    b, b_radius = load(memory, j + 5), load(memory, j + 4)
                    radius = radius + c * (
                        a * (b_radius + rounding * b) + a_radius * (b + b_radius)
                    )
                store(memory, row + 4, radius * repeated(1 + 2.0**-40) + repeated(2.0**-500))
        for k in range(len(outputs)):
            for part in range(parts):
                row = 6 * outputs[k] + 2 * part
                for lane in range(min(WIDTH, count - start)):
                    result[part, k, start + lane] = complex(
                        memory[row, lane], memory[row + 1, lane]
                    )
