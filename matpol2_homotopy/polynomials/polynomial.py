"""The exact polynomial that every pipeline starts from."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..arithmetic.exact import Exact
from ..base.limits import MAX_DEGREE, whole_number
from .bases import COMPLAINT, NOTABLE_LOSS, BasisSeries, Interval, intervals_text
from .piecewise import Reference


@dataclass(frozen=True)
class Approximation:
    """How far a polynomial is from the function that it stands for, before any rounding.

    `plan` makes one when it starts from a function; it is the scheme's `approximation`.

    Attributes
    ----------
    error : float
        The largest distance over the range, divided by the function's largest value there.
    is_bound : bool
        Whether `error` is a proven bound. If not, it is an estimate from samples.
    where : (float, float), or a tuple of those, or float
        The range: an interval, several of them, or the radius r of ‖A‖ ≤ r.
    curve : tuple of pairs
        Points of the range and the distance at each, for a plot. A saved file does not keep them.
    tolerance : float or None
        The error that was asked for, if any. A call of the scheme is judged beside it.
    relative : bool
        Whether the distance at each point is divided by the function's value there instead.
    reference : object or None
        For a scheme with free weights, the far closer fit against which `error` was proved.

    Examples
    --------
    >>> from matpol2_homotopy import plan
    >>> print(plan("exp", radius=0.25).approximation)
    at most 1.90e-18 of the function's largest value for norm(A) <= 0.25 (a bound)
    """

    error: float
    is_bound: bool
    where: Interval | tuple[Interval, ...] | float
    curve: tuple[tuple[float, float], ...] = field(default=(), compare=False, repr=False)
    tolerance: float | None = field(default=None, compare=False)
    relative: bool = False
    reference: Reference | None = field(default=None, compare=False, repr=False)

    @property
    def intervals(self) -> tuple[Interval, ...]:
        """The intervals of the range, from left to right; none if that is a radius."""
        where: Any = self.where
        if not isinstance(where, tuple):
            return ()
        return where if isinstance(where[0], tuple) else (where,)

    @property
    def span(self) -> Interval | float:
        """The least interval that holds the whole range, or else the radius."""
        if isinstance(self.where, tuple):
            return self.intervals[0][0], self.intervals[-1][1]
        return self.where

    @property
    def accepted(self) -> float:
        """The error that its user has accepted: its own, or the tolerance if that is larger."""
        return self.error if self.tolerance is None else max(self.error, self.tolerance)

    def __str__(self) -> str:
        size = f"at most {self.error:.2e}" if self.is_bound else f"about {self.error:.2e}"
        scale = "value at each point" if self.relative else "largest value"
        status = "a bound" if self.is_bound else "an estimate"
        if self.intervals:
            where = f"on {intervals_text(self.intervals)}"
        else:
            where = f"for norm(A) <= {self.where:g}"
        return f"{size} of the function's {scale} {where} ({status})"


class Unexpanded(ABC):
    """A polynomial that is known by a way to compute it, as its coefficients may be too long."""

    @property
    @abstractmethod
    def degree(self) -> int:
        """Its degree, unless its top terms cancel."""

    @property
    @abstractmethod
    def is_real(self) -> bool:
        """Whether it is made of real numbers alone."""

    @property
    @abstractmethod
    def powers(self) -> tuple[Exact, ...]:
        """Its exact coefficients in powers of x; an `InputError` if they would not fit."""


class _Powers:
    """A field that takes coefficients, a series or an `Unexpanded`, and gives coefficients.

    The latter two are converted when first asked: at degree 1000 the powers of x can fill 30 MB.
    """

    def __get__(self, polynomial: Any, owner: Any = None) -> tuple[Exact, ...]:
        given = polynomial._given  # on the class this fails, which says that there is no default
        return given.powers if isinstance(given, BasisSeries | Unexpanded) else given

    def __set__(self, polynomial: Any, given: tuple[Exact, ...] | BasisSeries | Unexpanded) -> None:
        vars(polynomial)["_given"] = given


@dataclass(frozen=True)
class Polynomial:
    """The polynomial p_0 + p_1 x + ... + p_m x^m, with exact coefficients and any trailing zeros.

    `as_polynomial` makes one from anything else, and checks it. Only `coefficients` are compared.

    The polynomial of a scheme with free weights is held as that scheme's program, and compared as
    that. Its `coefficients` are expanded when they are asked for, if they fit in memory.

    Attributes
    ----------
    coefficients : tuple of Fraction or Gaussian
        p_0 to p_m.
    name : str
        What the user called it. This is the user's text: escape it wherever it is written.
    rounded_to : int or None
        The digits kept of irrational coefficients; None if nothing was rounded.
    notes : tuple of str
        What was skipped or assumed in reading it.
    origin : BasisSeries or None
        The series it was converted from, if it came in another basis or on another interval.
    approximation : Approximation or None
        Its distance from the function that `plan` made it from, if any.

    Examples
    --------
    >>> import numpy as np
    >>> from matpol2_homotopy import as_polynomial
    >>> p = as_polynomial(np.polynomial.Chebyshev([0, 0, 1]))
    >>> p.degree, [int(c) for c in p.coefficients]
    (2, [-1, 0, 2])
    >>> [str(c) for c in p.chebyshev((0, 1))]
    ['-1/4', '1', '1/4']
    """

    coefficients: _Powers = _Powers()
    name: str = field(default="", compare=False)
    rounded_to: int | None = field(default=None, compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)
    origin: BasisSeries | None = field(default=None, compare=False, repr=False)
    approximation: Approximation | None = field(default=None, compare=False, repr=False)

    @classmethod
    def of_series(cls, series: BasisSeries, **fields: Any) -> Polynomial:
        """Return the polynomial that a series is, with a note if its powers of x lose accuracy."""
        slope, _ = series.mapping
        if slope == 0:  # a constant, with no domain to speak of
            return cls(series.powers, **fields)
        notes = tuple(fields.pop("notes", ()))
        loss = series.power_loss()
        if loss > NOTABLE_LOSS:
            notes += (series.complaint(loss),)
        return cls(series, notes=notes, origin=series, **fields)

    @property
    def unexpanded(self) -> Unexpanded | None:
        """What computes it, if it is the polynomial of a scheme with free weights."""
        given = vars(self)["_given"]
        return given if isinstance(given, Unexpanded) else None

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Polynomial):
            return NotImplemented
        if self.unexpanded or other.unexpanded:
            return self.unexpanded == other.unexpanded
        return self.coefficients == other.coefficients

    def __hash__(self) -> int:
        return hash(self.unexpanded or self.coefficients)

    def __repr__(self) -> str:
        if self.unexpanded:
            return f"<Polynomial: degree {self.degree}, not expanded, name={self.name!r}>"
        return (
            f"Polynomial(coefficients={self.coefficients!r}, name={self.name!r}, "
            f"rounded_to={self.rounded_to!r}, notes={self.notes!r})"
        )

    @property
    def _terms(self) -> Sequence[Exact]:
        """Its coefficients in the basis that it was given in."""
        given = vars(self)["_given"]
        return given.coefficients if isinstance(given, BasisSeries) else self.coefficients

    @property
    def degree(self) -> int:
        """The degree m, which counts trailing zeros."""
        return self.unexpanded.degree if self.unexpanded else len(self._terms) - 1

    @property
    def is_real(self) -> bool:
        """Whether every coefficient is real."""
        if self.unexpanded:
            return self.unexpanded.is_real
        return not any(p.imag for p in self._terms)

    def expanded(self) -> Polynomial:
        """Return it held by its coefficients, so that other schemes can be made for it."""
        if not self.unexpanded:
            return self
        whole_number("its degree", self.degree, 0, MAX_DEGREE)
        return replace(self, coefficients=self.coefficients)

    def trimmed(self) -> Polynomial:
        """Return it without trailing zeros; the zero polynomial keeps one coefficient."""
        degree = max((k for k, p in enumerate(self._terms) if p), default=0)
        return self if degree == self.degree else self._truncated(degree)

    def cut(self, degree: int) -> Polynomial:
        """Return it up to that degree.

        A series whose powers of x lose accuracy is cut in its own basis.
        """
        notes = (*self.notes, f"cut from degree {self.degree} to {degree}")
        changes: dict[str, Any] = {"notes": notes, "approximation": None}
        if self.origin and self.origin.power_loss() > NOTABLE_LOSS:
            return self._truncated(degree, **changes)
        return replace(self, coefficients=self.coefficients[: degree + 1], origin=None, **changes)

    def _truncated(self, degree: int, **changes: Any) -> Polynomial:
        """Return it up to that degree in the basis that it was given in."""
        if not self.origin:
            return replace(self, coefficients=self.coefficients[: degree + 1], **changes)
        series = replace(self.origin, coefficients=self.origin.coefficients[: degree + 1])
        return replace(self, coefficients=series, origin=series, **changes)

    def chebyshev(self, interval: Interval) -> tuple[Exact, ...]:
        """Return the exact c_k in p(x) = Σ c_k T_k(y), where y spans [−1, 1] on the interval."""
        series = self.origin if self.origin else BasisSeries("Polynomial", self.coefficients)
        return series.on(interval).coefficients

    def on(self, interval: Interval) -> Polynomial:
        """Return the same polynomial, held as a Chebyshev series on the interval."""
        series = BasisSeries.chebyshev(self.chebyshev(interval), interval)
        notes = tuple(note for note in self.notes if not note.startswith(COMPLAINT))
        return replace(self, coefficients=series, origin=series, notes=notes)
