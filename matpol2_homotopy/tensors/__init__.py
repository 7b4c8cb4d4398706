"""`expm`, `cosm`, `sinm` and `logm` for PyTorch, JAX and any library of the array API standard.

A result has the type, dtype and device of its argument. Derivatives of any order work in forward
and reverse mode, and so do `jax.jit`, `jax.vmap`, `torch.func` and `torch.compile`.
"""

import sys
import warnings
from contextlib import suppress
from importlib import import_module
from types import ModuleType
from typing import TypeVar

import numpy as np
from array_api_compat import array_namespace, is_array_api_obj, is_dask_array

from ..base.errors import InputError
from ..programs import array_api
from . import library

__all__ = ["cosm", "expm", "logm", "sinm"]

Array = TypeVar("Array")

if "torch" in sys.modules:  # so that a saved graph finds its operators before any call
    with suppress(AttributeError, ImportError):  # an old PyTorch must not keep JAX from working
        import_module(".for_torch", __name__)


def expm(A: Array) -> Array:
    """Compute the matrix exponential e^A, in the library and on the device of A.

    Parameters
    ----------
    A : array, shape (..., n, n)
        A real or complex matrix of the array API standard, or a stack. Each is scaled as if alone.

    Returns
    -------
    array
        Of A's type, shape, dtype and device. Half precision is computed in single, and integers
        become the device's widest floats. A matrix with a NaN or an infinity gives all NaN.

    Raises
    ------
    InputError
        If A is not such an array, does not hold numbers or is not square.

    Warns
    -----
    RuntimeWarning
        If a result is not finite: it overflows, or is NaN because fewer than a quarter of its
        digits would be right. Under a trace the result is the same, with no warning.

    Examples
    --------
    >>> import numpy as xp  # or torch, or jax.numpy
    >>> from matpol2_homotopy import tensors
    >>> tensors.expm(xp.asarray([[0.0, 1.0], [-1.0, 0.0]])).round(4)
    array([[ 0.5403,  0.8415],
           [-0.8415,  0.5403]])
    """
    return _apply("expm", A)


def cosm(A: Array) -> Array:
    """Compute the matrix cosine, in the library and on the device of A.

    Parameters
    ----------
    A : array, shape (..., n, n)
        As for `expm`.

    Returns
    -------
    array
        Of A's type, shape, dtype and device, as for `expm`.

    Raises
    ------
    InputError
        If A is not an array of the standard, does not hold numbers or is not square.

    Warns
    -----
    RuntimeWarning
        If a finite matrix has no finite result, as for `expm`.

    Examples
    --------
    >>> import numpy as xp  # or torch, or jax.numpy
    >>> from matpol2_homotopy import tensors
    >>> tensors.cosm(xp.asarray([[1.0, 1.0], [0.0, 1.0]])).round(4)
    array([[ 0.5403, -0.8415],
           [ 0.    ,  0.5403]])
    """
    return _apply("cosm", A)


def sinm(A: Array) -> Array:
    """Compute the matrix sine, in the library and on the device of A.

    Parameters
    ----------
    A : array, shape (..., n, n)
        As for `expm`.

    Returns
    -------
    array
        Of A's type, shape, dtype and device, as for `expm`.

    Raises
    ------
    InputError
        If A is not an array of the standard, does not hold numbers or is not square.

    Warns
    -----
    RuntimeWarning
        If a finite matrix has no finite result, as for `expm`.

    Examples
    --------
    >>> import numpy as xp  # or torch, or jax.numpy
    >>> from matpol2_homotopy import tensors
    >>> tensors.sinm(xp.asarray([[1.0, 1.0], [0.0, 1.0]])).round(4)
    array([[0.8415, 0.5403],
           [0.    , 0.8415]])
    """
    return _apply("sinm", A)


def logm(A: Array) -> Array:
    """Compute the principal matrix logarithm, by products and inverses on the device of A.

    Parameters
    ----------
    A : array, shape (..., n, n)
        As for `expm`. No eigenvalue may be zero or negative, even if A is complex.

    Returns
    -------
    array
        The X with e^X = A whose eigenvalues have imaginary parts in (−π, π). It has A's type,
        shape, dtype and device, as for `expm`.

    Raises
    ------
    InputError
        If A is not a square array of finite numbers, or if the iteration does not converge, as
        when an eigenvalue is at or near zero or the negative axis. Under a trace, the result for
        such a matrix is NaN instead, and so are its derivatives.

    Examples
    --------
    >>> import numpy as xp  # or torch, or jax.numpy
    >>> from matpol2_homotopy import tensors
    >>> tensors.logm(xp.asarray([[1.0, -1.0], [1.0, 1.0]])).round(4)
    array([[ 0.3466, -0.7854],
           [ 0.7854,  0.3466]])
    """
    return _apply("logm", A)


def _apply(name: str, A: Array) -> Array:
    """Evaluate a function in the library of A. Outside a trace, report a result that is missing."""
    adapter = _adapter_for(A)
    value = adapter.evaluate(name, A)
    if adapter.may_need_report(value):
        _report(name, A, value)
    return value


def _adapter_for(A: object) -> ModuleType:
    """Return the module that serves the library of an array."""
    # A library that the caller has not imported cannot have made this array.
    if "torch" in sys.modules and isinstance(A, sys.modules["torch"].Tensor):
        from . import for_torch

        return for_torch
    if "jax" in sys.modules and isinstance(A, sys.modules["jax"].Array):
        from . import for_jax

        return for_jax
    if not is_array_api_obj(A) or is_dask_array(A):  # Dask has too little of `linalg`
        raise InputError(
            f"this {type(A).__name__} is not an array of the array API standard;"
            " use the function of this name in matpol2_homotopy itself"
        )
    return library


def _report(name: str, A: array_api.Array, value: array_api.Array) -> None:
    """Say why a result is not finite. Only truth values leave the device."""
    xp = array_namespace(value)
    has_result = xp.all(xp.isfinite(value), axis=(-2, -1))
    was_finite = xp.all(xp.isfinite(xp.astype(A, value.dtype)), axis=(-2, -1))
    if name != "logm":
        if xp.any(was_finite & ~has_result):
            cause = f"overflow encountered in {name}, or rounding errors have swamped its result"
            warnings.warn(cause, RuntimeWarning, stacklevel=4)
    elif not xp.all(was_finite):
        raise InputError("the matrix must not contain infs or NaNs")
    elif not xp.all(has_result):
        raise InputError(
            f"logm found no principal logarithm of {_first_without(has_result)}: it has an"
            " eigenvalue at or near zero or the negative axis, or is too ill-conditioned for its"
            " precision; matpol2_homotopy.logm takes such a matrix as a NumPy array"
        )


def _first_without(has_result: array_api.Array) -> str:
    """Name the first matrix that has no result: "A" if it is alone, or as in "A[2, 0]"."""
    if has_result.ndim == 0:
        return "A"
    xp = array_namespace(has_result)
    first = int(xp.argmin(xp.astype(has_result, xp.int32)))
    return f"A{[int(i) for i in np.unravel_index(first, has_result.shape)]}"
