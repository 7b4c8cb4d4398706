"""p(A)·v from products with vectors alone, to compare with a computed p(A).

The two share no rounding, so their distance is of the size of the larger error. That takes one
matrix–vector product a degree, where a bound from ‖A‖ alone would often be far too high.
"""

import math
import sys
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ...arithmetic.ieee import FORMATS
from ...polynomials.bases import BasisSeries
from ...programs import array_api
from ...programs.arrays import diagonal, frobenius
from ...programs.program import ARGUMENT, IDENTITY, Combination, Program

#: Up to this order the time goes to Python, so a few more vectors or a spectrum are free.
SMALL = 64

_double = FORMATS["double"].round


def visible(matrix: Any) -> Any:
    """As a NumPy or sparse array of floats; None for an object, or on a device or under a trace."""
    if array_api.conforms(matrix):
        torch = sys.modules.get("torch")
        if torch and isinstance(matrix, torch.Tensor):
            if torch.compiler.is_compiling() or torch.jit.is_tracing():
                return None
            matrix = matrix.detach().resolve_conj().resolve_neg()
        with suppress(AttributeError, BufferError, RuntimeError, TypeError, ValueError):
            matrix = np.from_dlpack(array_api.widened(matrix))
    seen = type(matrix) is np.ndarray or getattr(matrix, "format", None) == "csr"
    return matrix if seen and matrix.dtype.kind in "fc" and 0 not in matrix.shape else None


def entries(matrix: Any) -> np.ndarray:
    """A dense matrix or stack as it is, and a sparse one's entries as one row."""
    return matrix if type(matrix) is np.ndarray else matrix.data[None]


class Probe:
    """Random vectors, and polynomials in a matrix, or in each of a stack, applied to them."""

    def __init__(self, matrix: Any, value: Any) -> None:
        n = matrix.shape[-1]
        self._matrix, self._type = matrix, np.result_type(value.dtype, np.float64)
        # The seed comes from the result, so a call repeats, but no matrix can be built to hide.
        rng = np.random.default_rng(zlib.crc32(entries(value).flat[:64].astype(complex).data))
        # Odd whole numbers, so that a result which is exact is found to be exact.
        self.vectors = 2 * np.floor(rng.uniform(-512, 512, (n, 4 if n <= SMALL else 1))) + 1
        self.length = frobenius(self.vectors)

    def series(self, series: BasisSeries) -> np.ndarray:
        """By Horner's rule or Clenshaw's recurrence."""
        return series.applied(self._mapped(series).__matmul__, self.vectors)

    def parts(self, program: Program, weights: Sequence[complex]) -> np.ndarray:
        """By the program itself, for a composition, whose expanded coefficients cancel."""
        matrix = self._matrix.astype(self._type, copy=False)
        return _by_parts(program, weights, matrix.__matmul__, self.vectors)

    def typical_gain(self) -> float:
        """The root mean square of the singular values, at its largest in the stack."""
        return np.max(frobenius(entries(self._matrix))) / math.sqrt(len(self.vectors))

    def amplification(self, series: BasisSeries, steps: int) -> np.ndarray:
        """For each k up to `steps`, the most that a basis polynomial up to k lengthens them."""
        y, before, now, peaks = self._mapped(series), 0.0, self.vectors, []
        for k in range(steps):
            recurs = series.basis == "Chebyshev" and k
            before, now = now, 2 * (y @ now) - before if recurs else y @ now
            peaks.append(np.max(frobenius(now)) / self.length)
        return np.maximum.accumulate(np.nan_to_num(peaks, nan=math.inf, posinf=math.inf))

    def _mapped(self, series: BasisSeries) -> Any:
        """αA + βI. It is shifted first, which is exact where it cancels."""
        slope, offset = series.mapping
        y = self._matrix.astype(self._type, copy=bool(offset))
        if offset:
            high: Any = _double(offset / slope)
            for shift in high, _double(offset / slope - type(slope)(high)):
                if type(y) is np.ndarray:
                    diagonal(y)[...] += shift
                else:
                    y.setdiag(y.diagonal() + shift)
        return y if slope == 1 else y * _double(slope)


def count_parts(program: Program, limit: int) -> float:
    """The products with a vector that `Probe.parts` takes; infinite if more than the limit."""
    budget = iter(range(limit, -1, -1))

    def times(_: np.ndarray) -> np.ndarray:
        next(budget)
        return np.zeros(1)

    with suppress(StopIteration, RecursionError):
        _by_parts(program, [1] * (program.size + len(program.constants)), times, np.zeros(1))
        return limit - next(budget)
    return math.inf


def _by_parts(
    program: Program,
    weights: Sequence[complex],
    times: Callable[[np.ndarray], np.ndarray],
    vectors: np.ndarray,
) -> np.ndarray:
    """(L·R + S)·v = L·(R·v) + S·v. Each vector keeps a table of what the nodes make of it."""
    steps = {step.name: step for step in program.steps}

    def total(terms: Combination, table: dict[str, Any]) -> dict[str, Any]:
        if len(terms) == 1 and terms[0].slot is None:
            return image(terms[0].node, table)
        value = 0.0
        for node, slot in terms:
            value = value + (1 if slot is None else weights[slot]) * image(node, table)[IDENTITY]
        return {IDENTITY: value}

    def image(node: str, table: dict[str, Any]) -> dict[str, Any]:
        if node == IDENTITY:
            return table
        if node not in table:
            if node == ARGUMENT:
                table[node] = {IDENTITY: times(table[IDENTITY])}
            else:
                step = steps[node]
                found = [total(step.left, total(step.right, table))] if step.left else []
                found += [total(step.addend, table)] if step.addend else []
                table[node] = {IDENTITY: sum(x[IDENTITY] for x in found)} if found[1:] else found[0]
        return table[node]

    return image(program.steps[-1].name, {IDENTITY: vectors})[IDENTITY]
