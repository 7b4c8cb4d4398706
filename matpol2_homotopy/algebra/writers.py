"""Any SymPy polynomials in the same unknowns as text: for PHCpack, for msolve, and as LaTeX."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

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
    for powers, c in equation.terms(sympy.grlex):
        factors = zip(names, powers, strict=True)
        monomial = "".join(f"*{u}^{k}" if k > 1 else f"*{u}" for u, k in factors if k)
        parts = map(sympy.Rational, c.as_real_imag())
        terms[monomial] = exact(*(Fraction(x.p, x.q) for x in parts))
    return terms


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
        terms = [sympy.latex(term) for term in equation.as_expr().as_ordered_terms("grevlex")]
        signed = [term if term.startswith("-") else f"+ {term}" for term in terms]
        lines = [" ".join(signed[i : i + 3]) for i in range(0, len(signed), 3)]
        rows.append("0 ={}& " + " \\\\\n  & ".join(lines).removeprefix("+ "))
    return "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}\n"


WRITERS: dict[str, Callable[[Sequence[sympy.Poly]], str]] = {
    "phcpack": phcpack_text,
    "msolve": msolve_text,
    "latex": latex_text,
}
