"""Product counts of Paterson–Stockmeyer (PS) and of the 6s form, and the choice of s."""

import math

from ..errors import InputError
from ..limits import whole_number

MIN_S = 2


def ps_block(degree: int) -> int:
    """A block size of least cost for PS."""
    return max(1, math.isqrt(degree))


def ps_products(degree: int) -> int:
    s = ps_block(degree)
    return max(0, s + math.ceil(degree / s) - 2)


def products_6s(degree: int, s: int) -> int:
    """s − 1 powers, three products in the core, and one for each block of the tail."""
    return s + 2 + math.ceil((degree - 6 * s) / s)


def choose_s(degree: int, s: int | None = None) -> int:
    """The s of the split degree = 6s + q: the given one, or the smallest of least cost."""
    if degree < 6 * MIN_S:
        raise InputError(
            f"degree {degree} is below {6 * MIN_S}, the least that the 6s form takes; "
            "use plan, which takes any degree"
        )
    if s is None:
        return min(range(MIN_S, degree // 6 + 1), key=lambda s: products_6s(degree, s))
    return whole_number(f"s for degree {degree} = 6s + q", s, MIN_S, degree // 6)
