"""Series in the bases of numpy.polynomial, and exact changes of basis."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property
from numbers import Real
from typing import Any

import numpy as np
from flint import fmpq, fmpq_poly

from ..arithmetic.exact import Exact, exact, to_fmpq, to_fraction
from ..arithmetic.ieee import FORMATS
from ..base.errors import InputError
from ..base.limits import quoted
from .cosines import SAMPLES, Cosines, extrema, spread

Interval = tuple[float, float]
_UNIT = (Fraction(-1), Fraction(1))

#: A loss of accuracy in the monomial form that is worth saying, or working around.
NOTABLE_LOSS = 20
#: How the note on such a loss begins.
COMPLAINT = "in powers of x"

#: (a, b, c) in B_(k+1)(y) = (a·y + b)·B_k(y) − c·B_(k−1)(y), with B_0 = 1.
RECURRENCES: dict[str, Callable[[Fraction], tuple[Fraction | int, ...]]] = {
    "Polynomial": lambda k: (1, 0, 0),
    "Chebyshev": lambda k: (2 if k else 1, 0, 1),
    "Legendre": lambda k: ((2 * k + 1) / (k + 1), 0, k / (k + 1)),
    "Laguerre": lambda k: (-1 / (k + 1), (2 * k + 1) / (k + 1), k / (k + 1)),
    "Hermite": lambda k: (2, 0, 2 * k),
    "HermiteE": lambda k: (1, 0, k),
}


def as_interval(ends: Any) -> Interval:
    """Two floats in rising order, or a refusal."""
    try:
        low, high = (float(end) if isinstance(end, Real) else math.nan for end in ends)
    except (TypeError, ValueError, OverflowError):
        low = high = math.nan
    if not 1e-300 < high - low < 1e300:
        raise InputError(
            f"the interval must be two finite real numbers, the lower first, not {quoted(ends)}"
        )
    return low, high


def intervals_text(intervals: Sequence[Interval]) -> str:
    """Return them in words, such as "[-1, -0.1] and [0.1, 1]"."""
    return " and ".join(f"[{low:g}, {high:g}]" for low, high in intervals)


@cache
def _clenshaw_factors(basis: str, k: int) -> tuple[Fraction, ...]:
    a, b, _ = RECURRENCES[basis](Fraction(k))
    return Fraction(a), Fraction(b), -Fraction(RECURRENCES[basis](Fraction(k + 1))[2])


@dataclass(frozen=True)
class BasisSeries:
    """Σ c_k B_k(y), where y runs over `window` as x runs over `domain`."""

    basis: str
    coefficients: tuple[Exact, ...]
    domain: tuple[Fraction, Fraction] = _UNIT
    window: tuple[Fraction, Fraction] = _UNIT

    @classmethod
    def chebyshev(cls, coefficients: Sequence[Exact], interval: Interval) -> BasisSeries:
        """Σ c_k T_k(y), where y runs over [−1, 1] as x runs over the interval."""
        return cls("Chebyshev", tuple(coefficients), (Fraction(interval[0]), Fraction(interval[1])))

    @property
    def interval(self) -> Interval | None:
        """Where it is meant to be used; None for a basis that lives on an unbounded range."""
        low, high = sorted(map(float, self.domain))
        return (low, high) if self.basis in ("Polynomial", "Chebyshev", "Legendre") else None

    @property
    def mapping(self) -> tuple[Fraction, Fraction]:
        """α and β in y = αx + β."""
        slope = (self.window[1] - self.window[0]) / (self.domain[1] - self.domain[0])
        return slope, self.window[0] - slope * self.domain[0]

    def clenshaw(
        self,
        x: Any,
        one: Any,
        number: Callable[[Any], Any],
        multiply: Callable[[Any, Any], Any] = operator.mul,
    ) -> Any:
        """The value at x in any ring, by Clenshaw's recurrence: one product a degree."""
        slope, offset = map(number, self.mapping)
        y = slope * x + offset * one
        return self.applied(lambda value: multiply(y, value), one, number)

    def applied(
        self,
        times_y: Callable[[Any], Any],
        vector: Any,
        number: Callable[[Any], Any] | None = None,
    ) -> Any:
        """Σ c_k B_k(y) · vector, given the product with y; by default in double precision."""
        top, *steps = self._steps(number) if number else self._double_steps
        value, later = top * vector, None
        for a, b, c, coefficient in steps:
            total = times_y(value) if a is None else a * times_y(value)
            total = total if b is None else total + b * value
            total = total if c is None or later is None else total + c * later
            value, later = total + coefficient * vector, value
        return value

    def _steps(self, number: Callable[[Any], Any]) -> list[Any]:
        """The top coefficient, then each step's numbers, with None for those that do nothing."""
        steps = [number(self.coefficients[-1])]
        for k in range(len(self.coefficients) - 2, -1, -1):
            factors = zip(_clenshaw_factors(self.basis, k), (1, 0, 0), strict=True)
            numbers = [None if x == idle else number(x) for x, idle in factors]
            steps.append((*numbers, number(self.coefficients[k])))
        return steps

    @cached_property
    def _double_steps(self) -> list[Any]:
        return self._steps(FORMATS["double"].round)

    @cached_property
    def powers(self) -> tuple[Exact, ...]:
        """Its exact coefficients in powers of x."""
        slope, offset = map(to_fmpq, self.mapping)
        return self._converted(lambda in_y: in_y(fmpq_poly([offset, slope])))

    def on(self, interval: Interval) -> BasisSeries:
        """The same polynomial, exactly, as a Chebyshev series on that interval."""
        target = self.chebyshev(self.coefficients, interval)
        if self.basis == "Chebyshev" and self.mapping == target.mapping:
            return target
        slope = self.mapping[0] / target.mapping[0]
        inner = fmpq_poly([to_fmpq(self.mapping[1] - slope * target.mapping[1]), to_fmpq(slope)])
        y = Cosines.of(fmpq_poly, [fmpq(0), fmpq(1)])

        def convert(in_y: fmpq_poly) -> list[fmpq]:
            moved = in_y(inner)
            return y.substituted_in([moved[k] for k in range(len(self.coefficients))]).coefficients

        return replace(target, coefficients=self._converted(convert))

    def _converted(self, convert: Callable[[fmpq_poly], Any]) -> tuple[Exact, ...]:
        """A linear map of its form in powers of y, taken of the real and imaginary parts apart."""

        def part(values: tuple[Any, ...]) -> list[Fraction]:
            if not any(values):
                return [Fraction(0)] * len(values)
            if self.basis == "Polynomial":
                in_y = fmpq_poly(list(map(to_fmpq, values)))
            else:
                series = replace(self, coefficients=values)
                in_y = series.applied(lambda p: p.left_shift(1), fmpq_poly([1]), to_fmpq)
            converted = convert(in_y)
            return [to_fraction(converted[k]) for k in range(len(values))]

        parts = zip(*((c.real, c.imag) for c in self.coefficients), strict=True)
        return tuple(map(exact, *map(part, parts)))

    def complaint(self, loss: float) -> str:
        return (
            f"{COMPLAINT}, this {self.basis} series would lose accuracy on its own interval, "
            f"by a factor of {f'{loss:.2g}' if loss < math.inf else 'more than 1e300'}"
        )

    @cached_property
    @np.errstate(all="ignore")
    def largest_value(self) -> float:
        """Its largest size on the domain."""
        y = spread(extrema(SAMPLES * len(self.coefficients)), *map(float, self.window))
        return float(abs(self.applied(y.__mul__, np.ones(len(y)))).max())

    @np.errstate(all="ignore")
    def power_loss(self, radius: float | None = None) -> float:
        """Σ|p_k| r^k over the largest value on the domain: what the monomial form loses there.

        r is the largest |x| of the domain, or the radius if that is less.
        """
        if not any(self.coefficients):
            return 1.0
        reach = min(float(max(map(abs, self.domain))), radius or math.inf)
        size = len(self.coefficients)
        # The p_k r^k are the Fourier coefficients on a circle, so the long exact p_k can wait.
        circle = reach * np.exp(2j * np.pi * np.arange(size) / size)
        values = self.clenshaw(circle, np.ones(size), FORMATS["double"].round)
        loss = abs(np.fft.fft(values)).mean() / self.largest_value
        return float(loss) if np.isfinite(loss) else math.inf
