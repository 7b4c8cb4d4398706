"""The s×s system that the coefficients of a 6s scheme reduce to (the paper's Algorithm 2)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..arithmetic.exact import Exact, binary_exponent, exact
from ..arithmetic.series import divide, nth_root
from ..base.limits import MAX_EXPANDED_S, whole_number

if TYPE_CHECKING:
    import sympy


@dataclass(frozen=True)
class ReducedSystem:
    """[t^k] π/ω = 0 for k = 4s..5s−1, in the unknowns u_0..u_(s−1) of ω = a + t^s·u.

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

    pi: tuple[Exact, ...]
    rho: Fraction = Fraction(1)

    @classmethod
    def of(cls, coefficients: Sequence[Exact], s: int) -> ReducedSystem:
        """The system of a polynomial of degree at least 6s, given in ascending order."""
        pi = [p / coefficients[-1] for p in coefficients[: -5 * s - 1 : -1]]
        rates = {k: binary_exponent(pi[k]) / k for k in range(1, 5 * s) if pi[k]}
        # The constant terms of the equations set the scale, unless they all vanish.
        constants = [rate for k, rate in rates.items() if k >= 4 * s]
        rho = Fraction(2) ** round(max(constants or rates.values(), default=0))
        return cls(tuple(p / rho**k for k, p in enumerate(pi)), rho)

    @property
    def s(self) -> int:
        """The number of equations, and of unknowns."""
        return len(self.pi) // 5

    @cached_property
    def a(self) -> tuple[Exact, ...]:
        """π^(1/3) mod t^s, which is Y0 reversed."""
        return tuple(nth_root([exact(p.real, p.imag) for p in self.pi[: self.s]], 3))

    @cached_property
    def is_real(self) -> bool:
        """Whether all coefficients are real."""
        return not any(p.imag for p in self.pi)

    @cached_property
    def spread(self) -> int:
        """The binary orders of magnitude between the largest and smallest coefficient of π."""
        exponents = [binary_exponent(p) for p in self.pi if p]
        return max(exponents) - min(exponents)

    @property
    def unknowns(self) -> tuple[str, ...]:
        """Their names, as in exported systems."""
        return tuple(f"u{j}" for j in range(self.s))

    def expand(self, generators: Sequence[Any], convert: Any) -> list[Any]:
        """The equations in a polynomial ring, whose numbers `convert` makes from exact ones."""
        whole_number("s, for a system that is written out,", self.s, 2, MAX_EXPANDED_S)
        omega = [*map(convert, self.a), *generators]
        return divide([convert(p) for p in self.pi], omega)[4 * self.s :]

    @cached_property
    def equations(self) -> tuple[sympy.Poly, ...]:
        """The equations as exact SymPy polynomials of degree 4."""
        import sympy

        field = sympy.QQ if self.is_real else sympy.QQ_I
        ring, *generators = sympy.ring(self.unknowns, field)

        def convert(value: Exact) -> Any:
            return field.from_sympy(sympy.Rational(value.real) + sympy.I * value.imag)

        return tuple(
            sympy.Poly.from_dict(dict(equation), ring.symbols, domain=field)
            for equation in self.expand(generators, convert)
        )

    def __hash__(self) -> int:
        return hash(self.pi[-1])  # it keys a cache for every root, and fractions hash slowly

    def __repr__(self) -> str:
        return f"<ReducedSystem: {self.s} equations in {', '.join(self.unknowns)}>"


def toeplitz_rows(s: int) -> list[list[int]]:
    """Which coefficient of π/ω² stands at each place of the Jacobian.

    With ω = a + t^s·u, the equations are [t^k] π/ω = 0 for k = 4s..5s−1, and their Jacobian is the
    Toeplitz matrix −[t^(k−s−j)] π/ω².
    """
    return [[3 * s + i - j for j in range(s)] for i in range(s)]
