"""The exact polynomial that every pipeline starts from."""

from dataclasses import dataclass, field, replace

from ..exact import Exact
from .bases import BasisSeries


@dataclass(frozen=True)
class Polynomial:
    """p_0 + p_1 x + ... + p_m x^m with exact coefficients, trailing zeros kept as given."""

    coefficients: tuple[Exact, ...]
    #: What the user called it. This is the user's text: escape it wherever it is written.
    name: str = field(default="", compare=False)
    #: The digits kept of irrational coefficients; None if nothing was rounded.
    rounded_to: int | None = field(default=None, compare=False)
    #: What was skipped or assumed in reading it.
    notes: tuple[str, ...] = field(default=(), compare=False)
    #: The series it was converted from, if it came in another basis or on another interval.
    origin: BasisSeries | None = field(default=None, compare=False, repr=False)

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    @property
    def is_real(self) -> bool:
        return not any(p.imag for p in self.coefficients)

    def trimmed(self) -> "Polynomial":
        """Without trailing zeros; the zero polynomial keeps one coefficient."""
        degree = max((k for k, p in enumerate(self.coefficients) if p), default=0)
        return replace(self, coefficients=self.coefficients[: degree + 1])
