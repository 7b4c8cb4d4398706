"""The Taylor coefficients of an expression in x: exact if they are rational."""

import math
from collections.abc import Sequence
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
from .taylor import Coefficient, FractionalPower, Irrational, Laurent, Ring, TooFewBits, TooFewTerms
from .tree import Tree

_RESTARTS = 8
_MAX_ROOT = 12  # of x, as in cos(sqrt(x))


def expand_expression(
    formula: Formula, degree: int | None, digits: int, exact: bool = True
) -> Polynomial:
    """Return the polynomial that a formula is, or its Taylor polynomial of that degree.

    Without `exact`, rational coefficients are rounded too, which is faster at a high degree.
    """
    branches: set[Fraction] = set()
    values, rounded_to = _expanded(formula.tree, degree, digits, exact, branches, side=1)
    if branches:  # (x²)^½ has become x, which holds only on the right
        mirrored, _ = _expanded(formula.tree, degree, digits, False, branches, side=-1)
        _check_both_sides(values, mirrored, digits)
    return Polynomial(values, formula.name, rounded_to, formula.notes)


def _check_both_sides(values: Sequence[Exact], mirrored: Sequence[Exact], digits: int) -> None:
    """Refuse a function unless the series of f(−x) is that of f(x) with alternating signs."""
    for k, (right, left) in enumerate(zip_longest(values, mirrored, fillvalue=Fraction(0))):
        if log_abs(right - (-1) ** k * left) > log_abs(right) + (3 - digits) * math.log(10):
            raise InputError(
                "it has no Taylor series at x = 0, where its two sides differ; "
                "to fit it, give plan an --interval"
            )


def _expanded(
    tree: Tree, degree: int | None, digits: int, exact: bool, branches: set[Fraction], side: int
) -> tuple[tuple[Exact, ...], int | None]:
    """Return the coefficients of f(side·x) for x > 0, and the digits that they were rounded to."""
    if exact:
        with suppress(Irrational):
            ring = Ring(length=None, in_balls=False, branches=branches)
            return tuple(_coefficients(tree, degree, ring, side)), None
    ring = Ring(length=None, in_balls=True, branches=branches)
    # A value that is too small to tell from zero shows itself at the next precision.
    previous = None
    for doubling in range(1, _RESTARTS):
        with working_precision((bits_for(digits) + 100) << doubling), suppress(TooFewBits):
            balls = _coefficients(tree, degree, ring, side)
            values = tuple(round_to_digits(midpoint(acb(c)), digits) for c in balls)
            if values == previous:
                return values, digits
            previous = values
    raise InputError("its coefficients cancel too much to be computed; simplify it")


def _coefficients(tree: Tree, degree: int | None, ring: Ring, side: int) -> list[Coefficient]:
    """Expand in t, where x = t^root, and start again whenever the root or the length is too small.

    For cos(sqrt(x)), the square root asks for x = t². The series of cos t then has only even terms,
    so it is one in x.
    """
    root = 1
    spare_terms = 4
    for _ in range(_RESTARTS):
        if degree is not None:
            ring = replace(ring, length=root * (degree + 1) + spare_terms)
        try:
            series = evaluate(tree, _OnSeries(ring), Laurent({root: ring.number(side)}))
            if series.order <= root * (degree or 0):
                raise TooFewTerms
        except FractionalPower as need:
            root *= need.args[0]
            if root > _MAX_ROOT:
                break
        except TooFewTerms:
            spare_terms *= 2
        else:
            if series.valuation < 0 or any(k % root for k in series.terms):
                break
            last = max(series.terms, default=0) // root if degree is None else degree
            zero: Coefficient = ring.number(0)
            return [series.terms.get(root * k, zero) for k in range(last + 1)]
    raise InputError("it has no Taylor series at x = 0")


@dataclass(frozen=True)
class _OnSeries:
    """The `Arithmetic` of truncated series. It takes the piecewise functions, to refuse them."""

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
        ring = self.ring
        rational = _rational(exponent)
        if rational is None and exponent.is_constant and ring.in_balls:
            # An exponent such as 1/3 must be exact, to be applied to x itself.
            with suppress(Irrational, FractionalPower):
                exactly = _OnSeries(replace(ring, in_balls=False))
                rational = _rational(evaluate(written, exactly, Laurent({1: Fraction(1)})))
        if rational is not None:
            return ring.power(base, rational)
        return ring.apply("exp", ring.multiply(exponent, ring.apply("log", base)))

    def operate(self, operator: str, left: Laurent, right: Laurent) -> Laurent:
        if operator == "+":
            return self.ring.add(left, right)
        if operator == "-":
            return self.ring.add(left, right, sign=-1)
        if operator == "*":
            return self.ring.multiply(left, right)
        return self.ring.divide(left, right)


def _rational(series: Laurent) -> Fraction | None:
    """Return the series as a real rational, or None if it is not known to be one."""
    if not series.is_constant:
        return None
    value = series.terms.get(0, Fraction(0))
    if isinstance(value, acb) and value.is_exact():
        value = midpoint(value)
    return value if isinstance(value, Fraction) else None
