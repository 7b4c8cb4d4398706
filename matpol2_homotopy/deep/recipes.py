"""Exact ways to put a polynomial together from simpler ones, and what each costs.

A recipe is a tree. Its leaves have no structure: each is evaluated directly, or by a nested scheme
once the search has found one. For example, exp's Taylor polynomial in x² is a `Sparse` recipe with
stride 2, whose outer recipe is the `Leaf` of that Taylor polynomial.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ..arithmetic.exact import Exact, log_abs
from ..programs.program import IDENTITY
from ..schemes.cost import ps_block, ps_products
from .nested import write_nested
from .search import Solution
from .series import ExactSeries
from .writer import Terms, Writer, power_steps

#: The products that a leaf is taken to cost: as things stand, or as the search may bring them.
LeafCost = Callable[[ExactSeries], int]
#: The nested schemes that have been found for some of the leaves.
Solutions = Mapping[ExactSeries, Solution]
#: Each leaf with the log of a bound on its argument.
Leaves = Iterator[tuple[ExactSeries, float]]


def direct_cost(series: ExactSeries) -> int:
    """Return the products of PS, or of forming every power that is present if those are fewer."""
    cost = ps_products(series.degree)
    if series.chebyshev or len(series.exponents) > cost + 1:
        return cost
    return min(cost, len(power_steps(series.exponents)))


class Recipe(ABC):
    """One node of the tree, which stands for a polynomial in x."""

    @property
    @abstractmethod
    def label(self) -> str:
        """What a scheme's notes call it."""

    @abstractmethod
    def cost(self, leaf_cost: LeafCost) -> int:
        """Return its products, given those of each leaf."""

    @abstractmethod
    def leaves(self, log_radius: float) -> Leaves:
        """Yield each leaf with the log of a bound on its argument, given that for x."""

    @abstractmethod
    def write(self, writer: Writer, x: str, solutions: Solutions) -> Terms:
        """Write the steps that evaluate it at the node x, and return its value."""


@dataclass(frozen=True)
class Leaf(Recipe):
    """A series that is not split: it is nested if a solution is known, and else evaluated by PS."""

    series: ExactSeries
    label = "every power"

    @property
    def is_flat(self) -> bool:
        """Whether forming every power that is present beats PS."""
        return direct_cost(self.series) < ps_products(self.series.degree)

    def cost(self, leaf_cost: LeafCost) -> int:
        return leaf_cost(self.series)

    def leaves(self, log_radius: float) -> Leaves:
        yield self.series, log_radius

    def write(self, writer: Writer, x: str, solutions: Solutions) -> Terms:
        series = self.series
        if series in solutions:
            return write_nested(writer, series, solutions[series], x)
        if self.is_flat:
            return writer.flat(series, x)
        s = ps_block(series.degree)
        stored = [writer.term(x, k) for k in range(s + 1)]
        power = [(1, stored[s])]
        blocks = math.ceil(series.degree / s)
        *tail, top = series.pieces([s] * (blocks - 1), cores=1)
        value = writer.flat(top, x)
        for piece in reversed(tail):
            value = writer.times(value, power, writer.flat(piece, x))
        return value


@dataclass(frozen=True)
class Binomial(Recipe):
    """The polynomial constant + size·((1 + slope·x)^exponent − 1)."""

    constant: Exact
    size: Exact
    slope: Exact
    exponent: int
    label = "a power"

    def cost(self, leaf_cost: LeafCost) -> int:
        return len(power_steps([self.exponent]))

    def leaves(self, log_radius: float) -> Leaves:
        yield from ()

    def write(self, writer: Writer, x: str, solutions: Solutions) -> Terms:
        # Each power is held less I. Adding I would round away what the next products amplify.
        less = {1: writer.node([(self.slope, x)])}
        for i, j in power_steps([self.exponent]):
            linear = [(2, less[i])] if i == j else [(1, less[i]), (1, less[j])]
            less[i + j] = writer.builder.product([(1, less[i])], [(1, less[j])], linear)
        return [(self.constant, IDENTITY), (self.size, less[self.exponent])]


@dataclass(frozen=True)
class Sparse(Recipe):
    """The polynomial factor(x)·outer(x^stride) + rest(x), where factor and rest have few terms."""

    factor: ExactSeries
    outer: Recipe
    stride: int
    rest: ExactSeries

    @property
    def label(self) -> str:
        if len(self.factor.exponents) > 1 or self.stride == 1:
            return "sparse factors"
        if self.factor.chebyshev:
            return f"a polynomial in T{self.stride}"
        return f"a polynomial in x^{self.stride}"

    @property
    def _exponents(self) -> list[int]:
        """The powers of x that must be formed."""
        return sorted({self.stride, *self.factor.exponents, *self.rest.exponents})

    def cost(self, leaf_cost: LeafCost) -> int:
        products = len(power_steps(self._exponents)) + self.outer.cost(leaf_cost)
        if self.factor.degree > 0:
            products += 1
        return products

    def leaves(self, log_radius: float) -> Leaves:
        return self.outer.leaves(self.stride * log_radius)

    def write(self, writer: Writer, x: str, solutions: Solutions) -> Terms:
        for k in self._exponents:  # in the order that `cost` counted
            writer.term(x, k)
        outer = self.outer.write(writer, writer.term(x, self.stride), solutions)
        return writer.times(writer.flat(self.factor, x), outer, writer.flat(self.rest, x))


@dataclass(frozen=True)
class Composition(Recipe):
    """The polynomial outer(inner(x)), where the recipe `inner` evaluates the series `argument`."""

    outer: Recipe
    inner: Recipe
    argument: ExactSeries
    label = "a composition"

    def cost(self, leaf_cost: LeafCost) -> int:
        return self.outer.cost(leaf_cost) + self.inner.cost(leaf_cost)

    def leaves(self, log_radius: float) -> Leaves:
        log_terms = [
            log_abs(self.argument.coefficients[k]) + k * log_radius for k in self.argument.exponents
        ]
        yield from self.outer.leaves(float(np.logaddexp.reduce(log_terms)))
        yield from self.inner.leaves(log_radius)

    def write(self, writer: Writer, x: str, solutions: Solutions) -> Terms:
        inner = writer.node(self.inner.write(writer, x, solutions))
        return self.outer.write(writer, inner, solutions)


@dataclass(frozen=True)
class Factored(Recipe):
    """The product of the number `size` and the factors."""

    size: Exact
    factors: tuple[Recipe, ...]
    label = "a product of factors"

    def cost(self, leaf_cost: LeafCost) -> int:
        total = len(self.factors) - 1
        known_powers = {1}
        for factor in self.factors:
            cost = factor.cost(leaf_cost)
            if isinstance(factor, Leaf) and cost == direct_cost(factor.series) and factor.is_flat:
                # Sparse factors share their powers.
                steps = power_steps(factor.series.exponents, known_powers)
                known_powers.update(i + j for i, j in steps)
                cost = len(steps)
            total += cost
        return total

    def leaves(self, log_radius: float) -> Leaves:
        for factor in self.factors:
            yield from factor.leaves(log_radius)

    def write(self, writer: Writer, x: str, solutions: Solutions) -> Terms:
        value: Terms = [(self.size, IDENTITY)]
        for factor in self.factors:
            value = writer.times(value, factor.write(writer, x, solutions))
        return value
