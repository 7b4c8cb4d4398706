"""Coordinates for the nested spaces of a chain, and the weights that a point of them stands for.

A node counts only modulo the lower ones, so take it monic, and with no term at their degrees. Its
coordinates are named by a letter, its degree, and a lower degree d:

    q      its coefficient of x^d, where the product can give that any value
    a, b   the weight of node d in the first and in the second factor
    s      the same in the mean S of two factors of equal degree, whose product is S² − D²
    v, g   for D = w·(node d) + …: w², and w times each lower weight of D
    r      1/v, which an equation of its own defines

Unlike weights, these have no redundancy, and they are real if the spaces are. Under x → ρx each
scales by a power of ρ, which is its depth.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from flint import nmod_poly

from ..tape import ONE, ZERO, Slots, Tape
from .addition import PRIME, Chain, Pairs, rank, sample

#: From each degree to the node that has it.
Nodes = dict[int, Slots]
_UNIT: Slots = {0: ONE}


class Coordinate(NamedTuple):
    letter: str
    node: int
    degree: int
    depth: int

    @property
    def name(self) -> str:
        return f"{self.letter}{self.node}_{self.degree}"


class _Chart(NamedTuple):
    """Of one product."""

    #: The degrees of its factors.
    tops: tuple[int, int]
    chosen: tuple[Coordinate, ...]
    #: The weights that are no coordinates, and are not fixed at zero; in capitals.
    open: tuple[Coordinate, ...] = ()


def _multiples(nodes: Nodes, weights: Slots, c: int = 1) -> list[tuple[int, Slots, Slots]]:
    """The terms of c·Σ weight·node, for `Tape.expand`."""
    return [(c, {0: weight}, nodes[d]) for d, weight in weights.items()]


def reduced(tape: Tape, nodes: Nodes, whole: Slots) -> Slots:
    """Less the multiples of the nodes that leave no term at their degrees."""
    lower = _multiples(nodes, {d: whole.get(d, ZERO) for d in nodes}, -1)
    return {d: x for d, x in tape.expand([(1, _UNIT, whole), *lower]).items() if d not in nodes}


def _inputs(tape: Tape, chosen: Sequence[Coordinate]) -> dict[str, Slots]:
    named = {letter: Slots() for letter in "qabsvg"}
    for c in chosen:
        named[c.letter.lower()][c.degree] = tape.input(c.name)
    return named


def _node(tape: Tape, nodes: Nodes, chart: _Chart, roots: bool = True) -> Slots:
    """With `roots`, the input for a v holds w. Without, 1/v is an input, so nothing is divided."""
    named, (high, low) = _inputs(tape, chart.chosen), chart.tops
    left = tape.expand(_multiples(nodes, {high: ONE} | named["a"] | named["s"]))
    right = left if high == low else tape.expand(_multiples(nodes, {low: ONE} | named["b"]))
    products = [(1, left, right)]
    for d, v in named["v"].items():
        v, g = tape.sum([(1, v, v if roots else ONE)]), tape.expand(_multiples(nodes, named["g"]))
        products.append((-1, nodes[d], tape.expand([(1, {0: v}, nodes[d]), (2, _UNIT, g)])))
        r = tape.reciprocal(v) if roots else tape.input(f"r{high + low}_{d}")
        products.append((-1, g, tape.expand([(1, {0: r}, g)])))
    return reduced(tape, nodes, tape.expand(products)) | named["q"]


def nodes_of(tape: Tape, pairs: Pairs, roots: bool = True) -> Nodes:
    """From x up, with the coordinates as inputs."""
    nodes = {1: {1: ONE}}
    for chart in _charts(pairs):
        nodes[sum(chart.tops)] = _node(tape, nodes, chart, roots)
    return nodes


def coordinates(pairs: Pairs) -> list[Coordinate]:
    return [c for chart in _charts(pairs) for c in chart.chosen]


def _charts(pairs: Pairs) -> list[_Chart]:
    return [_chart(pairs[: k + 1]) for k in range(len(pairs))]


@cache
def _chart(pairs: Pairs) -> _Chart:
    """For the last product: every q that there is, and the shallowest weights that add to them.

    A few products reach one node from several pairs of factors, which no formula tells apart.
    Their coordinates are weights alone, so that each such pair makes a root of its own.
    """
    *lower, top = Chain(1, pairs).degrees[1:]
    (i, j), tangents = pairs[-1], sample(pairs).tangents
    tops, full = (lower[i - 1], lower[j - 1]), rank(tangents)
    offers = [Coordinate("as"[i == j], top, d, tops[0] - d) for d in lower[: i - 1]]
    if i != j:
        offers += [Coordinate("b", top, d, tops[1] - d) for d in lower[: j - 1]]
    elif below := lower[: i - 1]:
        offers += [Coordinate("vg"[d < below[-1]], top, d, top - below[-1] - d) for d in below]
    nodes = nodes_of(tape := Tape(), pairs[:-1])

    def completed(chosen: list[Coordinate]) -> tuple[Coordinate, ...]:
        if len(chosen) + len(offers) == full - len(lower):
            return (*chosen, *offers)
        for offer in sorted(offers, key=lambda c: c.depth):
            if len(chosen) < full - len(lower):
                node = _node(tape, nodes, _Chart(tops, trial := (*chosen, offer)))
                slots = [node.get(d, ZERO) for d in range(top)]
                moves = [tape.at_random(tape.derivatives(slots, {c.name: ONE})) for c in trial]
                chosen += [offer] * (rank([nmod_poly(x, PRIME) for x in moves]) == len(trial))
        assert len(chosen) == full - len(lower), "chart"
        return tuple(chosen)

    chosen = completed(
        [
            Coordinate("q", top, d, top - d)
            for d in range(1, top)
            if d not in lower and rank([*tangents, nmod_poly([0] * d + [1], PRIME)]) == full
        ]
    )
    others = [
        Coordinate(
            c.letter.upper().replace("V", "G"), top, c.degree, tops[c.letter == "b"] - c.degree
        )
        for c in offers
        if c not in chosen
    ]
    chart = _Chart(tops, chosen, tuple(others))
    if others and any(tape.at_random(list(_factors(tape, nodes, chart)[2].values()))):
        return _Chart(tops, completed([]))
    return chart


def _factors(tape: Tape, nodes: Nodes, chart: _Chart) -> list[Slots]:
    """The two factors, and by how much their product misses the node modulo the lower ones.

    From the top down, each term of the miss gives the deepest open weight in which it is linear.
    """
    (high, low), named, unknown = chart.tops, *(_inputs(tape, x) for x in chart[1:])
    for d, w in named["v"].items():
        over = {k: tape.sum([(1, g, tape.reciprocal(w))]) for k, g in named["g"].items()}
        named["g"] = {d: w} | over
    first = {high: ONE} | named["a"] | named["s"] | unknown["a"] | unknown["s"]
    second = named["g"] | unknown["g"] if high == low else {low: ONE} | named["b"] | unknown["b"]
    left, right = (tape.expand(_multiples(nodes, weights)) for weights in (first, second))
    products = [(1, left, right)]
    if high == low:
        products = [(1, left, left), (-1, right, right)]
        left, right = (tape.expand([(1, _UNIT, left), (c, _UNIT, right)]) for c in (1, -1))
    products.append((-1, _UNIT, _node(tape, nodes, chart)))
    rows = [left, right, miss := reduced(tape, nodes, tape.expand(products))]
    for degree in sorted(miss, reverse=True):
        for c in sorted(chart.open, key=lambda c: -c.depth):
            if c.name in tape.needs[miss[degree]]:
                (slope,) = tape.derivatives([miss[degree]], {c.name: ONE})
                if c.name not in tape.needs[slope] and tape.at_random([slope])[0]:
                    slots = [slot for row in rows for slot in row.values()]
                    new = iter(tape.eliminate(c.name, miss[degree], slots))
                    for row in rows:
                        row.update(zip(row, new, strict=False))
                    break
    return rows


def weights_of(tape: Tape, pairs: Pairs, target: Slots) -> tuple[list[Slots], list[Coordinate]]:
    """The weight of each product in the factors, two by two, and in `target`; and the free inputs.

    Those are the redundant weights. The other inputs are the coordinates, with √v in place of v.
    """
    nodes, products, sums = nodes_of(tape, pairs), {1: {1: ONE}}, list[Slots]()

    def weights(whole: Slots) -> Slots:
        found = Slots()
        for d in (d for d in reversed(products) if d <= max(whole)):
            parts = [(-1, weight, products[k].get(d, ZERO)) for k, weight in found.items()]
            found[d] = tape.sum([(1, whole.get(d, ZERO), ONE), *parts])
        return found

    for chart in _charts(pairs):
        left, right, _ = _factors(tape, {d: nodes[d] for d in products}, chart)
        sums += [weights(left), weights(right)]
        products[sum(chart.tops)] = tape.expand([(1, left, right)])
    sums.append(weights(target))
    names = tape.needed(slot for row in sums for slot in row.values())
    return sums, [c for chart in _charts(pairs) for c in chart.open if c.name in names]
