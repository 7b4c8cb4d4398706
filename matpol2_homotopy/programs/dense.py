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
from .passes import APART, Operation, Pass, Product, lowered, merged, operations, places
from .products import GENERAL, MIRRORED, Structure, product
from .program import ARGUMENT, IDENTITY, Program

# Both are set by a cache of a megabyte or two; within a factor of two they change little.
_CHUNK = 2**13  # entries of each large matrix that are combined at a time
_SMALL = 2**18  # entries in all the rows of a stack that is kept
# BLAS rounds an entry by its place. With more entries, a member can pay for a call of its own.
_SUMMED_TOGETHER_UP_TO = 2**10

# The most products by one factor that may be mirrored. PS stays within it up to degree 81.
_LONGEST_RUN = 8


class _NumericPass(NamedTuple):
    """A pass in numbers: its outputs are weights · stack[rows] + constants · I."""

    rows: slice
    weights: np.ndarray
    constants: np.ndarray


def _in_numbers(operation: Pass, place: dict[str, int], dtype: np.dtype) -> _NumericPass:
    """Return a pass's table. The identity is a row if it has a place, or else gives constants."""
    used = [place[node] for terms in operation.sums.values() for node in terms if node in place]
    start = min(used, default=0)
    stop = max(used, default=-1) + 1
    weights = np.zeros((len(operation.sums), stop - start), dtype)
    constants = np.zeros(len(operation.sums), dtype)
    for i, terms in enumerate(operation.sums.values()):
        for node, weight in terms.items():
            if node in place:
                weights[i, place[node] - start] = weight
            else:
                constants[i] = weight
    return _NumericPass(slice(start, stop), weights, constants)


