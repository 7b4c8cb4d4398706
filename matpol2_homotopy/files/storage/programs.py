"""A form as JSON fields, and the cheap tests that come before a stored program is expanded."""

from __future__ import annotations

import re
from dataclasses import asdict
from fractions import Fraction
from typing import Any

from flint import acb, arb

from ...arithmetic.balls import bits_for, to_ball, working_precision
from ...arithmetic.exact import fraction_text, from_text
from ...base.errors import InputError
from ...base.limits import quoted
from ...programs.program import Combination, Program, Step, Term
from ...schemes.carried import MAX_STEPS, ProgramForm
from ...schemes.form import Form
from ...schemes.scheme import Scheme

_PARTS = ("left", "right", "addend")
_TERM = re.compile(r"(?:c([0-9]{1,6})\*)?(\w+)")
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
