"""The choice of coordinates for each product, in the main case and in the degenerate ones.

Every choice is made by ranks at a random point modulo a prime, and so holds for every polynomial.
"""

import itertools
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from flint import nmod_poly

from ..tape import ONE, ZERO, Tape
from .addition import PRIME, Chain, Pairs, rank, sample
from .coordinates import Chart, Coordinate, OpenWeight, Role, Side
from .spaces import Nodes, SquareInput, node_of, nodes_of
from .weights import factors_of

_SIDES = {
    Role.FIRST: Side.FIRST,
    Role.SECOND: Side.SECOND,
    Role.MEAN: Side.MEAN,
    Role.SQUARE: Side.DIFFERENCE,
    Role.CROSS: Side.DIFFERENCE,
}


class Drop(NamedTuple):
    """The factors S ± D of one product differ by less than they could."""

    #: The degree of the product.
    node: int
    #: The highest degree that D may have; 0 if it vanishes.
    degree: int


#: The products whose D has dropped.
Case = tuple[Drop, ...]
#: The case of almost every scheme, whose equations are the chain's reduced system.
MAIN_CASE: Case = ()


def charts_of(pairs: Pairs, case: Case = MAIN_CASE, by_factors: bool = True) -> list[Chart]:
    """Return the chart of each product.

    A few products reach one node from several pairs of factors, which no formula tells apart. With
    `by_factors` their coordinates are weights alone, so that each such pair makes a root of its
    own. Without it a root is a sequence of spaces, but `weights_of` cannot give its scheme.
    """
    limits = dict(case)
    degrees = Chain(1, pairs).degrees[2:]
    return [
        _last_chart(pairs[:k], limits.get(node), by_factors) for k, node in enumerate(degrees, 1)
    ]


def degenerate_cases(pairs: Pairs) -> list[Case]:
    """Return the cases that, with the main one, hold every scheme of the chain, and none twice.

    Only a chart that divides by v leaves schemes out. So D drops from node to node, until its
    chart needs no division, and holds every lower D too.

    >>> degenerate_cases(((1, 1), (2, 1), (3, 3), (4, 4), (5, 5), (6, 1)))
    [(Drop(node=24, degree=3),)]
    """
    ways = [[None, *_drops(pairs[:k])] for k in range(1, len(pairs) + 1)]
    cases = (tuple(drop for drop in choice if drop) for choice in itertools.product(*ways))
    return [case for case in cases if case != MAIN_CASE]


def gauged_nodes(pairs: Pairs, charts: Sequence[Chart]) -> list[int]:
    """Return the products whose chart, in the main case, fixes a redundant weight at zero.

    Almost every node can do without that weight, but a special one may not, and then lies in no
    case. Only chains of seven products have such charts.
    """
    degrees = Chain(1, pairs).degrees[1:]
    return [
        chart.node
        for chart in charts
        if not chart.open_weights
        and len(chart.coordinates) < len(_weight_coordinates(degrees, chart.high, chart.low, None))
    ]


def describe(pairs: Pairs, case: Case) -> str:
    """Return the case in words, to follow "the case where".

    >>> pairs = ((1, 1), (2, 1), (3, 3), (4, 4), (5, 5), (6, 1))
    >>> describe(pairs, (Drop(node=24, degree=3),))
    'the factors of the product of degree 24 differ by a polynomial of degree at most 3'
    """
    charts = {chart.node: chart for chart in charts_of(pairs, case)}
    clauses = []
    for node, degree in case:
        if not degree:
            relation = "are equal"
        elif any(c.role is Role.SQUARE for c in charts[node].coordinates):
            relation = f"differ by a polynomial of degree {degree}"
        else:
            relation = f"differ by a polynomial of degree at most {degree}"
        clauses.append(f"the factors of the product of degree {node} {relation}")
    return " and ".join(clauses)


def _drops(pairs: Pairs) -> list[Drop]:
    """Return the ways in which the last product can be degenerate."""
    *lower, node = Chain(1, pairs).degrees
    tape = Tape()
    nodes = nodes_of(tape, charts_of(pairs[:-1]), SquareInput.WITH_INVERSE)
    drops: list[Drop] = []
    chart = _last_chart(pairs, None, True)
    while True:
        needed = tape.needed(node_of(tape, nodes, chart, SquareInput.WITH_INVERSE).values())
        divisors = [
            c for c in chart.coordinates if c.role is Role.SQUARE and c.inverse.name in needed
        ]
        if not divisors:
            return drops
        limit = max(degree for degree in lower if degree < divisors[0].degree)
        drops.append(Drop(node, limit))
        chart = _last_chart(pairs, limit, True)


