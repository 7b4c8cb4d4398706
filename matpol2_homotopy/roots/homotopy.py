"""Routes through the space of systems, evaluated in double or in higher precision.

A route leads from a solved system π = start, at τ = 1, to the target, at τ = 0:

    π_k(τ) = ((1 − τ)·m_k + τ·start_k) · exp((1 − τ)·ℓ_k),   m_k = target_k · exp(−ℓ_k).

With ℓ = 0 it is a straight line. The real part of ℓ_k takes up an extreme magnitude, so that roots
move as exponentials, which the tracker follows in long steps. The imaginary part bends the route.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from flint import acb, acb_series, arb

from ..algebra.reduced import ReducedSystem
from ..algebra.series import toeplitz_rows
from ..balls import to_ball, working_precision
from ..exact import log_abs
from .ball_system import BallSystem, approximate_solve

_PLAIN_RANGE = 4.0  # a magnitude within e^±4 is reached along a straight line
_CONTRACTION = 0.06


@dataclass(frozen=True, eq=False)
class Route:
    start: np.ndarray
    target: ReducedSystem
    logs: np.ndarray

    @classmethod
    def to(cls, target: ReducedSystem, start: np.ndarray, bend: np.ndarray | float = 0.0) -> Route:
        """The route on which coefficient k turns by the further angle bend[k]."""
        sizes = np.array([log_abs(p) if p else np.nan for p in target.pi])
        excess = sizes - np.clip(sizes, -_PLAIN_RANGE, _PLAIN_RANGE)
        # A coefficient on its way to zero should not outweigh the smallest of the others.
        logs = np.nan_to_num(excess, nan=np.nanmin(excess)) + 1j * bend
        logs[0] = 0
        return cls(start, target, logs)

    def mantissas(self) -> list[acb]:
        pairs = zip(self.target.pi, self.logs.tolist(), strict=True)
        return [(to_ball(p) * acb(-log).exp()).mid() for p, log in pairs]


class Homotopy(Protocol):
    """What the tracker needs. Points are the columns of an s×n array."""

    #: A Newton step of this relative size counts as converged whatever came before.
    floor: float
    #: A point is accepted when its Newton step is this small and contracts well.
    goal: float
    newton_steps: int
    #: The most that a Newton step may be, relative to the one before.
    contraction: float

    def copy(self, points: np.ndarray) -> np.ndarray:
        """The points as plain floating-point numbers, in a new array."""

    def at(self, times: np.ndarray, points: np.ndarray) -> Any:
        """The system at each point's time, in a form that `newton` takes."""

    def newton(
        self, systems: Any, lanes: Any, points: np.ndarray, tangent: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """For the given lanes of `systems`: the Newton steps and, if asked for, du/dτ."""


class DoubleHomotopy:
    """All paths at once, as columns of NumPy arrays."""

    floor, goal, newton_steps, contraction = 1e-9, 1.0, 2, _CONTRACTION

    def __init__(self, route: Route) -> None:
        self._s = route.target.s
        with working_precision(64):
            self._end = np.array([complex(m) for m in route.mantissas()])[:, None]
        self._slope = route.start[:, None] - self._end
        self._logs = route.logs[:, None] if route.logs.imag.any() else route.logs.real[:, None]
        self._orders = np.arange(5 * self._s, dtype=float)[:, None]
        self._jacobian = np.array(toeplitz_rows(self._s))

    def copy(self, points: np.ndarray) -> np.ndarray:
        return points.copy()

    def at(self, times: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, ...]:
        s, orders = self._s, self._orders
        exponents = (1 - times) * self._logs
        # Each path rescales t for itself, which keeps its series within range.
        sizes = np.log(abs(points)) / orders[s : 2 * s]
        rate = np.maximum(sizes.max(axis=0), (exponents.real[1:] / orders[1:]).max(axis=0))
        factor = np.exp(exponents - orders * rate)
        pi = (self._end + times * self._slope) * factor
        pi_dot = self._slope * factor - self._logs * pi
        return pi, pi_dot, *_cube_root(pi[:s], pi_dot[:s]), np.exp(-orders[s : 2 * s] * rate)

    def newton(
        self, systems: tuple[np.ndarray, ...], lanes: Any, points: np.ndarray, tangent: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        s = self._s
        pi, pi_dot, a, a_dot, scale = (array[:, lanes] for array in systems)
        omega = np.concatenate([a[1:], points * scale])
        quotient = _divide(pi, omega)
        second = _divide(quotient if tangent else quotient[: 4 * s], omega)
        columns = [quotient[4 * s :]]
        if tangent:
            drift = sum(a_dot[j] * second[4 * s - j : 5 * s - j] for j in range(1, s))
            columns.append(_divide(pi_dot, omega)[4 * s :] - drift)
        matrices = second[self._jacobian].transpose(2, 0, 1)
        solution = _solve(matrices, np.array(columns).T).T / scale
        return solution[0], solution[-1]


def _cube_root(pi: np.ndarray, pi_dot: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`series.cube_root` for columns, and its derivative along the route."""
    a, a_dot = np.ones_like(pi), np.zeros_like(pi)
    for k in range(1, len(pi)):
        weights = (4 * np.arange(1, k + 1)[:, None] - 3 * k) / (3 * k)
        head, head_dot = weights * pi[1 : k + 1], weights * pi_dot[1 : k + 1]
        a[k] = (head * a[k - 1 :: -1]).sum(axis=0)
        a_dot[k] = (head_dot * a[k - 1 :: -1] + head * a_dot[k - 1 :: -1]).sum(axis=0)
    return a, a_dot


def _divide(numerator: np.ndarray, omega: np.ndarray) -> np.ndarray:
    """`series.divide` for columns; `omega` comes without its leading 1."""
    quotient = numerator.copy()
    for k in range(len(quotient) - 1):
        later = quotient[k + 1 : k + 1 + len(omega)]
        later -= omega[: len(later)] * quotient[k]
    return quotient


def _solve(matrices: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Batched solve that gives NaN for a singular matrix and goes on with the others."""
    try:
        return np.linalg.solve(matrices, right)
    except np.linalg.LinAlgError:
        regular = np.isfinite(np.linalg.slogdet(matrices)[1])
        solution = np.full_like(right, np.nan)
        solution[regular] = np.linalg.solve(matrices[regular], right[regular])
        return solution


class PreciseHomotopy:
    """Paths in FLINT's floating point, as arrays of objects. Use it inside `working_precision`.

    With a `depth`, time σ stands for τ = (e^(depth·σ) − 1)/(e^depth − 1). That spreads out the
    last moments of the route, where roots of a nearly special polynomial part or grow.

    On a badly scaled system Newton's steps can grow a few times before they converge. `loose`
    accepts that, at more risk of jumping to another path.
    """

    def __init__(self, route: Route, bits: int, depth: float = 0.0, loose: bool = False) -> None:
        self.newton_steps, self.contraction = 8, _CONTRACTION
        self.floor, self.goal = max(2.0 ** (-bits / 2), 1e-300), max(2.0 ** (-bits / 8), 1e-200)
        if loose:
            self.goal, self.newton_steps, self.contraction = self.floor, 24, math.inf
        self._s, self._depth = route.target.s, depth
        self._end = np.array(route.mantissas())
        self._slope = route.start.astype(object) - self._end
        self._logs = np.array([acb(log) for log in route.logs.tolist()])

    def time_of(self, tau: np.ndarray) -> np.ndarray:
        return np.log1p(tau * np.expm1(self._depth)) / self._depth if self._depth else tau

    def tau_of(self, times: np.ndarray) -> np.ndarray:
        return np.expm1(self._depth * times) / np.expm1(self._depth) if self._depth else times

    def copy(self, points: np.ndarray) -> np.ndarray:
        # Left alone, the radii of the balls would grow from step to step.
        return np.frompyfunc(acb.mid, 1, 1)(points)

    def at(self, times: np.ndarray, points: np.ndarray) -> np.ndarray:
        systems = np.empty(len(times), object)
        systems[:] = [self._at(arb(time)) for time in times.tolist()]
        return systems

    def _at(self, time: arb) -> tuple[BallSystem, acb_series, acb_series]:
        s, tau, pace = self._s, time, arb(1)
        if self._depth:
            whole = arb(self._depth).expm1()
            tau = (self._depth * time).expm1() / whole
            pace = self._depth * (tau + 1 / whole)
        factor = np.exp(self._logs * (1 - tau))
        pi = (self._end + self._slope * tau) * factor
        pi_dot = acb_series(list((self._slope * factor - self._logs * pi) * pace), prec=5 * s)
        head = acb_series(list(pi[:s]), prec=s)
        a = (head.log() / 3).exp()
        a_dot = acb_series((a * pi_dot / (3 * head)).coeffs(), prec=5 * s)
        return BallSystem(list(pi), [a[k] for k in range(s)]), pi_dot, a_dot

    def newton(
        self, systems: np.ndarray, lanes: Any, points: np.ndarray, tangent: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        steps, tangents = np.empty_like(points), np.empty_like(points)
        for i, (balls, pi_dot, a_dot) in enumerate(systems[lanes]):
            u = list(points[:, i])
            quotient = balls.quotient(u)
            descent = balls.descent(u, quotient)
            steps[:, i] = approximate_solve(descent, balls.column(quotient)).entries()
            if tangent:
                drift = balls.column((pi_dot - a_dot * quotient) / balls.omega(u))
                tangents[:, i] = approximate_solve(descent, drift).entries()
        return steps, tangents
