"""The wide 6s family in floating point, for many points at once: enough to steer a search by.

It works on the core made monic, in the variable x/ρ of the reduced system. A point is u_0..u_s,
where u_s is the constant term of W; d is the inner stage's free coefficient.
"""

import math
from collections.abc import Sequence

import numpy as np
from flint import acb

from ..algebra.elimination import leading_factor
from ..algebra.reduced import ReducedSystem
from ..arithmetic.balls import to_ball
from ..arithmetic.exact import Exact, log_abs
from ..arithmetic.ieee import FORMATS
from ..arithmetic.series import divide, nth_root
from ..polynomials.sizes import crossing_range
from ..schemes.cores import CORES
from ..schemes.form import Form

#: The terms of a series, each with a value for every point.
Rows = Sequence[np.ndarray] | np.ndarray

_CORE = CORES["wide"]
_RADII = 40  # at which growth is sampled; the search's time is nearly in proportion
_CONVERGED = 1e-6  # a last step this small leaves a point good to about twelve digits


class Landscape:
    """The family of one polynomial. Points are the columns of an array.

    As in the reduced system, π is the core, ω is Y0 + W and π/ω is Y1, each from the top down.
    """

    def __init__(self, coefficients: Sequence[Exact], s: int, log_radius: float) -> None:
        """Take the whole polynomial, since its tail dilutes the core's growth at small radii."""
        self.s = s
        self.system = ReducedSystem.of(coefficients, s)
        self._leading = coefficients[-1]
        rho = self.system.rho
        monic = [p / self._leading / rho**k for k, p in enumerate(reversed(coefficients))]
        self.pi = np.array([FORMATS["double"].round(p) for p in monic[: 6 * s + 1]])
        self._a = [FORMATS["double"].round(a) for a in self.system.a]

        # Powers are counted from the core's constant, so those of the tail are negative.
        powers = np.array([6 * s - k for k, p in enumerate(monic) if p])
        logs = np.array([log_abs(p) for p in monic if p])
        log_radii = _log_radii(powers, logs, log_radius - log_abs(rho))
        self._radii = np.exp(log_radii)[:, None]
        terms = np.exp(logs[:, None] + powers[:, None] * log_radii)
        self._tail_size = terms[powers < 0].sum(axis=0)
        self._whole_size = terms.sum(axis=0)

    def _omega(self, u: np.ndarray) -> list[np.ndarray]:
        """Return the terms of ω at each point: those of Y0, which are fixed, and then u."""
        return [*(np.full(u.shape[1], a) for a in self._a), *u]

    def _quotient(self, u: np.ndarray) -> np.ndarray:
        """Return the first 5s terms of π/ω at each point."""
        pi = [np.full(u.shape[1], p) for p in self.pi[: 5 * self.s]]
        return np.array(divide(pi, self._omega(u)))

    def project(self, u: np.ndarray, unknowns: int, first: int, steps: int) -> np.ndarray:
        """Move points onto [t^k] π/ω = 0 for k ≥ first, by Gauss–Newton in the first `unknowns`.

        A point that does not converge becomes NaN.
        """
        s = self.s
        u = u.copy()
        # The Jacobian is Toeplitz: equation k has the slope −[t^(k−s−j)] π/ω² in u_j.
        places = np.arange(first, 5 * s)[:, None] - s - np.arange(unknowns)
        for _ in range(steps):
            quotient = self._quotient(u)
            second_quotient = np.array(divide(quotient[: 4 * s], self._omega(u)))
            step = _least_norm_solutions(second_quotient[places], quotient[first:])
            u[:unknowns] += step
        return np.where(abs(step).max(axis=0) <= _CONVERGED * abs(u).max(axis=0), u, np.nan)

    def outer_growth(self, u: np.ndarray) -> np.ndarray:
        """Return the growth that |Y1|·|W| alone causes, whatever the inner stage does."""
        y1 = self._quotient(u)[: 4 * self.s + 1]
        w = np.array(self._omega(u))
        return self._growth(np.polyval(abs(y1), self._radii) * np.polyval(abs(w), self._radii))

    def coefficients(self, u: np.ndarray, d: np.ndarray, constant_in_y1: bool) -> np.ndarray:
        """Return the monic scheme of each point, in the order of the wide core.

        These are the formulas of `inner.py`, with every polynomial listed from the top down.
        """
        s = self.s
        omega = self._omega(u)
        y1 = self._quotient(u)[: 4 * s + 1]
        if not constant_in_y1:
            y1[-1] = 0
        y0_plus_h = nth_root(list(y1), 2, terms=2 * s)
        r = [_product_term(y0_plus_h, y0_plus_h, k) - y1[k] for k in range(2 * s, 3 * s)]
        e = d * d - r[0]
        delta = d * np.array(nth_root([(r[j] + e * omega[j]) / (d * d) for j in range(s)], 2))
        left = y0_plus_h[s:] + delta
        right = y0_plus_h[s:] - delta
        low = [y1[k] - _product_term(left, right, k - 2 * s) for k in range(3 * s, 4 * s + 1)]
        f = [self.pi[k] - _product_term(y1, omega, k) for k in range(5 * s, 6 * s + 1)]
        blocks = {
            "Y0": _by_power(omega, top=2 * s),
            "L": _by_power(left, top=s),
            "M": _by_power(right, top=s),
            "N": _by_power(low, top=s),
            "W": _by_power(u, top=s),
            "F": _by_power(f, top=s),
            "e": e,
        }
        return np.array(_CORE.pack(s, None, blocks))

    def growth(self, coefficients: np.ndarray) -> np.ndarray:
        """Return the growth of each column of `coefficients`, over the sampled radii."""
        program = Form("wide", self.s).program
        return self._growth(program.run(list(abs(coefficients)), self._radii, np.ones(1)))

    def _growth(self, core_size: np.ndarray) -> np.ndarray:
        """Return each point's growth, from its core's size: a row a radius, a column a point."""
        usable = (self._whole_size > 0) & (self._whole_size < math.inf)
        ratios = (core_size.T + self._tail_size)[:, usable] / self._whole_size[usable]
        return np.nan_to_num(ratios.max(axis=1, initial=1), nan=math.inf, posinf=math.inf)

    def unscaled(self, monic: np.ndarray) -> list[acb]:
        """Turn a column of `coefficients` into those for the polynomial itself, as balls."""
        factor = leading_factor(to_ball(self._leading))
        rho = to_ball(self.system.rho)
        return [c.mid() for c in _CORE.rescale(self.s, None, monic.tolist(), factor, rho)]


