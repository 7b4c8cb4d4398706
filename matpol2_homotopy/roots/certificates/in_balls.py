"""Proofs, in FLINT's ball arithmetic, that a root exists, and is real or not.

Krawczyk's test: for a box X around x and any matrix Y, let
K = x − Y·F(x) + (I − Y·F′(X))(X − x). If K lies in the interior of X, then X holds exactly one
root, that root is simple, and it lies in K.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from flint import acb, acb_mat, arb, ctx

from ...algebra.system import SquareSystem
from ...arithmetic.balls import working_precision
from ..interface import Balls, MpNumber, SystemFamily
from .enclosure import ACCURACY, LEAST_BITS, Enclosure

#: An approximate root, in any kind of number that FLINT takes.
Point = Iterable[complex | MpNumber | acb]

_NEWTON_STEPS = 10
_INFLATIONS = 3


class _Attempt(NamedTuple):
    """What one precision led to. If both are None, there is no simple root near."""

    #: A box that is proved to hold a root.
    box: list[acb] | None = None
    #: Where rounding stood in the way, so that a higher precision may go on from there.
    stuck_at: list[acb] | None = None


def certify(
    family: SystemFamily, system: SquareSystem, point: Point, bits: int = 0
) -> Enclosure | None:
    """Return the simple root that Newton's method finds from `point`, or None.

    The precision starts at `bits` and doubles for as long as rounding is what stands in the way.
    """
    bits = max(bits, LEAST_BITS)
    limit = 8 * bits + 8 * system.spread
    while bits <= limit:
        with working_precision(bits):
            attempt = _attempt(_balls(family, system, bits), system.is_real, point)
        if attempt.box:
            return Enclosure(tuple(attempt.box), bits)
        if not attempt.stuck_at:
            break
        point = attempt.stuck_at
        bits *= 2
    return None


def approximate_solve(matrix: acb_mat, right: acb_mat) -> acb_mat:
    """Return matrix⁻¹·right from the midpoints alone, or NaN for a singular matrix."""
    return matrix.solve(right, algorithm="approx", nonstop=True)


@lru_cache(maxsize=16)
def _balls(family: SystemFamily, system: SquareSystem, bits: int) -> Balls:
    """Return the system at the working precision. `bits` is that, as a key for the cache."""
    return family.in_balls(system)


def _attempt(balls: Balls, real: bool, point: Point) -> _Attempt:
    """Take Newton steps at the working precision, and try the test after each."""
    x = [acb(u).mid() for u in point]
    for _ in range(_NEWTON_STEPS):
        values, descent = balls.linearised(x)
        inverse = approximate_solve(descent, _identity(len(x)))
        step = (inverse * values).entries()
        if not all(d.is_finite() for d in step):
            return _Attempt(stuck_at=x)
        moved = [(u + d).mid() for u, d in zip(x, step, strict=True)]
        box = _krawczyk(balls, inverse, moved)
        if real and box and all(u.imag.contains(0) for u in box):
            # A box with a real centre is its own conjugate, and so is its only root.
            box = _krawczyk(balls, inverse, [acb(u.real) for u in moved])
            box = [acb(u.real) for u in box]
        if box and all(u.rad() < ACCURACY * _scale(u, box) for u in box):
            return _Attempt(box=box)
        drowned_in_rounding = _largest(step) < 1000 * max(d.rad() for d in step)
        if drowned_in_rounding:
            return _Attempt(stuck_at=x)
        x = moved
    return _Attempt()


def _krawczyk(balls: Balls, inverse: acb_mat, x: Sequence[acb]) -> list[acb]:
    """Return K for a box around x that passes the test, or an empty list if none was found."""
    step = inverse * balls.values(x)
    reach = step.entries()
    floor = _largest(x).max(1) * arb(2) ** (-16 * ctx.prec)  # a box needs an interior
    for _ in range(_INFLATIONS):
        radii = [arb(0, 4 * d.abs_upper() + floor) for d in reach]
        offsets = [acb(r, r) for r in radii]
        box = [u + offset for u, offset in zip(x, offsets, strict=True)]
        _, descent = balls.linearised(box)
        contraction = _identity(len(x)) - inverse * descent
        reach = (step + contraction * acb_mat(len(x), 1, offsets)).entries()
        if all(map(acb.contains_interior, offsets, reach)):
            return [u + d for u, d in zip(x, reach, strict=True)]
        if not contraction[0, 0].abs_upper() < 1:  # a larger box would contract even less
            break
    return []


def _largest(values: Iterable[acb]) -> arb:
    return max(value.abs_upper() for value in values)


def _scale(u: acb, box: Sequence[acb]) -> arb:
    """Return the size that a coordinate's radius is measured by, even if it may be zero."""
    return _largest(box).max(1) if u.contains(0) else u.abs_lower()


@lru_cache
def _identity(n: int) -> acb_mat:
    return acb_mat(n, n, [int(i == j) for i in range(n) for j in range(n)])
