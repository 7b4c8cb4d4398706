"""Routes evaluated in high precision, for the paths that double precision loses."""

from typing import Any

import numpy as np
from flint import acb, acb_mat, acb_series, arb, ctx

from ...arithmetic.balls import working_precision
from ..certificates.in_balls import approximate_solve
from ..route import MAX_STEPS, Route
from .six_s_balls import SeriesBalls

# Each of some six steps in a weak direction is followed by a few in the strong ones.
_DAMPED_STEPS = 40


class PreciseHomotopy:
    """Paths in FLINT's floating point, as arrays of objects. Use it inside `working_precision`.

    With a `depth`, time σ stands for τ = (e^(depth·σ) − 1)/(e^depth − 1). That spreads out the
    last moments of the route, where roots of a nearly special polynomial part or grow.

    On a badly scaled system Newton's method may converge only from extremely near. `damped` takes
    the steps of `_damped_step` instead. They need not shrink steadily, so a jump to another path
    is harder to notice.
    """

    def __init__(self, route: Route, bits: int, damped: bool, depth: float) -> None:
        self.newton_steps, self.max_steps = 8, MAX_STEPS
        self.floor, self.goal = max(2.0 ** (-bits / 2), 1e-300), max(2.0 ** (-bits / 8), 1e-200)
        if damped:
            self.goal, self.newton_steps = self.floor, _DAMPED_STEPS
        self._s, self._depth, self._damped = route.target.s, depth, damped
        self._end = np.array(route.mantissas())
        self._slope = route.start.astype(object) - self._end
        self._logs = np.array([acb(log) for log in route.logs.tolist()])

    def copy(self, points: np.ndarray) -> np.ndarray:
        # Left alone, the radii of the balls would grow from step to step.
        return np.frompyfunc(acb.mid, 1, 1)(points)

    def at(self, times: np.ndarray, points: np.ndarray) -> np.ndarray:
        systems = np.empty(len(times), object)
        systems[:] = [self._at(arb(time)) for time in times.tolist()]
        return systems

    def _at(self, time: arb) -> tuple[SeriesBalls, acb_series, acb_series]:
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
        return SeriesBalls(list(pi), [a[k] for k in range(s)]), pi_dot, a_dot

    def newton(
        self, systems: np.ndarray, lanes: Any, points: np.ndarray, tangent: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        steps, tangents = np.empty_like(points), np.empty_like(points)
        for i, (balls, pi_dot, a_dot) in enumerate(systems[lanes]):
            u = list(points[:, i])
            quotient = balls.quotient(u)
            descent = balls.descent(u, quotient)
            values = balls.column(quotient)
            if self._damped:
                steps[:, i] = _damped_step(descent, values, u).entries()
            else:
                steps[:, i] = approximate_solve(descent, values).entries()
            if tangent:
                drift = balls.column((pi_dot - a_dot * quotient) / balls.omega(u))
                tangents[:, i] = approximate_solve(descent, drift).entries()
        return steps, tangents


def _damped_step(descent: acb_mat, values: acb_mat, u: list[acb]) -> acb_mat:
    """A Levenberg–Marquardt step in relative changes of u, damped by the size of the residual.

    Where the scaled Jacobian has singular values 1 and σ ≪ 1, an error ε in the strong direction
    makes Newton's method move by ε²/σ in the weak one, and leave the path. Damping holds a weak
    direction still until the residual has fallen below its singular value.
    """
    columns = _diagonal(u)
    matrix = descent * columns
    rows = _diagonal([1 / sum(map(abs, row), arb(0)).mid() for row in matrix.tolist()])
    matrix, values = (rows * matrix).mid(), (rows * values).mid()
    adjoint, damping = matrix.conjugate().transpose(), sum(map(abs, values.entries())) ** 2
    with working_precision(2 * ctx.prec):  # the normal equations square the condition number
        normal = adjoint * matrix + _diagonal([damping] * len(u))
        return columns * approximate_solve(normal, adjoint * values)


def _diagonal(entries: list[Any]) -> acb_mat:
    matrix = acb_mat(len(entries), len(entries))
    for i, entry in enumerate(entries):
        matrix[i, i] = entry
    return matrix
