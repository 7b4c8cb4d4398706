"""The search at one cost: rounds of random starts, most of them on or near the best chains."""

import math
import random
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..base.work import Work
from .chains import Chain, draw
from .goals import Cores, ScaledCore, Yardstick, make_cores
from .layouts import Layout
from .series import ExactSeries
from .starts import Outcome, RandomStart, compile_kernels, run_starts

#: Work is counted in units of about a second on one core. A longer round shares out better between
#: processes, and a shorter one learns sooner.
_ROUND, _LEAST_STARTS, _MOST_STARTS = 0.25, 4, 64
#: Of the starts, this share repeats one of the best chains, and this share varies the end of one.
_FAVOURITES, _REPEATED, _VARIED = 8, 0.35, 0.25
#: Each start that brings nothing better costs its chain 5% in rank, so that others get their turn.
_FATIGUE = 0.05
#: The share of positive starts. They suit series that decay, and orthogonal ones an interval.
_POSITIVE = {False: 0.8, True: 0.15}
_MISSED_DRAWS = 4  # after which a layout that has never had a chain is dropped


class Solution(NamedTuple):
    """A nested scheme in floating point."""

    layout: Layout
    chain: Chain
    #: From the lowest, with the weights of each.
    cores: tuple[ScaledCore, ...]
    weights: tuple[np.ndarray, ...]
    growth: float


class _Choice(NamedTuple):
    """All of a start but its seed."""

    layout: Layout
    chain: Chain
    positive: bool


@dataclass
class NestedSearch:
    """Nested schemes of one series in one number of products. Its course depends on `rng` alone."""

    series: ExactSeries
    layouts: list[Layout]
    yardstick: Yardstick
    limit: float
    rng: random.Random
    starts: int = 0
    spent: float = 0.0
    least_growth: float = math.inf
    #: Lower is better.
    _ranks: dict[_Choice, float] = field(default_factory=dict)
    _cores: dict[Layout, Cores] = field(default_factory=dict)
    _missed_draws: Counter[Layout] = field(default_factory=Counter)

    def round(self, work: Work) -> list[Solution]:
        """Run some starts, and return their solutions, the least growth first."""
        choices = self._next_choices()
        starts = [self._start(choice) for choice in choices]
        if starts and not self.starts:
            compile_kernels(starts[0].goals[0].coefficients.dtype, work)
        # The caller reports progress, by the round and not by the batch.
        batches = Work(work.executor, work.deadline).map(
            "", run_starts, starts, len(starts) // 8 + 1
        )
        outcomes = [outcome for batch in batches for outcome in batch]
        found = [self._record(*pair) for pair in zip(choices, outcomes, strict=True)]
        return sorted(filter(None, found), key=lambda solution: solution.growth)

    def _step_cost(self, layout: Layout) -> float:
        """The work of a Jacobian and its factorisation: a fit to times from degree 12 to 144."""
        plain = 6e-6 + 1.2e-8 * layout.degree**2 + 2e-10 * layout.degree**3
        return plain * (1 + self.series.chebyshev) * (1 if self.series.is_real else 2)

    def _next_choices(self) -> list[_Choice]:
        choices, cost = list[_Choice](), 0.0
        favourites = sorted(self._ranks, key=self._ranks.__getitem__)[:_FAVOURITES]
        while self.layouts and len(choices) < (_MOST_STARTS if cost < _ROUND else _LEAST_STARTS):
            chance = self.rng.random() if favourites else 1
            choice: _Choice | None
            if chance < _REPEATED:
                choice = self.rng.choice(favourites)
            elif chance < _REPEATED + _VARIED:
                layout, chain, _ = self.rng.choice(favourites)
                choice = self._drawn(layout, chain.pairs[: self.rng.randrange(layout.pairs)])
            else:
                # Small cores are the quickest, and a long tail takes a series' steepest part.
                odds = [(x.cores * x.degree) ** -4.0 * x.degree**-2.0 for x in self.layouts]
                choice = self._drawn(self.rng.choices(self.layouts, odds)[0], ())
            if choice:
                choices.append(choice)
                cost += 100 * choice.layout.cores * self._step_cost(choice.layout)
        return choices

    def _drawn(self, layout: Layout, first_pairs: tuple[tuple[int, int], ...]) -> _Choice | None:
        chain = draw(Chain(layout.s, first_pairs), layout.pairs, layout.degree, self.rng)
        self.spent += 10 * self._step_cost(layout)
        if layout not in self._cores:
            if not (cores := chain and make_cores(self.series, layout, self.yardstick)):
                self._missed_draws[layout] += 1
                if chain or self._missed_draws[layout] == _MISSED_DRAWS:
                    self.layouts.remove(layout)
                return None
            self._cores[layout] = cores
        return chain and _Choice(
            layout, chain, self.rng.random() < _POSITIVE[self.series.chebyshev]
        )

    def _start(self, choice: _Choice) -> RandomStart:
        cores, rest = self._cores[choice.layout]
        goals, seed = tuple(core.goal for core in cores), self.rng.getrandbits(64)
        patient = choice in self._ranks
        return RandomStart(choice.chain, goals, rest, seed, choice.positive, patient, self.limit)

    def _record(self, choice: _Choice, outcome: Outcome) -> Solution | None:
        layout, chain, _ = choice
        self.starts += 1
        self.spent += 5e-4 + outcome.steps * self._step_cost(layout)
        # A near miss ranks with a solution of growth 1e4 or so.
        rank = math.log(outcome.growth) if outcome.weights else 12 + math.log(outcome.miss) / 4
        self._ranks[choice] = min(rank, self._ranks.get(choice, math.inf) + _FATIGUE)
        if not outcome.weights:
            return None
        self.least_growth = min(self.least_growth, outcome.growth)
        return Solution(layout, chain, self._cores[layout].cores, outcome.weights, outcome.growth)
