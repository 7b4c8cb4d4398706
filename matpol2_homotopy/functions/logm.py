"""The principal matrix logarithm, by a series and square roots that are left unfinished.

With U = (M + M⁻¹ − 2I)/4, which is sinh²(½ log M),

    log M = ½ (M − M⁻¹) · g(U),     g(x) = arsinh √x / √(x + x²) = 1 − 2x/3 + 8x²/15 − ...

Where U is too large for the series, I + U is the next M of the product form of the Denman–Beavers
iteration, whose Y tends to √A with Y² = AM throughout. So log A = 2 log Y − log M as soon as the
series reaches M (Cheng, Higham, Kenney and Laub 2001), and Y is treated in the same way.
"""

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import InputError
from ..programs.arrays import diagonal, frobenius, precision_of
from ..programs.products import (
    GENERAL,
    HERMITIAN,
    LOWER,
    SYMMETRIC,
    TRIANGULAR,
    UPPER,
    Structure,
    mirrored,
    product,
    structure_of,
)
from .driver import as_matrices, evaluate
from .expm import EXP
from .identities import InPlace, sinh_near_identity, sinh_squared
from .norms import EXACT_UP_TO, probes, spectral_radius, two_norm
from .tables import TabledSeries, ladder

_SERIES = TabledSeries("logm", first=8)
# An inverse magnifies rounding errors by about this much. Past it, Schur's form is more accurate.
_MAX_CONDITION = 5000
# Enough for any spectrum within that condition that keeps a few degrees off the negative axis.
_MAX_STEPS = 5
_MAX_ROOTS = 5
# Relative. Q·D·Qᵀ comes out within a few roundoffs of symmetric, and `eigh` itself errs by more.
_ASYMMETRY = 16 * 2.0**-53
# Relative to ‖A‖: what rounding, in making A and in Schur's form, may have changed.
_NOISE = {"double": 100 * 2.0**-53, "single": 2 * 2.0**-24}
# The relative distance from e^X to A that passes in silence.
_MAX_RESIDUAL = 1e-10
# With ‖X‖₂ well below π, A is far from singular and from the cut, and that distance is not tested.
_WELL_POSED = 2
# Stands in for an eigenvalue of zero, as in SciPy.
_TINY = 1e-20
# Past this, the norm of A or of its inverse may overflow.
_HUGE = 2.0**900

_SINGULAR = "the matrix is singular, or within rounding error of it"
_ON_THE_CUT = "an eigenvalue is within rounding error of the negative axis; its branch is in doubt"


class LogmWarning(RuntimeWarning, UserWarning):
    """A doubt about a logarithm. It is of both kinds that SciPy gives, for either filter."""


class _Unsafe(Exception):
    """This route does not apply, would lose accuracy, or would not converge."""


class _Logarithm(NamedTuple):
    """The logarithm of one matrix."""

    value: np.ndarray
    #: The reason to doubt it, if there is one.
    doubt: str = ""


def logm(A: Any) -> np.ndarray:
    """Return the principal matrix logarithm: a drop-in for `scipy.linalg.logm`, without `disp`.

    A well-conditioned matrix takes a few inverses and matrix products, or is diagonalised if it is
    large and Hermitian. One that is triangular, is singular or nearly so, or has eigenvalues near
    the negative axis goes to Schur's method.

    Parameters
    ----------
    A : array_like, shape (..., n, n)
        A real or complex matrix, or a stack of them. A sparse matrix is made dense.

    Returns
    -------
    numpy.ndarray
        The X of A's shape with e^X = A whose eigenvalues have imaginary parts in (−π, π]. It is
        real if A is real and has no negative eigenvalue. As in SciPy, it is in double precision.

    Raises
    ------
    InputError
        If A is not square or does not hold finite numbers, or if its logarithm overflows.

    Warns
    -----
    RuntimeWarning
        If rounding A may make it singular, or move an eigenvalue across the negative axis; or if
        e^X is not close to A. It is a `UserWarning` too.

    Examples
    --------
    >>> from matpol2_homotopy import logm
    >>> logm([[1, -1], [1, 1]]).round(4)
    array([[ 0.3466, -0.7854],
           [ 0.7854,  0.3466]])
    """
    array = as_matrices(A)
    noise = _NOISE[precision_of(array.dtype)]
    array = array.astype(np.promote_types(array.dtype, float), copy=False)
    if not np.isfinite(array).all():
        raise InputError("the matrix must not contain infs or NaNs")
    if not array.size:
        return array.copy()
    matrices = array.reshape(-1, *array.shape[-2:])
    values, doubts = zip(*(_logarithm(matrix, noise) for matrix in matrices), strict=True)
    for doubt in dict.fromkeys(doubts):
        if doubt:
            warnings.warn(f"logm result may be inaccurate: {doubt}", LogmWarning, stacklevel=2)
    result = values[0] if array.ndim == 2 else np.array(values).reshape(array.shape)
    return result.astype(np.promote_types(result.dtype, array.dtype), copy=False)


