"""A race of schemes with one number of products: all descend a little, and the best go on."""

import math
from collections.abc import Sequence
from functools import partial
from operator import attrgetter
from typing import NamedTuple, Protocol

import numpy as np

from ...base.work import Work
from .descent import Runner
from .problem import Approximant
from .sweeps import Samples


class Heat(NamedTuple):
    """One round of a race."""

    runners: int
    steps: int


HEATS = (Heat(24, 25), Heat(8, 40), Heat(4, 64), Heat(4, 100))
_POLISHED = 2  # of the winners
_TASKS = 8  # into which a heat is cut, for the workers


class Finisher(NamedTuple):
    """A polished scheme, and its measures."""

    weights: np.ndarray
    error: float
    rounding: float
    #: The error, with as much of the rounding as counts against the tolerance.
    total: float


class Course(Protocol):
    """The function as the schemes with one number of products see it. Workers get a copy."""

    def samples(self, weights: np.ndarray) -> Samples:
        """Return a small problem of least squares that suits these weights."""

    def advance(self, runner: Runner, heat: int) -> Runner:
        """Descend for one of the `HEATS`, and score the result."""

    def polish(self, runner: Runner) -> Finisher:
        """Turn from least squares to the true measure of the error."""


class Ground(Protocol):
    """A function on its range."""

    dtype: np.dtype
    #: No scheme's total error can be below this.
    floor: float
    #: The unit roundoff, or 0 if rounding does not count against the tolerance.
    roundoff: float

    def course(self, products: int, is_final: bool = False) -> Course:
        """Return the course for the heats, or the finer one for polishing."""

    def approximant(self, finisher: Finisher) -> Approximant:
        """Return the scheme in exact numbers and the user's units."""


class Results(NamedTuple):
    """The end of a race."""

    winners: list[Runner]
    #: The sum of `Runner.cost` over all who ran.
    cost: float


def race(course: Course, starts: Sequence[np.ndarray], stage: str, work: Work) -> Results:
    """Run the heats from these weights, and return those who finish, the best first."""
    runners = [Runner(weights) for weights in starts]
    cost = 0.0
    for number, heat in enumerate(HEATS):
        runners = [runner._replace(cost=0.0) for runner in runners[: heat.runners]]
        size = math.ceil(len(runners) / _TASKS)
        batches = work.map(stage, partial(_advance, course, number), runners, size)
        runners = [runner for batch in batches for runner in batch]
        cost += sum(runner.cost for runner in runners)
        runners = [runner for runner in runners if runner.score < math.inf]
        runners.sort(key=attrgetter("score"))
        if not runners:
            break
    return Results(runners, cost)


def polish(course: Course, winners: Sequence[Runner], stage: str, work: Work) -> list[Finisher]:
    """Polish the first few winners, and return those whose measures are finite."""
    batches = work.map(stage, partial(_polish, course), winners[:_POLISHED], 1)
    return [finisher for batch in batches for finisher in batch if finisher.total < math.inf]


@np.errstate(all="ignore")
def _advance(course: Course, heat: int, runners: Sequence[Runner]) -> list[Runner]:
    return [course.advance(runner, heat) for runner in runners]


@np.errstate(all="ignore")
def _polish(course: Course, runners: Sequence[Runner]) -> list[Finisher]:
    return [course.polish(runner) for runner in runners]
