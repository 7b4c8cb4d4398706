"""Passing between exact numbers, mpmath and FLINT's ball arithmetic."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

import mpmath
from flint import acb, arb, ctx

from .exact import Exact, exact, to_fmpq

_LOCK = threading.RLock()
_SERIES_TERMS = 10_000  # FLINT cuts every series at this global length; its default is 10


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Set the precision of FLINT and of mpmath. Both are global, so threads take turns."""
    with _LOCK, ctx.workprec(bits), mpmath.workprec(bits):
        cap = ctx.cap
        ctx.cap = _SERIES_TERMS
        try:
            yield
        finally:
            ctx.cap = cap


def bits_for(digits: int) -> int:
    """Return a precision that holds this many decimal digits."""
    return 10 * digits // 3 + 1


def to_ball(value: Exact) -> acb:
    """Return an enclosure of `value` at the working precision."""
    if isinstance(value, Fraction):
        return acb(to_fmpq(value))
    return acb(to_fmpq(value.real), to_fmpq(value.imag))


def to_mpmath(value: Exact) -> mpmath.mpf | mpmath.mpc:
    """Return `value` at mpmath's current precision."""
    real = mpmath.fdiv(value.real.numerator, value.real.denominator)
    return mpmath.mpc(real, to_mpmath(value.imag)) if value.imag else real


def snap(ball: acb) -> acb:
    """Return the ball, with a part that cannot be told from zero made exactly zero."""
    real = 0 if ball.real.contains(0) else ball.real
    imag = 0 if ball.imag.contains(0) else ball.imag
    return acb(real, imag)


def midpoint(ball: acb) -> Exact:
    """Return the centre of a ball, exactly."""
    return exact(_midpoint(ball.real), 0 if ball.imag.is_zero() else _midpoint(ball.imag))


def _midpoint(ball: arb) -> Fraction:
    mantissa, exponent = map(int, ball.mid().man_exp())
    return Fraction(mantissa << exponent) if exponent >= 0 else Fraction(mantissa, 1 << -exponent)


def pack(ball: acb) -> tuple[tuple[int, int], ...]:
    """Return a ball as integers, because FLINT's own types cannot be sent to another process."""
    parts = (ball.real.mid(), ball.real.rad(), ball.imag.mid(), ball.imag.rad())
    return tuple((int(m), int(e)) for m, e in (part.man_exp() for part in parts))


def unpack(packed: tuple[tuple[int, int], ...]) -> acb:
    """Return a ball that contains the one that was packed."""
    real_mid, real_rad, imag_mid, imag_rad = packed
    return acb(arb(real_mid, real_rad), arb(imag_mid, imag_rad))
