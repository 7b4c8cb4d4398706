"""A system of the 6s form in double precision, with bounds on every rounding.

Rounding. With u = 2⁻⁵³, a complex sum errs by at most u of its size and a product by 3u. So a sum
of up to 2s products errs by at most (2s + 3)u·Σ|terms|, to first order, and g = 8su covers it.

Division. Ball arithmetic on the recurrence would double the radii at every term. Instead, let y be
the computed quotient of the series b̂ and ω̂. Its term k is b̂_k less 2s − 1 products, so
|b̂ − ω̂·y| ≤ g·|ω̂|·|y|, where · multiplies series. If |b − b̂| ≤ B and |ω − ω̂| ≤ w, then

    |b/ω − y| = |(b − ω·y)/ω| ≤ V·(B + W·|y|),    where W = w + g·|ω̂| and V ≥ |1/ω|.        (1)

For V, let v be the computed 1/ω̂. Then ω·v = 1 − e, where e_0 = 0 and |e| ≤ E = W·|v|, and so

    |1/ω| = |v·(1 + e + e² + …)| ≤ |v|/(1 − E) = V.                                         (2)
"""

import numpy as np

from ...algebra.reduced import ReducedSystem, toeplitz_rows
from ...arithmetic.double_double import high_and_low
from ..certificates.enclosure import ACCURACY
from ..columns import apply, divide, multiply, round_up, solve, sum_error
from .compensated import defect

_NEWTON_STEPS = 3  # enough for the tracker's ends; a rougher point is left to FLINT


class SeriesDoubles:
    """The equations F and their Jacobian at the columns of an array, with bounds on their errors.

    Each exact coefficient is a `high` and a `low` double, to within u² of its size.
    """

    accuracy = ACCURACY

    def __init__(self, system: ReducedSystem) -> None:
        self._s = system.s
        self._g = sum_error(system.s)
        self._pi, self._pi_low = high_and_low(system.pi)
        self._a, self._a_low = high_and_low(system.a)
        self._jacobian = np.array(toeplitz_rows(system.s))

    def polish(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the doubles nearest to the roots, and about −F′⁻¹ at each. Nothing is proved."""
        s = self._s
        identity = np.broadcast_to(np.eye(s, dtype=complex)[:, :, None], (s, *x.shape))
        for count in range(1, _NEWTON_STEPS + 1):
            omega, quotient = self._series(x)
            inverse = solve(divide(quotient[: 4 * s], omega[1:])[self._jacobian], identity)
            if count == _NEWTON_STEPS:  # only the last step needs twice the precision
                quotient = quotient + divide(self._defect(omega, quotient), omega[1:])
            x = x + apply(inverse, quotient[4 * s :])
        return x, inverse

    def values(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return F(x) and a bound on its error, which is of the order of u².

        For the computed quotient y, π/ω = y + d/ω with the defect d = π − ω·y. The defect is
        computed to within u·|d| + g²·(|π| + |ω|·|y|), and (1) bounds the error of its quotient.
        """
        s = self._s
        g = self._g
        omega, quotient = self._series(x)
        small = self._defect(omega, quotient)
        correction = divide(small, omega[1:])
        terms = abs(self._pi) + multiply(abs(quotient), abs(omega))
        error = _Division(omega, 0, g, 5 * s).error(g * abs(small) + g * g * terms, correction)
        values = (quotient + correction)[4 * s :]
        return values, round_up(error[4 * s :] + g * abs(values))

    def descent(self, x: np.ndarray, radii: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return −F′(x), and a bound on its distance from −F′(z) wherever |z − x| ≤ radii."""
        terms = 4 * self._s
        omega, quotient = self._series(x, terms)
        second = divide(quotient, omega[1:])
        division = _Division(omega, radii, self._g, terms)
        quotient_error = division.error(self._g * abs(self._pi[:terms]), quotient)
        second_error = division.error(quotient_error, second)
        return second[self._jacobian], second_error[self._jacobian]

    def _series(self, x: np.ndarray, terms: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Return ω and π/ω, from the high parts."""
        omega = np.concatenate([self._a.repeat(x.shape[1], axis=1), x])
        return omega, divide(self._pi[:terms].repeat(x.shape[1], axis=1), omega[1:])

    def _defect(self, omega: np.ndarray, quotient: np.ndarray) -> np.ndarray:
        """Return π − ω·quotient, with the low parts of the coefficients."""
        return defect(self._pi, omega, quotient) + (self._pi_low - multiply(quotient, self._a_low))


class _Division:
    """The bounds (1) and (2), for every ω whose unknowns are within `radii` of those of `omega`."""

    def __init__(self, omega: np.ndarray, radii: np.ndarray | float, g: float, terms: int) -> None:
        # g is large enough to cover the low parts of a as well.
        self._w = round_up(g * abs(omega))
        self._w[len(omega) // 2 :] += radii
        one = np.zeros((terms, omega.shape[1]), complex)
        one[0] = 1
        reciprocal = round_up(abs(divide(one, omega[1:])))
        miss = round_up(multiply(reciprocal, self._w))
        self._v = round_up(divide(reciprocal, -miss[1:]))

    def error(self, numerator_error: np.ndarray, quotient: np.ndarray) -> np.ndarray:
        """Return the bound (1) on the error of a computed quotient."""
        residual = round_up(numerator_error + multiply(abs(quotient), self._w))
        return round_up(multiply(residual, self._v))
