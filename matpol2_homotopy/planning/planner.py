"""The course of a plan: PS for a polynomial or a fit, and then the searches that may beat it.

Two kinds of scheme compete. An ordinary one matches a polynomial that is fixed beforehand, and
`Matching` finds it. A free one has its weights fitted to the function, and `FreeSearch` finds it.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NoReturn

from ..arithmetic.ieee import FORMATS
from ..base.cautions import Caution, warning
from ..base.deadline import until
from ..base.errors import InputError
from ..base.limits import MAX_PRODUCTS
from ..base.work import Work
from ..fitting.accuracy import Accuracy
from ..fitting.cuts import Cuts
from ..fitting.reference import fit_reference, tightening
from ..polynomials import Polynomial
from ..polynomials.bases import Interval, intervals_text
from ..reading.polynomials.formula import Formula
from ..schemes.cost import ps_products
from ..schemes.scheme import Scheme, Trial
from .candidates import fewest_products
from .caveats import caveats
from .free import FreeSearch, total_error
from .interval import check_range
from .matching import Matching
from .options import Options
from .source import Source
from .symmetry import narrowed, symmetric_hull

# Without a fit there is no scheme to return, so it gets this long whatever the time limit.
_LEAST_FIT_SECONDS = 1.0
# Errors that free weights would not better: the search's own arithmetic is double precision, and
# every scheme rounds in the precision that it runs in.
_SEARCH_FLOOR = 1e-12
_FEW_ROUNDOFFS = 100


@dataclass
class Planner:
    """One call of `plan`. Whenever `run` stops, `finished` gives the best scheme so far."""

    source: Source
    options: Options
    work: Work
    _matching: Matching | None = None
    _free: FreeSearch | None = None
    _notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        #: The error that a scheme must meet; None for the default, or if products or degree rule.
        self._tolerance = self.options.accuracy.requested
        option = self.options.needs_function
        if option and self.source.function is None:
            raise InputError(
                f"{option} is for a function, such as an expression, and not for coefficients"
            )

    def run(self) -> None:
        with until(self.work.deadline):
            if self.options.products is None:
                self._fewest_products()
            else:
                self._least_error(self.options.products)

    # The two questions.

    def _fewest_products(self) -> None:
        """Find the cheapest scheme that meets the tolerance, or has the degree."""
        options = self.options
        leaves_degree_free = options.accuracy.degree is None and self.source.function is not None
        may_search = options.deep and leaves_degree_free
        try:
            cuts = self._cuts(options.accuracy, options.hull)
        except InputError:
            # A free scheme can reach a degree of 2^16, and need not bridge a gap.
            if not (may_search and options.intervals):
                raise
        else:
            self._matching = Matching.from_ps(cuts, options, self.work)
        # An expression that is a polynomial, given with no tolerance, is to be matched exactly.
        is_exact = self._matching and not self._matching.ps.approximation
        if may_search and (self._is_remeasured or not is_exact):
            self._search_to_tolerance()
        if self._matching:
            self._matching.run(options.deep)
            self._try_symmetric_hull(self._matching)

    def _try_symmetric_hull(self, matching: Matching) -> None:
        """Enter the scheme of an even or odd function on [−r, r], if that is cheaper."""
        function = self.source.function
        interval = self.options.hull
        search = matching.search
        # A callable may not be meant for any point outside its interval.
        if not isinstance(function, Formula) or not interval or not matching.cuts.is_free:
            return
        wider = symmetric_hull(function, interval)
        if not wider:
            return
        options = replace(self.options, intervals=(wider,))
        try:
            rival = Matching.from_ps(self._cuts(options.accuracy, wider), options, self.work)
        except InputError:
            return
        if rival.may_reach(search.best.products - 1):
            rival.run(deep=False)
        if rival.search.best.products < search.best.products:
            scheme = narrowed(rival.search.best, interval)
            outcome = search.enter(scheme) or f"growth {scheme.growth:.3g}"
            label = f"{scheme.form}, by its symmetry on {intervals_text([wider])}"
            search.record(scheme.products, label, outcome, scheme.growth)

    def _search_to_tolerance(self) -> None:
        """Search for a free scheme that is cheaper than the ordinary one, or more accurate."""
        matching = self._matching
        if matching:
            matching.try_quick_forms()
        elif self._tolerance is None:
            self._lower_default()
        try:
            free = self._free_search()
        except InputError as refusal:
            if not matching:
                raise
            self._notes.append(f"No free weights were tried, as {refusal}")
            return

        tolerance = self._tolerance or self._roundoff
        most = MAX_PRODUCTS
        with_rounding = self._tolerance is not None
        if matching:
            ordinary = matching.search.best
            if with_rounding and total_error(free.measured(ordinary, tolerance)) > tolerance:
                # A free scheme that holds the tolerance is then better even at the same cost.
                most = min(most, ordinary.products)
                # On a disc the search works beyond the roundoff, so it can meet what PS meets.
                with_rounding = bool(self.options.intervals)
            else:
                most = min(most, ordinary.products - 1)
        if most < 1:
            return
        try:
            free.fewest_products(tolerance, most, with_rounding)
        finally:
            if matching and free.best:
                matching.search.best = free.best
        if matching and not free.best and self._tolerance is None and self.options.intervals:
            self._notes.append(
                "Free weights save products only if the tolerance leaves room for their rounding; "
                "give one, or a number of products"
            )

    def _lower_default(self) -> None:
        """Take half the digits as the tolerance, where the default of all of them is hopeless."""
        self._tolerance = math.sqrt(self._roundoff)
        self._notes.append(
            warning(
                "tolerance",
                f"no fit reaches the unit roundoff, so the tolerance is {self._tolerance:.2g}; "
                "give another, or a number of products",
            )
        )

    def _least_error(self, products: int) -> None:
        """Find the scheme of least error in that many products."""
        free = self._free_search()
        accuracy = self.options.accuracy
        # Each ordinary fit that takes few enough products replaces the one before. PS always does.
        for cost in (ps_products, fewest_products):
            self._match_within(products, replace(accuracy, degree=_highest_degree(cost, products)))
        if self._match_within(products, accuracy) and self._matching:
            error = total_error(free.measured(self._matching.search.best, None))
            if error <= max(_SEARCH_FLOOR, _FEW_ROUNDOFFS * self._roundoff):
                self._notes.append("An ordinary fit leaves only rounding, so no more was tried")
                return
        free.least_error(products)

    def _match_within(self, products: int, accuracy: Accuracy) -> bool:
        """Keep an ordinary scheme of that accuracy, if one is quickly found in so many products."""
        try:
            cuts = self._cuts(accuracy, self.options.hull)
        except InputError:
            return False
        matching = Matching.from_ps(cuts, self.options, self.work)
        if matching.may_reach(products):
            matching.try_quick_forms()
        if matching.search.best.products > products:
            return False
        self._matching = matching
        return True

    # The function's side.

    @property
    def _roundoff(self) -> float:
        return FORMATS[self.options.precision].unit_roundoff

    @property
    def _is_remeasured(self) -> bool:
        """Whether an ordinary fit states its error in another way than was asked for."""
        return self.options.relative or self.options.has_gaps

    @contextmanager
    def _fitting(self) -> Iterator[None]:
        """Keep a fit to the time limit; until there is a scheme, with a least allowance."""
        if self._matching:
            yield
        else:
            with until(max(self.work.deadline, self._first_deadline)):
                yield

    @cached_property
    def _first_deadline(self) -> float:
        return time.time() + _LEAST_FIT_SECONDS

    def _cuts(self, accuracy: Accuracy, interval: Interval | None) -> Cuts:
        """Return the polynomial that was given, or the ordinary fits of that accuracy."""
        if self._is_remeasured:
            accuracy = replace(accuracy, factor=self._tightening)
        with self._fitting():
            cuts = self.source.cuts(accuracy, self.options.radius, interval)
        return cuts.map(self._with_tolerance)

    @cached_property
    def _tightening(self) -> float:
        assert self.source.function
        reference = self._free_search().reference
        with self._fitting(), self.source.naming():
            return tightening(self.source.function, reference)

    def _with_tolerance(self, polynomial: Polynomial) -> Polynomial:
        """Return a fit that knows the tolerance, beside which a call of its scheme is judged."""
        if self._tolerance is None or not polynomial.approximation:
            return polynomial
        fit = replace(polynomial.approximation, tolerance=float(self._tolerance))
        return replace(polynomial, approximation=fit)

    def _free_search(self) -> FreeSearch:
        """Return the search for free weights. The first call fits its reference."""
        if not self._free:
            options = self.options
            function = self.source.function
            where = options.intervals or options.radius
            assert function
            assert where
            tolerance = self._tolerance or self._roundoff
            self.work.announce("fitting the function")
            with self._fitting(), self.source.naming():
                reference = fit_reference(function, where, float(tolerance), options.relative)
            if options.intervals:
                check_range(math.frexp(reference.size)[1], options.precision)
            self._free = FreeSearch(reference, options, self.work, self.source.notes)
        return self._free

    # The result.

    @property
    def has_scheme(self) -> bool:
        return bool(self._matching or (self._free and self._free.best))

    def refuse(self, stop: str | None) -> NoReturn:
        """Say why there is no scheme, given what stopped the search, if anything did."""
        free = self._free
        if not free:
            cause = "the time limit passed before it was fitted; allow more time, or ask for less"
        elif stop:
            cause = f"{stop} passed before a scheme was found; allow more time"
            if free.errors:
                cause += f" ({free.shortfall()})"
        elif self._tolerance:
            cause = (
                f"a tolerance of {self._tolerance:.2g} is out of reach in {self.options.precision} "
                f"precision: no fit of degree up to 1000 meets it, and {free.shortfall()}"
            )
        else:
            cause = "no scheme was found within the limit on growth and the range of the precision"
        with self.source.naming():
            raise InputError(cause)

    def finished(self, stop: str | None) -> Scheme:
        """Return the best scheme, checked, with its notes, its warnings and what was tried."""
        scheme = self._best()
        notes: list[str] = []
        trials: list[Trial] = []
        if self._matching:
            notes += self._matching.notes
            trials += self._matching.search.trials
        if self._free:
            notes += self._free.notes
            trials += self._free.trials
        notes += [note for note in self._notes if not isinstance(note, Caution)]
        if stop:
            missed = "a cheaper" if self.options.products is None else "a more accurate"
            notes.append(f"Stopped by {stop}: {missed} scheme may have been missed")
        notes.append(
            f"Chosen: {scheme.products} products: {scheme.form}: growth {scheme.growth:.3g}"
        )
        notes += [note for note in self._notes if isinstance(note, Caution)]
        promises_rounding = self._free is not None
        notes += caveats(scheme, self.options.radius, self._tolerance, promises_rounding)
        return replace(scheme, notes=tuple(notes), trials=tuple(trials))

    def _best(self) -> Scheme:
        free = self._free
        if not self._matching:
            assert free
            assert free.best
            return free.best
        best = self._matching.search.best.checked()
        if free and self._is_remeasured:
            best = free.measured(best, self._tolerance)
        if not free or not free.best or self.options.products is None:
            return best
        is_better = total_error(free.best) < total_error(free.measured(best, None))
        return free.best if is_better else best


def _highest_degree(cost: Callable[[int], int], products: int) -> int:
    """Return the highest degree that costs at most that many products."""
    degree = 1
    while cost(degree + 1) <= products:
        degree += 1
    return degree
