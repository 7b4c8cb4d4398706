"""The check of a scheme whose weights were fitted to a function.

Its degree is too high for its own series to serve in a probe. A Hermitian matrix in range seldom
needs one, as the proved error and the rounding bound cover it. Any other result is compared with
the function's reference.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

import numpy as np

from ...base.cautions import Caution
from ...polynomials.bases import BasisSeries
from ...polynomials.piecewise import DiscFit, PiecewiseFit
from ...polynomials.polynomial import Approximation
from ...programs.arrays import frobenius
from .check import Call, Check, Screening
from .definite import is_hermitian
from .probe import Matrix, Probe, entries, is_dense
from .spectrum import NO_STRAY, Location

# The largest order at which a sparse matrix is made dense to be diagonalised.
_LARGEST_DIAGONALISED = 4096


class FreeCheck(Check):
    """The judge of a free scheme of that degree and that rounding bound."""

    def __init__(self, fit: Approximation, degree: int, rounding_bound: float) -> None:
        assert fit.reference
        self._reference = fit.reference
        self._fit_error = fit.error
        self._rounding_bound = rounding_bound
        if isinstance(fit.reference, DiscFit):
            super().__init__(_taylor_series(fit.reference), fit.reference.radius, fit, degree)
        else:
            super().__init__(fit.reference.patches[0].series, fit.reference.hull, fit, degree)

    def _screen(self, call: Call) -> Screening:
        assert self.region
        reference = self._reference
        norms = frobenius(entries(call.matrix))
        if isinstance(reference, DiscFit) and np.all(norms <= reference.radius):
            stray, is_covered = Location(NO_STRAY, np.True_)
        else:
            stray, is_covered = self.region.locate(call.matrix, call.roundoff)
        if not self._can_probe(call.matrix):  # so the steps that found no stray must do
            is_covered = is_hermitian(call.matrix, call.roundoff)
        error = self._fit_error + call.working_roundoff * self._rounding_bound
        scale = call.size if reference.relative else reference.size
        return Screening(np.where(is_covered, error * scale, math.inf), stray)

    def _can_probe(self, matrix: Matrix) -> bool:
        if isinstance(self._reference, DiscFit) or len(self._reference.patches) == 1:
            return True
        return is_dense(matrix) or matrix.shape[-1] <= _LARGEST_DIAGONALISED

    def _references(self, probe: Probe) -> Iterator[np.ndarray]:
        reference = self._reference
        if isinstance(reference, DiscFit) or len(reference.patches) == 1:
            yield probe.series(self.series)
        elif self._can_probe(probe.matrix):
            yield from _by_eigenvectors(reference, probe)

    def _own_cause(self, call: Call) -> Caution:
        if not is_hermitian(call.matrix, call.roundoff).all() and isinstance(self.where, tuple):
            return Caution("the matrix is too far from normal for this scheme", "domain")
        if call.working_roundoff * self._rounding_bound > self._accepted:
            cause = "the scheme magnifies rounding errors"
            advice = "plan for the precision of the matrix, or with fewer products"
            return Caution(f"{cause}; {advice}", "conditioning")
        if self._is_coarse:
            cause = f"the fit errs by up to {self._fit_error:.1g}"
            return Caution(f"{cause}; allow more products", "tolerance")
        cause = "the result is far below the function's largest value"
        return Caution(
            f"{cause}; plan on a narrower range, or for a relative error", "conditioning"
        )


def _taylor_series(fit: DiscFit) -> BasisSeries:
    """Return it in units of a power of two near the radius, which keeps its terms in range."""
    unit = Fraction(2) ** round(math.log2(fit.radius))
    terms = tuple(a * unit**k for k, a in enumerate(fit.coefficients))
    return BasisSeries("Polynomial", terms, (-unit, unit))


def _by_eigenvectors(fit: PiecewiseFit, probe: Probe) -> Iterator[np.ndarray]:
    """Yield f(A)·v as V·f(Λ)·V⁻¹·v, and then by each patch that holds a whole spectrum.

    The latter serves for a matrix that has too few eigenvectors.
    """
    matrix = probe.matrix if is_dense(probe.matrix) else probe.matrix.toarray()
    roundoff = float(np.finfo(matrix.dtype).eps)
    matrix = matrix.astype(complex if matrix.dtype.kind == "c" else float)
    hermitian = is_hermitian(matrix, roundoff).all()
    eigenvalues, vectors = np.linalg.eigh(matrix) if hermitian else np.linalg.eig(matrix)
    owners = fit.owners(eigenvalues.real)
    values = np.zeros(eigenvalues.shape, complex)
    for owner in np.unique(owners):
        values[owners == owner] = fit.patches[owner].values(eigenvalues[owners == owner])
    with suppress(np.linalg.LinAlgError):
        yield vectors @ (values[..., None] * np.linalg.solve(vectors, probe.vectors))
    has_one_owner = owners.min(axis=-1) == owners.max(axis=-1)
    for owner in np.unique(owners[has_one_owner]):
        yield probe.series(fit.patches[owner].series)
