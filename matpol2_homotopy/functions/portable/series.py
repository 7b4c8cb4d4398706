"""The shipped schemes on jets, and how far their argument must be scaled."""

from typing import Any

from ...programs.array_api import evaluate
from ...programs.jets import Jets
from ...programs.program import IDENTITY
from ..tables import Rung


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