def _log_radii(powers: np.ndarray, logs: np.ndarray, log_limit: float) -> np.ndarray:
    """Return the logs of the radii that matter, for terms with these falling powers and sizes.

    They span the sizes of the polynomial's largest and smallest root, with a margin.
    """
    low, high = crossing_range(powers[::-1], logs[::-1])
    high = min(high + 2, log_limit)
    return np.linspace(min(low - 4, high - 4), high, _RADII)


def _least_norm_solutions(matrices: np.ndarray, right_sides: np.ndarray) -> np.ndarray:
    """Solve the wide systems M·x = b whose last index is the point.

    With Mᵀ = QR the solution is Q·R⁻ᵀb. The normal equations would square a large condition.
    """
    q, r = np.linalg.qr(np.nan_to_num(matrices.T, posinf=0, neginf=0))
    y = right_sides.T.copy()
    for i in range(len(matrices)):
        y[:, i] -= (r[:, :i, i] * y[:, :i]).sum(axis=1)
        y[:, i] /= r[:, i, i]
    return (q @ y[..., None])[..., 0].T


def _by_power(rows: Rows, top: int) -> dict[int, np.ndarray]:
    """Index the terms of a polynomial, which are listed from x^top down, by their power of x."""
    return {top - i: row for i, row in enumerate(rows)}


def _product_term(f: Rows, g: Rows, k: int) -> np.ndarray | int:
    """Return term k of the product of two series."""
    return sum(f[i] * g[k - i] for i in range(max(0, k + 1 - len(g)), min(k + 1, len(f))))
