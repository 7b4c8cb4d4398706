"""Facts about a matrix that cost far less than its eigenvalues."""

import math
from typing import Any

import numpy as np

from ...programs.arrays import diagonal, frobenius
from .probe import SMALL, Matrix, PerMember, entries, generator_for, is_dense

# The rows that are handled at a time. At order 1024, twice or half as many take as long.
_STRIP = 64
# How many roundings of its norm may lie between a matrix and its adjoint, as in Q·D·Qᴴ.
_SKEW_ROUNDINGS = 16


def is_hermitian(matrix: Matrix, roundoff: float) -> PerMember:
    """Return whether the matrix, or each of a stack, is Hermitian but for rounding."""
    rounding = roundoff * frobenius(entries(matrix))
    order = matrix.shape[-1]
    if matrix.ndim > 2 or (is_dense(matrix) and order <= SMALL):
        return np.less_equal(frobenius(matrix - matrix.mT.conj()), _SKEW_ROUNDINGS * rounding)
    # A normal random vector's image has the Frobenius norm for its length, in the mean square.
    # That spares a transpose, which takes far longer, but the sums add rounding of their own.
    skews = [
        frobenius(matrix @ vector - (matrix.T @ vector).conj())
        for vector in random_vectors(matrix, 2)
    ]
    return np.less_equal(np.max(skews), (_SKEW_ROUNDINGS + math.sqrt(order)) * rounding)


def random_vectors(matrix: Matrix, count: int) -> np.ndarray:
    """Return so many real columns of normal random numbers.

    For a dense matrix they have its type, which spares it a conversion at every product.
    """
    vectors = generator_for(matrix).standard_normal((count, matrix.shape[-1], 1))
    return vectors.astype(matrix.dtype) if is_dense(matrix) else vectors


def is_positive_definite(matrix: np.ndarray, slope: float, offset: float) -> bool:
    """Return whether slope·A + offset·I has a Cholesky factor, for a Hermitian A.

    It takes a sixth of the operations of a product. NumPy's own routine spends most of its time on
    copies, and SciPy's runs on a second pool of threads, which competes with the first.

    >>> swap = np.array([[0.0, 1.0], [1.0, 0.0]])
    >>> is_positive_definite(swap, 1, 1.01), is_positive_definite(swap, 1, 0.99)
    (True, False)
    """
    # U in UᴴU, a strip of rows at a time. Its blocks on the diagonal are never read, nor written.
    factor = np.empty(matrix.shape, matrix.dtype)
    for start in range(0, len(matrix), _STRIP):
        stop = start + _STRIP
        strip = slope * matrix[start:stop, start:]
        diagonal(strip)[...] += offset
        done = factor[:start, start:]
        strip -= done[:, :_STRIP].T.conj() @ done
        try:
            corner = np.linalg.cholesky(strip[:, :_STRIP])
            if stop < len(matrix):
                np.matmul(np.linalg.inv(corner), strip[:, _STRIP:], out=factor[start:stop, stop:])
        except np.linalg.LinAlgError:
            return False
        if not np.isfinite(corner).all():  # LAPACK may let a NaN pass as positive
            return False
    return True


def gram(matrix: np.ndarray) -> np.ndarray:
    """Return A·Aᴴ, for which NumPy does half the work of a product if A is real."""
    return matrix @ matrix.T.conj()


def absolute_sums(matrix: Matrix, axis: int) -> Any:
    """Return the sums of the absolute values in each column (axis 0) or each row (axis 1)."""
    return np.asarray(abs(matrix).sum(axis=axis)).ravel()
