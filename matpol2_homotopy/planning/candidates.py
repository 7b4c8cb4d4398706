"""The schemes of each candidate form, within a fixed amount of work."""

import math
from collections.abc import Callable, Iterable, Iterator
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
from ..schemes.cores import CORES
from ..schemes.cost import MIN_S, products, ps_products
from ..schemes.form import Form
from ..schemes.scheme import Scheme
from ..schemes.settle import solver_errors
from ..schemes.strides import inner_coefficients, splits

# Each step in s triples the roots of the 6s forms, and 4s at s = 40 covers degree 1000.
_LARGEST_S = {"6s": 7, "degree20": 2, "4s": 40, "wide": 7}
# Lost paths that are followed again in 128 bits: up to s = 5, and beyond.
_RETRACKED = 160
_RETRACKED_BEYOND = 20
_HOPELESS = 1e12  # a growth that leaves few digits in any format
_COMPLEX_ROOTS = 10  # of a complex polynomial, whose every root gives schemes


def search_seconds(form: Form) -> float:
    """Return a generous fixed estimate of how long `Candidates.schemes` takes on a form."""
    roots = 0.3 + 3.0 ** (form.s - 4.5)
    seconds = {"4s": 0.002 * form.s**2, "degree20": 0.2, "6s": roots, "wide": roots + form.s}
    return seconds[form.kind]


def fewest_products(degree: int, kinds: Iterable[str] = _LARGEST_S) -> int:
    """Return the least cost of PS or of those forms, at that degree or a higher one.

    >>> [fewest_products(degree) for degree in (4, 8, 11, 12, 13, 20, 21)]
    [2, 3, 4, 4, 5, 5, 6]
    """
    costs = [
        products(kind, max(degree, CORES[kind].reach * s), s)
        for kind in kinds
        for s in range(MIN_S, _LARGEST_S[kind] + 1)
    ]
    return min(ps_products(degree), *costs)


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

    @property
    def _kinds(self) -> Iterable[str]:
        return _LARGEST_S if self.polynomial.is_real else ("6s", "4s")

    def forms(self, ps: Form) -> list[Form]:
        """Return the forms that have the same stride, shift and scale as this form of PS."""
        return [form for kind in self._kinds for form in splits(ps, kind, _LARGEST_S[kind])]

    def fewest_products(self, ps: Form) -> int:
        """Return the least that a form on that structure costs, at this degree or a higher one."""
        degree = ps.s + ps.q
        for_stride_and_shift = ps.program.products - ps_products(degree)
        return for_stride_and_shift + fewest_products(degree, self._kinds)

    def schemes(self, form: Form) -> list[Scheme]:
        """Return the schemes found in that form. All are real if the polynomial is."""
        self.work.announce(f"trying {form}")
        inner = inner_coefficients(self.polynomial, form)
        tail = inner[: form.q]
        core = Polynomial(inner[form.q :])

        def with_tail(of_core: Scheme) -> Scheme:
            shape = replace(form, variant=of_core.variant, sign=of_core.form.sign)
            values = tail + of_core.coefficients
            return Scheme(
                self.polynomial, shape, values, of_core.digits, self.precision, self.radius
            )

        if form.kind == "ps":
            return [with_tail(Scheme(core, Form("ps", form.s), core.coefficients, self.digits))]
        with self._noting_failure(form), np.errstate(all="ignore"):
            if form.kind in DIRECT_FORMS:
                return list(map(with_tail, DIRECT_FORMS[form.kind].cores(core, self.digits)))
            landscape = Landscape(inner, form.s, self._log_radius(form))
            if form.kind == "6s":
                return self._from_roots(form, core, landscape, with_tail)
            lowest_power = next(k for k, p in enumerate(inner) if p)
            valuation = max(0, lowest_power - form.q)
            points = _points(self._roots_of(landscape.system), form.s)
            return list(map(with_tail, wide_cores(core, landscape, points, valuation, self.digits)))
        return []  # the search failed

    @contextmanager
    def _noting_failure(self, form: Form) -> Iterator[None]:
        """Record a failure and go on, as PS is always there to fall back on."""
        try:
            with solver_errors("the floating-point search"):
                yield
        except SolverError as error:
            self.failures.setdefault(form, str(error))

    def _log_radius(self, form: Form) -> float:
        """Return the logarithm of the bound on the argument of the form's inner polynomial."""
        return form.stride * (math.log(self.radius or math.inf) - form.scale * math.log(2))

    def _roots_of(self, system: ReducedSystem) -> list[Enclosure]:
        """Return the simple roots that one quick pass finds."""
        if system.pi not in self._roots:
            found = Found(system)
            quick_search(found, self.work, _RETRACKED if system.s <= 5 else _RETRACKED_BEYOND)
            # The wide search draws its noise root by root, so fix their order.
            self._roots[system.pi] = sorted(found.simple, key=_place)
        return self._roots[system.pi]

    def _from_roots(
        self,
        form: Form,
        core: Polynomial,
        landscape: Landscape,
        with_tail: Callable[[Scheme], Scheme],
    ) -> list[Scheme]:
        """Return the 6s schemes of the most promising roots.

        Roots are taken in the order of a lower bound on their growth, while one can still win.
        """
        real = self.polynomial.is_real
        system = landscape.system
        roots = [root for root in self._roots_of(system) if root.real or not real]
        bounds = landscape.outer_growth(_points(roots, system.s))
        promising = np.argsort(bounds)
        if not real:
            promising = promising[:_COMPLEX_ROOTS]
        schemes: list[Scheme] = []
        for tried, i in enumerate(promising):
            least = min((scheme.growth for scheme in schemes), default=math.inf)
            can_win = bounds[i] < min(1.01 * least, _HOPELESS)
            if tried >= 2 and not can_win:
                break
            with self._noting_failure(form):
                order = elimination_order(system.s)
                found = schemes_of_root(core, system, order, roots[i], self.digits, real)
                schemes += map(with_tail, found.schemes)
        return schemes


def _place(root: Enclosure) -> list[tuple[float, float]]:
    """Return a key to sort roots by. Single precision hides how each one was reached."""
    return [(z.real, z.imag) for z in np.array(list(map(complex, root.box)), np.complex64)]


def _points(roots: list[Enclosure], s: int) -> np.ndarray:
    """Return the roots as the landscape's points, one a column."""
    return np.reshape([[*map(complex, root.box), 0] for root in roots], (-1, s + 1)).T
