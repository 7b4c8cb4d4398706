"""Newton's method in mpmath, for simple and for multiple roots."""

from collections.abc import Iterable, Sequence
from typing import Any

import mpmath
from flint import acb, arb

from ..algebra.reduced import ReducedSystem
from ..algebra.series import divide, toeplitz_rows
from ..balls import snap, to_mpmath, working_precision
from .certify import Enclosure, certify

_SIMPLE_STEPS = 12
_MULTIPLE_STEPS = 200
_STALLS = 6


class _Newton:
    """Newton steps for one system, at the precision in force when it is made."""

    def __init__(self, system: ReducedSystem) -> None:
        self._pi = [to_mpmath(p) for p in system.pi]
        self._a = [to_mpmath(a) for a in system.a]

    def step(self, u: Sequence[Any]) -> list[Any]:
        s, omega = len(u), [*self._a, *u]
        quotient = divide(self._pi, omega, mpmath.fdot)
        if not any(quotient[4 * s :]):
            return quotient[4 * s :]
        second = divide(quotient[: 4 * s], omega, mpmath.fdot)
        descent = mpmath.matrix([[second[k] for k in row] for row in toeplitz_rows(s)])
        try:
            return list(mpmath.lu_solve(descent, quotient[4 * s :]))
        except (ZeroDivisionError, TypeError):  # both are mpmath's ways to call a matrix singular
            return []


def _size(vector: Iterable[Any]) -> Any:
    return max(map(abs, vector))


def _centre(root: Enclosure) -> list[Any]:
    return [mpmath.mpmathify(x.real.mid() if root.real else x.mid()) for x in root.box]


def refine(system: ReducedSystem, root: Enclosure, bits: int) -> Enclosure | None:
    """The same root to about `bits` bits, or None if that takes a higher precision."""
    if root.multiplicity > 1:
        with working_precision(bits):
            return singular_limit(system, _centre(root), bits, root.multiplicity)
    with working_precision(bits):
        newton, u = _Newton(system), _centre(root)
        for _ in range(_SIMPLE_STEPS):
            if not (step := newton.step(u)):
                break
            u = [x + d for x, d in zip(u, step, strict=True)]
            # The error is now its square, which the step inside `certify` squares again.
            if _size(step) <= mpmath.ldexp(_size(u), -bits // 4):
                break
    finer = certify(system, u, bits)
    return finer if finer and all(map(acb.overlaps, finer.box, root.box)) else None


def singular_limit(
    system: ReducedSystem, point: Iterable[Any], bits: int, multiplicity: int
) -> Enclosure | None:
    """Where Newton's method leads if the Jacobian is singular there: an estimate, not a proof.

    It converges only linearly to such a root, so a steady geometric series of steps is summed.
    """
    with working_precision(bits):
        newton, u = _Newton(system), [mpmath.mpmathify(x) for x in point]
        best, error, stalls = u, mpmath.inf, 0
        last, last_ratio = None, None
        for _ in range(_MULTIPLE_STEPS):
            if stalls == _STALLS:
                break
            if not (step := newton.step(u)):
                # Too near for a step: move off, and come back.
                u, stalls = [x + mpmath.ldexp(k + 3, -60) for k, x in enumerate(u)], stalls + 1
                continue
            u, size = [x + d for x, d in zip(u, step, strict=True)], _size(step)
            best, error, stalls = (u, size, 0) if size < error else (best, error, stalls + 1)
            if error < mpmath.ldexp(max(1, _size(u)), -bits // 3):
                break
            j = max(range(len(step)), key=lambda j: abs(step[j]))
            ratio = step[j] / last[j] if last and last[j] else None
            if ratio and last_ratio and abs(ratio - last_ratio) < 0.05 * (1 - abs(ratio)):
                u = [x + d * ratio / (1 - ratio) for x, d in zip(u, step, strict=True)]
                last, last_ratio = None, None
            else:
                last, last_ratio = step, ratio
        if error > mpmath.ldexp(max(1, _size(best)), -40):
            return None
        radius = arb(0, 1000 * error)
        box = tuple(snap(acb(x) + acb(radius, radius)) for x in best)
    return Enclosure(box, bits, multiplicity)
