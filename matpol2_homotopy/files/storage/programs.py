"""A form as JSON fields, and a cheap test that comes before a stored program is expanded."""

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

#: The fields of a JSON object.
Fields = dict[str, Any]

_PARTS = ("left", "right", "addend")
_TERM = re.compile(r"(?:c(?P<slot>[0-9]{1,6})\*)?(?P<node>\w+)")
# Balls widen by a bit or two a step.
_GUARD_BITS = 2 * MAX_STEPS
# The angles θ of the points cos θ that are tried: an end, and two that are no node of a fit.
_ANGLES = (0, 1, 2)


def write_form(form: Form) -> Fields:
    """Return its fields: the steps of a form that carries its program, or else its numbers."""
    if not isinstance(form, ProgramForm):
        return asdict(form)
    program = form.program
    return {
        "kind": form.kind,
        "label": form.label,
        "size": program.size,
        "constants": [fraction_text(constant) for constant in program.constants],
        "steps": [_write_step(step) for step in program.steps],
    }


def read_form(fields: Fields) -> Form:
    """Return the form that `write_form` wrote. Its constructor checks it."""
    if fields["kind"] != ProgramForm.kind:
        return Form(**fields)
    steps = tuple(_read_step(step) for step in fields["steps"])
    constants = tuple(Fraction(from_text(text)) for text in fields["constants"])  # type: ignore[arg-type]
    return ProgramForm(carried=Program(steps, fields["size"], constants), label=fields["label"])


def _write_step(step: Step) -> Fields:
    """Return such as {"name": "Y", "addend": "c3*A + Y1"}, without the parts that are empty."""
    fields = {"name": step.name}
    for part in _PARTS:
        terms = [node if slot is None else f"c{slot}*{node}" for node, slot in getattr(step, part)]
        if terms:
            fields[part] = " + ".join(terms)
    return fields


def _read_step(fields: Fields) -> Step:
    parts = (_read_terms(fields[part]) if part in fields else () for part in _PARTS)
    return Step(fields["name"], *parts)


def _read_terms(text: str) -> Combination:
    terms = []
    for part in text.split(" + "):
        match = _TERM.fullmatch(part)
        if not match:
            raise InputError(f"{quoted(part)} is not a term of a program")
        slot = None if match["slot"] is None else int(match["slot"])
        terms.append(Term(match["node"], slot))
    return tuple(terms)


def misses_at_a_point(scheme: Scheme) -> bool:
    """Return whether a value on its interval already proves that it will not expand correctly."""
    if not scheme.interval:
        return False
    series = scheme.polynomial.chebyshev(scheme.interval)
    with working_precision(bits_for(scheme.digits) + _GUARD_BITS):
        weights = list(map(to_ball, scheme.weights))
        terms = list(map(to_ball, series))
        low, high = map(arb, scheme.interval)
        # Ten times what `expands_correctly` allows, with Σ|c_k| for the largest value.
        size = sum(map(abs, terms), arb(0)) if any(series) else arb(1)
        allowed = size * max(scheme.rounding_bound or 0, 1) * arb(10) ** (4 - scheme.digits)
        for angle in map(arb, _ANGLES):
            x = acb((low + high + (high - low) * angle.cos()) / 2)
            value = sum(c * (k * angle).cos() for k, c in enumerate(terms))
            if abs(scheme.program.run(weights, x, acb(1)) - value) > allowed:
                return True
    return False
