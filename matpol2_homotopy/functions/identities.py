"""The identities behind the matrix functions, for NumPy's arrays and for other libraries'."""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from ..programs.arrays import diagonal

#: An element of a ring: a matrix, a stack or a jet, of any library.
Matrix: TypeAlias = Any
#: A number, or an array of them that broadcasts against a `Matrix`.
Weight: TypeAlias = Any


class MatrixRing(Protocol):
    """What the identities need of matrices, besides sums and multiples."""

    @property
    def multiply(self) -> Callable[[Matrix, Matrix], Matrix]:
        """The function that multiplies two functions of one matrix."""

    def added(self, total: Matrix, weight: Weight, x: Matrix) -> Matrix:
        """Return total + weight·x. It may use up both."""

    def shifted(self, x: Matrix, amount: Weight) -> Matrix:
        """Return x + amount·I. It may use up x."""


class InPlace(NamedTuple):
    """The ring of NumPy's arrays, which uses up what it may."""

    multiply: Callable[[np.ndarray, np.ndarray], np.ndarray] = operator.matmul

    def added(self, total: np.ndarray, weight: float, x: np.ndarray) -> np.ndarray:
        x *= weight
        x += total
        return x

    def shifted(self, x: np.ndarray, amount: float) -> np.ndarray:
        diagonal(x)[...] += amount
        return x


def squared(ring: MatrixRing, x: Matrix, held: Weight) -> Matrix:
    """Return (D + x)² − D, for a diagonal D of zeros and ones. It may use up x.

    `held` is dᵢ + dⱼ, which is 2 for D = I. While x is small its I is kept apart, since adding it
    would round away what the squarings amplify.
    """
    return ring.added(ring.multiply(x, x), held, x)


def tripling_factor(ring: MatrixRing, sine: Matrix) -> Matrix:
    """Return sin 3X / sin X, from sin X."""
    return _less_square(ring, 3, 4, sine)


def doubled_cosine(ring: MatrixRing, sine: Matrix) -> Matrix:
    """Return cos 2X, from sin X."""
    return _less_square(ring, 1, 2, sine)


def _less_square(ring: MatrixRing, constant: int, weight: int, x: Matrix) -> Matrix:
    """Return constant·I − weight·x²."""
    square = ring.multiply(x, x)
    square *= -weight
    return ring.shifted(square, constant)


def from_exponentials(plus: Matrix, minus: Matrix, cosine: bool) -> Matrix:
    """Return cos X or sin X, from e^(iX) and e^(−iX)."""
    if cosine:
        return (plus + minus) / 2
    return (plus - minus) / 2j


def sinh_squared(ring: MatrixRing, m: Matrix, inverse: Matrix) -> Matrix:
    """Return sinh²(½ log M), the argument of the logarithm's series."""
    u = ring.shifted(m + inverse, -2)
    u /= 4
    return u


def sinh_near_identity(ring: MatrixRing, excess: Matrix, inverse: Matrix) -> Matrix:
    """Return sinh log M from `excess` = M − I, since (M − M⁻¹)/2 would cancel near I."""
    total = ring.multiply(excess, inverse)
    total += excess
    total /= 2
    return total
