"""Any SymPy polynomials in the same unknowns as text: for PHCpack, for msolve, and as LaTeX."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from flint import fmpz

from ..arithmetic.exact import Exact, exact, scientific_text
from ..base.errors import InputError

if TYPE_CHECKING:
    import sympy

_PHCPACK_DIGITS = 17


def _terms(equation: sympy.Poly) -> dict[str, Exact]:
    """Return the coefficient of each monomial, which is a text such as "*u0^2*u1" or ""."""
    import sympy

    names = [str(unknown) for unknown in equation.gens]
    terms = {}
    for powers, c in _exact_terms(equation, sympy.grlex):
        factors = zip(names, powers, strict=True)
        terms["".join(f"*{u}^{k}" if k > 1 else f"*{u}" for u, k in factors if k)] = c
    return terms


def _exact_terms(equation: sympy.Poly, order: Any) -> list[tuple[tuple[int, ...], Exact]]:
    """Return the powers and the coefficient of each term, from the highest in that order.

    A chain's equation can have 30,000 terms, so rational ones do not become SymPy's expressions.
    """
    import sympy

    def fraction(number: Any) -> Fraction:
        return Fraction(int(number.numerator), int(number.denominator))

    terms: dict[tuple[int, ...], Exact]
    if equation.domain.is_QQ and not equation.is_zero:
        terms = {powers: fraction(c) for powers, c in equation.as_dict(native=True).items()}
    else:
        terms = {
            powers: exact(*(fraction(sympy.Rational(part)) for part in c.as_real_imag()))
            for powers, c in equation.terms()
        }
    return [(powers, terms[powers]) for powers in sorted(terms, key=order, reverse=True)]


def phcpack_text(equations: Sequence[sympy.Poly]) -> str:
    """Return the system for PHCpack, with one term a line.

    PHCpack silently misreads long fractions, long plain decimals and "--", so none is written.
    """

    def number(c: Exact) -> str:
        real = scientific_text(c.real, _PHCPACK_DIGITS)
        if not c.imag:
            return real
        return f"+({real.lstrip('+')}{scientific_text(Fraction(c.imag), _PHCPACK_DIGITS)}*i)"

    names = [str(unknown) for unknown in equations[0].gens]
    if misread := [name for name in names if name[0] in "eEiI"]:
        raise InputError(f"PHCpack reads the e or i of {misread[0]} as part of a number; rename it")
    is_square = len(equations) == len(names)
    lines = [str(len(names)) if is_square else f"{len(equations)} {len(names)}"]
    for terms in map(_terms, equations):
        lines += [f" {number(c)}{monomial}" for monomial, c in terms.items()]
        lines[-1] += ";"
    return "\n".join(lines) + "\n"


def msolve_text(equations: Sequence[sympy.Poly]) -> str:
    """Return the exact system for msolve, over the rationals and with denominators cleared."""
    rows = []
    for terms in map(_terms, equations):
        if any(c.imag for c in terms.values()):
            raise InputError("msolve takes real coefficients only; write this system for PHCpack")
        common = math.lcm(*(c.real.denominator for c in terms.values()))
        text = "+".join(f"{fmpz(int(c.real * common))}{monomial}" for monomial, c in terms.items())
        rows.append(text.replace("+-", "-"))
    return "\n".join([",".join(map(str, equations[0].gens)), "0", ",\n".join(rows)]) + "\n"


def latex_text(equations: Sequence[sympy.Poly]) -> str:
    """Return the exact system as an `align*` of amsmath, with three terms a line."""
    import sympy

    rows = []
    for equation in equations:
        names = [sympy.latex(unknown) for unknown in equation.gens]
        signed = [_latex_term(names, *term) for term in _exact_terms(equation, sympy.grevlex)]
        lines = [" ".join(signed[i : i + 3]) for i in range(0, len(signed), 3)]
        rows.append("0 ={}& " + " \\\\\n  & ".join(lines).removeprefix("+ "))
    return "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}\n"


def _latex_term(names: Sequence[str], powers: Sequence[int], c: Exact) -> str:
    """Return one term with its sign first, such as "- \\frac{3 u_{0}^{2}}{4}"."""
    factors = [f"{u}^{{{k}}}" if k > 1 else u for u, k in zip(names, powers, strict=True) if k]
    if c.imag and not c.real:
        return _latex_term(["i", *names], [1, *powers], Fraction(c.imag))
    if c.imag:
        real = _latex_term([], [], c.real).removeprefix("+ ")
        imaginary = _latex_term(["i"], [1], Fraction(c.imag))
        return " ".join([f"+ \\left({real} {imaginary}\\right)", *factors])
    size = abs(c.real)
    if size.numerator != 1 or not factors:
        factors.insert(0, str(fmpz(size.numerator)))
    text = " ".join(factors)
    if size.denominator != 1:
        text = f"\\frac{{{text}}}{{{fmpz(size.denominator)}}}"
    return f"- {text}" if c.real < 0 else f"+ {text}"


WRITERS: dict[str, Callable[[Sequence[sympy.Poly]], str]] = {
    "phcpack": phcpack_text,
    "msolve": msolve_text,
    "latex": latex_text,
}
