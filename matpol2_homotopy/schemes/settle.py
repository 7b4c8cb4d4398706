"""From coefficients in balls to schemes that have passed the check by expansion."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb, ctx

from ..arithmetic.balls import bits_for, snap, working_precision
from ..arithmetic.exact import exact, round_binary
from ..arithmetic.univariate import TooCoarse as TooCoarse
from ..base.errors import MatpolError, SolverError
from ..polynomials import Polynomial
from .form import Form
from .scheme import Scheme

#: The expansion of every scheme matches its polynomial to the digits asked for, less these.
LOST_DIGITS = 8
_GUARD_DIGITS = 10  # by which a ball must be sharper than the decimal made from it, twice over
_DOUBLINGS = 5  # of the precision; the last attempt takes longer than all before it


class Draft(NamedTuple):
    """A scheme whose coefficients are still balls."""

    form: Form
    coefficients: Sequence[acb]
    #: Its terms above the polynomial's degree, which is then only the order that it matches.
    free_terms: Sequence[acb] = ()


@contextmanager
def solver_errors(stage: str) -> Iterator[None]:
    """Turn what a numerical library raises into a `SolverError` that names the stage."""
    try:
        yield
    except MatpolError:
        raise
    except (ArithmeticError, ValueError) as error:
        raise SolverError(f"{stage} failed: {error} ({type(error).__name__})") from error


def settle(
    polynomial: Polynomial, drafts: Callable[[int], Iterable[Draft]], digits: int, bits: int = 0
) -> list[Scheme]:
    """Return the distinct schemes that `settle_each` gives."""
    return distinct(settle_each(polynomial, drafts, digits, bits))


def settle_each(
    polynomial: Polynomial, drafts: Callable[[int], Iterable[Draft]], digits: int, bits: int = 0
) -> list[Scheme]:
    """Call `drafts` at rising working precisions until all its schemes are right to `digits`.

    The first precision is `bits` above twice the need, so that a small value is not mistaken for
    zero. It raises `SolverError` if the last is not enough.
    """
    bits += 2 * bits_for(digits + _GUARD_DIGITS)
    for _ in range(_DOUBLINGS):
        try:
            with working_precision(bits), solver_errors("the ball arithmetic"):
                return [_rounded(polynomial, draft, digits) for draft in drafts(bits)]
        except TooCoarse:
            bits *= 2
    raise SolverError(f"its schemes did not pass the check by expansion, even in {bits // 2} bits")


def distinct(schemes: Iterable[Scheme]) -> list[Scheme]:
    """Return each scheme once."""
    # There are few, and long fractions compare much faster than they hash.
    kept: list[Scheme] = []
    for scheme in schemes:
        if scheme not in kept:
            kept.append(scheme)
    return kept


def _rounded(polynomial: Polynomial, draft: Draft, digits: int) -> Scheme:
    """Return the draft in decimals, or raise `TooCoarse` if its balls are too wide for that.

    Where cancellation eats the digits asked for, the scheme carries more.
    """
    balls = [*draft.coefficients, *draft.free_terms]
    if not all(ball.is_finite() for ball in balls):
        raise TooCoarse
    parts = [(ball.real, ball.imag) for ball in map(snap, balls)]
    accuracy = min((part.rel_accuracy_bits() for pair in parts for part in pair), default=ctx.prec)
    carried = digits

    def decimal(part: arb) -> Fraction | int:
        if part.is_zero():
            return 0
        mantissa, exponent = map(int, part.mid().man_exp())
        # Rounding twice settles a tie in the same way, whatever the noise in the midpoint.
        return round_binary(mantissa, exponent, carried + _GUARD_DIGITS, carried)

    while bits_for(carried + 2 * _GUARD_DIGITS) <= min(accuracy, ctx.prec):
        decimals = tuple(exact(decimal(real), decimal(imag)) for real, imag in parts)
        count = len(draft.coefficients)
        scheme = Scheme(polynomial, draft.form, decimals[:count], carried)
        if draft.free_terms:
            whole = replace(polynomial, coefficients=(*polynomial.coefficients, *decimals[count:]))
            scheme = replace(scheme, polynomial=whole, order=polynomial.degree)
        if scheme.digits_matched >= digits - LOST_DIGITS:
            return scheme
        carried += math.ceil(digits - scheme.digits_matched)
    raise TooCoarse
