"""The schemes of each candidate form, within a fixed amount of work."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from ..algebra.reduced import ReducedSystem
from ..assemble import schemes_of_root
from ..errors import SolverError
from ..exact import Exact
from ..ieee import Precision
from ..limits import DEFAULT_DIGITS
from ..polynomials import Polynomial
from ..roots.builtin import quick_search
from ..roots.certify import Enclosure
from ..roots.found import Found
from ..schemes.forms import Form
from ..schemes.scheme import Scheme
from ..work import Work
from .degree20 import degree20_cores
from .four_s import four_s_cores
from .landscape import Landscape
from .structure import inner_coefficients, splits
from .wide import wide_cores

_LARGEST_S = {"6s": 7, "degree20": 2, "4s": 40, "wide": 7}
_RETRACKED = 160  # paths a system, in 128 bits
_COMPLEX_ROOTS = 10  # of a complex polynomial, whose every root gives schemes


def search_seconds(form: Form) -> float:
    """A generous fixed estimate of how long `Candidates.schemes` takes."""
    roots = 0.3 + 3.0 ** (form.s - 4.5)
    return {"4s": 0.002 * form.s**2, "degree20": 0.2, "6s": roots, "wide": roots + form.s}[
        form.kind
    ]


@dataclass
class Candidates:
    polynomial: Polynomial
    precision: Precision
    radius: float | None = None
    digits: int = DEFAULT_DIGITS
    work: Work = field(default_factory=Work)
    _roots: dict[tuple[Exact, ...], list[Enclosure]] = field(default_factory=dict)

    def forms(self, ps: Form) -> list[Form]:
        """The forms to try on one structure."""
        kinds = _LARGEST_S if self.polynomial.is_real else ("6s", "4s")
        return [form for kind in kinds for form in splits(ps, kind, _LARGEST_S[kind])]

    def schemes(self, form: Form) -> list[Scheme]:
        """Those that were found, with the tail still exact. All are real if the polynomial is."""
        self.work.announce(f"trying {form}")
        inner = inner_coefficients(self.polynomial, form)
        tail, core = inner[: form.q], Polynomial(inner[form.q :])
        if form.kind == "ps":
            return [self._scheme(form, inner, self.digits)]
        cores = []
        with suppress(SolverError):
            if form.kind == "4s":
                cores = four_s_cores(core, self.digits)
            elif form.kind == "degree20":
                cores = degree20_cores(core, self.digits)
            else:
                cores = self._from_roots(form, inner, core)
        return [
            self._scheme(
                replace(form, variant=x.variant, sign=x.form.sign), tail + x.coefficients, x.digits
            )
            for x in cores
        ]

    def _scheme(self, form: Form, values: tuple[Exact, ...], digits: int) -> Scheme:
        return Scheme(self.polynomial, form, values, digits, self.precision, self.radius)

    @np.errstate(all="ignore")
    def _from_roots(self, form: Form, inner: tuple[Exact, ...], core: Polynomial) -> list[Scheme]:
        system = ReducedSystem.of(inner, form.s)
        if system.pi not in self._roots:
            found = Found(system)
            quick_search(found, self.work, _RETRACKED)
            self._roots[system.pi] = found.simple
        roots = self._roots[system.pi]
        if form.kind == "6s" and self.polynomial.is_real:
            return self._assemble(core, system, [root for root in roots if root.real])
        radius = self.radius and np.clip(
            np.ldexp(self.radius, -form.scale) ** form.stride, 1e-300, 1e300
        )
        landscape = Landscape(inner, form.s, radius)
        points = np.array([[complex(x) for x in root.box] for root in roots] or [[1] * form.s])
        if form.kind == "wide":
            valuation = max(0, next(k for k, p in enumerate(inner) if p) - form.q)
            return wide_cores(core, landscape, points, valuation, self.digits)
        order = np.argsort(landscape.outer_growth(np.vstack([points.T, np.zeros(len(points))])))
        return self._assemble(
            core, system, [roots[i] for i in order[: min(len(roots), _COMPLEX_ROOTS)]]
        )

    def _assemble(
        self, core: Polynomial, system: ReducedSystem, roots: list[Enclosure]
    ) -> list[Scheme]:
        schemes = []
        for root in roots:
            with suppress(SolverError):
                schemes += schemes_of_root(core, system, root, self.digits, self.polynomial.is_real)
        return schemes
