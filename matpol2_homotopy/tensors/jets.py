"""Stacks of matrices that carry their derivatives, in any library of the array API standard.

A jet X + εX′, with ε² = 0, is the array [X, X′]. Both halves may be jets in turn, so a jet of order
k has shape (2^k, count, n, n), and starts with its value. Sums and multiples need no rule of their
own. An algorithm that decides by the value alone thus gives its own derivatives, and no library has
to differentiate its loops.

For example, (A + εE)² = A² + ε(AE + EA), so squaring a jet also differentiates the square:

>>> A = np.array([[1.0, 2.0], [0.0, 3.0]])
>>> E = np.array([[0.0, 0.0], [1.0, 0.0]])
>>> jets = Jets(A)
>>> x = jets.seeded(A, [E])
>>> x.shape
(2, 1, 2, 2)
>>> value, change = jets.multiply(x, x)[:, 0]
>>> np.array_equal(value, A @ A), np.array_equal(change, A @ E + E @ A)
(True, True)

With a second direction F, the jet is [A, E, F, 0], for A + ε₁E + ε₂F + 0·ε₁ε₂. The last part of
its square is the second derivative, EF + FE:

>>> F = E.T
>>> x = jets.seeded(A, [E, F])
>>> np.array_equal(jets.multiply(x, x)[-1, 0], E @ F + F @ E)
True

JAX traces an algorithm once, for all matrices of a shape. So Python's `if` and `while` may look at
shapes only. Whatever depends on the entries goes through `Jets.repeat` and `Jets.choose`.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from array_api_compat import array_namespace, device

from ..programs import array_api
from ..programs.array_api import Array

#: An array of shape (2^order, count, n, n).
Jet: TypeAlias = Any
#: A real number for each matrix, of shape (count, 1, 1).
PerMatrix: TypeAlias = Any
#: A number for each row of each matrix, of shape (count, n, 1).
PerRow: TypeAlias = Any
#: A truth value for each matrix, of shape (count, 1, 1).
Mask: TypeAlias = Any

#: What makes the arithmetic for an array: `Jets`, a subclass, or a function that keeps instances.
Kind: TypeAlias = Callable[[Array], "Jets"]

#: An array, or a named tuple of arrays, whose shapes and types are the same at every step.
State = TypeVar("State")


class Estimated(NamedTuple):
    """A function of a jet, with an estimate of its value's relative error."""

    jet: Jet
    #: It may be far too high.
    error: PerMatrix


def order_of(x: Jet) -> int:
    """Return the number of directions in which a jet is differentiated."""
    return x.shape[0].bit_length() - 1


def value_of(x: Jet) -> Jet:
    """Return a jet without its derivatives, as a jet of order 0."""
    return x[:1, ...]


def _halves(x: Jet) -> tuple[Jet, Jet]:
    """Split X + εX′ into X and X′, where ε belongs to the last direction."""
    half = x.shape[0] // 2
    return x[:half, ...], x[half:, ...]


