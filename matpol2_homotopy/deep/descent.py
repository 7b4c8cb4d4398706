"""The compiled iterations of one start: sizes, then a solution, then a lower growth.

Each returns, last, the number of Jacobians that it factorised, which is what the budget counts.
As in `kernel`, `c` holds the weights. A *miss* is the weighted difference from the goal's
coefficients, without the highest, which is 1 in both.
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
_MOST_DAMPING = 1e4
#: A run is given up unless its squared miss falls to `stall` times itself in this many steps.
_WINDOW = 30
_LOWERING_STEPS = 80
#: Lowering ends unless the growth falls to this share of itself in this many steps.
_LOWERING_STALL = 0.98
_LOWERING_WINDOW = 8
_NORM = 8  # of the growths at all radii: near their maximum, but smooth enough to descend on
_NUDGE = 1e-6  # of a weight, in its unit, for a difference quotient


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
def _squared_norm(x: np.ndarray) -> float:
    total = 0.0
    for value in x:
        total += value.real**2 + value.imag**2
    return total


@inner_loop
def _times(matrix: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Return matrix·x without BLAS, whose threads would change the last bits from run to run."""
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
    """Return the unit of each free weight's steps, and the size of all the weights together.

    A weight's size is how far it moves the miss. Its unit grows with the root of that size, as in
    iteratively reweighted least squares, so that small weights stay small and keep the growth low.
    """
    units = np.empty(len(rows))
    total = 1.0
    for i, term in enumerate(shape.free):
        square = 0.0
        for k in range(len(weights)):
            square += (rows[i, k].real ** 2 + rows[i, k].imag ** 2) * weights[k] ** 2
        size = abs(c[term]) * math.sqrt(square)
        units[i] = math.sqrt((size + 0.03) / square)
        total += size**2
    return units, math.sqrt(total)


@inner_loop
def _jacobian(rows: np.ndarray, weights: np.ndarray, units: np.ndarray) -> np.ndarray:
    """Return the Jacobian of the miss in these units, from the rows of `differentiate`."""
    width = (len(rows) + 15) // 16 * 16  # zero columns fill up the vector registers
    matrix = np.zeros((len(weights) - 1, width), rows.dtype)
    for k in range(len(matrix)):
        for i in range(len(rows)):
            matrix[k, i] = rows[i, k] * weights[k] * units[i]
    return matrix


@inner_loop
def _stepped(shape: Shape, c: np.ndarray, units: np.ndarray, step: np.ndarray) -> np.ndarray:
    """Return the weights less a step, which is given in these units."""
    moved = c.copy()
    for i, term in enumerate(shape.free):
        moved[term] -= units[i] * step[i]
    return moved


@inner_loop
def correction(shape: Shape, c: np.ndarray, goal: Goal, miss: np.ndarray) -> np.ndarray:
    """Return what to add to c to remove a small miss: the least such change, to first order."""
    rows = differentiate(shape, c, goal.folds)[1]
    units = _metric(shape, c, rows, goal.weights)[0]
    step = solve(factorise(_jacobian(rows, goal.weights, units), 1e-32), miss)
    return _stepped(shape, 0 * c, units, step)


