"""Scalar formulas as lists of operations, which any arithmetic can run.

Every operation is a sum of products or a reciprocal. So a tape can be differentiated, and a linear
unknown can be eliminated from it, with no formula ever being expanded. Here a·b − 1 = 0 is solved
for b, and that is put into a + b:

>>> tape = Tape()
>>> a, b = tape.input("a"), tape.input("b")
>>> equation = tape.sum([(1, a, b), (-1, ONE, ONE)])
>>> outputs = tape.eliminate("b", equation, [tape.sum([(1, a, ONE), (1, b, ONE)])])
>>> tape.run(outputs, {"a": 4.0}, float)
[4.25]
"""

import random
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from flint import nmod

#: Ranks and identities are tested at a random point modulo this. One in some 10^16 tests errs.
PRIME = 2**61 - 1

#: c·a·b for two slots a and b. The factor c is ± a power of two, so that it never rounds.
Summand = tuple[int, int, int]
#: A polynomial in x: from each degree to the slot of its coefficient.
Slots = dict[int, int]
#: c·left·right for two polynomials in x.
Multiple = tuple[int, Slots, Slots]
#: What a slot holds: an input's name, a constant, the slot that it is the reciprocal of, or a sum.
Content = str | Fraction | int | tuple[Summand, ...]
#: An element of any ring: a float, a ball, a residue, an array, a polynomial.
Number = Any

#: The first two slots of every tape hold these numbers.
ZERO = 0
ONE = 1
_LOCK = threading.Lock()  # threads share a chain's tape, and add to it what they need


