"""The four functions and their derivatives, with nothing but the array API standard.

This module also serves every library that has none of its own: like `for_torch` and `for_jax`, it
provides `evaluate` and `is_traced`.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..programs import array_api
from ..programs.array_api import Array
from .entire import exponential, trigonometric
from .jets import Estimated, Jet, Jets, Mask, PerMatrix
from .logarithm import logarithm

Function = Callable[[Jets, Jet], Estimated]

_FUNCTIONS: dict[str, Function] = {
    "expm": exponential,
    "cosm": partial(trigonometric, cosine=True),
    "sinm": partial(trigonometric, cosine=False),
    "logm": logarithm,
}
# Two wrong results agree by chance about as often as the tolerance says: too often in single.
_ATTEMPTS = 3


@np.errstate(all="ignore")
def derivative(a: Array, *directions: Array, name: str, kind: type[Jets] = Jets) -> Array:
    """Return the Fréchet derivative of a function at A in these directions; in none, its value.

    It is linear in each direction, and its transpose there is itself, at the transposes of A and of
    the other directions. So its own derivatives, forward and reverse, are calls of it.
    """
    if 0 in a.shape:
        return a * 1
    jets = kind(a)
    xp = jets.xp
    can_widen = jets.precision == "single" and array_api.has_double(a)
    seeded = jets.seeded(a, directions)
    outcome = _attempts(jets, _FUNCTIONS[name], seeded, most=1 if can_widen else _ATTEMPTS)
    result = outcome.jet[-1:, ...]

    def in_double() -> Jet:
        double = xp.result_type(a.dtype, xp.float64)
        operands = (xp.astype(x, double) for x in (a, *directions))
        wide = derivative(*operands, name=name, kind=kind)
        return xp.reshape(xp.astype(wide, a.dtype), result.shape)

    if can_widen:
        result = jets.where(~outcome.in_doubt, result, in_double)
    return xp.reshape(result, a.shape)


class _Attempts(NamedTuple):
    """The state of the attempts at a function."""

    count: PerMatrix
    #: The first result. It becomes NaN if it is in doubt and a later one disagrees.
    jet: Jet
    #: Whether the first attempt's estimate of its error was high.
    in_doubt: Mask


def _attempts(jets: Jets, function: Function, a: Jet, most: int) -> _Attempts:
    """Run a function, and run it again with other last bits of A while any result is in doubt.

    The first attempt is in the loop too, so that JAX compiles the function only once.
    """
    xp = jets.xp

    def attempt(state: _Attempts) -> _Attempts:
        def perturbed() -> Jet:
            # Not a multiple of A, whose rounding errors may be much the same.
            return a + 2 * jets.roundoff * state.count * xp.triu(a)

        new = function(jets, jets.where(state.count == 0, a, perturbed))

        def judged() -> _Attempts:
            jet = jets.nan_unless(jets.norm(new.jet) < math.inf, new.jet)
            return _Attempts(state.count + 1, jet, in_doubt=new.error > jets.doubtful)

        def compared() -> _Attempts:
            allowed = jets.tolerance * jets.norm(state.jet) + jets.tiny
            agrees = jets.norm(new.jet - state.jet) <= allowed
            jet = jets.nan_unless(agrees | ~state.in_doubt, state.jet)
            return _Attempts(state.count + 1, jet, state.in_doubt)

        return jets.either(xp.all(state.count == 0), then=judged, otherwise=compared)

    everyone = xp.ones_like(a[0, :, :1, :1], dtype=xp.bool)
    start = _Attempts(count=xp.zeros_like(jets.number(everyone)), jet=a, in_doubt=everyone)
    return jets.repeat(lambda state: state.in_doubt & (state.count < most), attempt, start)


def varied(operands: Sequence[Array], k: int, change: Array) -> list[Array]:
    """Return the operands of `derivative` that give its response to a change in the k-th of these.

    A change in A is one direction more. A change in a direction takes its place, by linearity.
    """
    if k == 0:
        return [*operands, change]
    return [*operands[:k], change, *operands[k + 1 :]]


@np.errstate(all="ignore")
def evaluate(name: str, A: Array, operation: Callable[..., Array] = derivative) -> Array:
    """Return a function of a user's array, in its type. The operation gets single or double."""
    a = array_api.as_floating(A)
    return array_api.narrowed(operation(array_api.widened(a), name=name), a)


def is_traced(array: Array) -> bool:
    """Tell whether the entries of an array are out of Python's reach."""
    return False
