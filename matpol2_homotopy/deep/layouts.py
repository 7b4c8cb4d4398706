"""The ways to spend a number of products on a polynomial: powers, nested cores and a PS tail."""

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
        return [part] * bool(part) + [self.s] * whole + [self.degree] * (self.cores - 1)

    @property
    def products(self) -> int:
        leap = _chain_length(self.degree // self.s) if self.cores > 1 else 0
        return self.s - 1 + leap + self.cores * self.pairs + len(self.widths)


@cache
def _chain_length(exponent: int) -> int:
    return len(addition_chain(exponent, {1}))


def layouts(degree: int, products: int, chebyshev: bool) -> list[Layout]:
    """Those of exactly that cost whose cores have enough coefficients."""
    every = (
        layout
        for s in range(2, 3 * ps_block(degree) // 2 + 1)
        for pairs in range(2, _MOST_PAIRS + 1)
        for layout in _candidates(degree, products, s, pairs, chebyshev)
        if s + pairs <= layout.degree <= min(reach(s, pairs), MAX_CORE) and layout.q >= 0
    )
    return sorted({layout for layout in every if layout.products == products})


def _candidates(
    degree: int, products: int, s: int, pairs: int, chebyshev: bool
) -> Iterator[Layout]:
    # The longest tail leaves the least core. Few pairs reach only multiples of s, so those too.
    least = degree - s * (products - (s - 1) - pairs)
    for size in (least, least + -least % s):
        yield Layout(s, pairs, size, 1, degree - size)
    # Doubling is the one short way to a high T_k.
    for multiple in (4, 8, 16) if chebyshev else range(4, 17):
        size = multiple * s
        for cores in range(2, degree // size + 1):
            yield Layout(s, pairs, size, cores, degree - cores * size)


def fewest_products(degree: int) -> int:
    """No layout takes fewer."""
    return next(1 + pairs for pairs in range(2, degree + 3) if reach(2, pairs) >= degree)
