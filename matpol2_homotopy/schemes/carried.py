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
MAX_STEPS, MAX_TERMS = 2000, 20_000

# Names and labels are written into generated code, so they can hold nothing that would run.
_NAME = re.compile("[A-Z][0-9]{0,4}")
_LABEL = re.compile("[A-Za-z0-9 ,^()+-]{1,200}")


@dataclass(frozen=True, kw_only=True)
class ProgramForm(Form):
    """Any straight-line program: a nested scheme, an exact structure, a Chebyshev scheme, a graph.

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
    """A program may come from a file, so nothing about it is taken on trust."""
    whole_number("the number of steps", len(program.steps), 1, MAX_STEPS)
    whole_number("the number of terms", sum(len(x.terms) for x in program.steps), 1, MAX_TERMS)
    whole_number("the number of coefficients", program.size, 0, MAX_TERMS)
    known, slots = {IDENTITY, ARGUMENT}, range(program.size + len(program.constants))
    for step in program.steps:
        if not _NAME.fullmatch(step.name) or step.name in known:
            raise InputError(f"{quoted(step.name)} cannot name a new step")
        if bool(step.left) != bool(step.right) or not step.terms:
            raise InputError(f"step {step.name} lacks a factor or a term")
        for node, slot in step.terms:
            if node not in known:
                raise InputError(f"step {step.name} uses {quoted(node)} before it is computed")
            if slot not in slots and (slot is not None or node == IDENTITY):
                raise InputError(f"step {step.name} has no coefficient for {node}")
        known.add(step.name)
    if max(program.degrees.values()) > MAX_FREE_DEGREE:
        raise InputError(f"a step has a degree above {MAX_FREE_DEGREE}, the limit")


class Fixed(NamedTuple):
    """A weight that is never rounded, such as a power of two. It must be a finite decimal."""

    value: Fraction


#: Weights and nodes. A weight is an exact number, a ball, or `Fixed`.
Sum = Iterable[tuple[Any, str]]


class Builder:
    """Collects steps and their coefficients. A weight of exactly 0 or 1 takes no coefficient."""

    def __init__(self) -> None:
        self._steps: list[Step] = []
        self._weights: list[Any] = []
        self._taken: set[str] = set()
        self._numbers = count(1)

    def product(self, left: Sum, right: Sum, addend: Sum = (), name: str = "") -> str:
        """Add the step left · right + addend, and return its node."""
        return self._add(name, self._terms(left), self._terms(right), self._terms(addend, True))

    def sum(self, terms: Sum, name: str = "") -> str:
        """Add a step with no product, and return its node."""
        return self._add(name, (), (), self._terms(terms))

    def finish(self, label: str) -> tuple[ProgramForm, list[Any]]:
        """The form whose result is the last step, and its coefficients."""
        weights = self._weights
        order = sorted(range(len(weights)), key=lambda i: isinstance(weights[i], Fixed))
        slots: dict[int | None, int] = {old: new for new, old in enumerate(order)}

        def renumbered(terms: Combination) -> Combination:
            return tuple(Term(node, slots.get(slot)) for node, slot in terms)

        steps = (Step(x.name, *map(renumbered, (x.left, x.right, x.addend))) for x in self._steps)
        coefficients = [w for w in weights if not isinstance(w, Fixed)]
        constants = tuple(w.value for w in weights if isinstance(w, Fixed))
        program = Program(tuple(steps), len(coefficients), constants)
        return ProgramForm(carried=program, label=label), coefficients

    def _add(self, name: str, *parts: Combination) -> str:
        while not name or name in self._taken:
            name = f"Y{next(self._numbers)}"
        self._taken.add(name)
        self._steps.append(Step(name, *parts))
        return name

    def _terms(self, pairs: Sum, may_vanish: bool = False) -> Combination:
        # A ball is equal to a number only if it is exact; it may be neither equal nor unequal.
        present = [(weight, node) for weight, node in pairs if (weight == 0) is not True]
        terms = []
        for weight, node in present or ([] if may_vanish else [(Fixed(Fraction(0)), IDENTITY)]):
            bare = weight == 1 and node != IDENTITY
            terms.append(Term(node, None if bare else len(self._weights)))
            self._weights += [] if bare else [weight]
        return tuple(terms)
