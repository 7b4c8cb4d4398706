"""The s×s system that the coefficients of a 6s scheme reduce to (the paper's Algorithm 2)."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from ..arithmetic.exact import Exact, exact
from ..arithmetic.series import divide, nth_root
from ..base.limits import MAX_EXPANDED_S, whole_number
from .system import Convert, SquareSystem, scaled


class ReducedSystem(SquareSystem):
    """The equations [t^k] π/ω = 0 for k = 4s..5s−1, in the unknowns u of ω = a + t^s·u.

    π is the reversed polynomial, made monic, with t replaced by t/ρ. A root u gives the
    scheme's coefficients c_(2s−j) = λ·ρ^(s+j)·u_j, where λ³ = p_m.

    Attributes
    ----------
    pi : tuple of Fraction or Gaussian
        The first 5s coefficients of π, starting with 1.
    rho : Fraction
        The scale ρ, a power of two that brings most roots near 1.

    Examples
    --------
    >>> from matpol2_homotopy import reduced_system
    >>> system = reduced_system("exp", degree=12)
    >>> system
    <ReducedSystem: 2 equations in u0, u1>
    >>> system.rho, system.a
    (Fraction(8, 1), (Fraction(1, 1), Fraction(1, 2)))
    """

    @classmethod
    def of(cls, coefficients: Sequence[Exact], s: int) -> ReducedSystem:
        """Return the system of a polynomial of degree at least 6s, given in ascending order."""
        from_the_top = coefficients[::-1]
        pi = [p / from_the_top[0] for p in from_the_top[: 5 * s]]
        return cls(*scaled(pi, range(4 * s, 5 * s)))

    @property
    def s(self) -> int:
        """The highest stored power, which is also the number of equations and of unknowns."""
        return len(self.pi) // 5

    @property
    def pattern(self) -> int:
        """What it shares with the systems of other polynomials, which is its s."""
        return self.s

    @property
    def depths(self) -> Sequence[int]:
        """The power of ρ by which each unknown scales."""
        return range(self.s, 2 * self.s)

    @property
    def levels(self) -> Sequence[int]:
        """The k whose π_k are the constant terms of the equations."""
        return range(4 * self.s, 5 * self.s)

    @cached_property
    def a(self) -> tuple[Exact, ...]:
        """The series π^(1/3) mod t^s, which is Y0 reversed."""
        return tuple(nth_root([exact(p.real, p.imag) for p in self.pi[: self.s]], 3))

    def expand(self, generators: Sequence[Any], convert: Convert) -> list[Any]:
        """Return the equations in a ring, whose numbers `convert` makes from exact ones."""
        whole_number("s, for a system that is written out,", self.s, 2, MAX_EXPANDED_S)
        omega = [*map(convert, self.a), *generators]
        return divide([convert(p) for p in self.pi], omega)[4 * self.s :]


def toeplitz_rows(s: int) -> list[list[int]]:
    """Return which coefficient of π/ω² stands at each place of the Jacobian.

    With ω = a + t^s·u, the equations are [t^k] π/ω = 0 for k = 4s..5s−1, and their Jacobian is the
    Toeplitz matrix −[t^(k−s−j)] π/ω².
    """
    return [[3 * s + i - j for j in range(s)] for i in range(s)]
