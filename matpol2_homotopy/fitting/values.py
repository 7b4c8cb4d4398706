"""An expression's values in ball arithmetic, and bounds on it over regions of the plane."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial, reduce
from operator import add, gt, lt, mul, sub, truediv

from flint import acb, arb

from ..arithmetic.balls import to_ball, working_precision
from ..arithmetic.exact import Exact
from ..base.deadline import check_deadline
from ..polynomials.bases import Interval
from ..polynomials.cosines import spread
from ..reading.polynomials.formula import PIECEWISE, Formula, evaluate
from ..reading.polynomials.tree import Tree

_OPERATORS = {"+": add, "-": sub, "*": mul, "/": truediv}
# A function's branch cut is where this is real and not positive.
_CUTS: dict[str, Callable[[acb], acb]] = {
    "log": lambda z: z,
    "asin": lambda z: 1 - z * z,
    "atanh": lambda z: 1 - z * z,
    "asinh": lambda z: 1 + z * z,
    "atan": lambda z: 1 + z * z,
}
_UNKNOWN = acb("nan")
# Boxes tried for one bound, about half a second. A Fermi function of degree 1000 takes 1000.
_BOXES = 6000
_SPLITS = 5  # of one box; a singularity survives any number
# The search for what samples miss starts from so many cells, keeps the widest few, and halves them.
_CELLS = 1024
_BEAM = 12
_HALVINGS = 120


@dataclass(frozen=True)
class OnBalls:
    """The arithmetic in which `evaluate` encloses an expression's values over a complex ball."""

    #: Whether a ball that meets a branch cut gives no finite value.
    analytic: bool
    #: Whether the expression has no i. Where it is analytic, each part is then real on the reals.
    is_real: bool = False
    functions = (*PIECEWISE, "erfc")  # as 1 − erf, its digits would cancel

    def number(self, value: Exact | int) -> acb:
        return acb(value) if isinstance(value, int) else to_ball(value)

    def pi(self) -> acb:
        return acb.pi()

    def call(self, name: str, *arguments: acb) -> acb:
        if name in PIECEWISE:
            if not self.analytic:
                return _piecewise(name, arguments)
            return _continued(name, arguments) if self.is_real else _UNKNOWN
        (z,) = arguments
        if name == "!":
            return (z + 1).gamma()
        if self.analytic and _meets_cut(name, z):
            return _UNKNOWN
        return getattr(z, name)()

    def power(self, base: acb, exponent: acb, written: Tree) -> acb:
        is_whole = exponent.unique_fmpz() == exponent
        return base**exponent if is_whole else base.pow(exponent, analytic=self.analytic)

    def operate(self, operator: str, left: acb, right: acb) -> acb:
        return _OPERATORS[operator](left, right)


def _piecewise(name: str, arguments: tuple[acb, ...]) -> acb:
    """Return abs, sign, min or max. All but abs have a value only at real arguments."""
    if name == "abs":
        return acb(abs(arguments[0]))
    if not all(z.imag.contains(0) for z in arguments):
        return _UNKNOWN
    if name == "sign":
        return acb(arguments[0].real.sgn())
    return acb(reduce(getattr(arb, name), [z.real for z in arguments]))


def _continued(name: str, arguments: tuple[acb, ...]) -> acb:
    """Return the analytic continuation of abs, sign, min or max, away from its kink or jump.

    The real parts choose the branch. Boxes that touch share points, so they choose the same one.
    """
    if name in ("abs", "sign"):
        (z,) = arguments
        if not z.is_finite() or z.real.contains(0):
            return _UNKNOWN
        sign = acb(z.real.sgn())
        return sign * z if name == "abs" else sign
    if not all(z.is_finite() for z in arguments):
        return _UNKNOWN
    beats = gt if name == "max" else lt
    for place, z in enumerate(arguments):
        others = arguments[:place] + arguments[place + 1 :]
        if all(beats(z.real, other.real) for other in others):
            return z
    return _UNKNOWN


def _meets_cut(name: str, z: acb) -> bool:
    return name in _CUTS and not _CUTS[name](z).log(analytic=True).is_finite()


def value_at(formula: Formula, x: acb | arb | float, analytic: bool = False) -> acb:
    """Return a ball that holds the expression's values on the ball x.

    With `analytic`, it is finite only if the expression is proved analytic there.
    """
    check_deadline()
    return evaluate(formula.tree, OnBalls(analytic, not formula.is_complex), acb(x))


def supremum(formula: Formula, boxes: Iterable[acb], place: Callable[[acb], acb | None]) -> arb:
    """Return a bound on |f| over a region, which is infinite unless f is proved analytic there.

    `place` maps each box to its part of the region, or to None if it lies outside. A box that is
    too wide for a finite bound is quartered.
    """
    return supremum_of(partial(value_at, formula, analytic=True), boxes, place)


def supremum_of(
    enclose: Callable[[acb], acb], boxes: Iterable[acb], place: Callable[[acb], acb | None]
) -> arb:
    """Return `supremum` for any function, whose values on a ball `enclose` gives."""
    bound = arb(0)
    pending = [(box, 0) for box in boxes]
    for _ in range(_BOXES):
        if not pending:
            return bound
        box, splits = pending.pop()
        z = place(box)
        if z is None:
            continue
        value = enclose(z)
        if value.is_finite():
            bound = max(bound, value.abs_upper())
        elif splits == _SPLITS:
            break
        else:
            quarters = [acb(a, b) for a in _halves(box.real) for b in _halves(box.imag)]
            pending += [(quarter, splits + 1) for quarter in quarters]
    return arb("inf")


def _halves(ball: arb) -> list[arb]:
    return [ball.lower().union(ball.mid()), ball.mid().union(ball.upper())]


@working_precision(_HALVINGS + 64)
def telling_points(formula: Formula, interval: Interval) -> list[arb]:
    """Return points that close in on where f may change most: a pole, a jump, a cusp or a peak.

    The ball of f's values over a cell holds them all, so it is wide however narrow the feature.
    """
    low, high = map(arb, interval)
    centres = [spread(arb(2 * j + 1) / _CELLS - 1, low, high).mid() for j in range(_CELLS)]
    reach = (high - low) / (2 * _CELLS)
    points = []
    for _ in range(_HALVINGS):
        widest = sorted(centres, key=partial(_variation, formula, reach), reverse=True)[:_BEAM]
        points += widest
        reach /= 2
        centres = [(x + side * reach).mid() for x in widest for side in (-1, 1)]
    return points


def _variation(formula: Formula, reach: arb, centre: arb) -> arb:
    """Return a bound on how far f varies within `reach` of the centre."""
    value = value_at(formula, arb(centre, reach))
    return value.rad() if value.is_finite() else arb(math.inf)
