"""The checks of a scheme's results, which know its program and so can bound its rounding.

A fit's error grows where the matrix is far from normal. To follow that, the series is given one
more term, which is as large on the range as the fit's error.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from ...arithmetic.exact import Exact
from ...arithmetic.ieee import FORMATS
from ...polynomials import Polynomial
from ...polynomials.bases import BasisSeries, Interval
from ...polynomials.sizes import log_largest_value
from ...programs.arrays import frobenius
from ..carried import ProgramForm
from ..form import Form
from .check import Call, Check, Screening
from .definite import is_hermitian
from .growth import log_magnitudes
from .probe import (
    SMALL,
    Matrix,
    PerMember,
    Probe,
    all_members,
    any_member,
    count_parts,
    entries,
    is_dense,
)

_DOUBLE = FORMATS["double"]
_LOG_NEGLIGIBLE = math.log(1e-16)


class IntervalCheck(Check):
    """The judge of a scheme on an interval. `rounding_bound` is the scheme's, if it has one."""

    def __init__(
        self, polynomial: Polynomial, interval: Interval, rounding_bound: float | None
    ) -> None:
        fit = polynomial.approximation
        terms = polynomial.chebyshev(interval)
        self._rounding_bound = rounding_bound or math.inf
        self._largest = BasisSeries.chebyshev(terms, interval).largest_value
        self._fit_error = min(fit.error * self._largest, 1e300) if fit else 0.0
        self._is_odd = any(terms) and not any(terms[::2])
        if self._fit_error:
            skipped = (Fraction(0),) if self._is_odd and len(terms) % 2 == 0 else ()
            terms = (*terms, *skipped, Fraction(self._fit_error))
        super().__init__(BasisSeries.chebyshev(terms, interval), interval, fit)

    def _screen(self, call: Call) -> Screening:
        assert self.region
        bound = call.working_roundoff * self._rounding_bound * self._largest + self._fit_error
        if self.fit:
            stray, is_covered = self.region.locate(call.matrix, call.roundoff)
            return Screening(np.where(is_covered, bound, math.inf), stray)
        # A polynomial is itself wherever the spectrum is, so that is sought only to spare a probe.
        if not _has_cheap_spectrum(call.matrix):
            return Screening(math.inf)
        is_covered = np.array(is_hermitian(call.matrix, call.roundoff))
        if any_member(is_covered):
            location = self.region.locate(call.matrix[is_covered], call.roundoff)
            is_covered[is_covered.copy()] = location.is_covered
        return Screening(np.where(is_covered, bound, math.inf))

    def _unseen_error(self, probe: Probe) -> PerMember:
        """Return the fit's error, as the extra term has zeros where the true error need not."""
        if not (self._is_odd and self._fit_error):
            return self._fit_error
        # An odd fit's error vanishes at the middle, and Bernstein's inequality gives its slope.
        slope = len(self.series.coefficients)
        return self._fit_error * np.minimum(1, slope * probe.gain(self.series))


