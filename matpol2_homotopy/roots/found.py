"""The roots found so far, and the bound that says whether they are all."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import mpmath
import numpy as np
from flint import arb
from mpmath.libmp import from_float

from ..algebra.counting import (
    REACH,
    Census,
    RootCount,
    default_engine,
    estimated_count,
    method_text,
)
from ..algebra.system import SquareSystem
from ..arithmetic.balls import working_precision
from ..base.cautions import Caution
from ..base.errors import SolverError
from ..base.processes import OutOfTime
from ..base.work import Work
from .certificates.enclosure import Enclosure, first_overlaps
from .certificates.in_balls import Point, certify
from .certificates.in_doubles import certify_double
from .families import family_of
from .report import Bound, Root, Roots
from .starts import Start

# What a search may spend on a Gröbner count: within an engine's reach, twice what s = 8 takes;
# beyond it, enough for a very sparse system.
_COUNT_SECONDS = 900.0
_LONG_SHOT_SECONDS = 10.0
_MULTIPLICITIES_S = 7  # beyond it the whole basis takes gigabytes
_ZERO = arb(0)
_EVIDENCE = (
    "it is how many roots monodromy found for a random polynomial, where carrying them all around "
    "further closed loops brought no new one"
)


class Found:
    """Pairwise disjoint certified boxes, which every engine adds to."""

    def __init__(self, system: SquareSystem) -> None:
        self.system = system
        self.family = family_of(system)
        self._beforehand = self.family.bound
        #: The solver that ran first.
        self.engine = "builtin"
        #: The certified roots.
        self.simple: list[Enclosure] = []
        #: The multiple roots, which are only located.
        self.multiple: list[Enclosure] = []
        self.by_solver: Counter[str] = Counter()
        self.warnings: list[str] = []
        self.phcpack_seconds = 0.0
        #: The start solutions, whose number may be all that is known of the generic count.
        self.start: Start | None = None
        #: The system's own count, once it has been made.
        self.census: Census | None = None
        #: That count with its multiplicities, if those had to be computed.
        self._count: RootCount | None = None
        self._count_failed = False

    def _counts_like(self, s: int) -> bool:
        """Tell whether its Gröbner basis costs no more than that of the 6s form at this s."""
        start_count = None
        if self.start and not self.start.doubt:
            start_count = len(self.start.roots)
        return self.family.groebner_load(start_count) <= estimated_count(s)

    def add(self, solver: str, enclosures: Iterable[Enclosure]) -> None:
        """Keep those of `enclosures` that are new, and credit them to that solver."""
        known = len(self.simple)
        everything = [*self.simple, *enclosures]
        if len(everything) > known:
            first = first_overlaps(everything)
            self.simple = [root for i, root in enumerate(everything) if first[i] == i]
        self.by_solver[solver] += len(self.simple) - known

    def add_points(self, solver: str, points: Iterable[Point]) -> None:
        """Certify approximate roots, in doubles or else in balls, and keep those that pass."""
        rows = [list(point) for point in points]
        columns = np.array(rows, complex).reshape(-1, self.system.unknown_count).T
        roots = []
        for row, root in zip(rows, certify_double(self.family, self.system, columns), strict=True):
            if root is None:
                root = certify(self.family, self.system, row)
            if root is not None:
                roots.append(root)
        self.add(solver, roots)

    def count_total(self, work: Work) -> None:
        """Try, once, to replace the generic bound by this system's own number of roots."""
        if self.census or self._count_failed:
            return
        engine = default_engine()
        hopeless = not self._counts_like(REACH[engine])
        if hopeless and not self.family.may_be_sparse:
            return
        allowed = _LONG_SHOT_SECONDS if hopeless else _COUNT_SECONDS
        seconds = min(allowed, work.seconds_left() / 2)
        with self._counting(work, f"counting the roots with {engine}"):
            self.census = Census(self.system, engine, seconds)

    def count_multiplicities(self, work: Work) -> None:
        """Try, once and after `count_total`, to learn how many of those roots are simple."""
        possible = self._counts_like(_MULTIPLICITIES_S) and not self._count_failed
        if possible and self.census and not self.count:
            with self._counting(work, "counting multiple roots"):
                self._count = self.census.count()

    @contextmanager
    def _counting(self, work: Work, stage: str) -> Iterator[None]:
        """Run a stage of the count. If it fails, the search goes on and never counts again."""
        work.check()
        work.announce(stage)
        try:
            yield
        except SolverError as error:
            self._count_failed = True
            if not isinstance(error, OutOfTime):
                self.warnings.append(Caution(f"The Gröbner count failed: {error}.", "count"))

    @property
    def count(self) -> RootCount | None:
        """The whole count, if it was computed or follows from the roots that are certified."""
        if self.census and self.census.size.total in (None, len(self.simple)):
            return self.census.count(len(self.simple))
        return self._count

    @property
    def bound(self) -> Bound:
        """The best that is known on the number of isolated roots."""
        census = self.census
        if census and census.size.total is not None:
            method = f"this system's count, from a {method_text(census.engine, census.primes)}"
            return Bound(census.size.total, "groebner", method)
        if self._beforehand.proved:
            return self._beforehand
        if self.start:
            count = max(len(self.start.roots), len(self.simple))
            method = "only the number found so far" if self._doubt else _EVIDENCE
            return Bound(count, "monodromy", f"numerical, not proved: {method}")
        return self._beforehand

    @property
    def _doubt(self) -> str | None:
        """Why even a generic polynomial has more roots than there are start solutions."""
        if not self.start:
            return None
        if not self.start.doubt and len(self.simple) > len(self.start.roots):
            return "there are more roots than monodromy found"
        return self.start.doubt

    @property
    def isolated(self) -> bool:
        """Whether the roots are isolated, as far as is known."""
        return not self.census or self.census.size.dimension <= 0

    @property
    def missing(self) -> int:
        """How many more simple roots there can be."""
        if self._count and self._count.simple is not None:
            return self._count.simple - len(self.simple)
        return self.bound.count - len(self.simple)

    @property
    def exhausted(self) -> bool:
        """Whether to stop following paths, as no root is missing or the roots include a curve."""
        return self.missing <= 0 or not self.isolated

    @property
    def may_grow(self) -> bool:
        """Whether a further root is worth certifying. It may exceed a bound that is not proved."""
        return self.missing > 0 or not self.bound.proved

    def report(self, stopped: str | None = None) -> Roots:
        """Return what has been found, for users; `stopped` is why the work ended early."""
        enclosures = (*self.simple, *self.multiple)
        reduced = (replace(root, box=self.system.projected(root.box)) for root in enclosures)
        with working_precision(53):
            roots = sorted(map(_public, reduced), key=lambda x: x.place)
        warnings = list(self.warnings)
        if self._doubt and self.may_grow:
            warnings.append(Caution(f"The list is partial: {self._doubt}.", "partial"))
        return Roots(
            values=tuple(listed.root for listed in roots),
            bound=self.bound,
            engine=self.engine,
            supplied=tuple(sorted(self.by_solver.items(), reverse=True)),
            dimension=self.census.size.dimension if self.census else None,
            multiplicities=self.count.multiplicities if self.count else (),
            stopped=stopped,
            warnings=tuple(warnings),
            phcpack_seconds=self.phcpack_seconds,
        )


class _PlacedRoot(NamedTuple):
    #: What the report is sorted by: real roots first, and then by their coordinates.
    place: list[float]
    root: Root


def _public(enclosure: Enclosure) -> _PlacedRoot:
    """Return the root to 53 bits, with zero for each part that cannot be told from zero."""
    parts = [_ZERO if x.contains(_ZERO) else x for z in enclosure.box for x in (z.real, z.imag)]
    doubles = [float(part) for part in parts]
    # These are mpmath's raw numbers. Through a double is several times faster, if it has the range.
    raw = [
        from_float(double) if 1e-300 < abs(double) < 1e300 else mpmath.mpf(part.mid())._mpf_
        for part, double in zip(parts, doubles, strict=True)
    ]
    u = tuple(map(mpmath.mp.make_mpc, zip(raw[::2], raw[1::2], strict=True)))
    real = enclosure.real
    return _PlacedRoot([not real, *doubles], Root(u, real, enclosure.multiplicity))
