"""Addition chains: which nodes a nested scheme multiplies, and how much freedom that leaves."""

from __future__ import annotations

import random
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from flint import nmod_mat, nmod_poly

from ..tape import PRIME as PRIME

#: For each product, the places of its two factors' top nodes. Place 1 is x.
Pairs = tuple[tuple[int, int], ...]


class Chain(NamedTuple):
    """Which nodes a nested scheme multiplies.

    Node k has degree k for k ≤ s. Each pair (i, j), with i ≥ j, then makes the next node as
    (node i + lower nodes) · (node j + lower nodes).

    >>> Chain(2, ((2, 2), (3, 2))).degrees
    [0, 1, 2, 4, 6]
    """

    #: The highest plain power of x.
    s: int
    pairs: Pairs = ()

    @property
    def degrees(self) -> list[int]:
        """The degree of each node, beginning with the constant."""
        degrees = list(range(self.s + 1))
        for i, j in self.pairs:
            degrees.append(degrees[i] + degrees[j])
        return degrees


def rank(polynomials: Sequence[nmod_poly]) -> int:
    """Return the dimension of their span."""
    width = max(map(len, polynomials), default=0)
    if not width:
        return 0
    rows = [p.coeffs() + [0] * (width - len(p)) for p in polynomials]
    return nmod_mat(rows, PRIME).rank()


class SampleFactor(NamedTuple):
    """One factor of a product in a `Sample`."""

    #: The weight of each node, from x up to the factor's top node, whose weight is 1.
    weights: list[int]
    value: nmod_poly


class Sample(NamedTuple):
    """A nested scheme with random weights modulo the prime."""

    #: The nodes from x up. They are plain products, and not reduced.
    nodes: tuple[nmod_poly, ...]
    products: tuple[tuple[SampleFactor, SampleFactor], ...]

    @property
    def tangents(self) -> list[nmod_poly]:
        """Polynomials that span the lower nodes, and the moves of the last one's own weights."""
        left, right = self.products[-1]
        by_left = [node * right.value for node in self.below(left)]
        by_right = [node * left.value for node in self.below(right)]
        return [*self.nodes[:-1], *by_left, *by_right]

    def tangents_of_square(self, limit: int) -> list[nmod_poly]:
        """Return the `tangents` if the last node is S² − D², for a D of at most that degree."""
        mean, other = self.products[-1]
        in_difference = [node for node in self.nodes if node.degree() <= limit]
        difference = _combination(other.weights, in_difference)
        by_mean = [node * mean.value for node in self.below(mean)]
        by_difference = [node * difference for node in in_difference]
        return [*self.nodes[:-1], *by_mean, *by_difference]

    def below(self, factor: SampleFactor) -> tuple[nmod_poly, ...]:
        """Return the nodes whose weights in the factor are free."""
        return self.nodes[: len(factor.weights) - 1]


def _combination(weights: Sequence[int], nodes: Sequence[nmod_poly]) -> nmod_poly:
    return sum(weight * node for weight, node in zip(weights, nodes, strict=False))


@lru_cache(maxsize=64)
def sample(pairs: Pairs) -> Sample:
    """Return a random scheme of a chain with s = 1. It continues that of the chain's beginning."""
    if not pairs:
        return Sample((nmod_poly([0, 1], PRIME),), ())
    nodes, products = sample(pairs[:-1])
    rng = random.Random(len(pairs))

    def draw(top: int) -> SampleFactor:
        weights = [*(rng.randrange(PRIME) for _ in range(top - 1)), 1]
        return SampleFactor(weights, _combination(weights, nodes))

    left, right = map(draw, pairs[-1])
    return Sample((*nodes, left.value * right.value), (*products, (left, right)))


@lru_cache(maxsize=2**12)
def freedom(pairs: Pairs) -> int:
    """Return the dimension of a chain's nested spaces: its weights, less the redundant ones."""
    if not pairs:
        return 0
    lower_nodes = len(pairs)
    return freedom(pairs[:-1]) + rank(sample(pairs).tangents) - lower_nodes


def spans_its_degree(pairs: Pairs) -> bool:
    """Tell whether the Jacobian of the result, by all the weights, has full rank.

    `full_rank.has_full_rank` is the same test, compiled for the deep search's long chains. This
    one needs no compiler, so `chains` answers at once.
    """
    return rank(_jacobian(pairs)) == sample(pairs).nodes[-1].degree()


@lru_cache(maxsize=2**12)
def highest_order(pairs: Pairs) -> int:
    """Return the largest N for which the result's coefficients up to x^N can move independently.

    >>> highest_order(((1, 1), (2, 2), (3, 3), (4, 4)))
    15
    """
    degree = sample(pairs).nodes[-1].degree()
    rows = [[column[k] for k in range(1, degree + 1)] for column in _jacobian(pairs)]
    echelon, pivots = nmod_mat(rows, PRIME).rref()
    # The diagonal holds the pivots until one coefficient depends on the lower ones, and then zeros.
    return sum(echelon[k, k] != 0 for k in range(pivots))


def _jacobian(pairs: Pairs) -> list[nmod_poly]:
    """Return the derivative of a random result by each weight, from one reverse sweep."""
    scheme = sample(pairs)
    rng = random.Random(0)
    # The derivative of the result by each node. At first that is the node's weight in the result.
    by_node = [nmod_poly([rng.randrange(PRIME)], PRIME) for _ in scheme.nodes]
    columns = list(scheme.nodes)
    for k in reversed(range(len(pairs))):
        left, right = scheme.products[k]
        for factor, other in ((left, right), (right, left)):
            by_factor = by_node[k + 1] * other.value
            columns += [by_factor * node for node in scheme.below(factor)]
            for place, weight in enumerate(factor.weights):
                by_node[place] = by_node[place] + weight * by_factor
    return columns
