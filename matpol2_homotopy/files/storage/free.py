"""A scheme with free weights as the fields of a JSON document.

Its polynomial is its own program, so there is no expansion to check. What a file can misstate is
the error. The file therefore names the function, which is fitted afresh, and the error is proved
again. A callable cannot be named, so its patches stand for it, and its error is only an estimate.
"""

import math
import re
from dataclasses import replace
from itertools import pairwise
from typing import Any

from ...arithmetic.exact import Exact, fraction_text, from_text
from ...arithmetic.ieee import FORMATS
from ...base.cautions import read_notes
from ...base.errors import InputError
from ...base.limits import (
    MAX_DEGREE,
    MAX_DIGITS,
    MAX_INTERVALS,
    MIN_DIGITS,
    one_of,
    positive_number,
    whole_number,
)
from ...polynomials import Polynomial
from ...polynomials.bases import BasisSeries, Interval, as_interval
from ...polynomials.cosines import values_at_extrema
from ...polynomials.piecewise import Patch, PiecewiseFit, Reference
from ...schemes.free import free_scheme
from ...schemes.scheme import Scheme
from .programs import Fields, read_form

_MOST_PATCHES = 1000
# Finer fits take long, and no search in floating point comes near them.
_LEAST_TOLERANCE = 1e-40
# By this factor the proved error may exceed the stated one, as when a later release fits the
# function in another way. The reference takes up to 1% of the tolerance.
_AGREEMENT = 1.02
# By this factor the largest of a patch's samples can be below its supremum.
_SAMPLING = 1.1


def write_free_polynomial(polynomial: Polynomial) -> Fields:
    """Return the fields of a free scheme's polynomial: its function, and its error."""
    fit = polynomial.approximation
    assert fit
    assert fit.reference
    if not math.isfinite(fit.error):
        raise InputError("a scheme whose error is infinite cannot be saved")
    return {
        "name": polynomial.name,
        "coefficients": None,
        "rounded_to": None,
        "notes": polynomial.notes,
        "approximation": {
            "error": fit.error,
            "is_bound": fit.is_bound,
            "where": fit.where,
            "relative": fit.relative,
            "tolerance": fit.tolerance,
        },
        "reference": _write_reference(fit.reference),
    }


def _write_reference(reference: Reference) -> Fields:
    if reference.function is not None:
        return {"function": reference.function, "tolerance": reference.tolerance}
    if not isinstance(reference, PiecewiseFit):
        raise InputError("a scheme on a disc can be saved only if its function is an expression")
    patches = [
        {
            "interval": patch.interval,
            "chebyshev": list(map(fraction_text, patch.series.coefficients)),
            "error": patch.error,
            "least": patch.least,
        }
        for patch in reference.patches
    ]
    return {"size": reference.size, "tolerance": reference.tolerance, "patches": patches}


def is_free_scheme(document: Fields) -> bool:
    """Return whether the document holds a scheme with free weights."""
    return document["kind"] == "matpol2 scheme" and "reference" in document["polynomial"]


def read_free_scheme(fields: Fields) -> Scheme:
    """Return the scheme with its error proved afresh, or refuse a file that claims a better one."""
    polynomial = fields["polynomial"]
    stated = polynomial["approximation"]
    one_of("its precision", fields["precision"], FORMATS)
    digits = whole_number("its digits", fields["digits"], MIN_DIGITS, MAX_DIGITS)
    _bounded(fields["form"].get("constants", []))
    form = read_form(fields["form"])
    if len(fields["coefficients"]) != form.program.size:
        raise InputError("a scheme has the wrong number of coefficients for its form")
    coefficients = _bounded(fields["coefficients"])
    tolerance = stated["tolerance"]
    if tolerance is not None:
        tolerance = positive_number("its tolerance", tolerance)

    scheme = free_scheme(
        form,
        coefficients,
        _read_reference(polynomial),
        precision=fields["precision"],
        digits=digits,
        tolerance=tolerance,
        notes=tuple(map(str, polynomial["notes"])),
    )
    interval = None if fields["interval"] is None else as_interval(fields["interval"])
    if (interval, fields["radius"]) != (scheme.interval, scheme.radius):
        raise InputError("the scheme's interval or radius differs from that of its error")
    _check_claims(stated, scheme)
    return replace(scheme, notes=read_notes(fields["notes"], fields["warning_kinds"]))


