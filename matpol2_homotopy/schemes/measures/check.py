"""The check at a call: is the result accurate beside its own size, and if not, why not?

It has three stages.

1. For a fit, the spectrum must lie in the range. Nothing is known of the function outside it.
2. A bound on the error settles most good calls on Hermitian or small matrices.
3. For the members of a stack that are still in doubt, a `Probe` forms p(A)·v again.

Errors and sizes are root mean squares of singular values, so that those of I are 1 at any order.
"""

import math
import warnings
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ...arithmetic.ieee import FORMATS, Precision
from ...base.cautions import Caution
from ...polynomials.bases import BasisSeries, Interval
from ...polynomials.polynomial import Approximation
from ...programs import array_api
from ...programs.arrays import frobenius, precision_of
from .probe import (
    SMALL,
    Matrix,
    PerMember,
    Probe,
    all_members,
    any_member,
    entries,
    is_dense,
    visible,
)
from .spectrum import Disc, Intervals, Region, shows_stray

#: The relative error that passes in silence: it leaves ten digits, or three.
TOLERATED: dict[Precision, float] = {"double": 1e-10, "single": 1e-3}
# A fit's tolerance is relative to its largest value, so a result may be this much smaller.
_LEEWAY = 100
# A result with no digit right always warns.
_MOST_ACCEPTED = 0.5
# Enough to show an eigenvalue that is 0.1% of an interval beyond an end.
_LEAST_STEPS = 128
# A sparse matrix is checked as a dense one if its result has filled one entry in so many.
_FILLED = 16


class Call(NamedTuple):
    """A matrix and its result, or a flat stack of each, all in main memory."""

    matrix: Matrix
    value: Matrix
    #: The size of each result.
    size: PerMember
    #: The unit roundoff of the arithmetic, and that of the arrays, which half precision raises.
    working_roundoff: float
    roundoff: float
    #: The relative error that passes.
    limit: float

    def members(self, chosen: PerMember) -> "Call":
        """Return the call on the chosen members alone. There must be at least one."""
        if all_members(chosen):
            return self
        return self._replace(
            matrix=self.matrix[chosen], value=self.value[chosen], size=self.size[chosen]
        )


class Screening(NamedTuple):
    """What is known of a call before it is probed."""

    #: A bound on the error of each result; infinite where there is none.
    bound: PerMember
    #: An eigenvalue of each matrix that is outside the fit's range; NaN where there is none.
    stray: PerMember = math.nan


class Finding(NamedTuple):
    """The errors of those results of a call that were in doubt."""

    call: Call
    error: PerMember
    #: An eigenvalue outside the fit's range, if there is one; infinite if its value is not known.
    stray: complex | None = None

    @property
    def roundoff(self) -> float:
        """The unit roundoff of the result's type."""
        return self.call.roundoff

    @np.errstate(all="ignore")
    def ratios(self, floor: float = 0.0) -> PerMember:
        """Return each error over its result's size, or over the floor if that is larger."""
        ratios = np.where(self.error == 0, 0, self.error / np.maximum(self.call.size, floor))
        return np.where(np.isnan(ratios), math.inf, ratios)

    def relative(self, floor: float = 0.0) -> float:
        """Return the worst of the `ratios`."""
        return float(self.ratios(floor).max())

    def worst(self) -> "Finding":
        """Return the finding on the one member whose relative error is largest."""
        if not np.ndim(self.error):
            return self
        chosen = np.arange(len(self.error)) == self.ratios().argmax()
        return self._replace(call=self.call.members(chosen), error=self.error[chosen])


