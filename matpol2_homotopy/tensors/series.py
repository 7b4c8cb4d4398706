"""The shipped schemes on jets, and how far their argument must be scaled."""

import math
from functools import partial
from typing import NamedTuple

from array_api_compat import device

from ..functions.norms import EXACT_UP_TO, PROBES
from ..functions.tables import Rung, TabledSeries, read_table
from ..programs.array_api import Array, evaluate
from ..programs.program import IDENTITY
from .jets import Jet, Jets, PerMatrix, order_of, value_of


class Scaled(NamedTuple):
    """A series at A/base^steps, where each matrix has its own number of steps."""

    jet: Jet
    steps: PerMatrix
    #: An estimate of the relative error so far.
    error: PerMatrix


def scaled_series(jets: Jets, series: TabledSeries, a: Jet) -> Scaled:
    """Scale each matrix until the last scheme of a series reaches it, and run a scheme there.

    The whole stack takes the cheapest scheme that reaches all of its members.
    """
    xp = jets.xp
    rungs = [rung for rung in read_table(series.name) if jets.precision in rung.theta]
    if order_of(a) > 0:
        # A low degree is exact where a power of A vanishes, but its derivatives are not.
        rungs = rungs[-1:]
    *lower_reaches, reach = (rung.theta[jets.precision] for rung in rungs)

    square = jets.multiply(a, a)
    norm = jets.norm(a)
    square_rate, square_in_range = _rate_of_square(jets, series, square, reach)
    rate = xp.where(square_in_range, xp.sqrt(square_rate), norm) * series.scale
    valid = rate < jets.tolerance / jets.tiny  # otherwise entries that matter may underflow
    rate = jets.zero_unless(valid, rate)
    steps = xp.ceil(xp.log(jets.at_least(1, rate / reach)) / math.log(series.base))
    scale = jets.nan_unless(valid, series.scale * float(series.base) ** -steps)

    x = a * scale
    square *= scale * scale
    square = jets.where(square_in_range, square, lambda: jets.multiply(x, x))
    too_short = sum(xp.astype(xp.max(rate) > limit, xp.int32) for limit in lower_reaches)
    value = jets.choose(too_short, [partial(run, jets, rung, x, square) for rung in rungs])

    # A normal matrix has ‖X‖ ≤ √n·ρ(X). Beyond that, its powers come from cancellation.
    excess = jets.at_least(1, norm * scale / (reach * math.sqrt(jets.n)))
    return Scaled(value, steps, jets.roundoff * excess**4)


def _rate_of_square(
    jets: Jets, series: TabledSeries, square: Jet, reach: float
) -> tuple[PerMatrix, Array]:
    """Return the rate at which the powers of A² grow, and a mask of where A² is within range."""
    is_small = jets.n <= EXACT_UP_TO
    # Past the first derivative, the low powers that a tighter rate ignores come in too often.
    may_tighten = order_of(square) <= 1
    bound = growth_rate(jets, square, tight=is_small and may_tighten)
    in_range = bound < jets.roundoff / jets.tiny
    if is_small or not may_tighten:
        return bound, in_range

    unscaled = (reach / series.scale) ** 2

    def probed() -> PerMatrix:
        # An estimate may save steps, but is never trusted to choose a lower degree.
        return jets.at_least(unscaled / 2, _probed_rate(jets, square, bound, series.first))

    return jets.where(bound <= unscaled, bound, probed), in_range


def run(jets: Jets, rung: Rung, x: Jet, square: Jet | None = None) -> Jet:
    """Evaluate a scheme at x, whose square may be known already."""

    def multiply(left: Jet, right: Jet) -> Jet:
        if square is not None and left is x and right is x:
            return square
        return jets.multiply(left, right)

    unit = None
    if any(term.node == IDENTITY for step in rung.program.steps for term in step.terms):
        unit = jets.shifted(jets.xp.zeros_like(x), 1)
    weights = [float(weight) for weight in rung.weights]
    return evaluate(rung.program, weights, x, unit, multiply, jets.added)


def growth_rate(jets: Jets, m: Jet, tight: bool) -> PerMatrix:
    """Return a number α with ‖M^k‖ ≤ α^k for every k ≥ 2. A tight one costs two products."""
    xp = jets.xp
    m = value_of(m)

    def norms(x: Jet) -> Array:
        # Frobenius's is the less for a dense matrix, and the largest row sum for a sparse one.
        row_sums = xp.linalg.vector_norm(x[0, ...], ord=1, axis=-1, keepdims=True)
        return xp.stack([jets.norm(x), xp.max(row_sums, axis=-2, keepdims=True)])

    rates = norms(m)
    if tight:
        # Every power from the second on is a product of squares and cubes.
        square = m @ m
        tighter = xp.maximum(norms(square) ** (1 / 2), norms(square @ m) ** (1 / 3))
        rates = xp.where(tighter < rates, tighter, rates)  # a power may have overflowed
    return xp.minimum(rates[0, ...], rates[1, ...])


def _probed_rate(jets: Jets, m: Jet, bound: PerMatrix, first: int) -> PerMatrix:
    """Estimate α for every k ≥ `first` from a few vectors. The result is at most the bound."""
    xp = jets.xp
    m = value_of(m)
    block = _probes(jets, m, bound)
    rates = []
    for power in range(1, 2 * first):
        block = m @ block / bound
        # What underflows is not known to be less.
        norm = xp.linalg.matrix_norm(block[0, ...], keepdims=True) + math.sqrt(jets.tiny)
        if power >= first:
            rates.append(norm ** (1 / power))
    return bound * xp.clip(xp.max(xp.stack(rates), axis=0), max=1)


def _probes(jets: Jets, m: Jet, bound: PerMatrix) -> Array:
    """Return a block V of pseudo-random columns, for which ‖XV‖ is about ‖X‖.

    The standard has no random numbers. As in the plain functions, these come from a hash of M, so
    that no fixed direction goes unseen.
    """
    xp = jets.xp
    row_sums = xp.linalg.vector_norm(m, ord=1, axis=-1, keepdims=True)
    seeds = 1 + xp.log2(bound + row_sums) % 1
    places = xp.arange(1, jets.n * PROBES + 1, dtype=bound.dtype, device=device(m))
    uniform = 2**10 * xp.sin(seeds * xp.reshape(places, (jets.n, PROBES))) % 1 - 0.5
    return xp.astype(uniform * math.sqrt(12 / PROBES), m.dtype)  # its variance was 1/12
