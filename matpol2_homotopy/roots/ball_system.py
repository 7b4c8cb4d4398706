"""The series form in ball arithmetic. Use it inside `working_precision`."""

from __future__ import annotations

from collections.abc import Sequence

from flint import acb, acb_mat, acb_series

from ..algebra.reduced import ReducedSystem, toeplitz_rows
from ..arithmetic.balls import to_ball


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


def approximate_solve(matrix: acb_mat, right: acb_mat) -> acb_mat:
    """Midpoints only, and NaN for a singular matrix."""
    return matrix.solve(right, algorithm="approx", nonstop=True)
