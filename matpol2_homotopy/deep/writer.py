"""The steps that every deep scheme is made of: basis terms, products and Horner's rule."""

from collections.abc import Iterable
from typing import Any

from ..programs.program import ARGUMENT, IDENTITY
from ..schemes.carried import Builder, Sum
from ..schemes.chebyshev import ChebyshevBasis
from ..schemes.form import addition_chain
from .series import ExactSeries

#: A linear combination that has not become a step yet: weights and nodes.
Terms = list[tuple[Any, str]]


def power_steps(exponents: Iterable[int], known: Iterable[int] = (1,)) -> list[tuple[int, int]]:
    """The pairs of exponents that are added to reach all of these."""
    steps, reached = list[tuple[int, int]](), set(known)
    for k in sorted(exponents):
        steps += addition_chain(k, reached)
        reached.update(map(sum, steps))
    return steps


class Writer:
    """Writes a program, and makes each power, or each T_k, of a node once."""

    def __init__(self, chebyshev: bool) -> None:
        self.builder, self._chebyshev = Builder(), chebyshev
        self._powers: dict[str, dict[int, str]] = {}
        self._bases: dict[str, ChebyshevBasis] = {}

    def term(self, x: str, k: int) -> str:
        """The node of x^k or T_k(x)."""
        if self._chebyshev:
            return self._bases.setdefault(x, ChebyshevBasis(self.builder, x)).node(k)
        powers = self._powers.setdefault(x, {1: x})
        for i, j in power_steps([k], powers):
            name = f"{x}{i + j}" if x in (ARGUMENT, "B") else ""
            powers[i + j] = self.builder.product([(1, powers[i])], [(1, powers[j])], name=name)
        return powers[k] if k else IDENTITY

    def flat(self, series: ExactSeries, x: str) -> Terms:
        """The series as a combination of all its basis terms."""
        return [(series.coefficients[k], self.term(x, k)) for k in series.exponents]

    def times(self, left: Terms, right: Terms, addend: Sum = ()) -> Terms:
        """left · right + addend. A constant factor takes no product."""
        for factor, other in ((left, right), (right, left)):
            if all(node == IDENTITY for _, node in factor):
                weight = sum(weight for weight, _ in factor)
                return [*((weight * w, node) for w, node in other), *addend]
        return [(1, self.builder.product(left, right, addend))]

    def node(self, terms: Terms) -> str:
        """The combination as a node."""
        bare = len(terms) == 1 and terms[0][0] == 1 and terms[0][1] != IDENTITY
        return terms[0][1] if bare else self.builder.sum(terms)
