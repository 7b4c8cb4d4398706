"""p(A)·v from products with vectors alone, to compare with a computed p(A).

The two share no rounding, so their distance is of the size of the larger error. That takes one
matrix–vector product a degree, where a bound from ‖A‖ alone would often be far too high.
"""

import math
import sys
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...arithmetic.ieee import FORMATS
from ...polynomials.bases import BasisSeries
from ...programs import array_api
from ...programs.arrays import diagonal, frobenius
from ...programs.program import ARGUMENT, IDENTITY, Combination, Program, is_node

#: A NumPy matrix or stack of floats, or a SciPy matrix in CSR format.
Matrix = Any
#: One number or truth value for a matrix, or an array with one for each member of a stack.
PerMember = Any

#: Up to this order the time goes to Python, so a few more vectors or a spectrum are free.
SMALL = 64

_double = FORMATS["double"].round


def visible(matrix: Any) -> Matrix | None:
    """Return it as a NumPy or sparse array of floats, whose entries can be read.

    That is None for other objects, and for an array on a device or under a trace.
    """
    if array_api.conforms(matrix):
        torch = sys.modules.get("torch")
        if torch and isinstance(matrix, torch.Tensor):
            from ...programs.torch_operators import is_traced

            if is_traced(matrix):
                return None
            matrix = matrix.detach().resolve_conj().resolve_neg()
        with suppress(AttributeError, BufferError, RuntimeError, TypeError, ValueError):
            matrix = np.from_dlpack(array_api.widened(matrix))
    if not is_dense(matrix) and getattr(matrix, "format", None) != "csr":
        return None
    return matrix if matrix.dtype.kind in "fc" and 0 not in matrix.shape else None


def is_dense(matrix: Any) -> bool:
    """Return whether it is a plain NumPy array."""
    return type(matrix) is np.ndarray


def entries(matrix: Matrix) -> np.ndarray:
    """Return a dense matrix or stack as it is, and a sparse one's entries as one row."""
    return matrix if is_dense(matrix) else matrix.data[None]


def all_members(truths: PerMember) -> bool:
    """Return whether it holds for each. NumPy's `all` takes as long as a small product."""
    return bool(truths.all() if truths.ndim else truths)


def any_member(truths: PerMember) -> bool:
    """Return whether it holds for some member, as quickly as `all_members` does."""
    return bool(truths.any() if truths.ndim else truths)


def generator_for(matrix: Matrix) -> np.random.Generator:
    """Return random numbers seeded by the matrix: a call repeats, but no matrix is made to hide."""
    first_entries = entries(matrix).flat[:64].astype(complex)
    return np.random.default_rng(zlib.crc32(first_entries.data))


