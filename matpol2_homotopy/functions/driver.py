"""What the matrix functions share: their input, the scaling, stacks, precision and overflow."""

import math
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import InputError
from ..programs.arrays import PerMatrix, as_square_array, frobenius, order
from ..programs.dense import DenseProgram
from ..programs.products import HERMITIAN, TRIANGULAR, Structure, by_structure, product
from .tables import Ladder, TabledSeries, ladder

#: Up to this order, time goes to Python more than to arithmetic, so wider numbers cost little.
WIDENED_UP_TO = 32
#: A normal matrix has ‖A‖ ≤ √n·ρ(A). This many times more, and the products may cancel heavily.
FAR_FROM_NORMAL = 4
# The one is normal, and the others have closed forms where they would cancel most.
_NEVER_WIDENED = HERMITIAN, *TRIANGULAR
# By the letter of a type, the next wider one.
_DOUBLE = {"f": np.dtype(float), "F": np.dtype(complex)}
_WIDER: dict[str, np.dtype] = dict(_DOUBLE)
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
        """Return the product of two functions of the matrix."""
        if self.overflows:
            return _multiply_past_overflow(x, y)
        return product(x, y, self.structure)


class Method(NamedTuple):
    """A function that is computed by scaling A, running a scheme, and undoing the scaling."""

    name: str
    series: TabledSeries
    #: The function of numbers.
    scalar: np.ufunc
    #: It runs a task's scheme, and undoes the scaling.
    finish: Callable[[Task], np.ndarray]


def as_matrices(A: Any) -> np.ndarray:
    """Return a matrix or a stack in single or double precision, as SciPy would take it."""
    try:
        array = as_square_array(A.toarray() if hasattr(A, "toarray") else A, least_dimensions=2)
    except (TypeError, ValueError, RuntimeError) as error:
        from ..programs.array_api import conforms

        if conforms(A):
            order(A.shape)  # if it is not square, that is the better cause to name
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
    """Return the function of whatever a user passes."""
    array = as_matrices(A)
    if not array.size:
        return array.copy()
    stack_shape = -1, *array.shape[-2:]
    a = np.ascontiguousarray(array if array.ndim == 2 else array.reshape(stack_shape))
    result = evaluate(method, a)
    if not math.isfinite(np.vdot(result, result).real):  # far quicker than a test of each entry
        result = _mended(method, a.reshape(stack_shape), result.reshape(stack_shape))
    return result if result.ndim == array.ndim else result.reshape(array.shape)


def _mended(method: Method, a: np.ndarray, result: np.ndarray) -> np.ndarray:
    """Give NaN to the members that are not finite, and a second attempt to those that overflow."""
    is_finite = np.isfinite(a).all(axis=(1, 2))
    result[~is_finite] = np.nan
    overflowed = is_finite & ~np.isfinite(result).all(axis=(1, 2))
    if overflowed.any():
        result[overflowed] = evaluate(method, a[overflowed], overflows=True)
        warnings.warn(f"overflow encountered in {method.name}", RuntimeWarning, stacklevel=5)
    return result


