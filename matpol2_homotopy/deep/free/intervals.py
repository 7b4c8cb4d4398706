"""A function on intervals, which the search knows by its values on grids of Chebyshev points."""

import math
from dataclasses import dataclass
from fractions import Fraction
from operator import attrgetter

import numpy as np

from ...arithmetic.exact import exact
from ...arithmetic.ieee import FORMATS
from ...polynomials.cosines import extrema, spread
from .descent import Objective, Penalty, Runner, descend, thrift_for, unknowns
from .noise import Probes, rounding_bound
from .problem import Approximant, OnIntervals, Request
from .race import HEATS, Finisher
from .sweeps import Samples, evaluate, miss, orthonormalise

#: A grid has 2^(k + finer) points for k products, within the limits.
_FINER = 1
_FINAL_FINER = 3
_FEWEST_POINTS = 2**9
_MOST_POINTS = 2**14
_MOST_FINAL_POINTS = 2**17
_EXTRA_POINTS = 32  # for each interval, however short
#: A descent sees this many points of the grid for each unknown, and polishing twice as many.
_DENSITY = 3
#: The share of those points that goes where the nodes change fast. The others are spread evenly.
_ADAPTED = 0.5
#: Rounding is probed at every pair of so many points: in a descent, and in the final measure.
_PAIRED = 10
_FINALLY_PAIRED = 64
#: The rounding bound is about this many times further above the noise than the largest error is
#: above its root mean square.
_NOISE_RATIO = 3
_LAWSON_ROUNDS = 10
_LAWSON_STEPS = 5


