"""The order of the deep search, and its budget.

Exact structures come first, as they cost no search. Then the leaves of the most promising recipes
are nested, in one product fewer at a time, until a search fails. Budgets are in the units of work
of `search.py`.
"""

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
from .assembly import Assembly, Expansion, label
from .goals import Yardstick
from .layouts import Layout, fewest_products, layouts
from .recipes import Leaf, Recipe, Solutions, direct_cost
from .search import NestedSearch, Solution
from .series import ExactSeries
from .structure import recipes

#: A cost is given up after degree²/50 units of work, or 24 if that is less. That is seven times or
#: more what exp 48 in 8 and cos √x 26 in 6 need on average. A third does, if nothing comes near.
_PATIENCE = 1 / 50
_MOST_PATIENCE = 24
_NEAR = 30  # times the limit on growth
_POLISH = 0.06  # of the patience, to lower the growth at the last cost that succeeded
_GOOD_GROWTH = 1.5  # which is not worth lowering
_IN_ALL = 90  # after which no further cost is begun
_SEARCHED_STRUCTURES = 2
_OFFERS_A_ROUND = 2
_LONGER = 8  # coefficients this many times longer than in another variable are too slow to split
#: On an interval a scheme errs by about an eighth of its `rounding_bound`, so this keeps it within
#: 100u.
_INTERVAL_BOUND = 600
_INTERVAL_GROWTH = 3  # that a scheme may have even where PS itself comes near that bound


def deepen(standings: Standings, seed: int, work: Work, plain: Scheme | None = None) -> None:
    """Enter schemes cheaper than the best so far, for the polynomial and range of `plain`.

    That is by default the best so far. What is tried depends on the seed, and not on how `work`
    spreads it over processes.
    """
    plain = plain or standings.best
    if plain.products < 2:
        return
    assembly = Assembly(plain)
    limit = standings.max_growth
    ps_bound = 1.0
    if plain.interval:
        ps_bound = Target(assembly.series.coefficients, plain.interval).ps_bound
        allowed = max(_INTERVAL_BOUND / ps_bound, _INTERVAL_GROWTH)
        limit = min(limit, allowed * max(1, limit / MAX_GROWTH))
    schedule = _DeepRun(assembly, standings, limit, ps_bound, random.Random(seed), work)

    work.announce("looking for exact structure")
    whole = Leaf(assembly.series)
    structures = recipes(assembly.series, _hoped_cost, work)
    candidates = [(assembly, recipe) for recipe in (whole, *structures)]
    for other in _in_powers(plain, work):
        found = [Leaf(other.series), *recipes(other.series, direct_cost, work)]
        candidates += [(other, recipe) for recipe in found]
    schedule.try_exact(candidates)

    promising = sorted(structures, key=_promise)[:_SEARCHED_STRUCTURES]
    for recipe in sorted([whole, *promising], key=_promise):
        schedule.nest(recipe)


def _in_powers(plain: Scheme, work: Work) -> list[Assembly]:
    """Return the expansions in powers that are worth splitting, of a polynomial on an interval.

    Only powers show a composition, a product or a gap. A fit has none.
    """
    is_a_fit = plain.approximation and plain.approximation.error
    if not plain.interval or is_a_fit:
        return []
    assemblies = {}  # by series, as X is A on [−1, 1]
    for expansion in (Expansion.POWERS_OF_X, Expansion.POWERS_OF_A):
        work.check()
        assembly = Assembly(plain, expansion)
        assemblies[assembly.series] = assembly
    bits = {series: max(map(height, series.coefficients)) for series in assemblies}
    return [assemblies[series] for series in bits if bits[series] <= _LONGER * min(bits.values())]


def _exact_cost(candidate: tuple[Assembly, Recipe]) -> int:
    return candidate[1].cost(direct_cost)


def _hoped_cost(series: ExactSeries) -> int:
    """Return the products of a leaf if the search does as well as it ever could."""
    return min(direct_cost(series), fewest_products(series.degree))


def _promise(recipe: Recipe) -> tuple[int, int]:
    """Rank a recipe by its cost at best, and then by its cost with no search."""
    return recipe.cost(_hoped_cost), recipe.cost(direct_cost)


class _Offer(NamedTuple):
    """A scheme that was put before the standings, and what became of it."""

    products: int
    label: str
    outcome: str
    growth: float | None = None
    is_safe: bool = False

    def record(self, standings: Standings) -> None:
        standings.record(self.products, self.label, self.outcome, self.growth)


