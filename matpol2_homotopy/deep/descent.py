"""The compiled iterations of one start: sizes, then a solution, then a lower growth.

Each returns, last, the number of Jacobians that it factorised, which is what the budget counts.
"""

import math
from typing import NamedTuple

import numpy as np

from .kernel import Shape, backward, differentiate, factorise, forward, inner_loop, solve

_SIZING_STEPS = 10  # more only make the starts alike
#: A miss counts as zero below this, times the size of the weights: about 100 roundoffs.
_SOLVED = 1e-14
_CHORDS = 4  # two gave fewer solutions a second, and eight no more
#: A step may raise the squared miss to this many times the least so far. Cutting across a valley's
#: bends in this way gave three to five times the solutions a second; 1e6 gave fewer good ones.
_BOLDNESS = 1e3
#: A run is given up unless its squared miss falls to `stall` times itself in this many steps.
_WINDOW = 30
_LOWERING_STEPS = 80
_NORM = 8  # of the growths at all radii: near their maximum, but smooth enough to descend on


class Goal(NamedTuple):
    """A monic polynomial in the basis of `kernel`, scaled so that its two ends are about equal."""

    coefficients: np.ndarray
    #: One over the natural size of each coefficient.
    weights: np.ndarray
    folds: np.ndarray
    #: In powers: a row for each radius r, of r^k over the whole polynomial's Σ|p_k| r^k.
    #: In the Chebyshev basis: a row for each point, of the e_k there over the error bound of PS.
    table: np.ndarray
    #: The growth, at each radius, that the rest of the scheme causes.
    rest: np.ndarray


@inner_loop
def _square(x: np.ndarray) -> float:
    total = 0.0
    for value in x:
        total += value.real**2 + value.imag**2
    return total


