"""Product counts of Paterson–Stockmeyer (PS) and of the other forms, and the choice of s."""

import math

from ..base.errors import InputError
from ..base.limits import whole_number
from .cores import CORES

MIN_S = 2


def ps_block(degree: int) -> int:
    """Return a block size of least cost for PS."""
    return max(1, math.isqrt(degree))


def products(kind: str, degree: int, s: int) -> int:
    """Return the cost: s − 1 powers, the core's products, and one for each block of the tail."""
    core = CORES[kind]
    tail_blocks = math.ceil(degree / s) - core.reach
    return s - 1 + core.products + tail_blocks


def ps_products(degree: int) -> int:
    """Return the least cost of PS on a dense polynomial."""
    return max(0, products("ps", degree, ps_block(degree)))


def choose_s(degree: int, s: int | None = None, kind: str = "6s") -> int:
    """Return the s that splits the degree into core and tail: that given, or the least cheapest."""
    core = CORES[kind]
    if degree < core.reach * MIN_S:
        raise InputError(
            f"degree {degree} is below {core.reach * MIN_S}, the least that the {core.title} "
            "takes; use plan, which takes any degree"
        )
    if kind == "degree20":
        if s not in (None, MIN_S):
            raise InputError(f"the {core.title} has s = {MIN_S}, not {s!r}; leave s out")
        return MIN_S
    largest = degree // core.reach
    if s is None:
        return min(range(MIN_S, largest + 1), key=lambda s: products(kind, degree, s))
    return whole_number(f"s for degree {degree} = {kind} + q", s, MIN_S, largest)
