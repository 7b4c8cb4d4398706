"""The order of the deep search, and its budget."""

import math
import random
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from ..arithmetic.exact import height
from ..base.errors import SolverError
from ..base.limits import MAX_GROWTH
from ..base.work import Work
from ..schemes.measures.interval import Target
from ..schemes.scheme import Scheme
from ..schemes.standings import Standings, over_the_limit
from .assembly import Assembly, label
from .goals import Yardstick
from .layouts import Layout, fewest_products, layouts
from .recipes import Leaf, Recipe, Solutions, direct_cost
from .search import NestedSearch, Solution
from .series import ExactSeries
from .structure import recipes

#: A cost is given up after degree²/50 units of work, or 24 if that is less. That is seven times or
#: more what exp 48 in 8 and cos √x 26 in 6 need on average. A third does, if nothing comes near.
_PATIENCE, _MOST_PATIENCE, _NEAR = 1 / 50, 24, 30
_POLISH = 0.06  # of the patience, to lower the growth at the last cost that succeeded
_IN_ALL = 90  # after which no further cost is begun
_SEARCHED_STRUCTURES = 2
_LONGER = 8  # coefficients this many times longer than in another variable are too slow to split
#: On an interval a scheme errs by about an eighth of its `rounding_bound`, so this keeps it within
#: 100u. Where PS itself comes near that, a scheme may still have this growth.
_INTERVAL_BOUND, _INTERVAL_GROWTH = 600, 3


def deepen(standings: Standings, seed: int, work: Work) -> None:
    """Enter schemes that are cheaper than the best so far, for the same polynomial and range.

    What is tried depends on the seed, and not on how `work` spreads it over processes.
    """
    plain = standings.best
    assembly, limit, ps_bound = Assembly(plain), standings.max_growth, 1.0
    if plain.products < 2:
        return
    if plain.interval:
        ps_bound = Target(assembly.series.coefficients, plain.interval).ps_bound
        allowed = max(_INTERVAL_BOUND / ps_bound, _INTERVAL_GROWTH)
        limit = min(limit, allowed * max(1, limit / MAX_GROWTH))
    ladder = _Climb(assembly, standings, limit, ps_bound, random.Random(seed), work)

    work.announce("looking for exact structure")
    whole, structures = Leaf(assembly.series), recipes(assembly.series, _hoped_cost, work)
    exact = [(assembly, recipe) for recipe in (whole, *structures)]
    for other in _in_powers(plain, work):
        found = Leaf(other.series), *recipes(other.series, direct_cost, work)
        exact += [(other, recipe) for recipe in found]
    for cost, group in groupby(sorted(exact, key=_exact_cost), key=_exact_cost):
        for other, recipe in group if cost < standings.best.products else ():
            work.check()
            ladder.offer(other, recipe, {}).record(standings)
    promising = sorted(structures, key=_promise)[:_SEARCHED_STRUCTURES]
    for recipe in sorted([whole, *promising], key=_promise):
        ladder.nest(recipe)


def _in_powers(plain: Scheme, work: Work) -> list[Assembly]:
    """On an interval, only powers show a composition, a product or a gap. A fit has none."""
    if not plain.interval or (plain.approximation and plain.approximation.error):
        return []
    both, bits = (Assembly(plain, "powers of X"), Assembly(plain, "powers of A")), {}
    for assembly in both:
        work.check()
        bits[assembly.series] = max(map(height, assembly.series.coefficients))
    short = (x for x in both if bits[x.series] <= _LONGER * min(bits.values()))
    return list({x.series: x for x in short}.values())


def _exact_cost(candidate: tuple[Assembly, Recipe]) -> int:
    return candidate[1].cost(direct_cost)


def _hoped_cost(series: ExactSeries) -> int:
    return min(direct_cost(series), fewest_products(series.degree))


def _promise(recipe: Recipe) -> tuple[int, int]:
    return recipe.cost(_hoped_cost), recipe.cost(direct_cost)


class _Offer(NamedTuple):
    products: int
    label: str
    outcome: str
    growth: float | None = None
    is_safe: bool = False

    def record(self, standings: Standings) -> None:
        standings.record(self.products, self.label, self.outcome, self.growth)