@cache
def _last_chart(pairs: Pairs, limit: int | None, by_factors: bool) -> Chart:
    """Return the chart of the last product, whose D has at most the degree `limit`, if given.

    It takes every coefficient that can move alone, and the shallowest weights that add to those.
    """
    *lower, node = Chain(1, pairs).degrees[1:]
    high, low = (lower[place - 1] for place in pairs[-1])
    scheme = sample(pairs)
    tangents = scheme.tangents if limit is None else scheme.tangents_of_square(limit)
    full_rank = rank(tangents)
    dimension = full_rank - len(lower)

    tape = Tape()
    nodes = nodes_of(tape, charts_of(pairs[:-1]), SquareInput.ROOT)
    weights = _weight_coordinates(lower, high, low, limit)
    coefficients = tuple(
        Coordinate(Role.COEFFICIENT, node, degree, node - degree)
        for degree in range(1, node)
        if degree not in lower and rank([*tangents, _monomial(degree)]) == full_rank
    )

    chart = _completed(tape, nodes, Chart(high, low, coefficients), weights, dimension)
    others = tuple(_opened(chart, c) for c in weights if c not in chart.coordinates)
    chart = chart._replace(open_weights=others)
    if not (by_factors and others):
        return chart
    if tape.vanishes(list(factors_of(tape, nodes, chart).miss.values())):
        return chart
    if limit is not None:
        # A degenerate case need not be square, so it can keep even its redundant weights.
        return Chart(high, low, tuple(weights))
    return _completed(tape, nodes, Chart(high, low, ()), weights, dimension)


def _weight_coordinates(
    lower: Sequence[int], high: int, low: int, limit: int | None
) -> list[Coordinate]:
    """Return the coordinate that each weight of the two factors would be."""
    node = high + low

    def of_factor(role: Role, top: int) -> list[Coordinate]:
        return [Coordinate(role, node, degree, top - degree) for degree in lower if degree < top]

    if high != low:
        return of_factor(Role.FIRST, high) + of_factor(Role.SECOND, low)

    weights = of_factor(Role.MEAN, high)
    in_difference = [d for d in lower if d < high and (limit is None or d <= limit)]
    for degree in in_difference:
        leading = in_difference[-1]
        role = Role.SQUARE if degree == leading else Role.CROSS
        weights.append(Coordinate(role, node, degree, node - leading - degree))
    return weights


def _completed(
    tape: Tape, nodes: Nodes, chart: Chart, weights: Sequence[Coordinate], dimension: int
) -> Chart:
    """Add weights to the chart, the shallowest first, until it has `dimension` coordinates."""
    if len(chart.coordinates) + len(weights) == dimension:
        return chart._replace(coordinates=(*chart.coordinates, *weights))
    for weight in sorted(weights, key=lambda coordinate: coordinate.depth):
        trial = chart._replace(coordinates=(*chart.coordinates, weight))
        if len(trial.coordinates) <= dimension and _are_independent(tape, nodes, trial):
            chart = trial
    assert len(chart.coordinates) == dimension, "the weights do not span the node's moves"
    return chart


def _are_independent(tape: Tape, nodes: Nodes, chart: Chart) -> bool:
    """Tell whether the coordinates move the node in independent directions."""
    node = node_of(tape, nodes, chart, SquareInput.ROOT)
    slots = [node.get(degree, ZERO) for degree in range(chart.node)]
    moves = [tape.at_random(tape.derivatives(slots, {c.name: ONE})) for c in chart.coordinates]
    return rank([nmod_poly(move, PRIME) for move in moves]) == len(moves)


def _opened(chart: Chart, coordinate: Coordinate) -> OpenWeight:
    """Return the plain weight that the coordinate would have stood for."""
    side = _SIDES[coordinate.role]
    top = chart.low if side is Side.SECOND else chart.high
    return OpenWeight(side, chart.node, coordinate.degree, top - coordinate.degree)


def _monomial(degree: int) -> nmod_poly:
    return nmod_poly([0] * degree + [1], PRIME)