class Tape:
    """Numbered slots. Each holds an input, a constant, or an operation on earlier slots.

    The methods that write a formula return its slot, and equal contents share one.
    """

    def __init__(self) -> None:
        self.slots: list[Content] = []
        #: The names of the inputs that each slot depends on.
        self.needs: list[frozenset[str]] = []
        self._known: dict[tuple[type, Content], int] = {}
        self._orders: dict[tuple[int, ...], list[int]] = {}
        self._constant(ZERO)
        self._constant(ONE)

    def _slot(self, content: Content, needs: Iterable[str]) -> int:
        key = (type(content), content)  # or the constant 2 would pass for the reciprocal of slot 2
        with _LOCK:
            if key not in self._known:
                self._known[key] = len(self.slots)
                self.slots.append(content)
                self.needs.append(frozenset(needs))
            return self._known[key]

    def _constant(self, value: Fraction | int) -> int:
        return self._slot(Fraction(value), ())

    def input(self, name: str) -> int:
        """Return the slot of the input of that name."""
        return self._slot(name, [name])

    def reciprocal(self, slot: int) -> int:
        """Return the slot of 1 over that one."""
        content = self.slots[slot]
        if isinstance(content, Fraction):
            return self._constant(1 / content)
        return self._slot(slot, self.needs[slot])

    def product(self, a: int, b: int) -> int:
        """Return the slot of a·b."""
        return self.sum([(1, a, b)])

    def sum(self, terms: Iterable[Summand]) -> int:
        """Return the slot of Σ c·a·b. Zero terms are dropped, and constants are folded."""
        kept = sorted((c, max(a, b), min(a, b)) for c, a, b in terms if a != ZERO and b != ZERO)
        if len(kept) == 1:
            c, a, b = kept[0]
            if c == 1 and b == ONE:
                return a
        needs = self.needed(slot for _, a, b in kept for slot in (a, b))
        if needs:
            return self._slot(tuple(kept), needs)
        constants: list[Any] = self.slots
        return self._constant(sum(c * constants[a] * constants[b] for c, a, b in kept))

    def expand(self, products: Iterable[Multiple]) -> Slots:
        """Return the polynomial Σ c·left·right. A square takes each mixed term once, doubled."""
        terms: dict[int, list[Summand]] = {}
        for c, left, right in products:
            for j, a in left.items():
                for k, b in right.items():
                    if left is not right or j == k:
                        terms.setdefault(j + k, []).append((c, a, b))
                    elif j < k:
                        terms.setdefault(j + k, []).append((2 * c, a, b))
        sums = {degree: self.sum(terms[degree]) for degree in sorted(terms)}
        return {degree: slot for degree, slot in sums.items() if slot != ZERO}

    def used(self, outputs: Iterable[int]) -> list[int]:
        """Return the slots that it takes to compute these, in order."""
        key = tuple(outputs)
        if key in self._orders:
            return self._orders[key]
        wanted = {ZERO, ONE}
        waiting = list(key)
        while waiting:
            slot = waiting.pop()
            if slot in wanted:
                continue
            wanted.add(slot)
            content = self.slots[slot]
            if isinstance(content, tuple):
                waiting += [operand for _, a, b in content for operand in (a, b)]
            elif isinstance(content, int):
                waiting.append(content)
        return self._orders.setdefault(key, sorted(wanted))

    def needed(self, outputs: Iterable[int]) -> frozenset[str]:
        """Return the names of the inputs that the outputs depend on."""
        return frozenset[str]().union(*(self.needs[slot] for slot in outputs))

    def divisors(self, outputs: Iterable[int]) -> list[int]:
        """Return the slots whose reciprocals the outputs take."""
        contents = (self.slots[slot] for slot in self.used(outputs))
        return [content for content in contents if isinstance(content, int)]

    def derivatives(self, outputs: Sequence[int], rates: Mapping[str, int]) -> list[int]:
        """Return how the outputs change, if the named inputs do at the rates in those slots."""
        used = self.used(outputs)
        rate = dict.fromkeys(used, ZERO)
        for slot in used:
            if self.needs[slot].isdisjoint(rates):
                continue
            content = self.slots[slot]
            if isinstance(content, tuple):
                terms = []
                for c, a, b in content:
                    if a == b:
                        terms.append((2 * c, rate[a], a))
                    else:
                        terms += [(c, rate[a], b), (c, a, rate[b])]
                rate[slot] = self.sum(terms)
            elif isinstance(content, int):
                rate[slot] = self.sum([(-1, rate[content], self.product(slot, slot))])
            else:
                rate[slot] = rates[str(content)]
        return [rate[slot] for slot in outputs]

    def eliminate(self, name: str, equation: int, outputs: Sequence[int]) -> list[int]:
        """Return the outputs where the input makes `equation` zero. That must be linear in it.

        Each slot on the way to the equation is then rest + slope·input. So the rests and slopes
        that give the input's value also give those slots, with one more product each.
        """
        linear = [slot for slot in self.used([equation]) if name in self.needs[slot]]
        rests = self._replaced(linear, name, {self.input(name): ZERO})
        slopes = self.derivatives(linear, {name: ONE})
        value = self.sum([(-1, rests[-1], self.reciprocal(slopes[-1]))])
        solved = {
            slot: self.sum([(1, rest, ONE), (1, slope, value)])
            for slot, rest, slope in zip(linear, rests, slopes, strict=True)
        }
        return self._replaced(outputs, name, solved)

    def _replaced(self, outputs: Sequence[int], name: str, new: dict[int, int]) -> list[int]:
        """Return the outputs once the slots in `new`, which depend on that input, are replaced."""
        for slot in self.used(outputs):
            if slot in new:
                continue
            content = self.slots[slot]
            if name not in self.needs[slot]:
                new[slot] = slot
            elif isinstance(content, tuple):
                new[slot] = self.sum((c, new[a], new[b]) for c, a, b in content)
            else:
                new[slot] = self.reciprocal(new[int(content)])
        return [new[slot] for slot in outputs]

    def solve(self, rows: list[list[int]]) -> list[list[int]]:
        """Return A⁻¹B by columns, from the rows of (A B), which it overwrites.

        This is Crout's elimination, in which each entry of the factors is one sum. The pivots are
        chosen once, for generic inputs.
        """
        size = len(rows)
        rows = list(rows)

        def updated(row: list[int], column: int, steps: int) -> int:
            terms = [(-1, row[k], rows[k][column]) for k in range(steps)]
            return self.sum([(1, row[column], ONE), *terms])

        for k in range(size):
            for row in rows[k:]:
                row[k] = updated(row, k, k)
            candidates = self.at_random([row[k] for row in rows[k:]])
            pivot_row = rows.pop(next(i for i, value in enumerate(candidates, k) if value))
            rows.insert(k, pivot_row)
            inverse = self.reciprocal(pivot_row[k])
            for j in range(k + 1, len(pivot_row)):
                pivot_row[j] = self.product(updated(pivot_row, j, k), inverse)

        solutions = [list(column) for column in zip(*rows, strict=True)][size:]
        for x in solutions:
            for k in reversed(range(size)):
                later = [(-1, rows[k][j], x[j]) for j in range(k + 1, size)]
                x[k] = self.sum([(1, x[k], ONE), *later])
        return solutions

    def at_random(self, outputs: Sequence[int]) -> list[nmod]:
        """Return their values at one random point modulo the prime, which is always the same."""
        names = self.needed(outputs)
        point = {name: nmod(random.Random(name).randrange(PRIME), PRIME) for name in names}
        return self.run(outputs, point, lambda c: nmod(c.numerator, PRIME) / c.denominator)

    def vanishes(self, outputs: Sequence[int]) -> bool:
        """Tell whether they are all zero for every input."""
        return not any(self.at_random(outputs))

    def run(
        self,
        outputs: Sequence[int],
        inputs: Mapping[str, Number],
        convert: Callable[[Fraction], Number],
        invert: Callable[[Number], Number] = lambda value: 1 / value,
    ) -> list[Number]:
        """Return their values. `convert` makes a number of the inputs' kind from a fraction."""
        values: dict[int, Number] = {}
        for slot in self.used(outputs):
            content = self.slots[slot]
            if isinstance(content, tuple):
                total = values[ZERO]
                for c, a, b in content:
                    term = values[a] if b == ONE else values[a] * values[b]
                    if c == 1:
                        total = total + term
                    elif c == -1:
                        total = total - term
                    else:
                        total = total + term * c
                values[slot] = total
            elif isinstance(content, int):
                values[slot] = invert(values[content])
            elif isinstance(content, str):
                values[slot] = inputs[content]
            else:
                values[slot] = convert(content)
        return [values[slot] for slot in outputs]
