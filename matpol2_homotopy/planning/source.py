"""What `plan` is given, as a polynomial and the interval, if any, that its scheme will be for."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..base.cautions import Caution
from ..base.choices import BASES, SERIES
from ..base.errors import InputError
from ..base.limits import one_of
from ..fitting.accuracy import Accuracy
from ..fitting.disc import taylor_degree
from ..fitting.interval import fit_interval
from ..polynomials import Polynomial
from ..polynomials.bases import NOTABLE_LOSS, BasisSeries, Interval
from ..reading.polynomials.formula import Formula
from ..reading.polynomials.read import Given, identify, polynomial_of
from ..reading.source import naming

#: The factor of accuracy that a series with no interval may lose by being written in powers of x.
MAX_BASIS_LOSS = 1000


def read_source(
    source: Any,
    accuracy: Accuracy,
    radius: float | None,
    interval: Interval | None,
    basis: str,
    descending: bool,
) -> Polynomial:
    """Return the polynomial that the source is, or that fits it on its range."""
    one_of("the basis", basis, BASES)
    if _is_callable(source):
        if not interval:
            raise InputError("a callable needs an interval=(a, b) to be fitted on")
        with naming(getattr(source, "__name__", "the function")):
            return fit_interval(source, interval, accuracy)
    given = identify(source, accuracy.digits, descending)
    formula = _formula_of(given)

    def read(degree: int | None) -> Polynomial:
        return polynomial_of(given, degree, accuracy.digits)

    if basis != "monomial" and not (formula and interval):
        return _in_basis(basis, formula, read(accuracy.degree), interval, accuracy)
    if not formula or not (interval or radius):
        if accuracy.requested:
            raise InputError("a tolerance is for a function, with an interval or a radius")
        return read(accuracy.degree)
    if not accuracy.requested:
        with suppress(InputError):  # an expression that is a polynomial needs no fit
            whole = read(None)
            if accuracy.degree is None or accuracy.degree >= whole.degree:
                return whole
    if interval:
        with naming(formula.place):
            return replace(fit_interval(formula, interval, accuracy), notes=formula.notes)
    assert radius
    return _taylor(formula, radius, accuracy, read)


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


def _taylor(
    formula: Formula, radius: float, accuracy: Accuracy, read: Callable[[int | None], Polynomial]
) -> Polynomial:
    """Return the Taylor polynomial for that radius, with its error."""
    try:
        with naming(formula.place):
            degree, fit = taylor_degree(formula, radius, accuracy)
    except InputError:
        if accuracy.degree is None:
            raise
        # It is still the polynomial that was asked for.
        polynomial = read(accuracy.degree)
        doubt = f"its series shows no sign of converging at radius {radius:g}"
        return replace(polynomial, notes=(*polynomial.notes, Caution(doubt, "domain")))
    return replace(read(degree), approximation=fit)


def _in_basis(
    basis: str,
    formula: Formula | None,
    given: Polynomial,
    interval: Interval | None,
    accuracy: Accuracy,
) -> Polynomial:
    """Return the Chebyshev or Legendre series whose coefficients are those of `given`."""
    if formula or given.origin or accuracy.requested:
        raise InputError(
            "--basis says how to read a list of coefficients; "
            "to fit a function, give --interval and no list"
        )
    series = BasisSeries.chebyshev(given.coefficients, interval or (-1, 1))
    series = replace(series, basis=basis.title())
    return Polynomial.of_series(
        series, name=given.name, rounded_to=given.rounded_to, notes=given.notes
    )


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
