"""Proved bounds on the late terms of an expression's Taylor series, by Cauchy's inequality.

If f is analytic for |x| ≤ R and |f| ≤ M on that circle, then |f_k| ≤ M/R^k. Ball arithmetic on
boxes that cover the disc proves both. It would fail on (e^x − 1)/x or cos √x, whose parts are
singular at 0. So x is replaced by z² where need be, and each value is kept as z^power·g(z). Only
g must be analytic, and the inequality holds for the coefficients of such a product too.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from flint import acb, arb

from ..arithmetic.balls import working_precision
from ..arithmetic.exact import Exact
from ..fitting.values import OnBalls, supremum_of
from ..reading.polynomials.formula import Formula, evaluate
from ..reading.polynomials.syntax import Tree

# R is a power of 2^(1/_RUNGS), so that the bounds on f serve again for other schemes.
_RUNGS = 64
# By how many rungs R may exceed the radius of the terms. A large R makes them fall fast, but a
# small one keeps M small and stays clear of singularities.
_MARGINS = (128, 64, 32, 16, 8, 4, 2, 1)
_MANY_TERMS = 512  # are needed only near a singularity, where each rung counts
_BOXES_A_SIDE = 8
_BALLS = OnBalls(analytic=True)


def proved_tail(formula: Formula, terms: int, radius: arb) -> arb:
    """Return a bound on Σ|f_k|·radius^k over k ≥ terms, which is infinite if none is proved."""
    bound = arb("inf")
    for outer_rung in _outer_rungs(radius, thorough=terms >= _MANY_TERMS):
        most = _maximum(formula, outer_rung)
        ratio = radius / _radius_at(outer_rung)
        if not (most.is_finite() and ratio < 1):
            continue
        tail = (most * ratio**terms / (1 - ratio)).upper()
        if not tail < bound:  # smaller discs are worse still
            break
        bound = tail
    return bound


def _outer_rungs(radius: arb, thorough: bool) -> list[int]:
    """Return the discs to try, from the largest. Round numbers are likely to be in the cache."""
    rung = math.floor(float(radius.mid().log_base(2)) * _RUNGS)
    rungs = {margin * (rung // margin + 2) for margin in _MARGINS}
    if thorough:
        rungs.update(range(rung + 1, rung + 8))
    return sorted(rungs, reverse=True)


def _radius_at(rung: int) -> arb:
    return arb(2) ** (arb(rung) / _RUNGS)


@lru_cache(maxsize=1024)
def _maximum(formula: Formula, rung: int) -> arb:
    """Return M for the disc at that rung, or infinity if f is not proved analytic on it."""
    with working_precision(64):
        for root in (1, 2):
            most = _maximum_in_root(formula, root, _radius_at(rung).root(root))
            if most.is_finite():
                break
    return most


def _maximum_in_root(formula: Formula, root: int, radius: arb) -> arb:
    """Return a bound on |f(z^root)| on the circle |z| = radius, if g is analytic on its disc."""

    def enclose(z: acb) -> acb:
        value = evaluate(formula.tree, _OnPowers(z), _PowerTimes(root, acb(1)))
        return value.factor * radius**value.power

    def inside(box: acb) -> acb | None:
        return None if box.abs_lower() > radius else box

    edges = [radius * (2 * j - _BOXES_A_SIDE) / _BOXES_A_SIDE for j in range(_BOXES_A_SIDE + 1)]
    sides = [low.union(high) for low, high in pairwise(edges)]
    return supremum_of(enclose, (acb(a, b) for a in sides for b in sides), inside)


class _PowerTimes(NamedTuple):
    """The value z^power·g(z), where `factor` encloses g on a box and proves it analytic there."""

    power: int
    factor: acb


_UNKNOWN = _PowerTimes(0, acb("nan"))


@dataclass(frozen=True)
class _OnPowers:
    """The arithmetic of `_PowerTimes` values on the box z."""

    z: acb
    functions = _BALLS.functions

    def number(self, value: Exact | int) -> _PowerTimes:
        return _PowerTimes(0, _BALLS.number(value))

    def pi(self) -> _PowerTimes:
        return _PowerTimes(0, acb.pi())

    def call(self, name: str, *arguments: _PowerTimes) -> _PowerTimes:
        values = [self._over(argument, 0) for argument in arguments]
        if not all(value.is_finite() for value in values):
            return _UNKNOWN
        return _PowerTimes(0, _BALLS.call(name, *values))

    def power(self, base: _PowerTimes, exponent: _PowerTimes, written: Tree) -> _PowerTimes:
        alpha = self._over(exponent, 0)
        power = alpha * base.power
        whole = power.unique_fmpz()
        if whole is None or not (power.is_exact() and base.factor.is_finite()):
            return _UNKNOWN
        return _PowerTimes(int(whole), _BALLS.power(base.factor, alpha, written))

    def operate(self, operator: str, left: _PowerTimes, right: _PowerTimes) -> _PowerTimes:
        if not (left.factor.is_finite() and right.factor.is_finite()):
            return _UNKNOWN
        if operator == "*":
            return _PowerTimes(left.power + right.power, left.factor * right.factor)
        if operator == "/":
            return _PowerTimes(left.power - right.power, left.factor / right.factor)
        power = min(left.power, right.power)
        total = _BALLS.operate(operator, self._over(left, power), self._over(right, power))
        return _PowerTimes(power, total)

    def _over(self, value: _PowerTimes, power: int) -> acb:
        """Return the value over z^power. If that has a pole, the box around 0 is not finite."""
        return value.factor * self.z ** (value.power - power)
