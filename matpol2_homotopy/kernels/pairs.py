"""Double-double arithmetic on vectors of any width.

A number is the sum of a high and a low double. In a sum of products the high parts are multiplied
and added without error, and all else is added up in the low part.
"""

from typing import NamedTuple

from .primitives import inline
from .vectors import Vector, fma, negated


class Pair(NamedTuple):
    """The number high + low, in each lane."""

    high: Vector
    low: Vector


@inline
def two_sum(a: Vector, b: Vector) -> Pair:
    """Return a + b exactly, as the rounded sum and its error (Knuth)."""
    total = a + b
    added = total - a
    return Pair(total, (a - (total - added)) + (b - added))


@inline
def fast_two_sum(a: Vector, b: Vector) -> Pair:
    """Return a + b in half the operations, and exactly if |a| ≥ |b| (Dekker)."""
    total = a + b
    return Pair(total, b - (total - a))


@inline
def add_product(total: Pair, x: Pair, y: Pair) -> Pair:
    """Return total + x·y, but for the product of the two low parts.

    The low part grows with each term. A `two_sum` of the two parts makes it small again.
    """
    product = x.high * y.high
    product_error = fma(x.high, y.high, negated(product))
    high, sum_error = two_sum(total.high, product)
    rest = fma(x.high, y.low, fma(x.low, y.high, sum_error + product_error))
    return Pair(high, total.low + rest)
