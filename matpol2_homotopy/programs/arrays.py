"""Square NumPy arrays of floats, from whatever a user passes. It needs NumPy alone."""

import math
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from ..base.errors import InputError

if TYPE_CHECKING:
    from ..arithmetic.ieee import Precision

#: A number or a truth value for one matrix; for a stack, an array with one for each member.
PerMatrix: TypeAlias = Any

# The types that need no conversion.
_READY = frozenset(map(np.dtype, "dDfF"))


class ShapeError(InputError, np.linalg.LinAlgError):
    """A matrix that is not square, raised so that NumPy's and SciPy's callers catch it too."""


def as_square_array(matrix: Any, least_dimensions: int = 0) -> np.ndarray:
    """Return a stack (..., n, n) of floats. Integers are promoted, and objects are left alone."""
    if type(matrix) is np.ndarray and matrix.ndim > 1 and matrix.dtype in _READY:
        order(matrix.shape)
        return matrix
    try:
        array = np.array(matrix, copy=None, ndmin=least_dimensions)
    except ValueError:
        raise ShapeError("the rows of the matrix differ in length") from None
    has_objects = array.dtype.kind == "O"
    if has_objects and not array.ndim:
        raise InputError(f"a {type(matrix).__name__} is not an array; pass its identity= as well")
    order(array.shape)
    return array if has_objects else array.astype(floating(array.dtype), copy=False)


def precision_of(dtype: np.dtype) -> "Precision":
    """Return the precision that a floating-point type is judged in."""
    return "single" if np.finfo(dtype).bits == 32 else "double"


def order(shape: tuple[int, ...]) -> int:
    """Return the order of the matrices of this shape, or raise a `ShapeError`."""
    if len(shape) < 2 or shape[-1] != shape[-2]:
        raise ShapeError(f"the matrix must be square, and its shape is {tuple(shape)}")
    return shape[-1]


def floating(dtype: np.dtype) -> np.dtype:
    """Return the type in which numbers of this type are computed."""
    if dtype in _READY:
        return dtype
    if dtype.kind not in "biufc":
        raise InputError(f"the matrix must hold numbers, not {dtype.name}")
    return np.result_type(dtype, np.float32 if dtype.kind in "fc" else np.float64)


def diagonal(matrices: np.ndarray, offset: int = 0) -> np.ndarray:
    """Return a writable view of a diagonal of a matrix, or of those of a stack."""
    view = matrices.diagonal(offset, -2, -1)
    view.setflags(write=matrices.flags.writeable)
    return view


class SafeRange(NamedTuple):
    """The numbers of a type that neither underflow nor overflow, within the range of a double."""

    #: The least normal number.
    tiny: float
    #: The limits between which a sum of squares can be trusted.
    low: float
    high: float


@cache
def safe_range(dtype: np.dtype) -> SafeRange:
    """Return the safe range of a floating-point type."""
    info = np.finfo(dtype if np.finfo(dtype).bits <= 64 else float)
    return SafeRange(float(info.tiny), float(info.tiny / info.eps), float(info.max))


def frobenius(matrices: np.ndarray) -> PerMatrix:
    """Return the norm of a matrix, or of each in a stack, even if its square is out of range.

    The matrices need not be square. A norm is a double, and NaN for a matrix that is not finite.
    """
    _, low, high = safe_range(matrices.dtype)
    if matrices.ndim == 2:
        total = float(np.vdot(matrices, matrices).real)
        if low < total < high:
            return math.sqrt(total)
        return float(_rescaled_norms(matrices[None])[0])
    totals = np.einsum("...ij,...ij->...", matrices.conj(), matrices).real.astype(float)
    norms = np.sqrt(totals)
    unsafe = ~((low < totals) & (totals < high))
    if unsafe.any():
        norms[unsafe] = _rescaled_norms(matrices[unsafe])
    return norms


@np.errstate(all="ignore")
def _rescaled_norms(matrices: np.ndarray) -> np.ndarray:
    """Return the norms of a stack (k, m, n), each taken relative to its largest entry."""
    sizes = abs(matrices).astype(float, copy=False)
    largest = sizes.max(axis=(1, 2), initial=np.finfo(float).tiny)
    return largest * np.linalg.norm(sizes / largest[:, None, None], axis=(1, 2))
