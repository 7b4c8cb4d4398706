"""`expm`, `cosm` and `sinm` with a derivative, for the small matrices of the module `tensors`.

The kernels of `jets` give each result with an estimate of its error. Here that decides whether the
result stands, is computed again, or is withheld, by the rules of `tensors.library`. Only the
members in doubt are computed again, so a hard one does not slow its stack.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ..base.jit import COMPILES
from ..functions.expm import EXP
from ..functions.identities import from_exponentials
from ..functions.trigonometric import COS, SIN
from ..programs.arrays import frobenius, precision_of
from .jets import TOLERANCE, ResultPrecision, exponentials, sines
from .scaling import rungs_of

_SERIES = {method.name: method.series for method in (EXP, COS, SIN)}
# Past this order, a library's products in single precision gain more than its overhead costs.
_LARGEST_ORDER = 240
_DOUBLE = np.dtype(float)
_NO_TANGENTS = np.empty(0)
# Two wrong results may agree by chance.
_ATTEMPTS = 3


class _Computed(NamedTuple):
    """A function at a stack (count, n, n), in double precision."""

    values: np.ndarray
    #: The derivatives, if there were directions.
    tangents: np.ndarray | None
    #: An estimate of each member's relative error, which may be far too high.
    errors: np.ndarray
    #: At least the largest of them. It spares most calls a look at the others.
    largest_error: float

    def put(self, members: np.ndarray, other: "_Computed") -> None:
        """Replace some members by those of another outcome."""
        self.values[members] = other.values
        self.errors[members] = other.errors
        if self.tangents is not None:
            self.tangents[members] = other.tangents


class _Job(NamedTuple):
    """What is wanted of a stack (count, n, n)."""

    name: str
    matrices: np.ndarray
    directions: np.ndarray | None
    #: The type whose accuracy the schemes must have.
    accuracy: np.dtype
    #: The type whose range a value must lie in.
    result: np.dtype

    def only(self, members: np.ndarray) -> "_Job":
        """Return the same job for some of the members."""
        directions = None if self.directions is None else self.directions[members]
        return self._replace(matrices=self.matrices[members], directions=directions)

    def exponential_of(self, factor: complex) -> "_Job":
        """Return the job of e^(factor·A)."""
        directions = None if self.directions is None else factor * self.directions
        return self._replace(name="expm", matrices=factor * self.matrices, directions=directions)


def takes(name: str, n: int, dtype: np.dtype, directions: int) -> bool:
    """Return whether `derivative` has this function, and is the faster way at this order."""
    is_known = name in _SERIES and dtype.char in "fdFD" and directions <= 1
    return COMPILES and is_known and n <= _LARGEST_ORDER


@np.errstate(all="ignore")
def derivative(a: np.ndarray, *directions: np.ndarray, name: str) -> np.ndarray:
    """Return a function's Fréchet derivative at A in a direction; with none, its value.

    A is a matrix or a stack in single or double precision, and the direction has its shape. The
    result is a new array in C order, of A's type. A member is all NaN if A is not finite, if the
    value overflows, or if fewer than a quarter of the value's digits would be right.
    """
    if not a.size:
        return np.empty(a.shape, a.dtype)
    shape = -1, *a.shape[-2:]
    direction = directions[0].reshape(shape) if directions else None
    outcome = _settled(_Job(name, a.reshape(shape), direction, a.dtype, a.dtype))
    result = outcome.values if outcome.tangents is None else outcome.tangents
    return result.astype(a.dtype, copy=False).reshape(a.shape)


def _settled(job: _Job) -> _Computed:
    """Return the outcome, after a second look at each member with half of its digits in doubt.

    After the schemes of single precision, those of double are tried. After those, the value must be
    confirmed.
    """
    outcome = _attempt(job)
    in_doubt = _in_doubt(job, outcome)
    if in_doubt is None:
        return outcome
    if _is_single(job.accuracy):
        outcome.put(in_doubt, _settled(job.only(in_doubt)._replace(accuracy=_DOUBLE)))
        return outcome

    in_doubt = in_doubt[~np.isnan(outcome.values[in_doubt, 0, 0])]
    if in_doubt.size:
        lost = in_doubt[~_is_confirmed(job.only(in_doubt), outcome.values[in_doubt])]
        outcome.values[lost] *= math.nan
        if outcome.tangents is not None:
            outcome.tangents[lost] *= math.nan
    return outcome


def _in_doubt(job: _Job, outcome: _Computed) -> np.ndarray | None:
    """Return the indices of the members whose estimate leaves half of the digits open, if any."""
    allowed = math.sqrt(_precision(job.name, job.accuracy, job.result).roundoff)
    if outcome.largest_error <= allowed:
        return None
    return np.flatnonzero(outcome.errors > allowed)


def _is_confirmed(job: _Job, values: np.ndarray) -> np.ndarray:
    """Return, for each member, whether its value stays when the last bits of A change."""
    a = job.matrices.astype(values.dtype)
    allowed = TOLERANCE * frobenius(values) + np.finfo(float).tiny
    agrees = np.isfinite(allowed)
    for count in range(1, _ATTEMPTS):
        # Not a multiple of A, whose rounding errors may be much the same.
        changed = a + count * np.finfo(float).eps * np.triu(a)
        other = _attempt(job._replace(matrices=changed, directions=None))
        agrees &= frobenius(other.values - values) <= allowed
    return agrees


def _attempt(job: _Job) -> _Computed:
    """Compute the function once. A sine or cosine comes from e^(iA) where its own series fails."""
    outcome = _run_kernel(job)
    if job.name == "expm":
        return outcome
    far = _in_doubt(job, outcome)
    if far is None:
        return outcome
    outcome.put(far, _by_exponentials(job.only(far)))
    return outcome._replace(largest_error=outcome.errors.max())


def _by_exponentials(job: _Job) -> _Computed:
    """Compute a sine or a cosine from e^(iA), and for a complex A also from e^(−iA)."""
    is_cosine = job.name == "cosm"
    plus = _run_kernel(job.exponential_of(1j))
    if job.matrices.dtype.kind == "f":
        part = np.real if is_cosine else np.imag
        tangents = None if plus.tangents is None else part(plus.tangents)
        return plus._replace(values=part(plus.values), tangents=tangents)

    minus = _run_kernel(job.exponential_of(-1j))
    values = from_exponentials(plus.values, minus.values, is_cosine)
    tangents = None
    if plus.tangents is not None:
        tangents = from_exponentials(plus.tangents, minus.tangents, is_cosine)
    return _Computed(
        values, tangents, plus.errors + minus.errors, plus.largest_error + minus.largest_error
    )


def _run_kernel(job: _Job) -> _Computed:
    """Run the function's kernel on copies in double precision."""
    count, n, _ = job.matrices.shape
    parts = 2 if job.matrices.dtype.kind == "c" else 1
    working = complex if parts == 2 else float
    values = job.matrices.astype(working, "C")
    tangents = None if job.directions is None else job.directions.astype(working, "C")
    errors = np.empty(count)

    flat_values = values.ravel().view(float)
    flat_tangents = _NO_TANGENTS if tangents is None else tangents.ravel().view(float)
    precision = _precision(job.name, job.accuracy, job.result)
    if job.name == "expm":
        largest = exponentials(flat_values, flat_tangents, errors, n, parts, precision)
    else:
        largest = sines(flat_values, flat_tangents, errors, n, parts, precision, job.name == "cosm")
    return _Computed(values, tangents, errors, largest)


@cache
def _precision(name: str, accuracy: np.dtype, result: np.dtype) -> ResultPrecision:
    """Return what the kernels must know of the types of a job."""
    roundoff = float(np.finfo(accuracy).eps) / 2
    return ResultPrecision(
        rungs=rungs_of(_SERIES[name], accuracy),
        roundoff=roundoff,
        limit=float(np.finfo(result).max),
        worst_truncation=math.sqrt(roundoff) if _is_single(accuracy) else math.inf,
    )


def _is_single(dtype: np.dtype) -> bool:
    return precision_of(dtype) == "single"