def _logarithm(a: np.ndarray, noise: float) -> _Logarithm:
    """Return the logarithm of one matrix, with the structure that it must have.

    `noise` is the relative change in A that its rounding may have made.
    """
    if a.dtype.kind == "c" and not a.imag.any():
        a = a.real.copy()
    structure = structure_of(a) if len(a) > 1 else UPPER
    x, doubt = _by_best_route(a, structure, noise)
    # Each negative eigenvalue adds iπ to the trace, and leaves only a real matrix its symmetry.
    if structure is HERMITIAN and x.trace().imag > 1:
        structure = SYMMETRIC if a.dtype.kind == "f" else GENERAL
    return _Logarithm(mirrored(x, structure), doubt)


@np.errstate(all="ignore")
def _by_best_route(a: np.ndarray, structure: Structure, noise: float) -> _Logarithm:
    """Take the first of the quick routes that is safe, and failing those, Schur's method."""
    if structure in TRIANGULAR:
        return _of_triangular(a, structure)

    size = frobenius(a)
    if not 1 / _HUGE < size < _HUGE:
        shift = 200 if size < 1 else -200
        x, doubt = _logarithm(a * 2.0**shift, noise)
        return _Logarithm(_less_identity(x, shift * math.log(2)), doubt)

    # On a small matrix the iteration is the more accurate, and time matters little.
    routes: list[Callable[[np.ndarray], np.ndarray]] = [_by_iteration, _by_eigenvalues]
    if len(a) > EXACT_UP_TO:
        routes.reverse()
    for route in routes:
        with suppress(_Unsafe, np.linalg.LinAlgError):
            return _Logarithm(route(a))
    return _by_schur(a, structure, noise)


def _verified(a: np.ndarray, x: np.ndarray) -> _Logarithm:
    """Return x as the logarithm, with a doubt if its exponential is not close to A."""
    residual = frobenius(evaluate(EXP, np.ascontiguousarray(x)) - a) / frobenius(a)
    if residual <= _MAX_RESIDUAL:
        return _Logarithm(x)
    return _Logarithm(x, f"its exponential misses A by {residual:.0e}")


def _of_triangular(a: np.ndarray, structure: Structure) -> _Logarithm:
    """Return the logarithm of a triangular matrix, whose eigenvalues are known exactly."""
    x = _by_square_roots(a.T).T if structure is LOWER else _by_square_roots(a)
    if not a.diagonal().all():
        return _Logarithm(x, _SINGULAR)
    if two_norm(x) <= _WELL_POSED:
        return _Logarithm(x)
    return _verified(a, x)


def _by_schur(a: np.ndarray, structure: Structure, noise: float) -> _Logarithm:
    """Return the logarithm from that of Schur's form, which takes any matrix."""
    from .schur import may_cross_the_cut, nearly_has, schur_form

    t, z = schur_form(a)
    is_real = a.dtype.kind == "f"
    doubt = ""
    if nearly_has(t, 0, noise):
        doubt = _SINGULAR
    elif structure is not HERMITIAN and may_cross_the_cut(t, is_real, noise):
        doubt = _ON_THE_CUT

    values = diagonal(t)
    has_real_logarithm = is_real and not ((values.imag == 0) & (values.real < 0)).any()
    if not has_real_logarithm:
        # What is in doubt goes to the principal side, so that no cluster is torn apart.
        near = (values.real < 0) & (abs(values.imag) <= noise * frobenius(a))
        values[near] = values[near].real
    x = z @ _by_square_roots(t) @ z.conj().T
    if has_real_logarithm:
        x = x.real.copy()
    return _Logarithm(x, doubt) if doubt else _verified(a, x)


def _by_square_roots(t: np.ndarray) -> np.ndarray:
    """Return the logarithm of an upper triangular matrix, by roots until the series reaches it.

    SciPy's `logm` does much the same, but it never returns if a root overflows, and some of its
    versions print.
    """
    from .schur import square_root, triangular_inverse

    zero = 0j if (t.diagonal().real < 0).any() else 0
    m = np.add(t, zero, order="C")  # a copy, complex if need be, in which −0i has become +0i
    diagonal(m)[diagonal(m) == 0] = _TINY
    exact_diagonal = np.log(m.diagonal())
    levels = ladder(_SERIES, m.dtype)
    power = 1.0  # T = M^power
    while np.isfinite(m).all() and power < math.inf:
        inverse = triangular_inverse(m)
        u = sinh_squared(InPlace(), m, inverse)
        level = levels.level(u)
        if level <= levels.top:
            x = product(m - inverse, levels.programs[level](u, structure=UPPER), UPPER)
            x *= power / 2
            diagonal(x)[...] = exact_diagonal
            if np.isfinite(x).all():
                return x
            break
        m = np.ascontiguousarray(square_root(m))
        power *= 2
    raise InputError("the matrix is singular or so badly scaled that logm overflows")


