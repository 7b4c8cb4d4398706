"""A chain's system in twice double precision, for the tracker and for Krawczyk's test."""

from functools import cache
from typing import Any

import numpy as np

from ...algebra.chains.addition import Pairs
from ...algebra.chains.system import ChainSystem, reduction
from ...algebra.tape import ONE, ZERO
from ...arithmetic.double_double import high_and_low
from ...kernels.doubled import ROUNDED, DoubledTape
from ..certificates.in_doubles import DoubleSystem
from ..route import Route, RouteInDoubles


@cache
def _newton_tapes(pairs: Pairs, careful: bool) -> tuple[DoubledTape, ...]:
    """Minus the Newton step; and that with −du/dτ. In haste, only the residual is doubled."""
    of = reduction(pairs)
    rows = zip(of.jacobian, of.equations, of.drift, strict=True)
    step, slope = of.tape.solve([[*row, value, drift] for row, value, drift in rows])
    fine = () if careful else of.equations
    cases = (of.inputs, step), (of.inputs + of.rates, step + slope)
    return tuple(DoubledTape(of.tape, *case, fine) for case in cases)


@cache
def _proof_tapes(pairs: Pairs) -> tuple[DoubledTape, ...]:
    """F, F′ by rows, and F′⁻¹ by columns."""
    of = reduction(pairs)
    units = np.where(np.eye(len(of.unknowns)), ONE, ZERO).tolist()
    inverse = of.tape.solve([a + b for a, b in zip(of.jacobian, units, strict=True)])
    cases = [of.equations], of.jacobian, inverse
    return tuple(DoubledTape(of.tape, of.inputs, np.ravel(case).tolist()) for case in cases)


class TapeHomotopy(RouteInDoubles):
    """All paths at once. A few creep along narrow, curved valleys, so care allows many steps."""

    def __init__(self, route: Route, pairs: Pairs, careful: bool) -> None:
        super().__init__(route)
        self._tapes = _newton_tapes(pairs, careful)
        self.max_steps *= 15 if careful else 1

    def at(self, times: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._parameters(times, np.exp((1 - times) * self._logs))

    def newton(
        self, systems: tuple[np.ndarray, ...], lanes: Any, points: np.ndarray, tangent: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        inputs = np.concatenate([points, *(array[:, lanes] for array in systems[: 1 + tangent])])
        solution = -self._tapes[tangent](inputs)[0]
        return solution[: len(points)], solution[-len(points) :]


class TapeDoubles(DoubleSystem):
    """The same test, with the values and their error bounds from the tape."""

    # Bounds grow much faster than errors along a tape, so the centre is still as good.
    accuracy = 2.0**-54

    def __init__(self, system: ChainSystem) -> None:
        self._s, (self._pi, self._pi_low) = system.s, high_and_low(system.pi)
        self._values, self._descent, self._inverse = _proof_tapes(system.pairs)

    def polish(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        for _ in range(self.newton_steps):
            inverse = -self._run(self._inverse, x)[0].reshape(self._s, *x.shape).swapaxes(0, 1)
            x = x + (inverse * self.values(x)[0]).sum(axis=1)
        return x, inverse

    def values(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._run(self._values, x)

    def descent(self, x: np.ndarray, radii: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        jacobian, error = self._run(self._descent, x, radii)
        return -jacobian.reshape(self._s, *x.shape), error.reshape(self._s, *x.shape)

    def _run(self, tape: DoubledTape, x: np.ndarray, radii: Any = 0) -> tuple[Any, Any]:
        parts = np.zeros((3, self._s + len(self._pi), x.shape[1]), complex)
        parts[0, : self._s], parts[2, : self._s] = x, radii
        parts[:, self._s :] = self._pi, self._pi_low, ROUNDED * abs(self._pi) + 2.0**-500
        high, low, radius = tape(*parts)
        return high, (radius.real + abs(low)) * (1 + 2.0**-40)
