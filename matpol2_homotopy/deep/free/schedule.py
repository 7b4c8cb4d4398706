"""The order of the races, and the rules that end the search.

It first grows a scheme one product at a time. Growth alone spends the early products on what helps
soonest, which is seldom what the finished scheme needs. So it then trades products: it adds one and
takes another away, or the reverse, and keeps the winners for every number of products.
"""

import math
from dataclasses import dataclass, field
from itertools import count
from operator import attrgetter

import numpy as np

from ...base.work import DeadlinePassed, Work, stop_reason
from .descent import Runner
from .disc import DiscGround
from .intervals import IntervalGround
from .moves import first_product, with_product, without_product
from .problem import Offer, OnDisc, OnIntervals, Report, Request
from .race import HEATS, Finisher, Ground, polish, race

#: The work after which no more trades begin, in the units of `Results.cost`.
_BUDGET = 40.0
_PARENTS = 3
#: Two scores within this ratio are taken for the same scheme.
_ALIKE = 1.02
#: Each round of trades visits these numbers of products, counted from the goal. They take turns.
_ROUNDS = ((1, 0, -1, 0), (-1, -2, -1, 0, 1, 0))
#: A round is idle unless the total error falls to this share of itself.
_GAIN = 0.8
#: Trading ends after so many idle rounds in a row, and after one if the tolerance is far away.
_PATIENCE = 4
_FAR = 100
#: Below this error, the digits that a product gains are taken to rise by at most this factor with
#: each further one, and from no less than the gain of halving the error.
_TELLING = 0.1
_QUICKENING = 2
_LEAST_GAIN = 0.3
#: What is left of the tolerance for the errors of sampling, at first and after each refusal.
_MARGIN = 0.97
#: For the least error, a product must gain this factor to be worth taking.
_WORTH_A_PRODUCT = 1.05


def search_free(
    target: OnIntervals | OnDisc, request: Request, offer: Offer, seed: int, work: Work
) -> Report:
    """Search for schemes that meet the request, and hand them to `offer`.

    With a tolerance, each scheme that is offered is cheaper than any that was accepted. With none,
    the best is offered at the end, and the next best for as long as they are refused. The time
    limit and Ctrl-C end the search early, which the report says.
    """
    with np.errstate(all="ignore"):
        ground: Ground
        if isinstance(target, OnDisc):
            ground = DiscGround(target, request)
        else:
            ground = IntervalGround(target, request)
        search = _Schedule(ground, request, offer, np.random.default_rng(seed), work)
        try:
            search.run()
        except (DeadlinePassed, KeyboardInterrupt) as stop:
            search.report.stopped = stop_reason(stop)
        if request.tolerance is None:
            search.offer_the_best()
    return search.report


