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

    Attributes
    ----------
    node : str
        "I" for the identity, "A" for the argument, or the name of an earlier `Step`.
    slot : int or None
        The index of its weight among the program's. None means the node itself.

    Examples
    --------
    >>> from matpol2_homotopy.programs.program import Term
    >>> Term("A", 1)  # the argument, times the second weight
    Term(node='A', slot=1)
    """

    node: str
    slot: int | None = None


Combination = tuple[Term, ...]


def is_node(terms: Combination) -> bool:
    """Return whether the combination is one node as it stands, with nothing to compute."""
    return len(terms) == 1 and terms[0].slot is None


@dataclass(frozen=True)
class Step:
    """The assignment name = left · right + addend, in a `Program`.

    Attributes
    ----------
    name : str
        The name by which later terms refer to its value.
    left, right : tuple of Term
        The terms that add up to each factor. Both are empty if the step has no product.
    addend : tuple of Term
        The terms that are added to the product, if any.

    Examples
    --------
    >>> from matpol2_homotopy import plan
    >>> square = plan("exp", degree=8).program.steps[0]
    >>> [term.node for term in square.left + square.right]
    ['A', 'A']
    """

    name: str
    left: Combination = ()
    right: Combination = ()
    addend: Combination = ()

    @property
    def terms(self) -> Combination:
        """The terms of both factors and of the addend."""
        return self.left + self.right + self.addend


@dataclass(frozen=True)
class Program:
    """A scheme's products and linear combinations, without the values of its coefficients.

    Its weights are those coefficients, followed by the constants.

    Attributes
    ----------
    steps : tuple of Step
        In the order of evaluation. The last is the result.
    size : int
        The number of coefficients.
    constants : tuple of Fraction
        Weights that are fixed, such as a sign or a power of two.

    Examples
    --------
    This is (A + c₀·I)·A + c₁·I, which is then run on the number 10 with c = (2, 3):

    >>> from matpol2_homotopy.programs.program import Program, Step, Term
    >>> step = Step("P", (Term("A"), Term("I", 0)), (Term("A"),), (Term("I", 1),))
    >>> Program((step,), size=2).run([2, 3], 10, 1)
    123
    """

    steps: tuple[Step, ...]
    size: int
    constants: tuple[Fraction, ...] = ()

    @property
    def products(self) -> int:
        """The number of matrix products."""
        return sum(1 for step in self.steps if step.left)

    @property
    def depth(self) -> int:
        """The longest chain of products of which each needs the one before."""
        depths = self._measure(0, lambda left, right: max(left, right) + 1)
        return depths[self.steps[-1].name]

    @property
    def degrees(self) -> dict[str, int]:
        """The degree of each node in the argument, unless its top terms cancel."""
        return self._measure(1, operator.add)

    def _measure(self, argument: int, product: Callable[[int, int], int]) -> dict[str, int]:
        """Return a number for each node: 0 for the identity, and for a sum its terms' largest."""
        values = {IDENTITY: 0, ARGUMENT: argument}

        def largest(terms: Combination) -> int:
            return max((values[term.node] for term in terms), default=0)

        for step in self.steps:
            of_product = product(largest(step.left), largest(step.right)) if step.left else 0
            values[step.name] = max(largest(step.addend), of_product)
        return values

    def formulas(
        self, term: Callable[[Term], str], times: str, name: Callable[[str], str] = str
    ) -> list[tuple[str, str]]:
        """Return each step's name and right-hand side, as text.

        `term` writes a term, `times` stands between two factors, and `name` writes a step's name.
        """

        def factor(terms: Combination) -> str:
            text = " + ".join(map(term, terms))
            return text if is_node(terms) else f"({text})"

        def right_side(step: Step) -> str:
            product = [f"{factor(step.left)}{times}{factor(step.right)}"] if step.left else []
            return " + ".join([*product, *map(term, step.addend)]).replace("+ -", "- ")

        return [(name(step.name), right_side(step)) for step in self.steps]

    def weights(self, coefficients: Sequence[Exact]) -> tuple[Exact, ...]:
        """Return the weights that the slots index, given a scheme's coefficients."""
        return (*coefficients, *self.constants)

    def run(
        self,
        weights: Sequence[Any],
        argument: T,
        identity: T,
        multiply: Callable[[T, T], T] = operator.mul,
    ) -> T:
        """Return the value in any ring whose elements have `+` and `weight * element`.

        `identity` is the ring's 1, and `multiply` its product, such as `operator.matmul`.
        """
        values = {IDENTITY: identity, ARGUMENT: argument}

        def multiple(term: Term) -> T:
            value = values[term.node]
            return value if term.slot is None else weights[term.slot] * value

        def total(terms: Combination) -> T:
            return reduce(operator.add, map(multiple, terms))

        for step in self.steps:
            parts = [multiple(term) for term in step.addend]
            if step.left:
                parts.append(multiply(total(step.left), total(step.right)))
            values[step.name] = reduce(operator.add, parts)
        return values[self.steps[-1].name]
