"""A set of start solutions, and the rules that say when monodromy has found them all."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...algebra.system import SquareSystem
from ...arithmetic.exact import exact
from ..interface import SystemFamily

#: Loops in a row that find nothing new, before monodromy stops; twice that, short of a known count.
#: In a chain of degree 32, new roots have followed two such loops.
QUIET_LOOPS = 3
MOST_LOOPS = 12
# A root that each loop misses this often outlasts a run of them too easily.
_MOST_LOST = 0.05


class Start(NamedTuple):
    """A system, its roots so far, and the state of the monodromy that finds them."""

    family: SystemFamily
    #: The parameters of the system.
    pi: np.ndarray
    #: One root a row, in the order in which they were found until monodromy has finished.
    roots: np.ndarray
    #: For each loop, how many of the roots have been around it.
    carried: tuple[int, ...] = (0, 0)
    #: The loops that were begun after the last new root.
    quiet: int = 0
    #: The paths that were lost after the last new root.
    lost: int = 0

    @property
    def system(self) -> SquareSystem:
        """The system with exactly these parameters."""
        return self.family.system(tuple(exact(Fraction(p.real), Fraction(p.imag)) for p in self.pi))

    def near(self, target: SquareSystem) -> Start:
        """Return the same solutions, rescaled so that the way to the target is short."""
        pi, roots = self.family.rescaled(self.pi, self.roots, target)
        return self._replace(pi=pi, roots=roots)

    @property
    def all_carried(self) -> bool:
        """Whether every root has been around every loop."""
        return min(self.carried) == len(self.roots)

    @property
    def enough(self) -> int:
        """The number of roots at which monodromy stops in any case."""
        goal = self.family.generic_count
        return self.family.most_roots if goal is None else goal

    @property
    def finished(self) -> bool:
        """Whether monodromy has nothing more to do."""
        if len(self.roots) >= self.enough:
            return True
        patience = QUIET_LOOPS if self.family.generic_count is None else 2 * QUIET_LOOPS
        return self.all_carried and (self.quiet >= patience or len(self.carried) >= MOST_LOOPS)

    @property
    def doubt(self) -> str | None:
        """Why there may well be more roots, if there is a reason."""
        goal = self.family.generic_count
        count = len(self.roots)
        if not self.finished:
            return f"monodromy was stopped at {count} roots; another run goes on from there"
        if goal is not None:
            return f"monodromy found only {count} of {goal} roots" if count < goal else None
        if self.quiet < QUIET_LOOPS:
            return f"monodromy was still finding roots when it gave up, at {count}"
        share = self.lost / (self.quiet * count)
        return f"monodromy lost {share:.0%} of its last paths" if share > _MOST_LOST else None
