"""The θ of a listed scheme, for ranking and for tables."""

import math
from functools import lru_cache

import numpy as np
from flint import arb

from ..approximation.theta import Error, Theta, theta
from ..arithmetic.balls import to_ball, working_precision
from ..arithmetic.ieee import FORMATS, Precision
from ..base.errors import InputError
from ..polynomials import Polynomial
from ..reading.polynomials.formula import Formula
from ..schemes.scheme import Scheme

_CLEARANCE = 1.5  # times the forward θ, within which a zero of P′ makes the backward one slow


def theta_of(scheme: Scheme, function: str | None, error: Error) -> Theta | None:
    """Return θ at the scheme's unit roundoff; None if there is no function, or no such error."""
    if function is None:
        return None
    return _of_polynomial(scheme.polynomial, function, scheme.precision, error)


def quick_backward_theta(scheme: Scheme, function: str) -> Theta | None:
    """Return the backward θ, or None where a zero of the derivative would make it take seconds."""
    forward = theta_of(scheme, function, "forward")
    if not forward or forward == math.inf:
        return None
    with working_precision(53):
        terms = enumerate(scheme.polynomial.coefficients)
        slopes = [k * to_ball(p) * arb(forward) ** k for k, p in terms][1:]
        largest = max(slope.abs_upper() for slope in slopes)
        # Read as descending, these give θ over each zero, so tiny top terms do no harm.
        reciprocals = np.roots([complex(slope / largest) for slope in slopes])
    if (abs(reciprocals) * _CLEARANCE > 1).any():
        return None
    return theta_of(scheme, function, "backward")


@lru_cache(maxsize=2**12)
def _of_polynomial(
    polynomial: Polynomial, function: str, precision: Precision, error: Error
) -> Theta | None:
    """Return θ once for all the schemes that share a polynomial."""
    try:
        # As a Formula, text from a saved file cannot be taken for a path.
        return theta(polynomial, Formula(function), FORMATS[precision].unit_roundoff, error)
    except InputError:
        return None