class Check:
    """The judge of a series' values.

    `where` is the interval or the radius that the series is for, and `fit` says how well it stands
    for a function there. A subclass that knows how the values are computed can bound their errors.
    """

    def __init__(
        self,
        series: BasisSeries,
        where: Interval | float | None,
        fit: Approximation | None = None,
        degree: int | None = None,
    ) -> None:
        self.series = series
        self.where = where
        self.fit = fit
        if degree is None:
            degree = len(series.coefficients) - 1
        self.region = _region(where, fit, degree)
        # The relative error that the user has accepted by asking for this fit.
        self._accepted = 0.0
        if fit:
            self._accepted = min(_LEEWAY * fit.accepted, _MOST_ACCEPTED)

    @np.errstate(all="ignore")
    def examine(self, matrix: Any, result: Any) -> Finding | None:
        """Return what is found; None if nothing can be seen, or a bound shows that all is well."""
        call = self._call(matrix, result)
        if call is None:
            return None
        bound, stray = self._screen(call)
        outside = ~np.isnan(stray)
        if any_member(outside):
            call = call.members(outside)
            first = complex(np.extract(outside, stray)[0])
            return Finding(call, np.full(np.shape(call.size), math.inf), first)
        in_doubt = ~(np.isfinite(call.size) & (bound <= call.limit * call.size))
        if not any_member(in_doubt):
            return None
        if np.ndim(bound):
            bound = bound[in_doubt]
        return self._probed(call.members(in_doubt), bound)

    def report(self, finding: Finding | None) -> None:
        """Warn the caller's caller if the error is over the limit."""
        if finding and finding.relative() > finding.call.limit:
            warnings.warn(self._caution(finding), RuntimeWarning, stacklevel=3)

    def _call(self, given: Any, result: Any) -> Call | None:
        """Return the finite matrices and their results. Nothing is expected of the others."""
        value = visible(result)
        matrix = None if value is None else visible(given)
        if value is None or matrix is None:
            return None
        order = matrix.shape[-1]
        if matrix.ndim > 3:
            matrix = matrix.reshape(-1, order, order)
            value = value.reshape(-1, order, order)
        if not is_dense(matrix) and (order <= SMALL or order**2 <= _FILLED * value.nnz):
            matrix = matrix.toarray()
        is_finite = np.isfinite(frobenius(entries(matrix)))
        if not any_member(is_finite):
            return None
        precision = precision_of(value.dtype)
        working_roundoff = FORMATS[precision].unit_roundoff
        roundoff = max(working_roundoff, array_api.roundoff(result))
        limit = max(TOLERATED[precision], 16 * roundoff, self._accepted)
        size = frobenius(entries(value)) / math.sqrt(order)
        return Call(matrix, value, size, working_roundoff, roundoff, limit).members(is_finite)

    def _screen(self, call: Call) -> Screening:
        """Locate the spectrum, if the series is a fit, and bound the errors if that is cheap."""
        if not (self.fit and self.region):
            return Screening(math.inf)
        return Screening(math.inf, self.region.locate(call.matrix, call.roundoff).stray)

    def _probed(self, call: Call, bound: PerMember) -> Finding:
        """Estimate the errors by the distance to the nearest of the references."""
        probe = Probe(call.matrix, call.value)
        image = call.value @ probe.vectors
        unseen = self._unseen_error(probe)
        finding = Finding(call, np.where(np.isfinite(call.size), bound, math.inf))
        for reference in self._references(probe):
            distance = frobenius(image - reference) / probe.length
            finding = Finding(call, np.fmin(finding.error, distance + unseen))
            if finding.relative() <= call.limit:
                break
        return finding

    def _references(self, probe: Probe) -> Iterator[np.ndarray]:
        """Yield what the result should make of the probe's vectors, the cheapest first.

        Agreement with any one of them is proof enough.
        """
        yield probe.series(self.series)

    def _unseen_error(self, probe: Probe) -> PerMember:
        """Return the error that the results may have although they agree with a reference."""
        return 0.0

    def _caution(self, finding: Finding) -> Caution:
        """Return the words for a failed check: what is wrong, and the likely cause."""
        if finding.stray is not None:
            return self._stray_caution(finding.stray, np.isfinite(finding.call.size).all())
        worst = finding.worst()
        error = np.max(worst.error)
        size = np.max(worst.call.size)
        if not math.isfinite(size):
            cause = self._spectral_cause(worst.call) or "a term overflows"
            return Caution(f"the result is not finite, probably because {cause}", "overflow")
        ratio = worst.relative()
        amount = f"about {ratio:.1g}" if ratio < 0.3 else "about 1 or more"
        if math.isfinite(error):
            amount += f" (an absolute error of {error:.1g} in a result of size {size:.1g})"
        verb = "may be" if self._is_coarse else "is"
        cause = self._spectral_cause(worst.call) or self._own_cause(worst.call)
        fault = f"the result's relative error {verb} {amount}"
        return Caution(f"{fault}, probably because {cause}", cause.kind)

    def _stray_caution(self, stray: complex, is_finite: bool) -> Caution:
        assert self.region
        place = self.region.describe(stray)
        if math.isfinite(stray.real):
            value = stray if stray.imag else stray.real
            cause = f"the matrix has an eigenvalue {place}, at {value:.9g}"
        else:
            cause = f"the matrix has an eigenvalue {place}, or is too far from normal"
        if not is_finite:
            return Caution(f"the result is not finite, because {cause}", "overflow")
        return Caution(f"the result may be far from the function, because {cause}", "domain")

    @np.errstate(all="ignore")
    def _spectral_cause(self, call: Call) -> Caution | None:
        """Return the cause if the basis polynomials of the range are large at this matrix."""
        if not self.where:
            return None
        if isinstance(self.where, tuple):
            basis = BasisSeries.chebyshev((), self.where)
            place = "the scheme's interval, [{:g}, {:g}]".format(*self.where)
        else:
            basis = BasisSeries("Polynomial", (), (Fraction(-self.where), Fraction(self.where)))
            place = f"the scheme's radius, {self.where:g}"
        steps = max(2 * len(self.series.coefficients), _LEAST_STEPS)
        early, late = Probe(call.matrix, call.value).amplification(basis, steps)
        if shows_stray(early, late):
            return Caution(f"the matrix has an eigenvalue outside {place}", "domain")
        if late > 2:
            return Caution(f"the matrix is too far from normal for {place}", "domain")
        return None

    def _own_cause(self, call: Call) -> Caution:
        """Return the cause for a matrix that is of the kind which the series is for."""
        if self.fit and self._is_coarse:
            cause = f"the fit errs by up to {self.fit.error:.1g} of the function's largest value"
            advice = "raise the degree, or keep the spectrum away from where it errs"
            return Caution(f"{cause}; {advice}", "tolerance")
        if isinstance(self.where, tuple):
            cause = "of cancellation: it is far smaller than the terms of the series"
            return Caution(f"{cause}; plan on a narrower interval", "conditioning")
        cause = "of cancellation: the terms are far larger than their sum, or underflow"
        return Caution(f"{cause}; for a symmetric matrix, plan on its interval", "conditioning")

    @property
    def _is_coarse(self) -> bool:
        """Whether the fit's own error is too large to be accepted with the usual leeway."""
        return self.fit is not None and _LEEWAY * self.fit.error > _MOST_ACCEPTED


def _region(
    where: Interval | float | None, fit: Approximation | None, degree: int
) -> Region | None:
    """Return the range of a fit, or else that of the series, if it has one."""
    is_proved = fit is not None and fit.is_bound
    if fit:
        if isinstance(fit.where, tuple):
            return Intervals(fit.intervals, degree, is_proved)
        return Disc(fit.where, degree, is_proved)
    return Intervals([where], degree, is_proved) if isinstance(where, tuple) else None
