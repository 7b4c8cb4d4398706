"""Levenberg–Marquardt on all the weights of a scheme, for a small miss and little noise."""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from ...base.limits import MAX_GROWTH
from ..kernel import factorise
from .moves import normalised
from .noise import Probes, noise, noise_slopes
from .steps import Model, cholesky, corrected_step, gram
from .sweeps import Samples, backward, dot, evaluate, jacobian, miss, orthonormalise

_FIRST_DAMPING = 1e-3
_LEAST_DAMPING = 1e-28
_MOST_DAMPING = 1e3
#: Below this damping the normal equations, which are some three times as fast, lose every digit.
_NORMAL_DAMPING = 1e-15
#: A step may raise the objective to this many times the least so far, and so cut across the bends
#: of a valley. That gains about a digit in the same number of steps; 10 to 300 do equally well.
_BOLDNESS = 30
#: A descent ends unless the objective falls to this share of itself in this many steps.
_STALL = 0.97
_WINDOW = 30
#: An unknown is damped by this power of its squared effect on the miss. Levenberg has 0, which
#: freezes the products that add the last digits, and Marquardt has 1, which lets them run away.
_DAMPING_POWER = 0.375


class Runner(NamedTuple):
    """A scheme in the course of its descent."""

    weights: np.ndarray
    #: Lower is better. It is smoother than the error, and compares only runners of one heat.
    score: float = math.inf
    damping: float = _FIRST_DAMPING
    #: The work that it has taken, in units of about a second on one core. No clock is read.
    cost: float = 0.0


class Penalty(NamedTuple):
    """How noise counts in the objective, which is

    (miss² + floor² + roundoff²·noise) · (1 + thrift²·noise)^aversion.
    """

    #: What rounding adds to the error, for each unit of noise.
    roundoff: float
    #: Keeps the terms from cancelling even where the precision could bear it. That also keeps the
    #: descent away from the valleys that lead to infinite weights.
    thrift: float
    aversion: float = 1.0
    #: A miss below this is good enough, and the descent then turns to the noise.
    floor: float = 0.0


class Objective(NamedTuple):
    """All that the objective depends on, apart from the weights."""

    samples: Samples
    probes: Probes
    penalty: Penalty


def thrift_for(max_growth: float) -> float:
    """Return the `Penalty.thrift` for a limit on growth. Loose limits count as the usual."""
    return 0.2 / min(max_growth, MAX_GROWTH)


@cache
def unknowns(products: int) -> np.ndarray:
    """Return the places (sum, node) of the weights that move.

    The first product stays x², and a factor's constant stays too: neither gives a new polynomial.
    """
    last = 2 * products
    factors = [(i, t) for i in range(2, last) for t in range(1, i // 2 + 2)]
    return np.array(factors + [(last, t) for t in range(products + 2)])


def descend(runner: Runner, objective: Objective, steps: int) -> Runner:
    """Return the runner at the best weights within so many steps. Its score is not touched."""
    weights = normalised(runner.weights, objective.samples)
    damping = runner.damping
    cost = runner.cost
    point = best = _Point(weights, miss(weights, objective.samples), objective)
    history = []
    for _ in range(steps):
        trial = point.stepped(damping)
        cost += _step_cost(point.model.jacobian, damping)
        if trial.height < point.height:
            damping = max(damping / 3, _LEAST_DAMPING)
            point = trial
        elif point.height < trial.height < _BOLDNESS * best.height:
            damping *= 1.2
            point = trial
        else:
            damping *= 4
        if point.height < best.height:
            best = point
        history.append(best.height)
        has_stalled = len(history) > _WINDOW and history[-1] > _STALL * history[-_WINDOW]
        if has_stalled or damping > _MOST_DAMPING:
            break
    return Runner(best.weights, runner.score, min(damping, _FIRST_DAMPING), cost)


def _step_cost(jacobian: np.ndarray, damping: float) -> float:
    """Return about the seconds that a step takes: Python's overhead, and the linear algebra."""
    count, width = jacobian.shape
    algebra = 8e-11 * count**2 * width
    if damping <= _NORMAL_DAMPING:
        algebra *= 2
    if np.iscomplexobj(jacobian):
        algebra *= 5
    return 1.5e-4 + algebra


@dataclass
class _Point:
    """Some weights, and what a step from them needs. That is kept for a retry with more damping."""

    weights: np.ndarray
    miss: np.ndarray
    objective: Objective

    def __post_init__(self) -> None:
        samples, probes, (roundoff, thrift, aversion, floor) = self.objective
        self._noise = noise(self.weights, probes)
        unit = samples.one.real.sum()
        error = dot(self.miss, self.miss).real + unit * (floor**2 + roundoff**2 * self._noise.total)
        surcharge = np.float64(1 + thrift**2 * self._noise.total)
        #: The value of the objective.
        self.height = error * surcharge**aversion
        #: To first order, the objective changes in proportion to Σ miss² + price · noise.
        self._price = unit * roundoff**2 + aversion * thrift**2 * error / surcharge

    def stepped(self, damping: float) -> "_Point":
        """Return the point that one step with this damping leads to."""
        samples = self.objective.samples
        lower = self._factor(damping)
        weights, residual = corrected_step(self.weights, self.miss, samples, self.model, lower)
        return _Point(weights, residual, self.objective)

    @cached_property
    def model(self) -> Model:
        """The unknowns move the sums along orthonormal functions, as nodes can be near parallel."""
        samples = self.objective.samples
        nodes, sums = evaluate(self.weights, samples)
        by_sum = backward(self.weights, sums, samples.one, samples.is_series)[1]
        basis, triangle = orthonormalise(nodes)
        places = unknowns(len(self.weights) // 2)
        rows, directions = places.T
        slopes = noise_slopes(self.weights, self.objective.probes, self._noise)
        slopes = np.einsum("it,st->is", slopes, triangle.conj())
        term_squares = (abs(triangle) ** 2 * self._noise.node_squares).sum(axis=1)
        return Model(
            places,
            triangle,
            jacobian(by_sum, basis, places, samples),
            self._price * slopes[rows, directions],
            self._price * self._noise.reach_squares[rows] * term_squares[directions],
        )

    @cached_property
    def _gram(self) -> np.ndarray:
        return gram(self.model.jacobian)

    @cached_property
    def _metric(self) -> np.ndarray:
        """The damping of each unknown, for a damping of 1."""
        parts = self.model.jacobian.view(float)
        effects = np.einsum("pe,pe->p", parts, parts)
        largest = effects.max()
        return largest * (effects / largest + 1e-24) ** _DAMPING_POWER

    def _factor(self, damping: float) -> np.ndarray:
        """Return the Cholesky factor of the damped normal equations."""
        diagonal = damping * self._metric + self.model.curvatures
        if damping > _NORMAL_DAMPING:
            lower = cholesky(self._gram, diagonal)
            if math.isfinite(lower[-1, -1].real):
                return lower
        roots = np.sqrt(diagonal)[:, None]
        return roots * factorise(self.model.jacobian / roots, 1.0).lower
