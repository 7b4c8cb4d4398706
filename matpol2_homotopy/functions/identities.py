"""The identities behind the matrix functions, for NumPy's arrays and for other libraries'."""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..programs.arrays import diagonal


class MatrixRing(Protocol):
    """What the identities need of matrices, besides sums and multiples."""

    @property
    def multiply(self) -> Callable[[Any, Any], Any]:
        """The product of two functions of one matrix."""

    def added(self, total: Any, weight: Any, x: Any) -> Any:
        """total + weight·x. It may use up both."""

    def shifted(self, x: Any, amount: Any) -> Any:
        """x + amount·I. It may use up x."""


class InPlace(NamedTuple):
    """The ring of NumPy's arrays, which uses up what it may."""

    multiply: Callable[[Any, Any], np.ndarray] = operator.matmul

    def added(self, total: np.ndarray, weight: float, x: np.ndarray) -> np.ndarray:
        x *= weight
        x += total
        return x

    def shifted(self, x: np.ndarray, amount: float) -> np.ndarray:
        diagonal(x)[...] += amount
        return x


def squared(ring: MatrixRing, x: Any, held: Any) -> Any:
    """(D + x)² − D, for a diagonal D of zeros and ones; `held` is dᵢ + dⱼ, which is 2 for D = I.

    While x is small its I is kept apart: adding it would round away what the squarings amplify.
    It may use up x.
    """
    return ring.added(ring.multiply(x, x), held, x)


def tripling_factor(ring: MatrixRing, sine: Any) -> Any:
    """sin 3X / sin X, from sin X."""
    return _less_square(ring, 3, 4, sine)


def doubled_cosine(ring: MatrixRing, sine: Any) -> Any:
    """cos 2X, from sin X."""
    return _less_square(ring, 1, 2, sine)


def _less_square(ring: MatrixRing, constant: int, weight: int, x: Any) -> Any:
    square = ring.multiply(x, x)
    square *= -weight
    return ring.shifted(square, constant)


def from_exponentials(plus: Any, minus: Any, cosine: bool) -> Any:
    """cos X or sin X, from e^(iX) and e^(−iX)."""
    return (plus + minus) / 2 if cosine else (plus - minus) / 2j


def sinh_squared(ring: MatrixRing, m: Any, inverse: Any) -> Any:
    """sinh²(½ log M), the argument of the logarithm's series."""
    u = ring.shifted(m + inverse, -2)
    u /= 4
    return u


def sinh_near_identity(ring: MatrixRing, excess: Any, inverse: Any) -> Any:
    """sinh log M, from M − I. It is (M − M⁻¹)/2, which cancels near I."""
    total = ring.multiply(excess, inverse)
    total += excess
    total /= 2
    return total
