"""The roots found so far, and the bound that says whether they are all."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import mpmath
from flint import acb

from ..algebra.counting import (
    GENERIC_COUNTS,
    REACH,
    RootCount,
    count_roots,
    default_engine,
    estimated_count,
)
from ..algebra.reduced import ReducedSystem
from ..balls import snap, working_precision
from ..children import OutOfTime
from ..errors import SolverError
from ..work import Work
from .certify import Enclosure, certify, first_overlaps
from .report import Bound, Root, Roots

# What a search may spend on a Gröbner count, within an engine's reach and beyond it.
_COUNT_SECONDS = 300.0
_LONG_SHOT_SECONDS = 10.0


class Found:
    """Pairwise disjoint certified boxes, which every engine adds to."""

    def __init__(self, system: ReducedSystem) -> None:
        self.system = system
        self.engine = "builtin"
        self.simple: list[Enclosure] = []
        self.multiple: list[Enclosure] = []
        self.by_solver: Counter[str] = Counter()
        self.warnings: list[str] = []
        self.count: RootCount | None = None
        #: The size of the start system, where that is all that is known of N(s).
        self.monodromy_count: int | None = None
        self._counted = False

    def add(self, solver: str, enclosures: Iterable[Enclosure]) -> None:
        """Keep those of `enclosures` that are new."""
        known, everything = len(self.simple), [*self.simple, *enclosures]
        first = first_overlaps(everything)
        self.simple = [root for i, root in enumerate(everything) if first[i] == i]
        self.by_solver[solver] += len(self.simple) - known

    def add_points(self, solver: str, points: Iterable[Iterable[Any]]) -> None:
        """Certify approximate roots, and keep those that pass."""
        self.add(solver, filter(None, (certify(self.system, point) for point in points)))

    def count_by_groebner(self, work: Work) -> None:
        """Try, once, to replace the generic bound by this system's own count."""
        if self._counted:
            return
        self._counted, engine = True, default_engine()
        work.announce(f"counting the roots with {engine}")
        hopeless = self.system.s > REACH[engine]
        seconds = min(_LONG_SHOT_SECONDS if hopeless else _COUNT_SECONDS, work.seconds_left() / 2)
        work.check()
        try:
            with suppress(OutOfTime):
                self.count = count_roots(self.system, engine, seconds, len(self.simple))
        except SolverError as error:
            self.warnings.append(f"The Gröbner count failed: {error}.")

    @property
    def bound(self) -> Bound:
        s = self.system.s
        if self.count and self.count.total is not None:
            return Bound(
                self.count.total, "groebner", f"this system's count, from a {self.count.method}"
            )
        if s in GENERIC_COUNTS:
            method = f"the generic count N({s}), from Gröbner bases modulo large primes"
            return Bound(GENERIC_COUNTS[s], "generic", method)
        if self.monodromy_count:
            method = f"the generic count N({s}) by monodromy: numerical, not proved"
            return Bound(self.monodromy_count, "monodromy", method)
        return Bound(estimated_count(s), "estimate", f"an estimate of N({s}), not proved")

    @property
    def isolated(self) -> bool:
        return not self.count or self.count.isolated

    @property
    def missing(self) -> int:
        """How many more simple roots there can be."""
        simple = self.count.simple if self.count else None
        return (self.bound.count if simple is None else simple) - len(self.simple)

    def report(self, stopped: str | None = None) -> Roots:
        with working_precision(53):
            roots = sorted(map(_public, [*self.simple, *self.multiple]), key=_order)
        return Roots(
            values=tuple(roots),
            bound=self.bound,
            engine=self.engine,
            supplied=tuple(sorted(self.by_solver.items(), reverse=True)),
            dimension=self.count.dimension if self.count else None,
            multiplicities=self.count.multiplicities if self.count else (),
            stopped=stopped,
            warnings=tuple(self.warnings),
        )


def _public(root: Enclosure) -> Root:
    u = tuple(mpmath.mp.make_mpc(_rounded(x)._mpc_) for x in root.box)
    return Root(u, root.real, root.multiplicity)


def _rounded(x: acb) -> acb:
    return (+snap(x)).mid()


def _order(root: Root) -> tuple[Any, ...]:
    return not root.real, *((z.real, z.imag) for z in map(complex, root.u))
