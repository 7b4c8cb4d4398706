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
_LEAST, _MOST = 1e-150, 1e150


@np.errstate(all="ignore")
def tiny_polyvalm(
    source: Any, matrix: np.ndarray, reading: dict[str, Any], check: bool = True
) -> np.ndarray | None:
    """PS in double precision; None if the input is not plain, or the result needs a check."""
    if matrix.ndim != 2 or not 0 < len(matrix) <= _LARGEST_ORDER or matrix.dtype.char not in "fdFD":
        return None
    if not (numbers := _plain_numbers(source, reading)):
        return None
    order, s = len(matrix), math.isqrt(len(numbers))
    table = np.array(numbers + [0.0] * (-len(numbers) % s)).reshape(-1, s)
    powers = np.zeros((s + 1, order, order), np.promote_types(matrix.dtype, table.dtype))
    flat = powers.reshape(s + 1, -1)
    flat[0, :: order + 1], powers[1] = 1, matrix
    first = top = powers[1]
    for power in powers[2:]:
        top = top.dot(first, power)
    *blocks, value = table.dot(flat[:s]).reshape(-1, order, order)
    for block in reversed(blocks):
        value = value.dot(top)
        value += block
    norm, size = math.sqrt(np.vdot(first, first).real), math.sqrt(np.vdot(value, value).real)
    bound = 0.0  # becomes Σ|p_k|‖A‖^k
    for p in reversed(numbers):
        bound = bound * norm + abs(p)
    is_sure = len(numbers) * FORMATS["double"].unit_roundoff * bound <= TOLERATED["double"] * size
    if not _LEAST < size < _MOST or (check and not is_sure):
        return None
    is_complex = table.dtype.kind == "c"
    value = mirrored(
        value, structure_of(first, (*TRIANGULAR, HERMITIAN) if is_complex else TRIANGULAR)
    )
    least = np.complex64 if is_complex else np.float32
    return value.astype(np.promote_types(matrix.dtype, least), copy=False)


def _plain_numbers(source: Any, reading: dict[str, Any]) -> list[Any] | None:
    """A flat list's numbers as ascending floats, or complex numbers if any is not real."""
    if reading.keys() - {"descending"}:
        return None
    if type(source) is Polynomial and not source.origin and not reading:
        source = source.coefficients
    elif type(source) is np.ndarray and source.ndim == 1:
        source = source[: MAX_DEGREE + 2].tolist()
    if type(source) not in (list, tuple) or len(source) > MAX_DEGREE + 1:
        return None
    if not (kinds := set(map(type, source))) <= _PLAIN:
        return None
    is_complex = bool(kinds & {complex, np.complex128}) and any(p.imag for p in source)
    try:
        numbers = [complex(p) if is_complex else float(p.real) for p in source]
    except OverflowError:
        return None
    if not all(_LEAST < abs(x) < _MOST or not p for x, p in zip(numbers, source, strict=True)):
        return None
    return numbers[::-1] if reading.get("descending") else numbers