@dataclass
class _Schedule:
    """The state of one search."""

    ground: Ground
    request: Request
    offer: Offer
    rng: np.random.Generator
    work: Work
    report: Report = field(default_factory=Report)
    #: For each number of products, the schemes that new ones are made from, the best first.
    parents: dict[int, list[Runner]] = field(default_factory=dict)
    finishers: list[Finisher] = field(default_factory=list)
    spent: float = 0.0

    def __post_init__(self) -> None:
        #: The most products that are still of interest.
        self.goal = self.request.products
        #: The total error at which a scheme is offered; 0 if there is no tolerance.
        self.aim = _MARGIN * self.request.tolerance if self.request.tolerance else 0.0

    def run(self) -> None:
        """Grow, and then trade for as long as that pays."""
        if self.goal < 1 or 0 < self.aim < self.ground.floor:
            return
        self._grow()
        idle = 0
        for turn in count():
            goal = self.goal
            if goal < 3 or self.spent > _BUDGET or idle >= self._patience():
                return
            before = self._least_total(goal)
            self._trade(_ROUNDS[turn % len(_ROUNDS)])
            has_gained = self.goal < goal or self._least_total(goal) < _GAIN * before
            idle = 0 if has_gained else idle + 1

    def offer_the_best(self) -> None:
        """Offer the finishers from the least total error up, until one is accepted."""

        def merit(finisher: Finisher) -> float:
            total = max(finisher.total, self.ground.floor)
            return total * _WORTH_A_PRODUCT ** _products(finisher)

        for finisher in sorted(self.finishers, key=merit):
            if self.offer(self.ground.approximant(finisher)):
                return

    def _grow(self) -> None:
        """Add products until the goal is reached, or until rounding leaves nothing to gain."""
        self.work.check()
        self.work.announce("loading the search, which is compiled on first use")
        # In this process, so that workers find the loops compiled and do not race to do that.
        alone = Work(deadline=self.work.deadline)
        self._race(1, [first_product(self.ground.dtype)], alone)
        products = 1
        while products < self.goal:
            if products not in self.parents or self._has_hit_the_floor(products):
                self.goal = products
                return
            if self._is_hopeless(products):
                self.goal = 0
                return
            self._move(products, products + 1)
            products += 1

    def _has_hit_the_floor(self, products: int) -> bool:
        """Tell whether the error is mostly rounding, and the last two products gained little."""
        best = self._best(products)
        if best is None:
            return False
        if best.total <= self.ground.floor:
            return True
        is_rounding = best.error < self.ground.roundoff * best.rounding
        return is_rounding and best.total > _GAIN * self._least_total(products - 2)

    def _is_hopeless(self, products: int) -> bool:
        """Tell whether the tolerance is out of reach even if the gains quicken from now on.

        An error near 1 tells nothing, as the degree may only be too low for the oscillations.
        """
        if not self.aim or products < 4 or self._least_total(products - 2) > _TELLING:
            return False
        digits = -np.log10([self._least_total(k) for k in range(products - 2, products + 1)])
        gain = max(*np.diff(digits), _LEAST_GAIN)
        to_come = sum(gain * _QUICKENING**k for k in range(1, self.goal - products + 1))
        return digits.max() + to_come + math.log10(_FAR) < -math.log10(self.aim)

    def _trade(self, offsets: tuple[int, ...]) -> None:
        """Walk from the goal through nearby numbers of products, until the goal itself is met."""
        goal = here = self.goal
        for offset in offsets:
            if self.goal < goal or self.spent > _BUDGET or here not in self.parents:
                return
            self._move(here, goal + offset)
            here = goal + offset

    def _patience(self) -> int:
        is_far = self.aim > 0 and self._least_total(self.goal) > _FAR * self.aim
        return 1 if is_far else _PATIENCE

    def _move(self, source: int, products: int) -> None:
        """Race the children of the schemes with one product more, or one less."""
        course = self.ground.course(source)
        parents = [
            (runner.weights, course.samples(runner.weights)) for runner in self.parents[source]
        ]
        runners = HEATS[0].runners
        if products > source:
            turns = (parents[i % len(parents)] for i in range(runners))
            starts = [with_product(*parent, self.rng) for parent in turns]
        else:
            cuts = [(*parent, place) for parent in parents for place in range(1, source)]
            chosen = self.rng.permutation(len(cuts))[:runners]
            starts = [without_product(*cuts[i]) for i in chosen]
        self._race(products, starts, self.work)

    def _race(self, products: int, starts: list[np.ndarray], work: Work) -> None:
        """Run a race, keep its winners as parents, and polish them if they are wanted."""
        stage = f"free weights, {products} products"
        winners, cost = race(self.ground.course(products), starts, stage, work)
        self.spent += cost
        if not winners:
            return
        known = self.parents.get(products, [])
        self.parents[products] = _distinct(known + winners)[:_PARENTS]
        is_promising = not known or winners[0].score < 1.5 * known[0].score
        if products <= self.goal and is_promising:
            course = self.ground.course(products, is_final=True)
            for finisher in polish(course, winners, stage, work):
                self._record(finisher)

    def _record(self, finisher: Finisher) -> None:
        """Keep a finisher, and offer it if it meets the tolerance."""
        products = _products(finisher)
        self.finishers.append(finisher)
        if finisher is self._best(products):
            self.report.errors[products] = finisher.error
        if products <= self.goal and finisher.total <= self.aim and self.request.tolerance:
            if self.offer(self.ground.approximant(finisher)):
                self.goal = products - 1
            else:
                self.aim *= _MARGIN

    def _best(self, products: int) -> Finisher | None:
        rivals = (finisher for finisher in self.finishers if _products(finisher) == products)
        return min(rivals, key=attrgetter("total"), default=None)

    def _least_total(self, products: int) -> float:
        best = self._best(products)
        return best.total if best else math.inf


def _products(finisher: Finisher) -> int:
    return len(finisher.weights) // 2


def _distinct(runners: list[Runner]) -> list[Runner]:
    """Sort the runners by score, and drop those that seem to repeat a better one."""
    kept: list[Runner] = []
    for runner in sorted(runners, key=attrgetter("score")):
        if not kept or runner.score > _ALIKE * kept[-1].score:
            kept.append(runner)
    return kept
