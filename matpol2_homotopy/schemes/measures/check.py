"""The check at a call: is the result accurate beside its own size, and if not, why not?

A bound settles most good calls on small matrices. Otherwise a `Probe` forms p(A)·v again. For a
fit, p is given one more term, as large on the range as the fit's error: off the range that term
grows as the error does.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...arithmetic.ieee import FORMATS, Precision
from ...base.cautions import Caution
from ...polynomials.bases import BasisSeries, Interval
from ...polynomials.sizes import log_largest_value
from ...programs import array_api
from ...programs.arrays import frobenius, precision_of
from ..carried import ProgramForm
from .growth import log_magnitudes
from .probe import SMALL, Probe, count_parts, entries, visible

if TYPE_CHECKING:
    from ..scheme import Scheme

#: The relative error that passes in silence: it leaves ten digits, or three.
TOLERATED: dict[Precision, float] = {"double": 1e-10, "single": 1e-3}
# A fit's tolerance is relative to its largest value, so a result may be this much smaller.
_LEEWAY = 100
# Enough to show an eigenvalue that is 0.1% of an interval beyond an end.
_LEAST_STEPS = 64
_LOG_NEGLIGIBLE = math.log(1e-16)


class Finding(NamedTuple):
    """Of a result, or of each in a stack, in the root mean square of its singular values."""

    error: Any
    size: Any
    #: Of the result's type.
    roundoff: float
    #: The relative error that passes.
    limit: float
    probe: Probe

    @np.errstate(all="ignore")
    def relative(self, floor: float = 0.0) -> float:
        """The worst error, over the size or the floor, whichever is larger."""
        errors = np.where(self.error == 0, 0, self.error / np.maximum(self.size, floor))
        return float(np.nan_to_num(errors, nan=math.inf, posinf=math.inf).max())


class Check:
    """The judge of a series' values. `where` is the interval or the radius that it is for."""

    # The relative error that a fit's user has accepted, and the error that is always there.
    _accepted = _floor = 0.0
    # The error of a fit that is too coarse to be accepted.
    _coarse = 0.0

    def __init__(self, series: BasisSeries, where: Interval | float | None) -> None:
        self.series, self.where = series, where

    @np.errstate(all="ignore")
    def examine(self, matrix: Any, result: Any) -> Finding | None:
        """None if there is nothing to see, or a bound shows that all is well."""
        if (value := visible(result)) is None or (matrix := visible(matrix)) is None:
            return None
        precision = precision_of(value.dtype)
        roundoff = max(FORMATS[precision].unit_roundoff, array_api.roundoff(result))
        limit = max(TOLERATED[precision], 16 * roundoff, self._accepted)
        root, norm = math.sqrt(value.shape[-1]), frobenius(entries(value))
        if self._is_within(matrix, FORMATS[precision].unit_roundoff, limit * norm):
            return None
        # Where the matrix is not finite, nothing is expected of the result.
        probe, counts = Probe(matrix, value), np.isfinite(frobenius(entries(matrix)))
        image, errors = value @ probe.vectors, math.inf
        for again in self._references(probe):
            errors = np.fmin(errors, frobenius(image - again) / probe.length + self._floor)
            finding = Finding(np.where(counts, errors, 0), norm / root, roundoff, limit, probe)
            if finding.relative() <= limit:
                break
        return finding

    def report(self, finding: Finding | None) -> None:
        """Warn the caller's caller if the error is over the limit."""
        if not finding or (error := finding.relative()) <= finding.limit:
            return
        if not np.isfinite(np.where(finding.error == 0, 0, finding.size)).all():
            fault, kind = "the result is not finite", "overflow"
        else:
            size = f"about {error:.1g}" if error < 0.3 else "about 1 or more"
            verb = "may be" if self._coarse else "is"
            fault, kind = f"the result's relative error {verb} {size}", ""
        cause = self._cause(finding, overflows=bool(kind))
        caution = Caution(f"{fault}, probably because {cause}", kind or cause.kind)
        warnings.warn(caution, RuntimeWarning, stacklevel=3)

    def _is_within(self, matrix: Any, roundoff: float, allowed: Any) -> bool:
        return False

    def _references(self, probe: Probe) -> Iterator[np.ndarray]:
        yield probe.series(self.series)

    @np.errstate(all="ignore")
    def _cause(self, finding: Finding, overflows: bool) -> Caution:
        if where := self.where:
            if isinstance(where, tuple):
                basis = BasisSeries.chebyshev((), where)
                place = "the scheme's interval, [{:g}, {:g}]".format(*where)
            else:
                basis = BasisSeries("Polynomial", (), (Fraction(-where), Fraction(where)))
                place = f"the scheme's radius, {where:g}"
            steps = max(len(self.series.coefficients), _LEAST_STEPS)
            early, late = finding.probe.amplification(basis, 2 * steps)[[steps - 1, -1]]
            # In range they are at most 1. An eigenvalue outside makes them grow exponentially,
            # and skew eigenvectors only up to their condition number.
            if late > 2 and late >= early**1.5:
                return Caution(f"the matrix has an eigenvalue outside {place}", "domain")
            if late > 2:
                return Caution(f"the matrix is too far from normal for {place}", "domain")
        if overflows:
            return Caution("a term overflows", "overflow")
        if self._coarse:
            cause = f"the fit errs by up to {self._coarse:.1g} of the function's largest value"
            advice = "raise the degree, or keep the spectrum away from where it errs"
            return Caution(f"{cause}; {advice}", "tolerance")
        if isinstance(where, tuple):
            cause = "of cancellation: it is far smaller than the terms of the series"
            return Caution(f"{cause}; plan on a narrower interval", "conditioning")
        cause = "of cancellation: the terms are far larger than their sum, or underflow"
        return Caution(f"{cause}; for a symmetric matrix, plan on its interval", "conditioning")


