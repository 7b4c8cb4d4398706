"""A scheme and its polynomial as the fields of a JSON document."""

import math

from ...arithmetic.exact import Exact, fraction_text, from_text
from ...arithmetic.ieee import FORMATS
from ...base.cautions import read_notes
from ...base.errors import InputError
from ...base.limits import (
    MAX_DEGREE,
    MAX_DIGITS,
    MAX_NUMBER_DIGITS,
    MIN_DIGITS,
    one_of,
    positive_number,
    whole_number,
)
from ...polynomials import Polynomial
from ...polynomials.bases import BasisSeries, Interval, as_interval
from ...polynomials.polynomial import Approximation
from ...schemes.carried import ProgramForm
from ...schemes.measures.expansion import check_expansion_size
from ...schemes.scheme import Scheme
from .programs import Fields, misses_at_a_point, read_form, write_form

# Beside those that are written in a special way, a scheme's members that a file repeats.
_PLAIN_MEMBERS = ("stable", "digits", "precision", "radius", "notes", "depth", "safe", "verdict")


def scheme_format(scheme: Scheme) -> int:
    """Return the oldest format that holds it."""
    if scheme.order is not None or scheme.is_free:
        return 4
    if isinstance(scheme.form, ProgramForm) or scheme.interval:
        return 2
    return 1


def write_polynomial(polynomial: Polynomial, interval: Interval | None = None) -> Fields:
    """Return its fields. On an interval they hold its Chebyshev series, which is far shorter."""
    fields: Fields = {
        "name": polynomial.name,
        "coefficients": None if interval else list(map(fraction_text, polynomial.coefficients)),
        "rounded_to": polynomial.rounded_to,
        "notes": polynomial.notes,
    }
    if interval:
        fields["interval"] = interval
        fields["chebyshev"] = list(map(fraction_text, polynomial.chebyshev(interval)))
    fit = polynomial.approximation
    if fit and len(fit.intervals) <= 1:  # only a free scheme's file can state a gap
        fields["approximation"] = _write_approximation(fit)
    return fields


def read_polynomial(fields: Fields) -> Polynomial:
    """Return the polynomial that `write_polynomial` wrote."""
    origin = None
    if "chebyshev" in fields:
        whole_number("its degree", len(fields["chebyshev"]) - 1, 0, MAX_DEGREE)
        terms = _numbers(fields["chebyshev"])
        origin = BasisSeries.chebyshev(terms, as_interval(fields["interval"]))
    fit = fields.get("approximation")
    return Polynomial(
        origin if origin else _numbers(fields["coefficients"]),
        str(fields["name"]),
        fields["rounded_to"],
        tuple(map(str, fields["notes"])),
        origin,
        _read_approximation(fit) if fit else None,
    )


def _write_approximation(fit: Approximation) -> Fields:
    fields: Fields = {"error": fit.error, "is_bound": fit.is_bound, "where": fit.where}
    if fit.tolerance:
        fields["tolerance"] = fit.tolerance
    return fields


def _read_approximation(fields: Fields) -> Approximation:
    where = fields["where"]
    where = as_interval(where) if isinstance(where, list) else positive_number("a radius", where)
    tolerance = None
    if "tolerance" in fields:
        tolerance = positive_number("a tolerance", fields["tolerance"])
    is_bound = fields["is_bound"] is True
    return Approximation(float(fields["error"]), is_bound, where, tolerance=tolerance)


def write_scheme(scheme: Scheme) -> Fields:
    """Return its fields, all but its polynomial's."""
    fields = {
        "variant": scheme.variant,
        "form": write_form(scheme.form),
        "coefficients": scheme.decimals,
        "real": scheme.is_real,
        "error": {name: _finite(value) for name, value in scheme.error._asdict().items()},
        "growth": _finite(scheme.growth),
        **{key: getattr(scheme, key) for key in _PLAIN_MEMBERS},
        "interval": scheme.interval,
        "rounding_bound": _finite(scheme.rounding_bound),
        "warning_kinds": [getattr(note, "kind", None) for note in scheme.notes],
    }
    if scheme.order is not None:
        fields["order"] = scheme.order
    return fields


def read_scheme(fields: Fields, polynomial: Polynomial) -> Scheme:
    """Return the scheme, checked by expansion. Its measures are not read: they follow from it."""
    one_of("its precision", fields["precision"], FORMATS)
    interval = None if fields.get("interval") is None else as_interval(fields["interval"])
    if interval != (polynomial.origin.interval if polynomial.origin else None):
        raise InputError("the scheme's interval differs from its polynomial's")
    # On an interval the check runs in balls of this many digits.
    most_digits = 4 * MAX_DIGITS if interval else 10 * MAX_NUMBER_DIGITS
    order = None
    if "order" in fields:
        order = whole_number("its order", fields["order"], 0, MAX_DEGREE)
    scheme = Scheme(
        polynomial,
        read_form(fields["form"]),
        _numbers(fields["coefficients"]),
        whole_number("its digits", fields["digits"], MIN_DIGITS, most_digits),
        fields["precision"],
        None if fields["radius"] is None else positive_number("its radius", fields["radius"]),
        read_notes(fields["notes"], fields.get("warning_kinds")),
        interval,
        order=order,
    )
    _check_sizes(scheme)
    if misses_at_a_point(scheme) or not scheme.expands_correctly():
        raise InputError("a scheme does not expand to the polynomial")
    return scheme


def _check_sizes(scheme: Scheme) -> None:
    """Refuse a scheme whose parts do not fit each other, or that is too large to expand."""
    form = scheme.form
    if isinstance(form, ProgramForm):
        form.check_expandable()
        has_its_degree = scheme.degree <= form.degree  # a program's top terms may cancel
    else:
        has_its_degree = scheme.degree == form.degree
    if len(scheme.coefficients) != scheme.program.size or not has_its_degree:
        raise InputError("a scheme has the wrong number of coefficients for its form")
    if isinstance(form, ProgramForm) and not scheme.interval:
        check_expansion_size(scheme.program, scheme.weights)


def _finite(value: float | None) -> float | None:
    """Return None in place of an infinity, which JSON cannot hold."""
    return value if value is not None and math.isfinite(value) else None


def _numbers(texts: list[str]) -> tuple[Exact, ...]:
    return tuple(map(from_text, texts))
