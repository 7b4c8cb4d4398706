"""Schur's form, square roots in it, and how near it is to having a given eigenvalue."""

import numpy as np
import scipy.linalg

from ..programs.arrays import diagonal, frobenius

# Of the places on the negative axis where the spectrum comes nearest, this many are examined.
_SUSPECTS = 8
# The order of the blocks in which a triangular matrix is inverted.
_BLOCK = 64


def schur_form(a: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a triangular T and a unitary Z with A = Z·T·Zᴴ. Real eigenvalues are kept real.

    SciPy's `rsf2csf` would not do: it takes a conjugate pair close to the axis for a real one.
    """
    t, z = scipy.linalg.schur(a)
    if np.array_equal(a, a.conj().T):
        return np.diag(t.diagonal().real), z
    pairs = np.flatnonzero(t.diagonal(-1))
    if pairs.size:
        t = t.astype(complex)
        z = z.astype(complex)
    for k in pairs:
        _split_pair(t, z, slice(k, k + 2))
    return t, z


def _split_pair(t: np.ndarray, z: np.ndarray, pair: slice) -> None:
    """Make a 2×2 block of T triangular by a rotation, in place.

    LAPACK leaves it as [[x, b], [c, x]] with bc < 0, so its eigenvalues are x ± i√|bc|.
    """
    (x, b), (c, _) = t[pair, pair].real.tolist()
    p = abs(b) ** 0.5
    q = np.sign(b) * abs(c) ** 0.5
    rotation = np.array([[p, 1j * q], [1j * q, p]]) / np.hypot(p, q)
    t[pair] = rotation.conj() @ t[pair]
    t[:, pair] = t[:, pair] @ rotation
    z[:, pair] = z[:, pair] @ rotation
    eigenvalue = complex(x, p * abs(q))
    t[pair, pair] = [[eigenvalue, b + c], [0, eigenvalue.conjugate()]]


def square_root(t: np.ndarray) -> np.ndarray:
    """Return the principal root of an upper triangular matrix (Björck and Hammarling).

    Column j of the root R solves (R + r_jj·I)·x = T[:j, j], with the j columns before it.
    """
    root = np.array(t, order="F")
    values = np.sqrt(t.diagonal())
    solve = scipy.linalg.get_lapack_funcs("trtrs", (root,))
    middle = diagonal(root)
    for j in range(1, len(t)):
        middle[...] = values + values[j]
        root[:j, j], _ = solve(root[:, :j], root[:j, j])
    middle[...] = values
    return root


def triangular_inverse(t: np.ndarray) -> np.ndarray:
    """Return the inverse of an upper triangular matrix.

    A large one takes back-substitution by blocks in NumPy: SciPy may have a BLAS of its own, whose
    waiting threads would slow the products that follow.
    """
    n = len(t)
    if n <= _BLOCK:
        inverse, _ = scipy.linalg.get_lapack_funcs("trtri", (t,))(t)
        return np.ascontiguousarray(inverse)
    inverse = np.eye(n, dtype=t.dtype)
    for start in reversed(range(0, n, _BLOCK)):
        rows = slice(start, start + _BLOCK)
        rest = slice(start + _BLOCK, n)
        np.matmul(-t[rows, rest], inverse[rest, rest], out=inverse[rows, rest])
        inverse[rows, start:] = np.linalg.solve(t[rows, rows], inverse[rows, start:])
    return inverse


def nearly_has(t: np.ndarray, value: float, noise: float) -> bool:
    """Return whether a change of `noise` times the norm of T may give it this eigenvalue.

    Its diagonal alone does not tell: rounding splits a defective eigenvalue by √u or more.
    """
    shifted = t.copy()
    diagonal(shifted)[...] -= value
    # A triangular matrix is its own LU factorisation.
    distance, _ = scipy.linalg.get_lapack_funcs("gecon", (t,))(shifted / frobenius(t), 1.0)
    return not distance > noise


def may_cross_the_cut(t: np.ndarray, real: bool, noise: float) -> bool:
    """Return whether such a change may move an eigenvalue onto the negative axis, or off it.

    If the matrix and the change are `real`, an eigenvalue can leave only by meeting another. So the
    places in question are midway between two such eigenvalues, and beside each of the others.
    """
    values = t.diagonal()[t.diagonal().real < 0]
    is_bound = (values.imag == 0) & real
    on_axis = np.sort(values[is_bound].real)
    free = values[~is_bound]
    places = np.r_[free.real, on_axis[1:] / 2 + on_axis[:-1] / 2]
    gaps = np.r_[abs(free.imag), np.diff(on_axis) / 2]
    return any(nearly_has(t, place, noise) for place in places[gaps.argsort()[:_SUSPECTS]])