class Jets:
    """The arithmetic of jets of one shape, precision and device.

    A library may override a method where it has a better way than the standard's.
    """

    #: Up to this order double precision costs no more than single, so single is not even tried.
    widens_up_to = 0

    def __init__(self, like: Array, given_roundoff: float = 0.0) -> None:
        self.xp = array_namespace(like)
        self.n = like.shape[-1]
        self.precision = array_api.precision(like)
        self.is_complex = array_api.is_complex(like)
        #: Whether a result that is in doubt can be computed in double instead.
        self.can_widen = self.precision == "single" and array_api.has_double(like)
        self._device = device(like)
        self._real = self.xp.float32 if self.precision == "single" else self.xp.float64
        info = self.xp.finfo(self._real)
        self.roundoff = float(info.eps) / 2
        self.tiny = float(info.smallest_normal)
        #: The roundoff of the user's matrix, which is larger if that has been widened.
        self.given_roundoff = max(given_roundoff, self.roundoff)
        #: The relative error at which a result is withheld: a quarter of its digits must be right.
        self.tolerance = self.roundoff ** (1 / 4)
        #: The estimated error at which a result is in doubt: half of its digits may be wrong.
        self.doubtful = math.sqrt(self.roundoff)

    def widened(self, like: Array) -> "Jets":
        """Return the arithmetic for a matrix that has been converted to double precision."""
        return type(self)(like, self.given_roundoff)

    def seeded(self, matrices: Array, directions: Sequence[Array]) -> Jet:
        """Return A + ε₁E₁ + ε₂E₂ + ... The last part of its function is the mixed derivative."""
        xp = self.xp
        shape = (1, -1, self.n, self.n)
        x = xp.reshape(matrices, shape)
        for direction in directions:
            x = xp.concat([x, xp.reshape(direction, shape), xp.zeros_like(x[1:, ...])])
        return x

    def multiply(self, x: Jet, y: Jet) -> Jet:
        """Return the product, by (X + εX′)(Y + εY′) = XY + ε(XY′ + X′Y)."""
        if order_of(x) == 0:
            return x @ y
        x, dx = _halves(x)
        y, dy = _halves(y)
        change = self.multiply(x, dy)
        change += self.multiply(dx, y)
        return self.xp.concat([self.multiply(x, y), change])

    def invert(self, x: Jet) -> Jet:
        """Return the inverse, by (X + εX′)⁻¹ = X⁻¹ − εX⁻¹X′X⁻¹."""
        if order_of(x) == 0:
            return self.invert_value(x)
        x, dx = _halves(x)
        inverse = self.invert(x)
        change = self.multiply(inverse, self.multiply(dx, inverse))
        return self.xp.concat([inverse, -change])

    def adjoint(self, x: Array) -> Array:
        """Return the conjugate transpose of each matrix."""
        return self.xp.conj(x.mT) if self.is_complex else x.mT

    def identity(self, like: Jet) -> Jet:
        """Return I, with zero derivatives, in a shape that broadcasts to that of a jet."""
        unit = self.xp.eye(like.shape[0] * self.n, self.n, dtype=self._real, device=self._device)
        return self.xp.reshape(unit, (-1, 1, self.n, self.n))

    def diagonal(self, x: Jet) -> PerRow:
        """Return the diagonal of a jet's value."""
        return self.xp.linalg.diagonal(x[0, ...])[..., None]

    def largest(self, x: Jet) -> PerMatrix:
        """Return the size of the largest entry of a jet's value."""
        return self.xp.max(self.xp.abs(x[0, ...]), axis=(-2, -1), keepdims=True)

    def norm(self, x: Jet) -> PerMatrix:
        """Return the Frobenius norm of a jet's value, even if its square is out of range."""
        xp = self.xp
        value = x[0, ...]

        def rescaled() -> PerMatrix:
            root = xp.sqrt(self.largest(x) + self.tiny)  # 1/largest may be out of range
            return root * xp.linalg.matrix_norm(value / root / root, keepdims=True) * root

        norm = xp.linalg.matrix_norm(value, keepdims=True)
        in_range = (norm > math.sqrt(self.tiny / self.roundoff)) & (norm < math.inf)
        return self.where(in_range, norm, rescaled)

    def has_no_nan(self, x: Jet) -> Mask:
        """Tell which matrices have a value whose norm is a number."""
        return ~self.xp.isnan(self.norm(x))

    def number(self, condition: Array) -> Array:
        """Return 1 where a condition holds, and 0 elsewhere."""
        return self.xp.astype(condition, self._real)

    def at_least(self, floor: float, x: Array) -> Array:
        """Return the larger of x and the floor. The floor also stands in for a NaN."""
        return self.xp.where(x > floor, x, self.xp.full_like(x, floor))

    def zero_unless(self, condition: Array, x: Array) -> Array:
        """Return x where a condition holds, and 0 elsewhere."""
        return self.xp.where(condition, x, self.xp.zeros_like(x))

    def where(self, condition: Mask, x: Array, otherwise: Callable[[], Array]) -> Array:
        """Choose for each matrix. The alternative is computed only if some matrix needs it."""
        return self.either(
            self.xp.all(condition),
            then=lambda: x,
            otherwise=lambda: self.xp.where(condition, x, otherwise()),
        )

    def either(
        self, condition: Array, then: Callable[[], State], otherwise: Callable[[], State]
    ) -> State:
        """Run one of two branches for the whole stack, as a single truth value says."""
        return self.choose(condition, [otherwise, then])

    def nan_unless(self, valid: Mask, x: Array) -> Array:
        """Return x with NaN, derivatives and all, for each matrix that is not valid."""
        return self.where(valid, x, lambda: x * math.nan)

    def updated(self, active: Mask, new: Array, old: Array) -> Array:
        """Apply a step of `repeat` to the active matrices alone."""
        if active.shape[0] == 1:  # the loop would have ended if this one were not active
            return new
        return self.xp.where(active, new, old)

    def added(self, total: Jet, weight: Array | float, x: Jet) -> Jet:
        """Return total + weight·x. It may use up the total."""
        return total + weight * x

    def shifted(self, x: Jet, amount: PerRow | PerMatrix | float) -> Jet:
        """Return x with an amount added to the diagonal of its value. It may use up x."""
        return x + amount * self.identity(x)

    def invert_value(self, x: Jet) -> Jet:
        """Return the inverse of a jet of order 0. It is not finite for a singular matrix."""
        xp = self.xp
        try:
            return xp.linalg.inv(x)
        except np.linalg.LinAlgError:  # NumPy refuses the whole stack for one member
            signs, _ = xp.linalg.slogdet(x)
            regular = signs[0, :, None, None] != 0
            return self.nan_unless(regular, xp.linalg.inv(xp.where(regular, x, self.identity(x))))

    def eigh(self, a: Array) -> tuple[Array, Array]:
        """Return the rising eigenvalues and the eigenvectors of plain Hermitian matrices."""
        return self.xp.linalg.eigh(a)

    def redone_unless(
        self, done: Mask, results: Array, function: Callable[..., Array], stacks: Sequence[Array]
    ) -> Array:
        """Replace the results that are not done by a function of some stacks. It may use them up.

        A library that can pick out members need give the function only those.
        """
        return self.where(done, results, lambda: function(*stacks))

    def repeat(
        self, active: Callable[[State], Mask], step: Callable[[State], State], state: State
    ) -> State:
        """Take steps while any matrix is active, and return the last state."""
        while self.xp.any(active(state)):
            state = step(state)
        return state

    def choose(self, index: Array, branches: Sequence[Callable[[], State]]) -> State:
        """Run the branch of this index for the whole stack."""
        return branches[int(index)]()