def _multiply_past_overflow(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return x @ y with 0·∞ = 0, so that an overflow spoils only the entries that it reaches."""

    def meet(left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return left.astype(np.float32) @ right.astype(np.float32) > 0  # BLAS has no booleans

    result = np.nan_to_num(x) @ np.nan_to_num(y)
    result[meet(~np.isfinite(x), y != 0) | meet(x != 0, ~np.isfinite(y))] *= np.inf
    return result


def evaluate(method: Method, a: np.ndarray, overflows: bool = False) -> np.ndarray:
    """Return the function of a matrix, or of each in a stack (k, n, n) as if it were alone.

    A stack is split by structure, and then by level, until each part makes one `Task`.
    """
    n = a.shape[-1]
    if n == 1:
        return np.where(np.isfinite(a), method.scalar(a), np.nan)
    if n <= WIDENED_UP_TO and a.dtype.char in _DOUBLE:
        return _evaluate_wider(method, a, overflows)
    return by_structure(partial(_evaluate_by_level, method, overflows), a)


def _evaluate_wider(method: Method, a: np.ndarray, overflows: bool) -> np.ndarray:
    return evaluate(method, a.astype(_WIDER[a.dtype.char]), overflows).astype(a.dtype)


def _evaluate_by_level(
    method: Method, overflows: bool, a: np.ndarray, structure: Structure
) -> np.ndarray:
    """Return the function of matrices that have one structure."""
    levels = ladder(method.series, a.dtype)
    square = product(a, a, structure)
    level = levels.level(square)
    cancels = False if structure in _NEVER_WIDENED else _may_cancel(a, levels, level)
    if a.ndim == 2:
        return _evaluate_alike(method, a, square, level, cancels, structure, overflows)

    result = np.empty(a.shape, a.dtype)
    for members, its_level, it_cancels in _groups(level, cancels):
        if len(members) == len(a):
            return _evaluate_alike(method, a, square, its_level, it_cancels, structure, overflows)
        matrices = a.take(members, 0)
        squares = square.take(members, 0)
        result[members] = _evaluate_alike(
            method, matrices, squares, its_level, it_cancels, structure, overflows
        )
    return result


def _groups(level: np.ndarray, cancels: PerMatrix) -> Iterator[tuple[np.ndarray, int, bool]]:
    """Yield the indices of the members that agree in both, and what they agree in."""
    keys = 2 * level + cancels  # one integer for both, so that they can be counted and not sorted
    for key in np.flatnonzero(np.bincount(keys)).tolist():
        yield np.flatnonzero(keys == key), key // 2, key % 2 == 1


def _may_cancel(a: np.ndarray, levels: Ladder, level: PerMatrix) -> PerMatrix:
    """Return whether A is so far from normal that it should be done in wider numbers.

    Its level shows how fast its powers grow. A normal matrix of its norm would need a higher one.
    """
    n = a.shape[-1]
    can_widen = a.dtype.char in "fF" or (a.dtype.char in "dD" and n <= WIDENED_UP_TO)
    if not can_widen:
        return False
    norm = frobenius(a) / (FAR_FROM_NORMAL * math.sqrt(n))
    if a.ndim == 2 and norm <= 1:  # as most are, which saves the search
        return False
    return (norm > 1) & (levels.reach.searchsorted(norm) > level)


def _evaluate_alike(
    method: Method,
    a: np.ndarray,
    square: np.ndarray | None,
    level: int,
    cancels: bool,
    structure: Structure,
    overflows: bool,
) -> np.ndarray:
    """Return the function of matrices that have one structure and one level."""
    series = method.series
    levels = ladder(series, a.dtype)
    if level == len(levels.reach):  # A² is out of range
        if a.ndim > 2:
            return np.array([evaluate(method, matrix, overflows) for matrix in a])
        if not np.isfinite(a).all():
            return np.full_like(a, np.nan)
        square = None
        level = _huge_level(a, levels)
    if cancels and a.dtype.char in _WIDER:
        return _evaluate_wider(method, a, overflows)

    rung = min(level, levels.top)
    steps = level - rung
    program = levels.programs[rung]
    scale = series.scale * series.base**-steps
    needs_pairs = cancels and not overflows  # pairs would turn an infinity into NaN
    return method.finish(Task(a, square, program, scale, steps, structure, overflows, needs_pairs))


def _huge_level(a: np.ndarray, levels: Ladder) -> int:
    """Return the level of a matrix whose square overflows, from that of a smaller multiple."""
    base = levels.series.base
    largest = float(max(abs(a.real).max(), abs(a.imag).max()))
    # With no entry past this, the square is well within the range of the type, and of a double.
    room = 2.0 ** (min(np.finfo(a.dtype).maxexp, 1024) // 2 - 16) / len(a)
    steps = max(math.ceil(math.log(largest / room, base)), 0)
    scaled = a * base**-steps
    return max(levels.level(scaled @ scaled), levels.top) + steps
