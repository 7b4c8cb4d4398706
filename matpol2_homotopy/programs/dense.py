"""A program run on NumPy arrays.

The nodes are rows of one stack, so that a pass of linear combinations is a table times the stack.
Large matrices share few rows and are combined in cache. For small ones the time goes to Python,
so their stack and its views are kept from one call to the next.
"""

import math
from collections import Counter
from collections.abc import Callable
from functools import cached_property, lru_cache
from threading import get_ident
from typing import Any, NamedTuple

import numpy as np

from .arrays import diagonal
from .passes import Operation, Pass, Product, lowered, merged, operations, places
from .products import GENERAL, MIRRORED, Structure, product
from .program import ARGUMENT, IDENTITY, Program

# Both are set by a cache of a megabyte or two; within a factor of two they change little.
_CHUNK = 2**13  # entries of each large matrix that are combined at a time
_SMALL = 2**18  # entries in all the rows of a stack that is kept
# BLAS rounds an entry by its place. With more entries, a member can pay for a call of its own.
_APART = 2**10

# Of products by one factor that may be mirrored. PS stays within it up to degree 81.
_LONGEST_RUN = 8

_SQUARE = ARGUMENT, ARGUMENT


class _NumericPass(NamedTuple):
    """A pass in numbers: its outputs are weights · stack[rows] + constants · I."""

    rows: slice
    weights: np.ndarray
    constants: np.ndarray


def _table(operation: Pass, place: dict[str, int], dtype: np.dtype) -> _NumericPass:
    """The identity is a row like any other if it has a place, and otherwise gives the constants."""
    used = [place[node] for terms in operation.sums.values() for node in terms if node in place]
    low, high = min(used, default=0), max(used, default=-1) + 1
    table = np.zeros((len(operation.sums), high - low + 1), dtype)
    for row, terms in zip(table, operation.sums.values(), strict=True):
        for node, weight in terms.items():
            row[place[node] - low if node in place else -1] = weight
    return _NumericPass(slice(low, high), table[:, :-1].copy(), table[:, -1])


