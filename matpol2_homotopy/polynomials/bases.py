"""Series in the bases of numpy.polynomial, and exact changes of basis."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property
from numbers import Real
from typing import Any, NamedTuple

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
    """Return two floats in rising order, or refuse the ends."""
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
def _clenshaw_factors(basis: str, k: int) -> tuple[Fraction, Fraction, Fraction]:
    """Return the exact a, b and c of the `_ClenshawStep` for degree k."""
    a, b, _ = RECURRENCES[basis](Fraction(k))
    _, _, next_c = RECURRENCES[basis](Fraction(k + 1))
    return Fraction(a), Fraction(b), -Fraction(next_c)


class _ClenshawStep(NamedTuple):
    """v_k = (a·y + b)·v_(k+1) + c·v_(k+2) + coefficient. A factor that does nothing is None."""

    a: Any
    b: Any
    c: Any
    coefficient: Any


@dataclass(frozen=True)
class BasisSeries:
    """The series Σ c_k B_k(y), where y runs over `window` as x runs over `domain`.

    >>> series = BasisSeries.chebyshev([Fraction(0), Fraction(0), Fraction(1)], (0, 2))
    >>> [int(p) for p in series.powers]  # 2(x − 1)² − 1
    [1, -4, 2]
    """

    basis: str
    coefficients: tuple[Exact, ...]
    domain: tuple[Fraction, Fraction] = _UNIT
    window: tuple[Fraction, Fraction] = _UNIT

    @classmethod
    def chebyshev(cls, coefficients: Sequence[Exact], interval: Interval) -> BasisSeries:
        """Return Σ c_k T_k(y), where y runs over [−1, 1] as x runs over the interval."""
        return cls("Chebyshev", tuple(coefficients), (Fraction(interval[0]), Fraction(interval[1])))

    @property
    def interval(self) -> Interval | None:
        """Where it is meant to be used; None for a basis that lives on an unbounded range."""
        low, high = sorted(map(float, self.domain))
        return (low, high) if self.basis in ("Polynomial", "Chebyshev", "Legendre") else None

    @property
    def mapping(self) -> tuple[Fraction, Fraction]:
        """The slope α and the offset β in y = αx + β."""
        slope = (self.window[1] - self.window[0]) / (self.domain[1] - self.domain[0])
        return slope, self.window[0] - slope * self.domain[0]

    def clenshaw(
        self,
        x: Any,
        one: Any,
        number: Callable[[Any], Any],
        multiply: Callable[[Any, Any], Any] = operator.mul,
    ) -> Any:
        """Return the value at x in any ring, by Clenshaw's recurrence: one product a degree.

        `number` turns an exact number into a scalar of that ring.
        """
        slope, offset = map(number, self.mapping)
        y = slope * x + offset * one
        return self.applied(lambda value: multiply(y, value), one, number)

    def applied(
        self,
        times_y: Callable[[Any], Any],
        vector: Any,
        number: Callable[[Any], Any] | None = None,
    ) -> Any:
        """Return Σ c_k B_k(y)·vector, given the product with y; by default in double precision."""
        top, steps = self._steps(number) if number else self._double_steps
        value = top * vector
        later = None
        for a, b, c, coefficient in steps:
            total = times_y(value)
            if a is not None:
                total = a * total
            if b is not None:
                total = total + b * value
            if c is not None and later is not None:
                total = total + c * later
            later = value
            value = total + coefficient * vector
        return value

    def _steps(self, number: Callable[[Any], Any]) -> tuple[Any, list[_ClenshawStep]]:
        """Return the top coefficient and the steps from there down, in one kind of number."""
        steps = []
        for k in reversed(range(len(self.coefficients) - 1)):
            a, b, c = _clenshaw_factors(self.basis, k)
            step = _ClenshawStep(
                None if a == 1 else number(a),
                None if b == 0 else number(b),
                None if c == 0 else number(c),
                number(self.coefficients[k]),
            )
            steps.append(step)
        return number(self.coefficients[-1]), steps

    @cached_property
    def _double_steps(self) -> tuple[Any, list[_ClenshawStep]]:
        return self._steps(FORMATS["double"].round)

    @cached_property
    def powers(self) -> tuple[Exact, ...]:
        """Its exact coefficients in powers of x."""
        slope, offset = map(to_fmpq, self.mapping)
        return self._converted(lambda in_y: in_y(fmpq_poly([offset, slope])))

    def on(self, interval: Interval) -> BasisSeries:
        """Return the same polynomial, exactly, as a Chebyshev series on that interval."""
        target = self.chebyshev(self.coefficients, interval)
        if self.basis == "Chebyshev" and self.mapping == target.mapping:
            return target
        own_slope, own_offset = self.mapping
        new_slope, new_offset = target.mapping
        slope = own_slope / new_slope
        # Its own y, as a polynomial in the y of the new interval.
        inner = fmpq_poly([to_fmpq(own_offset - slope * new_offset), to_fmpq(slope)])
        y = Cosines.of(fmpq_poly, [fmpq(0), fmpq(1)])

        def convert(in_y: fmpq_poly) -> list[fmpq]:
            moved = in_y(inner)
            return y.substituted_in([moved[k] for k in range(len(self.coefficients))]).coefficients

        return replace(target, coefficients=self._converted(convert))

    def _converted(self, convert: Callable[[fmpq_poly], Any]) -> tuple[Exact, ...]:
        """Return a linear map of its form in powers of y, taken of each of its two parts apart."""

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

        real = part(tuple(c.real for c in self.coefficients))
        imag = part(tuple(c.imag for c in self.coefficients))
        return tuple(map(exact, real, imag))

    def complaint(self, loss: float) -> str:
        """Return the note on a `power_loss`."""
        factor = f"{loss:.2g}" if loss < math.inf else "more than 1e300"
        return (
            f"{COMPLAINT}, this {self.basis} series would lose accuracy on its own interval, "
            f"by a factor of {factor}"
        )

    @cached_property
    @np.errstate(all="ignore")
    def largest_value(self) -> float:
        """Its largest size on the domain."""
        y = spread(extrema(SAMPLES * len(self.coefficients)), *map(float, self.window))
        return float(abs(self.applied(y.__mul__, np.ones(len(y)))).max())

    @np.errstate(all="ignore")
    def power_loss(self, radius: float | None = None) -> float:
        """Return Σ|p_k| r^k over the largest value on the domain: what powers of x lose there.

        r is the largest |x| of the domain, or the radius if that is less.
        """
        if not any(self.coefficients):
            return 1.0
        reach = float(max(map(abs, self.domain)))
        if radius:
            reach = min(reach, radius)
        size = len(self.coefficients)
        # The p_k r^k are the Fourier coefficients on a circle, so the long exact p_k can wait.
        circle = reach * np.exp(2j * np.pi * np.arange(size) / size)
        values = self.clenshaw(circle, np.ones(size), FORMATS["double"].round)
        loss = abs(np.fft.fft(values)).mean() / self.largest_value
        return float(loss) if np.isfinite(loss) else math.inf
