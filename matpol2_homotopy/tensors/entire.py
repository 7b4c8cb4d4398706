"""The exponential, the sine and the cosine of jets, each with an estimate of its relative error."""

import math
from functools import partial
from typing import NamedTuple

from ..functions.expm import EXP
from ..functions.identities import doubled_cosine, from_exponentials, squared, tripling_factor
from ..functions.trigonometric import COS, MAX_STEPS_SMALL, SIN
from ..programs.array_api import converted
from .jets import Estimated, Jet, Jets, PerMatrix, PerRow
from .series import scaled_series


class _Squaring(NamedTuple):
    """The state of the squarings. The exponential so far is x + diag(held)."""

    steps_left: PerMatrix
    x: Jet
    #: 1 where the 1 of I is still kept apart from its diagonal entry, and 0 elsewhere.
    held: PerRow
    #: How far the squarings have magnified one rounding error in each diagonal entry.
    drift: PerRow
    #: An estimate of the relative error, in norm.
    error: PerMatrix


def exponential(jets: Jets, a: Jet) -> Estimated:
    """Compute e^A by scaling and squaring.

    The series gives e^X − I, and each 1 of I is kept apart until its own entry has left it. Take
    A = diag(−2⁶⁰, 1), which needs some 60 squarings. The second entry of e^X − I starts near 2⁻⁶⁰,
    which adding 1 would lose. It goes on as x ← x² + 2x, and takes its 1 only at the last step,
    while the first entry takes its own at once.
    """
    xp = jets.xp
    scaled = scaled_series(jets, EXP.series, a)
    ones = xp.ones_like(xp.abs(jets.diagonal(a)))
    start = _Squaring(scaled.steps, scaled.jet, ones, ones * jets.roundoff, scaled.error)
    end = jets.repeat(lambda state: state.steps_left > 0, partial(_square, jets), start)
    # A drift may end in zeros, on which a second attempt would agree.
    valid = xp.all(end.drift < jets.tolerance, axis=-2, keepdims=True)
    return Estimated(jets.nan_unless(valid, jets.shifted(end.x, end.held)), end.error)


def _square(jets: Jets, state: _Squaring) -> _Squaring:
    """Square each matrix that has steps left."""
    xp = jets.xp
    active = state.steps_left > 0
    entries = xp.abs(jets.diagonal(state.x))
    # A squaring doubles the error of an entry that has neither died out nor stayed at 1.
    drift = xp.where(active & (entries > 0.25 / jets.n), 2 * state.drift, state.drift)

    released = jets.zero_unless(active & (entries > 0.5), state.held)
    x = jets.shifted(state.x, released)
    held = state.held - released

    before = _whole_norm(jets, x, held)
    x = jets.updated(active, squared(jets, x, held + held.mT), x)
    after = _whole_norm(jets, x, held)
    # A normal matrix has ‖X‖² ≤ √n·‖X²‖. Beyond that, the product has cancelled.
    cancellation = jets.at_least(1, before / after * before / math.sqrt(jets.n))
    error = xp.where(active, 2 * cancellation * state.error, state.error)
    return _Squaring(state.steps_left - 1, x, held, drift, error)


def _whole_norm(jets: Jets, x: Jet, held: PerRow) -> PerMatrix:
    """Return about the norm of x + diag(held). It is never zero."""
    xp = jets.xp
    return xp.hypot(jets.norm(x), xp.sqrt(xp.sum(held, axis=-2, keepdims=True))) + jets.tiny


class _Tripling(NamedTuple):
    """The state of the steps from sin X to sin 3X."""

    steps_left: PerMatrix
    sine: Jet


def trigonometric(jets: Jets, a: Jet, cosine: bool) -> Estimated:
    """Compute cos A or sin A: by tripling the sine where a few steps do, and else from e^(iA).

    The cosine's series is that of sin(A/2), so it takes one step more: cos A = I − 2·sin²(A/2).
    """
    xp = jets.xp
    scaled = scaled_series(jets, COS.series if cosine else SIN.series, a)
    most_triplings = MAX_STEPS_SMALL - 1 if cosine else MAX_STEPS_SMALL
    near = (scaled.steps <= most_triplings) & (scaled.error < jets.doubtful)

    start = _Tripling(jets.zero_unless(near, scaled.steps), scaled.jet)
    sine = jets.repeat(lambda state: state.steps_left > 0, partial(_triple, jets), start).sine
    tripled = Estimated(doubled_cosine(jets, sine) if cosine else sine, scaled.error)

    def with_far_members() -> Estimated:
        far = _by_exponentials(jets, a, cosine)
        return Estimated(
            xp.where(near, tripled.jet, far.jet), xp.where(near, tripled.error, far.error)
        )

    return jets.either(xp.all(near), then=lambda: tripled, otherwise=with_far_members)


def _triple(jets: Jets, state: _Tripling) -> _Tripling:
    """Triple the angle of each matrix that has steps left."""
    tripled = jets.multiply(state.sine, tripling_factor(jets, state.sine))
    return _Tripling(state.steps_left - 1, jets.updated(state.steps_left > 0, tripled, state.sine))


def _by_exponentials(jets: Jets, a: Jet, cosine: bool) -> Estimated:
    """Compute cos A or sin A from e^(iA), and for a complex A from e^(−iA) too."""
    xp = jets.xp
    turned = 1j * converted(a, jets.precision, make_complex=True)
    if not jets.is_complex:
        plus, error = exponential(jets, turned)
        return Estimated(xp.real(plus) if cosine else xp.imag(plus), error)
    count = a.shape[1]
    both, errors = exponential(jets, xp.concat([turned, -turned], axis=1))
    value = from_exponentials(both[:, :count, ...], both[:, count:, ...], cosine)
    return Estimated(value, errors[:count, ...] + errors[count:, ...])
