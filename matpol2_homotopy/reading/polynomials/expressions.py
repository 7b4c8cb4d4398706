"""The Taylor coefficients of an expression in x: exact if they are rational."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import zip_longest

from flint import acb

from ...arithmetic.balls import bits_for, midpoint, working_precision
from ...arithmetic.exact import Exact, log_abs, round_to_digits
from ...base.errors import InputError
from ...base.limits import check_size
from ...polynomials.polynomial import Polynomial
from .formula import PIECEWISE, Formula, evaluate
from .syntax import Tree
from .taylor import FractionalPower, Irrational, Laurent, Ring, TooFewBits, TooFewTerms

_RESTARTS = 8
_MAX_ROOT = 12  # of x, as in cos(sqrt(x))


def expand_expression(
    formula: Formula, degree: int | None, digits: int, exact: bool = True
) -> Polynomial:
    """The polynomial that a formula is, or its Taylor polynomial of that degree.

    Without `exact`, rational coefficients are rounded too, which is faster at a high degree.
    """
    branches: set[Fraction] = set()
    values, rounded_to = _expanded(formula.tree, degree, digits, exact, branches, side=1)
    if branches:  # (x²)^½ has become x, which holds only on the right
        mirrored, _ = _expanded(formula.tree, degree, digits, False, branches, side=-1)
        for k, (a, b) in enumerate(zip_longest(values, mirrored, fillvalue=Fraction(0))):
            if log_abs(a - (-1) ** k * b) > log_abs(a) + (3 - digits) * math.log(10):
                raise InputError(
                    "it has no Taylor series at x = 0, where its two sides differ; "
                    "to fit it, give plan an --interval"
                )
    return Polynomial(values, formula.name, rounded_to, formula.notes)


def _expanded(
    tree: Tree, degree: int | None, digits: int, exact: bool, branches: set[Fraction], side: int
) -> tuple[tuple[Exact, ...], int | None]:
    """The coefficients of f(side·x) for x > 0, and the digits that they were rounded to."""
    if exact:
        with suppress(Irrational):
            return tuple(_coefficients(tree, degree, Ring(None, False, branches), side)), None
    # A value that is too small to tell from zero shows itself at the next precision.
    previous = None
    for doubling in range(1, _RESTARTS):
        with working_precision((bits_for(digits) + 100) << doubling), suppress(TooFewBits):
            balls = _coefficients(tree, degree, Ring(None, True, branches), side)
            values = tuple(round_to_digits(midpoint(acb(c)), digits) for c in balls)
            if values == previous:
                return values, digits
            previous = values
    raise InputError("its coefficients cancel too much to be computed; simplify it")


def _coefficients(tree: Tree, degree: int | None, ring: Ring, side: int) -> list[Exact]:
    root, spare = 1, 4
    for _ in range(_RESTARTS):
        ring = replace(ring, length=None if degree is None else root * (degree + 1) + spare)
        try:
            series = evaluate(tree, _OnSeries(ring), Laurent({root: ring.number(side)}))
            if series.order <= root * (degree or 0):
                raise TooFewTerms
        except FractionalPower as need:
            if (root := root * need.args[0]) > _MAX_ROOT:
                break
        except TooFewTerms:
            spare *= 2
        else:
            if series.valuation < 0 or any(k % root for k in series.terms):
                break
            last = max(series.terms, default=0) // root if degree is None else degree
            return [series.terms.get(root * k, ring.number(0)) for k in range(last + 1)]
    raise InputError("it has no Taylor series at x = 0")


@dataclass(frozen=True)
class _OnSeries:
    ring: Ring
    functions = PIECEWISE

    def number(self, value: Exact | int) -> Laurent:
        return self.ring.constant(value)

    def pi(self) -> Laurent:
        return Laurent({0: self.ring.irrational(acb.pi)})

    def call(self, name: str, *arguments: Laurent) -> Laurent:
        if name in PIECEWISE:
            raise InputError(f"{name} has no Taylor series; to fit it, give plan an --interval")
        if name != "!":
            return self.ring.apply(name, *arguments)
        n = _rational(*arguments)
        if n is None or n < 0 or n.denominator > 1:
            raise InputError("a factorial needs a whole number that is not negative")
        check_size(math.lgamma(min(int(n), 10**9) + 1) / math.log(2))
        return self.number(math.factorial(int(n)))

    def power(self, base: Laurent, exponent: Laurent, written: Tree) -> Laurent:
        ring, rational = self.ring, _rational(exponent)
        if rational is None and exponent.is_constant and ring.in_balls:
            # An exponent such as 1/3 must be exact, to be applied to x itself.
            with suppress(Irrational, FractionalPower):
                exactly = _OnSeries(replace(ring, in_balls=False))
                rational = _rational(evaluate(written, exactly, Laurent({1: Fraction(1)})))
        if rational is not None:
            return ring.power(base, rational)
        return ring.apply("exp", ring.multiply(exponent, ring.apply("log", base)))

    def operate(self, operator: str, left: Laurent, right: Laurent) -> Laurent:
        if operator in "+-":
            return self.ring.add(left, right, 1 if operator == "+" else -1)
        return (self.ring.multiply if operator == "*" else self.ring.divide)(left, right)


def _rational(series: Laurent) -> Fraction | None:
    value = series.terms.get(0, Fraction(0)) if series.is_constant else None
    if isinstance(value, acb):
        value = midpoint(value) if value.is_exact() else None
    return value if isinstance(value, Fraction) else None
