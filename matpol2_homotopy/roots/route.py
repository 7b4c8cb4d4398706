"""Routes through the parameters of a family of systems.

A route leads from a solved system π = start, at τ = 1, to the target, at τ = 0:

    π_k(τ) = ((1 − τ)·m_k + τ·start_k) · exp((1 − τ)·ℓ_k),   m_k = target_k · exp(−ℓ_k).

With ℓ = 0 it is a straight line. The real part of ℓ_k takes up an extreme magnitude, so that roots
move as exponentials, which the tracker follows in long steps. The imaginary part bends the route.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from flint import acb

from ..algebra.system import SquareSystem
from ..arithmetic.balls import to_ball, working_precision
from ..arithmetic.exact import log_abs

_PLAIN_RANGE = 4.0  # a magnitude within e^±4 is reached along a straight line
MAX_STEPS = 400  # three times what the slowest path of an ordinary polynomial takes in the 6s form


@dataclass(frozen=True, eq=False)
class Route:
    """The way from the parameters `start` to the system `target`. `logs` holds the ℓ_k."""

    start: np.ndarray
    target: SquareSystem
    logs: np.ndarray

    @classmethod
    def to(cls, target: SquareSystem, start: np.ndarray, bend: np.ndarray | float = 0.0) -> Route:
        """Return the route on which π_k turns by the further angle bend[k], for each k ≥ 1."""
        sizes = np.array([log_abs(p) if p else np.nan for p in target.pi])
        sizes -= np.log(abs(start))
        excess = sizes - np.clip(sizes, -_PLAIN_RANGE, _PLAIN_RANGE)
        # A coefficient on its way to zero should not outweigh the smallest of the others.
        smallest = min(excess[~np.isnan(excess)], default=0.0)
        logs = np.nan_to_num(excess, nan=smallest) + 1j * bend
        logs[0] = logs[0].real  # so a monic polynomial stays monic
        return cls(start, target, logs)

    def mantissas(self) -> list[acb]:
        """Return the m_k, at the working precision."""
        pairs = zip(self.target.pi, self.logs.tolist(), strict=True)
        return [(to_ball(p) * acb(-log).exp()).mid() for p, log in pairs]


class RouteInDoubles:
    """The part of a homotopy in double precision that is the same for every family."""

    floor = 1e-9
    goal = 1.0
    newton_steps = 2
    max_steps = MAX_STEPS

    def __init__(self, route: Route) -> None:
        with working_precision(64):
            self._end = np.array([complex(m) for m in route.mantissas()])[:, None]
        self._slope = route.start[:, None] - self._end
        # Real exponentials are much cheaper.
        logs = route.logs if route.logs.imag.any() else route.logs.real
        self._logs = logs[:, None]

    def copy(self, points: np.ndarray) -> np.ndarray:
        """Return the points in a new array."""
        return points.copy()

    def _parameters(self, times: np.ndarray, factor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return π and dπ/dτ at those times, given the exponential factor there."""
        pi = (self._end + times * self._slope) * factor
        return pi, self._slope * factor - self._logs * pi
