"""The wide 6s family in floating point, for many points at once: enough to steer a search by.

It works on the core made monic, in the variable x/ρ of the reduced system. A point is u_0..u_s,
where u_s is the constant term of W; d is the inner stage's free coefficient.
"""

import math
from collections.abc import Sequence
from itertools import count
from typing import Any

import numpy as np
from flint import acb

from ..algebra.elimination import leading_factor
from ..algebra.reduced import ReducedSystem
from ..arithmetic.balls import to_ball
from ..arithmetic.exact import Exact, log_abs
from ..arithmetic.ieee import FORMATS
from ..arithmetic.series import divide, nth_root
from ..schemes.cores import CORES
from ..schemes.form import Form

_CORE = CORES["wide"]
_RADII = 40  # at which growth is sampled; the search's time is nearly in proportion
_CONVERGED = 1e-6  # a last step this small leaves a point good to about twelve digits


class Landscape:
    """The family of one polynomial. Points are the columns of an array."""

    def __init__(self, coefficients: Sequence[Exact], s: int, log_radius: float) -> None:
        """`coefficients` include the tail, which dilutes the core's growth at small radii."""
        self.s, self.system = s, ReducedSystem.of(coefficients, s)
        self._leading, rho = coefficients[-1], self.system.rho
        monic = [p / self._leading / rho**k for k, p in enumerate(reversed(coefficients))]
        self.pi = np.array([FORMATS["double"].round(p) for p in monic[: 6 * s + 1]])
        self._a = [FORMATS["double"].round(a) for a in self.system.a]

        powers = np.array([6 * s - k for k, p in enumerate(monic) if p])
        logs = np.array([log_abs(p) for p in monic if p])
        # The sizes of the largest and the smallest root, with a margin, span the radii that matter.
        high = np.max((logs[1:] - logs[0]) / (powers[0] - powers[1:]), initial=0) + 2
        low = np.min((logs[-1] - logs[:-1]) / (powers[:-1] - powers[-1]), initial=0) - 4
        high = min(high, log_radius - log_abs(rho))
        grid = np.linspace(min(low, high - 4), high, _RADII)
        terms = np.exp(logs[:, None] + powers[:, None] * grid)
        self._radii = np.exp(grid)[:, None]
        self._tail, self._whole = terms[powers < 0].sum(axis=0), terms.sum(axis=0)

    def _omega(self, u: np.ndarray) -> list[np.ndarray]:
        return [*(np.full(u.shape[1], a) for a in self._a), *u]

    def _quotient(self, u: np.ndarray) -> np.ndarray:
        return np.array(
            divide([np.full(u.shape[1], p) for p in self.pi[: 5 * self.s]], self._omega(u))
        )

    def project(self, u: np.ndarray, unknowns: int, first: int, steps: int) -> np.ndarray:
        """Gauss–Newton in the first `unknowns` onto [t^k] π/ω = 0 for k ≥ first; NaN on failure."""
        s, u = self.s, u.copy()
        places = np.arange(first, 5 * s)[:, None] - s - np.arange(unknowns)
        for _ in range(steps):
            quotient = self._quotient(u)
            second = np.array(divide(quotient[: 4 * s], self._omega(u)))
            # The step of least norm, by QR: the normal equations would square a large condition.
            q, r = np.linalg.qr(np.nan_to_num(second[places].T, posinf=0, neginf=0))
            weights = quotient[first:].T.copy()
            for i in range(len(places)):
                weights[:, i] -= (r[:, :i, i] * weights[:, :i]).sum(axis=1)
                weights[:, i] /= r[:, i, i]
            step = (q @ weights[..., None])[..., 0].T
            u[:unknowns] += step
        return np.where(abs(step).max(axis=0) <= _CONVERGED * abs(u).max(axis=0), u, np.nan)

    def outer_growth(self, u: np.ndarray) -> np.ndarray:
        """What |Y1|·|W| alone contributes, whatever the inner stage does."""
        y1, w = self._quotient(u)[: 4 * self.s + 1], np.array(self._omega(u))
        return self._growth(np.polyval(abs(y1), self._radii) * np.polyval(abs(w), self._radii))

    def coefficients(self, u: np.ndarray, d: np.ndarray, constant_in_y1: bool) -> np.ndarray:
        """The monic scheme of each point, in the order of the wide core."""
        s, omega = self.s, self._omega(u)
        y1 = self._quotient(u)[: 4 * s + 1]
        y1[-1] *= constant_in_y1
        half = nth_root(list(y1), 2, 2 * s)
        r = [_product_term(half, half, k) - y1[k] for k in range(2 * s, 3 * s)]
        e = d * d - r[0]
        delta = d * np.array(nth_root([(r[j] + e * omega[j]) / (d * d) for j in range(s)], 2))
        left, right = half[s:] + delta, half[s:] - delta
        low = [y1[k] - _product_term(left, right, k - 2 * s) for k in range(3 * s, 4 * s + 1)]
        f = [self.pi[k] - _product_term(y1, omega, k) for k in range(5 * s, 6 * s + 1)]
        falling = {"L": left, "M": right, "N": low, "W": u, "F": f}  # each from x^s down
        blocks = {name: dict(zip(count(s, -1), rows)) for name, rows in falling.items()}
        y0 = dict(zip(count(2 * s, -1), omega))
        return np.array(_CORE.pack(s, None, {**blocks, "Y0": y0, "e": e}))

    def growth(self, coefficients: np.ndarray) -> np.ndarray:
        """Of each column of `coefficients`, at the sampled radii."""
        return self._growth(
            Form("wide", self.s).program.run(list(abs(coefficients)), self._radii, np.ones(1))
        )

    def _growth(self, core: np.ndarray) -> np.ndarray:
        usable = (self._whole > 0) & (self._whole < math.inf)
        ratios = (core.T + self._tail)[:, usable] / self._whole[usable]
        return np.nan_to_num(ratios.max(axis=1, initial=1), nan=math.inf, posinf=math.inf)

    def unscaled(self, monic: np.ndarray) -> list[acb]:
        """One column of `coefficients` for the polynomial itself, at the working precision."""
        factor, rho = leading_factor(to_ball(self._leading)), to_ball(self.system.rho)
        return [c.mid() for c in _CORE.rescale(self.s, None, monic.tolist(), factor, rho)]


def _product_term(f: Any, g: Any, k: int) -> Any:
    return sum(f[i] * g[k - i] for i in range(max(0, k + 1 - len(g)), min(k + 1, len(f))))
