"""A function on intervals, which the search knows by its values on grids of Chebyshev points."""

import math
from dataclasses import dataclass
from fractions import Fraction
from operator import attrgetter

import numpy as np

from ...arithmetic.exact import exact
from ...arithmetic.ieee import FORMATS
from ...polynomials.cosines import extrema, spread
from .descent import Penalty, Runner, descend, thrift_for, unknowns
from .problem import Approximant, OnIntervals, Request
from .race import HEATS, Finisher, rounding_bound
from .sweeps import Samples, forward, miss, orthonormalise, sweep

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
#: The rounding bound is about this many times further above the noise than the largest error is
#: above its root mean square.
_NOISE_RATIO = 3
_LAWSON_ROUNDS = 10
_LAWSON_STEPS = 5


class IntervalGround:
    """The function in units in which x and the values are at most about 1."""

    def __init__(self, target: OnIntervals, request: Request) -> None:
        self._target = target
        low, high = target.intervals[0][0], target.intervals[-1][1]
        self._centre = low / 2 + high / 2
        self._half_width = high / 2 - low / 2
        self._scale = 2.0 ** round(math.log2(self._half_width))
        self._roundoff = FORMATS[request.precision].unit_roundoff
        self._penalty = Penalty(_NOISE_RATIO * self._roundoff, thrift_for(request.max_growth))
        self._values: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        values = self._sampled(_MOST_POINTS)[1]
        self._size = float(abs(values).max()) or 1.0
        self.dtype = np.result_type(values, float)
        self.floor = 2 * self._roundoff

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
        factor = one / abs(values) if self._target.relative else one
        grid = Samples(one, x, values, factor, np.ones(len(x)), False)
        ends = np.flatnonzero(np.isin(points, self._target.intervals))
        return IntervalCourse(grid, ends, self._penalty, self._roundoff)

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

    def samples(self, weights: np.ndarray, density: int = _DENSITY) -> Samples:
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
        return Samples._make([*(row[chosen] for row in self.grid[:-1]), False])

    def _spread_by_detail(self, weights: np.ndarray, count: int) -> np.ndarray:
        """Return indices at about even steps along the curve that the orthonormal nodes trace."""
        curve = orthonormalise(forward(weights, self.grid)[0])[0]
        curve /= np.linalg.norm(curve, axis=0)
        lengths = np.linalg.norm(np.diff(curve), axis=0)
        # The leap across a gap earns no more than one point.
        lengths = np.minimum(lengths, lengths.sum() / count)
        shares = _ADAPTED * lengths / lengths.sum() + (1 - _ADAPTED) / len(lengths)
        return np.searchsorted(np.cumsum(shares), np.linspace(0, 1, count)).clip(0, len(lengths))

    def advance(self, runner: Runner, heat: int) -> Runner:
        """Descend for one heat. The score stands for the error that polishing will leave."""
        samples = self.samples(runner.weights)
        moved = descend(runner, samples, self.penalty, HEATS[heat].steps)
        errors = abs(miss(moved.weights, self.grid))
        typical = 2 * np.mean(np.square(errors * errors)) ** 0.25
        score = typical + self.roundoff * self._rounding(moved.weights, samples)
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
        samples = self.samples(runner.weights, 2 * _DENSITY)
        stress = np.ones(len(samples.x))
        iterates = []
        for _ in range(_LAWSON_ROUNDS):
            stressed = samples._replace(emphasis=np.sqrt(stress))
            runner = descend(runner, stressed, self.penalty, _LAWSON_STEPS)
            errors = abs(miss(runner.weights, samples))
            total = errors.max() + self.roundoff * self._rounding(runner.weights, samples)
            iterates.append(runner._replace(score=total))
            # The floors keep in view the points where the error happens to cross zero.
            stress *= errors / errors.max() + 0.05
            stress = np.maximum(stress / stress.mean(), 1e-3)
        return min(iterates, key=attrgetter("score"))

    def _measured(self, weights: np.ndarray) -> Finisher:
        error = float(abs(miss(weights, self.grid)).max())
        rounding = self._rounding(weights, self.grid)
        return Finisher(weights, error, rounding, error + self.roundoff * rounding)

    @staticmethod
    def _rounding(weights: np.ndarray, samples: Samples) -> float:
        return rounding_bound(weights, sweep(weights, samples), lambda rows: abs(rows).max(axis=1))
