"""The search for a scheme that matches a polynomial exactly: a given one, or a cut of a series."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from ..base.limits import MAX_GROWTH
from ..base.work import Work
from ..fitting.cuts import Cuts
from ..polynomials import Polynomial
from ..polynomials.bases import NOTABLE_LOSS
from ..schemes.scheme import Scheme
from .candidates import Candidates
from .interval import in_powers, power_loss, search_from_chebyshev_ps
from .options import Options
from .search import Conversion, Search, least_cost, unchanged
from .source import own_interval

_QUICK_SECONDS = 1.5  # of search for each product saved: the 6s form up to s = 5


@dataclass
class Matching:
    """The cheapest safe scheme for any of the cuts. It is in `search`, however early that stops."""

    cuts: Cuts
    search: Search
    #: The scheme that the search started from, for the cut of least degree.
    ps: Scheme
    options: Options
    work: Work
    #: The best scheme for the cut of least degree, once the quick forms have been tried.
    _quick: Scheme | None = None

    @classmethod
    def from_ps(cls, cuts: Cuts, options: Options, work: Work) -> Self:
        """Start from PS, in the Chebyshev basis if there is an interval or the series needs one."""
        polynomial = cuts.least.trimmed()
        interval = options.hull or own_interval(polynomial, options.radius)
        if interval:
            polynomial = polynomial.on(interval).trimmed()
            search = search_from_chebyshev_ps(
                polynomial, interval, options.precision, options.digits, options.max_growth
            )
        else:
            candidates = Candidates(polynomial, options.precision, options.radius, options.digits)
            search = Search.from_ps(candidates, options.max_growth)
        return cls(cuts, search, search.best, options, work)

    def run(self, deep: bool) -> None:
        """Try the published forms, and with `deep` also nested schemes and exact structures."""
        # A deep search that is stopped early should still hold what is quick to find. One that
        # runs to its end leaves few of the slow forms worth trying.
        if deep:
            self.search.try_deep(self.try_quick_forms(), self.options.seed, self.work)
        self._try_least(math.inf)
        self._try_higher(math.inf)

    def try_quick_forms(self) -> Scheme:
        """Try the forms that take seconds, and return the best scheme of the least degree."""
        if not self._quick:
            self._try_least(_QUICK_SECONDS)
            self._quick = self.search.best
            self._try_higher(_QUICK_SECONDS)
        return self._quick

    def may_reach(self, products: int) -> bool:
        """Return whether any form could take as few as that many products."""
        if not self._powers_serve:
            return False
        candidates, _ = self._candidates(self.ps.polynomial)
        return least_cost(candidates) <= products

    @property
    def notes(self) -> list[str]:
        """What was tried, and why the degree is not the least, if it is not."""
        best = self.search.best
        if best.is_free or best.degree <= self.ps.degree:
            return self.search.notes
        raised = f"Degree {self.ps.degree} meets the tolerance, but degree {best.degree} costs less"
        return [*self.search.notes, raised]

    def _try_least(self, product_seconds: float) -> None:
        if self._powers_serve:
            self.search.try_forms(*self._candidates(self.ps.polynomial), product_seconds)

    def _try_higher(self, product_seconds: float) -> None:
        """Try the cuts of higher degree in turn, for as long as one of them could cost less.

        None is passed over: a form can be safe at one degree and far from it at the next, and a
        larger range must find nothing that a smaller one misses.
        """
        if not self.cuts.is_free or not self._powers_serve:
            return
        candidates, _ = self._candidates(self.ps.polynomial)
        higher = self.cuts.higher()
        while least_cost(candidates) < self.search.best.products:
            self.work.check()
            polynomial = next(higher, None)
            if polynomial is None:
                return
            candidates, convert = self._candidates(polynomial)
            self.search.try_forms(candidates, convert, product_seconds)

    def _candidates(self, polynomial: Polynomial) -> tuple[Candidates, Conversion]:
        if self.ps.interval:
            return in_powers(polynomial, self.ps, self.work)
        ps = self.ps
        return Candidates(polynomial, ps.precision, ps.radius, ps.digits, self.work), unchanged

    @cached_property
    def _powers_serve(self) -> bool:
        """Whether the published forms, which are in powers of x or X, can be accurate here."""
        if not self.ps.interval:
            return True
        loss = power_loss(self.ps)
        if loss <= NOTABLE_LOSS:
            return True
        if not self.cuts.is_free:  # a given polynomial keeps the form that it always had
            return False
        # The forms round about as PS in the same powers does, so its growth speaks for them all.
        limit = min(self.options.max_growth, MAX_GROWTH)
        if loss <= limit * (self.ps.rounding_bound or 0):
            candidates, convert = self._candidates(self.ps.polynomial)
            if convert(Search.from_ps(candidates, limit).best).growth <= limit:
                return True
        self.search.notes.append(
            "No form in powers of X was tried, as its terms would cancel on this interval"
        )
        return False
