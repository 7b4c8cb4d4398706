"""A form as JSON fields, and the cheap tests that come before a stored program is expanded."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import Any

from flint import acb, arb

from ...arithmetic.balls import bits_for, to_ball, working_precision
from ...arithmetic.exact import Exact, fraction_text, from_text
from ...base.errors import InputError
from ...base.limits import quoted
from ...programs.program import Combination, Program, Step, Term
from ...schemes.carried import MAX_STEPS, ProgramForm
from ...schemes.form import Form
from ...schemes.scheme import Scheme

_PARTS = ("left", "right", "addend")
_TERM = re.compile(r"(?:c([0-9]{1,6})\*)?(\w+)")
# In bits: of one value, so that memory stays under a gigabyte, and of all, for the time.
_LARGEST, _TOTAL = 2**30, 2**35
# Balls widen by a bit or two a step.
_GUARD_BITS = 2 * MAX_STEPS


def write_form(form: Form) -> dict[str, Any]:
    if not isinstance(form, ProgramForm):
        return asdict(form)
    program = form.program
    return {
        "kind": form.kind,
        "label": form.label,
        "size": program.size,
        "constants": [fraction_text(constant) for constant in program.constants],
        "steps": [
            {"name": step.name}
            | {part: _write_terms(terms) for part in _PARTS if (terms := getattr(step, part))}
            for step in program.steps
        ],
    }


def read_form(fields: dict[str, Any]) -> Form:
    if fields["kind"] != ProgramForm.kind:
        return Form(**fields)
    steps = tuple(
        Step(step["name"], *(_read_terms(step[part]) if part in step else () for part in _PARTS))
        for step in fields["steps"]
    )
    constants = tuple(Fraction(from_text(text)) for text in fields["constants"])  # type: ignore[arg-type]
    return ProgramForm(carried=Program(steps, fields["size"], constants), label=fields["label"])


def _write_terms(terms: Combination) -> str:
    return " + ".join(node if slot is None else f"c{slot}*{node}" for node, slot in terms)


def _read_terms(text: str) -> Combination:
    terms = []
    for part in text.split(" + "):
        if not (match := _TERM.fullmatch(part)):
            raise InputError(f"{quoted(part)} is not a term of a program")
        terms.append(Term(match[2], match[1] and int(match[1])))  # type: ignore[arg-type]
    return tuple(terms)


@dataclass(frozen=True)
class _DecimalBound:
    """A bound on a polynomial whose coefficients are finite decimals."""

    degree: int
    #: Bits before the point, and decimal places after it.
    above: float
    places: int
    #: The bits of every value made so far, shared by all sizes of one run.
    made: list[float]

    def __post_init__(self) -> None:
        bits = (self.degree + 1) * (self.above + self.places * math.log2(10))
        self.made[0] += bits
        if bits > _LARGEST or self.made[0] > _TOTAL:
            raise InputError("its program is too large to be checked by exact expansion")

    def __add__(self, other: _DecimalBound) -> _DecimalBound:
        degree, places = max(self.degree, other.degree), max(self.places, other.places)
        return _DecimalBound(degree, max(self.above, other.above) + 1, places, self.made)

    def __mul__(self, other: _DecimalBound) -> _DecimalBound:
        degree, places = self.degree + other.degree, self.places + other.places
        return _DecimalBound(degree, self.above + other.above, places, self.made)


def check_expansion_size(program: Program, weights: Sequence[Exact]) -> None:
    """Refuse a program whose numbers would grow too long: squaring a constant adds no degree."""
    made = [0.0]

    def size(weight: Exact) -> _DecimalBound:
        parts = weight.real, Fraction(weight.imag)
        above = max(math.ceil(abs(part)).bit_length() for part in parts)
        return _DecimalBound(0, above, max(map(_decimal_places, parts)), made)

    program.run(
        [size(weight) for weight in weights],
        _DecimalBound(1, 0, 0, made),
        _DecimalBound(0, 0, 0, made),
    )


def misses_at_a_point(scheme: Scheme) -> bool:
    """Whether a value on its interval already proves that it will not expand correctly."""
    if not scheme.interval:
        return False
    series = scheme.polynomial.chebyshev(scheme.interval)
    with working_precision(bits_for(scheme.digits) + _GUARD_BITS):
        weights, terms = list(map(to_ball, scheme.weights)), list(map(to_ball, series))
        low, high = map(arb, scheme.interval)
        # Ten times what `expands_correctly` allows, with Σ|c_k| for the largest value.
        size = sum(map(abs, terms), arb(not any(series)))
        allowed = size * max(scheme.rounding_bound or 0, 1) * arb(10) ** (4 - scheme.digits)
        for angle in map(arb, (0, 1, 2)):  # an end, and two points that are no node of a fit
            x = acb((low + high + (high - low) * angle.cos()) / 2)
            value = sum(c * (k * angle).cos() for k, c in enumerate(terms))
            if abs(scheme.program.run(weights, x, acb(1)) - value) > allowed:
                return True
    return False


def _decimal_places(value: Fraction) -> int:
    twos = (value.denominator & -value.denominator).bit_length() - 1
    odd = value.denominator >> twos
    fives = round(math.log(odd, 5))
    if 5**fives != odd:
        raise InputError("a coefficient of its program is not a finite decimal")
    return max(twos, fives)
