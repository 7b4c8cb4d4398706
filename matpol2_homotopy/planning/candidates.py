"""The schemes of each candidate form, within a fixed amount of work."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from ..algebra.elimination import elimination_order
from ..algebra.reduced import ReducedSystem
from ..arithmetic.exact import Exact
from ..arithmetic.ieee import Precision
from ..base.errors import SolverError
from ..base.limits import DEFAULT_DIGITS
from ..base.work import Work
from ..forms import DIRECT_FORMS
from ..forms.landscape import Landscape
from ..forms.six_s import schemes_of_root
from ..forms.wide import wide_cores
from ..polynomials import Polynomial
from ..roots.certificates.enclosure import Enclosure
from ..roots.engines.builtin import quick_search
from ..roots.found import Found
from ..schemes.form import Form
from ..schemes.scheme import Scheme
from ..schemes.settle import solver_errors
from ..schemes.strides import inner_coefficients, splits

# Each step in s triples the roots of the 6s forms, and 4s at s = 40 covers degree 1000.
_LARGEST_S = {"6s": 7, "degree20": 2, "4s": 40, "wide": 7}
_RETRACKED = 160  # lost paths that are followed again in 128 bits; fewer beyond s = 5
_HOPELESS = 1e12  # a growth that leaves few digits in any format
_COMPLEX_ROOTS = 10  # of a complex polynomial, whose every root gives schemes


def search_seconds(form: Form) -> float:
    """A generous fixed estimate of how long `Candidates.schemes` takes."""
    roots = 0.3 + 3.0 ** (form.s - 4.5)
    return {"4s": 0.002 * form.s**2, "degree20": 0.2, "6s": roots, "wide": roots + form.s}[
        form.kind
    ]


@dataclass
class Candidates:
    """The search for one polynomial. Forms that share a reduced system share its roots."""

    polynomial: Polynomial
    precision: Precision
    radius: float | None = None
    digits: int = DEFAULT_DIGITS
    work: Work = field(default_factory=Work)
    #: For each form whose search failed, wholly or in part, the first cause.
    failures: dict[Form, str] = field(default_factory=dict, init=False)
    _roots: dict[tuple[Exact, ...], list[Enclosure]] = field(default_factory=dict)

    def forms(self, ps: Form) -> list[Form]:
        """The forms to try on one structure."""
        kinds = _LARGEST_S if self.polynomial.is_real else ("6s", "4s")
        return [form for kind in kinds for form in splits(ps, kind, _LARGEST_S[kind])]

    def schemes(self, form: Form) -> list[Scheme]:
        """Those that were found, with the tail still exact. All are real if the polynomial is."""
        self.work.announce(f"trying {form}")
        inner = inner_coefficients(self.polynomial, form)
        core = Polynomial(inner[form.q :])

        def whole(x: Scheme) -> Scheme:
            shape = replace(form, variant=x.variant, sign=x.form.sign)
            values = inner[: form.q] + x.coefficients
            return Scheme(self.polynomial, shape, values, x.digits, self.precision, self.radius)

        if form.kind == "ps":
            return [whole(Scheme(core, Form("ps", form.s), core.coefficients, self.digits))]
        with self._noting_failure(form), np.errstate(all="ignore"):
            if form.kind in DIRECT_FORMS:
                return list(map(whole, DIRECT_FORMS[form.kind].cores(core, self.digits)))
            landscape = Landscape(inner, form.s, self._log_radius(form))
            if form.kind == "6s":
                return self._from_roots(form, core, landscape, whole)
            valuation = max(0, next(k for k, p in enumerate(inner) if p) - form.q)
            points = _points(self._search(landscape.system), form.s)
            return list(map(whole, wide_cores(core, landscape, points, valuation, self.digits)))
        return []

    @contextmanager
    def _noting_failure(self, form: Form) -> Iterator[None]:
        """PS is always there to fall back on, so a failure costs a candidate and is recorded."""
        try:
            with solver_errors("the floating-point search"):
                yield
        except SolverError as error:
            self.failures.setdefault(form, str(error))

    def _log_radius(self, form: Form) -> float:
        """Of the argument of the form's Q."""
        return form.stride * (math.log(self.radius or math.inf) - form.scale * math.log(2))

    def _search(self, system: ReducedSystem) -> list[Enclosure]:
        if system.pi not in self._roots:
            found = Found(system)
            quick_search(found, self.work, _RETRACKED if system.s <= 5 else _RETRACKED // 8)
            # The wide search draws its noise root by root, so fix their order.
            self._roots[system.pi] = sorted(found.simple, key=_place)
        return self._roots[system.pi]

    def _from_roots(
        self, form: Form, core: Polynomial, landscape: Landscape, whole: Callable[[Scheme], Scheme]
    ) -> list[Scheme]:
        """Roots in order of a lower bound on their growth, for as long as one can still win."""
        real, system = self.polynomial.is_real, landscape.system
        roots = [root for root in self._search(system) if root.real or not real]
        bounds = landscape.outer_growth(_points(roots, system.s))
        schemes: list[Scheme] = []
        for tried, i in enumerate(np.argsort(bounds)[: len(roots) if real else _COMPLEX_ROOTS]):
            least = min((scheme.growth for scheme in schemes), default=math.inf)
            if tried >= 2 and not bounds[i] < min(1.01 * least, _HOPELESS):
                break
            with self._noting_failure(form):
                order = elimination_order(system.s)
                found = schemes_of_root(core, system, order, roots[i], self.digits, real)
                schemes += map(whole, found.schemes)
        return schemes


def _place(root: Enclosure) -> list[tuple[float, float]]:
    """In single precision, which leaves out what depends on how the root was reached."""
    return [(z.real, z.imag) for z in np.array(list(map(complex, root.box)), np.complex64)]


def _points(roots: list[Enclosure], s: int) -> np.ndarray:
    """The roots as the landscape's points, one a column."""
    return np.reshape([[*map(complex, root.box), 0] for root in roots], (-1, s + 1)).T
