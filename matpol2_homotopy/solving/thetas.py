"""The θ of a listed scheme, for ranking and for tables."""

from functools import lru_cache

from ..approximation.theta import Error, Theta, theta
from ..arithmetic.ieee import FORMATS, Precision
from ..base.errors import InputError
from ..polynomials import Polynomial
from ..reading.polynomials.formula import Formula
from ..schemes.scheme import Scheme


def theta_of(scheme: Scheme, function: str | None, error: Error) -> Theta | None:
    """Return θ at the scheme's unit roundoff; None if there is no function, or no such error."""
    if function is None:
        return None
    return _of_polynomial(scheme.polynomial, function, scheme.precision, error)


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