def _check_claims(stated: Fields, scheme: Scheme) -> None:
    proved = scheme.approximation
    assert proved
    claimed = float(stated["error"])
    if not proved.error <= _AGREEMENT * claimed < math.inf:
        raise InputError(
            f"it states an error of {claimed:.3g}, but the error is {proved.error:.3g}"
        )
    if stated["is_bound"] is not False and not proved.is_bound:
        raise InputError("it calls its error a bound, but that can only be estimated")


def _read_reference(polynomial: Fields) -> Reference:
    fields = polynomial["reference"]
    where = _read_range(polynomial["approximation"]["where"])
    relative = polynomial["approximation"]["relative"]
    one_of("relative", relative, (False, True))
    name = str(polynomial["name"])
    if "function" in fields:
        fit = refitted(fields["function"], where, fields["tolerance"], bool(relative))
        return replace(fit, name=name)
    if not isinstance(where, tuple):
        raise InputError("a scheme on a disc must name its function")
    whole_number("the number of patches", len(fields["patches"]), 1, _MOST_PATCHES)
    patched = PiecewiseFit(
        where,
        tuple(map(_read_patch, fields["patches"])),
        positive_number("its function's size", fields["size"]),
        is_bound=False,
        relative=bool(relative),
        name=name,
        tolerance=float(fields["tolerance"]),
    )
    _check_patches(patched)
    return patched


def refitted(
    function: str, where: tuple[Interval, ...] | float, tolerance: float, relative: bool
) -> Reference:
    """Return a fresh reference for the function that a file names. Its text is never executed."""
    # Importing it takes a noticeable time, which no other kind of file needs.
    from ...fitting.reference import fit_reference

    if isinstance(where, tuple):
        whole_number("the number of intervals", len(where), 1, MAX_INTERVALS)
    if not isinstance(function, str):
        raise InputError("its function must be text")
    if not _LEAST_TOLERANCE <= positive_number("the tolerance of its fit", tolerance) < 1:
        raise InputError(f"the tolerance of its fit must be from {_LEAST_TOLERANCE:g} to below 1")
    return fit_reference(function, where, float(tolerance), relative)


def _read_range(where: Any) -> tuple[Interval, ...] | float:
    if not isinstance(where, list):
        return positive_number("its radius", where)
    listed = where if isinstance(where[0], list) else [where]
    whole_number("the number of intervals", len(listed), 1, MAX_INTERVALS)
    intervals = tuple(map(as_interval, listed))
    if any(left[1] >= right[0] for left, right in pairwise(intervals)):
        raise InputError("its intervals must rise, with a gap between each two")
    return intervals


def _read_patch(fields: Fields) -> Patch:
    whole_number("the degree of a patch", len(fields["chebyshev"]) - 1, 0, MAX_DEGREE)
    series = BasisSeries.chebyshev(_bounded(fields["chebyshev"]), as_interval(fields["interval"]))
    error = float(fields["error"])
    least = float(fields["least"])
    if not (0 <= error < math.inf and 0 <= least < math.inf):
        raise InputError("a patch's error and least value must be finite and not negative")
    return Patch(series, error, least)


def _check_patches(fit: PiecewiseFit) -> None:
    """Refuse patches that leave a part of the range out, or sizes that would shrink an error."""
    covered: list[Interval] = []
    for patch in fit.patches:
        low, high = patch.interval
        if covered and covered[-1][1] == low:
            low = covered.pop()[0]
        covered.append((low, high))
    if tuple(covered) != fit.intervals:
        raise InputError("its patches do not cover its intervals")
    largest = 0.0
    for patch in fit.patches:
        sizes = abs(values_at_extrema(patch.floats))
        largest = max(largest, sizes.max())
        if fit.relative and not 0 < patch.least <= _SAMPLING * sizes.min():
            raise InputError("a patch misstates its least value")
    # Only the zero function is measured against a size that it does not have.
    if largest == 0:
        largest = 1.0
    if not fit.size <= _SAMPLING * largest:
        raise InputError("it misstates its function's size")


def _bounded(texts: list[str]) -> tuple[Exact, ...]:
    """Return the numbers, unless one is far longer or larger than any that `save` writes."""
    if any(len(text) > 10 * MAX_DIGITS for text in texts):
        raise InputError(f"one of its numbers has more than {10 * MAX_DIGITS} characters")
    # The exponent is judged from the text, since 1e+999999 takes a while to write out.
    if any(re.search("e[+-][0-9]{5}", text) for text in texts):
        raise InputError("one of its numbers is far beyond the range of floats")
    return tuple(map(from_text, texts))
