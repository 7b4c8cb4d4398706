"""Stacks of matrices that carry their derivatives, in any library of the array API standard.

A jet X + εX′, with ε² = 0, is the array [X, X′]. Both halves may be jets in turn, so a jet of order
k has shape (2^k, count, n, n), and starts with its value. Sums and multiples need no rule of their
own. An algorithm that decides by the value alone thus gives its own derivatives, and no library has
to differentiate its loops.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from array_api_compat import array_namespace, device

from ..programs.array_api import precision

State = TypeVar("State")


class Jets:
    """The arithmetic of jets of one shape, precision and device.

    A number for each matrix has shape (count, 1, 1), and one for each row (count, n, 1).
    """

    def __init__(self, like: Any) -> None:
        self.xp = xp = array_namespace(like)
        self.n, self.precision, self._device = like.shape[-1], precision(like), device(like)
        self._real = xp.float32 if self.precision == "single" else xp.float64
        info = xp.finfo(self._real)
        self.roundoff, self.tiny = float(info.eps) / 2, float(info.smallest_normal)
        #: The relative error at which a result is withheld: a quarter of its digits must be right.
        self.tolerance = self.roundoff ** (1 / 4)

    def seeded(self, matrices: Any, directions: Sequence[Any]) -> Any:
        """A + ε₁E₁ + ε₂E₂ + ... The last part of its function is the mixed derivative."""
        xp, shape = self.xp, (1, -1, self.n, self.n)
        x = xp.reshape(matrices, shape)
        for direction in directions:
            x = xp.concat([x, xp.reshape(direction, shape), xp.zeros_like(x[1:, ...])])
        return x

    def multiply(self, x: Any, y: Any) -> Any:
        if not (half := x.shape[0] // 2):
            return x @ y
        (x, dx), (y, dy) = ((z[:half, ...], z[half:, ...]) for z in (x, y))
        change = self.multiply(x, dy)
        change += self.multiply(dx, y)
        return self.xp.concat([self.multiply(x, y), change])

    def invert(self, x: Any) -> Any:
        if not (half := x.shape[0] // 2):
            return self.inverse(x)
        inverse = self.invert(x[:half, ...])
        change = self.multiply(inverse, self.multiply(x[half:, ...], inverse))
        return self.xp.concat([inverse, -change])

    def identity(self, like: Any) -> Any:
        unit = self.xp.eye(like.shape[0] * self.n, self.n, dtype=self._real, device=self._device)
        return self.xp.reshape(unit, (-1, 1, self.n, self.n))

    def diagonal(self, x: Any) -> Any:
        """That of its value, as a number for each row."""
        return self.xp.linalg.diagonal(x[0, ...])[..., None]

    def largest(self, x: Any) -> Any:
        """The size of the largest entry of its value."""
        return self.xp.max(self.xp.abs(x[0, ...]), axis=(-2, -1), keepdims=True)

    def norm(self, x: Any) -> Any:
        """The Frobenius norm of its value, even if the square of that is out of range."""

        def rescaled() -> Any:
            size = self.xp.sqrt(self.largest(x) + self.tiny)  # 1/largest may be out of range
            return size * self.xp.linalg.matrix_norm(x[0, ...] / size / size, keepdims=True) * size

        norm = self.xp.linalg.matrix_norm(x[0, ...], keepdims=True)
        safe = (norm > math.sqrt(self.tiny / self.roundoff)) & (norm < math.inf)
        return self.where(safe, norm, rescaled)

    def number(self, condition: Any) -> Any:
        """1 where it holds, and 0 elsewhere."""
        return self.xp.astype(condition, self._real)

    def at_least(self, floor: float, x: Any) -> Any:
        """The floor also stands in for a NaN."""
        return self.xp.where(x > floor, x, self.xp.full_like(x, floor))

    def where(self, condition: Any, x: Any, otherwise: Callable[[], Any]) -> Any:
        """A choice for each matrix. The other is computed only if some matrix needs it."""
        branches = [lambda: self.xp.where(condition, x, otherwise()), lambda: x]
        return self.choose(self.xp.all(condition), branches)

    def only(self, valid: Any, x: Any) -> Any:
        """NaN, derivatives and all, for each matrix that is not valid."""
        return self.where(valid, x, lambda: x * math.nan)

    def updated(self, active: Any, new: Any, old: Any) -> Any:
        """A step of `repeat`, for the active matrices alone."""
        return new if active.shape[0] == 1 else self.xp.where(active, new, old)

    # A library may have its own way to do the rest.

    def added(self, total: Any, weight: Any, x: Any) -> Any:
        """total + weight·x. It may use up the total."""
        return total + weight * x

    def shifted(self, x: Any, amount: Any) -> Any:
        """With a number added to its diagonal: one for all, for each matrix or for each row."""
        return x + amount * self.identity(x)

    def inverse(self, x: Any) -> Any:
        """Of a value. It is not finite for a singular matrix."""
        try:
            return self.xp.linalg.inv(x)
        except np.linalg.LinAlgError:
            regular = self.xp.linalg.slogdet(x)[0][0, :, None, None] != 0
            return self.only(
                regular, self.xp.linalg.inv(self.xp.where(regular, x, self.identity(x)))
            )

    def repeat(
        self, active: Callable[[State], Any], step: Callable[[State], State], state: State
    ) -> State:
        """Take steps while any matrix is active."""
        while self.xp.any(active(state)):
            state = step(state)
        return state

    def choose(self, index: Any, branches: Sequence[Callable[[], Any]]) -> Any:
        """The result of one branch for the whole stack."""
        return branches[int(index)]()
