"""Series and small linear systems for many points at once, one point in each column."""

import numpy as np

# Elimination across the columns is three times faster than LAPACK on many, and slower below this.
_FEW_COLUMNS = 64
# Without pivoting, a multiplier of this size can cost four digits. Few columns exceed it.
_LARGEST_MULTIPLIER = 1e4

ROUNDOFF = 2.0**-53
#: A factor that makes up for 8000 roundings of positive numbers.
UPWARDS = 1 + 2.0**-40
#: Far more than underflow can lose, and yet its square does not underflow.
UNDERFLOW = 2.0**-500


def round_up(bound: np.ndarray) -> np.ndarray:
    """Return a number above the exact value of a positive expression that was computed as this."""
    return bound * UPWARDS + UNDERFLOW


def sum_error(n: int) -> float:
    """Return a bound on the error of a sum of 2n complex products, over the sum of their sizes.

    A sum errs by at most u of its size and a product by 3u, so (2n + 3)u would do to first order.
    """
    return 8 * n * ROUNDOFF


def apply(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Return matrices[:, :, i]·vectors[:, i] for each i."""
    return (matrices * vectors).sum(axis=1)


def divide(numerator: np.ndarray, omega: np.ndarray) -> np.ndarray:
    """Return the series numerator/ω for each column. `omega` comes without its leading 1.

    The rounding bounds of families/six_s_doubles.py hold for this order of operations.
    """
    quotient = numerator.copy()
    for k in range(len(quotient) - 1):
        later = quotient[k + 1 : k + 1 + len(omega)]
        later -= omega[: len(later)] * quotient[k]
    return quotient


def multiply(series: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """Return the product of two series, to as many terms as the first has."""
    product = factor[0] * series
    for j in range(1, min(len(factor), len(series))):
        product[j:] += factor[j] * series[:-j]
    return product


def solve(matrices: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Return matrices[:, :, i]⁻¹·right[:, :, i] for each i. It is not finite if singular."""
    n, _, count = matrices.shape
    if count < _FEW_COLUMNS:
        return _solve_with_pivots(matrices, right)
    # Gaussian elimination without pivoting, and then back-substitution.
    rows = np.concatenate([matrices, right], axis=1)
    for k in range(n):
        rows[k, k + 1 :] *= 1 / rows[k, k]
        rows[k + 1 :, k + 1 :] -= rows[k + 1 :, k, None] * rows[k, k + 1 :]
    solution = rows[:, n:]
    for k in range(n - 1, 0, -1):
        solution[:k] -= rows[:k, k, None] * solution[k]
    multipliers = np.concatenate([rows[k, k + 1 : n] for k in range(n)])
    doubtful = np.flatnonzero(~(abs(multipliers).max(axis=0) < _LARGEST_MULTIPLIER))
    if doubtful.size:
        solution[..., doubtful] = _solve_with_pivots(matrices[..., doubtful], right[..., doubtful])
    return solution


def _solve_with_pivots(matrices: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Do the same by LAPACK, which refuses a whole stack for one singular matrix."""
    matrices = matrices.transpose(2, 0, 1)
    right = right.transpose(2, 0, 1)
    try:
        solution = np.linalg.solve(matrices, right)
    except np.linalg.LinAlgError:
        regular = np.isfinite(np.linalg.slogdet(matrices)[1])
        solution = np.full_like(right, np.nan)
        solution[regular] = np.linalg.solve(matrices[regular], right[regular])
    return solution.transpose(1, 2, 0)
