"""Schur's form, square roots in it, and how near it is to having a given eigenvalue."""

import numpy as np
import scipy.linalg

from ..programs.arrays import diagonal, frobenius

# Of the places on the negative axis where the spectrum comes nearest, this many are examined.
_SUSPECTS = 8
_BLOCK = 64


def schur_form(a: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A triangular T and a unitary Z with A = Z·T·Zᴴ. Real eigenvalues are kept real.

    SciPy's `rsf2csf` would not do: it takes a conjugate pair close to the axis for a real one.
    """
    t, z = scipy.linalg.schur(a)
    if np.array_equal(a, a.conj().T):
        return np.diag(t.diagonal().real), z
    if (pairs := np.flatnonzero(t.diagonal(-1))).size:
        t, z = t.astype(complex), z.astype(complex)
    for k in pairs:
        pair = slice(k, k + 2)
        (x, b), (c, _) = t[pair, pair].real.tolist()  # LAPACK leaves [[x, b], [c, x]] with bc < 0
        p, q = abs(b) ** 0.5, np.sign(b) * abs(c) ** 0.5
        turn = np.array([[p, 1j * q], [1j * q, p]]) / np.hypot(p, q)
        t[pair] = turn.conj() @ t[pair]
        t[:, pair], z[:, pair] = t[:, pair] @ turn, z[:, pair] @ turn
        t[pair, pair] = [[complex(x, p * abs(q)), b + c], [0, complex(x, -p * abs(q))]]
    return t, z


def square_root(t: np.ndarray) -> np.ndarray:
    """The principal root of an upper triangular matrix, by columns (Björck and Hammarling)."""
    root, values = np.array(t, order="F"), np.sqrt(t.diagonal())
    solve, middle = scipy.linalg.get_lapack_funcs("trtrs", (root,)), diagonal(root)
    for j in range(1, len(t)):
        middle[...] = values + values[j]
        root[:j, j] = solve(root[:, :j], root[:j, j])[0]
    middle[...] = values
    return root


def triangular_inverse(t: np.ndarray) -> np.ndarray:
    """Of an upper triangular matrix.

    A large one takes back-substitution by blocks in NumPy: SciPy may have a BLAS of its own, whose
    waiting threads would slow the products that follow.
    """
    if (n := len(t)) <= _BLOCK:
        return np.ascontiguousarray(scipy.linalg.get_lapack_funcs("trtri", (t,))(t)[0])
    inverse = np.eye(n, dtype=t.dtype)
    for start in reversed(range(0, n, _BLOCK)):
        rows, rest = slice(start, start + _BLOCK), slice(start + _BLOCK, n)
        np.matmul(-t[rows, rest], inverse[rest, rest], out=inverse[rows, rest])
        inverse[rows, start:] = np.linalg.solve(t[rows, rows], inverse[rows, start:])
    return inverse


def nearly_has(t: np.ndarray, value: float, noise: float) -> bool:
    """Whether a change of `noise` times the norm of T may give it this eigenvalue.

    Its diagonal alone does not tell: rounding splits a defective eigenvalue by √u or more.
    """
    shifted, size = t.copy(), frobenius(t)
    diagonal(shifted)[...] -= value
    # A triangular matrix is its own LU factorisation.
    return not scipy.linalg.get_lapack_funcs("gecon", (t,))(shifted / size, 1.0)[0] > noise


def may_cross_the_cut(t: np.ndarray, real: bool, noise: float) -> bool:
    """Whether such a change may move an eigenvalue onto the negative axis, or off it.

    If the matrix and the change are `real`, an eigenvalue can leave only by meeting another.
    """
    values = t.diagonal()[t.diagonal().real < 0]
    held = (values.imag == 0) & real
    on_axis, free = np.sort(values[held].real), values[~held]
    places = np.r_[free.real, on_axis[1:] / 2 + on_axis[:-1] / 2]
    gaps = np.r_[abs(free.imag), np.diff(on_axis) / 2]
    return any(nearly_has(t, place, noise) for place in places[gaps.argsort()[:_SUSPECTS]])
