"""Addition chains: which nodes a nested scheme multiplies, and how much freedom that leaves."""

from __future__ import annotations

import random
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from flint import nmod_mat, nmod_poly

#: Ranks are taken at a random point modulo this. One comes out too low once in some 10^16 tries.
PRIME = 2**61 - 1

Pairs = tuple[tuple[int, int], ...]


class Chain(NamedTuple):
    """Which nodes a nested scheme multiplies.

    Node k has degree k for k ≤ s. Each pair (i, j), with i ≥ j, then makes the next node as
    (node i + lower nodes) · (node j + lower nodes).
    """

    s: int
    pairs: Pairs = ()

    @property
    def degrees(self) -> list[int]:
        degrees = list(range(self.s + 1))
        for i, j in self.pairs:
            degrees.append(degrees[i] + degrees[j])
        return degrees


def rank(polynomials: Sequence[nmod_poly]) -> int:
    """The dimension of their span."""
    width = max(map(len, polynomials), default=0)
    rows = [p.coeffs() + [0] * (width - len(p)) for p in polynomials]
    return nmod_mat(rows, PRIME).rank() if width else 0


class Sample(NamedTuple):
    """A nested scheme with random weights modulo the prime."""

    #: From x up.
    nodes: tuple[nmod_poly, ...]
    #: For each product, its two factors, and the weights of the nodes in them.
    factors: tuple[tuple[nmod_poly, nmod_poly], ...]
    weights: tuple[tuple[list[int], list[int]], ...]

    @property
    def tangents(self) -> list[nmod_poly]:
        """They span the ways in which the last node can move, with the lower nodes as they are."""
        (left, right), (a, b) = self.factors[-1], self.weights[-1]
        moves = [node * right for node in self.nodes[: len(a) - 1]]
        return [*self.nodes[:-1], *moves, *(left * node for node in self.nodes[: len(b) - 1])]


@lru_cache(maxsize=64)
def sample(pairs: Pairs) -> Sample:
    """For a chain with s = 1. It continues the sample of the chain's beginning."""
    if not pairs:
        return Sample((nmod_poly([0, 1], PRIME),), (), ())
    nodes, factors, weights = sample(pairs[:-1])
    rng = random.Random(len(pairs))
    a, b = ([*(rng.randrange(PRIME) for _ in range(top - 1)), 1] for top in pairs[-1])
    left, right = (sum(w * node for w, node in zip(row, nodes, strict=False)) for row in (a, b))
    return Sample((*nodes, left * right), (*factors, (left, right)), (*weights, (a, b)))


@lru_cache(maxsize=2**12)
def freedom(pairs: Pairs) -> int:
    """The dimension of a chain's nested spaces: its weights, less those that change no space."""
    return freedom(pairs[:-1]) + rank(sample(pairs).tangents) - len(pairs) if pairs else 0


def spans_its_degree(pairs: Pairs) -> bool:
    """Whether the Jacobian has full rank. One reverse sweep gives all its columns."""
    nodes, factors, weights = sample(pairs)
    rng = random.Random(0)
    by_node, columns = [nmod_poly([rng.randrange(PRIME)], PRIME) for _ in nodes], list(nodes)
    for k in reversed(range(len(pairs))):
        for row, other in zip(weights[k], reversed(factors[k]), strict=True):
            by_sum = by_node[k + 1] * other
            columns += [by_sum * node for node in nodes[: len(row) - 1]]
            by_node[: len(row)] = (x + w * by_sum for x, w in zip(by_node, row, strict=False))
    return rank(columns) == nodes[-1].degree()
