"""A function on a disc, which the search knows by its Taylor series.

The error Σ|p_k − a_k| r^k may have to be as small as the roundoff, so the first terms must agree to
more digits than a double has. Least squares on that sum would see only their rounding errors. So
a term counts in full only if its natural size is below a ceiling, and a larger one counts by its
relative miss, times the ceiling. As the ceiling rises over the error, the large terms become
constraints. In the end they are met in exact arithmetic.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from operator import attrgetter

import numpy as np
from flint import acb, acb_poly
from scipy.linalg import toeplitz

from ...arithmetic.balls import midpoint, to_ball, working_precision
from ...arithmetic.exact import Exact, Gaussian
from ...arithmetic.ieee import FORMATS
from ...base.limits import MAX_GROWTH
from ...polynomials.sizes import concave_envelope, log_terms
from ..kernel import factorise, solve
from .descent import Objective, Penalty, Runner, descend, thrift_for, unknowns
from .noise import Probes, rounding_bound
from .problem import Approximant, OnDisc, Request
from .race import HEATS, Finisher
from .sweeps import Samples, backward, evaluate, jacobian, miss

#: The ceiling over the error, in each heat and then in polishing.
_SHARPNESS = (1e1, 1e2, 1e3, 1e5)
_FINAL_SHARPNESS = (1e6, 1e7, 1e8)
#: The ceiling follows the error after each so many steps.
_STRIDE = 13
#: A term that is this many times the error is refined in exact arithmetic.
_CONSTRAINT = 1e7
_REWEIGHTINGS = 8
#: A term costs so little on a disc that the descent would trade much growth for it. So where growth
#: is limited, the noise and a rounding bound beyond that limit count by this power.
_AVERSION = 4.0
_FINAL_AVERSION = 0.1  # for the last gains in the error, within the valley that was found
#: Below this many roundoffs a tolerance is for the polynomial alone, as no scheme could meet it.
_ROUNDING_COUNTS = 16
_TINY = 1e-40  # an error that stands for zero
_BITS = 192
_NEWTON_STEPS = 8
_SOLVED = 1e-36


#: Weights as `sweeps` lays them out, in balls.
Balls = list[list[acb]]


class DiscGround:
    """The series in z = x/ρ, where ρ makes its first term and the last that matters equally large.

    Its coefficients in z are divided by the largest of them.
    """

    def __init__(self, target: OnDisc, request: Request) -> None:
        self._target = target
        is_complex = any(isinstance(a, Gaussian) for a in (*target.series, *target.factor))
        self.dtype = np.dtype(complex if is_complex else float)
        logs = log_terms(target.series, target.radius) - math.log(target.size)
        roundoff = FORMATS[request.precision].unit_roundoff
        self._choose_units(logs, request.tolerance or roundoff)
        self._choose_penalty(logs, request, roundoff)

    def _choose_units(self, logs: np.ndarray, smallest: float) -> None:
        """Find ρ from the logarithms of the terms at the radius, down to the smallest of note."""
        #: The logarithm of each term's natural size at the radius, in the error's measure.
        self._log_sizes = concave_envelope(logs)
        matters = np.flatnonzero(self._log_sizes > math.log(smallest))
        self._degree = int(max(2, matters.max(initial=0)))
        fall = self._log_sizes[0] - self._log_sizes[min(self._degree, len(logs) - 1)]
        self._log_stretch = max(0.0, fall / self._degree)  # of ρ over the radius
        self._rho = self._target.radius * math.exp(self._log_stretch)
        self._scale = 2.0 ** round(math.log2(self._rho))
        stretched = (self._log_sizes + self._log_stretch * np.arange(len(logs)))[: self._degree + 1]
        self._height = self._target.size * math.exp(stretched.max())

    def _choose_penalty(self, logs: np.ndarray, request: Request, roundoff: float) -> None:
        """Count rounding as part of the error where there is room for it, or else limit it."""
        lowers_growth = request.max_growth < MAX_GROWTH
        if request.tolerance is None:
            self.floor = roundoff / 100
            rounding_counts = not lowers_growth
        else:
            self.floor = request.tolerance / 10
            rounding_counts = request.tolerance > _ROUNDING_COUNTS * roundoff
        self.roundoff = roundoff if rounding_counts else 0.0
        self._penalty = Penalty(0.0, thrift_for(request.max_growth), floor=self.floor)
        self._most_rounding = math.inf
        if lowers_growth or not rounding_counts:
            self._penalty = self._penalty._replace(aversion=_AVERSION)
            # About the rounding bound of PS, in which each factor x brings one rounding.
            ps_bound = (np.exp(logs) * np.arange(1, len(logs) + 1)).sum()
            self._most_rounding = ps_bound * max(request.max_growth / 2, 2)

    def course(self, products: int, is_final: bool = False) -> "DiscCourse":
        """Return the course for the heats, or the one with more terms for polishing."""
        if is_final:
            return self._course(3 * self._degree + 8, self._target.order)
        return self._course(3 * self._degree // 2 + 8)

    def _course(self, count: int, order: int = 0) -> "DiscCourse":
        one, z = np.eye(2, count, dtype=self.dtype)
        with working_precision(_BITS):
            target = self._floats(self._in_z(self._target.series, self._height), count)
            factor = self._floats(self._in_z(self._target.factor), count)
        mixing = np.zeros((0, 0), self.dtype)
        if self._target.factor:
            # It acts on the terms at the radius, as the emphasis includes their prices.
            at_radius = factor * np.exp(-self._log_stretch * np.arange(count))
            mixing = np.ascontiguousarray(np.triu(toeplitz(at_radius, at_radius)))
        terms = Samples(one, z * (self._rho / self._scale), True, target, np.ones(count), mixing)
        prices = np.exp(-self._log_stretch * np.arange(count)) * self._height / self._target.size
        sizes = np.zeros(count)
        known = self._log_sizes[:count]
        sizes[: len(known)] = np.exp(known)
        return DiscCourse(
            terms, prices, sizes, order, self._penalty, self.roundoff, self._most_rounding
        )

    def approximant(self, finisher: Finisher) -> Approximant:
        """Return the scheme in exact numbers, with the constraints met if they can be."""
        course = self.course(len(finisher.weights) // 2, is_final=True)
        with working_precision(_BITS):
            start = [[acb(weight) for weight in row] for row in finisher.weights.tolist()]
            weights = self._constrained(start, finisher, course)
            error = course.total(self._misses(weights, course) * course.prices)
            start_error = course.total(self._misses(start, course) * course.prices)
            if not error <= max(start_error, 2 * finisher.error):
                weights, error = start, start_error
            weights[-1] = [weight * self._height for weight in weights[-1]]
            rows = [[midpoint(weight) for weight in row] for row in weights]
        # No product has a term in 1 or x, so those can be exact, which matters if they are zero.
        constant, slope = self._target.series[:2]
        rows[-1][:2] = constant, slope * Fraction(self._scale)
        return Approximant.from_rows(0.0, self._scale, rows, error, finisher.rounding)

    def _constrained(self, start: Balls, finisher: Finisher, course: "DiscCourse") -> Balls:
        """Return the weights after Newton's method on the large terms, which may not converge.

        The miss is found in balls, and the Jacobian stays that of the start, in floating point.
        """
        is_constraint = course.sizes > _CONSTRAINT * finisher.error
        is_constraint[: self._target.order + 1] = True
        emphasis = np.where(is_constraint, course.prices / course.sizes, 0.0)
        samples = course.terms._replace(emphasis=emphasis, mixing=course.terms.mixing[:0, :0])
        nodes, sums = evaluate(finisher.weights, samples)
        by_sum = backward(finisher.weights, sums, samples.one, True)[1]
        places = unknowns(len(start) // 2)
        rows = jacobian(by_sum, nodes, places, samples)
        factors = factorise(np.ascontiguousarray(rows.T[is_constraint]), 1e-26)

        weights = [list(row) for row in start]
        for _ in range(_NEWTON_STEPS):
            misses = (self._misses(weights, course) * emphasis)[is_constraint]
            if not _SOLVED < abs(misses).max() < 1:
                break
            for (i, t), change in zip(places, solve(factors, misses).tolist(), strict=True):
                weights[i][t] = (weights[i][t] - change).mid()
        return weights

    def _in_z(self, series: Sequence[Exact], divisor: float = 1.0) -> acb_poly:
        rho = acb(self._rho)
        return acb_poly([to_ball(a) * rho**k / divisor for k, a in enumerate(series)])

    def _floats(self, series: acb_poly, count: int) -> np.ndarray:
        numbers = np.array([complex(series[k]) for k in range(count)])
        return numbers if self.dtype.kind == "c" else numbers.real.copy()

    def _misses(self, weights: Balls, course: "DiscCourse") -> np.ndarray:
        """Return the course's terms of P − f in z. This is `forward` in balls."""
        count = len(course.prices)
        nodes = [acb_poly([1]), acb_poly([0, self._rho / self._scale])]
        sums = []
        for i, row in enumerate(weights):
            terms = (weight * node for weight, node in zip(row, nodes, strict=False))
            sums.append(sum(terms, acb_poly()))
            if i % 2:
                nodes.append((sums[-2] * sums[-1]).truncate(count))
        return self._floats(sums[-1] - self._in_z(self._target.series, self._height), count)


