"""A system of the 6s form in ball arithmetic. Use it inside `working_precision`."""

from __future__ import annotations

from collections.abc import Sequence

from flint import acb, acb_mat, acb_series

from ...algebra.reduced import ReducedSystem, toeplitz_rows
from ...arithmetic.balls import to_ball


class SeriesBalls:
    """The equations F(u) and their Jacobian, enclosed for all u in a box."""

    def __init__(self, pi: Sequence[acb], a: Sequence[acb]) -> None:
        self._s = len(a)
        self._pi = acb_series(list(pi), prec=len(pi))
        self._a = list(a)
        self._places = [k for row in toeplitz_rows(self._s) for k in row]

    @classmethod
    def of(cls, system: ReducedSystem) -> SeriesBalls:
        """Return the system with its exact coefficients enclosed at the working precision."""
        return cls([to_ball(p) for p in system.pi], [to_ball(a) for a in system.a])

    def omega(self, u: Sequence[acb]) -> acb_series:
        """Return the series ω = a + t^s·u."""
        return acb_series([*self._a, *u], prec=5 * self._s)

    def quotient(self, u: Sequence[acb]) -> acb_series:
        """Return the series π/ω."""
        return self._pi / self.omega(u)

    def column(self, series: acb_series) -> acb_mat:
        """Return coefficients 4s..5s−1, which are the equations if `series` is π/ω."""
        return acb_mat(self._s, 1, [series[k] for k in range(4 * self._s, 5 * self._s)])

    def descent(self, u: Sequence[acb], quotient: acb_series) -> acb_mat:
        """Return minus the Jacobian, so that a Newton step is descent⁻¹·F."""
        terms = 4 * self._s
        second = (quotient / acb_series([*self._a, *u], prec=terms)).coeffs()
        second += [acb(0)] * (terms - len(second))  # FLINT drops zeros at the end
        return acb_mat(self._s, self._s, [second[k] for k in self._places])

    def values(self, u: Sequence[acb]) -> acb_mat:
        """Return a column that encloses F on the box u."""
        return self.column(self.quotient(u))

    def linearised(self, u: Sequence[acb]) -> tuple[acb_mat, acb_mat]:
        """Return enclosures of F and of −F′ on the box u."""
        quotient = self.quotient(u)
        return self.column(quotient), self.descent(u, quotient)
