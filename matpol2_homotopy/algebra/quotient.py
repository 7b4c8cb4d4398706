"""What a Gröbner basis says about its roots: dimension, number and multiplicities."""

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

    dimension: int
    #: The number of roots with multiplicity; None if there are infinitely many.
    total: int | None


def size(basis: str, s: int) -> Size:
    """Of the solution set of a basis, whole or not."""
    leading = leading_monomials(basis, s)
    dimension = _dimension(leading)
    return Size(dimension, len(_staircase(leading)) if dimension <= 0 else None)


def _dimension(leading: list[Monomial]) -> int:
    """The most unknowns that no leading monomial lies wholly in; −1 if there is no root."""
    unknowns = range(len(leading[0]))
    supports = [{j for j in unknowns if monomial[j]} for monomial in leading]
    subsets = (set(c) for size in range(len(unknowns) + 1) for c in combinations(unknowns, size))
    free = (len(subset) for subset in subsets if not any(used <= subset for used in supports))
    return max(free, default=-1)


def _shift(monomial: Monomial, j: int, by: int = 1) -> Monomial:
    return (*monomial[:j], monomial[j] + by, *monomial[j + 1 :])


def _staircase(leading: list[Monomial]) -> list[Monomial]:
    """The monomials that no leading monomial divides: as many as there are roots."""
    corners, unknowns = set(leading), range(len(leading[0]))
    inside: list[Monomial] = []
    layer = {(0,) * len(unknowns)} - corners
    while layer:
        inside += sorted(layer)
        # A monomial is inside if it is no corner, and all its divisors are inside.
        ways = Counter(_shift(monomial, j) for monomial in layer for j in unknowns)
        layer = {m for m, n in ways.items() if n == len(m) - m.count(0)} - corners
    return inside


def multiplicities(basis: str, s: int, prime: int) -> Multiplicities:
    """The eigenvalues of multiplication by a linear form are its values at the roots."""
    rules = {next(iter(g)): g for g in read_basis(basis, s)}
    staircase, rng = _staircase(list(rules)), random.Random(prime)
    place = {monomial: i for i, monomial in enumerate(staircase)}
    unknowns = range(s)
    integer = np.int64 if prime < 2**31 else object

    @cache
    def normal_form(monomial: Monomial) -> np.ndarray:
        if monomial in place:
            return np.eye(1, len(place), place[monomial], dtype=integer)[0]
        if monomial in rules:
            return np.array([-rules[monomial].get(m, 0) % prime for m in staircase], integer)
        j = next(j for j in unknowns if monomial[j] and _shift(monomial, j, -1) not in place)
        factor, total = normal_form(_shift(monomial, j, -1)), np.zeros(len(place), integer)
        for i in np.flatnonzero(factor):
            total = (total + factor[i] * normal_form(_shift(staircase[i], j))) % prime
        return total

    def spectrum(form: dict[int, int]) -> Multiplicities:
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
    if (cheap := spectrum({unknowns[-1]: 1})) == ((1, len(staircase)),):
        return cheap
    return spectrum({j: rng.randrange(1, prime) for j in unknowns})


def multiplicities_within(seconds: float | None, basis: str, s: int, prime: int) -> Multiplicities:
    """The same from a child process, because FLINT cannot be stopped in the middle of a matrix."""
    with tempfile.TemporaryDirectory() as folder:
        places = [str(Path(place).absolute()) for place in sys.path]
        Path(folder, "input").write_text(json.dumps([places, basis, s, prime]))
        command = [sys.executable, "-c", _CHILD_PROGRAM]
        output = run_child("the count of multiplicities", command, Path(folder), seconds)
    return tuple((m, n) for m, n in json.loads(output))
