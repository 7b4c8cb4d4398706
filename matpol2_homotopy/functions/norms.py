"""Norms of a matrix and of its first powers, for a small part of the cost of the function.

They are Frobenius norms, which bound the 2-norm from above and take one pass with no copy.
"""

import math
from typing import Any

import numpy as np

from ..programs.arrays import frobenius, safe_range
from ..programs.products import product

#: Up to this order a product is cheaper than Python's overhead for estimating it.
EXACT_UP_TO = 100
# Eight cost hardly more than two. They fall short by a factor of 10 with a chance of 1e-7 at most.
PROBES = 8


def probes(matrices: np.ndarray) -> np.ndarray:
    """Columns G with ‖MG‖² = ‖M‖² on average, for M or for each in a stack; I if M is small.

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
    """To save drawing new ones, `start` may be the probes of a matrix that these are made from."""
    if matrices.shape[-1] <= EXACT_UP_TO:
        return matrices
    return product(matrices, probes(matrices) if start is None else start)


def _normalised(block: np.ndarray) -> tuple[np.ndarray, Any]:
    norm = frobenius(block) + safe_range(block.dtype)[0]
    return block / (norm if block.ndim == 2 else norm.astype(block.dtype)[:, None, None]), norm


def _growth_factors(matrices: np.ndarray, count: int, start: np.ndarray | None = None) -> list[Any]:
    """‖M^k‖/‖M^(k−1)‖ for k up to `count`: exact for a small M, and estimated for a large one."""
    block, factors = _probed(matrices, start), []
    for _ in range(count - 1):
        block, norm = _normalised(block)
        factors.append(norm)
        block = product(matrices, block)
    return [*factors, frobenius(block)]


def power_bound(matrices: np.ndarray, first: int) -> Any:
    """A number α with ‖M^k‖ ≤ α^k for every k ≥ `first`.

    Each such k is a sum of numbers from `first` to 2·first − 1, so those powers are enough.
    """
    rate, rates = 1.0, []
    for k, factor in enumerate(_growth_factors(matrices, 2 * first - 1), start=1):
        rate = rate ** (1 - 1 / k) * factor ** (1 / k)  # ‖M^k‖^(1/k); ‖M^k‖ itself may overflow
        rates.append(rate)
    # A NaN must not be passed over, and it reaches the last rate.
    return (
        max(reversed(rates[first - 1 :])) if matrices.ndim == 2 else np.max(rates[first - 1 :], 0)
    )


def spectral_radius(matrix: np.ndarray, start: np.ndarray | None = None) -> float:
    """An estimate, from how fast the powers grow."""
    return math.prod(factor ** (1 / 3) for factor in _growth_factors(matrix, 6, start)[3:])


def two_norm(matrix: np.ndarray, start: np.ndarray | None = None) -> float:
    """An estimate from below, by two rounds of the power method."""
    block = _normalised(_normalised(_probed(matrix, start))[0].conj().T @ matrix)[0]
    block = _normalised(matrix @ block.conj().T)[0]
    return frobenius(block.conj().T @ matrix)
