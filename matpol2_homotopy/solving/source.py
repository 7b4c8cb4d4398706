"""What `solve` is asked about: a polynomial, and the function that it comes from, if known."""

from dataclasses import replace
from typing import Any, NamedTuple

from ..base.choices import SERIES
from ..base.errors import InputError
from ..base.limits import DEFAULT_DIGITS, MAX_DEGREE, MAX_DIGITS, MIN_DIGITS, whole_number
from ..polynomials import Polynomial
from ..reading.polynomials.formula import Formula
from ..reading.polynomials.read import Given, identify, polynomial_of


class Terms(NamedTuple):
    """The terms that schemes must match, and the function whose series they begin."""

    polynomial: Polynomial
    #: An expression in x; None for a list, or for an expression that has no further terms.
    function: str | None


def read_terms(
    source: Any,
    order: int | None,
    degree: int | None = None,
    digits: int = DEFAULT_DIGITS,
    descending: bool = False,
) -> Terms:
    """Read the source as `as_polynomial` does, and cut it after x^order if an order is given."""
    digits = whole_number("digits", digits, MIN_DIGITS, MAX_DIGITS)
    if degree is not None:
        degree = whole_number("the degree", degree, 0, MAX_DEGREE)
    given = identify(source, digits, descending)
    if degree is None and not isinstance(given, Polynomial):
        degree = order
    polynomial = polynomial_of(given, degree, digits)
    if order is not None:
        polynomial = _up_to(polynomial, order)
    return Terms(polynomial, _function_of(given, polynomial))


def _up_to(polynomial: Polynomial, order: int) -> Polynomial:
    """Return the terms up to x^order. Unlike `Polynomial.cut`, it always cuts in powers of x."""
    if polynomial.degree < order:
        raise InputError(
            f"order {order} needs the coefficients up to x^{order}, but they end at degree "
            f"{polynomial.degree}"
        )
    terms = polynomial.coefficients[: order + 1]
    return replace(polynomial, coefficients=terms, origin=None, approximation=None)


def _function_of(given: Given, polynomial: Polynomial) -> str | None:
    """Return the expression that the polynomial was cut from, if its later terms are known."""
    if isinstance(given, str):
        return SERIES.get(given)
    if not isinstance(given, Formula) or given.is_cut:
        return None
    try:
        goes_on = polynomial_of(given, None, MIN_DIGITS).degree > polynomial.degree
    except InputError:  # it was read once, so all that is wrong is that its series has no end
        goes_on = True
    return given.text if goes_on else None
