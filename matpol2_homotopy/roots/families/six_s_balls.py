"""A system in ball arithmetic. Use it inside `working_precision`."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import cast

from flint import acb, acb_mat, acb_series

from ...algebra.chains.system import ChainSystem
from ...algebra.reduced import ReducedSystem, toeplitz_rows
from ...algebra.system import SquareSystem
from ...arithmetic.balls import to_ball


class BallSystem:
    """The equations F(u) and their Jacobian, enclosed for all u in a box."""

    def __init__(self, pi: Sequence[acb], a: Sequence[acb]) -> None:
        self.s = len(a)
        self._pi, self._a = acb_series(list(pi), prec=len(pi)), list(a)
        self._places = [k for row in toeplitz_rows(self.s) for k in row]

    @classmethod
    def of(cls, system: ReducedSystem) -> BallSystem:
        """With the exact coefficients enclosed at the working precision."""
        return cls([to_ball(p) for p in system.pi], [to_ball(a) for a in system.a])

    def omega(self, u: Sequence[acb]) -> acb_series:
        """The series ω = a + t^s·u."""
        return acb_series([*self._a, *u], prec=5 * self.s)

    def quotient(self, u: Sequence[acb]) -> acb_series:
        """The series π/ω."""
        return self._pi / self.omega(u)

    def column(self, series: acb_series) -> acb_mat:
        """Coefficients 4s..5s−1: the equations, if `series` is the quotient π/ω."""
        return acb_mat(self.s, 1, [series[k] for k in range(4 * self.s, 5 * self.s)])

    def descent(self, u: Sequence[acb], quotient: acb_series) -> acb_mat:
        """Minus the Jacobian, so that a Newton step is descent⁻¹·F."""
        terms = 4 * self.s
        second = (quotient / acb_series([*self._a, *u], prec=terms)).coeffs()
        second += [acb(0)] * (terms - len(second))
        return acb_mat(self.s, self.s, [second[k] for k in self._places])

    def values(self, u: Sequence[acb]) -> acb_mat:
        """F(u)."""
        return self.column(self.quotient(u))

    def linearised(self, u: Sequence[acb]) -> tuple[acb_mat, acb_mat]:
        """F(u) and −F′(u)."""
        quotient = self.quotient(u)
        return self.column(quotient), self.descent(u, quotient)


class TapeBalls:
    """The same for a chain."""

    def __init__(self, system: ChainSystem) -> None:
        self.s, self._of, self._pi = system.s, system.reduction, list(map(to_ball, system.pi))

    def values(self, u: Sequence[acb]) -> acb_mat:
        return acb_mat(self.s, 1, self._of.run(self._of.equations, [*u, *self._pi], to_ball))

    def linearised(self, u: Sequence[acb]) -> tuple[acb_mat, acb_mat]:
        s, slots = self.s, [*self._of.equations, *chain(*self._of.jacobian)]
        entries = self._of.run(slots, [*u, *self._pi], to_ball)
        return acb_mat(s, 1, entries[:s]), -acb_mat(s, s, entries[s:])


Balls = BallSystem | TapeBalls


def in_balls(system: SquareSystem) -> Balls:
    """With its exact coefficients enclosed at the working precision."""
    if isinstance(system, ChainSystem):
        return TapeBalls(system)
    return BallSystem.of(cast(ReducedSystem, system))


def approximate_solve(matrix: acb_mat, right: acb_mat) -> acb_mat:
    """Midpoints only, and NaN for a singular matrix."""
    return matrix.solve(right, algorithm="approx", nonstop=True)
