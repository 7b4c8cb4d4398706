"""Routes through the space of systems, and their evaluation in double precision.

A route leads from a solved system π = start, at τ = 1, to the target, at τ = 0:

    π_k(τ) = ((1 − τ)·m_k + τ·start_k) · exp((1 − τ)·ℓ_k),   m_k = target_k · exp(−ℓ_k).

With ℓ = 0 it is a straight line. The real part of ℓ_k takes up an extreme magnitude, so that roots
move as exponentials, which the tracker follows in long steps. The imaginary part bends the route.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from flint import acb

from ..algebra.reduced import toeplitz_rows
from ..algebra.system import SquareSystem
from ..arithmetic.balls import to_ball, working_precision
from ..arithmetic.exact import log_abs
from .columns import divide, solve

_PLAIN_RANGE = 4.0  # a magnitude within e^±4 is reached along a straight line
MAX_STEPS = 400  # three times what the slowest path of an ordinary polynomial takes in the 6s form


@dataclass(frozen=True, eq=False)
class Route:
    """From the coefficients `start` to the system `target`; `logs` holds the ℓ_k."""

    start: np.ndarray
    target: SquareSystem
    logs: np.ndarray

    @classmethod
    def to(cls, target: SquareSystem, start: np.ndarray, bend: np.ndarray | float = 0.0) -> Route:
        """The route on which coefficient k turns by the further angle bend[k]."""
        sizes = np.array([log_abs(p) if p else np.nan for p in target.pi])
        sizes -= np.log(abs(start))
        excess = sizes - np.clip(sizes, -_PLAIN_RANGE, _PLAIN_RANGE)
        # A coefficient on its way to zero should not outweigh the smallest of the others.
        logs = np.nan_to_num(excess, nan=np.nanmin(excess)) + 1j * bend
        logs[0] = 0
        return cls(start, target, logs)

    def mantissas(self) -> list[acb]:
        """The m_k, at the working precision."""
        pairs = zip(self.target.pi, self.logs.tolist(), strict=True)
        return [(to_ball(p) * acb(-log).exp()).mid() for p, log in pairs]


class Homotopy(Protocol):
    """What the tracker needs. Points are the columns of an s×n array."""

    #: A Newton step of this relative size counts as converged whatever came before.
    floor: float
    #: A point is accepted when its Newton step is this small and contracts well.
    goal: float
    newton_steps: int
    #: Along a path, after which it counts as lost.
    max_steps: int

    def copy(self, points: np.ndarray) -> np.ndarray:
        """The points as plain floating-point numbers, in a new array."""

    def at(self, times: np.ndarray, points: np.ndarray) -> Any:
        """The system at each point's time, in a form that `newton` takes."""

    def newton(
        self, systems: Any, lanes: Any, points: np.ndarray, tangent: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """For the given lanes of `systems`: the Newton steps and, if asked for, du/dτ."""


class RouteInDoubles:
    """All paths at once, as columns of NumPy arrays."""

    floor, goal, newton_steps = 1e-9, 1.0, 2
    max_steps = MAX_STEPS

    def __init__(self, route: Route) -> None:
        with working_precision(64):
            self._end = np.array([complex(m) for m in route.mantissas()])[:, None]
        self._slope = route.start[:, None] - self._end
        self._logs = route.logs[:, None] if route.logs.imag.any() else route.logs.real[:, None]

    def copy(self, points: np.ndarray) -> np.ndarray:
        return points.copy()

    def _parameters(self, times: np.ndarray, factor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """π and its derivative along the route, given their exponential factor at those times."""
        pi = (self._end + times * self._slope) * factor
        return pi, self._slope * factor - self._logs * pi


class DoubleHomotopy(RouteInDoubles):
    """For the 6s form."""

    def __init__(self, route: Route) -> None:
        super().__init__(route)
        self._s = route.target.s
        self._orders = np.arange(5 * self._s, dtype=float)[:, None]
        self._jacobian = np.array(toeplitz_rows(self._s))

    def at(self, times: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, ...]:
        s, orders = self._s, self._orders
        exponents = (1 - times) * self._logs
        # Each path rescales t for itself, which keeps its series within range.
        sizes = np.log(abs(points)) / orders[s : 2 * s]
        rate = np.maximum(sizes.max(axis=0), (exponents.real[1:] / orders[1:]).max(axis=0))
        factor = np.exp(exponents - orders * rate)
        pi, pi_dot = self._parameters(times, factor)
        shrink = np.exp(-orders[s : 2 * s] * rate)
        return pi, pi_dot, *_cube_root(pi[:s], pi_dot[:s]), shrink, 1 / shrink

    def newton(
        self, systems: tuple[np.ndarray, ...], lanes: Any, points: np.ndarray, tangent: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        s = self._s
        pi, pi_dot, a, a_dot, shrink, stretch = (array[:, lanes] for array in systems)
        omega = np.concatenate([a[1:], points * shrink])
        quotient = divide(pi, omega)
        second = divide(quotient if tangent else quotient[: 4 * s], omega)
        columns = [quotient[4 * s :]]
        if tangent:
            drift = sum(a_dot[j] * second[4 * s - j : 5 * s - j] for j in range(1, s))
            columns.append(divide(pi_dot, omega)[4 * s :] - drift)
        solution = solve(second[self._jacobian], np.stack(columns, axis=1))
        return solution[:, 0] * stretch, solution[:, -1] * stretch


def _cube_root(pi: np.ndarray, pi_dot: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """π^(1/3) for columns, and its derivative along the route."""
    a, a_dot = np.ones_like(pi), np.zeros_like(pi)
    for k in range(1, len(pi)):
        weights = (4 * np.arange(1, k + 1)[:, None] - 3 * k) / (3 * k)
        head, head_dot = weights * pi[1 : k + 1], weights * pi_dot[1 : k + 1]
        a[k] = (head * a[k - 1 :: -1]).sum(axis=0)
        a_dot[k] = (head_dot * a[k - 1 :: -1] + head * a_dot[k - 1 :: -1]).sum(axis=0)
    return a, a_dot
