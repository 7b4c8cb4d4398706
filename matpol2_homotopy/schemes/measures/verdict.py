"""The one verdict on a scheme, from its two measures. The library and the summaries both give it.

docs/method.md defines the measures: the error ε decides `stable`, and the growth decides `safe`.
"""

import math
from typing import NamedTuple

from ...arithmetic.ieee import FORMATS, Precision
from ...base.limits import MAX_GROWTH
from ...polynomials.bases import intervals_text

STABLE_ERROR = 10  # in units of roundoff: the paper's threshold


class Measures(NamedTuple):
    """What a verdict rests on. As text, it is the error and the growth.

    Attributes
    ----------
    roundoffs : float
        ε, in units of the roundoff u of `precision`.
    growth : float
        The largest G(r) for r up to `radius`.
    precision : {"double", "single"}
        The format that the scheme will run in.
    radius : float or None
        The bound on ‖A‖ that `growth` assumes; None for any A.
    in_range : bool
        Whether the format holds every coefficient, without overflow or underflow.
    interval : (float, float) or None
        Where the spectrum must lie, if both measures are of the values there.
    gaps : tuple of (float, float)
        The parts of `interval` that the spectrum must keep out of.
    headroom : float
        For a scheme with free weights, the error that was accepted of its fit, over the bound on
        its rounding; 0 for any other scheme. From 1 up, no growth can spoil the result.

    Examples
    --------
    >>> measures = Measures(roundoffs=0.5, growth=3e4)
    >>> measures.stable, measures.safe
    (True, False)
    >>> print(measures)
    rounding error 5.55e-17 = 0.5u, growth 3e+04
    """

    roundoffs: float
    growth: float
    precision: Precision = "double"
    radius: float | None = None
    in_range: bool = True
    interval: tuple[float, float] | None = None
    gaps: tuple[tuple[float, float], ...] = ()
    headroom: float = 0.0

    @property
    def stable(self) -> bool:
        """The paper's test: ε ≤ 10u."""
        return self.roundoffs <= STABLE_ERROR

    @property
    def safe(self) -> bool:
        """Whether it is about as accurate on matrices as PS: in range, and of low growth.

        A higher growth does no harm as long as rounding stays below the error of the fit.
        """
        return self.in_range and (self.growth <= MAX_GROWTH or self.headroom >= 1)

    @property
    def verdict(self) -> str:
        """Both tests in words, with the reason where they disagree."""
        stable = f"{'Stable' if self.stable else 'Not stable'} in {self.precision} precision"
        link = "and" if self.stable == self.safe else "but"
        safe = "safe on matrices" if self.safe else "not safe on matrices"
        if self.interval:
            safe += " that are close to normal with their spectrum in the interval"
        if self.gaps:
            safe += "s"
        return f"{stable}, {link} {safe}: {self}. {self.reason}".rstrip()

    @property
    def reason(self) -> str:
        """Why it is not both stable and safe, or why its growth does no harm; else empty."""
        if not self.in_range:
            return f"A coefficient is beyond the range of {self.precision} precision."
        if not self.safe:
            luck = "Its coefficients happen to round well, but its" if self.stable else "Its"
            return f"{luck} terms cancel: on a matrix it can lose {self._loss}."
        if self.growth > MAX_GROWTH:
            return "That growth is high, but all its rounding stays within the error allowed to it."
        if self.stable:
            return ""
        cause = (
            "The polynomial is sensitive: rounding moves its values, in Chebyshev PS too"
            if self.interval
            else "The error judges each coefficient alone, however small, and a zero one in the "
            "units of x"
        )
        return f"{cause}; the growth, which bounds the error on a matrix, is low."

    @property
    def _loss(self) -> str:
        if self.growth * FORMATS[self.precision].unit_roundoff >= 1:
            return "every digit"
        return f"{math.log10(self.growth):.1f} digits more than Paterson-Stockmeyer"

    def __str__(self) -> str:
        error = self.roundoffs * FORMATS[self.precision].unit_roundoff
        size = f"{error:.2e} = {self.roundoffs:.3g}u" if error < math.inf else "infinite"
        reach = f" for norm(A) <= {self.radius:g}" if self.radius else ""
        if self.interval:
            ends = [self.interval[0], *(end for gap in self.gaps for end in gap), self.interval[1]]
            reach = f" on {intervals_text(list(zip(ends[::2], ends[1::2], strict=True)))}"
        return f"rounding error {size}, growth {self.growth:.3g}{reach}"
