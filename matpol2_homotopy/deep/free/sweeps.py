"""The compiled sweeps through a scheme: its values, its derivatives and its rounding errors.

A function of x is a row of numbers: its values at some points, or the first terms of its series.
The two differ only in how rows multiply.

The weights of k products are a matrix with a row for each sum and a column for each node. Nodes 0
and 1 are 1 and x. Sums 2j and 2j + 1 multiply into node j + 2, and the last sum is the result. So
sum i takes the first i // 2 + 2 nodes, and the rest of its row is zero. For example,

    0  1  0  0      x        node 2 is x²
    0  1  0  0      x
    0  1  0  0      x        node 3 is x·(3 − x²)
    3  0 −1  0      3 − x²
    0  0  0  ½      the result is a step of the Newton–Schulz iteration

No loop here calls BLAS, whose threads would change the last bits from one run to the next.
"""

import math
from typing import NamedTuple

import numpy as np

from ..kernel import Scalar, inner_loop


class Samples(NamedTuple):
    """A problem of least squares, whose miss is emphasis · factor · (P − target)."""

    #: The rows of the functions 1 and x.
    one: np.ndarray
    x: np.ndarray
    target: np.ndarray
    #: A function that turns a difference into an error, such as 1/f for a relative one.
    factor: np.ndarray
    #: A positive number for each entry of a row.
    emphasis: np.ndarray
    is_series: bool


class Sweep(NamedTuple):
    """All that one pass forward and one pass back tell of a scheme."""

    nodes: np.ndarray
    sums: np.ndarray
    #: The derivatives of factor · P with respect to each node, and to each sum.
    by_node: np.ndarray
    by_sum: np.ndarray
    #: The mean square of each row of `nodes`, and of `by_sum`.
    node_squares: np.ndarray
    reach_squares: np.ndarray
    #: The mean square of the error if each term of each sum errs by its own size, independently.
    noise: float


@inner_loop
def add(out: np.ndarray, weight: Scalar, row: np.ndarray) -> None:
    """Add a multiple of the start of `row` to all of `out`."""
    for e in range(len(out)):
        out[e] += weight * row[e]


@inner_loop
def dot(a: np.ndarray, b: np.ndarray) -> Scalar:
    """Return Σ a_e·conj(b_e) over all of `a`."""
    total = 0 * b[0]
    for e in range(len(a)):
        total += a[e] * np.conj(b[e])
    return total


@inner_loop
def multiply(out: np.ndarray, a: np.ndarray, b: np.ndarray, is_series: bool) -> None:
    """Add the product of two functions to `out`."""
    if is_series:
        for e in range(len(out)):
            if a[e] != 0:
                add(out[e:], a[e], b)
    else:
        for e in range(len(out)):
            out[e] += a[e] * b[e]


@inner_loop
def _multiply_back(out: np.ndarray, a: np.ndarray, b: np.ndarray, is_series: bool) -> None:
    """Add to `out` the image of `a` under the adjoint of multiplication by `b`."""
    if is_series:
        for e in range(len(out)):
            out[e] += dot(a[e:], b)
    else:
        for e in range(len(out)):
            out[e] += a[e] * np.conj(b[e])


