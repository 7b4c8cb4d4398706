"""Newton's method in mpmath, for simple and for multiple roots."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import mpmath
from flint import acb, acb_mat, arb

from ..algebra.system import SquareSystem
from ..arithmetic.balls import snap, working_precision
from .certificates.enclosure import Enclosure
from .certificates.in_balls import approximate_solve, certify
from .families import family_of

_SIMPLE_STEPS = 12  # each doubles the digits, so this reaches any precision that is asked for
_STALLS = 6  # steps without progress, after which rounding is taken to have the upper hand


def _solve(values: acb_mat, descent: acb_mat) -> list[Any]:
    """Empty if the matrix is singular. mpmath's own matrices would triple the time of a step."""
    solved = all(value.mid().is_zero() for value in values.entries())
    step = (values if solved else approximate_solve(descent, values)).entries()
    return list(map(_to_mpmath, step)) if all(d.is_finite() for d in step) else []


def _to_mpmath(ball: acb) -> Any:
    return mpmath.mpmathify(ball.real.mid() if ball.imag.is_zero() else ball.mid())


def _size(vector: Iterable[Any]) -> Any:
    return max(map(abs, vector))


def refine(system: SquareSystem, root: Enclosure, bits: int) -> Enclosure | None:
    """The same root to about `bits` bits, or None if that takes a higher precision."""
    with working_precision(bits):
        u = list(map(_to_mpmath, root.box))
        if root.multiplicity > 1:
            return singular_limit(system, u, bits, root.multiplicity)
        linearised = family_of(system).in_mpmath(system)
        for _ in range(_SIMPLE_STEPS):
            if not (step := _solve(*linearised(u))):
                break
            u = [x + d for x, d in zip(u, step, strict=True)]
            # The error is now its square, which `certify` squares twice more.
            if _size(step) <= mpmath.ldexp(_size(u), -bits // 7):
                break
    finer = certify(family_of(system), system, u, bits)
    return finer if finer and all(map(acb.overlaps, finer.box, root.box)) else None


def singular_limit(
    system: SquareSystem, point: Iterable[Any], bits: int, multiplicity: int
) -> Enclosure | None:
    """Where Newton's method leads if the Jacobian is singular there: an estimate, not a proof.

    Its steps then shrink only by a factor (μ − 1)/μ. Once that shows, they are summed in one jump.
    """
    with working_precision(bits):
        balls, u = family_of(system).in_balls(system), [mpmath.mpmathify(x) for x in point]
        best, error, stalls = u, mpmath.inf, 0
        steps: list[list[Any]] = []  # since the last jump
        for _ in range(bits // 2):
            # In FLINT, as a multiple root takes hundreds of steps.
            if not (step := _solve(*balls.linearised(list(map(acb, u))))):
                # Too near for a step: move off, and come back.
                u = [x + min(error, mpmath.ldexp(1, -60)) * (k + 3) for k, x in enumerate(u)]
                steps, stalls = [], stalls + 1
            else:
                u, steps = [x + d for x, d in zip(u, step, strict=True)], [*steps[-2:], step]
            # One step alone can be small by luck, above all right after a jump.
            if len(steps) == 3:
                size = max(map(_size, steps))
                best, error, stalls = (u, size, 0) if size < error else (best, error, stalls + 1)
                if order := _order(steps):
                    u, steps = [x + (order - 1) * d for x, d in zip(u, step, strict=True)], []
            if stalls == _STALLS or error < mpmath.ldexp(max(1, _size(u)), -bits // 3):
                break
        if error > mpmath.ldexp(max(1, _size(best)), -20):
            return None
        radius = arb(0, 100 * error)
        box = tuple(snap(acb(x) + acb(radius, radius)) for x in best)
    return Enclosure(box, bits, multiplicity)


def _order(steps: Sequence[Sequence[Any]]) -> Any:
    """μ, if three steps shrink steadily by (μ − 1)/μ; else 0. It is mostly a whole number."""
    j = max(range(len(steps[0])), key=lambda j: abs(steps[-1][j]))
    sums = [a[j] / (a[j] - b[j]) if a[j] != b[j] else 0 for a, b in pairwise(steps)]
    if not (mpmath.re(sums[1]) > 1.5 and abs(sums[1] - sums[0]) < 0.05):
        return 0
    whole = mpmath.nint(mpmath.re(sums[1]))
    return whole if abs(sums[1] - whole) < 0.05 else sums[1]
