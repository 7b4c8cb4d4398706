"""The matrix exponential, by scaling and squaring."""

from typing import Any

import numpy as np

from ..programs.arrays import diagonal
from ..programs.products import TRIANGULAR
from .driver import Method, Task, apply
from .identities import InPlace, squared
from .pairs import exponential_in_pairs
from .tables import TabledSeries, read_table


def expm(A: Any) -> np.ndarray:
    """Return the matrix exponential e^A: a drop-in for `scipy.linalg.expm`.

    It takes three to five matrix products, one more for each doubling of the norm past 2, and no
    linear solve. The truncation is no worse than a relative change in A of the unit roundoff.

    Parameters
    ----------
    A : array_like, shape (..., n, n)
        A real or complex matrix, or a stack of them. A sparse matrix is made dense.

    Returns
    -------
    numpy.ndarray
        Of A's shape. Single precision stays single, and integers become double. A matrix with a
        NaN or an infinity gives all NaN.

    Raises
    ------
    InputError
        If A does not hold numbers or is not square; the latter is a `LinAlgError` too.

    Warns
    -----
    RuntimeWarning
        If the result overflows. Entries that the overflow cannot reach, such as the zeros of a
        triangular matrix, stay finite.

    Examples
    --------
    >>> from matpol2_homotopy import expm
    >>> expm([[0, 1], [-1, 0]]).round(4)
    array([[ 0.5403,  0.8415],
           [-0.8415,  0.5403]])
    """
    return apply(EXP, A)


def _finish(task: Task) -> np.ndarray:
    """Run the scheme, which gives e^X − I for the scaled matrix X, and square back."""
    if task.needs_pairs:
        last_rung = read_table(EXP.series.name)[-1]
        return exponential_in_pairs(task.matrix * task.scale, last_rung, task.steps)
    excess = task.program(task.matrix, task.square, task.scale, task.structure)
    if task.structure in TRIANGULAR:
        return _square_triangular(excess, task)
    return _square(excess, task.steps, task)


def _square(x: np.ndarray, times: int, task: Task) -> np.ndarray:
    """Return (I + x)^(2^times), with the I kept apart while the diagonal of x is small."""
    while times:
        # The copy is transposed, since NumPy is slow to reduce along a short last axis.
        is_small = np.abs(diagonal(x).T, order="C").max(axis=0) <= 0.5
        if x.ndim > 2 and is_small.any() and not is_small.all():
            of_small = _square(x[is_small], times, task)
            x = _square_plainly(x, times, task)
            x[is_small] = of_small
            return x
        all_are_small = is_small[0] if x.ndim > 2 else is_small
        if not all_are_small:
            break
        x = squared(InPlace(task.multiply), x, held=2)
        times -= 1
    return _square_plainly(x, times, task)


def _square_plainly(x: np.ndarray, times: int, task: Task) -> np.ndarray:
    """Return (I + x)^(2^times), with the I added at once."""
    diagonal(x)[...] += 1.0
    for _ in range(times):
        x = task.multiply(x, x)
    return x


def _square_triangular(x: np.ndarray, task: Task) -> np.ndarray:
    """Return e^A, with the three middle diagonals of each square from their closed forms.

    That is the method of Al-Mohy and Higham (2009). It also puts in the I that x lacks.
    """
    wide = np.promote_types(x.dtype, float)
    z = diagonal(task.matrix).astype(wide) * task.scale
    if not task.steps:
        diagonal(x)[...] = np.exp(z)
        return x

    # The closed forms of all steps are found at once, along a new first axis.
    doublings = np.arange(task.steps + 1).reshape(-1, *[1] * z.ndim)
    z = _doubled(z, doublings)
    slope = _divided_differences(z[..., :-1], z[..., 1:])
    bands = {0: np.exp(z)}
    for offset in 1, -1:
        beside = diagonal(task.matrix, offset)
        if beside.any():
            beside = _doubled(beside.astype(wide) * task.scale, doublings)
            bands[offset] = np.where(beside == 0, 0, beside * slope)

    for step in range(task.steps + 1):
        if step > 0:
            x = task.multiply(x, x)
        for offset, values in bands.items():
            diagonal(x, offset)[...] = values[step]
    return x


def _divided_differences(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return (e^a − e^b)/(a − b). Each starts from its larger end, so nothing overflows early."""
    rises = b.real > a.real
    top = np.where(rises, b, a)
    gap = np.where(rises, a, b) - top
    return np.exp(top) * np.where(gap == 0, 1, np.expm1(gap) / gap)


def _doubled(z: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Return z·2^times. It takes two factors, since 2^times itself may overflow."""
    return z * 2.0 ** (times // 2) * 2.0 ** (times - times // 2)


EXP = Method("expm", TabledSeries("expm", stride=2), np.exp, _finish)
