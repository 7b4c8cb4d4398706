"""The reduced system as text: for PHCpack, for msolve, as LaTeX, and its elimination order."""

import math
from collections.abc import Callable
from fractions import Fraction

from flint import fmpq_mpoly_ctx, fmpz

from ..errors import InputError
from ..exact import Exact, exact, scientific_text, to_fmpq, to_fraction
from .elimination import elimination_order
from .reduced import ReducedSystem

_PHCPACK_DIGITS = 17


def _terms(system: ReducedSystem) -> list[dict[str, Exact]]:
    """Each equation as a map from a monomial, such as "*u0^2*u1" or "", to its coefficient."""
    # FLINT expands without the cost of importing SymPy; i is one more unknown until the end.
    *generators, unit = fmpq_mpoly_ctx.get((*system.unknowns, "i"), "degrevlex").gens()
    equations = []
    for expanded in system.expand(generators, lambda c: to_fmpq(c.real) + unit * to_fmpq(c.imag)):
        terms: dict[str, Exact] = {}
        for (*powers, imaginary), c in sorted((expanded % (unit**2 + 1)).terms(), key=_by_degree):
            factors = zip(system.unknowns, powers, strict=True)
            monomial = "".join(f"*{u}^{k}" if k > 1 else f"*{u}" for u, k in factors if k)
            part = exact(0, to_fraction(c)) if imaginary else to_fraction(c)
            terms[monomial] = terms.get(monomial, Fraction(0)) + part
        equations.append(terms)
    return equations


def _by_degree(term: tuple[tuple[int, ...], object]) -> tuple[int, ...]:
    *powers, _ = term[0]
    return -sum(powers), *(-k for k in powers)


def phcpack_text(system: ReducedSystem) -> str:
    """One term a line. PHCpack silently misreads long fractions and plain decimals, and "--"."""

    def number(c: Exact) -> str:
        real = scientific_text(c.real, _PHCPACK_DIGITS)
        if not c.imag:
            return real
        return f"+({real.lstrip('+')}{scientific_text(Fraction(c.imag), _PHCPACK_DIGITS)}*i)"

    lines = [str(system.s)]
    for terms in _terms(system):
        lines += [f" {number(c)}{monomial}" for monomial, c in terms.items()]
        lines[-1] += ";"
    return "\n".join(lines) + "\n"


def msolve_text(system: ReducedSystem) -> str:
    """Exact, over the rationals, with denominators cleared."""
    if not system.is_real:
        raise InputError("msolve takes real coefficients only; write this system for PHCpack")
    equations = []
    for terms in _terms(system):
        common = math.lcm(*(c.real.denominator for c in terms.values()))
        text = "+".join(f"{fmpz(int(c.real * common))}{monomial}" for monomial, c in terms.items())
        equations.append(text.replace("+-", "-"))
    return "\n".join([",".join(system.unknowns), "0", ",\n".join(equations)]) + "\n"


def latex_text(system: ReducedSystem) -> str:
    """Exact, for amsmath."""
    import sympy

    rows = []
    for equation in system.equations:
        terms = [sympy.latex(term) for term in equation.as_expr().as_ordered_terms("grevlex")]
        signed = [term if term.startswith("-") else f"+ {term}" for term in terms]
        lines = [" ".join(signed[i : i + 3]) for i in range(0, len(signed), 3)]
        rows.append("0 ={}& " + " \\\\\n  & ".join(lines).removeprefix("+ "))
    return "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}\n"


def order_text(system: ReducedSystem) -> str:
    """The unknowns in the order of back-substitution, each with the equation that gives it."""
    lines = []
    for name, equation in elimination_order(system.s):
        source = "a root of the reduced system"
        if equation:
            source = f"the coefficient of x^{equation.degree} in {equation.expression}"
        lines.append(f"{name:<6} from {source}")
    return "\n".join(lines) + "\n"


WRITERS: dict[str, Callable[[ReducedSystem], str]] = {
    "phcpack": phcpack_text,
    "msolve": msolve_text,
    "latex": latex_text,
    "order": order_text,
}