class PowersCheck(Check):
    """The judge of a scheme in powers of x, which is for any matrix or for those in a radius."""

    def __init__(
        self,
        polynomial: Polynomial,
        form: Form,
        weights: Sequence[Exact],
        digits: int,
        radius: float | None,
    ) -> None:
        fit = polynomial.approximation
        self._form = form
        self._weights = weights
        self._degree = polynomial.degree
        # Whether the weights, as doubles, are off by no more than a rounding.
        self._is_faithful = digits >= 17 and all(map(_DOUBLE.holds, weights))
        # The norm up to which a matrix is in range, with room for the rounding of that norm.
        self._reach = radius * (1 + 1e-13) if fit and radius else math.inf
        unit = Fraction(2) ** form.scale  # as in the scheme, to keep the terms in range
        terms = tuple(p * unit**k for k, p in enumerate(polynomial.coefficients))
        # The logarithm of the extra term's coefficient.
        self._log_extra = -math.inf
        if radius and fit and fit.error:
            log_size = log_largest_value(polynomial.coefficients, (-radius, radius))
            log_error = math.log(fit.error) + log_size
            self._log_extra = log_error - len(terms) * math.log(radius)
            error = Fraction(math.exp(min(log_error, 700)))
            terms = (*terms, error * (unit / Fraction(radius)) ** len(terms))
        super().__init__(BasisSeries("Polynomial", terms, (-unit, unit)), radius, fit)

    def _screen(self, call: Call) -> Screening:
        """Bound the errors through ‖A‖_F, and then through ‖A‖₂ where that is needed and cheap."""
        reach = self._reach
        norm = frobenius(entries(call.matrix))
        bound = self._bound(norm, call.working_roundoff) / math.sqrt(call.matrix.shape[-1])
        settled = (bound <= call.limit * call.size) & (norm <= reach)
        if all_members(settled):
            return Screening(bound)

        # A matrix alone has arrays of no dimension, which a mask selects from as from a stack.
        norm = np.array(norm)
        if _has_cheap_spectrum(call.matrix):
            norm[~settled] = np.linalg.svd(call.matrix[~settled], compute_uv=False)[:, 0]
        stray = np.full(norm.shape, math.nan, complex)
        too_large = norm > reach
        if self.region and any_member(too_large):
            location = self.region.locate(call.members(too_large).matrix, call.roundoff)
            stray[too_large] = location.stray
            norm[too_large] = np.where(location.is_covered, reach, norm[too_large])
        return Screening(np.fmin(bound, self._bound(norm, call.working_roundoff)), stray)

    def _bound(self, norm: PerMember, roundoff: float) -> PerMember:
        """Return a first-order bound on the error, in the same norm as that of A."""
        powers, logs = self._magnitudes
        terms = np.exp(logs + np.multiply.outer(np.log(norm + 1e-300), powers))
        return len(powers) * roundoff * terms[..., :-1].sum(-1) + terms[..., -1]

    @cached_property
    def _magnitudes(self) -> tuple[np.ndarray, np.ndarray]:
        """The powers and logarithms of its terms with all signs positive; last, the extra term."""
        logs = [math.inf]
        if self._is_faithful:
            logs = log_magnitudes(self._form.program, self._weights)
        return np.r_[: len(logs), self._degree + 1], np.r_[logs, self._log_extra]

    def _references(self, probe: Probe) -> Iterator[np.ndarray]:
        if self.fit or not self._is_faithful:
            yield probe.series(self.series)
            return
        terms = self.series.coefficients
        # A high degree in few products would make the check dear, but its last terms seldom count.
        count = self._terms_that_count(2 * probe.typical_gain())
        if count < len(terms) / 2 and len(terms) > 2 * SMALL:
            yield probe.series(replace(self.series, coefficients=terms[:count]))
        series_is_cheaper = len(terms) < self._products_by_parts
        if series_is_cheaper:
            yield probe.series(self.series)
        if self._products_by_parts < math.inf:
            yield probe.parts(self._form.program, self._doubles)
        if not series_is_cheaper:
            yield probe.series(self.series)

    def _terms_that_count(self, norm: float) -> int:
        """Return how many terms come before those that are negligible at this norm."""
        powers, logs = self._magnitudes
        sizes = logs + powers * np.log(norm + 1e-300)
        return 1 + int(np.argwhere(sizes > sizes.max() + _LOG_NEGLIGIBLE).max(initial=0))

    @cached_property
    def _doubles(self) -> list[complex]:
        return [_DOUBLE.round(weight) for weight in self._weights]

    @cached_property
    def _products_by_parts(self) -> float:
        """The cost of `Probe.parts`. It is infinite for a fixed form, which is no composition."""
        if not isinstance(self._form, ProgramForm):
            return math.inf
        return count_parts(self._form.program, 16 * self._degree)


def _has_cheap_spectrum(matrix: Matrix) -> bool:
    return is_dense(matrix) and matrix.shape[-1] <= SMALL and matrix.dtype.char in "fdFD"
