"""The compiled inner loops of the nested search: a scheme's value and Jacobian, and least squares.

A step works on a matrix of about 40×50, and each depends on the last, so in NumPy the calls would
cost more than the arithmetic. Numba compiles these functions on first use and keeps them on disk.

Throughout, `c` holds a scheme's weights, one for each term of its `Shape`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..base.jit import jit

#: Compiles a loop of a search. Sums may be reordered, so that they vectorise; NaN and infinity keep
#: their meaning.
inner_loop = jit(fastmath={"reassoc", "contract"}, nogil=True, error_model="numpy")

#: A float or a complex number, whichever the arrays beside it hold.
Scalar = Any


class Shape(NamedTuple):
    """A nested scheme without its weights.

    A polynomial is a row of coefficients in a basis e_0 = 1, e_1, ..., and nodes 0..s are the
    first of those. Sums 2k and 2k + 1 multiply into node s + 1 + k; the last sum is the result.

    For example, with s = 2 and Y = (c_0·x + x²)·(c_2·x + x²), the result c_4·x + c_5·x² + Y has

        starts   0 2 4 7
        nodes    1 2  1 2  1 2 3
        degrees  0 1 2 4
        free     0 2 4 5
    """

    s: int
    #: Sum i has the terms starts[i]..starts[i + 1] − 1. The last is its highest node, of weight 1.
    starts: np.ndarray
    #: The node of each term, and the degree of each node.
    nodes: np.ndarray
    degrees: np.ndarray
    #: The terms whose weights are unknown.
    free: np.ndarray


class Factors(NamedTuple):
    """The factorisation [√damping·I, matrix] = [L, 0]·H, in which H is unitary."""

    lower: np.ndarray
    #: Row i is the part of H's reflection i that lies in the columns of the matrix.
    reflectors: np.ndarray
    root_of_damping: float


@inner_loop
def _add(out: np.ndarray, weight: Scalar, row: np.ndarray, length: int) -> None:
    """Add a multiple of the first entries of `row` to those of `out`."""
    for e in range(length):
        out[e] += weight * row[e]


@inner_loop
def _multiply(
    out: np.ndarray, a: np.ndarray, a_degree: int, b: np.ndarray, b_degree: int, folds: np.ndarray
) -> None:
    """Add the product of two polynomials to `out`.

    The basis is given by e_i·e_j = e_(i+j) + folds[j]·e_(i−j) for i > j, with twice that fold for
    i = j. Powers have no folds. For e_k = 2·T_k/ρ^k they are ρ^(−2j), but 0 for j = 0.
    """
    for i in range(a_degree + 1):
        if a[i] != 0:
            _add(out[i:], a[i], b, b_degree + 1)
            if len(folds):
                # Both the terms of b up to e_i and those from e_i on fold, so e_i does so twice.
                for j in range(min(i, b_degree) + 1):
                    out[i - j] += a[i] * folds[j] * b[j]
                if i <= b_degree:
                    _add(out, a[i] * folds[i], b[i:], b_degree + 1 - i)


@inner_loop
def _sum_degree(shape: Shape, i: int) -> int:
    """Return the degree of sum i."""
    return shape.degrees[shape.nodes[shape.starts[i + 1] - 1]]


@inner_loop
def forward(shape: Shape, c: np.ndarray, folds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return every node and every sum."""
    s, starts, nodes, degrees, _ = shape
    values = np.zeros((len(degrees), degrees[-1] + 1), c.dtype)
    sums = np.zeros((len(starts) - 1, degrees[-1] + 1), c.dtype)
    for k in range(s + 1):
        values[k, k] = 1
    for i in range(len(sums)):
        for term in range(starts[i], starts[i + 1]):
            _add(sums[i], c[term], values[nodes[term]], degrees[nodes[term]] + 1)
        if i % 2:
            product = values[s + 1 + i // 2]
            left_degree = _sum_degree(shape, i - 1)
            _multiply(product, sums[i], _sum_degree(shape, i), sums[i - 1], left_degree, folds)
    return values, sums


@inner_loop
def backward(shape: Shape, c: np.ndarray, sums: np.ndarray, folds: np.ndarray) -> np.ndarray:
    """Return the derivative of the result with respect to each sum, by one reverse sweep.

    The degree of each is what the sum, or the node, lacks of the result's.
    """
    s, starts, nodes, degrees, _ = shape
    by_node = np.zeros((len(degrees), degrees[-1] + 1), c.dtype)
    by_sum = np.zeros_like(sums)
    by_sum[-1, 0] = 1
    for i in range(len(sums) - 1, -1, -1):
        if i < len(sums) - 1:
            product = s + 1 + i // 2
            partner = i ^ 1  # the other factor of that product
            degree = degrees[-1] - degrees[product]
            partner_degree = _sum_degree(shape, partner)
            _multiply(by_sum[i], by_node[product], degree, sums[partner], partner_degree, folds)
        length = degrees[-1] + 1 - _sum_degree(shape, i)
        for term in range(starts[i], starts[i + 1]):
            if nodes[term] > s:
                _add(by_node[nodes[term]], c[term], by_sum[i], length)
    return by_sum


@inner_loop
def differentiate(shape: Shape, c: np.ndarray, folds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the result, and a row for each free weight: the result's derivative by it."""
    _, starts, nodes, degrees, free = shape
    values, sums = forward(shape, c, folds)
    by_sum = backward(shape, c, sums, folds)
    rows = np.zeros((len(free), degrees[-1] + 1), c.dtype)
    i = 0  # the sum that holds the term
    for row, term in enumerate(free):
        while term >= starts[i + 1]:
            i += 1
        node = nodes[term]
        degree = degrees[-1] - _sum_degree(shape, i)
        _multiply(rows[row], values[node], degrees[node], by_sum[i], degree, folds)
    return sums[-1], rows


@inner_loop
def factorise(matrix: np.ndarray, damping: float) -> Factors:
    """Factorise a problem of damped least squares by Householder reflections, for `solve`.

    The normal equations would square a condition number that is often 1e10. Reflection i touches
    column i of the block √damping·I alone, so the damping costs nothing.
    """
    rows = matrix.copy()
    root = math.sqrt(damping)
    count, width = rows.shape
    lower = np.zeros((count, count), rows.dtype)
    for i in range(count):
        pivot = rows[i]
        square = damping
        for e in range(width):
            square += pivot[e].real ** 2 + pivot[e].imag ** 2
        norm = math.sqrt(square)
        lower[i, i] = -norm
        for k in range(i + 1, count):
            row = rows[k]
            dot = 0 * lower[i, i]  # a zero of the matrix's type
            for e in range(width):
                dot += row[e] * np.conj(pivot[e])
            lower[k, i] = -dot / norm
            _add(row, -dot / (norm * (norm + root)), pivot, width)
    return Factors(lower, rows, root)


@inner_loop
def solve(factors: Factors, residual: np.ndarray) -> np.ndarray:
    """Return the x that minimises |matrix·x − residual|² + damping·|x|²."""
    lower, reflectors, root = factors
    count, width = reflectors.shape
    z = residual.copy()
    for i in range(count):  # L·z = residual
        total = z[i]
        for k in range(i):
            total -= lower[i, k] * z[k]
        z[i] = total / lower[i, i]

    x = np.zeros(width, reflectors.dtype)
    for i in range(count - 1, -1, -1):  # x is the second block of H*·[z, 0]
        norm = -lower[i, i].real
        reflector = reflectors[i]
        dot = (norm + root) * z[i]
        for e in range(width):
            dot += reflector[e] * x[e]
        dot /= norm * (norm + root)
        for e in range(width):
            x[e] -= dot * np.conj(reflector[e])
    return x


@inner_loop
def orthogonal_weights(shape: Shape, noise: np.ndarray, folds: np.ndarray) -> np.ndarray:
    """Return weights that make each sum orthogonal to its lower nodes, as T_k is, plus noise."""
    c = np.ones(len(shape.nodes))
    for i in range(len(shape.starts) - 1):
        first, top = shape.starts[i], shape.starts[i + 1] - 1
        values = forward(shape, c, folds)[0]
        lower_nodes = np.zeros((values.shape[1], top - first))
        for term in range(first, top):
            _add(lower_nodes[:, term - first], 1.0, values[shape.nodes[term]], len(lower_nodes))
        projection = solve(factorise(lower_nodes, 1e-12), values[shape.nodes[top]])
        for term in range(first, top):
            c[term] = noise[term] - projection[term - first]
    return c
