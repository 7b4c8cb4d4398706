"""The chains that reach a degree or an order, their names, and what is known of their roots."""

import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

from ...base.errors import InputError
from ...base.limits import MAX_DEGREE, quoted, whole_number
from .addition import Chain, Pairs, freedom, highest_order, spans_its_degree
from .reduction import reduction

MAX_PRODUCTS = 7
_MOST_NAMED = 3  # chains that a refusal of an order offers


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
#: The same for chains at their highest orders. tools/count_orders.py makes the proved ones again.
ORDER_COUNTS = {
    "1,2,4,8,16": GenericCount(8, proved=True),
    "1,2,3,6,12,24": GenericCount(1361, proved=True),
    "1,2,4,8,12,24": GenericCount(1434, proved=True),
    "1,2,4,8,16,24": GenericCount(408, proved=False),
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
    order : int or None
        The power up to which its schemes are to match a series, which `dimension` and `roots` then
        speak of. None if they are to match a polynomial of its degree.

    Examples
    --------
    >>> from matpol2_homotopy import chains
    >>> chain = chains(30, 6)[0]
    >>> print(chain, chain.dimension, chain.roots, chain.proved)
    1,2,3,6,12,24,30 0 1020 True
    >>> chain = chains(order=15)[0]
    >>> print(chain, chain.highest_order, chain.roots)
    1,2,4,8,16 15 8
    """

    pairs: Pairs
    order: int | None = None

    @property
    def degrees(self) -> tuple[int, ...]:
        """The degree of the argument, which is 1, and then that of each product."""
        return tuple(Chain(1, self.pairs).degrees[1:])

    @property
    def products(self) -> int:
        """The matrix products that its schemes take."""
        return len(self.pairs)

    @property
    def highest_order(self) -> int:
        """The highest power up to which its schemes can match almost every series."""
        return highest_order(self.pairs)

    @property
    def has_free_terms(self) -> bool:
        """Whether its `order` is below its degree, so that the top coefficients are left free."""
        return self.order is not None and self.order < self.degrees[-1]

    @property
    def dimension(self) -> int:
        """The dimension of almost every polynomial's set of roots. `solve` needs 0."""
        weights_in_result = self.products + 1
        matched = self.degrees[-1] if self.order is None else self.order
        return freedom(self.pairs) + weights_in_result - matched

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
        if self.dimension == 0 and not self.has_free_terms and not reduction(self.pairs).levels:
            return GenericCount(1, proved=True)
        return _recorded_count(self)

    def __str__(self) -> str:
        degrees = (0, *self.degrees)
        usual_pairs = next(_all_variants(self.degrees)).pairs
        words = ["1"]
        for (i, j), usual in zip(self.pairs, usual_pairs, strict=True):
            if (i, j) == usual:
                words.append(str(degrees[i] + degrees[j]))
            else:
                words.append(f"{degrees[i]}+{degrees[j]}")
        return ",".join(words)

    def __repr__(self) -> str:
        at_order = "" if self.order is None else f" at order {self.order}"
        return f"<AdditionChain: {self}{at_order}>"


def _recorded_count(chain: AdditionChain) -> GenericCount:
    """Look up the chain's count, at its order if it has one."""
    if chain.dimension:
        return _UNKNOWN
    counts = ORDER_COUNTS if chain.has_free_terms else COUNTS
    return counts.get(str(chain), _UNKNOWN)


def _ways(degrees: tuple[int, ...]) -> Iterator[Pairs]:
    """Yield each choice of factors for the products of these degrees, the most even first."""
    places = list(enumerate(degrees, 1))
    choices = [
        [(i, j) for i, a in places for j, b in places[:i] if a + b == total]
        for total in degrees[1:]
    ]
    return itertools.product(*choices)


@lru_cache(maxsize=2**10)
def _variants(degrees: tuple[int, ...]) -> list[AdditionChain]:
    """Return the chains of full rank with these degrees, the usual one first.

    That has the least dimension, and then the most even factors.
    """
    found = [AdditionChain(pairs) for pairs in _ways(degrees) if spans_its_degree(pairs)]
    return sorted(found, key=lambda chain: chain.dimension)


def _all_variants(degrees: tuple[int, ...]) -> Iterator[AdditionChain]:
    """Yield the `_variants`, and then the chains without full rank, from the highest order."""
    yield from _variants(degrees)
    others = [AdditionChain(pairs) for pairs in _ways(degrees) if not spans_its_degree(pairs)]
    yield from sorted(others, key=lambda chain: (-chain.highest_order, chain.dimension))


def _rising(degrees: tuple[int, ...], degree: int, left: int) -> Iterator[tuple[int, ...]]:
    """Yield every way to go on to that degree in `left` more sums."""
    if not left:
        yield degrees
        return
    for total in sorted({a + b for a in degrees for b in degrees}):
        if degrees[-1] < total <= degree <= total << (left - 1):
            yield from _rising((*degrees, total), degree, left - 1)


def chains(
    degree: int | None = None, products: int | None = None, *, order: int | None = None
) -> list[AdditionChain]:
    """List the chains that reach almost every polynomial of a degree, or series up to an order.

    Parameters
    ----------
    degree : int, optional
        The degree of the polynomial. The chains that reach it are said to have full rank.
    products : int, optional
        The number of products, from 1 to 7. By default, the fewest for which there is a chain.
    order : int, optional
        In place of a degree, the power up to which a series is matched. The chains may have any
        degree from there up, and each has this `order`.

    Returns
    -------
    list of AdditionChain
        The chains, from the least dimension and then the fewest roots. There may be none.

    Raises
    ------
    InputError
        If a number is out of range, or there is not just one of a degree and an order.

    Examples
    --------
    >>> [chain.dimension for chain in chains(32, 6)], chains(33, 6)
    ([0, 0, 0], [])
    >>> chains(order=24)
    [<AdditionChain: 1,2,4,8,16,32 at order 24>]
    """
    if (degree is None) == (order is None):
        raise InputError("give either a degree or an order, for which to list the chains")
    if products is None:
        for fewest in range(1, MAX_PRODUCTS + 1):
            if found := chains(degree, fewest, order=order):
                return found
        return []
    products = whole_number("the number of products", products, 1, MAX_PRODUCTS)
    if order is not None:
        order = whole_number("the order", order, 1, MAX_DEGREE)
        found = [replace(chain, order=order) for chain in _reaching(order, products)]
    else:
        degree = whole_number("the degree", degree, 1, MAX_DEGREE)
        found = [x for degrees in _rising((1,), degree, products) for x in _variants(degrees)]
    return sorted(found, key=_effort)


def _reaching(order: int, products: int) -> Iterator[AdditionChain]:
    """Yield the chains of any degree whose highest order is at least this one."""
    if order > products**2 + 1:  # which is more than their independent weights
        return
    for degree in range(order, 2**products + 1):
        for degrees in _rising((1,), degree, products):
            for pairs in _ways(degrees):
                enough_weights = AdditionChain(pairs, order).dimension >= 0
                if enough_weights and highest_order(pairs) >= order:
                    yield AdditionChain(pairs)


def _effort(chain: AdditionChain) -> tuple[int, float]:
    """Return a key that puts the chains first which are quickest to list."""
    return chain.dimension, _recorded_count(chain).roots or math.inf


def highest_chains(products: int) -> list[AdditionChain]:
    """Return the chains of the highest degree that so many products reach with full rank."""
    products = whole_number("the number of products", products, 1, MAX_PRODUCTS)
    most_weights = products**2 + 1
    return next(filter(None, (chains(degree, products) for degree in range(most_weights, 1, -1))))


def chains_beyond(degree: int, products: int) -> list[AdditionChain]:
    """Return the chains whose highest order is above that degree, each at that order."""
    found = [replace(x, order=x.highest_order) for x in _reaching(degree + 1, products)]
    return sorted(found, key=lambda chain: (-chain.highest_order, _effort(chain)))


def cheapest_finite_chains(
    degree: int | None = None, order: int | None = None
) -> list[AdditionChain]:
    """Return the chains with finitely many roots and the fewest products, if there are any."""
    for products in range(1, MAX_PRODUCTS + 1):
        finite = [x for x in chains(degree, products, order=order) if x.dimension == 0]
        if finite:
            return finite
    return []


def read_chain(given: Any, order: int | None = None) -> AdditionChain:
    """Return a chain with finitely many roots, from itself, its degrees or its name.

    With an `order`, its schemes are to match a series only up to that power.
    """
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

    chain = next((x for x in _all_variants(degrees) if _has_factors(x, parts[1:])), None)
    if chain is None:
        raise InputError(f"{name} is no chain: a product's factors must have earlier degrees")
    if order is not None:
        return _at_order(chain, order)
    if chain.highest_order < degrees[-1]:
        raise InputError(
            f"the chain {name} lacks full rank, so almost no polynomial has a root in it"
            + _finite_order(chain)
        )
    if chain.dimension:
        raise InputError(
            f"the chain {name} has infinitely many roots, a set of dimension {chain.dimension}"
        )
    return chain


def _at_order(chain: AdditionChain, order: int) -> AdditionChain:
    """Return the chain at that order, unless it has no roots there or infinitely many."""
    chain = replace(chain, order=order)
    if order > chain.highest_order:
        fault = "no roots for almost any series"
    elif chain.dimension:
        fault = f"infinitely many roots, a set of dimension {chain.dimension}"
    else:
        return chain
    advice = _finite_order(chain) or "; no order gives it finitely many"
    raise InputError(f"at order {order}, the chain {chain} has {fault}{advice}")


def _finite_order(chain: AdditionChain) -> str:
    """Return a clause that names the order at which the chain has finitely many roots, if any."""
    if replace(chain, order=chain.highest_order).dimension:
        return ""
    return f"; it has finitely many at order {chain.highest_order}"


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
        raise InputError(
            f"{fault}; at degree {degree}, a chain with finitely many roots takes at least "
            f"{others[0].products} products, so use {' or '.join(map(str, others))}"
        )
    raise InputError(
        f"{fault}; at degree {degree}, no chain of up to {MAX_PRODUCTS} products has finitely many "
        "roots, so use plan --deep"
    )


def choose_chain_at_order(given: Any, order: int) -> AdditionChain:
    """Read a chain for a series up to that order. A refusal names the chains that would do."""
    try:
        return read_chain(given, order)
    except InputError as error:
        raise InputError(f"{error}; {advice_at_order(order)}") from None


def advice_at_order(order: int) -> str:
    """Return a clause that names the cheapest chains with finitely many roots at that order."""
    others = cheapest_finite_chains(order=order)
    if not others:
        return (
            f"at order {order}, no chain of up to {MAX_PRODUCTS} products has finitely many roots"
        )
    names = " or ".join(map(str, others[:_MOST_NAMED]))
    return f"at order {order}, use the chain {names}, in {others[0].products} products"
