"""The shapes a scheme can have, each written out as a straight-line program."""

from dataclasses import dataclass
from functools import lru_cache

from ..limits import MAX_DEGREE, one_of, whole_number
from .program import ARGUMENT, IDENTITY, Combination, Program, Step, Term

VARIANTS = (1, 2, 3)


@dataclass(frozen=True)
class Form:
    """A core of the given kind on the powers up to A^s, under a PS tail of q coefficients.

    Every field is a string or an integer, so that a form can be stored as it is.
    """

    kind: str
    s: int
    q: int
    variant: int | None = None

    def __post_init__(self) -> None:
        one_of("the kind of scheme", self.kind, _CORES)
        whole_number("s", self.s, 2 if self.kind == "6s" else 1, MAX_DEGREE)
        whole_number("q", self.q, 0, MAX_DEGREE)
        one_of("the variant", self.variant, VARIANTS if self.kind == "6s" else [None])

    @property
    def program(self) -> Program:
        return _program(self)


def _power(k: int) -> str:
    return {0: IDENTITY, 1: ARGUMENT}.get(k, f"{ARGUMENT}{k}")


def _span(offset: int, first: int, last: int) -> Combination:
    """The sum of c[offset + i]·A^i for i = first..last."""
    return tuple(Term(_power(i), offset + i) for i in range(first, last + 1))


def _core_ps(form: Form) -> list[Step]:
    return [Step("Y", addend=_span(form.q, 0, form.s))]


def _core_6s(form: Form) -> list[Step]:
    """Y0, Y1 and Y2 of the paper, whose c_k is slot q + k."""
    s, q, y0 = form.s, form.q, Term("Y0")
    left, right = _span(q + 4 * s, 1, s), _span(q + 3 * s, 1, s)
    addend = _span(q + 2 * s, 1, s)
    if form.variant == 1:
        right, addend = right[1:], (Term("Y0", q + 3 * s + 1), *addend)
    elif form.variant == 2:
        left, right = _span(q + 4 * s, 0, s), _span(q + 3 * s - 1, 2, s)
    return [
        Step("Y0", (Term(_power(s)),), _span(q + 5 * s, 1, s)),
        Step("Y1", (y0, *left), (y0, *right), addend),
        Step("Y2", (Term("Y1"),), (y0, *_span(q + s, 1, s)), _span(q, 0, s)),
    ]


_CORES = {"ps": _core_ps, "6s": _core_6s}


@lru_cache(maxsize=256)
def _program(form: Form) -> Program:
    steps = [
        Step(_power(k), (Term(_power(k - 1)),), (Term(ARGUMENT),)) for k in range(2, form.s + 1)
    ]
    steps += _CORES[form.kind](form)
    for block, top in enumerate(range(form.q, 0, -form.s), start=1):
        width = min(form.s, top)
        below = _span(top - width, 0, width - 1)
        steps.append(Step(f"Z{block}", (Term(steps[-1].name),), (Term(_power(width)),), below))
    size = 1 + max(term.slot or 0 for step in steps for term in step.terms)
    return Program(tuple(steps), size)
