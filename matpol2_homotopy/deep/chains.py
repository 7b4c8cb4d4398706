"""Addition chains whose nested schemes reach almost every polynomial of their degree."""

from __future__ import annotations

import random
from functools import lru_cache

import numpy as np

from ..algebra.chains.addition import Chain
from .kernel import compiled

_PRIME = 2**31 - 1  # so that a product of residues fits in 64 bits
#: Walks, and the slower tests of rank, before a draw gives up. More would find the rare chains at
#: the highest degree for a cost sooner, and waste more on a layout that has none.
_WALKS, _RANK_TESTS = 200, 24


def reach(s: int, count: int) -> int:
    """The highest degree worth trying with `count` pairs: about the number of free coefficients.

    It is 4s and 6s + 2 for two and three pairs, and 32 for s = 2 and five, which is the record.
    """
    return min(s << count, 2 * s * count + (count - 1) * (count - 2))


def draw(start: Chain, count: int, degree: int, rng: random.Random) -> Chain | None:
    """`start` continued at random to `count` pairs, with full rank; None if none turns up."""
    tests = 0
    for _ in range(_WALKS):
        chain = _walk(start, count, degree, rng)
        if chain and _covers_the_top(chain):
            if has_full_rank(chain):
                return chain
            if (tests := tests + 1) == _RANK_TESTS:
                break
    return None


def _walk(start: Chain, count: int, degree: int, rng: random.Random) -> Chain | None:
    degrees, pairs = start.degrees, list(start.pairs)
    for left in reversed(range(count - len(pairs))):
        top = len(degrees) - 1
        options = [
            (i, j)
            for i in (top, top - 1)
            for j in range(1, i + 1)
            if degrees[top] < (total := degrees[i] + degrees[j]) <= degree - left
            and total << left >= degree
            and (left != 1 or degree - total in (total, *degrees))
        ]
        if not options:
            return None
        # Late nodes have the most lower terms, and so bring the most coefficients.
        i, j = rng.choices(options, [j**2 * (1 if i == top else 0.3) for i, j in options])[0]
        pairs.append((i, j))
        degrees.append(degrees[i] + degrees[j])
    return Chain(start.s, tuple(pairs))


def _covers_the_top(chain: Chain) -> bool:
    """A quick condition for full rank: the k highest terms depend on k coefficients or more.

    The coefficient of node t, in a sum whose top is node i, first shows d_i − d_t below the top.
    """
    degrees = chain.degrees
    tops = [len(degrees) - 1, *(top for pair in chain.pairs for top in pair)]
    drops = sorted(degrees[top] - lower for top in tops for lower in degrees[1:top])
    return len(drops) >= degrees[-1] - 1 and all(drops[k] <= k + 1 for k in range(degrees[-1] - 1))


@lru_cache(maxsize=2**16)
def has_full_rank(chain: Chain) -> bool:
    """Whether the Jacobian has full rank at a random point modulo a prime.

    Then the scheme reaches almost every complex polynomial of its degree (Jarlebring and
    Lorentzon, arXiv:2504.01500). Without it, a search could only waste its time.
    """
    # A polynomial is its values at as many points as the result has coefficients to match.
    degrees, rng = chain.degrees, np.random.default_rng(0)
    points = rng.integers(1, _PRIME, degrees[-1])
    nodes, steps = np.ones((len(degrees), len(points)), np.int64), []
    for k in range(chain.s):
        nodes[k + 1] = nodes[k] * points % _PRIME
    for node, pair in enumerate(chain.pairs, chain.s + 1):
        weights = [rng.integers(1, _PRIME, (top, 1)) for top in pair]
        left, right = ((w * nodes[1 : len(w) + 1] % _PRIME).sum(0) % _PRIME for w in weights)
        nodes[node] = left * right % _PRIME
        steps += [(node, weights[0], right), (node, weights[1], left)]

    # One reverse sweep gives the derivative with respect to every coefficient.
    by_node, rows = rng.integers(1, _PRIME, (len(nodes), 1)) + 0 * nodes, [nodes[1:]]
    for node, row, other_factor in reversed(steps):
        by_sum, terms = by_node[node] * other_factor % _PRIME, slice(1, len(row) + 1)
        rows.append(by_sum * nodes[terms][:-1] % _PRIME)
        by_node[terms] = (by_node[terms] + row * by_sum) % _PRIME
    return _has_independent_columns(np.concatenate(rows))


@compiled
def _has_independent_columns(matrix: np.ndarray) -> bool:
    """By elimination, in place. Handing the matrix to FLINT would take several times as long."""
    count, width = matrix.shape
    for column in range(width):
        pivot = matrix[np.argmax(matrix[:, column])].copy()
        if not pivot[column]:
            return False
        for row in range(count):  # the pivot's own row becomes zero
            factor = matrix[row, column]
            if factor:
                for k in range(column, width):
                    total = matrix[row, k] * pivot[column] + (_PRIME - factor) * pivot[k]
                    matrix[row, k] = np.uint64(total) % np.uint64(_PRIME)
    return True
