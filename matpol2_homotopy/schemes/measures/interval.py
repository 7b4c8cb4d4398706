"""The measures of a program on an interval: its error, its growth and its check by expansion.

They take any program in A. Each is relative to the polynomial's largest value on the interval.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

from flint import acb, acb_poly, arb

from ...arithmetic.balls import bits_for, to_ball, working_precision
from ...arithmetic.exact import Exact
from ...arithmetic.ieee import FORMATS
from ...polynomials.bases import BasisSeries, Interval
from ...polynomials.cosines import Cosines, largest_value
from ...programs.program import Program
from ..chebyshev import chebyshev_ps
from ..cost import ps_block
from .expansion import Numbers
from .rounding import rounding_effects

# Balls widen by some 80 bits in Chebyshev PS of degree 1000. Other programs may need a retry.
_GUARD_BITS = (160, 640, 2560)


def growth_over(rounding_bound: float, yardstick: float) -> float:
    """Return the ratio of two rounding bounds to six digits, and at least 1."""
    ratio = rounding_bound / yardstick if rounding_bound < math.inf else math.inf
    return max(1.0, float(f"{ratio:.6g}"))


class Target:
    """A Chebyshev series on an interval, against which programs are measured."""

    def __init__(self, coefficients: Sequence[Exact], interval: Interval) -> None:
        self.interval = interval
        self.series = BasisSeries.chebyshev(coefficients, interval)
        largest = largest_value([FORMATS["double"].round(c) for c in coefficients])
        #: max |p| on the interval; 1 for the zero polynomial, whose errors are absolute.
        self.size = largest if largest else 1.0

    def rounding_bound(self, program: Program, weights: Sequence[Exact]) -> float:
        """Return the first-order bound on the error of running it, in units of roundoff."""
        return float(rounding_effects(program, weights, self.interval).sum()) / self.size

    @cached_property
    def ps_bound(self) -> float:
        """The `rounding_bound` of Chebyshev PS with s = ⌊√degree⌋ and Y first, and at least 1."""
        s = ps_block(len(self.series.coefficients) - 1)
        form, values = chebyshev_ps(self.series, s, y_first=True)
        return max(1.0, self.rounding_bound(form.program, form.program.weights(values)))

    def growth(self, rounding_bound: float) -> float:
        """Return that bound over `ps_bound`."""
        return growth_over(rounding_bound, self.ps_bound)

    def digits_matched(self, program: Program, weights: Numbers, digits: int) -> float:
        """Return −log10 of max |expansion − p| / max |p|, resolved to beyond `digits`."""
        for guard in _GUARD_BITS:
            with working_precision(bits_for(digits) + guard):
                misses = self._misses(program, weights)
                worst = max(miss.abs_upper() for miss in misses)
                if worst.is_zero():
                    return math.inf
                blur = sum((miss.rad() for miss in misses), arb(0)).upper()
                negligible = arb(10) ** -(digits + 10) * self.size
                if blur < max(worst / 1000, negligible):
                    # In units of the worst, the misses are floats however small they are.
                    peak = largest_value([complex(miss.mid() / worst) for miss in misses])
                    return -float(((worst * peak + blur) / self.size).log_base(10))
        return -math.inf

    def _misses(self, program: Program, weights: Numbers) -> list[acb]:
        """Return balls that hold the Chebyshev coefficients of expansion − p."""
        balls = [to_ball(w) if isinstance(w, Exact) else acb(w) for w in weights]
        low, high = map(acb, self.interval)
        argument = Cosines.of(acb_poly, [(low + high) / 2, (high - low) / 2])
        scalars = [Cosines(acb_poly([ball])) for ball in balls]
        value = program.run(scalars, argument, Cosines(acb_poly([1])))
        negated = Cosines.of(acb_poly, [-to_ball(c) for c in self.series.coefficients])
        return (value + negated).coefficients
