"""One start of the search, from a chain and a seed to weights in floating point."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..base.limits import MAX_GROWTH
from ..base.work import Work
from .chains import Chain
from .descent import Goal, converge, growths, lower_growth, natural_sizes
from .kernel import Shape, differentiate, orthogonal_weights

_STEPS = 400
#: The fall of the squared miss that a run must keep up. Patience finds more, at twice the cost.
_STALL = 0.6
_PATIENT_STALL = 0.9
#: Weights beyond this size end a run, at the usual limit on growth; at any limit, beyond the next.
_CAP = 1e5
_HIGHEST_CAP = 1e9
#: Lowering the growth costs about as much as solving, so it is skipped this far over the limit.
_WORTH_LOWERING = 30


class RandomStart(NamedTuple):
    """All that a worker needs for one start."""

    chain: Chain
    #: The cores, from the lowest, and the growth that everything else causes.
    goals: tuple[Goal, ...]
    rest: np.ndarray
    seed: int
    #: Whether to begin from positive weights, rather than from nearly orthogonal factors.
    positive: bool
    #: Whether the chain has done well before, and so may converge slowly.
    patient: bool
    #: The largest growth that is acceptable.
    limit: float


class Outcome(NamedTuple):
    """How a start ended."""

    #: The growth if every core was solved, and their weights; else infinity, and nothing.
    growth: float
    weights: tuple[np.ndarray, ...]
    #: How far the core that failed was from a solution of low growth.
    miss: float
    #: The number of Jacobians that were factorised.
    steps: int


@lru_cache(maxsize=4096)
def shape_of(chain: Chain, constants: bool) -> Shape:
    """Return the shape in which each sum takes every node up to its highest.

    Constant terms give no new polynomials, but on an interval they keep the factors small.
    """
    lowest = 0 if constants else 1
    tops = [top for pair in chain.pairs for top in pair]
    tops.append(len(chain.degrees) - 1)  # of the result
    sums = [np.arange(lowest, top + 1) for top in tops]
    starts = np.cumsum([0, *map(len, sums)])
    free = np.delete(np.arange(starts[-1]), starts[1:] - 1)
    return Shape(chain.s, starts, np.concatenate(sums), np.array(chain.degrees), free)


def compile_kernels(dtype: np.dtype, work: Work) -> None:
    """Run each kernel on a small problem, so that workers find it compiled and do not race.

    The first time this takes seconds a kernel, so the deadline is checked between them.
    """
    shape = shape_of(Chain(2, ((2, 2),)), False)
    ones = np.ones(5)
    folds = np.zeros(0)
    goal = Goal(ones.astype(dtype), ones, folds, np.ones((1, 5)), np.ones(1))
    real = np.ones(len(shape.nodes))
    c = real.astype(dtype)
    calls: tuple[Any, ...] = (
        (differentiate, c, folds),
        (orthogonal_weights, real, folds),
        (natural_sizes, real, ones, folds),
        (converge, c, goal, 1.0, 1, 1.0, 1.0),
        (growths, c, goal),
        (lower_growth, c, goal, c[:1].copy(), 1.0),
    )
    for kernel, *arguments in calls:
        work.check()
        if not kernel.signatures:
            work.announce("loading the search, which is compiled on first use")
        kernel(shape, *arguments)


def run_starts(starts: Sequence[RandomStart]) -> list[Outcome]:
    """Run a batch of starts. This is the task that a worker gets."""
    with np.errstate(all="ignore"):
        return [_run(start) for start in starts]


def _run(start: RandomStart) -> Outcome:
    """Solve the cores from the lowest up, and lower the growth of each before the next."""
    is_chebyshev = len(start.goals[0].folds) > 0
    shape = shape_of(start.chain, is_chebyshev)
    rng = np.random.default_rng(start.seed)
    cap = min(_CAP * max(1.0, start.limit / MAX_GROWTH), _HIGHEST_CAP)
    stall = _PATIENT_STALL if start.patient else _STALL
    rest = start.rest
    work = 0
    solutions: list[np.ndarray] = []
    for core in start.goals:
        goal = core._replace(rest=rest)
        badness = math.inf
        if solutions:  # neighbouring cores of a smooth series are alike
            c, badness, steps = converge(shape, solutions[-1], goal, 1.0, _STEPS, stall, cap)
            work += steps
        if badness != 0:
            c, sizing_steps = _first_weights(shape, goal, rng, start.positive)
            c, badness, steps = converge(shape, c, goal, 1.0, _STEPS, stall, cap)
            work += sizing_steps + steps
        if badness != 0:
            return Outcome(np.inf, (), badness, work)
        if growths(shape, c, goal).max() < _WORTH_LOWERING * start.limit:
            directions = np.array([1, 1j]) if np.iscomplexobj(c) else np.ones(1)
            c, steps = lower_growth(shape, c, goal, directions, cap)
            work += steps
        solutions.append(c)
        rest = growths(shape, c, goal)
    return Outcome(float(rest.max()), tuple(solutions), 0.0, work)


def _first_weights(
    shape: Shape, goal: Goal, rng: np.random.Generator, positive: bool
) -> tuple[np.ndarray, int]:
    """Return random weights to start from, and the number of Jacobians that they took."""
    noise = rng.normal(size=len(shape.nodes))
    if positive:
        c = np.ones(len(shape.nodes))
        c[shape.free] = np.exp(noise[shape.free])
        c, steps = natural_sizes(shape, c, goal.weights, goal.folds)
    else:
        c = orthogonal_weights(shape, noise * 10 ** rng.uniform(-2, -1), goal.folds)
        steps = 0
    c = c.astype(goal.coefficients.dtype)
    if np.iscomplexobj(c):
        c[shape.free] *= np.exp(0.3j * rng.normal(size=len(shape.free)))
    return c, steps
