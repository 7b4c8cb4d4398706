"""A route of the 6s form in high precision, for the paths that double precision loses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import acb, acb_mat, acb_series, arb, ctx

from ...arithmetic.balls import working_precision
from ..certificates.in_balls import approximate_solve
from ..interface import Lanes
from ..route import MAX_STEPS, Route
from .six_s_balls import SeriesBalls

_NEWTON_STEPS = 8
# Each of some six steps in a weak direction is followed by a few in the strong ones.
_DAMPED_STEPS = 40


@dataclass(frozen=True)
class _Moment:
    """The system at one time, and the derivatives of π and of a = π^(1/3) by that time."""

    balls: SeriesBalls
    pi_dot: acb_series
    a_dot: acb_series


class PreciseHomotopy:
    """Paths in FLINT's floating point, as arrays of objects. Use it inside `working_precision`.

    `SystemFamily.precise_homotopy` says how a `depth` stretches the time.

    On a badly scaled system Newton's method may converge only from extremely near. `damped` takes
    the steps of `_damped_step` instead. They need not shrink steadily, so a jump to another path
    is harder to notice.
    """

    max_steps = MAX_STEPS

    def __init__(self, route: Route, bits: int, damped: bool, depth: float) -> None:
        # The tracker measures steps in doubles, so both limits stay within their range.
        self.floor = max(2.0 ** (-bits / 2), 1e-300)
        if damped:
            self.goal = self.floor
            self.newton_steps = _DAMPED_STEPS
        else:
            self.goal = max(2.0 ** (-bits / 8), 1e-200)
            self.newton_steps = _NEWTON_STEPS
        self._s = route.target.s
        self._depth = depth
        self._damped = damped
        self._end = np.array(route.mantissas())
        self._slope = route.start.astype(object) - self._end
        self._logs = np.array([acb(log) for log in route.logs.tolist()])

    def copy(self, points: np.ndarray) -> np.ndarray:
        """Return the midpoints. Left alone, the radii of the balls would grow from step to step."""
        return np.frompyfunc(acb.mid, 1, 1)(points)

    def at(self, times: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Return an array with the `_Moment` of each time."""
        return np.array([self._moment(arb(time)) for time in times.tolist()], object)

    def _moment(self, time: arb) -> _Moment:
        s = self._s
        tau = time
        tau_dot = arb(1)
        if self._depth:
            whole = arb(self._depth).expm1()
            tau = (self._depth * time).expm1() / whole
            tau_dot = self._depth * (tau + 1 / whole)
        factor = np.exp(self._logs * (1 - tau))
        pi = (self._end + self._slope * tau) * factor
        pi_dot = acb_series(list((self._slope * factor - self._logs * pi) * tau_dot), prec=5 * s)
        head = acb_series(list(pi[:s]), prec=s)
        a = (head.log() / 3).exp()
        a_dot = acb_series((a * pi_dot / (3 * head)).coeffs(), prec=5 * s)
        return _Moment(SeriesBalls(list(pi), [a[k] for k in range(s)]), pi_dot, a_dot)

    def newton(
        self, systems: np.ndarray, lanes: Lanes, points: np.ndarray, tangent: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the Newton steps in those lanes of `systems`, and du/dσ if `tangent` is set."""
        steps = np.empty_like(points)
        tangents = np.empty_like(points)
        for i, moment in enumerate(systems[lanes]):
            balls = moment.balls
            u = list(points[:, i])
            quotient = balls.quotient(u)
            descent = balls.descent(u, quotient)
            values = balls.column(quotient)
            if self._damped:
                steps[:, i] = _damped_step(descent, values, u).entries()
            else:
                steps[:, i] = approximate_solve(descent, values).entries()
            if tangent:
                drift = balls.column((moment.pi_dot - moment.a_dot * quotient) / balls.omega(u))
                tangents[:, i] = approximate_solve(descent, drift).entries()
        return steps, tangents


def _damped_step(descent: acb_mat, values: acb_mat, u: list[acb]) -> acb_mat:
    """Return a Levenberg–Marquardt step in relative changes of u, damped by the residual's size.

    Where the scaled Jacobian has singular values 1 and σ ≪ 1, an error ε in the strong direction
    makes Newton's method move by ε²/σ in the weak one, and leave the path. Damping holds a weak
    direction still until the residual has fallen below its singular value.
    """
    column_scales = _diagonal(u)
    matrix = descent * column_scales
    row_scales = _diagonal([1 / sum(map(abs, row), arb(0)).mid() for row in matrix.tolist()])
    matrix = (row_scales * matrix).mid()
    values = (row_scales * values).mid()
    adjoint = matrix.conjugate().transpose()
    damping = sum(map(abs, values.entries())) ** 2
    with working_precision(2 * ctx.prec):  # the normal equations square the condition number
        normal = adjoint * matrix + _diagonal([damping] * len(u))
        return column_scales * approximate_solve(normal, adjoint * values)


def _diagonal(entries: Sequence[acb | arb]) -> acb_mat:
    matrix = acb_mat(len(entries), len(entries))
    for i, entry in enumerate(entries):
        matrix[i, i] = entry
    return matrix
