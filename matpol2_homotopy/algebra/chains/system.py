"""The reduced system of one polynomial in one chain."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...arithmetic.exact import Exact
from ..system import SquareSystem, scaled
from .addition import Pairs
from .charts import Case
from .reduction import Reduction
from .reduction import reduction as reduction


@dataclass(frozen=True, repr=False)
class ChainSystem(SquareSystem):
    """The equations that the nested schemes of one polynomial in one chain reduce to.

    Attributes
    ----------
    pi : tuple of Fraction or Gaussian
        The polynomial reversed, made monic, with x replaced by ρx, and without its constant term.
    rho : Fraction
        The scale ρ, a power of two that brings most roots near 1.
    pairs : tuple of pairs
        Those of its `AdditionChain`.

    Examples
    --------
    >>> from matpol2_homotopy import reduced_system
    >>> reduced_system("exp", degree=25, chain=(1, 2, 3, 6, 12, 24, 25))
    <ChainSystem: 3 equations in u0, u1, u2>
    """

    pairs: Pairs = ()

    @classmethod
    def of(cls, coefficients: Sequence[Exact], pairs: Pairs) -> ChainSystem:
        """Return the system of the polynomial with these ascending coefficients."""
        pi = [p / coefficients[-1] for p in coefficients[:0:-1]]
        return cls(*scaled(pi, reduction(pairs).levels), pairs)

    @property
    def reduction(self) -> Reduction:
        """The formulas that it shares with every other polynomial's system in this chain."""
        return reduction(self.pairs)

    def reduction_in(self, case: Case) -> Reduction:
        """Return the equations of one degenerate case, which take the same π."""
        return reduction(self.pairs, case)

    @property
    def pattern(self) -> Pairs:
        """The `pairs`, which are all that the systems of one chain have in common."""
        return self.pairs

    @property
    def depths(self) -> Sequence[int]:
        """The power of ρ by which each unknown scales."""
        return [c.depth for c in self.reduction.unknowns]

    @property
    def levels(self) -> Sequence[int]:
        """How far below the top each coefficient lies that gives an equation."""
        return self.reduction.levels

    def expand(self, generators: Sequence[Any], convert: Any) -> list[Any]:
        """Return the equations in any ring, whose numbers `convert` makes from exact ones."""
        values = [*generators, *map(convert, self.pi)]
        return self.reduction.run(self.reduction.equations, values, convert)

    @property
    def order_text(self) -> str:
        """In words, what the unknowns are, and in which order the other coordinates follow."""
        unknowns = self.reduction.unknowns
        sources = {c.name: f"u{j}, of the reduced system" for j, c in enumerate(unknowns)}
        for name, degree in self.reduction.order:
            if degree is not None:
                sources[name] = f"the coefficient of x^{degree} in the remainder"
        return "".join(f"{name:<7} from {source}\n" for name, source in sources.items())

    __hash__ = SquareSystem.__hash__
