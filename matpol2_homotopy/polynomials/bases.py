"""Series in the bases of numpy.polynomial, and their exact monomial form."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb_poly, fmpq_poly

from ..balls import to_ball, working_precision
from ..exact import Exact, exact, to_fmpq, to_fraction

#: A loss of accuracy in the monomial form that is worth saying, or working around.
NOTABLE_LOSS = 20

#: (a, b, c) in B_(k+1)(y) = (a·y + b)·B_k(y) − c·B_(k−1)(y), with B_0 = 1.
RECURRENCES: dict[str, Callable[[Fraction], tuple[Fraction | int, ...]]] = {
    "Polynomial": lambda k: (1, 0, 0),
    "Chebyshev": lambda k: (2 if k else 1, 0, 1),
    "Legendre": lambda k: ((2 * k + 1) / (k + 1), 0, k / (k + 1)),
    "Laguerre": lambda k: (-1 / (k + 1), (2 * k + 1) / (k + 1), k / (k + 1)),
    "Hermite": lambda k: (2, 0, 2 * k),
    "HermiteE": lambda k: (1, 0, k),
}


@dataclass(frozen=True)
class BasisSeries:
    """Σ c_k B_k(y), where y runs over `window` as x runs over `domain`."""

    basis: str
    coefficients: tuple[Exact, ...]
    domain: tuple[Fraction, Fraction]
    window: tuple[Fraction, Fraction]

    def clenshaw(
        self,
        x: Any,
        one: Any,
        number: Callable[[Any], Any],
        multiply: Callable[[Any, Any], Any] = operator.mul,
    ) -> Any:
        """The value at x in any ring, by Clenshaw's recurrence: one product a degree."""
        terms = self.coefficients
        slope = (self.window[1] - self.window[0]) / (self.domain[1] - self.domain[0])
        y = number(slope) * x + number(self.window[0] - slope * self.domain[0]) * one
        value, later = number(terms[-1]) * one, number(0) * one
        for k in range(len(terms) - 2, -1, -1):
            a, b, _ = map(number, RECURRENCES[self.basis](Fraction(k)))
            c = number(-RECURRENCES[self.basis](Fraction(k + 1))[2])
            value, later = (
                number(terms[k]) * one + a * multiply(y, value) + b * value + c * later,
                value,
            )
        return value

    def monomial(self) -> tuple[Exact, ...]:
        x, one = fmpq_poly([0, 1]), fmpq_poly([1])
        real, imag = (
            replace(self, coefficients=parts).clenshaw(x, one, to_fmpq)
            for parts in zip(*((c.real, c.imag) for c in self.coefficients), strict=True)
        )
        powers = range(len(self.coefficients))
        return tuple(exact(to_fraction(real[k]), to_fraction(imag[k])) for k in powers)

    def complaint(self, loss: float) -> str:
        return (
            f"in powers of x, this {self.basis} series would lose accuracy on its own interval, "
            f"by a factor of {loss:.2g}"
        )

    def loss(self, monomial: Sequence[Exact], radius: float | None = None) -> float:
        """Σ|p_k| r^k on the domain over the series' largest value: what the monomial form loses."""
        low, high = map(float, self.domain)
        nodes = np.cos(np.linspace(0, np.pi, 4 * len(self.coefficients)))
        with np.errstate(all="ignore"):
            values = self.clenshaw((low + high + (high - low) * nodes) / 2, 1.0, complex)
        reach = min(max(abs(low), abs(high)), radius or math.inf)
        with working_precision(53):
            bound = arb_poly([abs(to_ball(p)) for p in monomial])(reach)
            return float(bound / float(np.max(abs(values)))) if any(monomial) else 1.0
