"""Predictor–corrector path tracking, every path with its own time and step size.

A step extrapolates a cubic through a path's last two points, and corrects that guess by Newton's
method. It is accepted if the guess was close and Newton's steps shrank quickly. Either way, those
two measures set the size of the next one.

Nothing here is trusted. A path may be lost or jump to another; certification finds out.
"""

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..interface import Homotopy, Lanes


class Pace(NamedTuple):
    """When a step is accepted. Looser limits take fewer steps, and let more paths jump."""

    #: The predictor's largest relative error.
    tolerance: float
    #: The most that a Newton step may be, relative to the one before.
    contraction: float


# At s = 6, HASTY takes a quarter fewer steps than CAREFUL and loses one path in a thousand, which
# conjugation mostly makes good. Twice its tolerance saves little more, and loses one in a hundred.
HASTY = Pace(tolerance=0.1, contraction=0.2)
CAREFUL = Pace(tolerance=0.03, contraction=0.06)
BATCH = 900  # paths whose arrays fit in a core's cache; each batch has a slow tail of a few paths

_FIRST_STEP = 2.0**-8
_SMALLEST_STEP = 1e-7  # relative to the time left, or to 0.01 if that is more
_TICK = 2.0**-52  # times are multiples of this, so that their differences are exact
_STEADY = 0.25  # the relative change in a coordinate's rate, below which it counts as exponential


class _Places(NamedTuple):
    """One point on each of some paths, as columns, and du/dτ there."""

    points: np.ndarray
    velocities: np.ndarray

    def select(self, lanes: np.ndarray) -> "_Places":
        """Return a copy of those columns."""
        return _Places(self.points[:, lanes], self.velocities[:, lanes])

    def assign(self, lanes: np.ndarray, places: "_Places") -> None:
        """Overwrite those columns."""
        self.points[:, lanes] = places.points
        self.velocities[:, lanes] = places.velocities


@dataclass(frozen=True)
class _State:
    """Where all the paths stand. Its arrays are changed in place."""

    times: np.ndarray
    here: _Places
    #: The places before the last accepted step, and the length of that step.
    before: _Places
    last_steps: np.ndarray
    #: The length of the step to try next.
    next_steps: np.ndarray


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
    state = _first_state(homotopy, points, _in_ticks(times), pace)
    active = np.flatnonzero(state.times > 0)
    for _ in range(homotopy.max_steps):
        if not active.size or time.time() > deadline:
            break
        _try_steps(homotopy, state, active, pace)
        left = state.times[active]
        moving = state.next_steps[active] > _SMALLEST_STEP * np.maximum(left, 0.01)
        active = active[(left > 0) & moving]
    return state.here.points, state.times


def _tune_memory() -> None:
    """Make two settings that change no result, and each save a tenth to a fifth of the time."""
    # Once glibc has freed a block this large, it stops returning temporary arrays to the system.
    np.empty(2**24, np.uint8)
    # NumPy would copy short rows into a long buffer. Leaving `errstate` restores its size.
    np.setbufsize(256)


def _in_ticks(times: np.ndarray) -> np.ndarray:
    return np.ceil(times / _TICK) * _TICK


def _first_state(homotopy: Homotopy, points: np.ndarray, times: np.ndarray, pace: Pace) -> _State:
    """Return the corrected points, with an invented past in which they moved at steady rates."""
    here, _errors = _correct(homotopy, times, points, points, pace)
    steps = np.full(len(times), _FIRST_STEP)
    earlier = here.points * np.exp(steps * here.velocities / here.points)
    before = _Places(earlier, earlier * here.velocities / here.points)
    return _State(times, here, before, last_steps=steps, next_steps=steps.copy())


def _try_steps(homotopy: Homotopy, state: _State, active: np.ndarray, pace: Pace) -> None:
    """Try one step on each active path, and keep those that are accepted."""
    steps = np.minimum(_in_ticks(state.next_steps[active]), state.times[active])
    here = state.here.select(active)
    guess, scale = _predict(here, state.before.select(active), state.last_steps[active], steps)
    reached, errors = _correct(homotopy, state.times[active] - steps, guess, scale, pace)

    accepted = errors <= 1
    moved = active[accepted]
    state.before.assign(moved, here.select(accepted))
    state.here.assign(moved, reached.select(accepted))
    state.last_steps[moved] = steps[accepted]
    state.times[moved] -= steps[accepted]
    # The cubic predictor errs as the fourth power of the step.
    state.next_steps[active] = steps * np.clip(0.7 * errors**-0.25, 0.25, 2.5)


def _ratio(values: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Return |values|/scale in doubles, also for arrays of FLINT's numbers."""
    return (abs(values) / scale).astype(float)


def _predict(
    here: _Places, before: _Places, gap: np.ndarray, step: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the points a `step` ahead, and the sizes to measure their errors by.

    The guess is Hermite's cubic through `here` and the places a `gap` before. A coordinate that
    grows or decays at a steady rate has that exponential divided out first, and put back after.
    """
    u = here.points
    rate = here.velocities / u
    steady = _ratio(rate - before.velocities / before.points, abs(rate)) < _STEADY
    rate = np.where(steady, rate, 0 * u)
    behind = np.ones_like(u)
    behind[steady] = np.exp(-(rate * gap)[steady])
    ahead = np.ones_like(u)
    ahead[steady] = np.exp(-(rate * step)[steady])

    # The same path without that exponential.
    v = here.velocities - rate * u
    u_before = before.points * behind
    v_before = (before.velocities - rate * before.points) * behind

    # Divided differences. Time runs backwards, so the cubic is taken at −step.
    chord = (u_before - u) / gap
    second = (chord - v) / gap
    third = ((v_before - chord) / gap - second) / gap
    cubic = u - step * (v - step * (second - third * (step + gap)))
    return cubic * ahead, u * ahead


def _correct(
    homotopy: Homotopy, times: np.ndarray, guess: np.ndarray, scale: np.ndarray, pace: Pace
) -> tuple[_Places, np.ndarray]:
    """Return where Newton's method leads, and errors that are at most 1 if a step is accepted.

    An error is the larger of two ratios to the limits of `pace`: the worst contraction of Newton's
    steps, and the distance from the guess.
    """
    systems = homotopy.at(times, guess)
    points = homotopy.copy(guess)
    velocities = guess.copy()  # the second Newton step overwrites them all
    scale = abs(guess) + abs(scale)

    lanes: Lanes = slice(None)
    step, _tangent = homotopy.newton(systems, lanes, points, tangent=False)
    points += step
    last_size = _ratio(step, scale).max(axis=0)
    errors = np.zeros(len(times))
    for _ in range(homotopy.newton_steps - 1):
        step, tangent = homotopy.newton(systems, lanes, points[:, lanes], tangent=True)
        points[:, lanes] += step
        velocities[:, lanes] = tangent
        size = _ratio(step, scale[:, lanes]).max(axis=0)
        contraction = np.where(size < homotopy.floor, 0, size / last_size[lanes])
        errors[lanes] = np.maximum(errors[lanes], contraction / pace.contraction)
        last_size[lanes] = size
        lanes = np.flatnonzero((errors <= 1) & (last_size > homotopy.goal))
        if not lanes.size:
            break
    errors[lanes] = math.inf  # these have not reached the goal

    errors = np.maximum(errors, _ratio(points - guess, scale).max(axis=0) / pace.tolerance)
    return _Places(points, velocities), np.nan_to_num(errors, nan=math.inf, posinf=math.inf)
