"""Krawczyk's test for many roots at once, in double precision with bounds on every rounding.

For a point x, radii r and any matrix Y, let X be the product of the discs |z_j − x_j| ≤ r_j. If

    |Y·F(x)| + |I + Y·F′(z)|·r < r    for every z in X,

then z ↦ z + Y·F(z) maps X into itself and contracts it. So X holds exactly one root; it is simple,
and within |I + Y·F′(X)|·r of x + Y·F(x). Absolute values are taken entry by entry.

Rounding. With u = 2⁻⁵³, a complex sum errs by at most u of its size and a product by 3u. So a sum
of up to 2s products errs by at most (2s + 3)u·Σ|terms|, to first order, and g = 8su covers it.
The bounds themselves are sums and products of positive numbers, which `_up` rounds upwards.
Overflow gives infinity or NaN, with which no test passes.

Division. Ball arithmetic on the recurrence would double the radii at every term. Instead, let y be
the computed quotient of the series b̂ and ω̂. Its term k is b̂_k less 2s − 1 products, so
|b̂ − ω̂·y| ≤ g·|ω̂|·|y|, where · multiplies series. If |b − b̂| ≤ B and |ω − ω̂| ≤ w, then

    |b/ω − y| = |(b − ω·y)/ω| ≤ V·(B + W·|y|),    where W = w + g·|ω̂| and V ≥ |1/ω|.        (1)

For V, let v be the computed 1/ω̂. Then ω·v = 1 − e, where e_0 = 0 and |e| ≤ E = W·|v|, and so

    |1/ω| = |v·(1 + e + e² + …)| ≤ |v|/(1 − E) = V.                                         (2)
"""

from typing import cast

import numpy as np
from flint import acb, arb

from ...algebra.chains.system import ChainSystem
from ...algebra.reduced import ReducedSystem, toeplitz_rows
from ...algebra.system import SquareSystem
from ...arithmetic.balls import working_precision
from ...arithmetic.double_double import high_and_low
from ..columns import divide, multiply, solve
from ..families.compensated import defect
from .enclosure import ACCURACY, LEAST_BITS, Enclosure

_U = 2.0**-53
_NEARLY_REAL = 1e-10  # a wrong guess either way only fails the test


@np.errstate(all="ignore")
def certify_double(system: SquareSystem, points: np.ndarray) -> list[Enclosure | None]:
    """For each column, the simple root near it, or None if double precision cannot prove one."""
    try:
        doubles = _in_doubles(system)
    except OverflowError:
        return [None] * points.shape[1]
    x, inverse = doubles.polish(points)
    # Discs with real centres are their own conjugates, and so is their only root.
    real = system.is_real & (abs(x.imag).max(axis=0) < _NEARLY_REAL * abs(x).max(axis=0))
    x = np.where(real, x.real, x)
    step, error, proved = doubles.krawczyk(x, inverse)
    if system.is_real:
        proved &= real | (abs((x + step).imag) > 2 * error).any(axis=0)
    size = abs(x + step)
    scale = np.where(size > error, size, np.maximum(size.max(axis=0), 1))
    proved &= (error < doubles.accuracy * scale).all(axis=0)
    roots = zip(proved, real, x.T.tolist(), step.T.tolist(), error.T.tolist(), strict=True)
    with working_precision(LEAST_BITS):
        return [_enclosure(*root) if passed else None for passed, *root in roots]


def _in_doubles(system: SquareSystem) -> "DoubleSystem":
    if isinstance(system, ChainSystem):
        from ..families.tape_doubles import TapeDoubles  # with Numba

        return TapeDoubles(system)
    return DoubleSystem(cast(ReducedSystem, system))


def _enclosure(real: bool, x: list[complex], step: list[complex], error: list[float]) -> Enclosure:
    box = [acb(arb(d.real, e), arb(d.imag, e)) + c for c, d, e in zip(x, step, error, strict=True)]
    return Enclosure(tuple(acb(z.real) for z in box) if real else tuple(box), LEAST_BITS)


