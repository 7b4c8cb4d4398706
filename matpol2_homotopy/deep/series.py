"""Exact polynomials in powers of x or in the Chebyshev basis, and their division."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from ..arithmetic.exact import Exact


@dataclass(frozen=True)
class ExactSeries:
    """Σ c_k x^k, or Σ c_k T_k(x) on [−1, 1]."""

    coefficients: tuple[Exact, ...]
    chebyshev: bool = False

    def __hash__(self) -> int:
        # Hashing a thousand long fractions would take longer than most uses of the series.
        return hash((len(self.coefficients), self.coefficients[-2:]))

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    @cached_property
    def exponents(self) -> list[int]:
        """The k of the terms that are present."""
        return [k for k, c in enumerate(self.coefficients) if c]

    @cached_property
    def is_real(self) -> bool:
        return not any(c.imag for c in self.coefficients)

    def like(self, coefficients: Iterable[Exact]) -> ExactSeries:
        """Other coefficients in the same basis, without trailing zeros."""
        values = list(coefficients)
        while values and not values[-1]:
            values.pop()
        return ExactSeries(tuple(values), self.chebyshev)

    def divided(self, width: int, keep_constant: bool = True) -> tuple[ExactSeries, ExactSeries]:
        """Q and R in Q·x^width + R, or in Q·T_width + R.

        R has a degree below `width`, unless it takes over Q's constant as its top term.
        """
        rest = list(self.coefficients)
        for k in range(self.degree, width, -1) if self.chebyshev else ():
            # T_k = 2·T_(k−w)·T_w − T_|k−2w|
            rest[abs(k - 2 * width)] -= rest[k]
            rest[k] *= 2
        quotient, remainder = rest[width:], rest[: width + (not keep_constant)]
        if not keep_constant:
            quotient[0] = Fraction(0)
        return ExactSeries(tuple(quotient), self.chebyshev), ExactSeries(
            tuple(remainder), self.chebyshev
        )

    def pieces(self, widths: list[int], cores: int) -> list[ExactSeries]:
        """The pieces of Horner's rule with these multipliers, from the lowest to the highest.

        The last `cores` of them all get the same degree.
        """
        rest, pieces = self, []
        for i, width in enumerate(widths):
            rest, piece = rest.divided(width, keep_constant=i <= len(widths) - cores)
            pieces.append(piece)
        return [*pieces, rest]
