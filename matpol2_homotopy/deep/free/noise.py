"""A scheme's rounding errors on normal matrices, in a smooth form on which one can descend.

`schemes.measures.rounding` has the theory. Entry (i, j) of an error, in the basis of eigenvectors,
reaches the result times a factor K(λ_i, λ_j). Its bound adds up |term|·|K| at their suprema. The
*noise* adds up their mean squares instead. Pairs with λ_i ≠ λ_j must be among the samples: without
them the descent finds schemes whose errors cancel only if they commute with the matrix.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..kernel import inner_loop
from .sweeps import add, backward, dot, forward


class Probes(NamedTuple):
    """Pairs of eigenvalues (x[e], x[mates[e]]). The mate of a mate is the entry itself."""

    one: np.ndarray
    x: np.ndarray
    is_series: bool
    mates: np.ndarray
    #: What an error in the result counts for, at each pair.
    stakes: np.ndarray


class Noise(NamedTuple):
    """The mean square of the error if each term of each sum errs by its own size, and its parts."""

    total: float
    nodes: np.ndarray
    #: The sums, with each right factor taken at the second eigenvalue of the pair.
    sums: np.ndarray
    #: The factor K of an error in each node, and in each sum.
    by_node: np.ndarray
    by_sum: np.ndarray
    #: The mean square of each row of `nodes`, and of `by_sum`.
    node_squares: np.ndarray
    reach_squares: np.ndarray


@inner_loop
def _swap_mates(sums: np.ndarray, mates: np.ndarray) -> None:
    """Exchange the entries of each pair in the rows of the right factors."""
    for i in range(1, len(sums), 2):
        for e, mate in enumerate(mates):
            if e < mate:
                sums[i, e], sums[i, mate] = sums[i, mate], sums[i, e]


@inner_loop
def _mean_squares(rows: np.ndarray, one: np.ndarray) -> np.ndarray:
    """Return each function's mean square: over the points, or for a series on the unit circle."""
    squares = np.zeros(len(rows))
    unit = dot(one, one).real
    for i in range(len(rows)):
        squares[i] = dot(rows[i], rows[i]).real / unit
    return squares


@inner_loop
def noise(weights: np.ndarray, probes: Probes) -> Noise:
    """Run the scheme, and then find in reverse how far each of its roundings moves the result."""
    nodes, sums = forward(weights, probes.one, probes.x, probes.is_series)
    _swap_mates(sums, probes.mates)
    by_node, by_sum = backward(weights, sums, probes.stakes, probes.is_series)
    node_squares = _mean_squares(nodes, probes.one)
    reach_squares = _mean_squares(by_sum, probes.one)
    total = 0.0
    for i in range(len(sums)):
        for t in range(i // 2 + 2):
            total += reach_squares[i] * abs(weights[i, t]) ** 2 * node_squares[t]
    return Noise(total, nodes, sums, by_node, by_sum, node_squares, reach_squares)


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
def noise_slopes(weights: np.ndarray, probes: Probes, parts: Noise) -> np.ndarray:
    """Return half the gradient of the total noise with respect to the weights.

    This is `noise` differentiated in reverse mode. An array `on_x` holds half the gradient with
    respect to x, and the two passes are undone in turn, the later one first.
    """
    is_series = probes.is_series
    unit = dot(probes.one, probes.one).real
    last = len(weights) - 1
    on_weights = np.zeros(weights.shape, weights.dtype)
    on_nodes = np.zeros(parts.nodes.shape, weights.dtype)
    on_by_node = np.zeros(parts.nodes.shape, weights.dtype)
    on_sums = np.zeros(parts.sums.shape, weights.dtype)
    on_by_sum = np.zeros(parts.sums.shape, weights.dtype)

    for i in range(last + 1):
        for t in range(i // 2 + 2):
            # The term's own share of the noise is a product of three squares.
            square = abs(weights[i, t]) ** 2 / unit
            on_weights[i, t] = weights[i, t] * parts.reach_squares[i] * parts.node_squares[t]
            add(on_nodes[t], square * parts.reach_squares[i], parts.nodes[t])
            add(on_by_sum[i], square * parts.node_squares[t], parts.by_sum[i])
            on_weights[i, t] += dot(on_by_node[t], parts.by_sum[i])
            add(on_by_sum[i], np.conj(weights[i, t]), on_by_node[t])
        if i < last:
            node = i // 2 + 2
            _multiply_back(on_by_node[node], on_by_sum[i], parts.sums[i ^ 1], is_series)
            _multiply_back(on_sums[i ^ 1], on_by_sum[i], parts.by_node[node], is_series)

    sums = parts.sums.copy()
    _swap_mates(sums, probes.mates)
    _swap_mates(on_sums, probes.mates)
    for i in range(last, -1, -1):
        if i < last:
            _multiply_back(on_sums[i], on_nodes[i // 2 + 2], sums[i ^ 1], is_series)
        for t in range(i // 2 + 2):
            on_weights[i, t] += dot(on_sums[i], parts.nodes[t])
            add(on_nodes[t], np.conj(weights[i, t]), on_sums[i])
    return on_weights


def rounding_bound(
    weights: np.ndarray,
    probes: Probes,
    suprema: Callable[[np.ndarray], np.ndarray],
    argument_terms: float,
) -> float:
    """Return the first-order bound on rounding, as far as the probes show it, in roundoffs.

    `suprema` gives the size of each row of an array. `argument_terms` is the total size of the
    terms from which node 1 is made.
    """
    parts = noise(weights, probes)
    node_reaches = suprema(parts.by_node)
    terms = (abs(weights) * suprema(parts.nodes)).sum(axis=1) * suprema(parts.by_sum)
    factors = suprema(parts.sums[:-1])
    products = factors[0::2] * factors[1::2] * node_reaches[2:]
    return float(terms.sum() + products.sum() + argument_terms * node_reaches[1])
