"""What a library must provide, as the array API standard alone provides it."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..programs import array_api
from .entire import exponential, trigonometric
from .jets import Jets
from .logarithm import logarithm

#: It gives its value, and an estimate of the relative error that may be far too high.
Function = Callable[[Jets, Any], tuple[Any, Any]]

# Two wrong results agree by chance about as often as the tolerance says: too often in single.
_ATTEMPTS = 3
_FUNCTIONS: dict[str, Function] = {
    "expm": exponential,
    "cosm": partial(trigonometric, cosine=True),
    "sinm": partial(trigonometric, cosine=False),
    "logm": logarithm,
}


@np.errstate(all="ignore")
def derivative(a: Any, *directions: Any, name: str, kind: type[Jets] = Jets) -> Any:
    """The Fréchet derivative of a function at A in these directions; in none, its value.

    It is linear in each direction, and its transpose there is itself, at the transposes of A and of
    the other directions. So its own derivatives, forward and reverse, are calls of it.
    """
    if 0 in a.shape:
        return a * 1
    jets = kind(a)
    xp, seeded = jets.xp, jets.seeded(a, directions)
    widens = jets.precision == "single" and array_api.has_double(a)

    def in_double() -> Any:
        wide = (xp.astype(x, xp.result_type(a.dtype, xp.float64)) for x in (a, *directions))
        return xp.reshape(xp.astype(derivative(*wide, name=name, kind=kind), a.dtype), x.shape)

    x, doubt = _attempts(jets, _FUNCTIONS[name], seeded, 1 if widens else _ATTEMPTS)
    x = x[-1:, ...]
    return xp.reshape(jets.where(~doubt, x, in_double) if widens else x, a.shape)


def _attempts(jets: Jets, function: Function, a: Any, most: int) -> tuple[Any, Any]:
    """The result, and whether it was in doubt. If so it is NaN, unless all attempts agree."""
    xp = jets.xp

    def attempt(state: Any) -> Any:
        count, x, doubt = state
        # Not a multiple of A, whose rounding errors may be much the same.
        changed = jets.where(count == 0, a, lambda: a + 2 * jets.roundoff * count * xp.triu(a))
        new, error = function(jets, changed)

        def first() -> Any:
            return jets.only(jets.norm(new) < math.inf, new), error > math.sqrt(jets.roundoff)

        def compared() -> Any:
            agrees = jets.norm(new - x) <= jets.tolerance * jets.norm(x) + jets.tiny
            return jets.only(agrees | ~doubt, x), doubt

        return count + 1, *jets.choose(xp.any(count > 0), [first, compared])

    doubt = xp.ones_like(a[0, :, :1, :1], dtype=xp.bool)
    start = jets.number(~doubt), a, doubt
    return jets.repeat(lambda state: state[2] & (state[0] < most), attempt, start)[1:]


def varied(operands: Sequence[Any], k: int, change: Any) -> list[Any]:
    """The operands of `derivative` that give its response to a change in the k-th of these."""
    return [*operands[:k], change, *operands[k + 1 :]] if k else [*operands, change]


@np.errstate(all="ignore")
def evaluate(name: str, A: Any, operation: Callable[..., Any] = derivative) -> Any:
    """The function of a user's array, in its type."""
    a = array_api.as_floating(A)
    return array_api.narrowed(operation(array_api.widened(a), name=name), a)


def is_traced(array: Any) -> bool:
    """Whether its entries are out of Python's reach."""
    return False