@inner_loop
def _log_miss(value: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return the logarithm of each coefficient over its natural size, or 0 where it is zero."""
    miss = np.zeros(len(value) - 1)
    for k in range(len(miss)):
        if value[k]:
            miss[k] = math.log(value[k] * weights[k])
    return miss


@inner_loop
def natural_sizes(
    shape: Shape, c: np.ndarray, weights: np.ndarray, folds: np.ndarray
) -> tuple[np.ndarray, int]:
    """Return positive weights that give about the right sizes, by a fit in logarithms."""
    damping = 1.0
    for _ in range(_SIZING_STEPS):
        value, rows = differentiate(shape, c, folds)
        miss = _log_miss(value, weights)
        matrix = _jacobian(rows, 1 / (value + 1e-300), c[shape.free])
        step = solve(factorise(matrix, damping), miss)
        trial = c.copy()
        for i, term in enumerate(shape.free):
            trial[term] *= math.exp(-min(2.0, max(-2.0, step[i])))
        trial_miss = _log_miss(forward(shape, trial, folds)[1][-1], weights)
        if _squared_norm(trial_miss) < _squared_norm(miss):
            c = trial
            damping /= 2
        else:
            damping *= 4
    return c, _SIZING_STEPS


@inner_loop
def _corrected_step(
    shape: Shape,
    c: np.ndarray,
    goal: Goal,
    miss: np.ndarray,
    matrix: np.ndarray,
    units: np.ndarray,
    damping: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Take one damped step, and return the new weights with their miss.

    The valleys are narrow and curved, so the step is followed by chord corrections, which bring it
    back to where the linear model said that it would land.
    """
    near_enough = 1e-4 * _squared_norm(miss)
    factors = factorise(matrix, damping)
    change = solve(factors, miss)
    aim = miss - _times(matrix, change)
    distance = math.inf
    for _ in range(1 + _CHORDS):
        trial = _stepped(shape, c, units, change)
        trial_miss = _miss(shape, trial, goal)
        before = distance
        distance = _squared_norm(trial_miss - aim)
        if distance < before:
            c, miss = trial, trial_miss
        if not near_enough < distance < 0.8 * before:
            break
        change = solve(factors, trial_miss - aim)
    return c, miss


@inner_loop
def converge(
    shape: Shape, c: np.ndarray, goal: Goal, damping: float, steps: int, stall: float, cap: float
) -> tuple[np.ndarray, float, int]:
    """Run Levenberg–Marquardt. Return the weights, and 0 if they solve it, or else a badness.

    That is its least miss times the squared size of the weights, which could shrink any miss.
    Weights whose size is beyond `cap` end the run.
    """
    miss = _miss(shape, c, goal)
    has_moved = True
    size = 1.0
    badness = math.inf
    least_square = math.inf
    least_a_window_ago = math.inf
    for step in range(steps):
        square = _squared_norm(miss)
        if has_moved:
            rows = differentiate(shape, c, goal.folds)[1]
            units, size = _metric(shape, c, rows, goal.weights)
            matrix = _jacobian(rows, goal.weights, units)
        if square <= (size * _SOLVED) ** 2 and size < cap:
            return c, 0.0, step + 1
        least_square = min(least_square, square)
        badness = min(badness, math.sqrt(square) * size**2)
        if not (size < cap and damping < _MOST_DAMPING):
            break
        if step % _WINDOW == 0:
            if least_square > least_a_window_ago * stall:
                break
            least_a_window_ago = least_square

        trial, trial_miss = _corrected_step(shape, c, goal, miss, matrix, units, damping)
        reached = _squared_norm(trial_miss)
        has_moved = reached != square and reached < _BOLDNESS * least_square
        if has_moved:
            c, miss = trial, trial_miss
        if reached < square:
            damping *= 0.3
        elif not has_moved:
            damping *= 3.0
    return c, badness, step + 1


@inner_loop
def _suprema(rows: np.ndarray, table: np.ndarray) -> np.ndarray:
    """Return the largest size of each polynomial at the points of the table."""
    suprema = np.zeros(len(rows))
    for i in range(len(rows)):
        for value in _times(table, rows[i]):
            suprema[i] = max(suprema[i], abs(value))
    return suprema


@inner_loop
def growths(shape: Shape, c: np.ndarray, goal: Goal) -> np.ndarray:
    """Return the growth at each radius.

    On an interval there is only one, which is `rounding_bound` without its finer terms.
    """
    if not len(goal.folds):
        all_positive = forward(shape, np.abs(c), goal.folds)[1][-1]
        return goal.rest + _times(goal.table, all_positive)
    values, sums = forward(shape, c, goal.folds)
    node_sizes = _suprema(values, goal.table)
    reach = _suprema(backward(shape, c, sums, goal.folds), goal.table)
    total = 0.0
    for i in range(len(sums)):
        for term in range(shape.starts[i], shape.starts[i + 1]):
            total += abs(c[term]) * node_sizes[shape.nodes[term]] * reach[i]
    return goal.rest + total


@inner_loop
def _smooth_growth(shape: Shape, c: np.ndarray, goal: Goal) -> float:
    total = 0.0
    for growth in growths(shape, c, goal):
        total += growth**_NORM
    return total ** (1 / _NORM)


@inner_loop
def _slope_along_solutions(
    shape: Shape, c: np.ndarray, goal: Goal, growth: float, directions: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the part of the growth's gradient that leaves the miss alone, and its units."""
    rows = differentiate(shape, c, goal.folds)[1]
    units = _metric(shape, c, rows, goal.weights)[0]
    matrix = _jacobian(rows, goal.weights, units)
    slope = np.zeros(matrix.shape[1], c.dtype)
    for i, term in enumerate(shape.free):
        for direction in directions:
            nudged = c.copy()
            nudged[term] += _NUDGE * units[i] * direction
            slope[i] += direction * (_smooth_growth(shape, nudged, goal) - growth) / _NUDGE
    slope -= solve(factorise(matrix, 1e-28), _times(matrix, slope))
    return slope, units


@inner_loop
def lower_growth(
    shape: Shape, c: np.ndarray, goal: Goal, directions: np.ndarray, cap: float
) -> tuple[np.ndarray, int]:
    """Spend the spare weights: descend on the growth, along the set of solutions.

    `directions` holds those in which a weight can move: 1, and i too if it is complex.
    """
    # A slope costs about as much as so many Jacobians.
    slope_work = len(c) // 4 if len(goal.folds) else 3
    growth = _smooth_growth(shape, c, goal)
    a_window_ago = math.inf
    length = 1.0
    has_moved = True
    work = 0
    for step in range(_LOWERING_STEPS):
        if step % _LOWERING_WINDOW == 0:
            if growth > _LOWERING_STALL * a_window_ago:
                break
            a_window_ago = growth
        if has_moved:
            slope, units = _slope_along_solutions(shape, c, goal, growth, directions)
            work += slope_work
        trial = _stepped(shape, c, length * units, slope)
        # The step leaves the solutions to second order, and a few steps of Newton's bring it back.
        trial, badness, count = converge(shape, trial, goal, 1e-20, 6, 1.0, cap)
        work += count
        trial_growth = _smooth_growth(shape, trial, goal)
        has_moved = badness == 0 and trial_growth < growth
        if has_moved:
            c, growth = trial, trial_growth
            length *= 1.6
        else:
            length *= 0.3
    return c, work
