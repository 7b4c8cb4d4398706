"""The systems of the nested schemes in one chain that match a polynomial exactly."""

from collections.abc import Sequence

import numpy as np

from ...algebra.chains.addition import Pairs
from ...algebra.chains.catalogue import AdditionChain
from ...algebra.chains.system import ChainSystem, Reduction, reduction
from ...arithmetic.exact import Exact
from ..report import Bound
from .tape import TapeFamily

_FEW_LEVELS = 4  # equations, with which no chain has more than some hundred roots


class ChainFamily(TapeFamily):
    """The systems of the chain whose pairs are `pattern`."""

    pattern: Pairs

    @property
    def _chain(self) -> AdditionChain:
        return AdditionChain(self.pattern)

    @property
    def formulas(self) -> Reduction:
        return reduction(self.pattern)

    @property
    def name(self) -> str:
        return str(self._chain).replace(",", "-")

    @property
    def title(self) -> str:
        return f"the chain {self._chain}"

    @property
    def seed(self) -> Sequence[int]:
        return [place for pair in self.pattern for place in pair]

    def system(self, pi: tuple[Exact, ...]) -> ChainSystem:
        return ChainSystem(pi, pairs=self.pattern)

    @property
    def generic_count(self) -> int | None:
        return self._chain.roots

    @property
    def bound(self) -> Bound:
        if not (self.generic_count and self._chain.proved):
            return super().bound
        if not self.formulas.levels:
            return Bound(1, "degree", "the degree of the equations, which are linear")
        method = "the chain's generic count, from Gröbner bases modulo large primes"
        return Bound(self.generic_count, "generic", method)

    @property
    def quick_starts(self) -> bool:
        return len(self.formulas.levels) <= _FEW_LEVELS

    def planted(self, guess: np.ndarray, pi: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        root = guess.copy()
        parameters = self.formulas.plant(root, pi.copy())  # which changes both arrays
        return root, parameters