def _flat(stack: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """A row of numbers for each member. Real weights act on real and imaginary parts alike."""
    return stack.reshape(len(stack), -1).view(dtype)


class DenseProgram:
    """A program compiled for weights of one floating-point type."""

    def __init__(self, program: Program, weights: np.ndarray) -> None:
        self.dtype, self._steps = weights.dtype, program.steps
        self.operations = operations(program, list(weights))
        self._capacity = _SMALL // (1 + sum(len(x.writes) for x in self.operations))

    def __call__(
        self,
        matrix: np.ndarray,
        square: np.ndarray | None = None,
        scale: float = 1.0,
        structure: Structure = GENERAL,
    ) -> np.ndarray:
        """The value at scale · matrix, for a matrix or a stack, as a new array.

        A caller that has matrix² passes it as `square`, in C order, and gives it up as work space.
        """
        if not matrix.size:
            return matrix.copy()
        if matrix.size <= self._capacity:
            return _bench(self, matrix.shape, matrix.dtype, get_ident()).run(matrix, square, scale)
        n = matrix.shape[-1]
        if n * n > self._capacity:
            return self._run_large(matrix, square, scale, structure)
        result, count = np.empty(matrix.shape, matrix.dtype), self._capacity // (n * n)
        values, matrices = result.reshape(-1, n, n), matrix.reshape(-1, n, n)
        for start in range(0, len(values), count):
            part = slice(start, start + count)
            squares = None if square is None else square.reshape(-1, n, n)[part]
            values[part] = self(matrices[part], squares, scale)
        return result

    def at(self, matrix: np.ndarray, structure: Structure) -> np.ndarray:
        return self(matrix, None, 1.0, structure)

    @cached_property
    def _schedule(self) -> tuple[list[Operation], dict[str, int]]:
        listed = merged(self.operations)
        return listed, places(listed)

    @cached_property
    def _is_sensitive(self) -> bool:
        """Whether mirrored products could more than double the error.

        Rounded factors do not quite commute, and mirroring makes that an error of the product.
        It builds up along a run of products by one factor, and soonest in a recurrence such as
        T_k = 2X·T_(k−1) − T_(k−2), where the errors of full products largely cancel.
        """
        products = {step.name: x for step in self._steps if (x := lowered(step)[1])}
        runs = Counter(node for x in products.values() for node in x.reads)
        recurrences = sum(
            products[x.right].reads == {x.left, step.addend[0].node}
            for step in self._steps
            if (x := products.get(step.name)) and x.right in products and len(step.addend) == 1
        )
        return recurrences > 1 or max(runs.values(), default=0) > _LONGEST_RUN

    def _run_large(
        self, matrix: np.ndarray, square: np.ndarray | None, scale: float, structure: Structure
    ) -> np.ndarray:
        listed, place = self._schedule
        if structure in MIRRORED and self._is_sensitive:
            structure = GENERAL
        stack = np.empty((max(place.values()) + 1, *matrix.shape), matrix.dtype)
        buffers = [*stack, np.empty(matrix.shape, matrix.dtype) if square is None else square]
        _scale(matrix, scale, stack[0])
        for i, operation in enumerate(listed):
            outputs = [buffers[place[node]] for node in operation.writes]
            if square is not None and i == 0 and operation[1:] == _SQUARE:
                _scale(square, scale * scale, *outputs)
            elif isinstance(operation, Product):
                left, right = buffers[place[operation.left]], buffers[place[operation.right]]
                product(left, right, structure, outputs[0])
            elif operation.is_addition:
                (terms,) = operation.sums.values()
                left, right = (buffers[place[node]] for node in terms)
                (np.subtract if -1 in terms.values() else np.add)(left, right, out=outputs[0])
            else:
                _combine(_table(operation, place, self.dtype), stack, outputs)
        return buffers[-1]


def _scale(source: np.ndarray, factor: float, target: np.ndarray) -> None:
    if factor == 1:
        target[...] = source
    else:
        np.multiply(source, factor, out=target)


def _combine(table: _NumericPass, stack: np.ndarray, outputs: list[np.ndarray]) -> None:
    """Chunk by chunk, so that an output may lie on a row that is read."""
    sources = _flat(stack, table.weights.dtype)[table.rows]
    targets = [output.reshape(-1).view(sources.dtype) for output in outputs]
    for start in range(0, len(targets[0]), _CHUNK):
        chunk = slice(start, start + _CHUNK)
        for target, row in zip(targets, table.weights @ sources[:, chunk], strict=True):
            target[chunk] = row
    for output, constant in zip(outputs, table.constants, strict=True):
        if constant:
            diagonal(output)[...] += constant


class _Bench:
    """A row for every node of a small matrix, I included, and each operation bound to its rows."""

    def __init__(self, program: DenseProgram, shape: tuple[int, ...], dtype: np.dtype) -> None:
        listed = program.operations
        summed = {node for x in listed if isinstance(x, Pass) for node in x.reads}
        # What passes read lies together at the top; what one pass writes lies together too.
        groups = sorted((x.writes for x in listed), key=summed.isdisjoint)
        nodes = [IDENTITY, ARGUMENT, *(node for group in groups for node in group)]
        place = {node: row for row, node in enumerate(nodes)}
        stack = np.zeros((len(nodes), *shape), dtype)
        stack[0], flat = np.eye(shape[-1]), _flat(stack, program.dtype)
        if apart := len(shape) > 2 and shape[-1] ** 2 > _APART:
            flat = flat.reshape(len(nodes), math.prod(shape[:-2]), -1).swapaxes(0, 1)

        self._calls: list[tuple[Callable[..., Any] | None, np.ndarray, np.ndarray, np.ndarray]] = []
        multiply = np.ndarray.dot if len(shape) == 2 else None  # less overhead than matmul
        for x in listed:
            row = place[x.writes[0]]
            if isinstance(x, Product):
                left, right = stack[place[x.left]], stack[place[x.right]]
                self._calls.append((multiply, left, right, stack[row]))
            else:
                rows, weights, _ = _table(x, place, program.dtype)
                inputs, outputs = flat[..., rows, :], flat[..., row : row + len(weights), :]
                self._calls.append((None if apart else np.ndarray.dot, weights, inputs, outputs))
        self._argument, self._result = stack[1], stack[place[listed[-1].writes[0]]]
        self._starts_with_square = listed[0][1:] == _SQUARE

    def run(self, matrix: np.ndarray, square: np.ndarray | None, scale: float) -> np.ndarray:
        calls = self._calls
        _scale(matrix, scale, self._argument)
        if square is not None and self._starts_with_square:
            _scale(square, scale * scale, calls[0][-1])
            calls = calls[1:]
        for combine, left, right, output in calls:
            (combine or np.matmul)(left, right, out=output)
        return self._result.copy()


@lru_cache(maxsize=16)
def _bench(program: DenseProgram, shape: tuple[int, ...], dtype: np.dtype, thread: int) -> _Bench:
    """Each thread has its own."""
    return _Bench(program, shape, dtype)
