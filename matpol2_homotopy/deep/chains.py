"""Random addition chains for the deep search, whose schemes reach almost every polynomial."""

import random

from ..algebra.chains.addition import Chain as Chain
from ..algebra.chains.full_rank import covers_the_top, has_full_rank

#: Walks, and the slower tests of rank, before a draw gives up. More would find the rare chains at
#: the highest degree for a cost sooner, and waste more on a layout that has none.
_WALKS = 200
_RANK_TESTS = 24
#: How much less often a product passes over the latest node, and starts from the one before.
_PASSING_OVER = 0.3


def reach(s: int, count: int) -> int:
    """Return the highest degree worth trying with `count` pairs: about the number of free weights.

    It is 4s and 6s + 2 for two and three pairs, and 32 for s = 2 and five, which is the record.
    """
    return min(s << count, 2 * s * count + (count - 1) * (count - 2))


def draw(start: Chain, count: int, degree: int, rng: random.Random) -> Chain | None:
    """Continue `start` at random to `count` pairs, with full rank. Return None if that fails."""
    tests = 0
    for _ in range(_WALKS):
        chain = _walk(start, count, degree, rng)
        if chain is None or not covers_the_top(chain):
            continue
        if has_full_rank(chain):
            return chain
        tests += 1
        if tests == _RANK_TESTS:
            break
    return None


def _walk(start: Chain, count: int, degree: int, rng: random.Random) -> Chain | None:
    """Add random pairs until there are `count` and the last has that degree; None at a dead end."""
    degrees = start.degrees
    pairs = list(start.pairs)
    for later in reversed(range(count - len(pairs))):
        options = _next_pairs(degrees, degree, later)
        if not options:
            return None
        # Late nodes have the most lower terms, and so bring the most weights.
        latest = len(degrees) - 1
        odds = [j**2 if i == latest else j**2 * _PASSING_OVER for i, j in options]
        i, j = rng.choices(options, odds)[0]
        pairs.append((i, j))
        degrees.append(degrees[i] + degrees[j])
    return Chain(start.s, tuple(pairs))


def _next_pairs(degrees: list[int], goal: int, later: int) -> list[tuple[int, int]]:
    """Return the pairs that can come next, if `later` further products must reach the goal."""
    latest = len(degrees) - 1
    pairs = []
    for i in (latest, latest - 1):
        for j in range(1, i + 1):
            total = degrees[i] + degrees[j]
            if not degrees[latest] < total <= goal - later or total << later < goal:
                continue
            if later != 1 or goal - total in (total, *degrees):
                pairs.append((i, j))
    return pairs
