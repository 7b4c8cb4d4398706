"""The parts that every summary for people is made of."""

import textwrap
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from ..arithmetic.exact import Exact, decimal_text
from ..polynomials import Polynomial
from ..programs.program import Combination, Step
from ..schemes.scheme import Scheme
from ..solving.result import Result

_WIDTH = 100
_LABEL_WIDTH = 12
_INDENT = "  "  # of a formula
_FORMULA_LINES = 50
_SHORT = 32  # characters of a step, such as a power, that may share its line
_WHICH_ERROR = "The error is that of rounding the coefficients, not of approximating a function."


def field(label: str, *paragraphs: str) -> list[str]:
    """Return the lines of some paragraphs, with a label beside the first."""
    lines: list[str] = []
    for paragraph in paragraphs:
        # A user's text must not send control codes to the terminal.
        printable = "".join(c if c.isprintable() else "?" for c in paragraph)
        for line in textwrap.wrap(printable, _WIDTH - _LABEL_WIDTH):
            margin = "" if lines else label
            lines.append(f"{margin:<{_LABEL_WIDTH}}{line}")
    return lines


def polynomial_lines(polynomial: Polynomial) -> list[str]:
    """Describe its name and degree, its first and last terms, and what reading it assumed."""
    terms = [_monomial(p, k) for k, p in enumerate(polynomial.coefficients) if p]
    if len(terms) > 4:
        terms = [*terms[:3], "...", terms[-1]]
    ends = " + ".join(terms).replace("+ -", "- ") if terms else "0"
    name = f"{polynomial.name[:60]}, " if polynomial.name else ""
    notes = [f"Note: {note}." for note in polynomial.notes]
    if polynomial.rounded_to:
        notes.append(
            f"Irrational numbers are rounded to {polynomial.rounded_to} digits; every count and "
            "certificate is for that rounded polynomial."
        )
    return field("Polynomial", f"{name}degree {polynomial.degree}: {ends}", *notes)


def _monomial(coefficient: Exact, power: int) -> str:
    number = _factor_text(coefficient, 6)
    if power == 0:
        return number
    if power == 1:
        return f"{number} x"
    return f"{number} x^{power}"


def _factor_text(number: Exact, digits: int) -> str:
    """Write a number so that it can stand in a product: in brackets, if it is complex."""
    text = decimal_text(number, digits)
    return f"({text})" if number.imag else text


def cost_lines(item: Result | Scheme, form: str) -> list[str]:
    """Compare the products with those of PS. `form` is the form in words."""
    saved = item.ps_products - item.products
    gain = f"{saved} saved" if saved > 0 else "this saves nothing"
    advice = "; try plan" if saved <= 0 and isinstance(item, Result) else ""
    text = (
        f"{item.products} products ({form}); Paterson-Stockmeyer takes {item.ps_products}: {gain}"
    )
    return field("Cost", text + advice)


def formula_lines(scheme: Scheme) -> list[str]:
    """Write its steps with 17 digits and no zero terms, as far as they fit on about a screen."""
    steps = scheme.program.steps
    lines: list[str] = []
    last_was_short = False
    for done, step in enumerate(steps):
        first, *rest = _step_lines(step, scheme.weights)
        is_short = len(first) <= _SHORT and not rest and "(" not in first
        if is_short and last_was_short and _fits(f"{lines[-1]},  {first}"):
            lines[-1] += f",  {first}"
        elif lines and len(lines) + len(rest) >= _FORMULA_LINES:
            lines.append(
                f"... and {len(steps) - done} more steps; save it with -o, then use export"
            )
            break
        else:
            lines += [first, *rest]
        last_was_short = is_short
    return [_INDENT + line for line in lines]


def _fits(line: str) -> bool:
    return len(_INDENT + line) <= _WIDTH


class _Clause(NamedTuple):
    """A factor or the addend of a step, which may be broken between its terms."""

    #: The first has the clause's own sign before it: =, *, + or -.
    terms: list[str]
    #: The spaces before a continued line, past the step's name.
    indent: int


def _step_lines(step: Step, weights: Sequence[Exact]) -> list[str]:
    """Write a step on one line if it fits, and else each factor and the addend on a new one."""
    clauses = _clauses(step, weights)
    whole = " ".join([step.name, *chain.from_iterable(clause.terms for clause in clauses)])
    if _fits(whole):
        return [whole]
    margin = " " * len(step.name)
    lines: list[str] = []
    for clause in clauses:
        first, *others = clause.terms
        lines.append(f"{margin if lines else step.name} {first}")
        for term in others:
            if _fits(f"{lines[-1]} {term}"):
                lines[-1] += f" {term}"
            else:
                lines.append(margin + " " * clause.indent + term)
    return lines


def _clauses(step: Step, weights: Sequence[Exact]) -> list[_Clause]:
    """Return the two factors of a step, if it has any, and its addend, if that is not zero."""
    addend = _terms(step.addend, weights)
    if not step.left:
        first, *others = addend or ["0"]
        return [_Clause([f"= {_leading(first)}", *others], indent=1)]
    clauses = [_factor_clause("=", step.left, weights), _factor_clause("*", step.right, weights)]
    if addend:
        clauses.append(_Clause(addend, indent=1))
    return clauses


def _factor_clause(sign: str, factor: Combination, weights: Sequence[Exact]) -> _Clause:
    """Write a factor after its sign, in brackets unless it is a bare node."""
    terms = _terms(factor, weights) or ["0"]
    terms[0] = _leading(terms[0])
    if terms != [factor[0].node]:
        terms[0] = f"({terms[0]}"
        terms[-1] += ")"
    terms[0] = f"{sign} {terms[0]}"
    return _Clause(terms, indent=4)


def _terms(terms: Combination, weights: Sequence[Exact]) -> list[str]:
    """Write each term that is not zero with its sign first, as in "+ Y0" and "- 0.5 A"."""
    texts = []
    for node, slot in terms:
        if slot is None:
            texts.append(f"+ {node}")
        elif weights[slot]:
            texts.append(f"+ {_factor_text(weights[slot], 17)} {node}".replace("+ -", "- "))
    return texts


def _leading(term: str) -> str:
    """Write a signed term as the first of a sum."""
    return term.removeprefix("+ ").replace("- ", "-")


def verdict_lines(verdict: str) -> list[str]:
    """State a verdict, and what its error is the error of."""
    return field("Verdict", verdict, _WHICH_ERROR)
