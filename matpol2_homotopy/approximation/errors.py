"""The forward and the backward error of a scheme's polynomial P, as power series.

Each kind gives the sizes of the error's first terms, which do not depend on the radius, and a bound
on what those leave out at one radius. Use them inside `working_precision`.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from flint import acb_poly, acb_series, arb, arb_poly

from ..base.errors import InputError
from .function import FunctionSeries, Tail
from .series import Cut, Series, majorant, midpoints

#: Gives P, cut in that way.
Approximant = Callable[[Cut], Series]

_NEWTON_STEPS = 8
_MOST_POWERS = 100  # of h, in the expansion of f(x + h)
_UNKNOWN = Tail(arb("inf"))


class ErrorSeries(NamedTuple):
    """At the radius t, the error's norm is at most sizes(t) + rest(t)."""

    sizes: arb_poly
    rest: Callable[[arb], Tail]


def forward_error(approximant: Approximant, f: FunctionSeries) -> ErrorSeries:
    """Return the series P − f."""

    def rest(radius: arb) -> Tail:
        tail = f.tail(radius)
        return tail._replace(size=tail.size + approximant(Cut(f.terms, radius)).rest)

    return ErrorSeries(majorant(_head(approximant, f) - f.head), rest)


def _head(approximant: Approximant, f: FunctionSeries) -> acb_poly:
    return approximant(Cut(f.terms, arb(0))).head


class BackwardError:
    """The series h with P(x) = f(x + h(x)), so that P(A) = f(A + ΔA) for ΔA = h(A).

    Newton's method gives an approximation h̃, and Banach's fixed point theorem bounds its error.
    For any series Y near 1/f′(x + h̃), the map

        δ ↦ δ + Y·(P − f(x + h̃ + δ))

    moves 0 by at most a = ‖Y‖·‖P − f(x + h̃)‖. Where ‖δ‖ ≤ 2a, its derivative is at most
    ‖1 − Y·f′(x + h̃)‖ + ‖Y‖·‖f″‖·2a. If that is below ½, then h lies within 2a of h̃.
    """

    def __init__(self, approximant: Approximant, f: FunctionSeries) -> None:
        if f.head[1].contains(0):
            raise InputError(
                "a function whose slope at 0 is zero has no backward error, as no small change "
                "of A makes up for an error there; use the forward error"
            )
        self._approximant = approximant
        self._f = f
        self._slope = f.head.derivative()
        self._polynomial = _head(approximant, f)

    @cached_property
    def first_order(self) -> acb_poly:
        """The series (P − f)/f′, which is close to h wherever that is small."""
        return self._quotient(self._polynomial - self._f.head, self._slope)

    def series(self, radius: arb, negligible: arb) -> ErrorSeries:
        """Return h, computed at that radius until its norm changes by less than `negligible`."""
        cut = Cut(self._f.terms, radius)
        inverse = self._quotient(acb_poly([1]), self._slope)
        slack = negligible / cut.series(inverse).norm
        h = self.first_order
        for _ in range(_NEWTON_STEPS):
            shift = cut.series(h)
            miss = self._polynomial - _shifted(self._f.head, shift, slack).head
            if cut.series(miss).norm < slack:
                break
            step = self._quotient(miss, _shifted(self._slope, shift, slack).head)
            h = midpoints((h + step).coeffs())
        return ErrorSeries(majorant(h), lambda t: self._distance(h, t, slack))

    def _distance(self, h: acb_poly, radius: arb, slack: arb) -> Tail:
        """Return a bound on the distance of the true series from h̃ = `h`, at that radius."""
        f = self._f
        cut = Cut(f.terms, radius)
        shift = cut.series(h)
        # On a disc that is larger by this gap, Cauchy's inequality bounds derivatives by values.
        gap = radius / f.terms
        outer = radius + shift.norm + 2 * gap
        tail = f.tail(outer)
        if not tail.size.is_finite():
            return _UNKNOWN
        curvature = 2 * (majorant(f.head)(outer) + tail.size) / gap**2

        miss = self._approximant(cut) - _shifted(f.head, shift, slack)
        slope = _shifted(self._slope, shift, slack)
        inverse = cut.series(self._quotient(acb_poly([1]), slope.head))
        distance = 2 * inverse.norm * (miss.norm + tail.size)
        defect = (cut.series(acb_poly([1])) - inverse * slope).norm
        contraction = defect + inverse.norm * (tail.size / gap + curvature * distance)
        if distance < gap and contraction < 0.5:
            return Tail(distance, tail.proved)
        return _UNKNOWN

    def _quotient(self, numerator: acb_poly, denominator: acb_poly) -> acb_poly:
        """Return an approximation to the first terms of a quotient. Nothing is proved of it."""
        if denominator[0].contains(0) or not denominator[0].is_finite():
            return acb_poly()
        top, bottom = (
            acb_series(midpoints(x.coeffs()), prec=self._f.terms) for x in (numerator, denominator)
        )
        return midpoints((top / bottom).coeffs())


def _shifted(polynomial: acb_poly, h: Series, slack: arb) -> Series:
    """Return p(x + h), from Taylor's formula in h with as many powers as `slack` asks for.

    With |p| for the majorant, the powers from h^j on add at most |p|⁽ʲ⁾(t + ‖h‖)/j!·‖h‖^j.
    """
    cut = h.cut
    total = cut.series(polynomial)
    power = h
    for j in range(1, _MOST_POWERS + 1):
        polynomial = polynomial.derivative() * (arb(1) / j)
        remainder = majorant(polynomial)(cut.radius + h.norm) * h.norm**j
        if remainder < slack / 2 or j == _MOST_POWERS:
            break
        if j > 1:
            power = power * h
        total = total + cut.series(polynomial) * power
    return cut.series(total.head, total.rest + remainder)
