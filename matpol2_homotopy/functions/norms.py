"""Norms of a matrix and of its first powers, for a small part of the cost of the function.

They are Frobenius norms, which bound the 2-norm from above and take one pass with no copy.
"""

import math

import numpy as np

from ..programs.arrays import PerMatrix, frobenius, safe_range
from ..programs.products import product

#: Up to this order a product is cheaper than Python's overhead for estimating it.
EXACT_UP_TO = 100
#: The random columns of an estimate. Eight cost hardly more than two, and they fall short by a
#: factor of 10 with a chance of 1e-7 at most.
PROBES = 8


def probes(matrices: np.ndarray) -> np.ndarray:
    """Return columns G with ‖MG‖² = ‖M‖² on average, for M or each in a stack; I if M is small.

    Any fixed columns are blind to some matrix. These are drawn from a hash of M, so a result
    repeats, and a matrix that is built around one set of them meets another.
    """
    n = matrices.shape[-1]
    if n <= EXACT_UP_TO:
        return np.eye(n, dtype=matrices.dtype)
    if matrices.ndim > 2:
        return np.array([probes(matrix) for matrix in matrices])
    from hashlib import shake_128

    # Sums of the rows' bits change with any entry, and take one fast pass.
    sums = np.ascontiguousarray(matrices).view(np.uint32).sum(axis=1, dtype=np.uint32)
    # Random signs would cancel exactly on a block such as [[-1, 1], [1, -1]]; 16 bits do not.
    uniform = np.frombuffer(shake_128(sums.data).digest(2 * n * PROBES), np.int16)
    return uniform.reshape(n, PROBES).astype(matrices.dtype) * (math.sqrt(3 / PROBES) / 2**15)


def _probed(matrices: np.ndarray, start: np.ndarray | None) -> np.ndarray:
    """Return M times its probes. To save drawing them, `start` may give those of a related one."""
    if matrices.shape[-1] <= EXACT_UP_TO:
        return matrices
    return product(matrices, probes(matrices) if start is None else start)


def _normalised(block: np.ndarray) -> tuple[np.ndarray, PerMatrix]:
    """Return a matrix or a stack divided by its norms, and those norms, which are never zero."""
    norm = frobenius(block) + safe_range(block.dtype).tiny
    divisor = norm if block.ndim == 2 else norm.astype(block.dtype)[:, None, None]
    return block / divisor, norm


def _growth_factors(
    matrices: np.ndarray, count: int, start: np.ndarray | None = None
) -> list[PerMatrix]:
    """Return ‖M^k‖/‖M^(k−1)‖ for k = 1 to `count`: exact for a small M, and else estimated."""
    block = _probed(matrices, start)
    factors = []
    for _ in range(count - 1):
        block, norm = _normalised(block)
        factors.append(norm)
        block = product(matrices, block)
    return [*factors, frobenius(block)]


def power_bound(matrices: np.ndarray, first: int) -> PerMatrix:
    """Return a number α with ‖M^k‖ ≤ α^k for every k ≥ `first`.

    Each such k is a sum of numbers from `first` to 2·first − 1, so those powers are enough.
    """
    rate = 1.0
    rates = []
    for k, factor in enumerate(_growth_factors(matrices, 2 * first - 1), start=1):
        rate = rate ** (1 - 1 / k) * factor ** (1 / k)  # ‖M^k‖^(1/k); ‖M^k‖ itself may overflow
        if k >= first:
            rates.append(rate)
    if matrices.ndim > 2:
        return np.max(rates, axis=0)
    # A NaN reaches the last rate, and Python's max keeps one only if it comes first.
    return max(reversed(rates))


def spectral_radius(matrix: np.ndarray, start: np.ndarray | None = None) -> float:
    """Estimate the spectral radius, from how fast the fourth to sixth powers grow."""
    return math.prod(factor ** (1 / 3) for factor in _growth_factors(matrix, 6, start)[3:])


def two_norm(matrix: np.ndarray, start: np.ndarray | None = None) -> float:
    """Estimate the 2-norm from below, by two rounds of the power method."""
    columns, _ = _normalised(_probed(matrix, start))
    rows, _ = _normalised(columns.conj().T @ matrix)
    columns, _ = _normalised(matrix @ rows.conj().T)
    return frobenius(columns.conj().T @ matrix)
