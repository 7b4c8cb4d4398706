"""The square system that the nested spaces of a chain reduce to.

The polynomial must lie in the span of the nodes. So its remainder by them vanishes, which is one
equation for each degree that no node has. The equation k degrees below the top holds no coordinate
of a depth above k, and one of depth k only as a constant multiple. Such a coordinate is eliminated,
with no division. The others are the unknowns.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

from ...arithmetic.exact import Exact
from ..ordering import dependency_graph, triangular_order
from ..system import SquareSystem, scaled
from ..tape import ONE, Tape
from .addition import Pairs
from .spaces import Coordinate, coordinates, nodes_of, reduced, weights_of


class Reduction:
    """A chain's equations for every polynomial at once, on a tape whose inputs p1, p2, … are π."""

    def __init__(self, pairs: Pairs) -> None:
        self.pairs, self.tape = pairs, (tape := Tape())
        nodes, every = nodes_of(tape, pairs, roots=False), coordinates(pairs)
        top = max(nodes)
        self._target = {d: tape.input(f"p{top - d}") for d in range(1, top)} | {top: ONE}
        misses = {top - d: slot for d, slot in reduced(tape, nodes, self._target).items()}

        # Of two that an equation could give, the later one leaves the equations of lower degree.
        pivots = {
            c.depth: c
            for c in every
            if c.depth in misses
            and tape.at_random(tape.derivatives([misses[c.depth]], {c.name: ONE}))[0]
        }
        free = sorted((c for c in every if c not in pivots.values()), key=lambda c: c.depth)
        inverses = {c: c._replace(letter="r", depth=-c.depth) for c in every if c.letter == "v"}
        inverses = {v: r for v, r in inverses.items() if r.name in tape.needed(misses.values())}
        self.unknowns: list[Coordinate] = [*free, *inverses.values()]
        self.levels = sorted(k for k in misses if k not in pivots)

        names = {c.name for c in (*every, *self.unknowns)}
        rows = [(top - k, tape.needs[misses[k]] & names) for k in pivots]
        #: An edge a → b says that b's `equation`, the degree of a coefficient, needs a.
        self.graph = dependency_graph(rows, given=[c.name for c in self.unknowns])
        self.order = triangular_order(self.graph)
        slots: dict[Any, int] = {**misses, **{c.name: tape.input(c.name) for c in every}}
        for name, degree in reversed(self.order):
            if degree:
                new = tape.eliminate(name, slots[top - degree], list(slots.values()))
                slots = dict(zip(slots, new, strict=True))

        self.equations = [slots[k] for k in self.levels] + [
            tape.sum([(1, slots[v.name], tape.input(r.name)), (-1, ONE, ONE)])
            for v, r in inverses.items()
        ]
        #: Every coordinate, in terms of the unknowns and π.
        self.values = {c: slots[c.name] for c in every}
        if not self.unknowns:  # then the one root needs a name
            self.unknowns = [Coordinate("one", top, 0, 0)]
            self.equations = [tape.sum([(1, tape.input(f"one{top}_0"), ONE), (-1, ONE, ONE)])]
        self.inputs = [*(c.name for c in self.unknowns), *(f"p{k}" for k in range(top))]
        self.rates = [f"d{k}" for k in range(top)]

    @cached_property
    def jacobian(self) -> list[list[int]]:
        columns = [self.tape.derivatives(self.equations, {c.name: ONE}) for c in self.unknowns]
        return [list(row) for row in zip(*columns, strict=True)]

    @cached_property
    def drift(self) -> list[int]:
        """How the equations change if π does, at the rates in the inputs `rates`."""
        rates = {f"p{k}": self.tape.input(name) for k, name in enumerate(self.rates)}
        return self.tape.derivatives(self.equations, rates)

    @cached_property
    def weights(self) -> tuple[list[dict[int, int]], list[Coordinate]]:
        """As `weights_of` gives them."""
        return weights_of(self.tape, self.pairs, self._target)

    def plant(self, u: Any, pi: Any) -> Any:
        """Change the array π at the `levels`, and each r in the array u, until u is a root."""
        count = len(self.levels)
        for _ in range(2 * len(u)):  # each round makes one more equation right
            misses = self.run(self.equations, [*u, *pi], float)
            pi[self.levels] -= misses[:count]
            u[count:] /= [1 + miss for miss in misses[count:]]
        return pi

    def run(self, outputs: Sequence[int], values: Sequence[Any], convert: Any) -> list[Any]:
        """Those slots, from the unknowns and π in one list."""
        return self.tape.run(outputs, dict(zip(self.inputs, values, strict=True)), convert)


reduction = cache(Reduction)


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
        """From ascending coefficients."""
        pi = [p / coefficients[-1] for p in coefficients[:0:-1]]
        return cls(*scaled(pi, reduction(pairs).levels), pairs)

    @property
    def reduction(self) -> Reduction:
        """What it shares with every other polynomial's system in this chain."""
        return reduction(self.pairs)

    @property
    def pattern(self) -> Pairs:
        """Its `pairs`."""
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
        """The equations in any ring, whose numbers `convert` makes from exact ones."""
        of = self.reduction
        return of.run(of.equations, [*generators, *map(convert, self.pi)], convert)

    @property
    def order_text(self) -> str:
        """In words, what the unknowns are, and in which order the other coordinates follow."""
        of = self.reduction
        sources = {c.name: f"u{j}, of the reduced system" for j, c in enumerate(of.unknowns)}
        sources |= {name: f"the coefficient of x^{d} in the remainder" for name, d in of.order if d}
        return "".join(f"{name:<7} from {source}\n" for name, source in sources.items())

    __hash__ = SquareSystem.__hash__
