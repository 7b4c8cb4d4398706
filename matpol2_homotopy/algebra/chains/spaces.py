"""The nodes of a chain as formulas in their coordinates, which `coordinates.py` explains."""

from collections.abc import Iterable
from enum import Enum, auto

from ..tape import ONE, ZERO, Multiple, Slots, Tape
from .coordinates import Chart, Coordinate, Role

#: From each degree to the node that has it.
Nodes = dict[int, Slots]
#: The polynomial 1.
UNIT: Slots = {0: ONE}


class SquareInput(Enum):
    """What the input that is named after a coordinate v = w² holds."""

    #: v itself, and 1/v is a further input. The formulas are then polynomials, fit for equations.
    WITH_INVERSE = auto()
    #: w, which the weights need. The formulas divide by it.
    ROOT = auto()


def nodes_of(tape: Tape, charts: Iterable[Chart], squares: SquareInput) -> Nodes:
    """Return x and the node of each product, with the coordinates as the tape's inputs."""
    nodes = {1: {1: ONE}}
    for chart in charts:
        nodes[chart.node] = node_of(tape, nodes, chart, squares)
    return nodes


def node_of(tape: Tape, nodes: Nodes, chart: Chart, squares: SquareInput) -> Slots:
    """Return the node of one product, given the lower `nodes`.

    The factors are multiplied with their open weights at zero. Those would change only the
    coefficients that are coordinates themselves, and so are overwritten anyway.
    """
    inputs = inputs_by_role(tape, chart.coordinates)
    left = combination(tape, nodes, {chart.high: ONE} | inputs[Role.FIRST] | inputs[Role.MEAN])
    if chart.high == chart.low:
        right = left
    else:
        right = combination(tape, nodes, {chart.low: ONE} | inputs[Role.SECOND])
    products = [(1, left, right)]

    # A chart has at most one v. It subtracts D² = Q·(v·Q + 2G) + G·G/v, for D's top node Q.
    for degree, given in inputs[Role.SQUARE].items():
        v = tape.product(given, given) if squares is SquareInput.ROOT else given
        cross = combination(tape, nodes, inputs[Role.CROSS])
        cofactor = tape.expand([(1, {0: v}, nodes[degree]), (2, UNIT, cross)])
        products.append((-1, nodes[degree], cofactor))
        if squares is SquareInput.ROOT:
            inverse = tape.reciprocal(v)
        else:
            inverse = tape.input(Coordinate(Role.INVERSE, chart.node, degree, 0).name)
        products.append((-1, cross, tape.expand([(1, {0: inverse}, cross)])))

    return remainder(tape, nodes, tape.expand(products)) | inputs[Role.COEFFICIENT]


def remainder(tape: Tape, nodes: Nodes, polynomial: Slots) -> Slots:
    """Return the polynomial less the multiples of the nodes that leave no term at their degrees."""
    weights = {degree: polynomial.get(degree, ZERO) for degree in nodes}
    difference = tape.expand([(1, UNIT, polynomial), *_multiples(nodes, weights, -1)])
    return {degree: slot for degree, slot in difference.items() if degree not in nodes}


def combination(tape: Tape, nodes: Nodes, weights: Slots) -> Slots:
    """Return Σ weights[d]·nodes[d]."""
    return tape.expand(_multiples(nodes, weights, 1))


def inputs_by_role(tape: Tape, coordinates: Iterable[Coordinate]) -> dict[Role, Slots]:
    """Make each coordinate an input of the tape, and return their slots by role and degree."""
    inputs: dict[Role, Slots] = {role: {} for role in Role}
    for coordinate in coordinates:
        inputs[coordinate.role][coordinate.degree] = tape.input(coordinate.name)
    return inputs


def _multiples(nodes: Nodes, weights: Slots, sign: int) -> list[Multiple]:
    return [(sign, {0: weight}, nodes[degree]) for degree, weight in weights.items()]
