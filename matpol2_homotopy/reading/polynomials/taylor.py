"""Arithmetic and elementary functions on truncated Laurent series, exact or in balls."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from flint import acb, acb_series, arb, ctx, fmpz

from ...arithmetic.balls import snap, to_ball
from ...arithmetic.exact import Exact, height
from ...base.deadline import check_deadline
from ...base.errors import InputError
from ...base.limits import MAX_DEGREE, check_size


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
    """Non-zero terms by exponent, right below t^order. A polynomial has infinite order."""

    terms: dict[int, Any]
    order: float = math.inf

    @property
    def valuation(self) -> float:
        return min(self.terms, default=self.order)

    @property
    def is_constant(self) -> bool:
        return self.order == math.inf and set(self.terms) <= {0}


# A series in balls with more terms than this goes to FLINT, whose time is not quadratic in them.
_DENSE = 100
_EXACT_VALUES = {("exp", 0): 1, ("cos", 0): 1, ("cosh", 0): 1, ("log", 1): 0}
_ODD = ("sin", "sinh", "asin", "asinh", "atan", "atanh", "erf")


@dataclass(frozen=True)
class Ring:
    """Laurent cut at `length` terms; with no length, only polynomials can be formed."""

    length: int | None
    in_balls: bool
    #: The roots taken of series that vanish at 0. Their results need not hold for a negative t.
    branches: set[Fraction] = field(default_factory=set)

    def number(self, value: Exact | int) -> Any:
        value = Fraction(value) if isinstance(value, int) else value
        return to_ball(value) if self.in_balls else value

    def constant(self, value: Exact | int) -> Laurent:
        return self.make({0: self.number(value)})

    def irrational(self, value: Callable[[], acb]) -> Any:
        if not self.in_balls:
            raise Irrational
        return value()

    def make(self, terms: dict[int, Any], order: float = math.inf) -> Laurent:
        kept = {k: c for k, c in terms.items() if k < order and not self._vanishes(c)}
        if self.length is None:
            self._check_degree(max(kept, default=0))
        elif max(kept, default=0) >= self.length:
            return self.make(kept, self.length)
        return Laurent({k: snap(c) for k, c in kept.items()} if self.in_balls else kept, order)

    def _check_degree(self, degree: int | Fraction) -> None:
        if degree > MAX_DEGREE:
            raise InputError(f"its degree is above {MAX_DEGREE}, the limit; cut it with --degree")

    def _vanishes(self, c: Any) -> bool:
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

    def add(self, f: Laurent, g: Laurent, sign: int = 1) -> Laurent:
        terms = dict(f.terms)
        for k, c in g.terms.items():
            terms[k] = terms[k] + sign * c if k in terms else sign * c
        return self.make(terms, min(f.order, g.order))

    def multiply(self, f: Laurent, g: Laurent) -> Laurent:
        order = min(f.order + g.valuation, g.order + f.valuation)
        if self.length is None:
            self._check_degree(max(f.terms, default=0) + max(g.terms, default=0))
        if self._is_dense(f) and self._is_dense(g):
            lows = min(f.terms), min(g.terms)
            length = int(min(order - sum(lows), max(f.terms) + max(g.terms) - sum(lows) + 1))
            product = _to_flint(f, lows[0], length) * _to_flint(g, lows[1], length)
            return self.make(dict(enumerate(product.coeffs(), start=sum(lows))), order)
        terms: dict[int, Any] = {}
        for i, a in f.terms.items():
            check_deadline()
            for j, b in g.terms.items():
                if i + j < order:
                    terms[i + j] = terms[i + j] + a * b if i + j in terms else a * b
        return self.make(terms, order)

    def _is_dense(self, f: Laurent) -> bool:
        return self.in_balls and len(f.terms) > _DENSE

    def divide(self, f: Laurent, g: Laurent) -> Laurent:
        return self.multiply(f, self.power(g, Fraction(-1)))

    def _unfold(self, first: Any, order: float, rule: Callable[[list[Any], int], Any]) -> Laurent:
        """The series whose coefficient n is rule(earlier coefficients, n)."""
        values = [first]
        for n in range(1, int(order)):
            values.append(rule(values, n))
            self._vanishes(values[-1])
        return Laurent(dict(enumerate(values)), order)

    def _order(self, f: Laurent) -> float:
        if f.is_constant:
            return 1
        if self.length is None:
            raise InputError("it is a series, not a polynomial; say where to cut it with --degree")
        return min(f.order, self.length)

    def power(self, f: Laurent, exponent: Fraction) -> Laurent:
        """By J. C. P. Miller's recurrence, from f·g′ = exponent·f′·g."""
        if not f.terms:
            if f.order < math.inf:
                raise TooFewTerms
            if exponent < 0:
                raise InputError("it divides by zero")
            return f if exponent else self.constant(1)
        low = min(f.terms)
        if (shift := low * exponent).denominator > 1:
            raise FractionalPower(shift.denominator)
        if low and exponent.denominator > 1:
            self.branches.add(exponent)
        unit = Laurent({k - low: c for k, c in f.terms.items()}, f.order - low)
        degree = max(unit.terms) * exponent
        finite = unit.is_constant or (f.order == math.inf and exponent == abs(int(exponent)))
        if finite and self.length is None:
            self._check_degree(shift + degree)
        elif finite:
            finite = degree < (self.length or 0)
        lead, alpha, zero = unit.terms[0], self.number(exponent), self.number(0)

        def rule(g: list[Any], n: int) -> Any:
            known = ((k, c) for k, c in unit.terms.items() if 0 < k <= n)
            return sum(((alpha * k + (k - n)) * c * g[n - k] for k, c in known), zero) / (n * lead)

        order = int(degree) + 1 if finite else self._order(unit)
        if self._is_dense(unit):
            terms = dict(enumerate((_to_flint(unit, 0, order) ** alpha).coeffs()))
        else:
            terms = self._unfold(self._scalar_power(lead, exponent), order, rule).terms
        shifted = {k + int(shift): c for k, c in terms.items()}
        return self.make(shifted, math.inf if finite else order + int(shift))

    def _scalar_power(self, base: Any, exponent: Fraction) -> Any:
        if self.in_balls:
            return base ** to_ball(exponent)
        if base == 1:
            return base
        check_size(abs(exponent) * (height(base) - (not base.imag)))
        if exponent.denominator > 1:
            if base.imag or base < 0 or exponent.denominator > height(base):
                raise Irrational
            root = Fraction(
                *(int(fmpz(n).root(exponent.denominator)) for n in base.as_integer_ratio())
            )
            if root**exponent.denominator != base:
                raise Irrational
            base = root
        result = Fraction(1)
        for bit in f"{abs(exponent.numerator):b}":
            result = result * result * (base if bit == "1" else 1)
        return result if exponent > 0 else 1 / result

    def _value(self, name: str, f: Laurent) -> Any:
        """The function at the constant term of f."""
        if f.order < 1:
            raise TooFewTerms
        point = f.terms.get(0, self.number(0))
        if f.valuation < 0 or (name == "log" and f.valuation > 0):
            raise InputError(f"{name} is singular at x = 0 here, so there is no Taylor series")
        known = 0 if name in _ODD and point == 0 else None
        if not self.in_balls and (known := _EXACT_VALUES.get((name, point), known)) is not None:
            return Fraction(known)
        return self.irrational(lambda: getattr(point, name)())

    def _solve_linear(self, f: Laurent, first: list[Any], signs: list[int]) -> Laurent:
        """y_0, where y_i′ = signs[i]·f′·y_(i+1) in a cycle: exp alone, or a sine and its cosine."""
        columns, zero = [[value] for value in first], self.number(0)

        def rule(_: list[Any], n: int) -> Any:
            for i, column in enumerate(columns):
                other = columns[(i + 1) % len(columns)]
                parts = (k * c * other[n - k] for k, c in f.terms.items() if 0 < k <= n)
                column.append(signs[i] * sum(parts, zero) / n)
            return columns[0][n]

        series = self._unfold(first[0], self._order(f), rule)
        return self.make(series.terms, math.inf if f.is_constant else series.order)

    def _integrate(self, name: str, f: Laurent, slope: Callable[[], Laurent]) -> Laurent:
        """name(f), from its derivative slope()·f′."""
        start = {0: self._value(name, f)}
        if f.is_constant:
            return self.make(start)
        derivative = Laurent({k - 1: k * c for k, c in f.terms.items() if k}, f.order - 1)
        inside = self.multiply(slope(), derivative)
        return self.make(
            start | {k + 1: c / (k + 1) for k, c in inside.terms.items()}, inside.order + 1
        )

    def apply(self, name: str, f: Laurent) -> Laurent:
        """One of `PRIMITIVES` at f."""
        if name in _CYCLES:
            names, signs = _CYCLES[name]
            first = [self._value(other, f) for other in names]
            if not self._is_dense(f):
                return self._solve_linear(f, first, signs)
            order = int(self._order(f))
            series = _FLINT_CYCLES[name](_to_flint(f, 0, order))
            return self.make(dict(enumerate(series.coeffs())), order)
        if name == "log":
            return self._integrate(name, f, lambda: self.power(f, Fraction(-1)))
        square = self.multiply(f, f)
        if name == "erf":
            factor = Laurent({0: self.irrational(lambda: 2 / acb.pi().sqrt())})
            bell = self.apply("exp", self.add(Laurent({}), square, -1))
            return self._integrate(name, f, lambda: self.multiply(factor, bell))
        sign, exponent = _INVERSES[name]
        base = self.add(self.constant(1), square, sign)
        return self._integrate(name, f, lambda: self.power(base, exponent))


def _to_flint(f: Laurent, low: int, length: int) -> acb_series:
    """Return the first `length` terms of f/t^low."""
    return acb_series([f.terms.get(low + k, 0) for k in range(length)], prec=length)


_FLINT_CYCLES: dict[str, Callable[[acb_series], acb_series]] = {
    "exp": acb_series.exp,
    "sin": acb_series.sin,
    "cos": acb_series.cos,
    "sinh": lambda f: (f.exp() - (-f).exp()) / 2,
    "cosh": lambda f: (f.exp() + (-f).exp()) / 2,
}
_CYCLES = {
    "exp": (["exp"], [1]),
    "sin": (["sin", "cos"], [1, -1]),
    "cos": (["cos", "sin"], [-1, 1]),
    "sinh": (["sinh", "cosh"], [1, 1]),
    "cosh": (["cosh", "sinh"], [1, 1]),
}
# The derivative is (1 + sign·x²)^exponent.
_INVERSES = {
    "asin": (-1, Fraction(-1, 2)),
    "asinh": (1, Fraction(-1, 2)),
    "atan": (1, Fraction(-1)),
    "atanh": (-1, Fraction(-1)),
}
PRIMITIVES = (*_CYCLES, "log", "erf", *_INVERSES)
