"""One start of the search, from a chain and a seed to weights in floating point."""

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
_STALL, _PATIENT_STALL = 0.6, 0.9
#: Weights beyond this size end a run, at the usual limit on growth; at any limit, beyond the next.
_CAP, _HIGHEST_CAP = 1e5, 1e9
#: Lowering the growth costs about as much as solving, so it is skipped this far over the limit.
_WORTH_LOWERING = 30


class RandomStart(NamedTuple):
    chain: Chain
    #: The cores, from the lowest, and the growth that everything else causes.
    goals: tuple[Goal, ...]
    rest: np.ndarray
    seed: int
    #: Whether to begin from positive weights, rather than from nearly orthogonal factors.
    positive: bool
    #: Whether the chain has done well before, and so may converge slowly.
    patient: bool
    limit: float


class Outcome(NamedTuple):
    #: The growth if every core was solved, and their weights; else infinity, and nothing.
    growth: float
    weights: tuple[np.ndarray, ...]
    #: How far the core that failed was from a solution of low growth.
    miss: float
    #: Jacobians factorised.
    steps: int


@lru_cache(maxsize=4096)
def shape_of(chain: Chain, constants: bool) -> Shape:
    """Constant terms give no new polynomials, but on an interval they keep the factors small."""
    tops = [*(top for pair in chain.pairs for top in pair), len(chain.degrees) - 1]
    sums = [np.arange(0 if constants else 1, top + 1) for top in tops]
    starts = np.cumsum([0, *map(len, sums)])
    free = np.delete(np.arange(starts[-1]), starts[1:] - 1)
    return Shape(chain.s, starts, np.concatenate(sums), np.array(chain.degrees), free)


def compile_kernels(dtype: np.dtype, work: Work) -> None:
    """Run each on a small problem, so that workers find it compiled and do not race to do that.

    The first time this takes seconds a kernel, so the deadline is checked between them.
    """
    shape, ones, folds = shape_of(Chain(2, ((2, 2),)), False), np.ones(5), np.zeros(0)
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
    with np.errstate(all="ignore"):
        return [_run(start) for start in starts]


def _run(start: RandomStart) -> Outcome:
    shape = shape_of(start.chain, bool(len(start.goals[0].folds)))
    rng, rest, work = np.random.default_rng(start.seed), start.rest, 0
    cap = min(_CAP * max(1.0, start.limit / MAX_GROWTH), _HIGHEST_CAP)
    stall = _PATIENT_STALL if start.patient else _STALL
    solutions: list[np.ndarray] = []
    for goal in start.goals:
        goal = goal._replace(rest=rest)
        # Neighbouring cores of a smooth series are alike, so the last solution is tried first.
        for guess in [*solutions[-1:], None]:
            c, sizing = (
                _first_weights(shape, goal, rng, start.positive) if guess is None else (guess, 0)
            )
            c, miss, steps = converge(shape, c, goal, 1.0, _STEPS, stall, cap)
            work += sizing + steps
            if not miss:
                break
        else:
            return Outcome(np.inf, (), miss, work)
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
    c, steps = np.ones(len(shape.nodes)), 0
    noise = rng.normal(size=len(c))
    if positive:
        c[shape.free] = np.exp(noise[shape.free])
        c, steps = natural_sizes(shape, c, goal.weights, goal.folds)
    else:
        c = orthogonal_weights(shape, noise * 10 ** rng.uniform(-2, -1), goal.folds)
    c = c.astype(goal.coefficients.dtype)
    if np.iscomplexobj(c):
        c[shape.free] *= np.exp(0.3j * rng.normal(size=len(shape.free)))
    return c, steps