class IntervalGround:
    """The function in units in which x and the values are at most about 1."""

    def __init__(self, target: OnIntervals, request: Request) -> None:
        self._target = target
        low = target.intervals[0][0]
        high = target.intervals[-1][1]
        self._centre = low / 2 + high / 2
        self._half_width = high / 2 - low / 2
        self._scale = 2.0 ** round(math.log2(self._half_width))
        self.roundoff = FORMATS[request.precision].unit_roundoff
        self._penalty = Penalty(_NOISE_RATIO * self.roundoff, thrift_for(request.max_growth))
        self._values: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        values = self._sampled(_MOST_POINTS)[1]
        self._size = float(abs(values).max()) or 1.0
        self.dtype = np.result_type(values, float)
        self.floor = 2 * self.roundoff

    def course(self, products: int, is_final: bool = False) -> "IntervalCourse":
        """Return the course for the heats, or the finer one for polishing."""
        if is_final:
            count = min(2 ** (products + _FINAL_FINER), _MOST_FINAL_POINTS)
        else:
            count = min(2 ** (products + _FINER), _MOST_POINTS)
        points, values = self._sampled(max(count, _FEWEST_POINTS))
        values = values.astype(self.dtype) / self._size
        x = ((points - self._centre) / self._scale).astype(self.dtype)
        one = np.ones_like(x)
        emphasis = 1 / abs(values) if self._target.relative else np.ones(len(x))
        grid = Samples(one, x, False, values, emphasis, np.zeros((0, 0), self.dtype))
        ends = np.flatnonzero(np.isin(points, self._target.intervals))
        argument_terms = 0.0
        if (self._centre, self._scale) != (0, 1):
            argument_terms = (2 * abs(self._centre) + self._half_width) / self._scale
        return IntervalCourse(grid, ends, self._penalty, self.roundoff, argument_terms)

    def approximant(self, finisher: Finisher) -> Approximant:
        """Return the scheme in exact numbers and the user's units."""
        rows = [
            [exact(Fraction(weight.real), Fraction(weight.imag)) for weight in row]
            for row in finisher.weights.tolist()
        ]
        rows[-1] = [weight * Fraction(self._size) for weight in rows[-1]]
        return Approximant.from_rows(
            self._centre, self._scale, rows, finisher.error, finisher.rounding
        )

    def _sampled(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Return about so many rising points, and the function's values there.

        An interval gets as many as the Chebyshev points of the whole range would give it.
        """
        if count not in self._values:
            pieces = []
            for low, high in self._target.intervals:
                cosines = (np.array([low, high]) - self._centre) / self._half_width
                first, last = np.arccos(cosines.clip(-1, 1))
                share = _EXTRA_POINTS + int(count * (first - last) / math.pi)
                inside = spread(-extrema(share)[1:-1], low, high).clip(low, high)
                pieces += [[low], inside, [high]]
            points = np.unique(np.concatenate(pieces))
            self._values[count] = points, np.asarray(self._target.values(points))
        return self._values[count]


@dataclass(frozen=True)
class IntervalCourse:
    """A grid that resolves the schemes with some number of products."""

    grid: Samples
    #: The indices of the intervals' ends.
    ends: np.ndarray
    penalty: Penalty
    roundoff: float
    #: The size of the terms that are rounded when A is shifted and scaled.
    argument_terms: float

    def samples(self, weights: np.ndarray) -> Samples:
        """Return the problem at a few points that suit these weights."""
        return self._objective(weights, _DENSITY).samples

    def _objective(self, weights: np.ndarray, density: int) -> Objective:
        """Choose a few points of the grid, closer together where the scheme has more detail.

        The degree is far above the number of points, so the error can hide between them. Wherever
        it has done that, its peak is added.
        """
        count = max(48, density * len(unknowns(len(weights) // 2)))
        chosen = np.union1d(self._spread_by_detail(weights, count), self.ends)
        errors = abs(miss(weights, self.grid))
        is_peak = (errors >= np.roll(errors, 1)) & (errors >= np.roll(errors, -1))
        hidden = np.flatnonzero(is_peak & (errors > 1.5 * errors[chosen].max()))
        highest = hidden[np.argsort(-errors[hidden], kind="stable")[: count // 4]]
        chosen = np.union1d(chosen, highest)
        grid = self.grid
        samples = grid._replace(
            one=grid.one[chosen],
            x=grid.x[chosen],
            target=grid.target[chosen],
            emphasis=grid.emphasis[chosen],
        )
        return Objective(samples, self._probes(chosen[::2], _PAIRED), self.penalty)

    def _probes(self, indices: np.ndarray, paired: int) -> Probes:
        """Pair each of these points with itself, and a few of them and the ends with each other."""
        few = np.union1d(_evenly(indices, paired), _evenly(self.ends, paired))
        couples = few[np.transpose(np.triu_indices(len(few), 1))]
        points = np.concatenate([couples.ravel(), indices, self.ends])
        mates = np.arange(len(points))
        mates[: couples.size] ^= 1
        emphasis = self.grid.emphasis[points]
        stakes = np.maximum(emphasis, emphasis[mates]).astype(self.grid.x.dtype)
        return Probes(self.grid.one[points], self.grid.x[points], False, mates, stakes)

    def _spread_by_detail(self, weights: np.ndarray, count: int) -> np.ndarray:
        """Return indices at about even steps along the curve that the orthonormal nodes trace."""
        curve = orthonormalise(evaluate(weights, self.grid)[0])[0]
        curve /= np.linalg.norm(curve, axis=0)
        lengths = np.linalg.norm(np.diff(curve), axis=0)
        # The leap across a gap earns no more than one point.
        lengths = np.minimum(lengths, lengths.sum() / count)
        shares = _ADAPTED * lengths / lengths.sum() + (1 - _ADAPTED) / len(lengths)
        return np.searchsorted(np.cumsum(shares), np.linspace(0, 1, count)).clip(0, len(lengths))

    def advance(self, runner: Runner, heat: int) -> Runner:
        """Descend for one heat. The score stands for the error that polishing will leave."""
        objective = self._objective(runner.weights, _DENSITY)
        moved = descend(runner, objective, HEATS[heat].steps)
        errors = abs(miss(moved.weights, self.grid))
        typical = 2 * np.mean(np.square(errors * errors)) ** 0.25
        score = typical + self.roundoff * self._rounding(moved.weights, objective.probes)
        if score < runner.score:
            return moved._replace(score=score)
        return runner._replace(cost=moved.cost)

    def polish(self, runner: Runner) -> Finisher:
        """Lower the largest error. The second pass adds the peaks that the first let grow."""
        once = self._levelled(runner)
        twice = self._levelled(once)
        finishers = [self._measured(stage.weights) for stage in (runner, once, twice)]
        return min(finishers, key=attrgetter("total"))

    def _levelled(self, runner: Runner) -> Runner:
        """Return the best of Lawson's iterates, which stress each point by its errors so far."""
        samples, probes, penalty = self._objective(runner.weights, 2 * _DENSITY)
        stress = np.ones(len(samples.x))
        iterates = []
        for _ in range(_LAWSON_ROUNDS):
            stressed = samples._replace(emphasis=samples.emphasis * np.sqrt(stress))
            runner = descend(runner, Objective(stressed, probes, penalty), _LAWSON_STEPS)
            errors = abs(miss(runner.weights, samples))
            total = errors.max() + self.roundoff * self._rounding(runner.weights, probes)
            iterates.append(runner._replace(score=total))
            # The floors keep in view the points where the error happens to cross zero.
            stress *= errors / errors.max() + 0.05
            stress = np.maximum(stress / stress.mean(), 1e-3)
        return min(iterates, key=attrgetter("score"))

    def _measured(self, weights: np.ndarray) -> Finisher:
        error = float(abs(miss(weights, self.grid)).max())
        probes = self._probes(np.arange(len(self.grid.x)), _FINALLY_PAIRED)
        rounding = self._rounding(weights, probes)
        return Finisher(weights, error, rounding, error + self.roundoff * rounding)

    def _rounding(self, weights: np.ndarray, probes: Probes) -> float:
        return rounding_bound(weights, probes, _suprema, self.argument_terms)


def _suprema(rows: np.ndarray) -> np.ndarray:
    return abs(rows).max(axis=1)


def _evenly(indices: np.ndarray, count: int) -> np.ndarray:
    """Return so many of the indices from the first to the last, with repeats if they are fewer."""
    return indices[np.linspace(0, len(indices) - 1, count).round().astype(int)]
