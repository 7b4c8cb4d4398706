"""The equations that the nested spaces of a chain reduce to, for every polynomial at once.

The polynomial must lie in the span of the nodes. So its remainder by them vanishes, which is one
equation for each degree that no node has. An equation's *level* is how far that degree lies below
the top. The equation at level k holds no coordinate of a depth above k, and one of depth k only as
a constant multiple. Such a coordinate is eliminated, with no division. The others are the unknowns.

In 1,2,3,6,12 the levels are 1 to 5, 7 and 8. They give q6_5, q6_4 and the five q12_d in turn, so
nothing is left to solve. In 1,2,3,6,12,24,25 two levels give nothing, and remain:

>>> of = reduction(((1, 1), (2, 1), (3, 3), (4, 4), (5, 5), (6, 1)))
>>> of.levels, [unknown.name for unknown in of.unknowns]
([14, 20], ['q6_5', 'v24_6', 'r24_6'])

Its third equation is v·r = 1.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

from ..ordering import dependency_graph, triangular_order
from ..tape import ONE, Number, Slots, Tape
from .addition import Pairs
from .charts import MAIN_CASE, Case, charts_of, degenerate_cases
from .coordinates import Chart, Coordinate, Role
from .spaces import SquareInput, nodes_of, remainder
from .weights import Weights, weights_of


class Reduction:
    """A chain's equations on a tape, whose inputs are the unknowns and the parameters π.

    The main case gives a square system. A degenerate one has more equations than unknowns. To ask
    for something else than one monic polynomial, override `parameter_count` and the methods from
    `_charts` to `_pivots`.

    Attributes
    ----------
    unknowns : list of Coordinate
        The coordinates that are not eliminated, and then the reciprocals.
    levels : list of int
        The levels whose equations remain.
    equations : list of int
        The slots of those equations, and then of v·r − 1 for each reciprocal.
    values : dict
        The slot of every coordinate, in terms of the unknowns and π.
    graph : networkx.DiGraph
        An edge a → b says that b's `equation`, the degree of a coefficient, needs a.
    order : tuple of pairs
        Each coordinate's name with that degree, or with None for an unknown, in solving order.
    inputs, parameters, rates : list of str
        The names of the unknowns and π; of π alone; and of the rates at which π changes.
    """

    def __init__(self, pairs: Pairs, case: Case = MAIN_CASE) -> None:
        self.pairs = pairs
        self.case = case
        self.charts = self._charts()
        self.top = self.charts[-1].node
        self.tape = Tape()
        self.parameters = [f"p{k}" for k in range(self.parameter_count)]
        self.rates = [f"d{k}" for k in range(self.parameter_count)]

        nodes = nodes_of(self.tape, self.charts, SquareInput.WITH_INVERSE)
        self.target = self._target()
        rest = remainder(self.tape, nodes, self.target)
        misses = {self.top - d: slot for d, slot in rest.items() if self._is_matched(d)}

        coordinates = self._coordinates()
        pivots = self._pivots(coordinates, misses)
        kept = sorted((c for c in coordinates if c not in pivots.values()), key=lambda c: c.depth)
        nonzero = self._nonzero(self.tape.needed(misses.values()))
        self.unknowns = [*kept, *(c.inverse for c in nonzero)]
        self.levels = sorted(level for level in misses if level not in pivots)

        names = {c.name for c in (*coordinates, *self.unknowns)}
        rows = [(self.top - level, self.tape.needs[misses[level]] & names) for level in pivots]
        self.graph = dependency_graph(rows, given=[c.name for c in self.unknowns])
        self.order = triangular_order(self.graph)

        misses, self.values = self._eliminated(misses, coordinates)
        self.equations = [misses[level] for level in self.levels]
        for coordinate in nonzero:
            inverse = self.tape.input(coordinate.inverse.name)
            self.equations.append(self._less_one(self.values[coordinate], inverse))
        if not self.unknowns and not self.equations:
            # The one root still needs an unknown, for the solvers to find and to certify.
            placeholder = Coordinate(Role.PLACEHOLDER, self.top, 0, 0)
            self.unknowns = [placeholder]
            self.equations = [self._less_one(self.tape.input(placeholder.name), ONE)]
        self.inputs = [*(c.name for c in self.unknowns), *self.parameters]

    @property
    def parameter_count(self) -> int:
        """The length of π."""
        return self.top

    def _charts(self) -> list[Chart]:
        """Return the chart of each product."""
        return charts_of(self.pairs, self.case)

    def _target(self) -> Slots:
        """Return the monic polynomial that must lie in the span of the nodes."""
        lower = {d: self.tape.input(self.parameters[self.top - d]) for d in range(1, self.top)}
        return lower | {self.top: ONE}

    def _coordinates(self) -> list[Coordinate]:
        """Return all that a root must fix."""
        return [coordinate for chart in self.charts for coordinate in chart.coordinates]

    def _is_matched(self, degree: int) -> bool:
        """Tell whether the remainder's term of that degree must vanish."""
        return True

    def _nonzero(self, needed: frozenset[str]) -> list[Coordinate]:
        """Return the coordinates that get a reciprocal, given the inputs of the equations."""
        squares = (c for c in self._coordinates() if c.role is Role.SQUARE)
        return [v for v in squares if v.inverse.name in needed]

    def _pivots(self, coordinates: Sequence[Coordinate], misses: Slots) -> dict[int, Coordinate]:
        """Return the coordinate that each level's equation gives, where there is one.

        Of two that it could give, the later one leaves the other equations with lower degrees.
        """
        pivots = {}
        for coordinate in coordinates:
            if coordinate.depth in misses:
                slope = self.tape.derivatives([misses[coordinate.depth]], {coordinate.name: ONE})
                if not self.tape.vanishes(slope):
                    pivots[coordinate.depth] = coordinate
        return pivots

    def _eliminated(
        self, misses: Slots, coordinates: Sequence[Coordinate]
    ) -> tuple[Slots, dict[Coordinate, int]]:
        """Return the misses and the coordinates in terms of the unknowns alone."""
        values = {coordinate: self.tape.input(coordinate.name) for coordinate in coordinates}
        for name, degree in reversed(self.order):
            if degree is not None:
                slots = [*misses.values(), *values.values()]
                solved = iter(self.tape.eliminate(name, misses[self.top - degree], slots))
                misses = {level: next(solved) for level in misses}
                values = {coordinate: next(solved) for coordinate in values}
        return misses, values

    def _less_one(self, a: int, b: int) -> int:
        """Return the slot of a·b − 1."""
        return self.tape.sum([(1, a, b), (-1, ONE, ONE)])

    @cached_property
    def degenerate_cases(self) -> list[Case]:
        """The cases that these charts leave out, if they are those of the main case."""
        with_v = {c.node for c in self.values if c.role is Role.SQUARE}
        cases = degenerate_cases(self.pairs)
        return [case for case in cases if all(drop.node in with_v for drop in case)]

    @cached_property
    def jacobian(self) -> list[list[int]]:
        """The slots of the derivatives by the unknowns, one row for each equation."""
        columns = [self.tape.derivatives(self.equations, {c.name: ONE}) for c in self.unknowns]
        return [list(row) for row in zip(*columns, strict=True)]

    @cached_property
    def drift(self) -> list[int]:
        """The slots of how the equations change if π does, at the rates in the inputs `rates`."""
        rates = zip(self.parameters, map(self.tape.input, self.rates), strict=True)
        return self.tape.derivatives(self.equations, dict(rates))

    @cached_property
    def weights(self) -> Weights:
        """The formulas for the weights of a scheme, from its coordinates and π."""
        return weights_of(self.tape, self.charts, self.target)

    def plant(self, u: Any, pi: Any) -> Any:
        """Change the array π at the `levels`, and each r in the array u, until u is a root."""
        count = len(self.levels)
        for _ in range(2 * len(u)):  # each round makes one more equation right
            misses = self.run(self.equations, [*u, *pi], float)
            pi[self.levels] -= misses[:count]
            u[count:] /= [1 + miss for miss in misses[count:]]
        return pi

    def run(
        self,
        outputs: Sequence[int],
        values: Sequence[Number],
        convert: Callable[[Fraction], Number],
    ) -> list[Number]:
        """Return the values of those slots, from the unknowns and π in one list."""
        return self.tape.run(outputs, dict(zip(self.inputs, values, strict=True)), convert)


def reduction(pairs: Pairs, case: Case = MAIN_CASE) -> Reduction:
    """Return the one `Reduction` of that chain and case, which all polynomials share."""
    return _shared(pairs, case)


_shared = cache(Reduction)
