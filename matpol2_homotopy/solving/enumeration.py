"""The two ways in which `solve` lists a form: by following paths, and by algebra alone."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from ..algebra.chains.orders import OrderSystem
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
from ..forms.families import Branch, Family, Listing, settle_branches
from ..forms.six_s import schemes_of_root
from ..polynomials import Polynomial
from ..roots.certificates.enclosure import Enclosure
from ..roots.found import Found
from ..roots.report import Bound, Roots
from ..roots.search import Solver, find_roots
from ..schemes.scheme import Scheme
from ..schemes.settle import solver_errors

if TYPE_CHECKING:
    from ..forms.chain import ChainSchemes

#: What gives the schemes of one root. It travels to the workers, so it must pickle.
RootSchemes = Callable[[Enclosure], Listing]
#: The report on the roots, and the schemes that they give, each measured.
Enumerated = tuple[Roots, list[Listing]]

_GRACE = 2.0  # seconds in which the roots of a stopped search still become schemes
_BATCH = 4  # roots to a task: some 20 ms, enough to outweigh sending it
_LEFT_OUT = "left out"


class _Stop:
    """Why the work ended early, if it did."""

    reason: str | None = None

    @contextmanager
    def caught(self) -> Iterator[None]:
        """End the block at the time limit or on Ctrl-C, and keep the first reason."""
        try:
            yield
        except (DeadlinePassed, KeyboardInterrupt) as stop:
            if self.reason is None:
                self.reason = stop_reason(stop)


@dataclass(frozen=True)
class Enumeration:
    """The polynomial whose schemes are to be listed, and what is asked of them."""

    polynomial: Polynomial
    digits: int
    precision: Precision
    real_only: bool
    #: The norm up to which the growth counts; None for any.
    radius: float | None = None
    #: The polynomial's degree, if it only stands for a series up to there.
    order: int | None = None

    def of_six_s(self, system: ReducedSystem, work: Work, solver: Solver, seed: int) -> Enumerated:
        """List the schemes of the 6s form."""
        # The order travels with the tasks, so that no worker has to import networkx.
        root_schemes = partial(
            schemes_of_root,
            self.polynomial,
            system,
            elimination_order(system.s),
            digits=self.digits,
            real_only=self.real_only,
            families=True,
        )
        return self._by_paths(system, root_schemes, work, solver, seed)

    def of_chain(self, system: ChainSystem, work: Work, solver: Solver, seed: int) -> Enumerated:
        """List the schemes of a chain: those of its system's roots, and the degenerate ones."""
        from ..forms.chain import ChainSchemes  # with Numba, which the other forms do without

        maker = ChainSchemes(
            self.polynomial, system, self.digits, self.real_only, radius=self.radius
        )
        roots, listings = self._by_paths(system, maker.of_root, work, solver, seed)
        return self._with_degenerate(roots, listings, maker, work)

    def of_order(self, system: OrderSystem, work: Work, solver: Solver, seed: int) -> Enumerated:
        """List the schemes of a chain that match a series up to an order."""
        from ..forms.order import OrderSchemes  # with Numba

        if solver == "auto":
            solver = "builtin"  # as for any chain, however few its roots
        whole = system.whole
        maker = OrderSchemes(
            self.polynomial, whole, self.digits, self.real_only, radius=self.radius
        )
        roots, listings = self._by_paths(whole, maker.of_root, work, solver, seed)
        # Paths want every coordinate as an unknown, and exact algebra as few as there can be.
        maker = replace(maker, system=system.reduced)
        return self._with_degenerate(roots, listings, maker, work)

    def _with_degenerate(
        self, roots: Roots, listings: list[Listing], maker: "ChainSchemes", work: Work
    ) -> Enumerated:
        """Add the schemes of a chain that its certified roots leave out, and the open cases."""
        from .degenerate import CaseSearch

        roots = _with_left_out_roots_open(roots)
        if roots.stopped:
            return roots, listings
        cases = CaseSearch(maker)
        stop = _Stop()
        with stop.caught():
            cases.run(roots, work)
        for listing in cases.listings:
            # Paths and algebra may both find a scheme, and two families may share a member.
            known = [scheme for earlier in listings for scheme in earlier.schemes]
            schemes, families = self._judged(listing)
            listings.append(Listing([x for x in schemes if x not in known], families))
        return replace(cases.added_to(roots), stopped=stop.reason), listings

    def _judged(self, listing: Listing) -> Listing:
        """Return the listing with each scheme measured as was asked."""

        def asked(scheme: Scheme) -> Scheme:
            if (scheme.radius, scheme.order) == (self.radius, self.order):
                return scheme  # which keeps the measures that are taken already
            return replace(scheme, radius=self.radius, order=self.order)

        families = [Family(asked(member), dimension) for member, dimension in listing.families]
        return Listing(list(map(asked, listing.schemes)), families).judged(self.precision)

    def _by_paths(
        self, system: SquareSystem, root_schemes: RootSchemes, work: Work, solver: Solver, seed: int
    ) -> Enumerated:
        """Find the roots and build their schemes. A stop keeps what there is by then."""
        found = Found(system)
        stop = _Stop()
        with stop.caught(), solver_errors("the search for roots"):
            find_roots(found, work, solver, seed)

        wanted = [x for x in (*found.simple, *found.multiple) if x.real or not self.real_only]
        wanted.sort(key=lambda root: not root.real)
        deadline = time.time() + _GRACE
        if stop.reason != CTRL_C:
            deadline = max(deadline, work.deadline)

        listings: list[Listing] = []
        build = partial(self._build, root_schemes)
        with stop.caught():
            work = replace(work, deadline=deadline)
            for batch in work.map("building schemes", build, wanted, _BATCH):
                listings += [outcome for outcome in batch if isinstance(outcome, Listing)]
                found.warnings += [outcome for outcome in batch if isinstance(outcome, Caution)]
        return found.report(stop.reason), listings

    def _build(
        self, root_schemes: RootSchemes, roots: Sequence[Enclosure]
    ) -> list[Listing | Caution]:
        """Return the schemes of each root, or a warning if it fails to give them."""
        outcomes: list[Listing | Caution] = []
        for root in roots:
            try:
                outcomes.append(self._judged(root_schemes(root)))
            except SolverError as error:
                text = f"One root is left out of the list of schemes: {error}."
                outcomes.append(Caution(text, _LEFT_OUT))
        return outcomes

    def by_algebra(self, form: type[DirectForm], s: int, work: Work) -> Enumerated:
        """List a form that needs no paths. That is one piece of work, so a stop leaves nothing."""
        reports: list[Roots] = []  # one for each precision that is tried

        def branches(_: int) -> Iterator[Branch]:
            work.check()
            solutions = form(self.polynomial, s)
            dimension = 0
            for branch in solutions.branches(self.real_only, families=True):
                work.check()
                dimension = max(dimension, len(branch.marks))
                yield branch
            reports.append(solutions.report(dimension))

        stop = _Stop()
        with stop.caught():
            work.announce("building schemes")
            bits = BITS_PER_POWER * s + 2 * _spread(self.polynomial)
            listing = settle_branches(self.polynomial, branches, self.digits, bits)
            return reports[-1], [self._judged(listing)]
        unknown = Bound(0, "estimate", "not known yet")
        return Roots((), unknown, ENGINE, (), stopped=stop.reason), []


def _with_left_out_roots_open(roots: Roots) -> Roots:
    """Return the report on a chain's roots, which is not complete if one gave no scheme."""
    if any(getattr(warning, "kind", None) == _LEFT_OUT for warning in roots.warnings):
        return replace(roots, open_cases=("a root's weights could not be found",))
    return roots


def _spread(polynomial: Polynomial) -> int:
    """Return the binary orders that its coefficients span, with x scaled to level the outer two."""
    sizes = {k: binary_exponent(p) for k, p in enumerate(polynomial.coefficients) if p}
    low, high = min(sizes), max(sizes)
    slope = (sizes[high] - sizes[low]) / max(high - low, 1)
    levelled = [size - slope * k for k, size in sizes.items()]
    return round(max(levelled) - min(levelled))
