"""A program run on NumPy arrays with as little memory traffic as it allows.

The nodes that enter linear combinations are rows of one stack. Once the stack is full, one pass
over it forms every remaining combination, and the results overwrite rows that are no longer needed.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .program import ARGUMENT, IDENTITY, Combination, Program, is_node

_CHUNK = 2**14  # entries of each matrix that are combined at a time, in cache


class _Combine(NamedTuple):
    """outputs = table · stack[rows] + diagonal · I"""

    outputs: list[str]
    rows: slice
    table: np.ndarray
    diagonal: np.ndarray

    @property
    def inputs(self) -> tuple[str, ...]:
        return ()


class _Multiply(NamedTuple):
    """output = inputs[0] · inputs[1], plus inputs[2] if there is one"""

    output: str
    inputs: tuple[str, ...]


class DenseProgram:
    """A program compiled for weights of one floating-point type."""

    def __init__(self, program: Program, weights: np.ndarray) -> None:
        sums: dict[str, Combination] = {}
        order: list[str | _Multiply] = []
        for step in program.steps:
            if not step.left:
                sums[step.name] = step.addend
                order.append(step.name)
                continue
            inputs = []
            for i, terms in enumerate(filter(None, (step.left, step.right, step.addend))):
                inputs.append(terms[0].node if is_node(terms) else f"{step.name}.{i}")
                if not is_node(terms):
                    sums[inputs[-1]] = terms
                    order.append(inputs[-1])
            order.append(_Multiply(step.name, tuple(inputs)))

        summed = {term.node for terms in sums.values() for term in terms}
        names = [ARGUMENT, *(step.name for step in program.steps)]
        self._rows = {name: row for row, name in enumerate(n for n in names if n in summed)}
        self._result = names[-1]
        self._operations: list[_Combine | _Multiply] = []
        done = {ARGUMENT}
        for item in order:
            if isinstance(item, _Multiply):
                self._operations.append(item)
                done.add(item.output)
            elif item not in done:
                outputs = [n for n in sums if n not in done] if done >= set(self._rows) else [item]
                self._operations.append(self._compile(outputs, [sums[n] for n in outputs], weights))
                done.update(outputs)

        # The operation after which each value's buffer can be used again.
        final = max(i for i, op in enumerate(self._operations) if isinstance(op, _Combine))
        last = {name: i for i, op in enumerate(self._operations) for name in op.inputs}
        last |= {name: max(final, last.get(name, 0)) for name in self._rows}
        self._expiring = [[n for n in last if last[n] == i] for i in range(len(self._operations))]

    def _compile(
        self, outputs: list[str], sums: Sequence[Combination], weights: np.ndarray
    ) -> _Combine:
        table = np.zeros((len(sums), len(self._rows) + 1), weights.dtype)
        used = set()
        for row, terms in zip(table, sums, strict=True):
            for node, slot in terms:
                row[-1 if node == IDENTITY else self._rows[node]] += (
                    1 if slot is None else weights[slot]
                )
                used.add(node)
        places = [self._rows[node] for node in used - {IDENTITY}]
        rows = slice(min(places, default=0), max(places, default=-1) + 1)
        return _Combine(outputs, rows, table[:, rows].copy(), table[:, -1])

    def __call__(self, matrix: np.ndarray, square: np.ndarray | None = None) -> np.ndarray:
        """The value at a stack of matrices.

        A caller that has matrix² passes it as `square`, and gives up both arrays as work space.
        """
        stack = np.empty((len(self._rows), *matrix.shape), matrix.dtype)
        values, spare = {ARGUMENT: matrix}, list[np.ndarray]()
        if ARGUMENT in self._rows:
            stack[0] = matrix
            values[ARGUMENT] = stack[0]
            spare += [] if square is None else [matrix]

        def place(name: str) -> np.ndarray:
            # The result must own its memory, or it would keep the whole stack alive.
            usable = [i for i, x in enumerate(spare) if x.base is None or name != self._result]
            if name in self._rows:
                values[name] = stack[self._rows[name]]
            elif usable:
                values[name] = spare.pop(min(usable, key=lambda i: spare[i].base is None))
            else:
                values[name] = np.empty(matrix.shape, matrix.dtype)
            return values[name]

        def release(names: list[str]) -> None:
            expired = [values.pop(name) for name in names]
            spare.extend(x for x in expired if x is not matrix or square is not None)

        for operation, expiring in zip(self._operations, self._expiring, strict=True):
            if isinstance(operation, _Combine):
                release(expiring)
                _combine(operation, stack, [place(name) for name in operation.outputs])
                continue
            left, right, *addend = (values[name] for name in operation.inputs)
            product = place(operation.output)
            if square is not None and operation.inputs == (ARGUMENT, ARGUMENT):
                product[...] = square
                spare.append(square)
            else:
                np.matmul(left, right, out=product)
            if addend:
                product += addend[0]
            release(expiring)
        return values[self._result]


def _combine(operation: _Combine, stack: np.ndarray, outputs: list[np.ndarray]) -> None:
    """Chunk by chunk, so that an output may lie on a row of the stack."""
    table = operation.table
    # Real weights act on real and imaginary parts alike.
    targets = [output.reshape(-1).view(table.dtype) for output in outputs]
    sources = stack.reshape(len(stack), outputs[0].size)[operation.rows].view(table.dtype)
    for start in range(0, len(targets[0]), _CHUNK):
        chunk = slice(start, start + _CHUNK)
        for target, row in zip(targets, table @ sources[:, chunk], strict=True):
            target[chunk] = row
    for output, constant in zip(outputs, operation.diagonal, strict=True):
        if constant:
            diagonal(output)[...] += constant


def diagonal(matrices: np.ndarray) -> np.ndarray:
    """A writable view of the diagonals of a stack."""
    return np.einsum("...ii->...i", matrices)
