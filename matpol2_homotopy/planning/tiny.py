"""`polyvalm` on one small matrix, where making an exact polynomial and a scheme is all the time."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from ..arithmetic.ieee import FORMATS
from ..base.limits import MAX_DEGREE
from ..polynomials import Polynomial
from ..programs.products import HERMITIAN, TRIANGULAR, mirrored, structure_of
from ..schemes.measures.check import TOLERATED

_LARGEST_ORDER = 32  # where a product still takes less than the call that starts it
_PLAIN = {int, float, complex, Fraction, np.float64, np.complex128}
# Sizes whose squares are floats. A coefficient beyond them may need a scheme's scaling.
_LEAST = 1e-150
_MOST = 1e150


@np.errstate(all="ignore")
def tiny_polyvalm(
    source: Any, matrix: np.ndarray, reading: dict[str, Any], check: bool = True
) -> np.ndarray | None:
    """Return the value by PS in double precision, or None to leave it to the general path.

    That is so if the input is not plain, or if a simple bound cannot vouch for the result.
    """
    if matrix.ndim != 2 or not 0 < len(matrix) <= _LARGEST_ORDER or matrix.dtype.char not in "fdFD":
        return None
    numbers = _plain_numbers(source, reading)
    if not numbers:
        return None
    s = math.isqrt(len(numbers))
    padding = [0.0] * (-len(numbers) % s)
    table = np.array(numbers + padding).reshape(-1, s)
    argument, value = _paterson_stockmeyer(table, matrix)
    size = math.sqrt(np.vdot(value, value).real)
    if not _LEAST < size < _MOST:
        return None
    if check and not _error_bound(numbers, argument) <= TOLERATED["double"] * size:
        return None
    is_complex = table.dtype.kind == "c"
    ignored = (*TRIANGULAR, HERMITIAN) if is_complex else TRIANGULAR
    value = mirrored(value, structure_of(argument, ignored))
    narrowest = np.complex64 if is_complex else np.float32
    return value.astype(np.promote_types(matrix.dtype, narrowest), copy=False)


def _paterson_stockmeyer(table: np.ndarray, matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return A in the working type, and p(A). Each row of the table is one block of p."""
    order = len(matrix)
    s = table.shape[1]
    powers = np.zeros((s + 1, order, order), np.promote_types(matrix.dtype, table.dtype))
    flat = powers.reshape(s + 1, -1)
    flat[0, :: order + 1] = 1
    powers[1] = matrix
    argument = top = powers[1]
    for power in powers[2:]:
        top = top.dot(argument, power)
    # One product of the table with the flattened powers forms every block.
    *blocks, value = table.dot(flat[:s]).reshape(-1, order, order)
    for block in reversed(blocks):
        value = value.dot(top)
        value += block
    return argument, value


def _error_bound(numbers: list[Any], matrix: np.ndarray) -> float:
    """Return (m + 1)·u·Σ|p_k|‖A‖^k, in the Frobenius norm."""
    norm = math.sqrt(np.vdot(matrix, matrix).real)
    terms = 0.0
    for p in reversed(numbers):
        terms = terms * norm + abs(p)
    return len(numbers) * FORMATS["double"].unit_roundoff * terms


def _plain_numbers(source: Any, reading: dict[str, Any]) -> list[Any] | None:
    """Return a flat list's numbers, ascending, as floats or as complex numbers; otherwise None."""
    if reading.keys() - {"descending"}:
        return None
    if type(source) is Polynomial and not (source.origin or source.approximation or reading):
        source = source.coefficients
    elif type(source) is np.ndarray and source.ndim == 1:
        source = source[: MAX_DEGREE + 2].tolist()
    if type(source) not in (list, tuple) or len(source) > MAX_DEGREE + 1:
        return None
    kinds = set(map(type, source))
    if not kinds <= _PLAIN:
        return None
    is_complex = bool(kinds & {complex, np.complex128}) and any(p.imag for p in source)
    try:
        numbers = [complex(p) if is_complex else float(p.real) for p in source]
    except OverflowError:
        return None
    if not all(_LEAST < abs(x) < _MOST or not p for x, p in zip(numbers, source, strict=True)):
        return None
    return numbers[::-1] if reading.get("descending") else numbers