def peak_lengths(
    times: Callable[[np.ndarray], np.ndarray], vectors: np.ndarray, steps: int, chebyshev: bool
) -> tuple[float, float]:
    """Return the most that Y^k, or T_k(Y), lengthens the vectors: for half the steps, and for all.

    `times` is the product with Y. An overflow counts as an infinite length.
    """
    before = vectors
    now = times(vectors)
    lengths = [np.max(frobenius(now))]
    for _ in range(1, steps):
        following = 2 * times(now) - before if chebyshev else times(now)
        before, now = now, following
        lengths.append(np.max(frobenius(now)))
    peaks = np.nan_to_num(lengths, nan=math.inf, posinf=math.inf) / frobenius(vectors)
    return float(peaks[: steps // 2].max()), float(peaks.max())


class Probe:
    """Random vectors, and polynomials in a matrix, or in each of a stack, applied to them."""

    def __init__(self, matrix: Matrix, value: Matrix) -> None:
        order = matrix.shape[-1]
        self.matrix = matrix
        self._type = np.result_type(value.dtype, np.float64)
        shape = (order, 4 if order <= SMALL else 1)
        # Odd whole numbers, so that a result which is exact is found to be exact.
        self.vectors = 2 * np.floor(generator_for(value).uniform(-512, 512, shape)) + 1
        self.length = frobenius(self.vectors)

    def series(self, series: BasisSeries) -> np.ndarray:
        """Return the series times the vectors, by Horner's rule or Clenshaw's recurrence."""
        return series.applied(self._mapped(series).__matmul__, self.vectors)

    def parts(self, program: Program, weights: Sequence[complex]) -> np.ndarray:
        """Return the program's value times the vectors, by its own steps.

        This is for a composition, whose expanded coefficients cancel.
        """
        matrix = self.matrix.astype(self._type, copy=False)
        return _ByParts(program, weights, matrix.__matmul__).result(self.vectors)

    def typical_gain(self) -> float:
        """Return the root mean square of the singular values, at its largest in the stack."""
        return np.max(frobenius(entries(self.matrix))) / math.sqrt(len(self.vectors))

    def gain(self, series: BasisSeries) -> PerMember:
        """Return the factor by which the argument of the series lengthens the vectors."""
        return frobenius(self._mapped(series) @ self.vectors) / self.length

    def amplification(self, series: BasisSeries, steps: int) -> tuple[float, float]:
        """Return the `peak_lengths` of the vectors in the basis of the series."""
        times = self._mapped(series).__matmul__
        return peak_lengths(times, self.vectors, steps, series.basis == "Chebyshev")

    def _mapped(self, series: BasisSeries) -> Matrix:
        """Return αA + βI. It is shifted first, which is exact where it cancels."""
        slope, offset = series.mapping
        mapped = self.matrix.astype(self._type, copy=bool(offset))
        if offset:
            shift = offset / slope
            leading: Any = _double(shift)
            remainder = _double(shift - type(shift)(leading))
            for part in (leading, remainder):
                if is_dense(mapped):
                    diagonal(mapped)[...] += part
                else:
                    mapped.setdiag(mapped.diagonal() + part)
        return mapped if slope == 1 else mapped * _double(slope)


def count_parts(program: Program, limit: int) -> float:
    """Return how many products with a vector `Probe.parts` takes; infinity if over the limit."""
    count = 0

    def counted(vectors: np.ndarray) -> np.ndarray:
        nonlocal count
        count += 1
        if count > limit:
            raise OverflowError
        return vectors

    ones = [1] * (program.size + len(program.constants))
    try:
        _ByParts(program, ones, counted).result(np.zeros(1))
    except (OverflowError, RecursionError):
        return math.inf
    return count


@dataclass
class _Image:
    """Vectors, and what each node makes of them as far as that has been needed."""

    vectors: Any
    by_node: dict[str, "_Image"] = field(default_factory=dict)


class _ByParts:
    """A program applied to vectors, by the rule (L·R + S)·v = L·(R·v) + S·v."""

    def __init__(
        self,
        program: Program,
        weights: Sequence[complex],
        times_matrix: Callable[[np.ndarray], np.ndarray],
    ) -> None:
        self._steps = {step.name: step for step in program.steps}
        self._last = program.steps[-1].name
        self._weights = weights
        self._times_matrix = times_matrix

    def result(self, vectors: np.ndarray) -> np.ndarray:
        """Return the program's last step times the vectors."""
        return self._node(self._last, _Image(vectors)).vectors

    def _node(self, node: str, source: _Image) -> _Image:
        if node == IDENTITY:
            return source
        if node not in source.by_node:
            source.by_node[node] = self._computed(node, source)
        return source.by_node[node]

    def _computed(self, node: str, source: _Image) -> _Image:
        if node == ARGUMENT:
            return _Image(self._times_matrix(source.vectors))
        step = self._steps[node]
        if not step.left:
            return self._sum(step.addend, source)
        product = self._sum(step.left, self._sum(step.right, source))
        if not step.addend:
            return product
        return _Image(product.vectors + self._sum(step.addend, source).vectors)

    def _sum(self, terms: Combination, source: _Image) -> _Image:
        if is_node(terms):  # it keeps its images, which later steps may need again
            return self._node(terms[0].node, source)
        total = 0.0
        for node, slot in terms:
            weight = 1 if slot is None else self._weights[slot]
            total = total + weight * self._node(node, source).vectors
        return _Image(total)
