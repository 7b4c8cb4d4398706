"""The shipped schemes on jets, and how far their argument must be scaled."""

import math
from typing import Any

from array_api_compat import device

from ..functions.norms import PROBES
from ..functions.tables import Rung
from ..programs.array_api import evaluate
from ..programs.program import IDENTITY
from .jets import Jets


def run(jets: Jets, rung: Rung, x: Any, square: Any = None) -> Any:
    """A scheme at x, whose square may be known."""

    def multiply(left: Any, right: Any) -> Any:
        known = left is x and right is x and square is not None
        return square if known else jets.multiply(left, right)

    shifts = any(term.node == IDENTITY for step in rung.program.steps for term in step.terms)
    unit = jets.shifted(jets.xp.zeros_like(x), 1) if shifts else None
    return evaluate(rung.program, [*map(float, rung.weights)], x, unit, multiply, jets.added)


def growth_rate(jets: Jets, m: Any, tight: bool) -> Any:
    """A number α with ‖M^k‖ ≤ α^k for every k ≥ 2. A tight one costs two products."""
    xp, m = jets.xp, m[:1, ...]

    def norms(x: Any) -> Any:
        """Frobenius's is the less for a dense matrix, and the largest row sum for a sparse one."""
        rows = xp.linalg.vector_norm(x[0, ...], ord=1, axis=-1, keepdims=True)
        return xp.stack([jets.norm(x), xp.max(rows, axis=-2, keepdims=True)])

    rates = norms(m)
    if tight:
        square = m @ m
        tighter = xp.maximum(norms(square) ** (1 / 2), norms(square @ m) ** (1 / 3))
        rates = xp.where(tighter < rates, tighter, rates)  # a power may have overflowed
    return xp.minimum(rates[0, ...], rates[1, ...])


def probed_rate(jets: Jets, m: Any, bound: Any, first: int) -> Any:
    """An estimate of α for every k ≥ `first`, from a few vectors, and no more than its bound.

    As in `norms.probes`, they come from a hash of M, so that no fixed direction goes unseen.
    """
    xp, m = jets.xp, m[:1, ...]
    seeds = 1 + xp.log2(bound + xp.linalg.vector_norm(m, ord=1, axis=-1, keepdims=True)) % 1
    places = xp.arange(1, jets.n * PROBES + 1, dtype=bound.dtype, device=device(m))
    uniform = 2**10 * xp.sin(seeds * xp.reshape(places, (jets.n, PROBES))) % 1 - 0.5
    block, rates = xp.astype(uniform * math.sqrt(12 / PROBES), m.dtype), []
    for k in range(1, 2 * first):
        block = m @ block / bound
        # What underflows is not known to be less.
        size = xp.linalg.matrix_norm(block[0, ...], keepdims=True) + math.sqrt(jets.tiny)
        rates.append(size ** (1 / k))
    return bound * xp.clip(xp.max(xp.stack(rates[first - 1 :]), axis=0), max=1)
