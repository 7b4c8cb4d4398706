"""The sizes of a polynomial's terms and values, as logarithms, however much they cancel."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from flint import acb, acb_poly

from ..arithmetic.balls import to_ball, working_precision
from ..arithmetic.exact import Exact, log_abs
from .bases import Interval
from .cosines import extrema, spread

_BITS = (64, 256, 1024, 4096)  # T_1000 cancels 1272 of them


def log_largest_value(coefficients: Sequence[Exact], interval: Interval) -> float:
    """Return log max |p| at twice as many Chebyshev points as its degree."""
    points = spread(extrema(2 * len(coefficients)), *interval).tolist()
    for bits in _BITS:
        with working_precision(bits):
            poly = acb_poly([to_ball(p) for p in coefficients])
            values = [poly(acb(x)) for x in points]
            largest = max(value.abs_upper() for value in values)
            if largest.is_zero():
                return -math.inf
            is_sharp = max(value.rad() for value in values) < largest / 1000
            log_largest = float(largest.log())
        if is_sharp:
            break
    return log_largest


def log_terms(coefficients: Sequence[Exact], radius: float) -> np.ndarray:
    """Return log |p_k| r^k for each k."""
    return np.array([log_abs(p) + k * math.log(radius) for k, p in enumerate(coefficients)])


def crossing_range(powers: np.ndarray, logs: np.ndarray) -> tuple[float, float]:
    """Return the range of log r outside which the lowest or the highest term is the largest.

    The terms are exp(logs_i)·r^powers_i, by rising power. The range always includes r = 1.
    """
    low = np.min((logs[0] - logs[1:]) / (powers[1:] - powers[0]), initial=0)
    high = np.max((logs[:-1] - logs[-1]) / (powers[-1] - powers[:-1]), initial=0)
    return low, high


def concave_envelope(logs: np.ndarray) -> np.ndarray:
    """Return the least concave function above the logs: a coefficient's size by its place.

    >>> concave_envelope(np.array([0.0, -9.0, -2.0, -6.0])).tolist()
    [0.0, -1.0, -2.0, -6.0]
    """

    def slope(a: int, b: int) -> float:
        return (logs[b] - logs[a]) / (b - a)

    hull: list[int] = []
    for k in np.flatnonzero(np.isfinite(logs)).tolist():
        while len(hull) > 1 and slope(*hull[-2:]) <= slope(hull[-2], k):
            hull.pop()
        hull.append(k)
    lines = [logs[a] + slope(a, b) * (np.arange(len(logs)) - a) for a, b in pairwise(hull)]
    return np.min(lines, axis=0) if lines else logs