class SchemeCheck(Check):
    """The judge of a scheme's results, which counts its fit's error too."""

    def __init__(self, scheme: Scheme) -> None:
        polynomial, fit = scheme.polynomial, scheme.approximation
        where = fit.where if fit else scheme.interval or scheme.radius
        self._scheme, self._log_term, term = scheme, -math.inf, Fraction(0)
        if isinstance(where, tuple):
            series = BasisSeries.chebyshev(polynomial.chebyshev(where), where)
            self._largest = series.largest_value
            self._floor = min(fit.error * self._largest, 1e300) if fit else 0.0
            term = Fraction(self._floor)
        else:
            unit = Fraction(2) ** scheme.form.scale  # as in the scheme, to keep the terms in range
            terms = tuple(p * unit**k for k, p in enumerate(polynomial.coefficients))
            series = BasisSeries("Polynomial", terms, (-unit, unit))
            if where and fit and fit.error:
                log = math.log(fit.error) + log_largest_value(
                    polynomial.coefficients, (-where, where)
                )
                self._log_term = log - len(terms) * math.log(where)
                term = Fraction(math.exp(min(log, 700))) * (unit / Fraction(where)) ** len(terms)
        if term:
            series = replace(series, coefficients=(*series.coefficients, term))
        if fit:  # with no digit right, a result always warns
            self._accepted = min(_LEEWAY * max(fit.error, fit.tolerance or 0), 0.5)
            self._coarse = fit.error if self._accepted < _LEEWAY * fit.error else 0.0
        super().__init__(series, where)

    def _is_within(self, matrix: Any, roundoff: float, allowed: Any) -> bool:
        """Whether a first-order bound on the error, in the Frobenius norm, is within `allowed`."""
        root = math.sqrt(matrix.shape[-1])
        if not isinstance(self.where, tuple):
            if (self._bound(frobenius(entries(matrix)), roundoff) <= allowed).all():
                return True
            if not _has_cheap_spectrum(matrix):
                return False
            norm = np.linalg.svd(matrix, compute_uv=False)[..., 0].astype(float)
            return bool((root * self._bound(norm, roundoff) <= allowed).all())
        (low, high), bound = self.where, self._scheme.rounding_bound
        if not bound or self.where != self._scheme.interval or not _has_cheap_spectrum(matrix):
            return False
        if not np.all(frobenius(matrix - matrix.mT.conj()) <= 16 * roundoff * (high - low)):
            return False
        spectrum, error = np.linalg.eigvalsh(matrix), roundoff * bound * self._largest + self._floor
        return (
            low <= spectrum.min()
            and spectrum.max() <= high
            and bool(np.all(root * error <= allowed))
        )

    def _bound(self, norm: Any, roundoff: float) -> np.ndarray:
        powers, logs = self._magnitudes
        terms = np.exp(logs + np.multiply.outer(np.log(norm + 1e-300), powers))
        return len(powers) * roundoff * terms[..., :-1].sum(-1) + terms[..., -1]

    @cached_property
    def _magnitudes(self) -> tuple[np.ndarray, np.ndarray]:
        """Powers and logarithms of the scheme's terms with all signs positive, then the fit's."""
        scheme = self._scheme
        logs = log_magnitudes(scheme.program, scheme.weights) if self._is_faithful else [math.inf]
        return np.r_[: len(logs), scheme.degree + 1], np.r_[logs, self._log_term]

    @cached_property
    def _is_faithful(self) -> bool:
        """Whether its weights, as doubles, are off by no more than a rounding."""
        return self._scheme.digits >= 17 and all(map(FORMATS["double"].holds, self._scheme.weights))

    def _references(self, probe: Probe) -> Iterator[np.ndarray]:
        """Agreement with any one is proof enough, so the cheaper come first."""
        scheme, terms = self._scheme, self.series.coefficients
        if isinstance(self.where, tuple) or scheme.approximation or not self._is_faithful:
            yield probe.series(self.series)
            return
        # A high degree in few products would make the check dear, but its last terms seldom count.
        powers, logs = self._magnitudes
        sizes = logs + powers * np.log(2 * probe.typical_gain() + 1e-300)
        count = 1 + np.argwhere(sizes > sizes.max() + _LOG_NEGLIGIBLE).max(initial=0)
        if count < len(terms) / 2 > SMALL:
            yield probe.series(replace(self.series, coefficients=terms[:count]))
        products = self._products_by_parts
        if products > len(terms):
            yield probe.series(self.series)
        if products < math.inf:
            yield probe.parts(scheme.program, scheme.evaluator.doubles)
        if products <= len(terms):
            yield probe.series(self.series)

    @cached_property
    def _products_by_parts(self) -> float:
        """Infinite for a fixed form, which is no composition."""
        scheme = self._scheme
        is_carried = isinstance(scheme.form, ProgramForm)
        return count_parts(scheme.program, 16 * scheme.degree) if is_carried else math.inf


def _has_cheap_spectrum(matrix: Any) -> bool:
    is_small = type(matrix) is np.ndarray and matrix.shape[-1] <= SMALL
    return is_small and matrix.dtype.char in "fdFD" and np.isfinite(matrix).all()
