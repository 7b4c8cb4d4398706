"""The exponential, and any scheme, in compiled code: for small matrices, and for Numba's users.

Importing this module loads Numba, and the first call compiles a kernel, which is kept on disk.
A kernel leaves large orders, and matrices that overflow, to the plain function.
"""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numba
import numpy as np
from numba.extending import overload

from .base.errors import InputError
from .base.jit import COMPILES, tagged
from .functions.driver import WIDENED_UP_TO, as_matrices
from .functions.expm import expm as plain_expm
from .functions.norms import EXACT_UP_TO
from .kernels.expm import exponentiate
from .kernels.programs import evaluate, instructions
from .programs.arrays import floating

if TYPE_CHECKING:
    from .schemes.scheme import Scheme

__all__ = ["evaluator", "expm"]


def expm(A: Any) -> np.ndarray:
    """Return the matrix exponential e^A, from Python or from a function that Numba compiles.

    It has the method and the accuracy of `matpol2_homotopy.expm`. Each matrix of a stack gets the
    result that it would get alone.

    Parameters
    ----------
    A : array_like, shape (..., n, n)
        A real or complex matrix, or a stack of them. In compiled code it must be an array.

    Returns
    -------
    numpy.ndarray
        Of the shape and the type that the plain function gives; all NaN where A is not finite.

    Raises
    ------
    InputError
        If A is not square, or does not hold numbers. In compiled code the latter is a TypingError.

    Warns
    -----
    RuntimeWarning
        If the result overflows.

    Examples
    --------
    >>> from matpol2_homotopy import compiled
    >>> compiled.expm([[0, 1], [-1, 0]]).round(4)
    array([[ 0.5403,  0.8415],
           [-0.8415,  0.5403]])
    """
    return _EXPM.call(A)


def evaluator(scheme: "Scheme") -> Callable[..., np.ndarray]:
    """Return a function that runs a scheme, from Python or from a function that Numba compiles.

    Parameters
    ----------
    scheme : Scheme
        From `plan`, `solve` or `load`.

    Returns
    -------
    callable
        `p(A, check=True)` takes what `compiled.expm` takes. Complex coefficients make a real
        matrix complex. From Python it checks its result and warns as `scheme(A)` does, which takes
        longer than the evaluation. In compiled code the default is `check=False`, and `p` must be
        a global or an enclosing variable, not an argument.

    Raises
    ------
    InputError
        If `scheme` is not a `Scheme`.

    Examples
    --------
    >>> from matpol2_homotopy import compiled, plan
    >>> p = compiled.evaluator(plan([1, 2, 3]))
    >>> p([[1, 1], [0, 1]]).tolist()
    [[6.0, 8.0], [0.0, 6.0]]
    """
    from .schemes.scheme import Scheme

    if not isinstance(scheme, Scheme):
        raise InputError(f"a {type(scheme).__name__} is not a Scheme; make one with plan")
    table = instructions(scheme.program, scheme.evaluator.doubles)
    kernel = _Kernel(evaluate, (table,), partial(scheme, check=False), scheme.is_real)

    def polynomial(A: Any, check: bool = True) -> np.ndarray:
        """Return the scheme's polynomial at a matrix, or at each in a stack."""
        if not check:
            return kernel.call(A)
        matrices = as_matrices(A)
        value = kernel.call(matrices)
        scheme.checker.report(scheme.checker.examine(matrices, value))
        return value

    overload(polynomial, strict=False)(lambda A, check=False: kernel.for_numba(A, polynomial))
    return polynomial


class _Types(NamedTuple):
    """How a kernel treats arrays of one type."""

    result: np.dtype
    #: The kernels work in double precision.
    working: np.dtype
    #: The doubles in a number: 1 if it is real, and 2 if complex.
    parts: int
    #: The largest number that the result holds.
    limit: float
    #: Past this order the plain function gains by estimating norms, or by single precision.
    largest_order: int


def _types_for(given: np.dtype, has_real_weights: bool) -> _Types:
    result = np.result_type(given, np.float32 if has_real_weights else np.complex64)
    working = np.promote_types(result, float)
    return _Types(
        result=result,
        working=working,
        parts=2 if working.kind == "c" else 1,
        limit=float(np.finfo(result).max),
        largest_order=EXACT_UP_TO if result == working else WIDENED_UP_TO,
    )


