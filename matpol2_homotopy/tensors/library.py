"""The four functions and their derivatives, with nothing but the array API standard.

This module also serves every library that has none of its own: like `for_torch` and `for_jax`, it
provides `evaluate` and `may_need_report`.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from types import ModuleType
from typing import NamedTuple

import numpy as np
from array_api_compat import array_namespace

from ..programs import array_api
from ..programs.array_api import Array
from . import hermitian
from .entire import exponential, trigonometric
from .jets import Estimated, Jet, Jets, Kind, Mask, PerMatrix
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
def derivative(
    a: Array,
    *directions: Array,
    name: str,
    kind: Kind = Jets,
    spectrum: hermitian.Spectrum | None = None,
) -> Array:
    """Return the Fréchet derivative of a function at A in these directions; in none, its value.

    It is linear in each direction. Its transpose there is the same map between two transpositions:
    C ↦ L(A, Cᵀ)ᵀ. So its own derivatives, forward and reverse, are calls of it at the same A, and
    they refuse the same matrices as the value. `logm` may be given the spectrum of A.
    """
    if 0 in a.shape:
        return a * 1
    jets = kind(a)
    by_jets = partial(_by_jets, _FUNCTIONS[name], jets)
    if name != "logm" or len(directions) > 1:
        return by_jets(a, *directions)
    if spectrum is None:
        spectrum = hermitian.spectrum(a, kind)
    applies = hermitian.applies(jets, spectrum)
    result = hermitian.logarithm(jets, spectrum, *directions)
    return jets.redone_unless(applies, result, by_jets, [a, *directions])


def _by_jets(function: Function, jets: Jets, a: Array, *directions: Array) -> Array:
    """Differentiate a function on jets. Single precision gives way to double where it fails."""
    xp = jets.xp

    def in_double(*narrow: Array) -> Array:
        wide = [array_api.converted(x, "double") for x in narrow]
        return array_api.converted(_by_jets(function, jets.widened(wide[0]), *wide), "single")

    if jets.can_widen and jets.n <= jets.widens_up_to:
        return in_double(a, *directions)
    seeded = jets.seeded(a, directions)
    outcome = _attempts(jets, function, seeded, most=1 if jets.can_widen else _ATTEMPTS)
    result = outcome.jet[-1, ...]
    if jets.can_widen:
        done = ~outcome.in_doubt & jets.has_no_nan(outcome.jet)
        stacks = [xp.reshape(x, result.shape) for x in (a, *directions)]
        result = jets.redone_unless(done, result, in_double, stacks)
    return zero_in_no_direction(xp, xp.reshape(result, a.shape), directions)


def zero_in_no_direction(xp: ModuleType, result: Array, directions: Sequence[Array]) -> Array:
    """Return a derivative with zeros for each matrix that has a zero direction, even if refused.

    A member of a batch that the loss leaves out then adds nothing to a shared parameter's gradient.
    """
    for direction in directions:
        moves = xp.any(direction != 0, axis=(-2, -1), keepdims=True)
        result = xp.where(moves, result, xp.zeros_like(result[..., :1, :1]))
    return result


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


@np.errstate(all="ignore")
def may_need_report(value: Array) -> bool:
    """Tell whether a result may have an entry that is not finite."""
    xp = array_namespace(value)
    return not xp.isfinite(xp.sum(value))  # far quicker than a test of each entry
