"""Scalar formulas as lists of operations, which any arithmetic can run.

Every operation is a sum of products or a reciprocal. So a tape can be differentiated, and a linear
unknown can be eliminated from it, with no formula ever being expanded.
"""

import random
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import Any

from flint import nmod

from .chains.addition import PRIME

#: c·a·b for two slots a and b. The factor c is ± a power of two, so that it never rounds.
Summand = tuple[int, int, int]
#: A polynomial in x: from each degree to the slot of its coefficient.
Slots = dict[int, int]
#: The first two slots of every tape hold these numbers.
ZERO, ONE = 0, 1
_LOCK = threading.Lock()  # threads share a chain's tape, and add to it what they need


class Tape:
    """Numbered slots. Each holds an input, a constant, or an operation on earlier slots."""

    def __init__(self) -> None:
        #: A name, a constant, the slot that it is the reciprocal of, or the terms of a sum.
        self.slots: list[str | Fraction | int | tuple[Summand, ...]] = []
        #: The names of the inputs that each slot depends on.
        self.needs: list[frozenset[str]] = []
        self._known: dict[Any, int] = {}
        self._orders: dict[tuple[int, ...], list[int]] = {}
        self._constant(Fraction(ZERO)), self._constant(Fraction(ONE))

    def _slot(self, content: Any, needs: Iterable[str]) -> int:
        with _LOCK:
            slot = self._known.setdefault((type(content), content), len(self.slots))
            if slot == len(self.slots):
                self.slots.append(content)
                self.needs.append(frozenset(needs))
        return slot

    def _constant(self, value: Any) -> int:
        return self._slot(Fraction(value), ())

    def input(self, name: str) -> int:
        return self._slot(name, [name])

    def reciprocal(self, slot: int) -> int:
        content = self.slots[slot]
        if isinstance(content, Fraction):
            return self._constant(1 / content)
        return self._slot(slot, self.needs[slot])

    def sum(self, terms: Iterable[Summand]) -> int:
        kept = sorted((c, max(a, b), min(a, b)) for c, a, b in terms if a and b)
        if len(kept) == 1 and kept[0][::2] == (1, ONE):
            return kept[0][1]
        if needs := self.needed(x for term in kept for x in term[1:]):
            return self._slot(tuple(kept), needs)
        values: list[Any] = self.slots
        return self._constant(sum(c * values[a] * values[b] for c, a, b in kept))

    def expand(self, products: Iterable[tuple[int, Slots, Slots]]) -> Slots:
        """The polynomial Σ c·left·right."""
        terms: dict[int, list[Summand]] = {}
        for c, left, right in products:
            for j, a in left.items():
                for k, b in right.items():
                    if left is not right or j <= k:
                        twice = left is right and j < k
                        terms.setdefault(j + k, []).append((c << twice, a, b))
        return {degree: slot for degree in sorted(terms) if (slot := self.sum(terms[degree]))}

    def used(self, outputs: Iterable[int]) -> list[int]:
        """The slots that it takes to compute these, in order."""
        if (key := tuple(outputs)) in self._orders:
            return self._orders[key]
        wanted, stack = {ZERO, ONE}, list(key)
        while stack:
            if (slot := stack.pop()) not in wanted:
                wanted.add(slot)
                if isinstance(content := self.slots[slot], tuple):
                    stack += [x for term in content for x in term[1:]]
                elif isinstance(content, int):
                    stack.append(content)
        return self._orders.setdefault(key, sorted(wanted))

    def derivatives(self, outputs: Sequence[int], rates: Mapping[str, int]) -> list[int]:
        """Of the outputs, if the named inputs change at the rates in those slots."""
        rate = dict.fromkeys(used := self.used(outputs), ZERO)
        for slot in used:
            if self.needs[slot].isdisjoint(rates):
                continue
            if isinstance(content := self.slots[slot], tuple):
                terms = [(c << (a == b), rate[a], b) for c, a, b in content]
                rate[slot] = self.sum(terms + [(c, a, rate[b]) for c, a, b in content if a != b])
            elif isinstance(content, int):
                rate[slot] = self.sum([(-1, rate[content], self.sum([(1, slot, slot)]))])
            else:
                rate[slot] = rates[str(content)]
        return [rate[slot] for slot in outputs]

    def _replaced(self, outputs: Sequence[int], name: str, new: dict[int, int]) -> list[int]:
        """The outputs, once the slots in `new`, which depend on that input, are replaced."""
        for slot in self.used(outputs):
            if slot in new or name not in self.needs[slot]:
                new.setdefault(slot, slot)
            elif isinstance(content := self.slots[slot], tuple):
                new[slot] = self.sum((c, new[a], new[b]) for c, a, b in content)
            else:
                new[slot] = self.reciprocal(new[int(content)])
        return [new[slot] for slot in outputs]

    def eliminate(self, name: str, equation: int, outputs: Sequence[int]) -> list[int]:
        """The outputs where the input makes `equation` zero. That must be linear in it."""
        linear = [slot for slot in self.used([equation]) if name in self.needs[slot]]
        rests = self._replaced(linear, name, {self.input(name): ZERO})
        slopes = self.derivatives(linear, {name: ONE})
        value = self.sum([(-1, rests[-1], self.reciprocal(slopes[-1]))])
        pairs = zip(rests, slopes, strict=True)
        values = [self.sum([(1, rest, ONE), (1, slope, value)]) for rest, slope in pairs]
        return self._replaced(outputs, name, dict(zip(linear, values, strict=True)))

    def solve(self, rows: list[list[int]]) -> list[list[int]]:
        """A⁻¹B by columns, from the rows of (A B). Pivots are chosen once, for generic inputs."""
        size, rows = len(rows), list(rows)

        def remainder(row: list[int], column: int, known: int) -> int:
            terms = [(-1, row[k], rows[k][column]) for k in range(known)]
            return self.sum([(1, row[column], ONE), *terms])

        # Crout's order, in which each entry of the factors is one sum.
        for k in range(size):
            for row in rows[k:]:
                row[k] = remainder(row, k, k)
            pivots = self.at_random([row[k] for row in rows[k:]])
            rows.insert(k, row := rows.pop(next(i for i, x in enumerate(pivots, k) if x)))
            inverse = self.reciprocal(row[k])
            for j in range(k + 1, len(row)):
                row[j] = self.sum([(1, remainder(row, j, k), inverse)])
        columns = [list(column) for column in zip(*rows, strict=True)][size:]
        for x, k in product(columns, reversed(range(size))):
            x[k] = self.sum([(1, x[k], ONE), *((-1, rows[k][j], x[j]) for j in range(k + 1, size))])
        return columns

    def at_random(self, outputs: Sequence[int]) -> list[nmod]:
        """Their values at one random point modulo the prime."""
        names = self.needed(outputs)
        point = {name: nmod(random.Random(name).randrange(PRIME), PRIME) for name in names}
        return self.run(outputs, point, lambda c: nmod(c.numerator, PRIME) / c.denominator)

    def needed(self, outputs: Iterable[int]) -> frozenset[str]:
        """The names of the inputs that they depend on."""
        return frozenset[str]().union(*(self.needs[slot] for slot in outputs))

    def run(
        self, outputs: Sequence[int], inputs: Mapping[str, Any], convert: Callable[[Fraction], Any]
    ) -> list[Any]:
        """Their values, from the inputs and what makes their kind of number from a fraction."""
        values: dict[int, Any] = {}
        for slot in self.used(outputs):
            if isinstance(content := self.slots[slot], tuple):
                total = values[ZERO]
                for c, a, b in content:
                    term = values[a] if b == ONE else values[a] * values[b]
                    total = total - term if c == -1 else total + (term if c == 1 else term * c)
            elif isinstance(content, int):
                total = 1 / values[content]
            else:
                total = inputs[content] if isinstance(content, str) else convert(content)
            values[slot] = total
        return [values[slot] for slot in outputs]