@dataclass
class _Climb:
    assembly: Assembly
    standings: Standings
    limit: float
    ps_bound: float
    rng: random.Random
    work: Work
    _spent: float = 0.0
    #: The best for each leaf so far, and the last that a search offered in vain.
    _solutions: dict[ExactSeries, Solution] = field(default_factory=dict)
    _refusal: _Offer | None = None

    def offer(self, assembly: Assembly, recipe: Recipe, solutions: Solutions) -> _Offer:
        """Build a scheme, and enter it."""
        name = label(recipe, solutions)
        try:
            scheme = assembly.scheme(recipe, solutions)
        except SolverError as error:
            return _Offer(_cost(recipe, _costs(solutions)), name, str(error))
        refusal = self.standings.enter(scheme, self.limit)
        outcome = refusal or f"growth {scheme.growth:.3g}"
        return _Offer(scheme.products, name, outcome, scheme.growth, not refusal)

    def nest(self, recipe: Recipe) -> None:
        """Search for nested schemes of its leaves, the largest first."""
        radius = self.assembly.model.radius or math.inf
        log_radius = math.log(radius) - self.assembly.scale * math.log(2)
        leaves, self._solutions = dict(recipe.leaves(log_radius)), {}
        waiting = sorted(leaves, key=lambda series: series.degree)
        while waiting:
            series = waiting.pop()
            costs = _costs(self._solutions) | {later: _hoped_cost(later) for later in waiting}
            self._descend(recipe, series, leaves[series], costs)

    def _descend(
        self, recipe: Recipe, series: ExactSeries, log_radius: float, costs: dict[ExactSeries, int]
    ) -> None:
        """One product fewer at a time, until a search fails. `costs` are the other leaves'."""
        patience, success = min(_PATIENCE * series.degree**2, _MOST_PATIENCE), None
        for products in reversed(range(_hoped_cost(series), direct_cost(series))):
            total = _cost(recipe, costs | {series: products})
            if total >= self.standings.best.products:
                continue
            if self._spent > _IN_ALL:
                self.standings.record(total, "nested", "not tried: the work budget is spent")
                break
            yardstick = Yardstick.of(series, log_radius, self.ps_bound)
            options = layouts(series.degree, products, series.chebyshev)
            search = NestedSearch(series, options, yardstick, self.limit, self.rng)
            if self._find(recipe, search, total, patience, 1.05 * self.limit):
                success = search, total
            elif search.starts:  # else no chain has this cost, but a cheaper one may
                self._record_failure(recipe, search, total)
                break
        if success:
            search, total = success
            budget = search.spent + _POLISH * patience
            while self.standings.best.growth > 1.5:
                bar = 0.9 * self._solutions[series].growth
                if not self._find(recipe, search, total, budget, bar):
                    break

    def _find(
        self, recipe: Recipe, search: NestedSearch, total: int, budget: float, bar: float
    ) -> bool:
        """Whether a solution under `bar` gave a safe scheme. The search's growth is a guide."""
        bars, self._refusal = dict[Layout, float](), None
        while search.layouts and search.spent < budget:
            if search.spent > budget / 3 and search.least_growth > _NEAR * self.limit:
                break
            self.work.announce(f"searching at {total} products: {search.starts} starts")
            before, found = search.spent, search.round(self.work)
            self._spent += search.spent - before
            for solution in [x for x in found if x.growth < bars.get(x.layout, bar)][:2]:
                best, solutions = self.standings.best, self._solutions | {search.series: solution}
                if (offer := self.offer(self.assembly, recipe, solutions)).is_safe:
                    self._solutions = solutions
                    if self.standings.best is not best:
                        offer.record(self.standings)
                    return True
                bars[solution.layout], self._refusal = 0.95 * solution.growth, offer
                search.spent += 1e-3 * search.series.degree  # what building it took
        return False

    def _record_failure(self, recipe: Recipe, search: NestedSearch, total: int) -> None:
        name = "nested" if isinstance(recipe, Leaf) else f"{recipe.label}, nested"
        outcome, growth = "no scheme found", None
        if self._refusal:
            outcome, growth = self._refusal.outcome, self._refusal.growth
        elif search.least_growth < math.inf:
            outcome, growth = over_the_limit(search.least_growth, self.limit), search.least_growth
        self.standings.record(total, f"{name}, {search.starts} starts", outcome, growth)


def _costs(solutions: Solutions) -> dict[ExactSeries, int]:
    return {series: solution.layout.products for series, solution in solutions.items()}


def _cost(recipe: Recipe, costs: dict[ExactSeries, int]) -> int:
    return recipe.cost(lambda series: costs.get(series) or direct_cost(series))
