"""Schemes and results as versioned JSON. docs/formats.md describes every field."""

import hashlib
import json
import math
from dataclasses import asdict
from typing import Any

import mpmath

from .balls import working_precision
from .errors import InputError
from .exact import Exact, fraction_text, from_text
from .ieee import FORMATS
from .limits import (
    MAX_FILE_BYTES,
    MAX_NUMBER_DIGITS,
    MIN_DIGITS,
    one_of,
    positive_number,
    whole_number,
)
from .output import PathLike, write_file
from .polynomials import Polynomial
from .reading.source import decode, is_mat, naming, read_bytes
from .result import Result
from .roots.report import Bound, Root, Roots
from .schemes.forms import Form
from .schemes.matlab import from_mat
from .schemes.scheme import Scheme

FORMAT = 1


def save(item: Scheme | Result, path: PathLike) -> None:
    """Write a scheme or a result, with every digit. The file is replaced in one step."""
    write_file(path, to_json(item))


def load(path: PathLike) -> Scheme | Result:
    """Read what `save` wrote, or a .mat file of MatrixPolEval2; check it by expansion."""
    with naming(path):
        data = read_bytes(path, MAX_FILE_BYTES)
        return from_mat(data) if is_mat(data) else from_json(decode(data))


def to_json(item: Scheme | Result) -> str:
    if not isinstance(item, Scheme | Result):
        raise InputError(f"only a scheme or a result can be saved, not {type(item).__name__}")
    is_scheme = isinstance(item, Scheme)
    document = {
        "format": FORMAT,
        "kind": "matpol2 scheme" if is_scheme else "matpol2 result",
        "polynomial": _write_polynomial(item.polynomial),
        **{key: getattr(item, key) for key in ("degree", "s", "q", "products", "ps_products")},
        **(_write_scheme(item) if isinstance(item, Scheme) else _write_result(item)),
    }
    return json.dumps(document | {"sha256": checksum(document)}, indent=1, allow_nan=False) + "\n"


def from_json(text: str) -> Scheme | Result:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"it is damaged, or not a scheme file: its JSON is not valid ({error})"
        ) from None
    if not isinstance(document, dict) or "format" not in document:
        raise InputError("it is not a scheme file: it has no format field")
    if (version := document["format"]) != FORMAT:
        if isinstance(version, int) and version > FORMAT:
            raise InputError(f"its format, {version}, is newer than this release reads; upgrade")
        raise InputError("it is damaged, or not a scheme file: its format field is unknown")
    if document.pop("sha256", None) != checksum(document):
        raise InputError(
            "it has been edited or damaged: its checksum does not match; make it again"
        )
    try:
        polynomial = _read_polynomial(document["polynomial"])
        if document["kind"] == "matpol2 scheme":
            return _read_scheme(document, polynomial)
        return _read_result(document, polynomial)
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        cause = f"the field {error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"it is damaged: {cause}") from None


def checksum(document: dict[str, Any]) -> str:
    """Of the content, so that a tool which only lays the JSON out anew does not break it."""
    text = json.dumps(document, sort_keys=True)
    canonical = json.loads(text, parse_int=float)  # such tools also write 1.0 as 1
    return hashlib.sha256(json.dumps(canonical).encode()).hexdigest()


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _numbers(texts: list[str]) -> tuple[Exact, ...]:
    return tuple(map(from_text, texts))


def _write_polynomial(polynomial: Polynomial) -> dict[str, Any]:
    return {
        "name": polynomial.name,
        "coefficients": [fraction_text(p) for p in polynomial.coefficients],
        "rounded_to": polynomial.rounded_to,
        "notes": polynomial.notes,
    }


def _read_polynomial(fields: dict[str, Any]) -> Polynomial:
    coefficients, notes = _numbers(fields["coefficients"]), tuple(map(str, fields["notes"]))
    return Polynomial(coefficients, str(fields["name"]), fields["rounded_to"], notes)


def _write_scheme(scheme: Scheme) -> dict[str, Any]:
    return {
        "variant": scheme.variant,
        "form": asdict(scheme.form),
        "coefficients": scheme.decimals,
        "real": scheme.is_real,
        "error": {name: _finite(value) for name, value in scheme.error._asdict().items()},
        "growth": _finite(scheme.growth),
        **{
            key: getattr(scheme, key)
            for key in ("stable", "digits", "precision", "radius", "notes")
        },
    }


def _read_scheme(fields: dict[str, Any], polynomial: Polynomial) -> Scheme:
    """The measures are not read: they follow from the rest."""
    one_of("its precision", fields["precision"], FORMATS)
    scheme = Scheme(
        polynomial,
        Form(**fields["form"]),
        _numbers(fields["coefficients"]),
        whole_number("its digits", fields["digits"], MIN_DIGITS, 10 * MAX_NUMBER_DIGITS),
        fields["precision"],
        None if fields["radius"] is None else positive_number("its radius", fields["radius"]),
        tuple(map(str, fields["notes"])),
    )
    if (len(scheme.coefficients), scheme.degree) != (scheme.program.size, scheme.form.degree):
        raise InputError("a scheme has the wrong number of coefficients for its form")
    if not scheme.expands_correctly():
        raise InputError("a scheme does not expand to the polynomial")
    return scheme


def _write_result(result: Result) -> dict[str, Any]:
    schemes = [_write_scheme(scheme) for scheme in result.schemes]
    return {
        **{key: getattr(result, key) for key in ("precision", "rank", "digits", "complex")},
        "rho": fraction_text(result.system.rho),
        "best": schemes[0] if schemes else None,
        "schemes": schemes,
        "roots": _write_roots(result.roots),
    }


def _read_result(fields: dict[str, Any], polynomial: Polynomial) -> Result:
    schemes = tuple(_read_scheme(scheme, polynomial) for scheme in fields["schemes"])
    options = (fields[key] for key in ("precision", "rank", "digits", "complex"))
    return Result(polynomial, fields["s"], _read_roots(fields["roots"]), schemes, *options)


def _write_roots(roots: Roots) -> dict[str, Any]:
    counts = ("expected", "found", "real", "certified", "multiple", "complete", "isolated")
    facts = ("engine", "dimension", "multiplicities", "stopped", "warnings")
    return {
        **{key: getattr(roots, key) for key in (*counts, *facts)},
        "by_solver": dict(roots.by_solver),
        "bound": asdict(roots.bound) | {"proved": roots.bound.proved},
        "values": [
            root._asdict()
            | {"u": [f"{mpmath.nstr(z.real, 17)} {mpmath.nstr(z.imag, 17)}" for z in root.u]}
            for root in roots
        ],
    }


def _read_roots(fields: dict[str, Any]) -> Roots:
    with working_precision(53):
        values = tuple(
            Root(
                tuple(mpmath.mpc(*z.split()) for z in root["u"]), root["real"], root["multiplicity"]
            )
            for root in fields["values"]
        )
    return Roots(
        values,
        Bound(*(fields["bound"][key] for key in ("count", "kind", "method"))),
        fields["engine"],
        tuple(sorted(fields["by_solver"].items(), reverse=True)),
        fields["dimension"],
        tuple((m, n) for m, n in fields["multiplicities"]),
        fields["stopped"],
        tuple(fields["warnings"]),
    )
