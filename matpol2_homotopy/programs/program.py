"""The straight-line program that every form of scheme becomes.

Evaluation, expansion, growth and the exporters all read this one representation.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

if TYPE_CHECKING:
    from fractions import Fraction

    from ..arithmetic.exact import Exact

IDENTITY = "I"
ARGUMENT = "A"

T = TypeVar("T")


class Term(NamedTuple):
    """A multiple of the identity, the argument or an earlier step.

    `slot` indexes the program's weights; None means the node itself.
    """

    node: str
    slot: int | None = None


Combination = tuple[Term, ...]


def is_node(terms: Combination) -> bool:
    """Whether the combination is one node as it stands, with nothing to compute."""
    return len(terms) == 1 and terms[0].slot is None


@dataclass(frozen=True)
class Step:
    """name = left · right + addend. A step with no product has empty factors."""

    name: str
    left: Combination = ()
    right: Combination = ()
    addend: Combination = ()

    @property
    def terms(self) -> Combination:
        return self.left + self.right + self.addend


@dataclass(frozen=True)
class Program:
    """Steps in order of evaluation; the last is the result.

    Its weights are a scheme's `size` coefficients followed by the fixed `constants`
    (a sign, a power of two).
    """

    steps: tuple[Step, ...]
    size: int
    constants: tuple[Fraction, ...] = ()

    @property
    def products(self) -> int:
        return sum(bool(step.left) for step in self.steps)

    @property
    def depth(self) -> int:
        """The longest chain of products of which each needs the one before."""
        return self._measure(0, lambda left, right: max(left, right) + 1)[self.steps[-1].name]

    @property
    def degrees(self) -> dict[str, int]:
        """The degree of each node in the argument, unless its top terms cancel."""
        return self._measure(1, operator.add)

    def _measure(self, argument: int, product: Callable[[int, int], int]) -> dict[str, int]:
        """For each node, a number that is 0 for the identity and, for a sum, its terms' largest."""
        values = {IDENTITY: 0, ARGUMENT: argument}
        for step in self.steps:
            left, right, addend = (
                max((values[term.node] for term in terms), default=0)
                for terms in (step.left, step.right, step.addend)
            )
            values[step.name] = max(addend, product(left, right) if step.left else 0)
        return values

    def formulas(
        self, term: Callable[[Term], str], times: str, name: Callable[[str], str] = str
    ) -> list[tuple[str, str]]:
        """Each step's name and right-hand side, as text."""

        def factor(terms: Combination) -> str:
            text = " + ".join(map(term, terms))
            return text if is_node(terms) else f"({text})"

        def right_side(step: Step) -> str:
            product = [f"{factor(step.left)}{times}{factor(step.right)}"] if step.left else []
            return " + ".join([*product, *map(term, step.addend)]).replace("+ -", "- ")

        return [(name(step.name), right_side(step)) for step in self.steps]

    def weights(self, coefficients: Sequence[Exact]) -> tuple[Exact, ...]:
        return (*coefficients, *self.constants)

    def run(
        self,
        weights: Sequence[Any],
        argument: T,
        identity: T,
        multiply: Callable[[T, T], T] = operator.mul,
    ) -> T:
        """Evaluate in any ring whose elements have `+` and `weight * element`."""
        values = {IDENTITY: identity, ARGUMENT: argument}

        def multiples(terms: Combination) -> list[T]:
            return [values[n] if slot is None else weights[slot] * values[n] for n, slot in terms]

        def total(parts: list[T]) -> T:
            return reduce(operator.add, parts)

        for step in self.steps:
            parts = multiples(step.addend)
            if step.left:
                parts.append(multiply(total(multiples(step.left)), total(multiples(step.right))))
            values[step.name] = total(parts)
        return values[self.steps[-1].name]
