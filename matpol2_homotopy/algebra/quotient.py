"""What a Gröbner basis says about its roots: dimension, number and multiplicities.

The monomials that no leading monomial divides form a staircase. If it is finite, it is a basis of
the polynomials modulo the system, and has one member for each root. For the leading monomials x²
and y² it is 1, x, y and xy, so there are four roots.
"""

import json
import random
import sys
import tempfile
from collections import Counter
from functools import cache
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np
from flint import nmod_mat

from ..base.processes import run_child
from .groebner import Monomial, leading_monomials, read_basis

#: Pairs of a multiplicity and the number of distinct roots that have it.
Multiplicities = tuple[tuple[int, int], ...]

_CHILD_PROGRAM = f"""
import json, sys
with open("input") as file:
    sys.path[:], *arguments = json.load(file)
from {__name__} import multiplicities
print(json.dumps(multiplicities(*arguments)))
"""


class Size(NamedTuple):
    """What the leading monomials alone tell."""

    #: The dimension of the solution set, or −1 if it is empty.
    dimension: int
    #: The number of roots with multiplicity; None if there are infinitely many.
    total: int | None


def size(basis: str, n: int) -> Size:
    """Return the size of the solution set of a basis in n unknowns, whole or not."""
    leading = leading_monomials(basis, n)
    dimension = _dimension(leading)
    return Size(dimension, len(_staircase(leading)) if dimension <= 0 else None)


def _dimension(leading: list[Monomial]) -> int:
    """Return the most unknowns that no leading monomial lies wholly in; −1 if there is no root."""
    unknowns = range(len(leading[0]))
    supports = [{j for j in unknowns if monomial[j]} for monomial in leading]
    dimension = -1
    for count in range(len(unknowns) + 1):
        subsets = map(set, combinations(unknowns, count))
        if all(any(used <= subset for used in supports) for subset in subsets):
            break  # and so does every larger subset hold one
        dimension = count
    return dimension


def _shift(monomial: Monomial, j: int, by: int = 1) -> Monomial:
    """Return the monomial times that power of unknown j."""
    return (*monomial[:j], monomial[j] + by, *monomial[j + 1 :])


def _staircase(leading: list[Monomial]) -> list[Monomial]:
    """Return the monomials that no leading monomial divides, degree by degree."""
    corners = set(leading)
    unknowns = range(len(leading[0]))
    inside: list[Monomial] = []
    layer = {(0,) * len(unknowns)} - corners
    while layer:
        inside += sorted(layer)
        # A monomial is inside if it is no corner, and all its divisors are inside.
        ways = Counter(_shift(monomial, j) for monomial in layer for j in unknowns)
        layer = {m for m, divisors in ways.items() if divisors == len(m) - m.count(0)} - corners
    return inside


def multiplicities(basis: str, n: int, prime: int) -> Multiplicities:
    """Return the multiplicities of the roots of a whole basis in n unknowns.

    Multiplication by a linear form is a matrix on the staircase. Its eigenvalues are the form's
    values at the roots, each as often as that root's multiplicity.
    """
    rules = {next(iter(g)): g for g in read_basis(basis, n)}  # by their leading monomials
    staircase = _staircase(list(rules))
    place = {monomial: i for i, monomial in enumerate(staircase)}
    unknowns = range(n)
    integer = np.int64 if prime < 2**31 else object  # it must hold a product

    @cache
    def normal_form(monomial: Monomial) -> np.ndarray:
        """Return the monomial as a combination of the staircase."""
        if monomial in place:
            return np.eye(1, len(place), place[monomial], dtype=integer)[0]
        if monomial in rules:
            return np.array([-rules[monomial].get(m, 0) % prime for m in staircase], integer)
        # Take out one unknown, reduce the rest, and multiply each of its terms by that unknown.
        j = next(j for j in unknowns if monomial[j] and _shift(monomial, j, -1) not in place)
        factor = normal_form(_shift(monomial, j, -1))
        total = np.zeros(len(place), integer)
        for i in np.flatnonzero(factor):
            total = (total + factor[i] * normal_form(_shift(staircase[i], j))) % prime
        return total

    def spectrum(form: dict[int, int]) -> Multiplicities:
        """Return those of the eigenvalues, for the form with these weights on the unknowns."""
        rows = [
            sum(weight * normal_form(_shift(monomial, j)) % prime for j, weight in form.items())
            for monomial in staircase
        ]
        _, factors = nmod_mat(np.array(rows).tolist(), prime).charpoly().factor_squarefree()
        counts: Counter[int] = Counter()
        for factor, multiplicity in factors:
            counts[int(multiplicity)] += factor.degree()
        return tuple(sorted(counts.items()))

    # The last unknown costs least, and settles it if it takes a different value at every root.
    cheap = spectrum({unknowns[-1]: 1})
    if cheap == ((1, len(staircase)),):
        return cheap
    rng = random.Random(prime)
    return spectrum({j: rng.randrange(1, prime) for j in unknowns})


def multiplicities_within(seconds: float | None, basis: str, n: int, prime: int) -> Multiplicities:
    """Return `multiplicities` from a child process, as FLINT cannot be stopped within a matrix."""
    with tempfile.TemporaryDirectory() as folder:
        places = [str(Path(place).absolute()) for place in sys.path]
        Path(folder, "input").write_text(json.dumps([places, basis, n, prime]))
        command = [sys.executable, "-c", _CHILD_PROGRAM]
        output = run_child("the count of multiplicities", command, Path(folder), seconds)
    return tuple((multiplicity, roots) for multiplicity, roots in json.loads(output))
