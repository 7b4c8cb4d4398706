"""The compiled inner loops of the nested search: a scheme's value and Jacobian, and least squares.

A step works on a matrix of about 40×50, and each depends on the last, so in NumPy the calls would
cost more than the arithmetic. Numba compiles these functions on first use and keeps them on disk.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..base.jit import jit

# Sums may be reordered, so that they vectorise; NaN and infinity keep their meaning.
inner_loop = jit(fastmath={"reassoc", "contract"}, nogil=True, error_model="numpy")

#: A float or a complex number, whichever the arrays beside it hold.
Scalar = Any


class Shape(NamedTuple):
    """A nested scheme without its weights.

    A polynomial is a row of coefficients in a basis e_0 = 1, e_1, ..., and nodes 0..s are the
    first of those. Sums 2k and 2k + 1 multiply into node s + 1 + k; the last sum is the result.
    """

    s: int
    #: Sum i has the terms starts[i]..starts[i + 1] − 1. The last is its highest node, of weight 1.
    starts: np.ndarray
    #: The node of each term, and the degree of each node.
    nodes: np.ndarray
    degrees: np.ndarray
    #: The terms whose weights are unknown.
    free: np.ndarray


@inner_loop
def add_multiple(out: np.ndarray, weight: Any, row: np.ndarray, length: int) -> None:
    for e in range(length):
        out[e] += weight * row[e]


@inner_loop
def _multiply(
    out: np.ndarray, a: np.ndarray, a_degree: int, b: np.ndarray, b_degree: int, folds: np.ndarray
) -> None:
    """out += a·b, where e_i·e_j = e_(i+j) + folds[j]·e_(i−j) for i > j, and twice that for i = j.

    Powers have no folds. For e_k = 2·T_k/ρ^k they are ρ^(−2j), but 0 for j = 0.
    """
    for i in range(a_degree + 1):
        if a[i] != 0:
            add_multiple(out[i:], a[i], b, b_degree + 1)
            if len(folds):
                for j in range(min(i, b_degree) + 1):
                    out[i - j] += a[i] * folds[j] * b[j]
                if i <= b_degree:
                    add_multiple(out, a[i] * folds[i], b[i:], b_degree + 1 - i)


@inner_loop
def _top(shape: Shape, i: int) -> int:
    """The degree of sum i."""
    return shape.degrees[shape.nodes[shape.starts[i + 1] - 1]]


@inner_loop
def forward(shape: Shape, c: np.ndarray, folds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every node and every sum, for the weights c."""
    s, starts, nodes, degrees, _ = shape
    values = np.zeros((len(degrees), degrees[-1] + 1), c.dtype)
    sums = np.zeros((len(starts) - 1, degrees[-1] + 1), c.dtype)
    for k in range(s + 1):
        values[k, k] = 1
    for i in range(len(sums)):
        for term in range(starts[i], starts[i + 1]):
            add_multiple(sums[i], c[term], values[nodes[term]], degrees[nodes[term]] + 1)
        if i % 2:
            product = values[s + 1 + i // 2]
            _multiply(product, sums[i], _top(shape, i), sums[i - 1], _top(shape, i - 1), folds)
    return values, sums


@inner_loop
def backward(shape: Shape, c: np.ndarray, sums: np.ndarray, folds: np.ndarray) -> np.ndarray:
    """The derivative of the result with respect to each sum, by one reverse sweep."""
    s, starts, nodes, degrees, _ = shape
    by_node, by_sum = np.zeros((len(degrees), degrees[-1] + 1), c.dtype), np.zeros_like(sums)
    by_sum[-1, 0] = 1
    for i in range(len(sums) - 1, -1, -1):
        if i < len(sums) - 1:
            node, other = s + 1 + i // 2, i ^ 1
            degree = degrees[-1] - degrees[node]
            _multiply(by_sum[i], by_node[node], degree, sums[other], _top(shape, other), folds)
        for term in range(starts[i], starts[i + 1]):
            if nodes[term] > s:
                add_multiple(
                    by_node[nodes[term]], c[term], by_sum[i], degrees[-1] + 1 - _top(shape, i)
                )
    return by_sum


@inner_loop
def differentiate(shape: Shape, c: np.ndarray, folds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The result, and a row for each free weight: the result's derivative with respect to it."""
    _, starts, nodes, degrees, free = shape
    values, sums = forward(shape, c, folds)
    by_sum = backward(shape, c, sums, folds)
    rows, i = np.zeros((len(free), degrees[-1] + 1), c.dtype), 0
    for row, term in enumerate(free):
        while term >= starts[i + 1]:
            i += 1
        node, degree = nodes[term], degrees[-1] - _top(shape, i)
        _multiply(rows[row], values[node], degrees[node], by_sum[i], degree, folds)
    return sums[-1], rows


@inner_loop
def factorise(matrix: np.ndarray, damping: float) -> tuple[np.ndarray, np.ndarray, float]:
    """[√damping·I, matrix] = [L, 0]·H by Householder reflections, for `solve`.

    The normal equations would square a condition number that is often 1e10. Reflection i touches
    column i of the first block alone, so the damping costs nothing.
    """
    rows, root = matrix.copy(), math.sqrt(damping)
    count, width = rows.shape
    lower = np.zeros((count, count), rows.dtype)
    for i in range(count):
        pivot, square = rows[i], damping
        for e in range(width):
            square += pivot[e].real ** 2 + pivot[e].imag ** 2
        norm = math.sqrt(square)
        lower[i, i] = -norm
        for k in range(i + 1, count):
            row, dot = rows[k], 0 * lower[i, i]
            for e in range(width):
                dot += row[e] * np.conj(pivot[e])
            lower[k, i] = -dot / norm
            add_multiple(row, -dot / (norm * (norm + root)), pivot, width)
    return lower, rows, root


@inner_loop
def solve(factors: tuple[np.ndarray, np.ndarray, float], residual: np.ndarray) -> np.ndarray:
    """The x that minimises |matrix·x − residual|² + damping·|x|²."""
    lower, rows, root = factors
    count, width = rows.shape
    z, x = residual.copy(), np.zeros(width, rows.dtype)
    for i in range(count):
        total = z[i]
        for k in range(i):
            total -= lower[i, k] * z[k]
        z[i] = total / lower[i, i]
    for i in range(count - 1, -1, -1):
        norm, row = -lower[i, i].real, rows[i]
        dot = (norm + root) * z[i]
        for e in range(width):
            dot += row[e] * x[e]
        dot /= norm * (norm + root)
        for e in range(width):
            x[e] -= dot * np.conj(row[e])
    return x


@inner_loop
def orthogonal_weights(shape: Shape, noise: np.ndarray, folds: np.ndarray) -> np.ndarray:
    """Weights that make each sum orthogonal to its lower nodes, as T_k is, but for some noise."""
    c = np.ones(len(shape.nodes))
    for i in range(len(shape.starts) - 1):
        first, top = shape.starts[i], shape.starts[i + 1] - 1
        values = forward(shape, c, folds)[0]
        lower = np.zeros((values.shape[1], top - first))
        for term in range(first, top):
            add_multiple(lower[:, term - first], 1.0, values[shape.nodes[term]], len(lower))
        projection = solve(factorise(lower, 1e-12), values[shape.nodes[top]])
        for term in range(first, top):
            c[term] = noise[term] - projection[term - first]
    return c
