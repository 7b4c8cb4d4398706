"""An expression's values in ball arithmetic, and bounds on it over regions of the plane."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce
from operator import add, mul, sub, truediv

from flint import acb, arb

from ..arithmetic.balls import to_ball, working_precision
from ..arithmetic.exact import Exact
from ..polynomials.bases import Interval
from ..polynomials.cosines import spread
from ..reading.polynomials.formula import PIECEWISE, Formula, evaluate
from ..reading.polynomials.syntax import Tree

_OPERATORS = {"+": add, "-": sub, "*": mul, "/": truediv}
# A function's branch cut is where this is real and not positive.
_CUTS: dict[str, Callable[[acb], acb]] = {
    "log": lambda z: z,
    **dict.fromkeys(("asin", "atanh"), lambda z: 1 - z * z),
    **dict.fromkeys(("asinh", "atan"), lambda z: 1 + z * z),
}
_UNKNOWN = acb("nan")
# Boxes tried for one bound, about half a second. A Fermi function of degree 1000 takes 1000.
_BOXES = 6000
_SPLITS = 5  # of one box; a singularity survives any number
# The search for what samples miss: its first cells, those that it keeps, and their halvings.
_CELLS, _BEAM, _HALVINGS = 1024, 12, 120


@dataclass(frozen=True)
class _OnBalls:
    #: Whether a ball that meets a branch cut gives no finite value.
    analytic: bool
    functions = (*PIECEWISE, "erfc")  # as 1 − erf, its digits would cancel

    def number(self, value: Exact | int) -> acb:
        return acb(value) if isinstance(value, int) else to_ball(value)

    def pi(self) -> acb:
        return acb.pi()

    def call(self, name: str, *arguments: acb) -> acb:
        z = arguments[0]
        if name == "!":
            return (z + 1).gamma()
        if name == "abs" and not self.analytic:
            return acb(abs(z))
        if name in PIECEWISE:
            if self.analytic or not all(z.imag.contains(0) for z in arguments):
                return _UNKNOWN
            parts = [z.real for z in arguments]
            return acb(z.real.sgn() if name == "sign" else reduce(getattr(arb, name), parts))
        if self.analytic and name in _CUTS and not _CUTS[name](z).log(analytic=True).is_finite():
            return _UNKNOWN
        return getattr(z, name)()

    def power(self, base: acb, exponent: acb, written: Tree) -> acb:
        is_whole = exponent.unique_fmpz() == exponent
        return base**exponent if is_whole else base.pow(exponent, analytic=self.analytic)

    def operate(self, operator: str, left: acb, right: acb) -> acb:
        return _OPERATORS[operator](left, right)


def value_at(formula: Formula, x: acb | arb | float, analytic: bool = False) -> acb:
    return evaluate(formula.tree, _OnBalls(analytic), acb(x))


def supremum(formula: Formula, boxes: Iterable[acb], place: Callable[[acb], acb | None]) -> arb:
    """A bound on |f| at `place` of each box; infinite unless f is proven analytic there.

    `place` gives None for a box that is outside the region.
    """
    bound, pending = arb(0), [(box, 0) for box in boxes]
    for _ in range(_BOXES):
        if not pending:
            return bound
        box, splits = pending.pop()
        if (z := place(box)) is None:
            continue
        if (value := value_at(formula, z, analytic=True)).is_finite():
            bound = max(bound, value.abs_upper())
        elif splits == _SPLITS:
            break
        else:
            quarters = [acb(a, b) for a in _halves(box.real) for b in _halves(box.imag)]
            pending += [(quarter, splits + 1) for quarter in quarters]
    return arb("inf")


@working_precision(_HALVINGS + 64)
def telling_points(formula: Formula, interval: Interval) -> list[arb]:
    """Points that close in on where f may change most: at a pole, a jump, a cusp or a narrow peak.

    The ball of f's values over a cell holds them all, so it is wide however narrow the feature.
    """

    def spread_of(cell: tuple[arb, arb]) -> arb:
        value = value_at(formula, arb(*cell))
        return value.rad() if value.is_finite() else arb(math.inf)

    low, high = map(arb, interval)
    centres = [spread(arb(2 * j + 1) / _CELLS - 1, low, high).mid() for j in range(_CELLS)]
    reach, points = (high - low) / (2 * _CELLS), []
    for _ in range(_HALVINGS):
        centres = sorted(centres, key=lambda x: spread_of((x, reach)), reverse=True)[:_BEAM]
        points += centres
        reach /= 2
        centres = [(x + side * reach).mid() for x in centres for side in (-1, 1)]
    return points


def _halves(ball: arb) -> list[arb]:
    return [ball.lower().union(ball.mid()), ball.mid().union(ball.upper())]
