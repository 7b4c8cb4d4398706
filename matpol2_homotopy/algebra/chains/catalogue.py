"""The chains of full rank, their names, and what is known of their roots."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from ...base.errors import InputError
from ...base.limits import MAX_DEGREE, quoted, whole_number
from .addition import Chain, Pairs, freedom, spans_its_degree
from .system import reduction

MAX_PRODUCTS = 7

#: The roots of a random polynomial, and whether Gröbner bases modulo two primes prove that there
#: are no more. benchmarks/chains.py counts them again.
COUNTS = {
    "1,2,3,6,7,12,24": (18, True),
    "1,2,3,6,12,24,25": (28, True),
    "1,2,3,6,7,13,26": (72, True),
    "1,2,3,6,12,24,30": (1020, True),
    "1,2,3,6,12,18,30": (11398, False),
}


@dataclass(frozen=True, repr=False)
class AdditionChain:
    """The degrees of the products in a nested scheme, as `chains` lists them.

    As text it is its name, which `solve` takes as `chain`. If one list of degrees stands for
    several chains, the others spell out a degree as a sum, such as 18+6.

    Attributes
    ----------
    pairs : tuple of pairs
        For each product, the places in `degrees` of its two factors, from 1.

    Examples
    --------
    >>> from matpol2_homotopy import chains
    >>> chain = chains(30, 6)[0]
    >>> print(chain, chain.dimension, chain.roots, chain.proved)
    1,2,3,6,12,24,30 0 1020 True
    """

    pairs: Pairs

    @property
    def degrees(self) -> tuple[int, ...]:
        """Of the argument, and then of each product."""
        return tuple(Chain(1, self.pairs).degrees[1:])

    @property
    def products(self) -> int:
        """The matrix products that its schemes take."""
        return len(self.pairs)

    @property
    def dimension(self) -> int:
        """Of the roots of almost every polynomial. `solve` needs 0, which means finitely many."""
        return freedom(self.pairs) + self.products + 1 - self.degrees[-1]

    @property
    def roots(self) -> int | None:
        """How many almost every polynomial has, where that is finite and known."""
        return self._count[0]

    @property
    def proved(self) -> bool:
        """Whether no polynomial has more isolated roots. If not, `roots` is from monodromy."""
        return self._count[1]

    @property
    def _count(self) -> tuple[int | None, bool]:
        linear = not self.dimension and not reduction(self.pairs).levels
        return (1, True) if linear else COUNTS.get(str(self), (None, False))

    def __str__(self) -> str:
        degrees, usual = (0, *self.degrees), _variants(self.degrees)[0].pairs
        sums = zip(self.pairs, usual, degrees[2:], strict=True)
        words = (f"{d}" if x == y else f"{degrees[x[0]]}+{degrees[x[1]]}" for x, y, d in sums)
        return ",".join(["1", *words])

    def __repr__(self) -> str:
        return f"<AdditionChain: {self}>"


@lru_cache(maxsize=2**10)
def _variants(degrees: tuple[int, ...]) -> list[AdditionChain]:
    """Those of full rank, from the least dimension and the most even factors."""
    places = list(enumerate(degrees, 1))
    ways = [[(i, j) for i, a in places for j, b in places[:i] if a + b == d] for d in degrees[1:]]
    found = map(AdditionChain, filter(spans_its_degree, itertools.product(*ways)))
    return sorted(found, key=lambda chain: chain.dimension)


def _rising(degrees: tuple[int, ...], degree: int, left: int) -> Iterator[tuple[int, ...]]:
    """Every way to go on to that degree in `left` more sums."""
    if not left:
        yield degrees
        return
    for total in sorted({a + b for a in degrees for b in degrees}):
        if degrees[-1] < total <= degree <= total << (left - 1):
            yield from _rising((*degrees, total), degree, left - 1)


def chains(degree: int, products: int | None = None) -> list[AdditionChain]:
    """List every chain of full rank: those whose schemes reach almost every polynomial.

    Parameters
    ----------
    degree : int
        Of the polynomial.
    products : int, optional
        From 1 to 7. By default, the fewest for which there is a chain.

    Returns
    -------
    list of AdditionChain
        From the least dimension, and then the fewest roots. It is empty if there is none.

    Raises
    ------
    InputError
        If a number is out of range.

    Examples
    --------
    >>> [chain.dimension for chain in chains(32, 6)], chains(33, 6)
    ([0, 0, 0], [])
    """
    degree = whole_number("the degree", degree, 1, MAX_DEGREE)
    if products is None:
        return next(filter(None, (chains(degree, k + 1) for k in range(MAX_PRODUCTS))), [])
    products = whole_number("the number of products", products, 1, MAX_PRODUCTS)
    found = [x for degrees in _rising((1,), degree, products) for x in _variants(degrees)]
    return sorted(found, key=lambda x: (x.dimension, COUNTS.get(str(x), [float("inf")])[0]))


def highest_chains(products: int) -> list[AdditionChain]:
    """Those of the highest degree. It is at most the number of weights."""
    products = whole_number("the number of products", products, 1, MAX_PRODUCTS)
    return next(filter(None, (chains(d, products) for d in range(products**2 + 1, 1, -1))))


def read_chain(given: Any) -> AdditionChain:
    """A chain with finitely many roots, from itself, its degrees or its name."""
    try:
        text = given if isinstance(given, str | AdditionChain) else ",".join(map(str, given))
    except TypeError:
        text = repr(given)
    words = re.split(r"\s*,\s*|\s+", str(text).strip(" ()[]"))
    if not all(re.fullmatch(r"[0-9]{1,4}(\+[0-9]{1,4})?", word) for word in words):
        raise InputError(f"a chain is a list of degrees, such as 1,2,4,8, not {quoted(text)}")
    name, sums = quoted(",".join(words)), [sorted(map(int, word.split("+"))) for word in words]
    degrees = tuple(map(sum, sums))
    if not 1 < len(degrees) <= MAX_PRODUCTS + 1:
        raise InputError(f"the chain {name} must have from 1 to {MAX_PRODUCTS} products")
    if degrees[0] != 1 or degrees not in _rising((1,), degrees[-1], len(degrees) - 1):
        raise InputError(f"{name} is no chain: degrees rise from 1, each the sum of two before it")
    for chain in _variants(degrees):
        factors = ([degrees[j - 1], degrees[i - 1]] for i, j in chain.pairs)
        if all(len(x) == 1 or x == y for x, y in zip(sums[1:], factors, strict=True)):
            if chain.dimension:
                size = f"a set of dimension {chain.dimension}"
                raise InputError(f"the chain {name} has infinitely many roots, {size}")
            return chain
    raise InputError(f"the chain {name} lacks full rank, so almost no polynomial has a root in it")


def choose_chain(given: Any, degree: int) -> AdditionChain:
    """`read_chain` for a polynomial of that degree. A refusal names the chains that would do."""
    try:
        if (chain := read_chain(given)).degrees[-1] == degree:
            return chain
        fault = f"the chain {chain} has degree {chain.degrees[-1]}, and the polynomial {degree}"
    except InputError as error:
        fault = str(error)
    for products in range(1, MAX_PRODUCTS + 1):
        if names := [str(x) for x in chains(degree, products) if not x.dimension]:
            raise InputError(f"{fault}; at degree {degree}, use {' or '.join(names)}")
    raise InputError(
        f"{fault}; at degree {degree}, no chain of up to {MAX_PRODUCTS} products has finitely many "
        "roots, so use plan --deep"
    )
