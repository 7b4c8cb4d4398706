"""Exact polynomials in powers of x or in the Chebyshev basis, and their division."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from ..arithmetic.exact import Exact
from ..polynomials.cosines import divide_term


@dataclass(frozen=True)
class ExactSeries:
    """Σ c_k x^k, or Σ c_k T_k(x) on [−1, 1], as the search splits it.

    Unlike a `BasisSeries`, it has no interval: its x may be any node of a program.
    """

    coefficients: tuple[Exact, ...]
    chebyshev: bool = False

    def __hash__(self) -> int:
        # Hashing a thousand long fractions would take longer than most uses of the series.
        return hash((len(self.coefficients), self.coefficients[-2:]))

    @property
    def degree(self) -> int:
        """The k of the last coefficient, which is zero in some pieces of a division."""
        return len(self.coefficients) - 1

    @cached_property
    def exponents(self) -> list[int]:
        """The k of the terms that are present."""
        return [k for k, c in enumerate(self.coefficients) if c]

    @cached_property
    def is_real(self) -> bool:
        """Whether every coefficient is real."""
        return not any(c.imag for c in self.coefficients)

    def like(self, coefficients: Iterable[Exact]) -> ExactSeries:
        """Return a series with other coefficients in the same basis, without trailing zeros."""
        values = list(coefficients)
        while values and not values[-1]:
            values.pop()
        return ExactSeries(tuple(values), self.chebyshev)

    def divided(self, width: int, keep_constant: bool = True) -> tuple[ExactSeries, ExactSeries]:
        """Return Q and R in Q·x^width + R, or in Q·T_width + R.

        R has a degree below `width`, unless it takes over Q's constant as its top term.

        For example, T_3 + T_2 is (2·T_1 + 1)·T_2 − T_1:

        >>> quotient, remainder = ExactSeries((0, 0, 1, 1), chebyshev=True).divided(2)
        >>> quotient.coefficients, remainder.coefficients
        ((1, 2), (0, -1))
        """
        terms = list(self.coefficients)
        if self.chebyshev:
            for k in range(self.degree, width, -1):
                divide_term(terms, k, width)
        quotient = terms[width:]
        remainder = terms[:width]
        if not keep_constant:
            remainder.append(quotient[0])
            quotient[0] = Fraction(0)
        return (
            ExactSeries(tuple(quotient), self.chebyshev),
            ExactSeries(tuple(remainder), self.chebyshev),
        )

    def pieces(self, widths: list[int], cores: int) -> list[ExactSeries]:
        """Return the pieces of Horner's rule with these multipliers, from the lowest up.

        The last `cores` of them all get the same degree, as each takes the next one's constant.
        """
        tail_length = len(widths) + 1 - cores
        rest = self
        pieces = []
        for i, width in enumerate(widths):
            rest, piece = rest.divided(width, keep_constant=i < tail_length)
            pieces.append(piece)
        return [*pieces, rest]
