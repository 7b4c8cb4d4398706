"""The exponential in pairs of doubles, for machines whose `longdouble` is only a double.

Those are Windows and Apple Silicon. A matrix whose products would cancel needs the extra digits.
"""

import operator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from ..programs.arrays import diagonal
from .tables import Rung

# It clears the last 27 bits of a double.
_HEAD = np.int64(-(2**27))


@dataclass(frozen=True)
class _PairArray:
    """Real numbers high + low, to about 100 bits. The operators are those of NumPy's arrays."""

    high: np.ndarray
    low: np.ndarray

    @classmethod
    def of(cls, doubles: np.ndarray) -> "_PairArray":
        return cls(doubles, np.zeros_like(doubles))

    @classmethod
    def nearest(cls, decimal: str) -> "_PairArray":
        high = float(decimal)
        return cls(np.array(high), np.array(float(Fraction(decimal) - Fraction(high))))

    def __getitem__(self, index: Any) -> "_PairArray":
        return _PairArray(self.high[index], self.low[index])

    def __add__(self, other: "_PairArray") -> "_PairArray":
        high, error = _two_sum(self.high, other.high)
        return _PairArray(*_two_sum(high, error + self.low + other.low))

    def __mul__(self, other: "_PairArray") -> "_PairArray":
        high, error = _two_product(self.high, other.high)
        return _PairArray(high, error + self.high * other.low + self.low * other.high)

    def __matmul__(self, other: "_PairArray") -> "_PairArray":
        total = self[..., :, :1] * other[..., :1, :]
        for k in range(1, self.high.shape[-1]):
            total += self[..., :, k : k + 1] * other[..., k : k + 1, :]
        return total


def _two_sum(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a + b rounded, and its error (Knuth)."""
    total = a + b
    added = total - a
    return total, (a - (total - added)) + (b - added)


def _two_product(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a·b rounded, and its error (Dekker). NumPy has no fused multiply-add."""
    a_head, a_tail = _halves(a)
    b_head, b_tail = _halves(b)
    product = a * b
    error = (a_head * b_head - product) + a_head * b_tail + a_tail * b_head + a_tail * b_tail
    return product, error


def _halves(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    head = (x.view(np.int64) & _HEAD).view(float)
    return head, x - head


def exponential_in_pairs(scaled: np.ndarray, rung: Rung, steps: int) -> np.ndarray:
    """Return e^(2^steps·X) for a matrix or a stack X, at which the scheme gives e^X − I."""
    n = scaled.shape[-1]
    if scaled.dtype.kind == "c":
        # These real matrices add and multiply as the complex ones do.
        embedded = np.block([[scaled.real, -scaled.imag], [scaled.imag, scaled.real]])
        value = exponential_in_pairs(embedded, rung, steps)
        return value[..., :n, :n] + 1j * value[..., n:, :n]

    unit = np.eye(n)
    weights = [_PairArray.nearest(weight) for weight in rung.weights]
    x = rung.program.run(weights, _PairArray.of(scaled), _PairArray.of(unit), operator.matmul)
    # As in double precision, a matrix's I is held back while its diagonal is small.
    held = np.ones((*scaled.shape[:-2], 1, 1))
    for _ in range(steps):
        is_small = abs(diagonal(x.high)).max(axis=-1) <= 0.5
        freed = np.where(is_small[..., None, None], 0.0, held)
        held -= freed
        x += _PairArray.of(freed * unit)
        x = x @ x + _PairArray.of(2 * held) * x
    return (x + _PairArray.of(held * unit)).high
