"""The form that carries its own program, and the builder that writes one step by step."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from typing import Any, NamedTuple

from ..base.errors import InputError
from ..base.limits import MAX_DEGREE, MAX_FREE_DEGREE, quoted, whole_number
from ..programs.program import ARGUMENT, IDENTITY, Combination, Program, Step, Term
from .form import Form

#: Some ten times what degree 1000 takes.
MAX_STEPS = 2000
MAX_TERMS = 20_000

# Names and labels are written into generated code, so they can hold nothing that would run.
_NAME = re.compile("[A-Z][0-9]{0,4}")
_LABEL = re.compile("[A-Za-z0-9 ,^()+-]{1,200}")


@dataclass(frozen=True, kw_only=True)
class ProgramForm(Form):
    """A form that is any straight-line program, such as a nested scheme or a loaded graph.

    Its `kind` is "program". It has no split, so the other fields of `Form` keep their defaults.
    """

    kind: str = "program"
    s: int = 0
    carried: Program
    #: How it was made, in a few words, such as "nested, degrees 1 2 4 6 12 18 30".
    label: str

    def __post_init__(self) -> None:
        if not _LABEL.fullmatch(self.label):
            raise InputError(f"{quoted(self.label)} cannot label a program")
        _check(self.carried)

    def check_expandable(self) -> None:
        """Refuse it if a step has too high a degree for an exact expansion."""
        if max(self.carried.degrees.values()) > MAX_DEGREE:
            raise InputError(f"a step has a degree above {MAX_DEGREE}, the limit")

    @property
    def core_degree(self) -> int:
        return self.carried.degrees[self.carried.steps[-1].name]

    @property
    def program(self) -> Program:
        return self.carried

    def __str__(self) -> str:
        return self.label


def _check(program: Program) -> None:
    """Refuse a program that is too large or ill-formed, as one from a file may be."""
    term_count = sum(len(step.terms) for step in program.steps)
    whole_number("the number of steps", len(program.steps), 1, MAX_STEPS)
    whole_number("the number of terms", term_count, 1, MAX_TERMS)
    whole_number("the number of coefficients", program.size, 0, MAX_TERMS)
    known = {IDENTITY, ARGUMENT}
    slots = range(program.size + len(program.constants))
    for step in program.steps:
        _check_step(step, known, slots)
        known.add(step.name)
    if max(program.degrees.values()) > MAX_FREE_DEGREE:
        raise InputError(f"a step has a degree above {MAX_FREE_DEGREE}, the limit")


def _check_step(step: Step, known: set[str], slots: range) -> None:
    if not _NAME.fullmatch(step.name) or step.name in known:
        raise InputError(f"{quoted(step.name)} cannot name a new step")
    if bool(step.left) != bool(step.right) or not step.terms:
        raise InputError(f"step {step.name} lacks a factor or a term")
    for node, slot in step.terms:
        if node not in known:
            raise InputError(f"step {step.name} uses {quoted(node)} before it is computed")
        stands_alone = slot is None and node != IDENTITY
        if not stands_alone and slot not in slots:
            raise InputError(f"step {step.name} has no coefficient for {node}")


class Fixed(NamedTuple):
    """A weight that is never rounded, such as a power of two. It must be a finite decimal."""

    value: Fraction


#: An exact number, a ball, or `Fixed`.
Weight = Any
#: A linear combination, as pairs of a weight and a node.
Sum = Iterable[tuple[Weight, str]]


class Builder:
    """A collector of steps and their coefficients. A weight of exactly 0 or 1 takes no coefficient.

    >>> build = Builder()
    >>> square = build.product([(1, "A")], [(1, "A")])
    >>> _ = build.sum([(Fraction(3), square), (0, "A"), (Fixed(Fraction(-1)), "I")])
    >>> form, coefficients = build.finish("3x^2 - 1")
    >>> form.program.products, coefficients, form.program.constants
    (1, [Fraction(3, 1)], (Fraction(-1, 1),))
    """

    def __init__(self) -> None:
        self._steps: list[Step] = []
        self._weights: list[Weight] = []
        self._taken: set[str] = set()
        self._numbers = count(1)

    def product(self, left: Sum, right: Sum, addend: Sum = (), name: str = "") -> str:
        """Add the step left · right + addend, and return its node."""
        return self._add(name, self._some_terms(left), self._some_terms(right), self._terms(addend))

    def sum(self, terms: Sum, name: str = "") -> str:
        """Add a step with no product, and return its node."""
        return self._add(name, (), (), self._some_terms(terms))

    def finish(self, label: str) -> tuple[ProgramForm, list[Weight]]:
        """Return the form whose result is the last step, and its coefficients."""
        weights = self._weights
        # A program's weights are its coefficients first, and then its constants.
        order = sorted(range(len(weights)), key=lambda slot: isinstance(weights[slot], Fixed))
        new_slots: dict[int | None, int] = {old: new for new, old in enumerate(order)}

        def renumbered(terms: Combination) -> Combination:
            return tuple(Term(node, new_slots.get(slot)) for node, slot in terms)

        steps = tuple(
            Step(step.name, renumbered(step.left), renumbered(step.right), renumbered(step.addend))
            for step in self._steps
        )
        coefficients = [weight for weight in weights if not isinstance(weight, Fixed)]
        constants = tuple(weight.value for weight in weights if isinstance(weight, Fixed))
        program = Program(steps, len(coefficients), constants)
        return ProgramForm(carried=program, label=label), coefficients

    def _add(self, name: str, left: Combination, right: Combination, addend: Combination) -> str:
        """Add a step under that name, or under a new one if that is empty or taken."""
        while not name or name in self._taken:
            name = f"Y{next(self._numbers)}"
        self._taken.add(name)
        self._steps.append(Step(name, left, right, addend))
        return name

    def _terms(self, pairs: Sum) -> Combination:
        """Return the terms whose weights are not zero."""
        # A ball is equal to a number only if it is exact; it may be neither equal nor unequal.
        present = [(weight, node) for weight, node in pairs if (weight == 0) is not True]
        return tuple(self._term(weight, node) for weight, node in present)

    def _some_terms(self, pairs: Sum) -> Combination:
        """Return those terms, or 0·I if there are none."""
        return self._terms(pairs) or (self._term(Fixed(Fraction(0)), IDENTITY),)

    def _term(self, weight: Weight, node: str) -> Term:
        if weight == 1 and node != IDENTITY:
            return Term(node)
        self._weights.append(weight)
        return Term(node, len(self._weights) - 1)
