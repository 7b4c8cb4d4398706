"""The ways to spend a number of products on a polynomial: powers, nested cores and a PS tail."""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from ..schemes.cost import ps_block
from ..schemes.form import addition_chain
from .chains import reach

#: A step of the search costs the cube of a core's degree. Beyond this, several cores do better.
MAX_CORE = 144
_MOST_PAIRS = 11  # longer chains rarely converge, and a tail or a second core replaces them


class Layout(NamedTuple):
    """P = (… (C_1·x^degree + C_2)·x^degree + … + C_cores)·x^q + tail, in the manner of Horner.

    Each core C has that degree, and takes `pairs` products after the powers up to x^s, which all
    share. The tail has the q lowest terms, s to a product. On an interval, read T_k for x^k.

    For example, s = 2, pairs = 4, degree = 20 and q = 3 is P = (C·x² + B_1)·x + B_0, of degree 23:

    >>> layout = Layout(s=2, pairs=4, degree=20, q=3)
    >>> layout.widths, layout.products
    ([1, 2], 7)
    """

    s: int
    pairs: int
    degree: int
    cores: int = 1
    q: int = 0

    @property
    def widths(self) -> list[int]:
        """The degree of each multiplier, from the last to the first."""
        whole, part = divmod(self.q, self.s)
        tail = [self.s] * whole
        if part:
            tail.insert(0, part)
        return tail + [self.degree] * (self.cores - 1)

    @property
    def products(self) -> int:
        """What the powers, the cores and the multipliers cost together."""
        powers = self.s - 1
        if self.cores > 1:  # x^degree must be reached from x^s
            powers += _chain_length(self.degree // self.s)
        return powers + self.cores * self.pairs + len(self.widths)


@cache
def _chain_length(exponent: int) -> int:
    return len(addition_chain(exponent, {1}))


def layouts(degree: int, products: int, chebyshev: bool) -> list[Layout]:
    """Return the layouts of exactly that cost whose cores have enough coefficients."""
    found = set()
    for s in range(2, 3 * ps_block(degree) // 2 + 1):
        for pairs in range(2, _MOST_PAIRS + 1):
            for layout in _candidates(degree, products, s, pairs, chebyshev):
                is_in_reach = s + pairs <= layout.degree <= min(reach(s, pairs), MAX_CORE)
                if is_in_reach and layout.q >= 0 and layout.products == products:
                    found.add(layout)
    return sorted(found)


def _candidates(
    degree: int, products: int, s: int, pairs: int, chebyshev: bool
) -> Iterator[Layout]:
    """Yield layouts of the right degree, with one core or several. Their cost may be wrong."""
    # The longest tail leaves the least core. Few pairs reach only multiples of s, so those too.
    tail_products = products - (s - 1) - pairs
    least = degree - s * tail_products
    for size in (least, s * math.ceil(least / s)):
        yield Layout(s, pairs, size, 1, degree - size)
    # Doubling is the one short way to a high T_k.
    multiples = (4, 8, 16) if chebyshev else range(4, 17)
    for multiple in multiples:
        size = multiple * s
        for cores in range(2, degree // size + 1):
            yield Layout(s, pairs, size, cores, degree - cores * size)


def fewest_products(degree: int) -> int:
    """Return a lower bound on the cost of any layout of this degree."""
    return next(1 + pairs for pairs in range(2, degree + 3) if reach(2, pairs) >= degree)