class DoubleSystem:
    """The equations F and their Jacobian at the columns of an array, with bounds on their errors.

    Each exact coefficient is a `high` and a `low` double, to within u² of its size.
    """

    newton_steps = 3  # enough for the tracker's ends; a rougher point is left to FLINT
    accuracy = ACCURACY

    def __init__(self, system: ReducedSystem) -> None:
        self._s = system.s
        self._pi, self._pi_low = high_and_low(system.pi)
        self._a, self._a_low = high_and_low(system.a)
        self._jacobian = np.array(toeplitz_rows(system.s))

    @property
    def _g(self) -> float:
        return 8 * self._s * _U

    @property
    def _identity(self) -> np.ndarray:
        return np.eye(self._s)[:, :, None]

    def polish(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The doubles nearest to the roots, and an approximate −F′⁻¹ at each. Nothing is proved."""
        s = self._s
        identity = np.broadcast_to(self._identity + 0j, (s, *x.shape))
        for left in reversed(range(self.newton_steps)):
            omega, quotient = self._series(x)
            inverse = solve(divide(quotient[: 4 * s], omega[1:])[self._jacobian], identity)
            values = (
                quotient if left else quotient + divide(self._defect(omega, quotient), omega[1:])
            )
            x = x + _apply(inverse, values[4 * s :])
        return x, inverse

    def krawczyk(self, x: np.ndarray, inverse: np.ndarray) -> tuple[np.ndarray, ...]:
        """A step, a bound on the root's distance from x + step, and whether the test passed."""
        g, size = self._g, abs(inverse)
        values, values_error = self.values(x)
        step = _apply(inverse, values)
        step_error = _up(_apply(size, _up(values_error + g * abs(values))))
        # Any radii may be tried. The last term is for coordinates that are zero.
        radii = 4 * (abs(step) + step_error) + _U * abs(x) + 2.0**-75 * abs(x).max(axis=0)
        descent, descent_error = self.descent(x, radii)
        residue = self._identity - sum(inverse[:, k, None] * descent[k] for k in range(self._s))
        uncertain = _up(_apply(descent_error + g * abs(descent), radii))
        contracted = _apply(abs(residue), radii) + g * radii + _apply(size, uncertain)
        error = _up(step_error + contracted)
        # Twice the error, so that X also holds the squares that are drawn around these discs.
        return step, error, (_up(abs(step) + 2 * error) < radii).all(axis=0)

    def values(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """F(x) and a bound on its error, which is of the order of u².

        For the computed quotient y, π/ω = y + d/ω with the defect d = π − ω·y. The defect is
        computed to within u·|d| + g²·(|π| + |ω|·|y|), and (1) bounds the error of its quotient.
        """
        s, g = self._s, self._g
        omega, quotient = self._series(x)
        small = self._defect(omega, quotient)
        correction = divide(small, omega[1:])
        terms = abs(self._pi) + multiply(abs(quotient), abs(omega))
        error = _Division(omega, 0, g, 5 * s).error(g * abs(small) + g * g * terms, correction)
        values = (quotient + correction)[4 * s :]
        return values, _up(error[4 * s :] + g * abs(values))

    def descent(self, x: np.ndarray, radii: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """−F′(x), and a bound on its distance from −F′(z) for all z with |z − x| ≤ radii."""
        s = self._s
        omega, quotient = self._series(x, 4 * s)
        second = divide(quotient, omega[1:])
        division = _Division(omega, radii, self._g, 4 * s)
        error = division.error(division.error(self._g * abs(self._pi[: 4 * s]), quotient), second)
        return second[self._jacobian], error[self._jacobian]

    def _series(self, x: np.ndarray, terms: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """ω and π/ω, from the high parts."""
        omega = np.concatenate([self._a.repeat(x.shape[1], axis=1), x])
        return omega, divide(self._pi[:terms].repeat(x.shape[1], axis=1), omega[1:])

    def _defect(self, omega: np.ndarray, quotient: np.ndarray) -> np.ndarray:
        return defect(self._pi, omega, quotient) + (self._pi_low - multiply(quotient, self._a_low))


class _Division:
    """The bounds (1) and (2), for every ω whose unknowns are within `radii` of those of `omega`."""

    def __init__(self, omega: np.ndarray, radii: np.ndarray | float, g: float, terms: int) -> None:
        # g is large enough to cover the low parts of a as well.
        self._w = _up(g * abs(omega))
        self._w[len(omega) // 2 :] += radii
        one = np.zeros((terms, omega.shape[1]), complex)
        one[0] = 1
        reciprocal = _up(abs(divide(one, omega[1:])))
        self._v = _up(divide(reciprocal, -_up(multiply(reciprocal, self._w))[1:]))

    def error(self, numerator_error: np.ndarray, quotient: np.ndarray) -> np.ndarray:
        return _up(multiply(_up(numerator_error + multiply(abs(quotient), self._w)), self._v))


def _up(bound: np.ndarray) -> np.ndarray:
    """Above the exact value of a positive expression that is up to 8000 roundings deep.

    The constant is far more than underflow can lose, and its square does not underflow.
    """
    return bound * (1 + 2.0**-40) + 2.0**-500


def _apply(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return (matrices * vectors).sum(axis=1)
