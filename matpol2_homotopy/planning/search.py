"""The search for the cheapest safe scheme. It always holds one, so it can stop at any time."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from itertools import groupby

from ..arithmetic.ieee import FORMATS
from ..base.work import Work
from ..schemes.form import Form
from ..schemes.scheme import Scheme
from ..schemes.standings import Standings, merit
from ..schemes.strides import choose_scale, ps_forms
from .candidates import Candidates, search_seconds

_LEAST_SEARCH_SECONDS = 0.01  # what even listing the forms can take

#: It turns a scheme of some candidates into one that can be entered.
Conversion = Callable[[Scheme], Scheme]


def unchanged(scheme: Scheme) -> Scheme:
    return scheme


@dataclass
class Search(Standings):
    """Standings that try forms, each once."""

    _tried: set[Form] = field(default_factory=set)

    def __post_init__(self) -> None:
        self._first_degree = self.best.degree

    @classmethod
    def from_ps(cls, candidates: Candidates, max_growth: float) -> "Search":
        """Start from PS in powers of x, on the structure that makes it cheapest."""
        structures = _structures(candidates)
        ps = min(structures, key=_cost)
        (best,) = candidates.schemes(ps)
        if not best.in_range:
            (unscaled,) = candidates.schemes(replace(ps, scale=0))
            if unscaled.in_range:
                best = unscaled
        search = cls(best, max_growth)
        if _cost(ps) < _cost(structures[0]):
            search.notes.append(f"Its zero coefficients bring PS down to {_cost(ps)} products")
        return search

    def offer(self, form: Form, schemes: Iterable[Scheme], failure: str | None = None) -> None:
        """Keep the best scheme of a form, if it is safe and the best so far."""
        schemes = list(schemes)
        least = min((x for x in schemes if x.in_range), key=merit, default=None)
        if not least:
            outcome = "coefficients out of range" if schemes else "no scheme found"
        else:
            outcome = self.enter(least) or f"least growth {least.growth:.3g}"
        if failure:
            outcome += f"; a search failed: {failure}"
        label = str(form)
        if form.degree > self._first_degree:
            label += f", at degree {form.degree}"
        self.record(_cost(form), label, outcome, least.growth if least else None)

    def try_deep(self, start: Scheme, seed: int, work: Work) -> None:
        """Try nested schemes and exact structures for the polynomial of `start`."""
        from ..deep import deepen

        # A free scheme spares the search every cost that is no lower.
        standings = Standings(
            self.best if self.best.is_free else start, self.max_growth, self.notes, self.trials
        )
        try:
            deepen(standings, seed, work, start)
        finally:
            self.best = min(standings.best, self.best, key=lambda scheme: scheme.products)

    def try_forms(
        self,
        candidates: Candidates,
        convert: Conversion = unchanged,
        product_seconds: float = math.inf,
    ) -> None:
        """Try the published forms that cost less than the best so far, the cheapest first.

        The search's estimated time stays below `product_seconds` for each product it could save.
        """
        if product_seconds <= _LEAST_SEARCH_SECONDS:
            return
        start = self.best.products
        spent = 0.0
        every = (form for base in _structures(candidates) for form in candidates.forms(base))
        forms = [form for form in every if form not in self._tried]
        for (cost, _), group in groupby(sorted(forms, key=_turn), key=_turn):
            if cost >= self.best.products:
                return
            for form in group:
                if spent + search_seconds(form) <= (start - cost) * product_seconds:
                    spent += search_seconds(form)
                    candidates.work.check()
                    self._tried.add(form)
                    schemes = candidates.schemes(form)
                    self.offer(form, map(convert, schemes), candidates.failures.get(form))


def least_cost(candidates: Candidates) -> int:
    """Return the fewest products that any form could take, at their degree or a higher one."""
    return min(map(candidates.fewest_products, _structures(candidates)))


def _structures(candidates: Candidates) -> list[Form]:
    """Return plain PS, and then PS on each structure that the zero coefficients allow."""
    polynomial = candidates.polynomial
    return ps_forms(polynomial, choose_scale(polynomial, FORMATS[candidates.precision]))


def _cost(form: Form) -> int:
    return form.program.products


def _turn(form: Form) -> tuple[int, bool]:
    """Return a form's place in the search. The wide family is a rescue, as it takes the longest."""
    return _cost(form), form.kind == "wide"
