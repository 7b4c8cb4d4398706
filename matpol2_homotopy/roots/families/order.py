"""The systems of the nested schemes in one chain that match a series up to an order."""

from collections.abc import Sequence

from ...algebra.chains.catalogue import AdditionChain
from ...algebra.chains.orders import OrderPattern, OrderReduction, OrderSystem, order_reduction
from ...arithmetic.exact import Exact
from ..report import Bound
from .chain import ChainFamily

_FEW_ROOTS_ORDER = 19  # up to which no chain has more than some hundred roots
_DENSER = 8  # than a chain's Gröbner basis with as many roots, as there are more unknowns


class OrderFamily(ChainFamily):
    """The systems of one chain at one order. Paths are followed in the whole ones."""

    pattern: OrderPattern  # type: ignore[assignment]

    # A whole system has twice the unknowns, and conjugation nearly doubles so short a list.
    most_roots = 55_000

    @property
    def _chain(self) -> AdditionChain:
        return AdditionChain(self.pattern.pairs, self.pattern.order)

    @property
    def formulas(self) -> OrderReduction:
        return order_reduction(self.pattern)

    @property
    def name(self) -> str:
        return f"{super().name}-order-{self.pattern.order}"

    @property
    def title(self) -> str:
        return f"{super().title} at order {self.pattern.order}"

    @property
    def seed(self) -> Sequence[int]:
        return [self.pattern.order]

    def system(self, pi: tuple[Exact, ...]) -> OrderSystem:
        return OrderSystem(pi, pairs=self.pattern.pairs, is_whole=self.pattern.whole)

    @property
    def bound(self) -> Bound:
        if not (self.generic_count and self._chain.proved):
            return super().bound
        source = "a Gröbner basis modulo a large prime, which monodromy matches"
        return Bound(
            self.generic_count, "generic", f"the generic count at this order, from {source}"
        )

    def groebner_load(self, start_count: int | None) -> float:
        return _DENSER * super().groebner_load(start_count)

    @property
    def phcpack_seconds(self) -> float:
        """A second, if elimination leaves t and its reciprocal alone."""
        reduced = order_reduction(self.pattern._replace(whole=False))
        return 1.0 if len(reduced.levels) == 1 else super().phcpack_seconds

    @property
    def quick_starts(self) -> bool:
        return self.pattern.order <= _FEW_ROOTS_ORDER
