"""From exact cores to the well-scaled floating-point problems that the search solves.

A core's coefficients may span thousands of binary orders, as 1/k! does. So sizes are handled as
logarithms here, and the search gets a monic polynomial whose coefficients are all near 1.
"""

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

_LARGEST_LOG = 600  # of a number that a double holds with room to spare
_WIDEST_SPREAD = 100  # log of how far a scaled coefficient may be from 1


@dataclass(frozen=True)
class Yardstick:
    """What a core's growth is measured against."""

    #: log r for some radii, and log Σ|p_k| r^k of the whole polynomial at each; or, on an
    #: interval, one radius of 1 and the log of the error bound of PS.
    log_radii: np.ndarray
    log_sizes: np.ndarray

    @classmethod
    def of(cls, whole: ExactSeries, log_radius: float, ps_bound: float) -> "Yardstick":
        """Measure a polynomial at radii up to exp(log_radius), or on its interval.

        `ps_bound` is in units of the largest value, and only counts on an interval.
        """
        logs = _log_sizes(whole)
        if whole.chebyshev:
            near_one = _phases(whole) * np.exp(logs - logs.max())
            log_bound = logs.max() + math.log(ps_bound * largest_value(near_one))
            return cls(np.zeros(1), np.array([log_bound]))
        # At these radii the largest term changes. Beyond them one end takes over, at first slowly.
        turns = np.quantile(-np.diff(concave_envelope(logs)), np.linspace(0, 1, 24))
        beyond = np.geomspace(0.5 / whole.degree, 8, 14)
        log_radii = np.concatenate([turns[0] - beyond, turns, turns[-1] + beyond])
        log_radii = np.unique(np.minimum(log_radii, log_radius))
        log_terms = logs + log_radii[:, None] * np.arange(len(logs))
        return cls(log_radii, np.logaddexp.reduce(log_terms, axis=1))

    def share(self, core: ExactSeries, shift: int) -> np.ndarray:
        """Return, at each radius, the part of PS's growth of 1 that x^shift·core accounts for."""
        exponents = shift + np.arange(core.degree + 1)
        log_terms = _log_sizes(core) + self.log_radii[:, None] * exponents
        # The constant is added as it is, so it stays with the rest.
        return np.exp(log_terms[:, 1:] - self.log_sizes[:, None]).sum(axis=1)


@dataclass(frozen=True)
class ScaledCore:
    """An exact core, and as its `goal` the monic multiple in e_k = x^k/ρ^k or 2·T_k/ρ^k."""

    series: ExactSeries
    rho: Exact
    goal: Goal


class Cores(NamedTuple):
    """The cores of a layout, from the lowest, and the growth that everything else causes."""

    cores: tuple[ScaledCore, ...]
    rest: np.ndarray


def make_cores(series: ExactSeries, layout: Layout, yardstick: Yardstick) -> Cores | None:
    """Cut out a layout's cores and scale them. Return None if one is too sparse or too steep."""
    cores = []
    # In powers of x, all that is outside the cores is evaluated as by PS, whose growth is 1 in all.
    rest = np.zeros(1) if series.chebyshev else np.ones(len(yardstick.log_radii))
    pieces = series.pieces(layout.widths, layout.cores)
    for i, piece in enumerate(pieces[-layout.cores :]):
        shift = layout.q + i * layout.degree
        core = _scaled_core(piece, shift, yardstick, series.is_real)
        if core is None:
            return None
        cores.append(core)
        if not series.chebyshev:
            rest -= yardstick.share(piece, shift)
    return Cores(tuple(cores), rest)


def _scaled_core(
    series: ExactSeries, shift: int, yardstick: Yardstick, real: bool
) -> ScaledCore | None:
    """Scale the core that is multiplied by x^shift, so that its two ends are of one size."""
    if not series.coefficients[-1] or len(series.exponents) < 3:
        return None
    n = series.degree
    k = np.arange(n + 1)
    phases = _phases(series)
    logs = _log_sizes(series)
    if series.chebyshev:
        logs[1:] -= math.log(2)  # as the basis is 2·T_k

    # A product cannot be asked for less than the envelope, even where a coefficient is zero.
    envelope = concave_envelope(logs)
    log_rho = (envelope[0] - envelope[n]) / n
    if series.chebyshev:
        log_rho = max(log_rho, 0)
    to_monic = (k - n) * log_rho - logs[n]  # the log of the factor for each coefficient
    if abs(envelope + to_monic).max() > _WIDEST_SPREAD or abs(log_rho) > _LARGEST_LOG:
        return None

    turn = _aligning_turn(phases, series.chebyshev)
    values = phases / phases[n] * turn ** (k - n) * np.exp(logs + to_monic)
    if series.chebyshev:
        folds = np.exp(-2 * log_rho * k)
        folds[0] = 0
        table = _basis_on_interval(n, log_rho, to_monic[0], yardstick)
    else:
        values[0] = 0  # the constant is added as it is
        folds = np.zeros(0)
        table = _basis_at_radii(shift + k, to_monic, yardstick)
    goal = Goal(
        values.real.copy() if real else values,
        np.exp(-envelope - to_monic),
        folds,
        table,
        np.zeros(len(yardstick.log_radii)),
    )
    rho = math.exp(log_rho) * turn
    return ScaledCore(series, exact(Fraction(rho.real), Fraction(rho.imag)), goal)


def _aligning_turn(phases: np.ndarray, chebyshev: bool) -> complex:
    """Return the turn of x that best lines up the signs, such as −1 for an alternating series."""
    agreement = (phases[:-1] * phases[1:].conj()).sum()
    if chebyshev:  # only a reflection keeps the interval
        return complex(-1 if agreement.real < 0 else 1)
    if abs(agreement) > 1e-3:
        return complex(agreement / abs(agreement))
    return complex(1)


def _basis_on_interval(
    degree: int, log_rho: float, log_factor: float, yardstick: Yardstick
) -> np.ndarray:
    """Return the e_k at Chebyshev points, a row for each point, in the yardstick's units."""
    k = np.arange(degree + 1)
    cosines = np.cos(np.linspace(0, np.pi, 2 * degree + 1)[:, None] * k)
    unit = np.exp((-log_factor - yardstick.log_sizes[0]) / 2)  # it enters twice in a term
    return cosines * np.where(k, 2, 1) * np.exp(-log_rho * k) * unit


def _basis_at_radii(
    exponents: np.ndarray, to_monic: np.ndarray, yardstick: Yardstick
) -> np.ndarray:
    """Return the growth that a scaled coefficient of 1 causes, a row for each radius."""
    logs = yardstick.log_radii[:, None] * exponents - to_monic - yardstick.log_sizes[:, None]
    return np.exp(np.minimum(logs, _LARGEST_LOG))


def _log_sizes(series: ExactSeries) -> np.ndarray:
    """Return log|c_k| at any magnitude, and −∞ for a zero."""
    return np.array([log_abs(c) for c in series.coefficients])


def _phases(series: ExactSeries) -> np.ndarray:
    """Return c_k/|c_k| at any magnitude, and 0 for a zero."""
    near_one = [
        complex(c / Fraction(2) ** binary_exponent(c)) if c else 0 for c in series.coefficients
    ]
    return np.sign(np.array(near_one, complex))