class _Kernel:
    """A function that works in place on a flat stack, and what it takes to call it on any array.

    It is called as `function(stack, n, parts, limit, *tables)`, and returns whether all results are
    within the limit. What it does not take, or cannot finish, goes to the function `plain`.
    """

    def __init__(
        self,
        function: Callable[..., bool],
        tables: tuple[np.ndarray, ...],
        plain: Callable[[np.ndarray], np.ndarray],
        has_real_weights: bool,
        smallest_order: int = 1,
    ) -> None:
        self._function = function
        self._tables = tables
        self._plain = plain
        self._smallest_order = smallest_order
        self._types = {
            given: _types_for(given, has_real_weights) for given in map(np.dtype, "fdFD")
        }

    def call(self, A: Any) -> np.ndarray:
        """Return the value at whatever a user passes from Python."""
        # Reading the argument in full would take as long as a small exponential.
        is_ready = type(A) is np.ndarray and A.ndim > 1 and A.dtype in self._types
        if not is_ready or A.shape[-1] != A.shape[-2]:
            return self.call(as_matrices(A))
        n = A.shape[-1]
        types = self._types[A.dtype]
        if not (COMPILES and self._smallest_order <= n <= types.largest_order):
            return self._call_plain(A)

        values = A.astype(types.working, "C")
        flat = values.ravel().view(float) if types.parts == 2 else values.ravel()
        if not self._function(flat, n, types.parts, types.limit, *self._tables):
            self._redo_overflows(A, values, types.limit)
        return values if types.result == types.working else values.astype(types.result)

    def _call_plain(self, A: np.ndarray) -> np.ndarray:
        may_round_differently_in_a_stack = A.shape[-1] > EXACT_UP_TO or not COMPILES
        if may_round_differently_in_a_stack and A.ndim > 2 and A.size:
            return np.array([self._call_plain(member) for member in A])
        return self._plain(A)

    def _redo_overflows(self, A: np.ndarray, values: np.ndarray, limit: float) -> None:
        """Give each finite matrix whose value is past the limit that of the plain function."""
        fits = (abs(values.view(float)) <= limit).all(axis=(-2, -1))
        is_finite = np.isfinite(A).all(axis=(-2, -1))
        for index in map(tuple, np.argwhere(is_finite & ~fits)):
            values[index] = self._plain(A[index])

    def for_numba(self, A: Any, in_python: Callable[[Any, bool], Any]) -> Callable[..., Any]:
        """Return the call for Numba to compile, given its type of A, and a way back to Python."""
        numbers = numba.types.Number, numba.types.Boolean
        if not (isinstance(A, numba.types.Array) and A.ndim > 1 and isinstance(A.dtype, numbers)):
            raise numba.TypingError(f"the matrix must be an array of numbers (..., n, n), not {A}")
        # Compiled code can read these from its closure, but not from an object.
        function = self._function
        tables = self._tables
        result, working, parts, limit, largest_order = self._types[floating(np.dtype(A.dtype.name))]
        returned = numba.types.Array(numba.from_dtype(result), A.ndim, "C")

        def call(A: Any, check: bool = False) -> np.ndarray:
            n = A.shape[-1]
            if 0 < n <= largest_order and n == A.shape[-2] and not check:
                values = np.empty(A.shape, working)
                flat = values.reshape(-1)
                for i, entry in enumerate(A.flat):
                    flat[i] = entry
                if function(flat.view(np.float64), n, parts, limit, *tables):
                    return np.asarray(values, result)
            with numba.objmode(value=returned):
                value = np.ascontiguousarray(in_python(A, check))
            return value  # noqa: RET504 (objmode cannot return)

        return tagged(call, b"".join(table.tobytes() for table in tables))


def _plain_expm(A: np.ndarray) -> np.ndarray:
    """Return the plain function's value, by a short cut at order 1 to make up for the way here."""
    is_safe_scalar = A.shape[-1] == 1 and abs(A).max(initial=0) < 80  # in single precision too
    return np.exp(A) if is_safe_scalar else plain_expm(A)


_EXPM = _Kernel(exponentiate, (), _plain_expm, has_real_weights=True, smallest_order=2)
overload(expm, strict=False)(lambda A: _EXPM.for_numba(A, lambda A, _: expm(A)))
