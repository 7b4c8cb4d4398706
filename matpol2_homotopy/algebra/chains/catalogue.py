"""The chains of full rank, their names, and what is known of their roots."""

import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from ...base.errors import InputError
from ...base.limits import MAX_DEGREE, quoted, whole_number
from .addition import Chain, Pairs, freedom, spans_its_degree
from .reduction import reduction

MAX_PRODUCTS = 7


class GenericCount(NamedTuple):
    """How many roots almost every polynomial has in one chain."""

    roots: int | None
    #: Whether Gröbner bases modulo two primes, or linear equations, show that there are no more.
    proved: bool


#: The counts that are known, by the chain's name. benchmarks/chains.py makes them again.
COUNTS = {
    "1,2,3,6,7,12,24": GenericCount(18, proved=True),
    "1,2,3,6,12,24,25": GenericCount(28, proved=True),
    "1,2,3,6,7,13,26": GenericCount(72, proved=True),
    "1,2,3,6,12,24,30": GenericCount(1020, proved=True),
    "1,2,3,6,12,18,30": GenericCount(11398, proved=False),
}
_UNKNOWN = GenericCount(None, proved=False)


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
        """The degree of the argument, which is 1, and then that of each product."""
        return tuple(Chain(1, self.pairs).degrees[1:])

    @property
    def products(self) -> int:
        """The matrix products that its schemes take."""
        return len(self.pairs)

    @property
    def dimension(self) -> int:
        """The dimension of almost every polynomial's set of roots. `solve` needs 0."""
        weights_in_result = self.products + 1
        return freedom(self.pairs) + weights_in_result - self.degrees[-1]

    @property
    def roots(self) -> int | None:
        """How many roots almost every polynomial has, where that is finite and known."""
        return self._count.roots

    @property
    def proved(self) -> bool:
        """Whether no polynomial has more isolated roots. If not, `roots` is from monodromy."""
        return self._count.proved

    @property
    def _count(self) -> GenericCount:
        if self.dimension == 0 and not reduction(self.pairs).levels:
            return GenericCount(1, proved=True)
        return COUNTS.get(str(self), _UNKNOWN)

    def __str__(self) -> str:
        degrees = (0, *self.degrees)
        usual_pairs = _variants(self.degrees)[0].pairs
        words = ["1"]
        for (i, j), usual in zip(self.pairs, usual_pairs, strict=True):
            if (i, j) == usual:
                words.append(str(degrees[i] + degrees[j]))
            else:
                words.append(f"{degrees[i]}+{degrees[j]}")
        return ",".join(words)

    def __repr__(self) -> str:
        return f"<AdditionChain: {self}>"


@lru_cache(maxsize=2**10)
def _variants(degrees: tuple[int, ...]) -> list[AdditionChain]:
    """Return the chains of full rank with these degrees, the usual one first.

    That has the least dimension, and then the most even factors.
    """
    places = list(enumerate(degrees, 1))
    ways = [
        [(i, j) for i, a in places for j, b in places[:i] if a + b == total]
        for total in degrees[1:]
    ]
    found = [AdditionChain(pairs) for pairs in itertools.product(*ways) if spans_its_degree(pairs)]
    return sorted(found, key=lambda chain: chain.dimension)


def _rising(degrees: tuple[int, ...], degree: int, left: int) -> Iterator[tuple[int, ...]]:
    """Yield every way to go on to that degree in `left` more sums."""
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
        The degree of the polynomial.
    products : int, optional
        The number of products, from 1 to 7. By default, the fewest for which there is a chain.

    Returns
    -------
    list of AdditionChain
        The chains, from the least dimension and then the fewest roots. There may be none.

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
        for fewest in range(1, MAX_PRODUCTS + 1):
            if found := chains(degree, fewest):
                return found
        return []
    products = whole_number("the number of products", products, 1, MAX_PRODUCTS)
    found = [chain for degrees in _rising((1,), degree, products) for chain in _variants(degrees)]
    return sorted(found, key=_effort)


def _effort(chain: AdditionChain) -> tuple[int, float]:
    """Return a key that puts the chains first which are quickest to list."""
    return chain.dimension, COUNTS.get(str(chain), _UNKNOWN).roots or math.inf


def highest_chains(products: int) -> list[AdditionChain]:
    """Return the chains of the highest degree that so many products reach with full rank."""
    products = whole_number("the number of products", products, 1, MAX_PRODUCTS)
    most_weights = products**2 + 1
    return next(filter(None, (chains(degree, products) for degree in range(most_weights, 1, -1))))


def cheapest_finite_chains(degree: int) -> list[AdditionChain]:
    """Return the chains with finitely many roots and the fewest products, if there are any."""
    for products in range(1, MAX_PRODUCTS + 1):
        finite = [chain for chain in chains(degree, products) if chain.dimension == 0]
        if finite:
            return finite
    return []


def read_chain(given: Any) -> AdditionChain:
    """Return a chain with finitely many roots, from itself, its degrees or its name."""
    words = _words(given)
    name = quoted(",".join(words))
    # For each node its degree, or the degrees of its two factors.
    parts = [sorted(map(int, word.split("+"))) for word in words]
    degrees = tuple(map(sum, parts))
    products = len(degrees) - 1
    if not 1 <= products <= MAX_PRODUCTS:
        raise InputError(f"the chain {name} must have from 1 to {MAX_PRODUCTS} products")
    if degrees[0] != 1 or degrees not in _rising((1,), degrees[-1], products):
        raise InputError(f"{name} is no chain: degrees rise from 1, each the sum of two before it")

    chain = next((x for x in _variants(degrees) if _has_factors(x, parts[1:])), None)
    if chain is None:
        raise InputError(
            f"the chain {name} lacks full rank, so almost no polynomial has a root in it"
        )
    if chain.dimension:
        raise InputError(
            f"the chain {name} has infinitely many roots, a set of dimension {chain.dimension}"
        )
    return chain


def _words(given: Any) -> list[str]:
    """Split a chain's name or its list of degrees into words, such as "12" and "18+6"."""
    if isinstance(given, str | AdditionChain):
        text = str(given)
    else:
        try:
            text = ",".join(map(str, given))
        except TypeError:
            text = repr(given)
    words = re.split(r"\s*,\s*|\s+", text.strip(" ()[]"))
    if not all(re.fullmatch(r"[0-9]{1,4}(\+[0-9]{1,4})?", word) for word in words):
        raise InputError(f"a chain is a list of degrees, such as 1,2,4,8, not {quoted(text)}")
    return words


def _has_factors(chain: AdditionChain, parts: list[list[int]]) -> bool:
    """Tell whether each product that is spelled out as a sum has factors of those degrees."""
    degrees = (0, *chain.degrees)
    return all(
        len(spelled) == 1 or spelled == [degrees[j], degrees[i]]
        for spelled, (i, j) in zip(parts, chain.pairs, strict=True)
    )


def choose_chain(given: Any, degree: int) -> AdditionChain:
    """Read a chain for a polynomial of that degree. A refusal names the chains that would do."""
    try:
        chain = read_chain(given)
    except InputError as error:
        fault = str(error)
    else:
        if chain.degrees[-1] == degree:
            return chain
        fault = f"the chain {chain} has degree {chain.degrees[-1]}, and the polynomial {degree}"
    if others := cheapest_finite_chains(degree):
        raise InputError(f"{fault}; at degree {degree}, use {' or '.join(map(str, others))}")
    raise InputError(
        f"{fault}; at degree {degree}, no chain of up to {MAX_PRODUCTS} products has finitely many "
        "roots, so use plan --deep"
    )
