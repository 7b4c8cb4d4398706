"""What the matrix functions share: their input, the scaling, stacks, precision and overflow."""

import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import InputError
from ..programs.arrays import as_square_array, frobenius, order
from ..programs.dense import DenseProgram
from ..programs.products import HERMITIAN, TRIANGULAR, Structure, by_structure, product
from .tables import Ladder, TabledSeries, ladder

#: Up to this order, time goes to Python more than to arithmetic, so wider numbers cost little.
WIDENED_UP_TO = 32
#: A normal matrix has ‖A‖ ≤ √n·ρ(A). This many times more, and the products may cancel heavily.
FAR_FROM_NORMAL = 4
# The one is normal, and the others have closed forms where they would cancel most.
_NEVER_WIDENED = HERMITIAN, *TRIANGULAR
_DOUBLE = {"f": np.dtype(float), "F": np.dtype(complex)}
_WIDER = dict(_DOUBLE)
if np.finfo(np.longdouble).eps < np.finfo(float).eps:  # not on Windows or Apple Silicon
    _WIDER |= {"d": np.dtype(np.longdouble), "D": np.dtype(np.clongdouble)}


class Task(NamedTuple):
    """A matrix, or a stack of matrices that are treated alike. Its f(A) is wanted."""

    matrix: np.ndarray
    #: The square of `matrix`, to be used up; None if it is out of range.
    square: np.ndarray | None
    #: A scheme that is accurate at scale · matrix.
    program: DenseProgram
    scale: float
    #: How many times that argument has been divided by the base of the series.
    steps: int
    structure: Structure
    #: Whether a first attempt has overflowed.
    overflows: bool
    #: Whether its products may cancel, and NumPy has no wider type to do them in.
    needs_pairs: bool

    def multiply(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The product of two functions of the matrix."""
        return _multiply_past_overflow(x, y) if self.overflows else product(x, y, self.structure)


class Method(NamedTuple):
    """A function that is computed by scaling A, running a scheme, and undoing the scaling."""

    name: str
    series: TabledSeries
    #: The function of numbers.
    scalar: np.ufunc
    finish: Callable[[Task], np.ndarray]


def as_matrices(A: Any) -> np.ndarray:
    """A matrix or a stack (..., n, n) in single or double precision, as SciPy would take it."""
    try:
        array = as_square_array(A.toarray() if hasattr(A, "toarray") else A, least_dimensions=2)
    except (TypeError, ValueError, RuntimeError) as error:
        from ..programs.array_api import conforms

        if conforms(A):
            order(A.shape)
        elif isinstance(error, InputError):
            raise
        raise InputError(
            f"NumPy cannot convert this {type(A).__name__}; matpol2_homotopy.tensors has expm,"
            " cosm, sinm and logm for arrays with gradients, under a trace or on another device"
        ) from error
    if array.dtype.char in "dDfF":
        return array
    try:
        values = array.astype(complex)
    except (TypeError, ValueError, OverflowError):
        raise InputError("the matrix must hold numbers that fit in double precision") from None
    return values if array.dtype.kind == "c" or values.imag.any() else values.real


@np.errstate(all="ignore")
def apply(method: Method, A: Any) -> np.ndarray:
    """The function of whatever a user passes."""
    array = as_matrices(A)
    if not array.size:
        return array.copy()
    a = np.ascontiguousarray(array if array.ndim == 2 else array.reshape(-1, *array.shape[-2:]))
    result = evaluate(method, a)
    if not math.isfinite(np.vdot(result, result).real):
        a, result = (x.reshape(-1, *array.shape[-2:]) for x in (a, result))
        finite = np.isfinite(a).all(axis=(1, 2))
        result[~finite] = np.nan
        if (overflowed := finite & ~np.isfinite(result).all(axis=(1, 2))).any():
            result[overflowed] = evaluate(method, a[overflowed], overflows=True)
            warnings.warn(f"overflow encountered in {method.name}", RuntimeWarning, stacklevel=4)
    return result if result.ndim == array.ndim else result.reshape(array.shape)


def _multiply_past_overflow(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """A product in which 0·∞ is 0, so that an overflow spoils only the entries that it reaches."""
    result = np.nan_to_num(x) @ np.nan_to_num(y)
    lost_x, used_x, lost_y, used_y = (
        mask.astype(np.float32) for z in (x, y) for mask in (~np.isfinite(z), z != 0)
    )
    result[lost_x @ used_y + used_x @ lost_y > 0] *= np.inf
    return result


def evaluate(method: Method, a: np.ndarray, overflows: bool = False) -> np.ndarray:
    """The function for a matrix, or for each in a stack (k, n, n) as if it were alone."""
    n = a.shape[-1]
    if n == 1:
        return np.where(np.isfinite(a), method.scalar(a), np.nan)
    if n <= WIDENED_UP_TO and a.dtype.char in _DOUBLE:
        return evaluate(method, a.astype(_DOUBLE[a.dtype.char]), overflows).astype(a.dtype)
    return by_structure(partial(_evaluate_kind, method, overflows), a)


def _evaluate_kind(
    method: Method, overflows: bool, a: np.ndarray, structure: Structure
) -> np.ndarray:
    levels, square = ladder(method.series, a.dtype), product(a, a, structure)
    level = levels.level(square)
    cancels = structure not in _NEVER_WIDENED and _may_cancel(a, levels, level)
    if a.ndim == 2:
        return _evaluate_alike(method, a, square, level, cancels, structure, overflows)
    result, keys = np.empty(a.shape, a.dtype), 2 * level + cancels
    for key in np.flatnonzero(np.bincount(keys)).tolist():
        group = np.flatnonzero(keys == key)
        alike = key // 2, bool(key & 1), structure, overflows
        if len(group) == len(a):
            return _evaluate_alike(method, a, square, *alike)
        result[group] = _evaluate_alike(method, a.take(group, 0), square.take(group, 0), *alike)
    return result


def _may_cancel(a: np.ndarray, levels: Ladder, level: Any) -> Any:
    """Whether A is so far from normal that it should be done in wider numbers."""
    n = a.shape[-1]
    if a.dtype.char not in ("fFdD" if n <= WIDENED_UP_TO else "fF"):
        return False
    norm = frobenius(a) / (FAR_FROM_NORMAL * math.sqrt(n))
    large = norm > 1
    return large if large is False else large & (levels.reach.searchsorted(norm) > level)


def _evaluate_alike(
    method: Method,
    a: np.ndarray,
    square: np.ndarray | None,
    level: int,
    cancels: bool,
    structure: Structure,
    overflows: bool,
) -> np.ndarray:
    levels, base = ladder(method.series, a.dtype), method.series.base
    if level == len(levels.reach):  # A² is out of range
        if a.ndim > 2:
            return np.array([evaluate(method, matrix, overflows) for matrix in a])
        if not np.isfinite(a).all():
            return np.full_like(a, np.nan)
        square, level = None, _huge_level(a, levels)
    if cancels and a.dtype.char in _WIDER:
        return evaluate(method, a.astype(_WIDER[a.dtype.char]), overflows).astype(a.dtype)
    row = min(level, levels.top)
    scale, steps = method.series.scale * base ** (row - level), level - row
    needs_pairs = cancels and not overflows  # pairs would turn an infinity into NaN
    program = levels.programs[row]
    return method.finish(Task(a, square, program, scale, steps, structure, overflows, needs_pairs))


def _huge_level(a: np.ndarray, levels: Ladder) -> int:
    """The level of a matrix whose square overflows: scale it just enough, and go on from there."""
    base, largest = levels.series.base, float(max(abs(a.real).max(), abs(a.imag).max()))
    room = 2.0 ** (min(np.finfo(a.dtype).maxexp, 1024) // 2 - 16) / len(a)
    steps = max(math.ceil(math.log(largest / room, base)), 0)
    scaled = a * base**-steps
    return max(levels.level(scaled @ scaled), levels.top) + steps