def _by_eigenvalues(a: np.ndarray) -> np.ndarray:
    """Return the logarithm of a well-conditioned matrix that is Hermitian but for rounding.

    Its negative eigenvalues stay on the axis, and so get +iπ.
    """
    if not np.allclose(a[0], a[:, 0].conj(), atol=1e-12 * abs(a[0]).max()):  # a quick look first
        raise _Unsafe
    # Near I it is A − I that is diagonalised, to keep its digits.
    is_near_identity = frobenius(_less_identity(a, 1)) < frobenius(a)
    shift = 1 if is_near_identity else 0
    shifted = _less_identity(a, shift)
    if not frobenius(a - a.conj().T) <= _ASYMMETRY * frobenius(shifted) < math.inf:
        raise _Unsafe

    values, vectors = np.linalg.eigh(shifted)
    sizes = abs(values + shift)
    if not 0 < sizes.max() / _MAX_CONDITION <= sizes.min():
        raise _Unsafe
    negative = values[values + shift < 0]
    if negative.size:
        # The least asymmetry can make a conjugate pair of two that coincide, as in a half turn.
        two_coincide = (np.diff(negative) <= _NOISE["double"] * frobenius(a)).any()
        if two_coincide and a.dtype.kind == "f" and not np.array_equal(a, a.T):
            raise _Unsafe
        values = values + 0j
    logs = np.log1p(values) if is_near_identity else np.log(values)
    structure = GENERAL if negative.size else HERMITIAN
    return product(vectors * logs, vectors.conj().T, structure)


def _less_identity(a: np.ndarray, multiple: float) -> np.ndarray:
    """Return A − multiple·I, as a new array."""
    difference = a.copy()
    diagonal(difference)[...] -= multiple
    return difference


def _by_iteration(a: np.ndarray, roots: int = _MAX_ROOTS) -> np.ndarray:
    """Return the logarithm by the method of this module's docstring, with at most so many roots."""
    levels = ladder(_SERIES, a.dtype)
    start = probes(a) if len(a) > EXACT_UP_TO else None
    y = m = a
    size = two_norm(a, start)  # of the terms that made M: their rounding errors are in it
    most_steps = _MAX_STEPS if roots else 0
    for step in range(most_steps + 1):
        inverse = np.linalg.inv(m)
        inverse_size = two_norm(inverse, start)
        if not size * inverse_size <= _MAX_CONDITION:
            break
        factor = _centring(m, inverse, start)
        if factor != 1:
            m = m * factor
            inverse /= factor

        u = sinh_squared(InPlace(), m, inverse)
        level = levels.level(u)
        if level <= levels.top:
            may_be_small = step == 0 and roots == _MAX_ROOTS  # otherwise log A is not
            log_m = _sinh_of_log(m, inverse, relative=may_be_small) @ levels.programs[level](u)
            diagonal(log_m)[...] -= math.log(factor)
            if step == 0:
                return log_m
            return 2 * _by_iteration(y, roots - 1) - log_m

        # Y ← Y·(I + M⁻¹)/2 and M ← I + U, for Y and M as scaled.
        if step == 0:  # Y·M⁻¹ is known
            y = m / (2 * math.sqrt(factor))
            diagonal(y)[...] += 1 / (2 * math.sqrt(factor))
        else:
            diagonal(inverse)[...] += 1
            y = y @ inverse
            y *= math.sqrt(factor) / 2
        m = u
        diagonal(m)[...] += 1
        size = (size * factor + inverse_size / factor + 2) / 4
    raise _Unsafe


def _centring(m: np.ndarray, inverse: np.ndarray, start: np.ndarray | None) -> float:
    """Return the factor that centres the spectrum on 1, or 1 if it is nearly centred.

    Near I, the rounding of a scaled M would swamp log M.
    """
    factor = math.sqrt(spectral_radius(inverse, start)) / math.sqrt(spectral_radius(m, start))
    return 1 if 0.9 < factor < 1.1 else factor


def _sinh_of_log(m: np.ndarray, inverse: np.ndarray, relative: bool) -> np.ndarray:
    """Return (M − M⁻¹)/2, to `relative` accuracy near I if that is wanted."""
    difference = m - inverse
    if relative and frobenius(difference) < math.sqrt(len(m)):
        return sinh_near_identity(InPlace(), _less_identity(m, 1), inverse)
    difference /= 2
    return difference
