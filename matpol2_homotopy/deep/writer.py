"""The steps that every deep scheme is made of: basis terms, products and Horner's rule."""

from collections.abc import Iterable
from typing import Any

from ..programs.program import ARGUMENT, IDENTITY
from ..schemes.carried import Builder, Sum
from ..schemes.chebyshev import ChebyshevBasis
from ..schemes.form import addition_chain
from .series import ExactSeries

#: An int, an exact number or a ball.
Weight = Any
#: A linear combination that has not become a step yet: weights and nodes.
Terms = list[tuple[Weight, str]]


def power_steps(exponents: Iterable[int], known: Iterable[int] = (1,)) -> list[tuple[int, int]]:
    """Return the pairs of exponents to add, in order, to reach all of these from the known ones.

    >>> power_steps([4, 5])
    [(1, 1), (2, 2), (4, 1)]
    """
    steps: list[tuple[int, int]] = []
    reached = set(known)
    for k in sorted(exponents):
        steps += addition_chain(k, reached)
        reached.update(map(sum, steps))
    return steps


class Writer:
    """Writes polynomials into a `Builder`, and makes each power, or each T_k, of a node once."""

    def __init__(self, chebyshev: bool) -> None:
        self.builder = Builder()
        self._chebyshev = chebyshev
        self._powers: dict[str, dict[int, str]] = {}
        self._bases: dict[str, ChebyshevBasis] = {}

    def term(self, x: str, k: int) -> str:
        """Return the node of x^k or T_k(x), after writing any steps that it still needs."""
        if self._chebyshev:
            return self._bases.setdefault(x, ChebyshevBasis(self.builder, x)).node(k)
        powers = self._powers.setdefault(x, {1: x})
        for i, j in power_steps([k], powers):
            name = f"{x}{i + j}" if x in (ARGUMENT, "B") else ""
            powers[i + j] = self.builder.product([(1, powers[i])], [(1, powers[j])], name=name)
        return powers[k] if k else IDENTITY

    def flat(self, series: ExactSeries, x: str) -> Terms:
        """Return the series as a combination of all its basis terms."""
        return [(series.coefficients[k], self.term(x, k)) for k in series.exponents]

    def times(self, left: Terms, right: Terms, addend: Sum = ()) -> Terms:
        """Return left · right + addend. A constant factor takes no product."""
        for factor, other in ((left, right), (right, left)):
            if all(node == IDENTITY for _, node in factor):
                weight = sum(weight for weight, _ in factor)
                return [*((weight * w, node) for w, node in other), *addend]
        return [(1, self.builder.product(left, right, addend))]

    def node(self, terms: Terms) -> str:
        """Return the combination as a node. It takes a step unless it is one already."""
        if len(terms) == 1:
            weight, node = terms[0]
            if weight == 1 and node != IDENTITY:
                return node
        return self.builder.sum(terms)
