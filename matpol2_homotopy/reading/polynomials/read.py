"""The one reader behind every command and library call."""

import os
import re
from dataclasses import replace
from itertools import islice
from typing import Any

from ...arithmetic.exact import height
from ...base.atomic import PathLike
from ...base.choices import NAMES
from ...base.errors import InputError
from ...base.limits import (
    DEFAULT_DIGITS,
    MAX_DEGREE,
    MAX_DIGITS,
    MAX_POLYNOMIAL_BYTES,
    MIN_DIGITS,
    check_size,
    quoted,
    whole_number,
)
from ...polynomials.polynomial import Polynomial
from ..arrays import stored_array
from ..lists import OPENING
from ..source import decode, naming, opened
from .expressions import expand_expression
from .formula import FUNCTIONS, Formula
from .names import named_series
from .objects import from_polynomial_object, from_sequence
from .printed import find_formula
from .syntax import EXTREMES, has_unknowns, parse
from .tables import read_coefficients

#: A polynomial, a formula that is still to be expanded or fitted, or one of `NAMES`.
Given = Polynomial | Formula | str

_LOOKS_LIKE_PATH = re.compile(r"[^()+*^]*(?:\.[a-z]{2,4}|[a-z]{3}/[^()+*^]*)", re.IGNORECASE)
_MAX_PIECES = 50 * MAX_DEGREE  # runs of digits, lines and cells: refuse before the slow reading


def as_polynomial(
    source: Any,
    degree: int | None = None,
    *,
    digits: int = DEFAULT_DIGITS,
    descending: bool = False,
) -> Polynomial:
    """Read exact coefficients from a name, a path, an expression, a sequence or a polynomial.

    Every function that takes a polynomial reads it through this one. Text is parsed, never run.

    Parameters
    ----------
    source : str, path-like, sequence or polynomial object
        The name of a series, such as "exp" or "log"; an expression in one variable, such as
        "log(1+x)/x", also as an algebra system prints it; a list of coefficients, also as text; a
        file that holds a list or an expression, or "-" for standard input; or a polynomial of
        NumPy or SymPy. Floats count at their exact binary value, so write "0.1" for one tenth.
    degree : int, optional
        Where to cut a series or a longer polynomial; at most 1000.
    digits : int, default 64
        The digits to which irrational coefficients are rounded, from 20 to 1000.
    descending : bool, default False
        Whether a list starts with the highest power, as for `numpy.polyval`.

    Returns
    -------
    Polynomial
        Its `notes` say what was skipped or assumed in reading it.

    Raises
    ------
    InputError
        If the source cannot be read, or could be read in two ways. The message names the place.

    Examples
    --------
    >>> from matpol2_homotopy import as_polynomial
    >>> [str(p) for p in as_polynomial("log(1+x)", 3).coefficients]
    ['0', '1', '-1/2', '1/3']
    >>> as_polynomial("p := 1 + z/2 + O(z^2);") == as_polynomial([0.5, 1], descending=True)
    True
    """
    digits = whole_number("digits", digits, MIN_DIGITS, MAX_DIGITS)
    if degree is not None:
        degree = whole_number("the degree", degree, 0, MAX_DEGREE)
    return polynomial_of(identify(source, digits, descending), degree, digits)


def identify(source: Any, digits: int, descending: bool) -> Given:
    """Find out what the source is, wherever it stands. Standard input is read only this once."""
    if _is_file(source):
        given = _from_file(source, digits, descending)
    elif isinstance(source, str):
        given = _from_typed(source, descending)
    else:
        polynomial = from_polynomial_object(source, digits)
        if polynomial is None:
            return from_sequence(source, digits, descending)
        _refuse_reversal(descending)
        return polynomial
    if not isinstance(given, Polynomial):
        _refuse_reversal(descending)
    return given


def polynomial_of(given: Given, degree: int | None, digits: int) -> Polynomial:
    """Return what `identify` found, expanded or cut to that degree."""
    if isinstance(given, str):
        given = named_series(given, degree, digits)
    elif isinstance(given, Formula):
        # Past a remainder the terms are unknown, so a higher degree must not fill in zeros.
        with naming(given.place):
            given = expand_expression(given, None if given.is_cut else degree, digits)
    return _checked(given, degree)


