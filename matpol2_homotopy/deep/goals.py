"""From exact cores to the well-scaled floating-point problems that the search solves."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..arithmetic.exact import Exact, binary_exponent, exact, log_abs
from ..polynomials.cosines import largest_value
from ..polynomials.sizes import concave_envelope
from .descent import Goal
from .layouts import Layout
from .series import ExactSeries


@dataclass(frozen=True)
class Yardstick:
    """What a core's growth is measured against."""

    #: log r for some radii, and log Σ|p_k| r^k of the whole polynomial at each; or, on an
    #: interval, one radius of 1 and the log of the error bound of PS.
    log_radii: np.ndarray
    log_sizes: np.ndarray

    @classmethod
    def of(cls, whole: ExactSeries, log_radius: float, ps_bound: float) -> "Yardstick":
        """`ps_bound` is in units of the largest value, and only counts on an interval."""
        if whole.chebyshev:
            logs, phases = _polar(whole)
            size = logs.max() + math.log(
                ps_bound * largest_value(phases * np.exp(logs - logs.max()))
            )
            return cls(np.zeros(1), np.array([size]))
        logs = _polar(whole)[0]
        # At these radii the largest term changes. Beyond them one end takes over, at first slowly.
        turns = np.quantile(-np.diff(concave_envelope(logs)), np.linspace(0, 1, 24))
        beyond = np.geomspace(0.5 / whole.degree, 8, 14)
        radii = np.concatenate([turns[0] - beyond, turns, turns[-1] + beyond])
        radii = np.unique(np.minimum(radii, log_radius))
        return cls(radii, np.logaddexp.reduce(logs + radii[:, None] * np.arange(len(logs)), axis=1))

    def share(self, core: ExactSeries, shift: int) -> np.ndarray:
        """The growth that PS would spend on this core."""
        if core.chebyshev:
            return np.zeros(1)
        terms = _polar(core)[0] + self.log_radii[:, None] * (shift + np.arange(core.degree + 1))
        return np.exp(terms[:, 1:] - self.log_sizes[:, None]).sum(axis=1)


@dataclass(frozen=True)
class ScaledCore:
    """An exact core, as `leading` times a monic polynomial in e_k = x^k/ρ^k or 2·T_k/ρ^k."""

    series: ExactSeries
    rho: Exact
    goal: Goal


class Cores(NamedTuple):
    """Those of a layout from the lowest, and the growth that everything else causes."""

    cores: tuple[ScaledCore, ...]
    rest: np.ndarray


def make_cores(series: ExactSeries, layout: Layout, yardstick: Yardstick) -> Cores | None:
    """None if a core is too sparse or too steep to fit."""
    cores, rest = [], np.full(len(yardstick.log_radii), 0.0 if series.chebyshev else 1.0)
    for i, piece in enumerate(series.pieces(layout.widths, layout.cores)[-layout.cores :]):
        shift = layout.q + i * layout.degree
        if not (core := _core(piece, shift, yardstick, series.is_real)):
            return None
        cores.append(core)
        rest -= yardstick.share(piece, shift)
    return Cores(tuple(cores), rest)


def _core(series: ExactSeries, shift: int, yardstick: Yardstick, real: bool) -> ScaledCore | None:
    """The core that is multiplied by x^shift."""
    logs, phases = _polar(series)
    n, k = series.degree, np.arange(series.degree + 1)
    if not series.coefficients[-1] or len(series.exponents) < 3:
        return None
    if series.chebyshev:
        logs[1:] -= math.log(2)
    # A product cannot be asked for less than the envelope, even where a coefficient is zero.
    envelope = concave_envelope(logs)
    log_rho = (envelope[0] - envelope[n]) / n
    # A turn of x that lines up the signs, such as −x for an alternating series.
    agreement = (phases[:-1] * phases[1:].conj()).sum()
    turn = agreement / abs(agreement) if abs(agreement) > 1e-3 and not series.chebyshev else 1.0
    if series.chebyshev:
        log_rho, turn = max(log_rho, 0), -1.0 if agreement.real < 0 else 1.0
    to_monic = (k - n) * log_rho - logs[n]
    if abs(envelope + to_monic).max() > 100 or abs(log_rho) > 600:
        return None

    values = phases / phases[n] * complex(turn) ** (k - n) * np.exp(logs + to_monic)
    if series.chebyshev:
        folds = np.exp(-2 * log_rho * k) * (k > 0)
        points = np.cos(np.linspace(0, np.pi, 2 * n + 1)[:, None] * k)
        unit = np.exp((-to_monic[0] - yardstick.log_sizes[0]) / 2)  # it enters twice in a term
        table = points * np.where(k, 2, 1) * np.exp(-log_rho * k) * unit
    else:
        folds, values[0] = np.zeros(0), 0  # the constant is added as it is
        radii = yardstick.log_radii[:, None]
        table = np.exp(
            np.minimum(radii * (shift + k) - to_monic - yardstick.log_sizes[:, None], 600)
        )
    goal = Goal(
        values.real.copy() if real else values,
        np.exp(-envelope - to_monic),
        folds,
        table,
        np.zeros(len(yardstick.log_radii)),
    )
    rho = math.exp(log_rho) * complex(turn)
    return ScaledCore(series, exact(Fraction(rho.real), Fraction(rho.imag)), goal)


def _polar(series: ExactSeries) -> tuple[np.ndarray, np.ndarray]:
    """log|c_k| and c_k/|c_k|, at any magnitude; −∞ and 0 for a zero."""
    near_one = [
        complex(c / Fraction(2) ** binary_exponent(c)) if c else 0 for c in series.coefficients
    ]
    return np.array([log_abs(c) for c in series.coefficients]), np.sign(np.array(near_one, complex))