@dataclass
class _DeepRun:
    """One run of the deep search, and the work that it has spent."""

    assembly: Assembly
    standings: Standings
    #: The largest growth that is acceptable.
    limit: float
    ps_bound: float
    rng: random.Random
    work: Work
    _spent: float = 0.0
    #: The best nested scheme so far for each leaf of the present recipe.
    _solutions: dict[ExactSeries, Solution] = field(default_factory=dict)
    #: The last scheme that the present search offered in vain.
    _refusal: _Offer | None = None

    def try_exact(self, candidates: list[tuple[Assembly, Recipe]]) -> None:
        """Offer recipes as they stand, from the cheapest, up to the first cost that is safe."""
        for cost, group in groupby(sorted(candidates, key=_exact_cost), key=_exact_cost):
            if cost >= self.standings.best.products:
                break
            for assembly, recipe in group:
                self.work.check()
                self._offer(assembly, recipe, {}).record(self.standings)

    def nest(self, recipe: Recipe) -> None:
        """Search for nested schemes of a recipe's leaves, the largest first."""
        radius = self.assembly.model.radius or math.inf
        log_radius = math.log(radius) - self.assembly.scale * math.log(2)
        log_radii = dict(recipe.leaves(log_radius))
        self._solutions = {}
        waiting = sorted(log_radii, key=lambda series: series.degree)
        while waiting:
            series = waiting.pop()
            costs = _costs(self._solutions) | {later: _hoped_cost(later) for later in waiting}
            self._descend(recipe, series, log_radii[series], costs)

    def _offer(self, assembly: Assembly, recipe: Recipe, solutions: Solutions) -> _Offer:
        """Build a scheme, and enter it in the standings."""
        name = label(recipe, solutions)
        try:
            scheme = assembly.scheme(recipe, solutions)
        except SolverError as error:
            return _Offer(_cost(recipe, _costs(solutions)), name, str(error))
        refusal = self.standings.enter(scheme, self.limit)
        outcome = refusal or f"growth {scheme.growth:.3g}"
        return _Offer(scheme.products, name, outcome, scheme.growth, is_safe=not refusal)

    def _descend(
        self, recipe: Recipe, series: ExactSeries, log_radius: float, costs: dict[ExactSeries, int]
    ) -> None:
        """Nest one leaf in ever fewer products, until that fails. `costs` are the other leaves'."""
        patience = min(_PATIENCE * series.degree**2, _MOST_PATIENCE)
        last_success = None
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
            if self._find(recipe, search, total, budget=patience, bar=1.05 * self.limit):
                last_success = search, total
            elif search.starts:  # else no chain has this cost, but a cheaper one may
                self._record_failure(recipe, search, total)
                break
        if last_success:
            self._lower_growth(recipe, *last_success, _POLISH * patience)

    def _lower_growth(self, recipe: Recipe, search: NestedSearch, total: int, extra: float) -> None:
        """Give a search that has succeeded some extra work, for as long as it gains a tenth."""
        budget = search.spent + extra
        while self.standings.best.growth > _GOOD_GROWTH:
            bar = 0.9 * self._solutions[search.series].growth
            if not self._find(recipe, search, total, budget, bar):
                break

    def _find(
        self, recipe: Recipe, search: NestedSearch, total: int, budget: float, bar: float
    ) -> bool:
        """Run rounds until a solution of growth under `bar` gives a safe scheme; say if one did.

        The search's growth is only a guide to the scheme's. So when a scheme is refused, the bar
        for its layout drops below the growth that the search gave it.
        """
        bars: dict[Layout, float] = {}
        self._refusal = None
        while search.layouts and search.spent < budget:
            if search.spent > budget / 3 and search.least_growth > _NEAR * self.limit:
                break
            self.work.announce(f"searching at {total} products: {search.starts} starts")
            spent_before = search.spent
            found = search.round(self.work)
            self._spent += search.spent - spent_before
            under_the_bar = [x for x in found if x.growth < bars.get(x.layout, bar)]
            for solution in under_the_bar[:_OFFERS_A_ROUND]:
                if self._accept(recipe, search.series, solution):
                    return True
                bars[solution.layout] = 0.95 * solution.growth
                search.spent += 1e-3 * search.series.degree  # what building it took
        return False

    def _accept(self, recipe: Recipe, series: ExactSeries, solution: Solution) -> bool:
        """Keep a leaf's solution if the whole scheme is safe with it, and say whether it is."""
        best_before = self.standings.best
        solutions = self._solutions | {series: solution}
        offer = self._offer(self.assembly, recipe, solutions)
        if not offer.is_safe:
            self._refusal = offer
            return False
        self._solutions = solutions
        if self.standings.best is not best_before:
            offer.record(self.standings)
        return True

    def _record_failure(self, recipe: Recipe, search: NestedSearch, total: int) -> None:
        """Note how near a search came."""
        name = "nested" if isinstance(recipe, Leaf) else f"{recipe.label}, nested"
        if self._refusal:
            outcome = self._refusal.outcome
            growth = self._refusal.growth
        elif search.least_growth < math.inf:
            outcome = over_the_limit(search.least_growth, self.limit)
            growth = search.least_growth
        else:
            outcome = "no scheme found"
            growth = None
        self.standings.record(total, f"{name}, {search.starts} starts", outcome, growth)


def _costs(solutions: Solutions) -> dict[ExactSeries, int]:
    """Return the products of each leaf that has a nested scheme."""
    return {series: solution.layout.products for series, solution in solutions.items()}


def _cost(recipe: Recipe, costs: dict[ExactSeries, int]) -> int:
    """Return a recipe's products. A leaf that is not in `costs` is evaluated directly."""
    return recipe.cost(lambda series: costs.get(series) or direct_cost(series))
