"""Predictor–corrector path tracking, every path with its own time and step size.

Nothing here is trusted. A path may be lost or jump to another; certification finds out.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from ..interface import Homotopy


class Pace(NamedTuple):
    """When a step is accepted. Looser limits take fewer steps, and let more paths jump."""

    #: The predictor's largest relative error.
    tolerance: float
    #: The most that a Newton step may be, relative to the one before.
    contraction: float


# At s = 6, HASTY takes a quarter fewer steps than CAREFUL and loses one path in a thousand, which
# conjugation mostly makes good. Twice its tolerance saves little more, and loses one in a hundred.
HASTY, CAREFUL = Pace(0.1, 0.2), Pace(0.03, 0.06)
BATCH = 900  # paths whose arrays fit in a core's cache; each batch has a slow tail of a few paths

_FIRST_STEP = 2.0**-8
_SMALLEST_STEP = 1e-7  # relative to the time left, or to 0.01 if that is more
_TICK = 2.0**-52  # times are multiples of this, so that their differences are exact


@np.errstate(all="ignore")
def track(
    homotopy: Homotopy,
    points: np.ndarray,
    times: np.ndarray,
    deadline: float = math.inf,
    pace: Pace = CAREFUL,
) -> tuple[np.ndarray, np.ndarray]:
    """Follow the columns of `points` from `times` towards 0, and return both as they end.

    A path that stalls keeps a time above 0.
    """
    _tune_memory()
    times = np.ceil(times / _TICK) * _TICK
    points, velocity, _ = _correct(homotopy, times, points, points, pace)
    gap, size = np.full(len(times), _FIRST_STEP), np.full(len(times), _FIRST_STEP)
    # An invented past, in which every coordinate moved at its present rate.
    before = points * np.exp(gap * velocity / points)
    velocity_before = before * velocity / points
    active = np.flatnonzero(times > 0)
    for _ in range(homotopy.max_steps):
        if not active.size or time.time() > deadline:
            break
        step = np.minimum(np.ceil(size[active] / _TICK) * _TICK, times[active])
        u, v = points[:, active], velocity[:, active]
        guess, scale = _predict(
            u, v, before[:, active], velocity_before[:, active], gap[active], step
        )
        reached, slope, error = _correct(homotopy, times[active] - step, guess, scale, pace)
        good = error <= 1
        moved = active[good]
        before[:, moved], velocity_before[:, moved], gap[moved] = u[:, good], v[:, good], step[good]
        points[:, moved], velocity[:, moved] = reached[:, good], slope[:, good]
        times[moved] -= step[good]
        # The cubic predictor errs as the fourth power of the step.
        size[active] = step * np.clip(0.7 * error**-0.25, 0.25, 2.5)
        left = times[active]
        active = active[(left > 0) & (size[active] > _SMALLEST_STEP * np.maximum(left, 0.01))]
    return points, times


def _tune_memory() -> None:
    """Two settings that change no result, and each save a tenth to a fifth of the time."""
    # Once glibc has freed a block this large, it stops returning temporary arrays to the system.
    np.empty(2**24, np.uint8)
    # NumPy would copy short rows into a long buffer. Leaving `errstate` restores its size.
    np.setbufsize(256)


def _ratio(values: np.ndarray, scale: np.ndarray) -> np.ndarray:
    return (abs(values) / scale).astype(float)


def _predict(
    u: np.ndarray,
    v: np.ndarray,
    u_before: np.ndarray,
    v_before: np.ndarray,
    gap: np.ndarray,
    step: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Hermite extrapolation through the last two points; also the size to measure errors by.

    A coordinate that grows or decays at a steady rate has that exponential divided out first.
    """
    rate = v / u
    steady = _ratio(rate - v_before / u_before, abs(rate)) < 0.25
    rate = np.where(steady, rate, 0 * u)
    behind, ahead = np.ones_like(u), np.ones_like(u)
    behind[steady], ahead[steady] = np.exp(-(rate * gap)[steady]), np.exp(-(rate * step)[steady])
    v, v_before, u_before = v - rate * u, (v_before - rate * u_before) * behind, u_before * behind
    chord = (u_before - u) / gap
    second = (chord - v) / gap
    third = ((v_before - chord) / gap - second) / gap
    return (u - step * (v - step * (second - third * (step + gap)))) * ahead, u * ahead


def _correct(
    homotopy: Homotopy, times: np.ndarray, guess: np.ndarray, scale: np.ndarray, pace: Pace
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Newton's method: the points, their velocities, and errors that are at most 1 if accepted."""
    systems = homotopy.at(times, guess)
    points, velocity, scale = homotopy.copy(guess), guess.copy(), abs(guess) + abs(scale)
    points += (step := homotopy.newton(systems, slice(None), points, tangent=False)[0])
    last = _ratio(step, scale).max(axis=0)
    error = np.zeros(len(times))
    lanes: np.ndarray | slice = slice(None)
    for count in range(2, homotopy.newton_steps + 1):
        step, velocity[:, lanes] = homotopy.newton(systems, lanes, points[:, lanes], tangent=True)
        points[:, lanes] += step
        size = _ratio(step, scale[:, lanes]).max(axis=0)
        contraction = np.where(size < homotopy.floor, 0, size / last[lanes])
        error[lanes] = np.maximum(error[lanes], contraction / pace.contraction)
        last[lanes] = size
        lanes = np.flatnonzero((error <= 1) & (last > homotopy.goal))
        if not lanes.size:
            break
        if count == homotopy.newton_steps:
            error[lanes] = math.inf
    error = np.maximum(error, _ratio(points - guess, scale).max(axis=0) / pace.tolerance)
    return points, velocity, np.nan_to_num(error, nan=math.inf, posinf=math.inf)
