"""A route of the 6s form in double precision, for all paths at once."""

from typing import NamedTuple

import numpy as np

from ...algebra.reduced import toeplitz_rows
from ..columns import divide, solve
from ..interface import Lanes
from ..route import Route, RouteInDoubles


class _Systems(NamedTuple):
    """One system in each column, with its own scale of t. A dot is the derivative by τ."""

    pi: np.ndarray
    pi_dot: np.ndarray
    #: The known head of ω, which is π^(1/3) mod t^s.
    a: np.ndarray
    a_dot: np.ndarray
    #: The factors that take the unknowns to that scale, and back.
    shrink: np.ndarray
    stretch: np.ndarray


class SeriesHomotopy(RouteInDoubles):
    """A route whose Newton steps come from divisions of series."""

    def __init__(self, route: Route) -> None:
        super().__init__(route)
        self._s = route.target.s
        self._orders = np.arange(5 * self._s, dtype=float)[:, None]
        self._jacobian = np.array(toeplitz_rows(self._s))

    def at(self, times: np.ndarray, points: np.ndarray) -> _Systems:
        """Return the system at each point's time."""
        s = self._s
        orders = self._orders
        exponents = (1 - times) * self._logs
        # Each path rescales t for itself, which keeps its series within range.
        rate_of_roots = (np.log(abs(points)) / orders[s : 2 * s]).max(axis=0)
        rate_of_pi = (exponents.real[1:] / orders[1:]).max(axis=0)
        rate = np.maximum(rate_of_roots, rate_of_pi)
        pi, pi_dot = self._parameters(times, np.exp(exponents - orders * rate))
        a, a_dot = _cube_root(pi[:s], pi_dot[:s])
        shrink = np.exp(-orders[s : 2 * s] * rate)
        return _Systems(pi, pi_dot, a, a_dot, shrink, 1 / shrink)

    def newton(
        self, systems: _Systems, lanes: Lanes, points: np.ndarray, tangent: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the Newton steps in those lanes of `systems`, and du/dτ if `tangent` is set."""
        s = self._s
        here = _Systems(*(array[:, lanes] for array in systems))
        omega = np.concatenate([here.a[1:], points * here.shrink])
        quotient = divide(here.pi, omega)
        right_sides = [quotient[4 * s :]]
        if tangent:
            # d(π/ω)/dτ = π̇/ω − ȧ·π/ω², at fixed u.
            second = divide(quotient, omega)
            drift = sum(here.a_dot[j] * second[4 * s - j : 5 * s - j] for j in range(1, s))
            right_sides.append(divide(here.pi_dot, omega)[4 * s :] - drift)
        else:
            second = divide(quotient[: 4 * s], omega)
        solution = solve(second[self._jacobian], np.stack(right_sides, axis=1))
        return solution[:, 0] * here.stretch, solution[:, -1] * here.stretch


def _cube_root(pi: np.ndarray, pi_dot: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a = π^(1/3) for columns, and its derivative along the route.

    Comparing coefficients in 3π·a′ = π′·a gives a_k = Σ (4j − 3k)/(3k)·π_j·a_(k−j), for j = 1..k.
    """
    a = np.ones_like(pi)
    a_dot = np.zeros_like(pi)
    for k in range(1, len(pi)):
        weights = (4 * np.arange(1, k + 1)[:, None] - 3 * k) / (3 * k)
        head = weights * pi[1 : k + 1]
        head_dot = weights * pi_dot[1 : k + 1]
        a[k] = (head * a[k - 1 :: -1]).sum(axis=0)
        a_dot[k] = (head_dot * a[k - 1 :: -1] + head * a_dot[k - 1 :: -1]).sum(axis=0)
    return a, a_dot
