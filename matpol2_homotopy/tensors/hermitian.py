"""The logarithm of an exactly Hermitian matrix, and its derivative, from its eigenvectors.

With A = V·diag(λ)·Vᴴ, the logarithm is V·diag(log λ)·Vᴴ. Its derivative in any direction E is
V·(D ∘ VᴴEV)·Vᴴ, where D holds the divided differences of log at the eigenvalues. No eigenvector is
differentiated, so repeated eigenvalues do no harm.

The decomposition is most of the work, so the value and the derivative share it. It travels between
them as one array, the *spectrum*: V with a last row for log λ, or zeros where this method does not
apply.

>>> import numpy as np
>>> spectrum(np.array([[[1.0, 0.0], [0.0, 4.0]], [[1.0, 1.0], [0.0, 4.0]]])).round(3).tolist()
[[[1.0, 0.0], [0.0, 1.0], [0.0, 1.386]], [[0.0, 0.0], [0.0, 0.0], [0.0, 0.0]]]
"""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from array_api_compat import device

from ..programs import array_api
from ..programs.array_api import Array
from .jets import Jets, Kind, Mask

#: An array of shape (..., n + 1, n), in the type of the matrix.
Spectrum: TypeAlias = Any


def spectrum_shape(shape: Sequence[int]) -> tuple[int, ...]:
    """Return the shape of the spectrum of matrices of this shape."""
    *stack, _, n = shape
    return (*stack, n + 1, n)


@np.errstate(all="ignore")
def spectrum(a: Array, kind: Kind = Jets) -> Spectrum:
    """Decompose each matrix that is Hermitian, positive definite and not too ill-conditioned."""
    jets = kind(a)
    xp = jets.xp

    def zeros() -> Spectrum:
        return xp.zeros(spectrum_shape(a.shape), dtype=a.dtype, device=device(a))

    if 0 in a.shape:
        return zeros()
    # Unlike a comparison, the difference also rules out an infinite entry.
    is_hermitian = xp.all(a - jets.adjoint(a) == 0, axis=(-2, -1), keepdims=True)

    def in_double(members: Array) -> Spectrum:
        wide = array_api.converted(members, "double")
        found, _ = _decomposed(jets.widened(wide), wide)
        return array_api.converted(found, "single")

    def decomposed() -> Spectrum:
        members = jets.where(is_hermitian, a, lambda: xp.zeros_like(a))
        found, is_accurate = _decomposed(jets, members)
        if jets.can_widen:
            return jets.redone_unless(is_accurate | ~is_hermitian, found, in_double, [members])
        return found

    return jets.either(xp.any(is_hermitian), then=decomposed, otherwise=zeros)


def _decomposed(jets: Jets, a: Array) -> tuple[Spectrum, Mask]:
    """Return the spectrum of Hermitian matrices, and a mask of where it is not zeros."""
    xp = jets.xp
    # Near I the logarithm is small, and only the eigenvalues of A − I have its digits.
    is_far = xp.any(xp.abs(xp.linalg.diagonal(a) - 1) > 0.5, axis=-1)[..., None, None]
    shifted = jets.where(is_far, a, lambda: a - xp.eye(jets.n, dtype=a.dtype, device=device(a)))
    values, vectors = jets.eigh(shifted)
    row = values[..., None, :]
    logs = xp.where(is_far, xp.log(row), xp.log1p(row))

    # The least eigenvalue has a relative error of about u·λmax/λmin, and must stand clear of the
    # rounding of the given entries too. A NaN, from a negative eigenvalue, fails the test.
    most_condition = min(jets.doubtful / jets.roundoff, 0.5 / jets.given_roundoff)
    is_accurate = logs[..., -1:] - logs[..., :1] < math.log(most_condition)
    found = xp.concat([vectors, xp.astype(logs, a.dtype, copy=False)], axis=-2)
    return jets.where(is_accurate, found, lambda: xp.zeros_like(found)), is_accurate


def applies(jets: Jets, spectrum: Spectrum) -> Mask:
    """Tell which matrices have been decomposed: a unitary matrix has no row of zeros."""
    return jets.xp.any(spectrum[..., :1, :] != 0, axis=-1, keepdims=True)


def logarithm(jets: Jets, spectrum: Spectrum, direction: Array | None = None) -> Array:
    """Return the logarithm of each matrix, or its derivative in a direction."""
    vectors = spectrum[..., :-1, :]
    logs = spectrum[..., -1:, :]
    inverse = jets.adjoint(vectors)
    if direction is None:
        half = (vectors * (logs / 2)) @ inverse
        return half + jets.adjoint(half)  # exactly Hermitian
    differences = _divided_differences(jets, logs)
    return vectors @ (differences * (inverse @ direction @ vectors)) @ inverse


def _divided_differences(jets: Jets, logs: Array) -> Array:
    """Return (log λᵢ − log λⱼ)/(λᵢ − λⱼ), and 1/λᵢ where they are equal, from the row of log λ.

    With h = ½·log(λᵢ/λⱼ) it is h/sinh(h)/√(λᵢλⱼ), which an error in a small h does not disturb.
    """
    xp = jets.xp
    halves = (xp.real(logs) if jets.is_complex else logs) / 2
    gaps = xp.abs(halves - halves.mT) + jets.roundoff  # so that 0/0 becomes 1
    inverse_roots = xp.exp(-halves)
    return gaps / xp.sinh(gaps) * inverse_roots * inverse_roots.mT