@inner_loop
def forward(weights: np.ndarray, samples: Samples) -> tuple[np.ndarray, np.ndarray]:
    """Return every node and every sum."""
    nodes = np.zeros((weights.shape[1], len(samples.x)), weights.dtype)
    sums = np.zeros((len(weights), len(samples.x)), weights.dtype)
    add(nodes[0], 1.0, samples.one)
    add(nodes[1], 1.0, samples.x)
    for i in range(len(sums)):
        for t in range(i // 2 + 2):
            add(sums[i], weights[i, t], nodes[t])
        if i % 2:
            multiply(nodes[i // 2 + 2], sums[i - 1], sums[i], samples.is_series)
    return nodes, sums


@inner_loop
def miss(weights: np.ndarray, samples: Samples) -> np.ndarray:
    """Return emphasis · factor · (P − target)."""
    difference = forward(weights, samples)[1][-1]
    add(difference, -1.0, samples.target)
    error = np.zeros(len(difference), weights.dtype)
    multiply(error, samples.factor, difference, samples.is_series)
    for e in range(len(error)):
        error[e] *= samples.emphasis[e]
    return error


@inner_loop
def _mean_squares(rows: np.ndarray, one: np.ndarray) -> np.ndarray:
    """Return each function's mean square: over the points, or for a series on the unit circle."""
    squares = np.zeros(len(rows))
    unit = dot(one, one).real
    for i in range(len(rows)):
        squares[i] = dot(rows[i], rows[i]).real / unit
    return squares


@inner_loop
def sweep(weights: np.ndarray, samples: Samples) -> Sweep:
    """Run the scheme, and then find in reverse how far each of its values moves the error."""
    nodes, sums = forward(weights, samples)
    by_node = np.zeros(nodes.shape, weights.dtype)
    by_sum = np.zeros(sums.shape, weights.dtype)
    last = len(sums) - 1
    add(by_sum[last], 1.0, samples.factor)
    for i in range(last, -1, -1):
        if i < last:
            partner = i ^ 1
            multiply(by_sum[i], by_node[i // 2 + 2], sums[partner], samples.is_series)
        for t in range(2, i // 2 + 2):
            add(by_node[t], weights[i, t], by_sum[i])

    node_squares = _mean_squares(nodes, samples.one)
    reach_squares = _mean_squares(by_sum, samples.one)
    noise = 0.0
    for i in range(len(sums)):
        for t in range(i // 2 + 2):
            noise += reach_squares[i] * abs(weights[i, t]) ** 2 * node_squares[t]
    return Sweep(nodes, sums, by_node, by_sum, node_squares, reach_squares, noise)


@inner_loop
def noise_slopes(weights: np.ndarray, samples: Samples, swept: Sweep) -> np.ndarray:
    """Return half the gradient of `swept.noise` with respect to the weights.

    This is `sweep` differentiated in reverse mode. An array `on_x` holds half the gradient with
    respect to x, and the two passes are undone in turn, the later one first.
    """
    is_series = samples.is_series
    unit = dot(samples.one, samples.one).real
    last = len(weights) - 1
    on_weights = np.zeros(weights.shape, weights.dtype)
    on_nodes = np.zeros(swept.nodes.shape, weights.dtype)
    on_by_node = np.zeros(swept.nodes.shape, weights.dtype)
    on_sums = np.zeros(swept.sums.shape, weights.dtype)
    on_by_sum = np.zeros(swept.sums.shape, weights.dtype)

    for i in range(last + 1):
        for t in range(i // 2 + 2):
            # The term's own share of the noise is a product of three squares.
            square = abs(weights[i, t]) ** 2 / unit
            on_weights[i, t] = weights[i, t] * swept.reach_squares[i] * swept.node_squares[t]
            add(on_nodes[t], square * swept.reach_squares[i], swept.nodes[t])
            add(on_by_sum[i], square * swept.node_squares[t], swept.by_sum[i])
            on_weights[i, t] += dot(on_by_node[t], swept.by_sum[i])
            add(on_by_sum[i], np.conj(weights[i, t]), on_by_node[t])
        if i < last:
            node = i // 2 + 2
            _multiply_back(on_by_node[node], on_by_sum[i], swept.sums[i ^ 1], is_series)
            _multiply_back(on_sums[i ^ 1], on_by_sum[i], swept.by_node[node], is_series)

    for i in range(last, -1, -1):
        if i < last:
            _multiply_back(on_sums[i], on_nodes[i // 2 + 2], swept.sums[i ^ 1], is_series)
        for t in range(i // 2 + 2):
            on_weights[i, t] += dot(on_sums[i], swept.nodes[t])
            add(on_nodes[t], np.conj(weights[i, t]), on_sums[i])
    return on_weights


@inner_loop
def orthonormalise(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return orthogonal rows, each as long as the first, and the triangle that maps `rows` to them.

    This is the modified Gram–Schmidt process.
    """
    basis = rows.copy()
    triangle = np.zeros((len(rows), len(rows)), rows.dtype)
    unit = dot(rows[0], rows[0]).real
    for t in range(len(rows)):
        triangle[t, t] = 1
        for s in range(t):
            overlap = dot(basis[t], basis[s]) / unit
            add(basis[t], -overlap, basis[s])
            add(triangle[t], -overlap, triangle[s])
        # A row that depends on the others is left short, as its direction is only noise.
        stretch = 1 / math.sqrt(dot(basis[t], basis[t]).real / unit + 1e-24)
        for e in range(basis.shape[1]):
            basis[t, e] *= stretch
        for s in range(t + 1):
            triangle[t, s] *= stretch
    return basis, triangle


@inner_loop
def jacobian(
    by_sum: np.ndarray, basis: np.ndarray, places: np.ndarray, samples: Samples
) -> np.ndarray:
    """Return, for each place (i, t), the change of the miss as sum i moves along basis[t]."""
    rows = np.zeros((len(places), basis.shape[1]), basis.dtype)
    for p in range(len(places)):
        row = rows[p]
        multiply(row, basis[places[p, 1]], by_sum[places[p, 0]], samples.is_series)
        for e in range(len(row)):
            row[e] *= samples.emphasis[e]
    return rows
