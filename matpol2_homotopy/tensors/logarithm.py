"""The principal logarithm of jets, by products and inverses.

Square roots are taken until the series reaches the matrix. They come from the coupled form of the
Denman–Beavers iteration, which takes two inverses a step. The product form takes one, but squares
the loss at an eigenvalue near the negative axis, and here there is no Schur form to turn to.
"""

import math
from typing import NamedTuple

from ..functions.identities import sinh_near_identity, sinh_squared
from ..functions.tables import Rung, read_table
from .jets import Estimated, Jet, Jets, Mask, PerMatrix, order_of, value_of
from .series import growth_rate, run

# Each root halves the logarithm, so this is only a bound on the time.
_MAX_ROOTS = 64
# A matrix counts as singular if rounding may change its inverse by this share.
_SINGULAR = 2**-6
# Wider numbers find the inverse of a matrix as it was given. But at this share, that inverse comes
# from the rounding of the given entries alone.
_SINGULAR_AS_GIVEN = 2**-1


class _RootsTaken(NamedTuple):
    """The state of the repeated square roots: M is the matrix to the power 2^−count."""

    m: Jet
    inverse: Jet
    count: PerMatrix
    #: Whether the series does not reach M yet.
    far: Mask
    #: An estimate of the relative error.
    error: PerMatrix


class _Iteration(NamedTuple):
    """The state of the Denman–Beavers iteration, in which Y tends to √M and Z to its inverse."""

    y: Jet
    z: Jet
    steps: PerMatrix
    #: The steps that have hardly changed Y's value. Each order of derivative needs one more.
    settled: PerMatrix
    #: An estimate of the relative error.
    error: PerMatrix


def logarithm(jets: Jets, a: Jet) -> Estimated:
    """Compute log A as 2^r·log M − k·log 2·I, where M is the 2^r-th root of 2^k·A.

    It is NaN if rounding errors leave open whether there is a principal logarithm.
    """
    xp = jets.xp
    m, inverse, doublings = _centred(jets, a)
    condition = _relative_size(jets, xp.abs(m), xp.abs(inverse))
    most_condition = min(_SINGULAR / jets.roundoff, _SINGULAR_AS_GIVEN / jets.given_roundoff)
    m = jets.nan_unless(condition < most_condition, m)
    # An eigenvalue at an angle δ from the negative axis takes about log₂(1/δ) steps. The limit
    # refuses a δ so small that rounding errors could have made it.
    step_limit = 4 - xp.log2(jets.roundoff ** (2 / 3) * xp.sqrt(condition))

    def take_root(state: _RootsTaken) -> _RootsTaken:
        root = _square_root(jets, state.m, state.inverse, state.far, step_limit)
        count = state.count + jets.number(state.far)
        m = jets.nan_unless(count < _MAX_ROOTS, jets.updated(state.far, root.y, state.m))
        inverse = jets.updated(state.far, root.z, state.inverse)
        return _RootsTaken(m, inverse, count, _is_far(jets, m, inverse), state.error + root.error)

    start = _RootsTaken(
        m,
        inverse,
        count=xp.zeros_like(condition),
        far=_is_far(jets, m, inverse),
        error=condition * jets.roundoff,
    )
    end = jets.repeat(lambda state: state.far, take_root, start)
    x = _by_series(jets, end.m, end.inverse) * 2.0**end.count
    # A refusal leaves no doubt that other last bits of A could settle.
    error = jets.zero_unless(jets.has_no_nan(x), end.error)
    return Estimated(jets.shifted(x, -math.log(2) * doublings), error)


def _rung() -> Rung:
    """Return the scheme for log M / sinh log M, as a series in sinh²(½ log M)."""
    return read_table("logm")[-1]


def _is_far(jets: Jets, m: Jet, inverse: Jet) -> Mask:
    """Tell which matrices the series does not reach. One with a NaN is not far, so it stops."""
    argument = sinh_squared(jets, value_of(m), value_of(inverse))
    return growth_rate(jets, argument, tight=True) > _rung().theta["double"]


