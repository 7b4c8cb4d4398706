"""The compiled sweeps through a scheme: its values and its derivatives.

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
    """A problem of least squares, whose miss is emphasis · (P − target)."""

    #: The rows of the functions 1 and x.
    one: np.ndarray
    x: np.ndarray
    is_series: bool
    target: np.ndarray
    #: A positive number for each entry of a row.
    emphasis: np.ndarray
    #: Unless it is empty, the miss is then multiplied from the right by this upper triangle.
    mixing: np.ndarray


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
def forward(
    weights: np.ndarray, one: np.ndarray, x: np.ndarray, is_series: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return every node and every sum."""
    nodes = np.zeros((weights.shape[1], len(x)), weights.dtype)
    sums = np.zeros((len(weights), len(x)), weights.dtype)
    add(nodes[0], 1.0, one)
    add(nodes[1], 1.0, x)
    for i in range(len(sums)):
        for t in range(i // 2 + 2):
            add(sums[i], weights[i, t], nodes[t])
        if i % 2:
            multiply(nodes[i // 2 + 2], sums[i - 1], sums[i], is_series)
    return nodes, sums


def evaluate(weights: np.ndarray, samples: Samples) -> tuple[np.ndarray, np.ndarray]:
    """Return every node and every sum at the samples."""
    return forward(weights, samples.one, samples.x, samples.is_series)


@inner_loop
def backward(
    weights: np.ndarray, sums: np.ndarray, stakes: np.ndarray, is_series: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return the derivatives of stakes · P with respect to each node from x on, and to each sum."""
    by_node = np.zeros((weights.shape[1], len(stakes)), weights.dtype)
    by_sum = np.zeros(sums.shape, weights.dtype)
    last = len(sums) - 1
    add(by_sum[last], 1.0, stakes)
    for i in range(last, -1, -1):
        if i < last:
            partner = i ^ 1  # the other factor of the product
            multiply(by_sum[i], by_node[i // 2 + 2], sums[partner], is_series)
        for t in range(1, i // 2 + 2):
            add(by_node[t], weights[i, t], by_sum[i])
    return by_node, by_sum


@inner_loop
def _weigh(difference: np.ndarray, emphasis: np.ndarray, mixing: np.ndarray) -> None:
    """Turn a change of P into that of the miss, in place."""
    for e in range(len(difference)):
        difference[e] *= emphasis[e]
    for e in range(len(mixing) - 1, -1, -1):
        term = difference[e]
        difference[e] = 0
        add(difference[e:], term, mixing[e, e:])


@inner_loop
def miss(weights: np.ndarray, samples: Samples) -> np.ndarray:
    """Return the row whose sum of squares the descent lowers."""
    difference = forward(weights, samples.one, samples.x, samples.is_series)[1][-1]
    add(difference, -1.0, samples.target)
    _weigh(difference, samples.emphasis, samples.mixing)
    return difference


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
        _weigh(row, samples.emphasis, samples.mixing)
    return rows