@dataclass(frozen=True)
class DiscCourse:
    """The first terms of the series in z."""

    terms: Samples
    #: What a miss of 1 in each coefficient adds to the error.
    prices: np.ndarray
    #: What a miss of each coefficient's natural size adds.
    sizes: np.ndarray
    order: int
    penalty: Penalty
    roundoff: float
    #: The rounding bound beyond which a scheme is unlikely to be safe.
    most_rounding: float

    def samples(self, weights: np.ndarray) -> Samples:
        """Return the problem under the lowest ceiling."""
        return self._objective(weights, _SHARPNESS[0]).samples

    def _objective(self, weights: np.ndarray, sharpness: float) -> Objective:
        """Return the problem under a ceiling of so many times the error, and in its units."""
        ceiling = sharpness * self._error(weights, sharpness)
        samples = self.terms._replace(emphasis=self.prices * self._discounts(ceiling) / ceiling)
        penalty = self.penalty._replace(floor=self.penalty.floor / ceiling)
        return Objective(samples, self._probes, penalty)

    def total(self, misses: np.ndarray) -> float:
        """Return the error that these terms of P − f at the radius make."""
        if len(self.terms.mixing):
            misses = np.einsum("j,jk->k", misses, self.terms.mixing)
        return float(abs(misses).sum()) + _TINY

    def _error(self, weights: np.ndarray, sharpness: float) -> float:
        """Return the error as it counts under a ceiling of so many times that very error."""
        unmixed = self.terms._replace(emphasis=self.prices, mixing=self.terms.mixing[:0, :0])
        misses = miss(weights, unmixed)
        error = self.total(misses)
        for _ in range(50):  # a fixed-point iteration, which falls all the way
            before = error
            error = self.total(misses * self._discounts(sharpness * before))
            if not error < 0.95 * before:
                break
        return error

    def _discounts(self, ceiling: float) -> np.ndarray:
        """Return the share of each term's miss that counts under a ceiling."""
        discounts = ceiling / np.maximum(self.sizes, ceiling)
        required = slice(self.order + 1)
        if self.order:
            discounts[required] = ceiling / self.sizes[required]
        return discounts

    def advance(self, runner: Runner, heat: int) -> Runner:
        """Descend for one heat. The score is the total error under that heat's ceiling."""
        for _ in range(round(HEATS[heat].steps / _STRIDE)):
            runner = descend(runner, self._objective(runner.weights, _SHARPNESS[heat]), _STRIDE)
        return runner._replace(score=self._measured(runner.weights, _SHARPNESS[heat]).total)

    def polish(self, runner: Runner) -> Finisher:
        """Raise the ceiling, and then reweight the squares so that their sum stands for Σ|miss|."""
        for sharpness in _FINAL_SHARPNESS:
            runner = descend(runner, self._objective(runner.weights, sharpness), 3 * _STRIDE)
        finishers = [self._measured(runner.weights, sharpness)]
        for _ in range(_REWEIGHTINGS):
            samples, probes, penalty = self._objective(runner.weights, sharpness)
            misses = abs(miss(runner.weights, samples))
            mixing = samples.mixing
            if not len(mixing):
                mixing = np.eye(len(misses), dtype=mixing.dtype)
            samples = samples._replace(mixing=mixing / np.sqrt(misses / misses.max() + 0.01))
            objective = Objective(samples, probes, penalty._replace(aversion=_FINAL_AVERSION))
            runner = descend(runner, objective, 3 * _STRIDE)
            finishers.append(self._measured(runner.weights, sharpness))
        return min(finishers, key=attrgetter("total"))

    @property
    def _probes(self) -> Probes:
        one = self.terms.one
        return Probes(one, self.terms.x, True, mates=np.arange(len(one)), stakes=one)

    def _measured(self, weights: np.ndarray, sharpness: float) -> Finisher:
        def suprema(rows: np.ndarray) -> np.ndarray:
            return (abs(rows) * self.prices).sum(axis=1) / self.prices[0]

        error = self._error(weights, sharpness)
        rounding = self.prices[0] * rounding_bound(weights, self._probes, suprema, 0.0)
        excess = np.maximum(rounding / self.most_rounding, 1.0)
        total = (
            max(error, self.penalty.floor) * excess ** (2 * _AVERSION) + self.roundoff * rounding
        )
        return Finisher(weights, error, float(rounding), float(total))