def _is_file(source: Any) -> bool:
    """Say whether it is a file. A series wins over a file of its name, which ./exp still gives."""
    if not isinstance(source, str):
        return isinstance(source, os.PathLike)
    return source == "-" or (source not in NAMES and os.path.exists(source))


def _from_file(path: PathLike, digits: int, descending: bool) -> Given:
    """Read a file that holds an array, a name, a formula or a table."""
    name = "standard input" if path == "-" else os.path.basename(path)
    with naming(path), opened(path, MAX_POLYNOMIAL_BYTES) as file:
        stored = stored_array(file, MAX_POLYNOMIAL_BYTES)
        if stored:
            array, notes = stored
            return replace(from_sequence(array, digits, descending), name=name, notes=tuple(notes))
        text = decode(file.read())
        given = _by_name(text) or _formula_in(text) or _table_or_term(text, descending)
    if isinstance(given, Formula):
        return replace(given, name=name, place=path)
    return given if isinstance(given, str) else replace(given, name=name)


def _table_or_term(text: str, descending: bool) -> Polynomial | Formula:
    """Read a table, or a formula with no operator, such as 3x, which only shows by being none."""
    try:
        return read_coefficients(text, descending)
    except InputError:
        if _is_one_term(text):
            return Formula(text)
        raise


def _is_one_term(text: str) -> bool:
    if not has_unknowns(text) or "\n" in text.strip():
        return False
    try:
        parse(text)
    except InputError:
        return False
    return True


def _by_name(text: str) -> str | Formula | None:
    """Return one of `NAMES`, or for another function's name that function of x; else None."""
    name = text.strip().lower()
    if name in NAMES:
        return name
    if name in FUNCTIONS and name not in EXTREMES:
        call = f"{name}(x)"
        return Formula(call, name=call, place=call)
    return None


def _from_typed(text: str, descending: bool) -> Given:
    """Read what is typed in place of a file: a name or a formula, unless it is a list."""
    bare = text.strip()
    named = _by_name(bare)
    if named:
        return named
    is_word = re.fullmatch(r"(?![xeij]$|pi$)[^\W\d]\w*|", bare.lower())
    is_path = len(bare) < 1000 and "=" not in bare and _LOOKS_LIKE_PATH.fullmatch(bare)
    if is_word or is_path:
        raise InputError(
            f"{quoted(bare)} is not a file, an expression in x, or one of {', '.join(NAMES)}"
        )
    is_list = OPENING.match(bare) or re.match(r"[\[{]|[^a-z]*,|.*\n", bare)
    with naming(bare):
        formula = _formula_in(text)
        if formula is None and is_list:
            return read_coefficients(text, descending)
        return replace(formula or Formula(bare), name=bare, place=bare)


def _formula_in(text: str) -> Formula | None:
    """Return the formula in a text, if it has one, after refusing a text that is far too long."""
    pieces = re.finditer(r"[0-9]+|[\n,;|\t\[{]", text)
    if any(islice(pieces, _MAX_PIECES, None)):
        raise InputError(f"it holds far more numbers or lines than degree {MAX_DEGREE}, the limit")
    return find_formula(text)


def _refuse_reversal(descending: bool) -> None:
    if descending:
        raise InputError("--descending is for lists of coefficients; this input has its own order")


def _checked(polynomial: Polynomial, degree: int | None) -> Polynomial:
    """Return the polynomial cut to that degree, or refuse one that is empty, short or too large."""
    if polynomial.degree < 0:
        raise InputError("there are no coefficients")
    if polynomial.degree > MAX_DEGREE:
        raise InputError(f"degree {polynomial.degree} is above {MAX_DEGREE}, the limit")
    check_size(max(map(height, (polynomial.origin or polynomial).coefficients)))
    if degree is None or degree == polynomial.degree:
        return polynomial
    if degree > polynomial.degree:
        raise InputError(
            f"degree {degree} is asked for, but the coefficients end at degree {polynomial.degree}"
        )
    return polynomial.cut(degree)
