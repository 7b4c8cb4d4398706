"""Passing between exact numbers, mpmath and FLINT's ball arithmetic."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

import mpmath
from flint import acb, arb, ctx

from .exact import Exact, exact, to_fmpq

_LOCK = threading.RLock()


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Set the precision of FLINT and of mpmath. Both are global, so threads take turns."""
    with _LOCK, ctx.workprec(bits), mpmath.workprec(bits):
        yield


def bits_for(digits: int) -> int:
    return 10 * digits // 3 + 1


def to_ball(value: Exact) -> acb:
    """An enclosure of `value` at the working precision."""
    return acb(to_fmpq(value.real), to_fmpq(value.imag))


def to_mpmath(value: Exact) -> mpmath.mpf | mpmath.mpc:
    """`value` at mpmath's current precision."""
    real = mpmath.fdiv(value.real.numerator, value.real.denominator)
    return mpmath.mpc(real, to_mpmath(value.imag)) if value.imag else real


def midpoint(ball: acb) -> Exact:
    """The centre of a ball, with a part that cannot be told from zero made zero."""
    return exact(_midpoint(ball.real), _midpoint(ball.imag))


def _midpoint(ball: arb) -> Fraction:
    if ball.contains(0):
        return Fraction(0)
    mantissa, exponent = map(int, ball.mid().man_exp())
    return Fraction(mantissa << exponent) if exponent >= 0 else Fraction(mantissa, 1 << -exponent)
