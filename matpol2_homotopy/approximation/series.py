"""Power series as a few known terms and a bound on the rest. Use them inside `working_precision`.

The norm of a series at the radius t is ‖a‖ = Σ|a_k|·t^k. It bounds ‖a(A)‖ for every matrix with
‖A‖ ≤ t, and ‖a·b‖ ≤ ‖a‖·‖b‖. So series form a Banach algebra, and a `Series` is a ball in it.

For example, with two terms at t = 0.1, the square of 1 + x has the head 1 + 2x and the rest 0.01.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from flint import acb, acb_poly, arb, arb_poly


class Cut(NamedTuple):
    """How many terms of each series are kept, and the radius at which the rest is bounded."""

    terms: int
    radius: arb

    def series(self, polynomial: acb_poly, rest: arb | int = 0) -> Series:
        """Return the series within `rest` of a polynomial, whose surplus terms join that rest."""
        if polynomial.length() > self.terms:
            surplus = majorant(polynomial.right_shift(self.terms))
            rest = rest + surplus(self.radius) * self.radius**self.terms
        return Series(self, polynomial.truncate(self.terms), arb(rest))


@dataclass(frozen=True, eq=False)
class Series:
    """All series whose distance from the polynomial `head` is at most `rest`."""

    cut: Cut
    head: acb_poly
    rest: arb

    @cached_property
    def norm(self) -> arb:
        """A bound on the norm of each of them."""
        return majorant(self.head)(self.cut.radius) + self.rest

    def __add__(self, other: Series) -> Series:
        return Series(self.cut, self.head + other.head, self.rest + other.rest)

    def __sub__(self, other: Series) -> Series:
        return Series(self.cut, self.head - other.head, self.rest + other.rest)

    def __rmul__(self, weight: acb) -> Series:
        return Series(self.cut, self.head * weight, self.rest * weight.abs_upper())

    def __mul__(self, other: Series) -> Series:
        # Most factors in a scheme have no rest, and their norms would be half of the work.
        rest = arb(0)
        if not self.rest.is_zero():
            rest += self.rest * other.norm
        if not other.rest.is_zero():
            rest += other.rest * self.norm
        return self.cut.series(self.head * other.head, rest)


def majorant(polynomial: acb_poly) -> arb_poly:
    """Return the polynomial whose value at t bounds the norm of this one at t."""
    return arb_poly([c.abs_upper() for c in polynomial.coeffs()])


def midpoints(coefficients: Iterable[acb]) -> acb_poly:
    """Return the polynomial with the centres of these balls as exact coefficients."""
    return acb_poly([c.mid() for c in coefficients])