def _by_series(jets: Jets, m: Jet, inverse: Jet) -> Jet:
    """Return the logarithm of a matrix that the series reaches."""
    sinh = sinh_near_identity(jets, m - jets.identity(m), inverse)
    is_near = jets.norm(sinh) < math.sqrt(jets.n) / 2
    sinh = jets.xp.where(is_near, sinh, (m - inverse) / 2)
    return jets.multiply(sinh, run(jets, _rung(), sinh_squared(jets, m, inverse)))


def _centred(jets: Jets, a: Jet) -> tuple[Jet, Jet, PerMatrix]:
    """Return M = 2^k·A of about the size of its inverse, that inverse, and k."""
    xp = jets.xp
    first = xp.round(-xp.log2(jets.largest(a)) / 2)  # so that the inverse is in range
    m = a * 2.0**first
    inverse = jets.invert(m)
    second = xp.round((xp.log2(jets.largest(inverse)) - xp.log2(jets.largest(m))) / 2)
    return m * 2.0**second, inverse / 2.0**second, first + second


def _relative_size(jets: Jets, x: Jet, inverse: Jet) -> PerMatrix:
    """Return the size of X beside M, however they are scaled: the largest (X·M⁻¹)ᵢᵢ."""
    diagonal = jets.xp.sum(value_of(x) * value_of(inverse).mT, axis=-1, keepdims=True)
    return jets.largest(diagonal)


def _square_root(
    jets: Jets, m: Jet, inverse: Jet, wanted: Mask, step_limit: PerMatrix
) -> _Iteration:
    """Iterate Y ← (Y + Z⁻¹)/2 and Z ← (Z + Y⁻¹)/2, from M and I, for the wanted matrices.

    Return the last state, whose Y is NaN unless it has converged within the limit.
    """
    small = math.sqrt(jets.roundoff)  # the step after a change of this size is at rounding level
    order = order_of(m)

    def is_active(state: _Iteration) -> Mask:
        within_limit = state.steps - state.settled < step_limit
        return wanted & (state.settled <= order) & within_limit & jets.has_no_nan(state.y)

    def step(state: _Iteration) -> _Iteration:
        active = is_active(state)
        y_inverse = jets.invert(state.y)
        z_inverse = jets.invert(state.z)
        change = value_of(z_inverse) - value_of(state.y)
        norm = jets.norm(state.y)
        # The norm alone would miss a small eigenvalue that is still moving.
        is_still = jets.norm(change) <= small * norm
        is_still &= _relative_size(jets, change, y_inverse) <= small
        condition = norm * jets.norm(y_inverse) / jets.n
        new = _Iteration(
            y=(state.y + z_inverse) / 2,
            z=(state.z + y_inverse) / 2,
            steps=state.steps + 1,
            settled=state.settled + jets.number(is_still),
            error=state.error + jets.roundoff * condition**2,
        )
        if order > 0:
            new = _with_settled_value(jets, new, state)
        return _Iteration(*(jets.updated(active, *pair) for pair in zip(new, state, strict=True)))

    zero = jets.xp.zeros_like(step_limit)
    unit = jets.identity(m)
    # The first step needs no new inverse.
    start = _Iteration((m + unit) / 2, (inverse + unit) / 2, steps=zero, settled=zero, error=zero)
    end = jets.repeat(is_active, step, start)

    root = value_of(end.y)
    squares_to_m = jets.norm(root @ root - value_of(m)) <= small * jets.norm(m)
    return end._replace(y=jets.nan_unless((end.settled > order) & squares_to_m, end.y))


def _with_settled_value(jets: Jets, new: _Iteration, old: _Iteration) -> _Iteration:
    """Let a step change only the derivatives of a matrix whose value has settled.

    Its value then has the bits that it would have alone, so the same matrices are refused.
    """
    xp = jets.xp
    has_settled = old.settled > 0

    def merged(stepped: Jet, before: Jet) -> Jet:
        value = xp.where(has_settled, value_of(before), value_of(stepped))
        return xp.concat([value, stepped[1:, ...]])

    return new._replace(
        y=merged(new.y, old.y),
        z=merged(new.z, old.z),
        settled=xp.where(has_settled, old.settled + 1, new.settled),
        error=xp.where(has_settled, old.error, new.error),
    )
