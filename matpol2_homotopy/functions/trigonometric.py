"""The matrix sine and cosine, in real arithmetic for a real matrix.

The sine is scaled by powers of three, and sin 3X = 3 sin X − 4 sin³X undoes that. The cosine is
I − 2 sin²(A/2). Doubling the angle of the cosine would be a little cheaper, but it magnifies
errors fourfold a step at eigenvalues near zero, which most matrices have.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from ..programs.arrays import PerMatrix, diagonal, frobenius
from ..programs.products import HERMITIAN, TRIANGULAR
from .driver import Method, Task, apply, evaluate
from .expm import EXP
from .identities import InPlace, doubled_cosine, from_exponentials, tripling_factor
from .norms import EXACT_UP_TO, probes
from .tables import TabledSeries

# A tripling magnifies errors threefold, as the problem itself does, but ninefold where the sine is
# near ±1. So e^(iA), at three times the cost, takes over after so many steps: few for a small
# matrix, and for a large one enough for a 2-norm of 100. The cosine's last step counts as one.
MAX_STEPS_SMALL = 2
_MAX_STEPS_LARGE = 4
# It also takes over if the steps are found to have lost this factor, as when eigenvalues cluster
# at such a point. Eigenvalues spread over [−100, 100] show up to 9.
_MAX_LOSS = 12


def sinm(A: Any) -> np.ndarray:
    """Return the matrix sine: a drop-in for `scipy.linalg.sinm`.

    It takes four to six matrix products, and two more for each tripling of the norm past 2.9.
    Where those would lose accuracy, as at norms in the hundreds, it comes from e^(iA) instead.

    Parameters
    ----------
    A : array_like, shape (..., n, n)
        A real or complex matrix, or a stack of them. A sparse matrix is made dense.

    Returns
    -------
    numpy.ndarray
        Of A's shape, and real if A is. Single precision stays single, and integers become double.
        A matrix with a NaN or an infinity gives all NaN.

    Raises
    ------
    InputError
        If A does not hold numbers or is not square.

    Warns
    -----
    RuntimeWarning
        If the result overflows, as `expm` does.

    Examples
    --------
    >>> from matpol2_homotopy import sinm
    >>> sinm([[1, 1], [0, 1]]).round(4)
    array([[0.8415, 0.5403],
           [0.    , 0.8415]])
    """
    return apply(SIN, A)


def cosm(A: Any) -> np.ndarray:
    """Return the matrix cosine: a drop-in for `scipy.linalg.cosm`.

    It takes one product more than `sinm` does for A/2.

    Parameters
    ----------
    A : array_like, shape (..., n, n)
        A real or complex matrix, or a stack of them. A sparse matrix is made dense.

    Returns
    -------
    numpy.ndarray
        Of A's shape, and real if A is. Single precision stays single, and integers become double.
        A matrix with a NaN or an infinity gives all NaN.

    Raises
    ------
    InputError
        If A does not hold numbers or is not square.

    Warns
    -----
    RuntimeWarning
        If the result overflows, as `expm` does.

    Examples
    --------
    >>> from matpol2_homotopy import cosm
    >>> cosm([[1, 1], [0, 1]]).round(4)
    array([[ 0.5403, -0.8415],
           [ 0.    ,  0.5403]])
    """
    return apply(COS, A)


def _finish(task: Task, cosine: bool) -> np.ndarray:
    """Return the sine or the cosine by triplings if those are accurate, and else from e^(iA)."""
    steps = task.steps + 1 if cosine else task.steps
    most_steps = MAX_STEPS_SMALL if task.matrix.shape[-1] <= EXACT_UP_TO else _MAX_STEPS_LARGE
    if steps > most_steps or task.needs_pairs:
        return _from_exponentials(task.matrix, task, cosine)
    x, loss = _sine(task)
    if cosine:
        x = doubled_cosine(InPlace(task.multiply), x)
        _set_bands(x, task, 2 * 3**task.steps, cosine=True)
    lost = loss > _MAX_LOSS
    if np.any(lost):
        x[lost] = _from_exponentials(task.matrix[lost], task, cosine)
    return x


def _sine(task: Task) -> tuple[np.ndarray, PerMatrix]:
    """Return the sine, and about how many times more the triplings magnify errors than they must.

    For that estimate, some columns stand for a rounding error, and follow each step's derivative.
    """
    x = task.program(task.matrix, task.square, task.scale, task.structure)
    _set_bands(x, task, 1)
    if not task.steps:
        return x, 1

    rounding = probes(x)
    errors = rounding
    norm_of_identity = math.sqrt(x.shape[-1])
    size = frobenius(x)
    cancellation = 1
    for step in range(1, task.steps + 1):
        factor = tripling_factor(InPlace(task.multiply), x)
        x = task.multiply(x, factor)
        _set_bands(x, task, 3**step)
        # The derivative of 3s − 4s³ is 3·(1 − 4s²), and each step adds an error of its own.
        errors = factor @ errors - 2 * errors + rounding / 3**step
        # Far from normal, a product can be much smaller than its factors, unlike its errors.
        before = size
        size = np.maximum(frobenius(x), norm_of_identity)
        cancellation = np.maximum(
            cancellation, before / size * frobenius(factor) / norm_of_identity
        )
    return x, np.maximum(frobenius(errors) / size, cancellation)


def _set_bands(x: np.ndarray, task: Task, multiple: int, cosine: bool = False) -> None:
    """Set the three middle diagonals of x from their closed forms, if A is triangular.

    x is the sine or the cosine of this multiple of the scheme's argument.
    """
    if task.structure not in TRIANGULAR:
        return
    scale = multiple / round(1 / task.scale)  # so that it is exactly 1 in the end
    wide = np.promote_types(x.dtype, float)
    z = diagonal(task.matrix).astype(wide) * scale
    diagonal(x)[...] = np.cos(z) if cosine else np.sin(z)

    # The divided differences are taken as products, which do not cancel.
    middle = (z[..., 1:] + z[..., :-1]) / 2
    half_gap = np.diff(z) / 2
    slope = -np.sin(middle) if cosine else np.cos(middle)
    slope *= np.where(half_gap == 0, 1, np.sin(half_gap) / half_gap)
    for offset in 1, -1:
        beside = diagonal(task.matrix, offset).astype(wide) * scale
        diagonal(x, offset)[...] = np.where(beside == 0, 0, beside * slope)


def _from_exponentials(a: np.ndarray, task: Task, cosine: bool) -> np.ndarray:
    """Return the sine or the cosine of some of a task's matrices, from e^(iA)."""
    plus = evaluate(EXP, 1j * a, task.overflows)
    if a.dtype.kind == "f":
        return (plus.real if cosine else plus.imag).copy()
    is_unitary = task.structure is HERMITIAN
    minus = plus.mT.conj() if is_unitary else evaluate(EXP, -1j * a, task.overflows)
    return from_exponentials(plus, minus, cosine)


_SERIES = TabledSeries("sinm", stride=2, base=3)
SIN = Method("sinm", _SERIES, np.sin, partial(_finish, cosine=False))
COS = Method("cosm", _SERIES._replace(scale=0.5), np.cos, partial(_finish, cosine=True))
