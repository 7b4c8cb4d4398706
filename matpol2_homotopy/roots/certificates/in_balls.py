"""Proofs, in FLINT's ball arithmetic, that a root exists, and is real or not.

Krawczyk's test: for a box X around x and any matrix Y, let
K = x − Y·F(x) + (I − Y·F′(X))(X − x). If K lies in the interior of X, then X holds exactly one
root, that root is simple, and it lies in K.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

from flint import acb, acb_mat, arb, ctx

from ...algebra.system import SquareSystem
from ...arithmetic.balls import working_precision
from ..families.six_s_balls import Balls, approximate_solve, in_balls
from .enclosure import ACCURACY, LEAST_BITS, Enclosure

_NEWTON_STEPS = 10
_INFLATIONS = 3


def certify(system: SquareSystem, point: Iterable[Any], bits: int = 0) -> Enclosure | None:
    """The simple root that Newton's method finds from `point`, or None.

    The precision starts at `bits` and doubles for as long as rounding is what stands in the way.
    """
    bits = max(bits, LEAST_BITS)
    limit = 8 * bits + 8 * system.spread
    while bits <= limit:
        with working_precision(bits):
            box, point = _attempt(_balls(system, bits), system.is_real, point)
        if box:
            return Enclosure(tuple(box), bits)
        if not point:
            break
        bits *= 2
    return None


@lru_cache(maxsize=16)
def _balls(system: SquareSystem, bits: int) -> Balls:
    return in_balls(system)


def _attempt(balls: Balls, real: bool, point: Iterable[Any]) -> tuple[list[acb], list[acb]]:
    """A proved box; failing that, a point to go on from in higher precision; or neither."""
    x, identity = [acb(u).mid() for u in point], _identity(balls.s)
    for _ in range(_NEWTON_STEPS):
        values, descent = balls.linearised(x)
        inverse = approximate_solve(descent, identity)
        step = (inverse * values).entries()
        if not all(d.is_finite() for d in step):
            return [], x
        drowned = _largest(step) < 1000 * max(d.rad() for d in step)
        moved = [(u + d).mid() for u, d in zip(x, step, strict=True)]
        box = _krawczyk(balls, inverse, moved)
        if real and box and all(u.imag.contains(0) for u in box):
            # A box with a real centre is its own conjugate, and so is its only root.
            box = _krawczyk(balls, inverse, [acb(u.real) for u in moved])
            box = [acb(u.real) for u in box]
        if box and all(u.rad() < ACCURACY * _scale(u, box) for u in box):
            return box, []
        if drowned:
            return [], x
        x = moved
    return [], []


def _krawczyk(balls: Balls, inverse: acb_mat, x: Sequence[acb]) -> list[acb]:
    """K for a box around x that passes the test; empty if none was found."""
    step = inverse * balls.values(x)
    reach = step.entries()
    floor = _largest(x).max(1) * arb(2) ** (-16 * ctx.prec)  # a box needs an interior
    for _ in range(_INFLATIONS):
        radii = [arb(0, 4 * d.abs_upper() + floor) for d in reach]
        offsets = [acb(r, r) for r in radii]
        box = [u + offset for u, offset in zip(x, offsets, strict=True)]
        contraction = _identity(balls.s) - inverse * balls.linearised(box)[1]
        reach = (step + contraction * acb_mat(balls.s, 1, offsets)).entries()
        if all(map(acb.contains_interior, offsets, reach)):
            return [u + d for u, d in zip(x, reach, strict=True)]
        if not contraction[0, 0].abs_upper() < 1:
            break
    return []


def _largest(values: Iterable[acb]) -> arb:
    return max(value.abs_upper() for value in values)


def _scale(u: acb, box: Sequence[acb]) -> arb:
    return _largest(box).max(1) if u.contains(0) else u.abs_lower()


@lru_cache
def _identity(s: int) -> acb_mat:
    return acb_mat(s, s, [int(i == j) for i in range(s) for j in range(s)])
