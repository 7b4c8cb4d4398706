"""The systems of the 6s form: [t^k] π/ω = 0 for k = 4s..5s−1, where ω = a + t^s·u.

They have their own Jacobian, which is Toeplitz, in each arithmetic. A tape would do too, but
importing Numba would add a second to every run.
"""

from collections.abc import Sequence

import mpmath
import numpy as np
from flint import acb_mat

from ...algebra.counting import GENERIC_COUNTS, estimated_count
from ...algebra.reduced import ReducedSystem, toeplitz_rows
from ...arithmetic.balls import to_mpmath
from ...arithmetic.exact import Exact
from ...arithmetic.series import divide
from ..interface import Balls, Doubles, Homotopy, Linearisation, MpNumber, SystemFamily
from ..report import Bound
from ..route import Route
from .six_s_balls import SeriesBalls
from .six_s_doubles import SeriesDoubles
from .six_s_homotopy import SeriesHomotopy
from .six_s_precise import PreciseHomotopy

_ONE_PRIME = 9  # from this s on, N(s) has not been confirmed modulo a second prime


class SixSFamily(SystemFamily):
    """The reduced systems whose s is `pattern`."""

    pattern: int

    tracks_precisely = True
    may_be_sparse = True
    start_type = np.complex64

    @property
    def name(self) -> str:
        return str(self.pattern)

    @property
    def title(self) -> str:
        return f"the 6s form at s = {self.pattern}"

    @property
    def parameter_count(self) -> int:
        return 5 * self.pattern

    @property
    def seed(self) -> Sequence[int]:
        return [self.pattern]

    def system(self, pi: tuple[Exact, ...]) -> ReducedSystem:
        return ReducedSystem(pi)

    def homotopy(self, route: Route, careful: bool) -> Homotopy:
        return SeriesHomotopy(route)

    def precise_homotopy(self, route: Route, bits: int, damped: bool, depth: float) -> Homotopy:
        return PreciseHomotopy(route, bits, damped, depth)

    def in_doubles(self, system: ReducedSystem) -> Doubles:
        return SeriesDoubles(system)

    def in_balls(self, system: ReducedSystem) -> Balls:
        return SeriesBalls.of(system)

    def in_mpmath(self, system: ReducedSystem) -> Linearisation:
        """Return the equations and their Jacobian, both from series divisions in mpmath."""
        s = self.pattern
        pi = [to_mpmath(p) for p in system.pi]
        a = [to_mpmath(x) for x in system.a]

        def linearised(u: Sequence[MpNumber]) -> tuple[acb_mat, acb_mat]:
            omega = [*a, *u]
            quotient = divide(pi, omega, mpmath.fdot)
            second = divide(quotient[: 4 * s], omega, mpmath.fdot)
            descent = acb_mat([[second[k] for k in row] for row in toeplitz_rows(s)])
            return acb_mat(s, 1, quotient[4 * s :]), descent

        return linearised

    @property
    def generic_count(self) -> int | None:
        return GENERIC_COUNTS.get(self.pattern)

    @property
    def bound(self) -> Bound:
        s = self.pattern
        if self.generic_count is None:
            return Bound(estimated_count(s), "estimate", f"an estimate of N({s}), not proved")
        source = "Gröbner bases modulo large primes"
        if s >= _ONE_PRIME:
            source = "a Gröbner basis modulo one large prime, which monodromy matches"
        return Bound(self.generic_count, "generic", f"the generic count N({s}), from {source}")

    def groebner_load(self, start_count: int | None) -> float:
        return estimated_count(self.pattern)

    def count_cost(self, multiplicities: bool) -> float:
        # Multiplicities cost about as much as the total does at the next s.
        s = self.pattern + 1 if multiplicities else self.pattern
        return 32 * 25 ** max(0, s - 7)  # as measured in 128 bits

    @property
    def phcpack_seconds(self) -> float:
        return 7.5 * 8.0 ** (self.pattern - 5)  # see docs/results/roots.md
