"""What every reduced system has, whichever form it comes from. `roots/` works on this."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..arithmetic.exact import Exact, binary_exponent

if TYPE_CHECKING:
    import sympy

#: What tells one family of systems from another: the s of the 6s form, or a chain's pairs.
Pattern = Hashable
#: What makes a number of some ring from an exact one.
Convert = Callable[[Exact], Any]


def scaled(pi: Sequence[Exact], levels: Sequence[int]) -> tuple[tuple[Exact, ...], Fraction]:
    """Return π with t replaced by t/ρ, and the power of two ρ that brings most roots near 1."""
    rates = {k: binary_exponent(p) / k for k, p in enumerate(pi) if k and p}
    # The constant terms of the equations set the scale, unless they all vanish.
    constants = [rate for k, rate in rates.items() if k in levels]
    rho = Fraction(2) ** round(max(constants or rates.values(), default=0))
    return tuple(p / rho**k for k, p in enumerate(pi)), rho


@dataclass(frozen=True)
class SquareSystem(ABC):
    """Equations in u, whose parameters π are a polynomial reversed, made monic and scaled by ρ."""

    pi: tuple[Exact, ...]
    rho: Fraction = Fraction(1)

    @property
    @abstractmethod
    def pattern(self) -> Pattern:
        """What it shares with the systems of other polynomials in its form."""

    @property
    @abstractmethod
    def depths(self) -> Sequence[int]:
        """The power of ρ by which each unknown scales."""

    @property
    @abstractmethod
    def levels(self) -> Sequence[int]:
        """The k whose π_k are the constant terms of the equations."""

    @abstractmethod
    def expand(self, generators: Sequence[Any], convert: Convert) -> list[Any]:
        """Return the equations in a ring, whose numbers `convert` makes from exact ones."""

    @property
    def unknown_count(self) -> int:
        """The number of unknowns, and of equations."""
        return len(self.depths)

    @property
    def s(self) -> int:
        """The `unknown_count`. Only in the 6s form is that the highest stored power too."""
        return self.unknown_count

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
        """The names of the unknowns, as in exported systems."""
        return tuple(f"u{j}" for j in range(self.unknown_count))

    @cached_property
    def equations(self) -> tuple[sympy.Poly, ...]:
        """The equations as exact SymPy polynomials."""
        import sympy

        field = sympy.QQ if self.is_real else sympy.QQ_I
        ring, *generators = sympy.ring(self.unknowns, field)

        def convert(value: Exact) -> Any:
            return field.from_sympy(sympy.Rational(value.real) + sympy.I * value.imag)

        return tuple(
            sympy.Poly.from_dict(dict(equation), ring.symbols, domain=field)
            for equation in self.expand(generators, convert)
        )

    @property
    def reduced(self) -> SquareSystem:
        """The system with the same roots and the fewest unknowns, which is mostly this one."""
        return self

    def lifted(self, point: Sequence[complex]) -> list[complex]:
        """Return this system's unknowns from those of the `reduced` one."""
        return list(point)

    def projected(self, point: Sequence[Any]) -> tuple[Any, ...]:
        """Return the unknowns of the `reduced` system, from this one's."""
        return tuple(point)

    def __hash__(self) -> int:
        return hash(self.pi[-1])  # it keys a cache for every root, and fractions hash slowly

    def __repr__(self) -> str:
        names = ", ".join(self.unknowns)
        return f"<{type(self).__name__}: {self.unknown_count} equations in {names}>"
