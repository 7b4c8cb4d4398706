"""A scheme and its polynomial as the fields of a JSON document."""

import math
from typing import Any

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
from .programs import misses_at_a_point, read_form, write_form


def scheme_format(scheme: Scheme) -> int:
    """The oldest format that holds it."""
    if scheme.order is not None or scheme.is_free:
        return 4
    return 2 if isinstance(scheme.form, ProgramForm) or scheme.interval else 1


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _numbers(texts: list[str]) -> tuple[Exact, ...]:
    return tuple(map(from_text, texts))


def write_polynomial(polynomial: Polynomial, interval: Interval | None = None) -> dict[str, Any]:
    """On an interval it is written as a Chebyshev series, whose powers of x are far longer."""
    fields: dict[str, Any] = {
        "name": polynomial.name,
        "coefficients": None if interval else list(map(fraction_text, polynomial.coefficients)),
        "rounded_to": polynomial.rounded_to,
        "notes": polynomial.notes,
    }
    if interval:
        series = list(map(fraction_text, polynomial.chebyshev(interval)))
        fields |= {"interval": interval, "chebyshev": series}
    if fit := polynomial.approximation:
        fields["approximation"] = {"error": fit.error, "is_bound": fit.is_bound, "where": fit.where}
        fields["approximation"] |= {"tolerance": fit.tolerance} if fit.tolerance else {}
    return fields


def read_polynomial(fields: dict[str, Any]) -> Polynomial:
    given: BasisSeries | tuple[Exact, ...]
    if "chebyshev" in fields:
        whole_number("its degree", len(fields["chebyshev"]) - 1, 0, MAX_DEGREE)
        values, interval = _numbers(fields["chebyshev"]), as_interval(fields["interval"])
        given = origin = BasisSeries.chebyshev(values, interval)
    else:
        given, origin = _numbers(fields["coefficients"]), None
    fit = fields.get("approximation")
    return Polynomial(
        given,
        str(fields["name"]),
        fields["rounded_to"],
        tuple(map(str, fields["notes"])),
        origin,
        fit and _read_approximation(fit),
    )


def _read_approximation(fields: dict[str, Any]) -> Approximation:
    where = fields["where"]
    where = as_interval(where) if isinstance(where, list) else positive_number("a radius", where)
    asked = positive_number("a tolerance", fields["tolerance"]) if "tolerance" in fields else None
    return Approximation(float(fields["error"]), fields["is_bound"] is True, where, (), asked)


def write_scheme(scheme: Scheme) -> dict[str, Any]:
    return {
        "variant": scheme.variant,
        "form": write_form(scheme.form),
        "coefficients": scheme.decimals,
        "real": scheme.is_real,
        "error": {name: _finite(value) for name, value in scheme.error._asdict().items()},
        "growth": _finite(scheme.growth),
        **{
            key: getattr(scheme, key)
            for key in ("stable", "digits", "precision", "radius", "notes", "depth", "safe")
        },
        "verdict": scheme.verdict,
        "interval": scheme.interval,
        "rounding_bound": scheme.rounding_bound and _finite(scheme.rounding_bound),
        "warning_kinds": [getattr(note, "kind", None) for note in scheme.notes],
        **({} if scheme.order is None else {"order": scheme.order}),
    }


def read_scheme(fields: dict[str, Any], polynomial: Polynomial) -> Scheme:
    """The measures are not read: they follow from the rest."""
    one_of("its precision", fields["precision"], FORMATS)
    interval = None if fields.get("interval") is None else as_interval(fields["interval"])
    if interval != (polynomial.origin and polynomial.origin.interval):
        raise InputError("the scheme's interval differs from its polynomial's")
    # On an interval the check runs in balls of this many digits.
    most_digits = 4 * MAX_DIGITS if interval else 10 * MAX_NUMBER_DIGITS
    scheme = Scheme(
        polynomial,
        read_form(fields["form"]),
        _numbers(fields["coefficients"]),
        whole_number("its digits", fields["digits"], MIN_DIGITS, most_digits),
        fields["precision"],
        None if fields["radius"] is None else positive_number("its radius", fields["radius"]),
        read_notes(fields["notes"], fields.get("warning_kinds")),
        interval,
        order=_read_order(fields),
    )
    if isinstance(scheme.form, ProgramForm):
        scheme.form.check_expandable()
    carried = isinstance(scheme.form, ProgramForm)  # whose top terms may cancel
    fits = scheme.degree <= scheme.form.degree if carried else scheme.degree == scheme.form.degree
    if len(scheme.coefficients) != scheme.program.size or not fits:
        raise InputError("a scheme has the wrong number of coefficients for its form")
    if carried and not interval:
        check_expansion_size(scheme.program, scheme.weights)
    if misses_at_a_point(scheme) or not scheme.expands_correctly():
        raise InputError("a scheme does not expand to the polynomial")
    return scheme


def _read_order(fields: dict[str, Any]) -> int | None:
    if "order" not in fields:
        return None
    return whole_number("its order", fields["order"], 0, MAX_DEGREE)
