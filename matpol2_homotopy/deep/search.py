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
_ROUND_WORK = 0.25
_LEAST_STARTS = 4
_MOST_STARTS = 64
_USUAL_STEPS = 100  # of a start, for planning a round
_STEPS_A_DRAW = 10  # that drawing a chain is charged as
_WORK_A_START = 5e-4  # besides that of its steps

_FAVOURITES = 8  # the best chains so far
_REPEATED_SHARE = 0.35  # of the starts, which take a favourite again
_VARIED_SHARE = 0.25  # which take a favourite with a new end
#: Each start that brings nothing better costs its chain 5% in rank, so that others get their turn.
_FATIGUE = 0.05
#: The share of positive starts. They suit series that decay, and orthogonal ones an interval.
_POSITIVE_IN_POWERS = 0.8
_POSITIVE_ON_AN_INTERVAL = 0.15
_MISSED_DRAWS = 4  # after which a layout that has never had a chain is dropped


class Solution(NamedTuple):
    """A nested scheme in floating point."""

    layout: Layout
    chain: Chain
    #: The cores from the lowest, and the weights of each.
    cores: tuple[ScaledCore, ...]
    weights: tuple[np.ndarray, ...]
    growth: float


class _Choice(NamedTuple):
    """Everything that defines a start, except its seed."""

    layout: Layout
    chain: Chain
    positive: bool


@dataclass
class NestedSearch:
    """Nested schemes of one series in one number of products. Its course depends on `rng` alone."""

    series: ExactSeries
    layouts: list[Layout]
    yardstick: Yardstick
    #: The largest growth that is acceptable.
    limit: float
    rng: random.Random
    #: The starts that have run, the work that they took, and the least growth that they reached.
    starts: int = 0
    spent: float = 0.0
    least_growth: float = math.inf
    #: How well each choice has done; lower is better.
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
        silent = Work(work.executor, work.deadline)
        batches = silent.map("", run_starts, starts, size=len(starts) // 8 + 1)
        outcomes = [outcome for batch in batches for outcome in batch]
        found = [self._record(*pair) for pair in zip(choices, outcomes, strict=True)]
        return sorted(filter(None, found), key=lambda solution: solution.growth)

    def _step_cost(self, layout: Layout) -> float:
        """Return the work of a Jacobian and its factorisation, as timed from degree 12 to 144."""
        cost = 6e-6 + 1.2e-8 * layout.degree**2 + 2e-10 * layout.degree**3
        if self.series.chebyshev:
            cost *= 2
        if not self.series.is_real:
            cost *= 2
        return cost

    def _next_choices(self) -> list[_Choice]:
        """Choose starts until they make a round's work, within the limits on their number."""
        favourites = sorted(self._ranks, key=self._ranks.__getitem__)[:_FAVOURITES]
        choices: list[_Choice] = []
        expected_work = 0.0
        while self.layouts and len(choices) < _MOST_STARTS:
            if expected_work >= _ROUND_WORK and len(choices) >= _LEAST_STARTS:
                break
            choice = self._choose(favourites)
            if choice:
                choices.append(choice)
                layout = choice.layout
                expected_work += _USUAL_STEPS * layout.cores * self._step_cost(layout)
        return choices

    def _choose(self, favourites: list[_Choice]) -> _Choice | None:
        """Repeat a favourite, vary one, or draw afresh. Return None if the draw fails."""
        if favourites:
            chance = self.rng.random()
            if chance < _REPEATED_SHARE:
                return self.rng.choice(favourites)
            if chance < _REPEATED_SHARE + _VARIED_SHARE:
                favourite = self.rng.choice(favourites)
                kept = self.rng.randrange(favourite.layout.pairs)
                return self._draw(favourite.layout, favourite.chain.pairs[:kept])
        # Small cores are the quickest, and a long tail takes a series' steepest part.
        odds = [(x.cores * x.degree) ** -4.0 * x.degree**-2.0 for x in self.layouts]
        (layout,) = self.rng.choices(self.layouts, odds)
        return self._draw(layout, ())

    def _draw(self, layout: Layout, first_pairs: tuple[tuple[int, int], ...]) -> _Choice | None:
        """Complete a chain at random. A layout that proves hopeless is dropped."""
        chain = draw(Chain(layout.s, first_pairs), layout.pairs, layout.degree, self.rng)
        self.spent += _STEPS_A_DRAW * self._step_cost(layout)
        if chain is None:
            if layout not in self._cores:
                self._missed_draws[layout] += 1
                if self._missed_draws[layout] == _MISSED_DRAWS:
                    self.layouts.remove(layout)
            return None
        if layout not in self._cores:
            cores = make_cores(self.series, layout, self.yardstick)
            if cores is None:
                self.layouts.remove(layout)
                return None
            self._cores[layout] = cores
        share = _POSITIVE_ON_AN_INTERVAL if self.series.chebyshev else _POSITIVE_IN_POWERS
        return _Choice(layout, chain, positive=self.rng.random() < share)

    def _start(self, choice: _Choice) -> RandomStart:
        """Give a choice its seed and its goals, which is all that a worker needs."""
        cores, rest = self._cores[choice.layout]
        goals = tuple(core.goal for core in cores)
        seed = self.rng.getrandbits(64)
        patient = choice in self._ranks
        return RandomStart(choice.chain, goals, rest, seed, choice.positive, patient, self.limit)

    def _record(self, choice: _Choice, outcome: Outcome) -> Solution | None:
        """Count a start's work and rank its choice. Return its solution, if it has one."""
        self.starts += 1
        self.spent += _WORK_A_START + outcome.steps * self._step_cost(choice.layout)
        # A near miss ranks with a solution of growth 1e4 or so.
        rank = math.log(outcome.growth) if outcome.weights else 12 + math.log(outcome.miss) / 4
        self._ranks[choice] = min(rank, self._ranks.get(choice, math.inf) + _FATIGUE)
        if not outcome.weights:
            return None
        self.least_growth = min(self.least_growth, outcome.growth)
        cores = self._cores[choice.layout].cores
        return Solution(choice.layout, choice.chain, cores, outcome.weights, outcome.growth)
