"""Krawczyk's test for many roots at once, in double precision with bounds on every rounding.

For a point x, radii r and any matrix Y, let X be the product of the discs |z_j − x_j| ≤ r_j. If

    |Y·F(x)| + |I + Y·F′(z)|·r < r    for every z in X,

then z ↦ z + Y·F(z) maps X into itself and contracts it. So X holds exactly one root; it is simple,
and within |I + Y·F′(X)|·r of x + Y·F(x). Absolute values are taken entry by entry.

The family bounds the errors of F and F′. A product with Y errs by at most g = `sum_error` of the
sizes of its terms. The bounds themselves are sums and products of positive numbers, which
`round_up` covers. Overflow gives infinity or NaN, with which no test passes.
"""

from typing import NamedTuple

import numpy as np
from flint import acb, arb

from ...algebra.system import SquareSystem
from ...arithmetic.balls import working_precision
from ..columns import ROUNDOFF, apply, round_up, sum_error
from ..interface import Doubles, SystemFamily
from .enclosure import LEAST_BITS, Enclosure

_NEARLY_REAL = 1e-10  # a wrong guess either way only fails the test


class KrawczykTest(NamedTuple):
    """The test's result for each column x. If it passed, a root is within `error` of x + step."""

    step: np.ndarray
    error: np.ndarray
    passed: np.ndarray


@np.errstate(all="ignore")
def certify_double(
    family: SystemFamily, system: SquareSystem, points: np.ndarray
) -> list[Enclosure | None]:
    """Return the simple root near each column, or None where double precision cannot prove one."""
    try:
        doubles = family.in_doubles(system)
    except OverflowError:
        return [None] * points.shape[1]
    x, inverse = doubles.polish(points)

    # Discs with real centres are their own conjugates, and so is their only root.
    real = np.zeros(x.shape[1], bool)
    if system.is_real:
        real = abs(x.imag).max(axis=0) < _NEARLY_REAL * abs(x).max(axis=0)
    x = np.where(real, x.real, x)

    step, error, proved = krawczyk(doubles, x, inverse)
    if system.is_real:
        not_real = (abs((x + step).imag) > 2 * error).any(axis=0)
        proved &= real | not_real

    # A coordinate that may be zero is measured by the largest one.
    size = abs(x + step)
    scale = np.where(size > error, size, np.maximum(size.max(axis=0), 1))
    proved &= (error < doubles.accuracy * scale).all(axis=0)

    roots = zip(proved, real, x.T.tolist(), step.T.tolist(), error.T.tolist(), strict=True)
    with working_precision(LEAST_BITS):
        return [_enclosure(*root) if passed else None for passed, *root in roots]


def krawczyk(doubles: Doubles, x: np.ndarray, inverse: np.ndarray) -> KrawczykTest:
    """Make the test at the columns of x, with the matrices `inverse` for Y."""
    n = len(x)
    g = sum_error(n)
    size = abs(inverse)

    values, values_error = doubles.values(x)
    step = apply(inverse, values)
    step_error = round_up(apply(size, round_up(values_error + g * abs(values))))

    # Any radii may be tried. The last term is for coordinates that are zero.
    radii = 4 * (abs(step) + step_error) + ROUNDOFF * abs(x) + 2.0**-75 * abs(x).max(axis=0)
    descent, descent_error = doubles.descent(x, radii)
    residue = np.eye(n)[:, :, None] - sum(inverse[:, k, None] * descent[k] for k in range(n))
    uncertain = round_up(apply(descent_error + g * abs(descent), radii))
    contracted = apply(abs(residue), radii) + g * radii + apply(size, uncertain)

    error = round_up(step_error + contracted)
    # Twice the error, so that X also holds the squares that are drawn around these discs.
    passed = (round_up(abs(step) + 2 * error) < radii).all(axis=0)
    return KrawczykTest(step, error, passed)


def _enclosure(real: bool, x: list[complex], step: list[complex], error: list[float]) -> Enclosure:
    """Return the box around x + step, which is flat for a real root."""
    box = [acb(arb(d.real, e), arb(d.imag, e)) + c for c, d, e in zip(x, step, error, strict=True)]
    if real:
        box = [acb(z.real) for z in box]
    return Enclosure(tuple(box), LEAST_BITS)
