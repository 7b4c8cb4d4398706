"""Equations on a tape in twice double precision, for the tracker and for Krawczyk's test."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ...algebra.system import SquareSystem
from ...algebra.tape import ONE, ZERO
from ...arithmetic.double_double import high_and_low
from ...kernels.doubled import ROUNDED, DoubledTape
from ..columns import UNDERFLOW, UPWARDS, apply
from ..interface import Lanes
from ..route import Route, RouteInDoubles
from .tape import Formulas

_CAREFUL_STEPS = 15  # times the usual number, as a few paths creep along narrow, curved valleys
_NEWTON_STEPS = 3  # enough for the tracker's ends; a rougher point is left to FLINT


class _NewtonTapes(NamedTuple):
    #: Gives minus the Newton step.
    step: DoubledTape
    #: Gives that, and then −du/dτ.
    step_and_tangent: DoubledTape


class _ProofTapes(NamedTuple):
    values: DoubledTape
    jacobian_by_rows: DoubledTape
    inverse_by_columns: DoubledTape


@cache
def _newton_tapes(formulas: Formulas, careful: bool) -> _NewtonTapes:
    """Return the tracker's tapes. In haste, only the residual has twice the precision."""
    tape = formulas.tape
    rows = zip(formulas.jacobian, formulas.equations, formulas.drift, strict=True)
    step, tangent = tape.solve([[*row, value, drift] for row, value, drift in rows])
    fine = () if careful else formulas.equations
    return _NewtonTapes(
        DoubledTape(tape, formulas.inputs, step, fine),
        DoubledTape(tape, formulas.inputs + formulas.rates, step + tangent, fine),
    )


@cache
def _proof_tapes(formulas: Formulas) -> _ProofTapes:
    """Return the tapes that Krawczyk's test needs."""

    def compiled(rows: Sequence[Sequence[int]]) -> DoubledTape:
        return DoubledTape(formulas.tape, formulas.inputs, [slot for row in rows for slot in row])

    identity = np.where(np.eye(len(formulas.equations)), ONE, ZERO).tolist()
    augmented = [row + unit for row, unit in zip(formulas.jacobian, identity, strict=True)]
    inverse = formulas.tape.solve(augmented)
    return _ProofTapes(
        compiled([formulas.equations]), compiled(formulas.jacobian), compiled(inverse)
    )


class TapeHomotopy(RouteInDoubles):
    """A route for all paths at once, whose Newton steps come from compiled tapes."""

    def __init__(self, formulas: Formulas, route: Route, careful: bool) -> None:
        super().__init__(route)
        self._tapes = _newton_tapes(formulas, careful)
        if careful:
            self.max_steps *= _CAREFUL_STEPS

    def at(self, times: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return π and dπ/dτ at each time."""
        return self._parameters(times, np.exp((1 - times) * self._logs))

    def newton(
        self,
        systems: tuple[np.ndarray, np.ndarray],
        lanes: Lanes,
        points: np.ndarray,
        tangent: bool,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the Newton steps in those lanes of `systems`, and du/dτ if `tangent` is set."""
        pi, pi_dot = systems
        if tangent:
            inputs = np.concatenate([points, pi[:, lanes], pi_dot[:, lanes]])
            solution = -self._tapes.step_and_tangent(inputs)[0]
        else:
            solution = -self._tapes.step(np.concatenate([points, pi[:, lanes]]))[0]
        return solution[: len(points)], solution[-len(points) :]


class TapeDoubles:
    """One system at the columns of an array, with the bounds on its errors that the tape gives."""

    # Bounds grow much faster than errors along a tape, so the centre of such a box is still good.
    accuracy = 2.0**-54

    def __init__(self, formulas: Formulas, system: SquareSystem) -> None:
        self._pi, self._pi_low = high_and_low(system.pi)
        self._tapes = _proof_tapes(formulas)

    def polish(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the doubles nearest to the roots, and about −F′⁻¹ at each. Nothing is proved."""
        for _ in range(_NEWTON_STEPS):
            columns, _errors = self._run(self._tapes.inverse_by_columns, x)
            inverse = -columns.reshape(len(x), *x.shape).swapaxes(0, 1)
            x = x + apply(inverse, self.values(x)[0])
        return x, inverse

    def values(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return F(x), and a bound on its error."""
        return self._run(self._tapes.values, x)

    def descent(self, x: np.ndarray, radii: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return −F′(x), and a bound on its distance from −F′(z) wherever |z − x| ≤ radii."""
        jacobian, error = self._run(self._tapes.jacobian_by_rows, x, radii)
        shape = (len(x), *x.shape)
        return -jacobian.reshape(shape), error.reshape(shape)

    def _run(
        self, tape: DoubledTape, x: np.ndarray, radii: np.ndarray | float = 0.0
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the tape's outputs at x, and bounds on their distance from those on the discs."""
        n, count = x.shape
        highs, lows, spreads = np.zeros((3, n + len(self._pi), count), complex)
        highs[:n] = x
        spreads[:n] = radii
        highs[n:] = self._pi
        lows[n:] = self._pi_low
        spreads[n:] = ROUNDED * abs(self._pi) + UNDERFLOW
        high, low, radius = tape(highs, lows, spreads)
        return high, (radius.real + abs(low)) * UPWARDS
