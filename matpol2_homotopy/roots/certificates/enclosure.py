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
        """The mirror image, which holds a root too if the system is real."""
        box = tuple(x.conjugate(exact=True) for x in self.box)
        return Enclosure(box, self.bits, self.multiplicity)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, ([pack(x) for x in self.box], self.bits, self.multiplicity)


def _unpickle(box: list[Any], bits: int, multiplicity: int) -> Enclosure:
    return Enclosure(tuple(map(unpack, box)), bits, multiplicity)


def first_overlaps(enclosures: Sequence[Enclosure]) -> list[int]:
    """For each box, the least index among the boxes that it meets, itself included.

    The boxes that get their own index are pairwise disjoint, so their roots are distinct.
    """
    # Boxes can meet only if their images under a linear form do; sorting finds those pairs.
    with working_precision(LEAST_BITS):
        images = [_project(enclosure.box) for enclosure in enclosures]
        ends = [(image.lower(), image.upper()) for image in images]
    first = list(range(len(enclosures)))
    alive: list[int] = []
    for i in sorted(first, key=lambda i: ends[i][0]):
        alive = [j for j in alive if ends[j][1] >= ends[i][0]]
        for j in alive:
            if all(map(acb.overlaps, enclosures[i].box, enclosures[j].box)):
                first[max(i, j)] = min(first[max(i, j)], i, j)
        alive.append(i)
    return first


def _project(box: Sequence[acb]) -> arb:
    return acb_poly([0, *box])(acb(0.75, 0.59375)).real
