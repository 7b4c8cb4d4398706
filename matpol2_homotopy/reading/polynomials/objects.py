"""Coefficients from Python objects. SymPy is touched only if the caller has imported it."""

import sys
from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np

from ...arithmetic.exact import Exact, exact, round_to_digits
from ...base.errors import InputError
from ...base.limits import MAX_DEGREE, check_size, quoted
from ...polynomials.bases import RECURRENCES, BasisSeries
from ...polynomials.polynomial import Polynomial
from ..numbers import from_decimal, read_number


def from_sequence(values: Any, digits: int, descending: bool = False) -> Polynomial:
    """Return the polynomial with these coefficients, which may be any row or column of numbers."""
    coefficients = []
    rounded_to = None
    for position, item in enumerate(_items(values)):
        try:
            number, is_rounded = _number(item, digits)
        except InputError as error:
            raise InputError(f"coefficient {position}: {error}") from None
        coefficients.append(number)
        if is_rounded:
            rounded_to = digits
    if descending:
        coefficients.reverse()
    return Polynomial(tuple(coefficients), rounded_to=rounded_to)


def _items(values: Any) -> list[Any]:
    """Return a row or a column as a flat list, without ever reading far past the limit."""
    most = MAX_DEGREE + 1
    if hasattr(values, "toarray") and np.prod(values.shape) <= most:
        values = values.toarray()
    if hasattr(values, "tolist") and np.prod(getattr(values, "shape", ())) <= most:
        values = values.tolist()
    if not isinstance(values, Iterable) or isinstance(values, Mapping | Set | bytes):
        raise InputError(f"the coefficients must be a sequence, not {type(values).__name__}")
    items = list(islice(values, most + 1))
    if items and all(isinstance(item, list | np.ndarray) and np.ndim(item[:1]) for item in items):
        if len(items) > 1 and any(len(item) != 1 for item in items):
            raise InputError("the coefficients must be one row or one column, not a matrix")
        items = [value for item in items for value in item[: most + 1]]
    if len(items) > most:
        raise InputError(f"the degree is above {MAX_DEGREE}, the limit")
    return items


def from_polynomial_object(source: Any, digits: int) -> Polynomial | None:
    """Read a polynomial of this package, NumPy or SymPy. Return None for anything else."""
    if isinstance(source, Polynomial):
        return source.expanded()
    if isinstance(source, np.poly1d):
        return from_sequence(source.coeffs, digits, descending=True)
    if _is_sympy(source) and not source.is_Matrix and hasattr(source, "as_poly"):
        return _from_sympy(source, digits)
    if hasattr(source, "window"):  # asked first, as numpy.polynomial takes time to import
        for basis in RECURRENCES:
            if isinstance(source, getattr(np.polynomial, basis)):
                return _from_basis(basis, source, digits)
    return None


def _from_sympy(source: Any, digits: int) -> Polynomial:
    """Read a SymPy expression or `Poly`."""
    poly = source
    if not source.is_Poly:
        symbols = source.free_symbols or [_sympy().Dummy()]
        poly = source.as_poly(*symbols)
    if poly is None or len(poly.gens) != 1:
        raise InputError(
            "a SymPy expression must be a polynomial in one symbol; pass a function as text"
        )
    return from_sequence(poly.all_coeffs(), digits, descending=True)


def _from_basis(basis: str, source: Any, digits: int) -> Polynomial:
    """Read a series of `numpy.polynomial`, with its domain and its window."""
    given = from_sequence(source.coef, digits)
    ends = from_sequence([*source.domain, *source.window], digits).coefficients
    domain = ends[0].real, ends[1].real
    window = ends[2].real, ends[3].real
    if domain[0] == domain[1] or any(end.imag for end in ends):
        raise InputError("the domain and the window of the series must be real intervals")
    if basis == "Polynomial" and domain == window:
        return given
    series = BasisSeries(basis, given.coefficients, domain, window)
    return Polynomial.of_series(series, rounded_to=given.rounded_to)


def _sympy() -> Any:
    return sys.modules.get("sympy")


def _is_sympy(value: Any) -> bool:
    return _sympy() is not None and isinstance(value, _sympy().Basic)


def _number(value: Any, digits: int) -> tuple[Exact, bool]:
    """Return the exact value, and whether it had to be rounded to get one."""
    if isinstance(value, str):
        return read_number(value), False
    if _is_sympy(value) and value.is_number and value.is_finite:
        parts = value.as_real_imag()
        if all(part.is_Rational or part.is_Float for part in parts):
            return exact(*map(_real, parts)), False
        near = exact(*(_real(part.evalf(digits + 10, chop=False)) for part in parts))
        return round_to_digits(near, digits), True
    if isinstance(value, complex | np.complexfloating) or hasattr(value, "_mpc_"):
        return exact(_real(value.real), _real(value.imag)), False
    if isinstance(value, Exact):
        return value, False
    return _real(value), False


def _real(value: Any) -> Fraction:
    """Return the exact value of a real number of Python, NumPy, mpmath or SymPy."""
    if isinstance(value, Decimal):
        return from_decimal(value)
    if hasattr(value, "numerator") and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, float | np.floating) and np.isfinite(value):
        return Fraction(*value.as_integer_ratio())
    if hasattr(value, "_mpf_"):
        sign, mantissa, exponent, _ = value._mpf_
        if mantissa or not exponent:  # mpmath codes NaN and the infinities in the exponent
            check_size(abs(exponent))
            return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)
    raise InputError(f"{quoted(value)} is not a finite number; replace it with one")