def _flat(stack: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """Return each node as a row of numbers. Real weights act on both complex parts alike."""
    return stack.reshape(len(stack), -1).view(dtype)


def _squares_the_argument(operation: Operation) -> bool:
    return isinstance(operation, Product) and operation.reads == {ARGUMENT}


class DenseProgram:
    """A program compiled for weights of one floating-point type."""

    def __init__(self, program: Program, weights: np.ndarray) -> None:
        self.dtype = weights.dtype
        self.operations = operations(program, list(weights))
        self._steps = program.steps
        nodes = 1 + sum(len(operation.writes) for operation in self.operations)
        #: The most entries of an argument for which a work space is kept.
        self._capacity = _SMALL // nodes

    def __call__(
        self,
        matrix: np.ndarray,
        square: np.ndarray | None = None,
        scale: float = 1.0,
        structure: Structure = GENERAL,
    ) -> np.ndarray:
        """Return the value at scale · matrix, for a matrix or a stack, as a new array.

        A caller that has matrix² passes it as `square`, in C order, and gives it up as work space.
        """
        if not matrix.size:
            return matrix.copy()
        if matrix.size <= self._capacity:
            workspace = _workspace(self, matrix.shape, matrix.dtype, get_ident())
            return workspace.run(matrix, square, scale)
        if matrix.shape[-1] ** 2 <= self._capacity:
            return self._run_in_batches(matrix, square, scale)
        return self._run_large(matrix, square, scale, structure)

    def at(self, matrix: np.ndarray, structure: Structure) -> np.ndarray:
        """Return the value at a matrix, with the arguments that `by_structure` passes."""
        return self(matrix, None, 1.0, structure)

    def _run_in_batches(
        self, stack: np.ndarray, square: np.ndarray | None, scale: float
    ) -> np.ndarray:
        """Return the value at a long stack of small matrices, as many at a time as are kept."""
        n = stack.shape[-1]
        count = self._capacity // (n * n)
        matrices = stack.reshape(-1, n, n)
        result = np.empty(stack.shape, stack.dtype)
        values = result.reshape(-1, n, n)
        for start in range(0, len(values), count):
            batch = slice(start, start + count)
            squares = None if square is None else square.reshape(-1, n, n)[batch]
            values[batch] = self(matrices[batch], squares, scale)
        return result

    @cached_property
    def _schedule(self) -> tuple[list[Operation], dict[str, int]]:
        """The operations for a large matrix, and the buffer of each node."""
        listed = merged(self.operations)
        return listed, places(listed)

    @cached_property
    def _is_sensitive(self) -> bool:
        """Whether mirrored products could more than double the error.

        Rounded factors do not quite commute, and mirroring makes that an error of the product.
        It builds up along a run of products by one factor, and soonest in a recurrence such as
        T_k = 2X·T_(k−1) − T_(k−2), where the errors of full products largely cancel.
        """
        factors: dict[str, set[str]] = {}  # of each step that has a product
        recurrences = 0
        for step in self._steps:
            own = lowered(step).product
            if own is None:
                continue
            factors[step.name] = own.reads
            # In a recurrence, the right factor was itself made of the left one and the addend.
            if len(step.addend) == 1 and factors.get(own.right) == {own.left, step.addend[0].node}:
                recurrences += 1
        runs = Counter(node for nodes in factors.values() for node in nodes)
        return recurrences > 1 or max(runs.values(), default=0) > _LONGEST_RUN

    def _run_large(
        self, matrix: np.ndarray, square: np.ndarray | None, scale: float, structure: Structure
    ) -> np.ndarray:
        listed, place = self._schedule
        if structure in MIRRORED and self._is_sensitive:
            structure = GENERAL
        stack = np.empty((max(place.values()) + 1, *matrix.shape), matrix.dtype)
        buffers = dict(enumerate(stack))
        buffers[APART] = np.empty(matrix.shape, matrix.dtype) if square is None else square
        array = {node: buffers[index] for node, index in place.items()}

        _copy_scaled(matrix, scale, array[ARGUMENT])
        for i, operation in enumerate(listed):
            outputs = [array[node] for node in operation.writes]
            if square is not None and i == 0 and _squares_the_argument(operation):
                _copy_scaled(square, scale * scale, outputs[0])
            elif isinstance(operation, Product):
                product(array[operation.left], array[operation.right], structure, outputs[0])
            elif operation.is_addition:
                (terms,) = operation.sums.values()
                combine = np.subtract if -1 in terms.values() else np.add
                first, second = terms
                combine(array[first], array[second], out=outputs[0])
            else:
                _run_pass(_in_numbers(operation, place, self.dtype), stack, outputs)
        return buffers[APART]


def _copy_scaled(source: np.ndarray, factor: float, target: np.ndarray) -> None:
    if factor == 1:
        target[...] = source
    else:
        np.multiply(source, factor, out=target)


def _run_pass(table: _NumericPass, stack: np.ndarray, outputs: list[np.ndarray]) -> None:
    """Form the outputs chunk by chunk, so that one may lie on a row that is read."""
    sources = _flat(stack, table.weights.dtype)[table.rows]
    targets = [output.reshape(-1).view(sources.dtype) for output in outputs]
    for start in range(0, len(targets[0]), _CHUNK):
        chunk = slice(start, start + _CHUNK)
        for target, row in zip(targets, table.weights @ sources[:, chunk], strict=True):
            target[chunk] = row
    for output, constant in zip(outputs, table.constants, strict=True):
        if constant:
            diagonal(output)[...] += constant


#: An operation with its arrays: (multiply, left, right, output). A pass is a product too, of its
#: weights and the rows. A named tuple would take a tenth of a small evaluation to unpack.
_BoundProduct = tuple[Callable[..., Any], np.ndarray, np.ndarray, np.ndarray]


class _Workspace:
    """A row for every node of a small matrix, I included, and each operation bound to its rows."""

    def __init__(self, program: DenseProgram, shape: tuple[int, ...], dtype: np.dtype) -> None:
        listed = program.operations
        place = _own_rows(listed)
        stack = np.zeros((len(place), *shape), dtype)
        stack[place[IDENTITY]] = np.eye(shape[-1])

        # `dot` has less overhead than `matmul`, but does not take stacks.
        multiply: Callable[..., Any] = np.ndarray.dot if len(shape) == 2 else np.matmul
        combine: Callable[..., Any] = np.ndarray.dot
        flat = _flat(stack, program.dtype)
        if len(shape) > 2 and shape[-1] ** 2 > _SUMMED_TOGETHER_UP_TO:
            flat = flat.reshape(len(place), math.prod(shape[:-2]), -1).swapaxes(0, 1)
            combine = np.matmul

        self._calls: list[_BoundProduct] = []
        for operation in listed:
            row = place[operation.writes[0]]
            if isinstance(operation, Product):
                left = stack[place[operation.left]]
                right = stack[place[operation.right]]
                self._calls.append((multiply, left, right, stack[row]))
            else:
                table = _in_numbers(operation, place, program.dtype)
                inputs = flat[..., table.rows, :]
                outputs = flat[..., row : row + len(table.weights), :]
                self._calls.append((combine, table.weights, inputs, outputs))
        self._argument = stack[place[ARGUMENT]]
        self._result = stack[place[listed[-1].writes[0]]]
        self._starts_with_square = _squares_the_argument(listed[0])

    def run(self, matrix: np.ndarray, square: np.ndarray | None, scale: float) -> np.ndarray:
        """Return the value at scale · matrix, as `DenseProgram` does."""
        calls = self._calls
        _copy_scaled(matrix, scale, self._argument)
        if square is not None and self._starts_with_square:
            _, _, _, output = calls[0]
            _copy_scaled(square, scale * scale, output)
            calls = calls[1:]
        for multiply, left, right, output in calls:
            multiply(left, right, out=output)
        return self._result.copy()


def _own_rows(listed: list[Operation]) -> dict[str, int]:
    """Give each node a row of its own, so that one table serves each pass for all calls.

    What passes read lies together at the top, and what one pass writes lies together too.
    """
    summed = {node for x in listed if isinstance(x, Pass) for node in x.reads}
    groups = sorted((operation.writes for operation in listed), key=summed.isdisjoint)
    nodes = [IDENTITY, ARGUMENT, *(node for group in groups for node in group)]
    return {node: row for row, node in enumerate(nodes)}


@lru_cache(maxsize=16)
def _workspace(
    program: DenseProgram, shape: tuple[int, ...], dtype: np.dtype, thread: int
) -> _Workspace:
    """Return a kept work space. The thread is in the key, so that each has its own."""
    return _Workspace(program, shape, dtype)