@inner_loop
def _times(matrix: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Without BLAS, whose threads would change the last bits from one run to the next."""
    out = np.zeros(len(matrix), x.dtype)
    for k in range(len(matrix)):
        total = out[k]
        for i in range(len(x)):
            total += matrix[k, i] * x[i]
        out[k] = total
    return out


@inner_loop
def _miss(shape: Shape, c: np.ndarray, goal: Goal) -> np.ndarray:
    miss = forward(shape, c, goal.folds)[1][-1]
    for k in range(len(miss)):
        miss[k] = (miss[k] - goal.coefficients[k]) * goal.weights[k]
    return miss[:-1]


@inner_loop
def _metric(
    shape: Shape, c: np.ndarray, rows: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, float]:
    """The unit in which each free weight's steps are measured, and the size of all the weights.

    A weight's size is how far it moves the miss. Its unit grows with the root of that size, as in
    iteratively reweighted least squares, so that small weights stay small and keep the growth low.
    """
    units, total = np.empty(len(rows)), 1.0
    for i, term in enumerate(shape.free):
        square = 0.0
        for k in range(len(weights)):
            square += (rows[i, k].real ** 2 + rows[i, k].imag ** 2) * weights[k] ** 2
        size = abs(c[term]) * math.sqrt(square)
        units[i], total = math.sqrt((size + 0.03) / square), total + size**2
    return units, math.sqrt(total)


@inner_loop
def _scaled(rows: np.ndarray, weights: np.ndarray, units: np.ndarray) -> np.ndarray:
    """The Jacobian of the miss in those units. Zero columns fill up the vector registers."""
    matrix = np.zeros((len(weights) - 1, -(-len(rows) // 16) * 16), rows.dtype)
    for k in range(len(matrix)):
        for i in range(len(rows)):
            matrix[k, i] = rows[i, k] * weights[k] * units[i]
    return matrix


@inner_loop
def _less(shape: Shape, c: np.ndarray, units: np.ndarray, step: np.ndarray) -> np.ndarray:
    moved = c.copy()
    for i, term in enumerate(shape.free):
        moved[term] -= units[i] * step[i]
    return moved


@inner_loop
def correction(shape: Shape, c: np.ndarray, goal: Goal, miss: np.ndarray) -> np.ndarray:
    """What to add to c to remove a small miss: the least such change, to first order."""
    rows = differentiate(shape, c, goal.folds)[1]
    units = _metric(shape, c, rows, goal.weights)[0]
    step = solve(factorise(_scaled(rows, goal.weights, units), 1e-32), miss)
    return _less(shape, 0 * c, units, step)


@inner_loop
def _log_miss(value: np.ndarray, weights: np.ndarray) -> np.ndarray:
    miss = np.zeros(len(value) - 1)
    for k in range(len(miss)):
        miss[k] = math.log(value[k] * weights[k]) if value[k] else 0.0
    return miss


@inner_loop
def natural_sizes(
    shape: Shape, c: np.ndarray, weights: np.ndarray, folds: np.ndarray
) -> tuple[np.ndarray, int]:
    """Positive weights whose polynomial has about the right sizes: a fit in logarithms."""
    damping = 1.0
    for _ in range(_SIZING_STEPS):
        value, rows = differentiate(shape, c, folds)
        miss, matrix = _log_miss(value, weights), _scaled(rows, 1 / (value + 1e-300), c[shape.free])
        step, moved = solve(factorise(matrix, damping), miss), c.copy()
        for i, term in enumerate(shape.free):
            moved[term] *= math.exp(-min(2.0, max(-2.0, step[i])))
        if _square(_log_miss(forward(shape, moved, folds)[1][-1], weights)) < _square(miss):
            c, damping = moved, damping / 2
        else:
            damping *= 4
    return c, _SIZING_STEPS


@inner_loop
def converge(
    shape: Shape, c: np.ndarray, goal: Goal, damping: float, steps: int, stall: float, cap: float
) -> tuple[np.ndarray, float, int]:
    """Levenberg–Marquardt. It gives the weights, and 0 if they solve it, or else a badness.

    That is its least miss times the squared size of the weights, which could shrink any miss.

    The valleys are narrow and curved, so each step is followed by chord corrections, which bring it
    back to where the linear model said that it would land. Weights beyond `cap` end the run.
    """
    miss, moved, earlier, size = _miss(shape, c, goal), True, math.inf, 1.0
    least = badness = math.inf
    for step in range(steps):
        square = _square(miss)
        if moved:
            rows = differentiate(shape, c, goal.folds)[1]
            units, size = _metric(shape, c, rows, goal.weights)
            matrix = _scaled(rows, goal.weights, units)
        if square <= (size * _SOLVED) ** 2 and size < cap:
            return c, 0.0, step + 1
        least, badness = min(least, square), min(badness, math.sqrt(square) * size**2)
        if not (size < cap and damping < 1e4):
            break
        if step % _WINDOW == 0:
            if least > earlier * stall:
                break
            earlier = least

        factors = factorise(matrix, damping)
        change = solve(factors, miss)
        aim, best, best_miss, distance = miss - _times(matrix, change), c, miss, math.inf
        for _ in range(1 + _CHORDS):
            trial = _less(shape, best, units, change)
            trial_miss = _miss(shape, trial, goal)
            before, distance = distance, _square(trial_miss - aim)
            if distance < before:
                best, best_miss = trial, trial_miss
            if not 1e-4 * square < distance < 0.8 * before:
                break
            change = solve(factors, trial_miss - aim)
        reached = _square(best_miss)
        moved = reached != square and reached < _BOLDNESS * least
        if moved:
            c, miss = best, best_miss
        damping *= 0.3 if reached < square else 1.0 if moved else 3.0
    return c, badness, step + 1


@inner_loop
def _suprema(rows: np.ndarray, table: np.ndarray) -> np.ndarray:
    suprema = np.zeros(len(rows))
    for i in range(len(rows)):
        for value in _times(table, rows[i]):
            suprema[i] = max(suprema[i], abs(value))
    return suprema


@inner_loop
def growths(shape: Shape, c: np.ndarray, goal: Goal) -> np.ndarray:
    """The growth at each radius. On an interval there is one: `rounding_bound`, less its detail."""
    if not len(goal.folds):
        return goal.rest + _times(goal.table, forward(shape, np.abs(c), goal.folds)[1][-1])
    values, sums = forward(shape, c, goal.folds)
    nodes = _suprema(values, goal.table)
    reach = _suprema(backward(shape, c, sums, goal.folds), goal.table)
    total = 0.0
    for i in range(len(sums)):
        for term in range(shape.starts[i], shape.starts[i + 1]):
            total += abs(c[term]) * nodes[shape.nodes[term]] * reach[i]
    return goal.rest + total


@inner_loop
def _smooth_growth(shape: Shape, c: np.ndarray, goal: Goal) -> float:
    total = 0.0
    for growth in growths(shape, c, goal):
        total += growth**_NORM
    return total ** (1 / _NORM)


@inner_loop
def lower_growth(
    shape: Shape, c: np.ndarray, goal: Goal, directions: np.ndarray, cap: float
) -> tuple[np.ndarray, int]:
    """Spend the spare coefficients: descend on the growth, along the set of solutions."""
    growth, earlier, length, moved, work = _smooth_growth(shape, c, goal), math.inf, 1.0, True, 0
    for step in range(_LOWERING_STEPS):
        if step % 8 == 0:
            if growth > 0.98 * earlier:
                break
            earlier = growth
        if moved:
            rows = differentiate(shape, c, goal.folds)[1]
            metric = _metric(shape, c, rows, goal.weights)[0]
            matrix = _scaled(rows, goal.weights, metric)
            slope = np.zeros(matrix.shape[1], c.dtype)
            for i, term in enumerate(shape.free):
                for direction in directions:  # 1, and i too for complex weights
                    nudged = c.copy()
                    nudged[term] += 1e-6 * metric[i] * direction
                    slope[i] += direction * (_smooth_growth(shape, nudged, goal) - growth) / 1e-6
            slope -= solve(factorise(matrix, 1e-28), _times(matrix, slope))
        trial = _less(shape, c, length * metric, slope)
        trial, miss, count = converge(shape, trial, goal, 1e-20, 6, 1.0, cap)
        value = _smooth_growth(shape, trial, goal)
        work += count + moved * (len(c) // 4 if len(goal.folds) else 3)
        moved = miss == 0 and value < growth
        if moved:
            c, growth = trial, value
        length *= 1.6 if moved else 0.3
    return c, work
