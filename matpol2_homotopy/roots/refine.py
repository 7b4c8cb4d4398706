"""Newton's method in mpmath, for simple and for multiple roots."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import mpmath
from flint import acb, acb_mat, arb

from ..algebra.system import SquareSystem
from ..arithmetic.balls import snap, working_precision
from .certificates.enclosure import Enclosure
from .certificates.in_balls import approximate_solve, certify
from .families import family_of
from .interface import MpNumber

Vector = list[MpNumber]

_SIMPLE_STEPS = 12  # each doubles the digits, so this reaches any precision that is asked for
_STALLS = 6  # steps without progress, after which rounding is taken to have the upper hand
_STEADY = 0.05  # how far two estimates of a multiplicity may differ


def refine(system: SquareSystem, root: Enclosure, bits: int) -> Enclosure | None:
    """Return the same root to about `bits` bits, or None if that takes a higher precision."""
    family = family_of(system)
    with working_precision(bits):
        u = [_to_mpmath(x) for x in root.box]
        if root.multiplicity > 1:
            return singular_limit(system, u, bits, root.multiplicity)
        linearised = family.in_mpmath(system)
        for _ in range(_SIMPLE_STEPS):
            step = _newton_step(*linearised(u))
            if step is None:
                break
            u = _moved(u, step)
            # The error is now its square, which `certify` squares twice more.
            if _size(step) <= mpmath.ldexp(_size(u), -bits // 7):
                break
    finer = certify(family, system, u, bits)
    if finer and all(map(acb.overlaps, finer.box, root.box)):
        return finer
    return None


def singular_limit(
    system: SquareSystem, point: Iterable[complex | MpNumber], bits: int, multiplicity: int
) -> Enclosure | None:
    """Return where Newton's method leads if the Jacobian is singular: an estimate, not a proof.

    Its steps then shrink only by a factor (μ − 1)/μ. Once that shows, they are summed in one jump.
    For u³ = 0 from u = 27 they are −9, −6 and −4, which gives μ = 3. The steps still to come add
    up to (μ − 1)·(−4), and that leads from 8 to 0.
    """
    with working_precision(bits):
        # In FLINT, as a multiple root takes hundreds of steps.
        balls = family_of(system).in_balls(system)
        u = [mpmath.mpmathify(x) for x in point]
        best = u
        error = mpmath.inf
        stalls = 0
        steps: list[Vector] = []  # the last three, since the last jump
        for _ in range(bits // 2):
            step = _newton_step(*balls.linearised([acb(x) for x in u]))
            if step is None:
                # Too near for a step: move off, and come back.
                nudge = min(error, mpmath.ldexp(1, -60))
                u = [x + nudge * (k + 3) for k, x in enumerate(u)]
                steps = []
                stalls += 1
            else:
                u = _moved(u, step)
                steps = [*steps[-2:], step]
            # One step alone can be small by luck, above all right after a jump.
            if len(steps) == 3:
                size = max(map(_size, steps))
                if size < error:
                    best = u
                    error = size
                    stalls = 0
                else:
                    stalls += 1
                if order := _order(steps):
                    u = _moved(u, [(order - 1) * d for d in steps[-1]])
                    steps = []
            if stalls == _STALLS or error < mpmath.ldexp(max(1, _size(u)), -bits // 3):
                break
        if error > mpmath.ldexp(max(1, _size(best)), -20):
            return None
        radius = arb(0, 100 * error)
        box = tuple(snap(acb(x) + acb(radius, radius)) for x in best)
    return Enclosure(box, bits, multiplicity)


def _order(steps: Sequence[Vector]) -> MpNumber | None:
    """Return μ if three steps shrink steadily by (μ − 1)/μ. It is mostly a whole number."""
    largest = max(range(len(steps[0])), key=lambda j: abs(steps[-1][j]))
    moves = [step[largest] for step in steps]
    earlier, later = (a / (a - b) if a != b else 0 for a, b in pairwise(moves))
    if not (mpmath.re(later) > 1.5 and abs(later - earlier) < _STEADY):
        return None
    whole = mpmath.nint(mpmath.re(later))
    return whole if abs(later - whole) < _STEADY else later


def _newton_step(values: acb_mat, descent: acb_mat) -> Vector | None:
    """Return descent⁻¹·values, or None if the matrix is singular.

    FLINT solves for it, as mpmath's own matrices would triple the time of a step.
    """
    if all(value.mid().is_zero() for value in values.entries()):
        step = values.entries()
    else:
        step = approximate_solve(descent, values).entries()
    if not all(d.is_finite() for d in step):
        return None
    return [_to_mpmath(d) for d in step]


def _moved(u: Vector, step: Vector) -> Vector:
    return [x + d for x, d in zip(u, step, strict=True)]


def _to_mpmath(ball: acb) -> MpNumber:
    """Return the ball's centre, as a real number if the ball is flat."""
    return mpmath.mpmathify(ball.real.mid() if ball.imag.is_zero() else ball.mid())


def _size(vector: Vector) -> mpmath.mpf:
    return max(map(abs, vector))
