"""Boxes around roots, and the proof that they differ."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from flint import acb, acb_poly, arb

from ...arithmetic.balls import pack, unpack, working_precision

LEAST_BITS = 128
#: The relative radius of a certified box. It is small enough for a root to be printed, and
#: rounded, the same way whichever path reached it.
ACCURACY = 2.0**-70


@dataclass(frozen=True)
class Enclosure:
    """A box that is proved to hold one simple root, unless `multiplicity` is above 1."""

    box: tuple[acb, ...]
    #: The precision that it took.
    bits: int
    multiplicity: int = 1

    @property
    def real(self) -> bool:
        """Whether the root is real: only then is the box flat."""
        return all(x.imag.is_zero() for x in self.box)

    def conjugate(self) -> Enclosure:
        """Return the mirror image, which holds a root too if the system is real."""
        box = tuple(x.conjugate(exact=True) for x in self.box)
        return Enclosure(box, self.bits, self.multiplicity)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, ([pack(x) for x in self.box], self.bits, self.multiplicity)


def _unpickle(box: list[Any], bits: int, multiplicity: int) -> Enclosure:
    return Enclosure(tuple(map(unpack, box)), bits, multiplicity)


def first_overlaps(enclosures: Sequence[Enclosure]) -> list[int]:
    """Return, for each box, the least index among the boxes that it meets, itself included.

    The boxes that get their own index are pairwise disjoint, so their roots are distinct.
    """
    # Boxes can meet only if their images under a linear form do; sorting finds those pairs.
    with working_precision(LEAST_BITS):
        images = [_project(enclosure.box) for enclosure in enclosures]
        lows = [image.lower() for image in images]
        highs = [image.upper() for image in images]
    first = list(range(len(enclosures)))
    alive: list[int] = []  # the boxes whose images reach as far as the present one's begins
    for i in sorted(first, key=lows.__getitem__):
        alive = [j for j in alive if highs[j] >= lows[i]]
        for j in alive:
            if all(map(acb.overlaps, enclosures[i].box, enclosures[j].box)):
                earlier, later = sorted((i, j))
                first[later] = min(first[later], earlier)
        alive.append(i)
    return first


def _project(box: Sequence[acb]) -> arb:
    """Return the box's image under a fixed real linear form, whose weights are arbitrary."""
    return acb_poly([0, *box])(acb(0.75, 0.59375)).real
