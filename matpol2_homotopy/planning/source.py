"""What `plan` is given, as a polynomial and the interval, if any, that its scheme will be for."""

import math
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, replace
from typing import Any, Self

from ..base.cautions import Caution
from ..base.choices import BASES, SERIES
from ..base.deadline import until
from ..base.errors import InputError
from ..base.limits import one_of
from ..base.work import DeadlinePassed
from ..fitting.accuracy import Accuracy, OutOfReach
from ..fitting.cuts import Cuts
from ..fitting.disc import fit_disc
from ..fitting.interval import fit_interval
from ..fitting.sampling import Function
from ..polynomials import Polynomial
from ..polynomials.bases import NOTABLE_LOSS, BasisSeries, Interval
from ..reading.polynomials.formula import Formula
from ..reading.polynomials.read import Given, identify, polynomial_of
from ..reading.source import naming

#: The factor of accuracy that a series with no interval may lose by being written in powers of x.
MAX_BASIS_LOSS = 1000


@dataclass(frozen=True)
class Source:
    """What `plan` was given, read once, as standard input cannot be read again."""

    #: The coefficients, the expression or the name; None for a callable.
    given: Given | None
    #: What can be fitted on a range; None for coefficients.
    function: Function | None
    basis: str

    @classmethod
    def read(cls, source: Any, digits: int, basis: str, descending: bool) -> Self:
        one_of("the basis", basis, BASES)
        if _is_callable(source):
            return cls(None, source, basis)
        given = identify(source, digits, descending)
        return cls(given, _formula_of(given), basis)

    def cuts(self, accuracy: Accuracy, radius: float | None, interval: Interval | None) -> Cuts:
        """Return the polynomial that it is, or those that fit it on its range."""
        if self.given is None:
            if not interval:
                raise InputError("a callable needs an interval=(a, b) to be fitted on")
            return self._on_interval(interval, accuracy)
        if self.basis != "monomial" and not (self.function and interval):
            return Cuts(self._in_basis(interval, accuracy))
        if not self.function or not (interval or radius):
            if accuracy.requested:
                raise InputError("a tolerance is for a function, with an interval or a radius")
            return Cuts(self._expanded(accuracy.degree, accuracy))
        if not accuracy.requested:
            with suppress(InputError):  # an expression that is a polynomial needs no fit
                whole = self._expanded(None, accuracy)
                if accuracy.degree is None or accuracy.degree >= whole.degree:
                    return Cuts(whole)
        if interval:
            return self._on_interval(interval, accuracy)
        assert radius
        return self._on_disc(radius, accuracy)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was skipped or assumed in reading an expression."""
        return self.function.notes if isinstance(self.function, Formula) else ()

    def naming(self) -> AbstractContextManager[None]:
        """Put the function's name before any refusal inside the block."""
        if isinstance(self.function, Formula):
            return naming(self.function.place)
        return naming(getattr(self.function, "__name__", "the function"))

    def _expanded(self, degree: int | None, accuracy: Accuracy) -> Polynomial:
        """Return the coefficients up to that degree. What was asked for is never cut short."""
        assert self.given is not None
        with until(math.inf) if degree == accuracy.degree else nullcontext():
            return polynomial_of(self.given, degree, accuracy.digits)

    def _on_interval(self, interval: Interval, accuracy: Accuracy) -> Cuts:
        assert self.function is not None
        with self.naming():
            try:
                cuts = fit_interval(self.function, interval, accuracy)
            except OutOfReach as refusal:
                in_users_terms = refusal.scaled(1 / accuracy.factor)
                raise InputError(f"{in_users_terms}; --deep reaches higher degrees") from None
        return cuts.map(lambda polynomial: replace(polynomial, notes=self.notes))

    def _on_disc(self, radius: float, accuracy: Accuracy) -> Cuts:
        assert isinstance(self.function, Formula)
        try:
            with self.naming():
                least, series = fit_disc(self.function, radius, accuracy)
        except InputError:
            if accuracy.degree is None:
                raise
            doubt = f"its series shows no sign of converging at radius {radius:g}"
            return Cuts(self._doubted(doubt, accuracy))
        except DeadlinePassed:
            if accuracy.degree is None:
                raise
            doubt = f"the time limit passed before its error at radius {radius:g} was known"
            return Cuts(self._doubted(doubt, accuracy))

        def cut(degree: int) -> Polynomial:
            polynomial = self._expanded(degree, accuracy)
            return replace(polynomial, approximation=series.approximation(degree))

        if accuracy.degree is not None:
            return Cuts(cut(least))
        return Cuts(cut(least), lambda: map(cut, series.degrees_above(least)))

    def _doubted(self, doubt: str, accuracy: Accuracy) -> Polynomial:
        """Return the Taylor polynomial that was asked for, with a doubt in place of its error."""
        polynomial = self._expanded(accuracy.degree, accuracy)
        return replace(polynomial, notes=(*polynomial.notes, Caution(doubt, "domain")))

    def _in_basis(self, interval: Interval | None, accuracy: Accuracy) -> Polynomial:
        """Return the Chebyshev or Legendre series whose coefficients were given."""
        listed = self._expanded(accuracy.degree, accuracy)
        if self.function or listed.origin or accuracy.requested:
            raise InputError(
                "--basis says how to read a list of coefficients; "
                "to fit a function, give --interval and no list"
            )
        series = BasisSeries.chebyshev(listed.coefficients, interval or (-1, 1))
        series = replace(series, basis=self.basis.title())
        return Polynomial.of_series(
            series, name=listed.name, rounded_to=listed.rounded_to, notes=listed.notes
        )


def _is_callable(source: Any) -> bool:
    """Return whether it is a plain function. NumPy's and SymPy's polynomials are callable too."""
    return callable(source) and not isinstance(source, Iterable) and not hasattr(source, "as_poly")


def _formula_of(given: Given) -> Formula | None:
    """Return the expression that was given, or that a series' name stands for."""
    if isinstance(given, Formula):
        return given
    if isinstance(given, str) and given in SERIES:
        text = SERIES[given]
        return Formula(text, name=text, place=text)
    return None


def own_interval(polynomial: Polynomial, radius: float | None) -> Interval | None:
    """Return the domain of a series whose powers of x would lose accuracy; otherwise None."""
    series = polynomial.origin
    if not series:
        return None
    loss = series.power_loss(radius)
    if loss <= NOTABLE_LOSS:
        return None
    if not series.interval and not radius and loss > MAX_BASIS_LOSS:
        raise InputError(
            f"{series.complaint(loss)}; give the interval that holds the spectrum, "
            "or use polyvalm, which evaluates it by Clenshaw's recurrence"
        )
    return series.interval
