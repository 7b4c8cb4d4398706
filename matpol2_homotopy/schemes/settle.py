"""From coefficients in balls to schemes that have passed the check by expansion."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from flint import acb, ctx

from ..balls import bits_for, midpoint, snap, working_precision
from ..errors import SolverError
from ..polynomials import Polynomial
from .forms import Form
from .scheme import Scheme

#: The expansion of every scheme matches its polynomial to the digits asked for, less these.
LOST_DIGITS = 8
_GUARD_DIGITS = 10
_DOUBLINGS = 5


class Draft(NamedTuple):
    form: Form
    coefficients: Sequence[acb]


class TooCoarse(Exception):
    """The working precision was too low for this step."""


def settle(
    polynomial: Polynomial, drafts: Callable[[int], Iterable[Draft]], digits: int, bits: int = 0
) -> list[Scheme]:
    """Call `drafts` at rising working precisions until all its schemes are right to `digits`.

    The first precision is twice the need, so that a small value is not mistaken for zero.
    """
    bits += 2 * bits_for(digits + _GUARD_DIGITS)
    for _ in range(_DOUBLINGS):
        try:
            with working_precision(bits):
                schemes = [_rounded(polynomial, draft, digits) for draft in drafts(bits)]
            return list(dict.fromkeys(schemes))
        except TooCoarse:
            bits *= 2
    raise SolverError(f"its schemes did not pass the check by expansion, even in {bits // 2} bits")


def _rounded(polynomial: Polynomial, draft: Draft, digits: int) -> Scheme:
    """Where cancellation eats the digits asked for, the scheme carries more."""
    if not all(c.is_finite() for c in draft.coefficients):
        raise TooCoarse
    balls = [snap(c) for c in draft.coefficients]
    parts = (part for ball in balls for part in (ball.real, ball.imag))
    accuracy = min(part.rel_accuracy_bits() for part in parts)
    centre, carried = Scheme(polynomial, draft.form, tuple(map(midpoint, balls))), digits
    while bits_for(carried + 2 * _GUARD_DIGITS) <= min(accuracy, ctx.prec):
        # Rounding twice settles a tie in the same way, whatever the noise in the midpoint.
        scheme = centre.rounded_to(carried + _GUARD_DIGITS).rounded_to(carried)
        if scheme.digits_matched >= digits - LOST_DIGITS:
            return scheme
        carried += math.ceil(digits - scheme.digits_matched)
    raise TooCoarse
