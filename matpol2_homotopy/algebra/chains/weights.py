"""From coordinates back to the weights of a scheme.

On these tapes the input that is named after a coordinate v holds its square root w.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..tape import ONE, ZERO, Slots, Tape
from .coordinates import Chart, OpenWeight, Role, Side
from .spaces import (
    UNIT,
    Nodes,
    SquareInput,
    combination,
    inputs_by_role,
    node_of,
    nodes_of,
    remainder,
)

#: Whether a slot is zero at the coordinates in hand, whatever the open weights are.
ZeroTest = Callable[[int], bool]


class FactorPair(NamedTuple):
    """The two factors of a product, as polynomials in x."""

    left: Slots
    right: Slots
    #: Their product less the node, modulo the lower nodes. It vanishes if the chart is sound.
    miss: Slots


class Weights(NamedTuple):
    """The formulas for all the weights of a scheme."""

    #: The two factors of each product in turn, and then the result. Each goes from the degree of
    #: a product to the slot of its weight. Unlike a node, a product is not reduced.
    sums: list[Slots]
    #: The redundant weights, which are inputs beside the coordinates.
    free: list[OpenWeight]
    #: The slots that must vanish for the products to give the nodes.
    misses: list[int]
    #: Whether the formulas were made for special coordinates. Then the misses may not vanish.
    is_special: bool

    @property
    def slots(self) -> list[int]:
        """The slots of all the weights, sum by sum."""
        return [slot for weights in self.sums for slot in weights.values()]


def weights_of(
    tape: Tape, charts: Sequence[Chart], target: Slots, is_zero: ZeroTest | None = None
) -> Weights:
    """Return the weights of the scheme whose result is `target`.

    The formulas hold for almost all coordinates, or for those that `is_zero` knows.
    """
    nodes = nodes_of(tape, charts, SquareInput.ROOT)
    products: Nodes = {1: {1: ONE}}
    sums = []
    misses: list[int] = []
    for chart in charts:
        lower_nodes = {degree: nodes[degree] for degree in products}
        left, right, miss = factors_of(tape, lower_nodes, chart, is_zero)
        misses += miss.values()
        sums.append(_in_terms_of(tape, products, left))
        sums.append(_in_terms_of(tape, products, right))
        products[chart.node] = tape.expand([(1, left, right)])
    sums.append(_in_terms_of(tape, products, target))

    needed = tape.needed([*misses, *(slot for weights in sums for slot in weights.values())])
    free = [weight for chart in charts for weight in chart.open_weights if weight.name in needed]
    return Weights(sums, free, misses, is_special=is_zero is not None)


def _in_terms_of(tape: Tape, products: Nodes, polynomial: Slots) -> Slots:
    """Return the weight of each monic product in a polynomial of their span, from the top down."""
    weights: Slots = {}
    for degree in reversed(products):
        if degree > max(polynomial):
            continue
        higher = [(-1, weight, products[k].get(degree, ZERO)) for k, weight in weights.items()]
        weights[degree] = tape.sum([(1, polynomial.get(degree, ZERO), ONE), *higher])
    return weights


def factors_of(
    tape: Tape, nodes: Nodes, chart: Chart, is_zero: ZeroTest | None = None
) -> FactorPair:
    """Return factors whose product is the chart's node, as far as its open weights can make it so.

    From the top down, each term of the miss gives the deepest open weight in which it is linear.
    That divides by its slope, which may vanish at special coordinates; `is_zero` rules out those
    that do. The open weights that are left over stay inputs.
    """
    factors = _with_open_weights(tape, nodes, chart)
    deepest_first = sorted(chart.open_weights, key=lambda weight: -weight.depth)
    for degree in sorted(factors.miss, reverse=True):
        equation = factors.miss[degree]
        for weight in deepest_first:
            if _is_linear(tape, equation, weight.name, is_zero):
                slots = [slot for polynomial in factors for slot in polynomial.values()]
                solved = iter(tape.eliminate(weight.name, equation, slots))
                factors = FactorPair(*({d: next(solved) for d in part} for part in factors))
                break
    return factors


def _is_linear(tape: Tape, equation: int, name: str, is_zero: ZeroTest | None) -> bool:
    """Tell whether the equation has degree 1 in that input."""
    if name not in tape.needs[equation]:
        return False
    (slope,) = tape.derivatives([equation], {name: ONE})
    if name in tape.needs[slope]:
        return False
    return not (is_zero(slope) if is_zero else tape.vanishes([slope]))


def _with_open_weights(tape: Tape, nodes: Nodes, chart: Chart) -> FactorPair:
    """Return the factors with all their open weights as inputs."""
    known = inputs_by_role(tape, chart.coordinates)
    unknown: dict[Side, Slots] = {side: {} for side in Side}
    for weight in chart.open_weights:
        unknown[weight.side][weight.degree] = tape.input(weight.name)

    if chart.high == chart.low:
        of_difference = _known_weights_of_difference(tape, known) | unknown[Side.DIFFERENCE]
        mean = combination(tape, nodes, {chart.high: ONE} | known[Role.MEAN] | unknown[Side.MEAN])
        difference = combination(tape, nodes, of_difference)
        left = tape.expand([(1, UNIT, mean), (1, UNIT, difference)])
        right = tape.expand([(1, UNIT, mean), (-1, UNIT, difference)])
        # As two squares, the product is plainly linear in each low weight.
        products = [(1, mean, mean), (-1, difference, difference)]
    else:
        left = combination(tape, nodes, {chart.high: ONE} | known[Role.FIRST] | unknown[Side.FIRST])
        of_right = {chart.low: ONE} | known[Role.SECOND] | unknown[Side.SECOND]
        right = combination(tape, nodes, of_right)
        products = [(1, left, right)]

    products.append((-1, UNIT, node_of(tape, nodes, chart, SquareInput.ROOT)))
    return FactorPair(left, right, remainder(tape, nodes, tape.expand(products)))


def _known_weights_of_difference(tape: Tape, known: dict[Role, Slots]) -> Slots:
    """Return the weights of D that its coordinates give: w, and each g over w."""
    weights = dict(known[Role.SQUARE])
    for w in known[Role.SQUARE].values():
        for degree, g in known[Role.CROSS].items():
            weights[degree] = tape.product(g, tape.reciprocal(w))
    return weights
