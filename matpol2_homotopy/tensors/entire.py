"""The exponential, the sine and the cosine of jets, each with an estimate of its relative error."""

import math
from functools import partial
from typing import Any

from ..functions.expm import EXP
from ..functions.identities import doubled_cosine, from_exponentials, squared, tripling_factor
from ..functions.norms import EXACT_UP_TO
from ..functions.tables import TabledSeries, read_table
from ..functions.trigonometric import COS, MAX_STEPS_SMALL, SIN
from .jets import Jets
from .series import growth_rate, probed_rate, run


def _scaled_series(jets: Jets, series: TabledSeries, a: Any) -> tuple[Any, Any, Any]:
    """The series at A/base^steps, the steps that each matrix needs, and the error so far."""
    xp, square = jets.xp, jets.multiply(a, a)
    rungs = [rung for rung in read_table(series.name) if jets.precision in rung.theta]
    # A low degree is exact where a power of A vanishes, but its derivatives are not.
    rungs = rungs if a.shape[0] == 1 else rungs[-1:]
    *reaches, reach = (rung.theta[jets.precision] for rung in rungs)

    # Past the first derivative, the low powers that a tighter rate ignores come in too often.
    small, tightens = jets.n <= EXACT_UP_TO, a.shape[0] <= 2
    size, bound = jets.norm(a), growth_rate(jets, square, tight=small and tightens)
    rate, in_range = bound, bound < jets.roundoff / jets.tiny
    if tightens and not small:  # to save steps, and never to choose a lower degree
        least = (reach / series.scale) ** 2
        probed = partial(probed_rate, jets, square, bound, series.first)
        rate = jets.where(bound <= least, bound, lambda: jets.at_least(least / 2, probed()))
    rate = xp.where(in_range, xp.sqrt(rate), size) * series.scale
    valid = rate < jets.tolerance / jets.tiny  # otherwise entries that matter may underflow
    rate = xp.where(valid, rate, xp.zeros_like(rate))
    steps = xp.ceil(xp.log(jets.at_least(1, rate / reach)) / math.log(series.base))
    scale = jets.only(valid, series.scale * float(series.base) ** -steps)

    x = a * scale
    square *= scale * scale
    square = jets.where(in_range, square, lambda: jets.multiply(x, x))
    short = sum(xp.astype(xp.max(rate) > limit, xp.int32) for limit in reaches)
    value = jets.choose(short, [partial(run, jets, rung, x, square) for rung in rungs])
    # A normal matrix has ‖X‖ ≤ √n·ρ(X). Beyond that, its powers come from cancellation.
    excess = jets.at_least(1, size * scale / (reach * math.sqrt(jets.n)))
    return value, steps, jets.roundoff * excess**4


def exponential(jets: Jets, a: Any) -> tuple[Any, Any]:
    """By scaling and squaring. Each 1 of I is kept apart until its own entry has left it."""
    xp = jets.xp

    def norm(x: Any, held: Any) -> Any:
        return xp.hypot(jets.norm(x), xp.sqrt(xp.sum(held, axis=-2, keepdims=True))) + jets.tiny

    def square(state: Any) -> Any:
        steps, x, held, drift, error = state
        active, entries = steps > 0, xp.abs(jets.diagonal(x))
        # A squaring doubles the error of an entry that has neither died out nor stayed at 1.
        drift = xp.where(active & (entries > 0.25 / jets.n), 2 * drift, drift)
        freed = held * jets.number(active & (entries > 0.5))
        x, held = jets.shifted(x, freed), held - freed
        before = norm(x, held)
        x = jets.updated(active, squared(jets, x, held + held.mT), x)
        cancellation = jets.at_least(1, before / norm(x, held) * before / math.sqrt(jets.n))
        return steps - 1, x, held, drift, xp.where(active, 2 * cancellation * error, error)

    x, steps, error = _scaled_series(jets, EXP.series, a)
    ones = xp.ones_like(xp.abs(jets.diagonal(a)))
    start = steps, x, ones, ones * jets.roundoff, error
    _, x, held, drift, error = jets.repeat(lambda state: state[0] > 0, square, start)
    # A drift may end in zeros, on which a second attempt would agree.
    valid = xp.all(drift < jets.tolerance, axis=-2, keepdims=True)
    return jets.only(valid, jets.shifted(x, held)), error


def trigonometric(jets: Jets, a: Any, cosine: bool) -> tuple[Any, Any]:
    """By tripling the sine where a few steps do, and otherwise from e^(iA)."""
    xp = jets.xp
    x, steps, error = _scaled_series(jets, (COS if cosine else SIN).series, a)
    near = (steps + int(cosine) <= MAX_STEPS_SMALL) & (error < math.sqrt(jets.roundoff))

    def triple(state: Any) -> Any:
        steps, x = state
        return steps - 1, jets.updated(steps > 0, jets.multiply(x, tripling_factor(jets, x)), x)

    def by_exponentials() -> tuple[Any, Any]:
        turned = 1j * xp.astype(a, xp.result_type(a.dtype, xp.complex64))
        if turned.dtype != a.dtype:
            plus, errors = exponential(jets, turned)
            far = xp.real(plus) if cosine else xp.imag(plus)
        else:
            both, errors = exponential(jets, xp.concat([turned, -turned], axis=1))
            count = a.shape[1]
            far = from_exponentials(both[:, :count, ...], both[:, count:, ...], cosine)
            errors = errors[:count, ...] + errors[count:, ...]
        return xp.where(near, x, far), xp.where(near, error, errors)

    x = jets.repeat(lambda state: state[0] > 0, triple, (steps * jets.number(near), x))[1]
    x = doubled_cosine(jets, x) if cosine else x
    return jets.choose(xp.all(near), [by_exponentials, lambda: (x, error)])
