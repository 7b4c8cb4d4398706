"""Arithmetic and elementary functions on truncated Laurent series, exact or in balls.

A computation begins with the cheapest settings. Where they do not suffice, an operation raises one
of the exceptions below, and `expressions.py` starts again with better ones.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from flint import acb, acb_series, arb, ctx, fmpz

from ...arithmetic.balls import snap, to_ball
from ...arithmetic.exact import Exact, height
from ...base.deadline import check_deadline
from ...base.errors import InputError
from ...base.limits import MAX_DEGREE, check_size

#: An exact number or a ball, as the `Ring` has it.
Coefficient = Any


class Irrational(Exception):
    """A coefficient has no exact value: start again in balls."""


class FractionalPower(Exception):
    """A power such as √x: start again with x = t^(args[0])."""


class TooFewTerms(Exception):
    """Every known term has cancelled: start again with more."""


class TooFewBits(Exception):
    """A ball is too wide to say whether it is zero: start again in higher precision."""


@dataclass(frozen=True)
class Laurent:
    """A series in t that is right below t^order. A polynomial has infinite order."""

    #: The terms that are not zero, by exponent.
    terms: dict[int, Coefficient]
    order: float = math.inf

    @property
    def valuation(self) -> float:
        """The lowest exponent, or a lower bound on it if no term is known."""
        return min(self.terms, default=self.order)

    @property
    def is_constant(self) -> bool:
        """Whether it is known to have no term but that of t⁰."""
        return self.order == math.inf and set(self.terms) <= {0}


class _Cycle(NamedTuple):
    """Functions of which each has a multiple of the next as its derivative, in a circle."""

    names: list[str]
    #: The derivative of function i is signs[i] times function i + 1.
    signs: list[int]
    #: The first of them, on FLINT's series.
    in_flint: Callable[[acb_series], acb_series]


_CYCLES = {
    "exp": _Cycle(["exp"], [1], acb_series.exp),
    "sin": _Cycle(["sin", "cos"], [1, -1], acb_series.sin),
    "cos": _Cycle(["cos", "sin"], [-1, 1], acb_series.cos),
    "sinh": _Cycle(["sinh", "cosh"], [1, 1], lambda f: (f.exp() - (-f).exp()) / 2),
    "cosh": _Cycle(["cosh", "sinh"], [1, 1], lambda f: (f.exp() + (-f).exp()) / 2),
}
#: For each of these, the sign and the exponent in its derivative (1 + sign·x²)^exponent.
_INVERSES = {
    "asin": (-1, Fraction(-1, 2)),
    "asinh": (1, Fraction(-1, 2)),
    "atan": (1, Fraction(-1)),
    "atanh": (-1, Fraction(-1)),
}
PRIMITIVES = (*_CYCLES, "log", "erf", *_INVERSES)

#: The only rational values that the primitive functions have at rational points.
_EXACT_VALUES = {("exp", 0): 1, ("cos", 0): 1, ("cosh", 0): 1, ("log", 1): 0} | {
    (odd, 0): 0 for odd in ("sin", "sinh", "erf", *_INVERSES)
}
# A series in balls with more terms than this goes to FLINT, whose time is not quadratic in them.
_DENSE = 100


@dataclass(frozen=True)
class Ring:
    """The operations on series that are cut at `length` terms.

    With no length, only polynomials can be formed.

    >>> ring = Ring(length=4, in_balls=False)
    >>> series = ring.apply("exp", Laurent({1: Fraction(2)}))
    >>> [str(c) for c in series.terms.values()], series.order
    (['1', '2', '2', '4/3'], 4)
    """

    length: int | None
    in_balls: bool
    #: The roots taken of series that vanish at 0. Their results need not hold for a negative t.
    branches: set[Fraction] = field(default_factory=set)

    def number(self, value: Exact | int) -> Coefficient:
        """Return an exact number as a coefficient."""
        if isinstance(value, int):
            value = Fraction(value)
        return to_ball(value) if self.in_balls else value

    def constant(self, value: Exact | int) -> Laurent:
        """Return an exact number as a series."""
        return self.make({0: self.number(value)})

    def irrational(self, value: Callable[[], acb]) -> Coefficient:
        """Compute a coefficient that only a ball can hold."""
        if not self.in_balls:
            raise Irrational
        return value()

    def make(self, terms: dict[int, Coefficient], order: float = math.inf) -> Laurent:
        """Return the series of these terms, without its zeros, and cut to the ring's length."""
        kept = {k: c for k, c in terms.items() if k < order and not self._vanishes(c)}
        if self.length is None:
            _check_degree(max(kept, default=0))
        elif max(kept, default=0) >= self.length:
            return self.make(kept, self.length)
        if self.in_balls:
            kept = {k: snap(c) for k, c in kept.items()}
        return Laurent(kept, order)

    def _vanishes(self, c: Coefficient) -> bool:
        """Say whether a coefficient is zero, and refuse one that has outgrown the limits."""
        check_deadline()
        if not self.in_balls:
            check_size(height(c))
            return not c
        if not c.is_finite():
            raise InputError("it is singular at x = 0, or a number in it is far too large")
        if not c.contains(0):
            check_size(abs(float(abs(c).mid().log_base(2))))
            return False
        if c.rad() > arb(2) ** (-ctx.prec // 4):
            raise TooFewBits
        return True

    def _is_dense(self, f: Laurent) -> bool:
        return self.in_balls and len(f.terms) > _DENSE

    def add(self, f: Laurent, g: Laurent, sign: int = 1) -> Laurent:
        """Return f + sign·g."""
        terms = dict(f.terms)
        for k, c in g.terms.items():
            terms[k] = terms[k] + sign * c if k in terms else sign * c
        return self.make(terms, min(f.order, g.order))

    def multiply(self, f: Laurent, g: Laurent) -> Laurent:
        """Return f·g, as far as the known terms of both determine it."""
        order = min(f.order + g.valuation, g.order + f.valuation)
        if self.length is None:
            _check_degree(max(f.terms, default=0) + max(g.terms, default=0))
        if self._is_dense(f) and self._is_dense(g):
            return self.make(_dense_product(f, g, order), order)
        terms: dict[int, Coefficient] = {}
        for i, a in f.terms.items():
            check_deadline()
            for j, b in g.terms.items():
                if i + j < order:
                    terms[i + j] = terms[i + j] + a * b if i + j in terms else a * b
        return self.make(terms, order)

    def divide(self, f: Laurent, g: Laurent) -> Laurent:
        """Return f/g."""
        return self.multiply(f, self.power(g, Fraction(-1)))

    def _order(self, f: Laurent) -> int:
        """Return how many terms to compute of a function of f."""
        if f.is_constant:
            return 1
        if self.length is None:
            raise InputError("it is a series, not a polynomial; say where to cut it with --degree")
        return int(min(f.order, self.length))

    def power(self, f: Laurent, exponent: Fraction) -> Laurent:
        """Return f^exponent, by writing f as t^low times a series with a constant term."""
        if not f.terms:
            return self._power_of_zero(f, exponent)
        low = min(f.terms)
        shift = low * exponent
        if shift.denominator > 1:
            raise FractionalPower(shift.denominator)
        if low and exponent.denominator > 1:
            self.branches.add(exponent)
        unit = Laurent({k - low: c for k, c in f.terms.items()}, f.order - low)

        # The result is whole if it is a polynomial that the ring has room for.
        degree = max(unit.terms) * exponent
        is_natural = exponent.denominator == 1 and exponent >= 0
        is_whole = unit.is_constant or (f.order == math.inf and is_natural)
        if is_whole and self.length is None:
            _check_degree(shift + degree)
        elif is_whole and self.length is not None:
            is_whole = degree < self.length
        count = int(degree) + 1 if is_whole else self._order(unit)
        terms = dict(enumerate(self._unit_power(unit, exponent, count), start=int(shift)))
        return self.make(terms, math.inf if is_whole else count + int(shift))

    def _power_of_zero(self, f: Laurent, exponent: Fraction) -> Laurent:
        """Return a power of a series that has no known term."""
        if f.order < math.inf:
            raise TooFewTerms
        if exponent < 0:
            raise InputError("it divides by zero")
        return f if exponent else self.constant(1)

    def _unit_power(self, f: Laurent, exponent: Fraction, count: int) -> list[Coefficient]:
        """Return the first terms of g = f^exponent, where f has a constant term.

        J. C. P. Miller's recurrence compares the terms of f·g′ = exponent·f′·g.
        """
        alpha = self.number(exponent)
        if self._is_dense(f):
            return (_to_flint(f, 0, count) ** alpha).coeffs()
        constant = f.terms[0]
        zero = self.number(0)
        g = [constant**alpha if self.in_balls else _exact_power(constant, exponent)]
        for n in range(1, count):
            parts = ((alpha * k + (k - n)) * c * g[n - k] for k, c in f.terms.items() if 0 < k <= n)
            g.append(sum(parts, zero) / (n * constant))
            self._vanishes(g[-1])  # for its limits, before the terms grow further
        return g

    def apply(self, name: str, f: Laurent) -> Laurent:
        """Return one of `PRIMITIVES` at f."""
        if name in _CYCLES:
            return self._solve_cycle(_CYCLES[name], f)
        if name == "log":
            return self._integrate(name, f, lambda: self.power(f, Fraction(-1)))
        square = self.multiply(f, f)
        if name == "erf":
            factor = Laurent({0: self.irrational(lambda: 2 / acb.pi().sqrt())})
            bell = self.apply("exp", self.add(Laurent({}), square, sign=-1))
            return self._integrate(name, f, lambda: self.multiply(factor, bell))
        sign, exponent = _INVERSES[name]
        base = self.add(self.constant(1), square, sign)
        return self._integrate(name, f, lambda: self.power(base, exponent))

    def _value(self, name: str, f: Laurent) -> Coefficient:
        """Return the function at the constant term of f."""
        if f.order < 1:
            raise TooFewTerms
        if f.valuation < 0 or (name == "log" and f.valuation > 0):
            raise InputError(f"{name} is singular at x = 0 here, so there is no Taylor series")
        point: Coefficient = f.terms.get(0, self.number(0))
        if not self.in_balls and (name, point) in _EXACT_VALUES:
            return Fraction(_EXACT_VALUES[name, point])
        return self.irrational(lambda: getattr(point, name)())

    def _solve_cycle(self, cycle: _Cycle, f: Laurent) -> Laurent:
        """Return a cycle's first function at f, from y_i′ = signs[i]·f′·y_(i+1), term by term."""
        series = [[self._value(name, f)] for name in cycle.names]
        count = self._order(f)
        if self._is_dense(f):
            value = cycle.in_flint(_to_flint(f, 0, count))
            return self.make(dict(enumerate(value.coeffs())), count)
        zero = self.number(0)
        for n in range(1, count):
            for i, sign in enumerate(cycle.signs):
                following = series[(i + 1) % len(series)]
                parts = (k * c * following[n - k] for k, c in f.terms.items() if 0 < k <= n)
                series[i].append(sign * sum(parts, zero) / n)
            self._vanishes(series[0][n])  # for its limits, before the terms grow further
        return self.make(dict(enumerate(series[0])), math.inf if f.is_constant else count)

    def _integrate(self, name: str, f: Laurent, slope: Callable[[], Laurent]) -> Laurent:
        """Return name(f), from its value at 0 and its derivative slope()·f′."""
        terms = {0: self._value(name, f)}
        if f.is_constant:
            return self.make(terms)
        inner = Laurent({k - 1: k * c for k, c in f.terms.items() if k}, f.order - 1)
        derivative = self.multiply(slope(), inner)
        terms |= {k + 1: c / (k + 1) for k, c in derivative.terms.items()}
        return self.make(terms, derivative.order + 1)


def _check_degree(degree: int | Fraction) -> None:
    if degree > MAX_DEGREE:
        raise InputError(f"its degree is above {MAX_DEGREE}, the limit; cut it with --degree")


def _exact_power(base: Exact, exponent: Fraction) -> Exact:
    """Return base^exponent, or raise `Irrational`. A result that would be huge is refused."""
    if base == 1:
        return base
    least_bits = height(base) if base.imag else height(base) - 1  # that each factor adds
    check_size(abs(exponent) * least_bits)
    if exponent.denominator > 1:
        base = _exact_root(base, exponent.denominator)
    result: Exact = Fraction(1)
    for bit in f"{abs(exponent.numerator):b}":  # a Gaussian has no `**`
        result = result * result
        if bit == "1":
            result = result * base
    return result if exponent > 0 else 1 / result


def _exact_root(base: Exact, index: int) -> Fraction:
    """Return the rational root of that index, or raise `Irrational`."""
    if not isinstance(base, Fraction) or base < 0 or index > height(base):
        raise Irrational
    root = Fraction(int(fmpz(base.numerator).root(index)), int(fmpz(base.denominator).root(index)))
    if root**index != base:
        raise Irrational
    return root


def _dense_product(f: Laurent, g: Laurent, order: float) -> dict[int, acb]:
    """Return the terms of f·g below that order, by FLINT."""
    low = min(f.terms) + min(g.terms)
    end = min(order, max(f.terms) + max(g.terms) + 1)
    length = int(end - low)
    product = _to_flint(f, min(f.terms), length) * _to_flint(g, min(g.terms), length)
    return dict(enumerate(product.coeffs(), start=low))


def _to_flint(f: Laurent, low: int, length: int) -> acb_series:
    """Return the first `length` terms of f/t^low."""
    return acb_series([f.terms.get(low + k, 0) for k in range(length)], prec=length)
