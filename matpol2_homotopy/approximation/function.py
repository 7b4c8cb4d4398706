"""The function that a scheme is compared with: terms of its series, and a bound on the rest."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from flint import acb, acb_poly, arb, arb_poly, ctx

from ..arithmetic.balls import to_ball
from ..base.choices import SERIES
from ..base.errors import InputError
from ..base.limits import DEFAULT_DIGITS
from ..polynomials import Polynomial
from ..reading.polynomials.expressions import expand_expression
from ..reading.polynomials.formula import Formula
from ..reading.polynomials.read import identify, polynomial_of
from ..reading.source import naming
from .cauchy import proved_tail
from .series import majorant

#: A polynomial that is known exactly, or an expression whose series goes on.
Function = Polynomial | Formula

_TRUSTED_TERMS = 256  # fewer do not show reliably at what rate a series falls


class Tail(NamedTuple):
    """A bound on the norm of the terms that a series leaves out, and whether it is proved."""

    size: arb
    proved: bool = True


def read_function(source: Any) -> Function:
    """Return the function of a name, an expression, a file or a list of coefficients."""
    if isinstance(source, Formula):
        return source
    if callable(source) and not hasattr(source, "coef") and not hasattr(source, "free_symbols"):
        raise InputError('θ needs the function\'s series; give it as text, such as "log(1+x)"')
    given = identify(source, DEFAULT_DIGITS, descending=False)
    if isinstance(given, str):
        if given not in SERIES:
            raise InputError(f"{given} is no function, as its terms depend on the degree; use exp")
        return Formula(SERIES[given], name=given, place=given)
    if isinstance(given, Polynomial) or given.is_cut:
        return polynomial_of(given, None, DEFAULT_DIGITS)
    with suppress(InputError):  # which a series raises
        polynomial = polynomial_of(given, None, DEFAULT_DIGITS)
        if polynomial.rounded_to is None:
            return polynomial
    return given


@dataclass(frozen=True)
class FunctionSeries:
    """A function's first `terms` coefficients, as balls at the working precision."""

    function: Function
    terms: int
    head: acb_poly
    #: The sizes of the coefficients that are known. For a polynomial those are all.
    sizes: arb_poly

    def tail(self, radius: arb) -> Tail:
        """Return a bound on Σ|f_k|·radius^k over the terms that `head` leaves out."""
        if isinstance(self.function, Polynomial):
            return Tail(self._sum(self.terms, self.sizes.length(), radius))
        bound = proved_tail(self.function, self.terms, radius)
        if bound.is_finite() or self.terms < _TRUSTED_TERMS:
            return Tail(bound)
        return Tail(self._extrapolated(radius), proved=False)

    def _extrapolated(self, radius: arb) -> arb:
        """Estimate the tail as if each further quarter of the terms fell as the last one did."""
        quarter = self.terms // 4
        before = self._sum(2 * quarter, 3 * quarter, radius)
        last = self._sum(3 * quarter, self.terms, radius)
        if last.is_zero():
            return last
        if not 2 * last < before:
            return arb("inf")
        return last  # above the sum of the geometric progression, whose ratio is below ½

    def _sum(self, first: int, end: int, radius: arb) -> arb:
        return arb_poly(self.sizes.coeffs()[first:end])(radius) * radius**first


def expansion(function: Function, terms: int) -> FunctionSeries:
    """Return that many terms of the function's series, at the working precision."""
    if isinstance(function, Polynomial):
        known = acb_poly([to_ball(c) for c in function.coefficients])
    else:
        known = _taylor(function, terms, ctx.prec)
    return FunctionSeries(function, terms, known.truncate(terms), majorant(known))


@lru_cache(maxsize=32)
def _taylor(formula: Formula, terms: int, bits: int) -> acb_poly:
    """Return the Taylor polynomial, in balls that allow for the rounding of its coefficients."""
    digits = math.ceil(bits * math.log10(2))
    with naming(formula.place):
        polynomial = expand_expression(formula, terms - 1, digits, exact=False)
    unit = arb(0, arb(10) ** (2 - digits))
    rounding = 1 + acb(unit, unit if not polynomial.is_real else 0)
    return acb_poly([to_ball(c) * rounding for c in polynomial.coefficients])
