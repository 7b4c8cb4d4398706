"""The equations of the nested schemes that match a series up to x^N, and are free above.

N is the chain's highest *order*, at which there are as many equations as coordinates. They differ
from those of `reduction.py` in three ways.

1. The result's leading coefficient is unknown. Made monic, the result has t·π_k as its coefficient
   of x^(N−k), where π is the series reversed. t is one more coordinate, and must not be zero.
2. Its coefficient at the degree of a node above N is a coordinate too.
3. Only the terms of the remainder up to x^N must vanish. The others fix the top coefficients.

In 1,2,4,8,16 at order 15, the graph eliminates every coordinate but t:

>>> of = order_reduction(OrderPattern(((1, 1), (2, 2), (3, 3), (4, 4)), 15))
>>> [unknown.name for unknown in of.unknowns]
['t16_15', 'r16_15']

That *reduced* system is the one to give PHCpack. But elimination bends the paths of a homotopy into
narrow valleys, where many get lost. So they are followed in the *whole* system, in which every
coordinate is an unknown, and whose roots are the same.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, NamedTuple

from ...arithmetic.exact import Exact
from ...base.errors import InputError
from ..system import scaled
from ..tape import ONE, ZERO, Slots, Tape
from .addition import Pairs
from .branches import Branching, branching_of
from .charts import MAIN_CASE, Case, charts_of
from .coordinates import Chart, Coordinate, Role
from .reduction import Reduction
from .spaces import SquareInput, combination, nodes_of
from .system import ChainSystem


class OrderPattern(NamedTuple):
    """What the systems of all series have in common, in one chain at one order."""

    pairs: Pairs
    order: int
    #: Whether nothing is eliminated.
    whole: bool = False


class OrderReduction(Reduction):
    """A chain's equations at an order below its degree. π_k is the series' term of x^(N−k)."""

    def __init__(self, pattern: OrderPattern, case: Case = MAIN_CASE) -> None:
        self.pattern = pattern
        super().__init__(pattern.pairs, case)

    @property
    def parameter_count(self) -> int:
        return self.pattern.order

    @property
    def factor(self) -> Coordinate:
        """The coordinate t, by which the series is multiplied in the monic result."""
        return self._of_result(self.pattern.order)

    @property
    def places(self) -> list[int]:
        """The k of the π_k that is the constant term of each equation in `levels`."""
        return [level - self.factor.depth for level in self.levels]

    @cached_property
    def branchings(self) -> list[Branching]:
        """The equations for the weights of those products whose nodes have several schemes."""
        found = (branching_of(self.tape, self.charts[:k]) for k in range(1, len(self.charts) + 1))
        return [branching for branching in found if branching]

    @cached_property
    def result(self) -> list[int]:
        """The slots of all the monic result's coefficients from x up, with √v as the input v."""
        nodes = nodes_of(self.tape, self.charts, SquareInput.ROOT)
        whole = combination(self.tape, nodes, {degree: self.target[degree] for degree in nodes})
        return [(whole | self.target).get(degree, ZERO) for degree in range(1, self.top + 1)]

    def _of_result(self, degree: int) -> Coordinate:
        return Coordinate(Role.RESULT, self.top, degree, self.top - degree)

    def _free_weights(self) -> list[Coordinate]:
        """Return the result's coefficients at the nodes between the order and the top."""
        degrees = (chart.node for chart in self.charts[:-1])
        return [self._of_result(degree) for degree in degrees if degree > self.pattern.order]

    def _charts(self) -> list[Chart]:
        """Let a root be a sequence of spaces, wherever one equation then gives its schemes."""
        charts: list[Chart] = []
        of_spaces = charts_of(self.pairs, self.case, by_factors=False)
        of_factors = charts_of(self.pairs, self.case)
        for by_spaces, by_factors in zip(of_spaces, of_factors, strict=True):
            if by_spaces == by_factors or branching_of(Tape(), [*charts, by_spaces]):
                charts.append(by_spaces)
            else:
                charts.append(by_factors)
        return charts

    def _target(self) -> Slots:
        """Return the monic result, without the terms above the order that no equation needs."""
        tape = self.tape
        factor = tape.input(self.factor.name)
        matched = {
            self.pattern.order - k: tape.product(factor, tape.input(name))
            for k, name in enumerate(self.parameters)
        }
        free = {c.degree: tape.input(c.name) for c in self._free_weights()}
        return matched | free | {self.top: ONE}

    def _coordinates(self) -> list[Coordinate]:
        return [*super()._coordinates(), *self._free_weights(), self.factor]

    def _is_matched(self, degree: int) -> bool:
        return degree <= self.pattern.order

    def _nonzero(self, needed: frozenset[str]) -> list[Coordinate]:
        return [*super()._nonzero(needed), self.factor]

    def _pivots(self, coordinates: Sequence[Coordinate], misses: Slots) -> dict[int, Coordinate]:
        """Eliminate nothing in the whole system; and never t, whose slope π_0 may be zero."""
        if self.pattern.whole:
            return {}
        return super()._pivots([c for c in coordinates if c != self.factor], misses)

    def plant(self, u: Any, pi: Any) -> Any:
        """Change the array π, and each r in the array u, until u is a root of the whole system."""
        for place, unknown in enumerate(self.unknowns):
            if unknown.inverse in self.unknowns[place + 1 :]:
                u[self.unknowns.index(unknown.inverse)] = 1 / u[place]
        misses = self.run(self.equations, [*u, *pi], float)
        for place, miss in zip(self.places, misses, strict=False):
            pi[place] -= miss / u[self.unknowns.index(self.factor)]
        return pi


