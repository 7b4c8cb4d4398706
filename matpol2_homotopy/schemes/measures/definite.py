"""Facts about a matrix that cost far less than its eigenvalues."""

from typing import Any

import numpy as np

from ...programs.arrays import diagonal, frobenius
from .probe import SMALL, Matrix, PerMember, entries, is_dense

# The rows that are handled at a time. At order 1024, twice or half as many take as long.
_STRIP = 64
# How many roundings of its norm may lie between a matrix and its adjoint, as in Q·D·Qᴴ.
_SKEW_ROUNDINGS = 16


def is_hermitian(matrix: Matrix, roundoff: float) -> PerMember:
    """Return whether the matrix, or each of a stack, is Hermitian but for rounding."""
    allowed = _SKEW_ROUNDINGS * roundoff * frobenius(entries(matrix))
    if not is_dense(matrix):
        return np.bool_(np.linalg.norm((matrix - matrix.T.conj()).data) <= allowed)
    if matrix.ndim > 2 or len(matrix) <= SMALL:
        return np.less_equal(frobenius(matrix - matrix.mT.conj()), allowed)
    skew = 0.0
    for start in range(0, len(matrix), _STRIP):  # a whole transpose would leave the cache
        stop = start + _STRIP
        columns = matrix[:stop, start:stop].copy()
        skew = np.hypot(skew, frobenius(matrix[start:stop, :stop] - columns.T.conj()))
        if not skew <= allowed:
            return np.False_
    return np.True_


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
