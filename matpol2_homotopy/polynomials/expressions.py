"""The Taylor coefficients of an expression in x: exact if they are rational."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

from flint import acb

from ..balls import bits_for, midpoint, working_precision
from ..errors import InputError
from ..exact import Exact, round_to_digits
from ..limits import check_size
from .formula import Formula, evaluate
from .polynomial import Polynomial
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
    tree, text = formula.tree, formula.text
    if exact:
        with suppress(Irrational):
            return Polynomial(tuple(_coefficients(tree, degree, in_balls=False)), text)
    # A value that is too small to tell from zero shows itself at the next precision.
    previous = None
    for doubling in range(1, _RESTARTS):
        with working_precision((bits_for(digits) + 100) << doubling), suppress(TooFewBits):
            balls = _coefficients(tree, degree, in_balls=True)
            values = tuple(round_to_digits(midpoint(acb(c)), digits) for c in balls)
            if values == previous:
                return Polynomial(values, text, rounded_to=digits)
            previous = values
    raise InputError("its coefficients cancel too much to be computed; simplify it")


def _coefficients(tree: Tree, degree: int | None, in_balls: bool) -> list[Exact]:
    root, spare = 1, 4
    for _ in range(_RESTARTS):
        ring = Ring(None if degree is None else root * (degree + 1) + spare, in_balls)
        try:
            series = evaluate(tree, _OnSeries(ring), Laurent({root: ring.number(1)}))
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
    functions = ()

    def number(self, value: Exact | int) -> Laurent:
        return self.ring.constant(value)

    def pi(self) -> Laurent:
        return Laurent({0: self.ring.irrational(acb.pi)})

    def call(self, name: str, *arguments: Laurent) -> Laurent:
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
