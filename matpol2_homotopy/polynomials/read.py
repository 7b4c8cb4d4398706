"""The one reader behind every command and library call."""

import os
import re
from dataclasses import replace
from itertools import islice
from typing import Any

from ..choices import NAMES, SERIES
from ..errors import InputError
from ..exact import height
from ..limits import (
    DEFAULT_DIGITS,
    MAX_DEGREE,
    MAX_DIGITS,
    MAX_POLYNOMIAL_BYTES,
    MIN_DIGITS,
    check_size,
    quoted,
    whole_number,
)
from ..output import PathLike
from ..reading.arrays import stored_array
from ..reading.lists import OPENING
from ..reading.source import decode, naming, opened
from .expressions import expand_expression
from .formula import Formula
from .names import named_series
from .objects import from_polynomial_object, from_sequence
from .polynomial import Polynomial
from .printed import find_formula
from .tables import read_coefficients

_LOOKS_LIKE_PATH = re.compile(r"[^()+*^]*(?:\.[a-z]{2,4}|[a-z]{3}/[^()+*^]*)", re.IGNORECASE)
_MAX_PIECES = 50 * MAX_DEGREE  # runs of digits, lines and cells: refuse before the slow reading


def as_polynomial(
    source: Any,
    degree: int | None = None,
    *,
    digits: int = DEFAULT_DIGITS,
    descending: bool = False,
) -> Polynomial:
    """Exact coefficients from a name, a path, an expression, a sequence or a polynomial object.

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
    if _is_file(source):
        polynomial = _from_file(source, degree, digits, descending)
    elif isinstance(source, str) and (name := source.strip().lower()) in NAMES:
        _refuse_reversal(descending)
        polynomial = named_series(name, degree, digits)
    elif isinstance(source, str):
        formula = _typed_formula(source)
        with naming(source.strip()):
            polynomial = _from_text(source, formula, degree, digits, descending)
        polynomial = replace(polynomial, name=source.strip() if formula else "")
    elif ordered := from_polynomial_object(source, digits):
        _refuse_reversal(descending)
        polynomial = ordered
    else:
        polynomial = from_sequence(source, digits, descending)
    return _checked(polynomial, degree)


def formula_of(source: Any) -> str | None:
    """The expression that a name or typed text stands for; None for any other kind of source."""
    if not isinstance(source, str) or _is_file(source):
        return None
    if (name := source.strip().lower()) in NAMES:
        return SERIES.get(name)
    return formula.text if (formula := _typed_formula(source)) else None


def _is_file(source: Any) -> bool:
    """A name wins over a file of that name, which can still be given as ./exp."""
    if not isinstance(source, str):
        return isinstance(source, os.PathLike)
    return source == "-" or (source not in NAMES and os.path.exists(source))


def _from_file(path: PathLike, degree: int | None, digits: int, descending: bool) -> Polynomial:
    with naming(path), opened(path, MAX_POLYNOMIAL_BYTES) as file:
        if stored := stored_array(file, MAX_POLYNOMIAL_BYTES):
            array, notes = stored
            polynomial = replace(from_sequence(array, digits, descending), notes=tuple(notes))
        else:
            text = decode(file.read())
            polynomial = _from_text(text, _formula_in(text), degree, digits, descending)
    return replace(polynomial, name="standard input" if path == "-" else os.path.basename(path))


def _typed_formula(text: str) -> Formula | None:
    """What is typed in place of a file is a formula, unless it is a list."""
    bare = text.strip()
    is_word = re.fullmatch(r"(?![xeij]$|pi$)[^\W\d]\w*|", bare.lower())
    if is_word or (len(bare) < 1000 and "=" not in bare and _LOOKS_LIKE_PATH.fullmatch(bare)):
        raise InputError(
            f"{quoted(bare)} is not a file, an expression in x, or one of {', '.join(NAMES)}"
        )
    is_list = OPENING.match(bare) or re.match(r"[\[{]|[^a-z]*,|.*\n", bare)
    with naming(bare):
        return _formula_in(text) or (None if is_list else Formula(bare))


def _formula_in(text: str) -> Formula | None:
    if next(islice(re.finditer(r"[0-9]+|[\n,;|\t\[{]", text), _MAX_PIECES, None), None):
        raise InputError(f"it holds far more numbers or lines than degree {MAX_DEGREE}, the limit")
    return find_formula(text)


def _from_text(
    text: str, formula: Formula | None, degree: int | None, digits: int, descending: bool
) -> Polynomial:
    if not formula:
        return read_coefficients(text, descending)
    _refuse_reversal(descending)
    # Past a remainder the terms are unknown, so a higher degree must not fill in zeros.
    polynomial = expand_expression(formula, None if formula.is_cut else degree, digits)
    return replace(polynomial, notes=formula.notes)


def _refuse_reversal(descending: bool) -> None:
    if descending:
        raise InputError("--descending is for lists of coefficients; this input has its own order")


def _checked(polynomial: Polynomial, degree: int | None) -> Polynomial:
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
