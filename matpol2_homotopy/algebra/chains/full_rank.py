"""A compiled test of whether a chain's schemes reach almost every polynomial of its degree.

It is for the deep search, which tests thousands of long chains. `addition.spans_its_degree` is the
same test for short ones, with no compiler to wait for.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...base.jit import jit
from .addition import Chain

_PRIME = 2**31 - 1  # so that a product of residues fits in 64 bits


class _FactorAtPoints(NamedTuple):
    """One factor of a random scheme."""

    #: The place of the node that it is a factor of.
    node: int
    #: A column with the weight of each node, from x up.
    weights: np.ndarray
    #: The values of the other factor.
    cofactor: np.ndarray


def covers_the_top(chain: Chain) -> bool:
    """Test a quick condition for full rank: the k highest terms depend on k weights or more.

    The weight of node t, in a sum whose top is node i, first shows d_i − d_t below the top.
    """
    degrees = chain.degrees
    tops = [len(degrees) - 1, *(top for pair in chain.pairs for top in pair)]
    drops = sorted(degrees[top] - lower for top in tops for lower in degrees[1:top])
    terms = degrees[-1] - 1
    return len(drops) >= terms and all(drops[k] <= k + 1 for k in range(terms))


@lru_cache(maxsize=2**16)
def has_full_rank(chain: Chain) -> bool:
    """Tell whether the Jacobian has full rank at a random point modulo a prime.

    Then the scheme reaches almost every complex polynomial of its degree (Jarlebring and
    Lorentzon, arXiv:2504.01500). Without it, a search could only waste its time.
    """
    rng = np.random.default_rng(0)
    nodes, factors = _random_scheme(chain, rng)

    # One reverse sweep gives the derivative of the result by every weight. Its derivative by a
    # node begins as that node's weight in the result.
    by_node = rng.integers(1, _PRIME, (len(nodes), 1)).repeat(nodes.shape[1], axis=1)
    rows = [nodes[1:]]
    for node, weights, cofactor in reversed(factors):
        by_factor = by_node[node] * cofactor % _PRIME
        terms = slice(1, len(weights) + 1)
        rows.append(by_factor * nodes[terms][:-1] % _PRIME)
        by_node[terms] = (by_node[terms] + weights * by_factor) % _PRIME
    return _has_independent_columns(np.concatenate(rows))


def _random_scheme(
    chain: Chain, rng: np.random.Generator
) -> tuple[np.ndarray, list[_FactorAtPoints]]:
    """Return the nodes of a scheme with random weights, one a row, and its factors.

    A polynomial is held as its values at as many points as the result has coefficients to match.
    """
    degrees = chain.degrees
    points = rng.integers(1, _PRIME, degrees[-1])
    nodes = np.ones((len(degrees), len(points)), np.int64)
    for k in range(chain.s):
        nodes[k + 1] = nodes[k] * points % _PRIME
    factors = []
    for node, pair in enumerate(chain.pairs, chain.s + 1):
        weights = [rng.integers(1, _PRIME, (top, 1)) for top in pair]
        left, right = ((w * nodes[1 : len(w) + 1] % _PRIME).sum(0) % _PRIME for w in weights)
        nodes[node] = left * right % _PRIME
        factors.append(_FactorAtPoints(node, weights[0], right))
        factors.append(_FactorAtPoints(node, weights[1], left))
    return nodes, factors


@jit(nogil=True, error_model="numpy")
def _has_independent_columns(matrix: np.ndarray) -> bool:
    """Eliminate in place, and tell whether each column has a pivot.

    Handing the matrix to FLINT would take several times as long.
    """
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