@cache
def order_reduction(pattern: OrderPattern, case: Case = MAIN_CASE) -> OrderReduction:
    """Return the one `OrderReduction` of that pattern and case, which all series share."""
    return OrderReduction(pattern, case)


@dataclass(frozen=True, repr=False)
class OrderSystem(ChainSystem):
    """The equations of the schemes in one chain that match one series up to an order.

    Attributes
    ----------
    pi : tuple of Fraction or Gaussian
        The series from x^N down to x, with x replaced by ρx, over the first of these terms that
        is not zero.
    rho : Fraction
        The scale ρ, a power of two that brings most roots near 1.
    pairs : tuple of pairs
        Those of its `AdditionChain`.
    is_whole : bool
        Whether every coordinate is an unknown. If not, all that can be are eliminated.

    Examples
    --------
    >>> from matpol2_homotopy import reduced_system
    >>> system = reduced_system("exp", chain=(1, 2, 4, 8, 16), order=15)
    >>> system, system.order, system.whole.s
    (<OrderSystem: 2 equations in u0, u1>, 15, 12)
    """

    is_whole: bool = False

    @classmethod
    def of(cls, coefficients: Sequence[Exact], pairs: Pairs) -> OrderSystem:
        """Return the reduced system of the series with these ascending coefficients, up to x^N."""
        terms = coefficients[:0:-1]
        if not any(terms):
            raise InputError(f"the series is constant up to x^{len(terms)}, so it needs no scheme")
        unit = next(p for p in terms if p)
        places = order_reduction(OrderPattern(pairs, len(terms))).places
        return cls(*scaled([p / unit for p in terms], places), pairs)

    @property
    def order(self) -> int:
        """The power N up to which the series is matched."""
        return len(self.pi)

    @property
    def pattern(self) -> OrderPattern:  # type: ignore[override]
        """Its chain and its order, and whether it is whole."""
        return OrderPattern(self.pairs, self.order, self.is_whole)

    @property
    def reduction(self) -> OrderReduction:
        """The formulas that it shares with every other series' system of this pattern."""
        return order_reduction(self.pattern)

    def reduction_in(self, case: Case) -> OrderReduction:
        """Return the equations of one degenerate case, which take the same π."""
        return order_reduction(self.pattern, case)

    @property
    def levels(self) -> Sequence[int]:
        """The k whose π_k are the constant terms of the reduced system's equations."""
        return self.reduced.reduction.places

    @property
    def whole(self) -> OrderSystem:
        """The system with the same roots in which every coordinate is an unknown."""
        return replace(self, is_whole=True)

    @property
    def reduced(self) -> OrderSystem:
        """The system with the same roots and the fewest unknowns."""
        return replace(self, is_whole=False)

    def lifted(self, point: Sequence[complex]) -> list[complex]:
        """Return this system's unknowns from those of the `reduced` one, by back-substitution."""
        of = self.reduced.reduction
        values = of.run(list(of.values.values()), [*point, *map(complex, self.pi)], float)
        known = dict(zip([*of.values, *of.unknowns], [*values, *point], strict=True))
        return [known[unknown] for unknown in self.reduction.unknowns]

    def projected(self, point: Sequence[Any]) -> tuple[Any, ...]:
        """Return the unknowns of the `reduced` system, from this one's."""
        return tuple(point[place] for place in self._places_of_reduced)

    @cached_property
    def _places_of_reduced(self) -> list[int]:
        return [self.reduction.unknowns.index(x) for x in self.reduced.reduction.unknowns]

    __hash__ = ChainSystem.__hash__
