"""The two ways in which `solve` lists a form: by following paths, and by algebra alone."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

from ..algebra.chains.system import ChainSystem
from ..algebra.elimination import elimination_order
from ..algebra.reduced import ReducedSystem
from ..algebra.system import SquareSystem
from ..arithmetic.exact import binary_exponent
from ..arithmetic.ieee import Precision
from ..base.cautions import Caution
from ..base.errors import SolverError
from ..base.work import CTRL_C, DeadlinePassed, Work, stop_reason
from ..forms.direct import BITS_PER_POWER, ENGINE, DirectForm
from ..forms.families import Branch, Listing, settle_branches
from ..forms.six_s import schemes_of_root
from ..polynomials import Polynomial
from ..roots.certificates.enclosure import Enclosure
from ..roots.found import Found
from ..roots.report import Bound, Roots
from ..roots.search import Solver, find_roots
from ..schemes.settle import solver_errors

_GRACE = 2.0  # seconds in which the roots of a stopped search still become schemes
_BATCH = 4  # roots to a task: some 20 ms, enough to outweigh sending it


@dataclass(frozen=True)
class Enumeration:
    """What is asked for. Each way gives the roots, and listings of measured schemes."""

    polynomial: Polynomial
    digits: int
    precision: Precision
    real_only: bool

    def by_paths(
        self, system: SquareSystem, work: Work, solver: Solver, seed: int
    ) -> tuple[Roots, list[Listing]]:
        """Of the 6s form, or of a chain."""
        found, listings, stopped = Found(system), list[Listing](), None
        try:
            with solver_errors("the search for roots"):
                find_roots(found, work, solver, seed)
        except (DeadlinePassed, KeyboardInterrupt) as stop:
            stopped = stop_reason(stop)
        roots = [x for x in (*found.simple, *found.multiple) if x.real or not self.real_only]
        roots.sort(key=lambda root: not root.real)
        try:
            build = partial(self._build, self._form(system))
            deadline = max(0 if stopped == CTRL_C else work.deadline, time.time() + _GRACE)
            for batch in replace(work, deadline=deadline).map(
                "building schemes", build, roots, _BATCH
            ):
                listings += [x for x in batch if isinstance(x, Listing)]
                found.warnings += [x for x in batch if isinstance(x, Caution)]
        except (DeadlinePassed, KeyboardInterrupt) as stop:
            stopped = stopped or stop_reason(stop)
        return found.report(stopped), listings

    def _form(self, system: SquareSystem) -> Callable[[Enclosure], Listing]:
        """What gives a root's schemes."""
        options: dict[str, Any] = {"digits": self.digits, "real_only": self.real_only}
        if isinstance(system, ChainSystem):
            from ..forms.chain import scheme_of_root  # with Numba

            return partial(scheme_of_root, self.polynomial, system, **options)
        # The order travels with the tasks, so that no worker has to import networkx.
        given = self.polynomial, cast(ReducedSystem, system), elimination_order(system.s)
        return partial(schemes_of_root, *given, families=True, **options)

    def _build(
        self, form: Callable[[Enclosure], Listing], roots: Sequence[Enclosure]
    ) -> list[Listing | Caution]:
        """For each root its schemes, or a warning if it fails to give them."""
        outcomes: list[Listing | Caution] = []
        for root in roots:
            try:
                outcomes.append(form(root).judged(self.precision))
            except SolverError as error:
                text = f"One root is left out of the list of schemes: {error}."
                outcomes.append(Caution(text, "left out"))
        return outcomes

    def by_algebra(self, form: type[DirectForm], s: int, work: Work) -> tuple[Roots, list[Listing]]:
        """Of another form. It is one piece of work, so a stop leaves nothing."""
        reports: list[Roots] = []
        bits = BITS_PER_POWER * s + 2 * _spread(self.polynomial)

        def branches(_: int) -> Iterator[Branch]:
            work.check()
            solutions, dimension = form(self.polynomial, s), 0
            for branch in solutions.branches(self.real_only, families=True):
                work.check()
                dimension = max(dimension, len(branch.marks))
                yield branch
            reports.append(solutions.report(dimension))

        try:
            work.announce("building schemes")
            listing = settle_branches(self.polynomial, branches, self.digits, bits)
            return reports[-1], [listing.judged(self.precision)]
        except (DeadlinePassed, KeyboardInterrupt) as stop:
            unknown = Bound(0, "estimate", "not known yet")
            return Roots((), unknown, ENGINE, (), stopped=stop_reason(stop)), []


def _spread(polynomial: Polynomial) -> int:
    """The binary orders that its coefficients span, once x is scaled to level the outer two."""
    sizes = {k: binary_exponent(p) for k, p in enumerate(polynomial.coefficients) if p}
    low, high = min(sizes), max(sizes)
    slope = (sizes[high] - sizes[low]) / max(high - low, 1)
    level = [size - slope * k for k, size in sizes.items()]
    return round(max(level) - min(level))
