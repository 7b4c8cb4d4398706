"""The parts that every summary for people is made of."""

import textwrap
from collections.abc import Sequence
from itertools import chain

from ..arithmetic.exact import Exact, decimal_text
from ..polynomials import Polynomial
from ..programs.program import Combination, Step
from ..schemes.scheme import Scheme
from ..solving.result import Result

_WIDTH = 100
_FORMULA_LINES = 50
_SHORT = 32  # characters of a step, such as a power, that may share its line
_WHICH_ERROR = "The error is that of rounding the coefficients, not of approximating a function."


def field(label: str, *paragraphs: str) -> list[str]:
    """Paragraphs beside a label. A user's text cannot send control codes to the terminal."""
    clean = ("".join(c if c.isprintable() else "?" for c in text) for text in paragraphs)
    lines = [line for text in clean for line in textwrap.wrap(text, _WIDTH - 12)]
    return [f"{'' if i else label:<12}{line}" for i, line in enumerate(lines)]


def polynomial_lines(polynomial: Polynomial) -> list[str]:
    """Its name and degree, its first and last terms, and what was assumed in reading it."""

    def term(k: int) -> str:
        p = polynomial.coefficients[k]
        number = f"({decimal_text(p, 6)})" if p.imag else decimal_text(p, 6)
        return number + {0: "", 1: " x"}.get(k, f" x^{k}")

    terms = [term(k) for k, p in enumerate(polynomial.coefficients) if p] or ["0"]
    ends = " + ".join(terms if len(terms) < 5 else [*terms[:3], "...", terms[-1]])
    name = f"{polynomial.name[:60]}, " if polynomial.name else ""
    notes = [f"Note: {note}." for note in polynomial.notes]
    if digits := polynomial.rounded_to:
        notes.append(
            f"Irrational numbers are rounded to {digits} digits; every count and certificate "
            "is for that rounded polynomial."
        )
    return field(
        "Polynomial", f"{name}degree {polynomial.degree}: {ends.replace('+ -', '- ')}", *notes
    )


def cost_lines(item: Result | Scheme, form: str) -> list[str]:
    """The products against those of PS. `form` is the form in words."""
    saved = item.ps_products - item.products
    gain = f"{saved} saved" if saved > 0 else "this saves nothing"
    advice = "; try plan" if saved <= 0 and isinstance(item, Result) else ""
    text = (
        f"{item.products} products ({form}); Paterson-Stockmeyer takes {item.ps_products}: {gain}"
    )
    return field("Cost", text + advice)


def formula_lines(scheme: Scheme) -> list[str]:
    """Its steps, with 17 digits and without zero terms, as far as they fit on about a screen."""
    steps, lines, shares_line = scheme.program.steps, list[str](), False
    for done, step in enumerate(steps):
        first, *rest = _step_lines(step, scheme.weights)
        short = len(first) <= _SHORT and not rest and "(" not in first
        if short and shares_line and len(lines[-1]) + len(first) + 5 <= _WIDTH:
            lines[-1] += f",  {first}"
        elif lines and len(lines) + len(rest) >= _FORMULA_LINES:
            lines.append(
                f"... and {len(steps) - done} more steps; save it with -o, then use export"
            )
            break
        else:
            lines += [first, *rest]
        shares_line = short
    return [f"  {line}" for line in lines]


def _step_lines(step: Step, weights: Sequence[Exact]) -> list[str]:
    """One line if it fits. Otherwise each factor and the addend start a line of their own."""
    parts = []
    for sign, factor in (("=", step.left), ("*", step.right)) if step.left else ():
        terms = _terms(factor, weights) or ["+ 0"]
        terms[0] = _leading(terms[0])
        if terms != [factor[0].node]:
            terms[0] = f"({terms[0]}"
            terms[-1] += ")"
        parts.append([f"{sign} {terms[0]}", *terms[1:]])
    addend = _terms(step.addend, weights)
    if not step.left:
        addend[:1] = [f"= {_leading(addend[0]) if addend else 0}"]
    parts += [addend] if addend else []

    whole = " ".join([step.name, *chain(*parts)])
    if len(whole) + 2 <= _WIDTH:
        return [whole]
    margin, lines = " " * len(step.name), list[str]()
    for first, *others in parts:
        lines.append(f"{margin if lines else step.name} {first}")
        indent = margin + ("    " if first[0] in "=*" and step.left else " ")
        for term in others:
            if len(lines[-1]) + len(term) + 3 <= _WIDTH:
                lines[-1] += f" {term}"
            else:
                lines.append(indent + term)
    return lines


def _terms(terms: Combination, weights: Sequence[Exact]) -> list[str]:
    """Each with its sign first: "+ Y0", "- 0.5 A"."""
    texts = []
    for node, slot in terms:
        if slot is None:
            texts.append(f"+ {node}")
        elif weight := weights[slot]:
            number = f"({decimal_text(weight, 17)})" if weight.imag else decimal_text(weight, 17)
            texts.append(f"+ {number} {node}".replace("+ -", "- "))
    return texts


def _leading(term: str) -> str:
    return term.removeprefix("+ ").replace("- ", "-")


def verdict_lines(verdict: str) -> list[str]:
    """A verdict, and what its error is the error of."""
    return field("Verdict", verdict, _WHICH_ERROR)
