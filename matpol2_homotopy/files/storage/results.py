"""A result of `solve` as the fields of a JSON document."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import mpmath

from ...algebra.chains.catalogue import choose_chain
from ...arithmetic.balls import working_precision
from ...arithmetic.exact import fraction_text
from ...base.cautions import Caution, read_notes
from ...base.choices import FORMS
from ...base.limits import one_of, whole_number
from ...forms.families import Family
from ...polynomials import Polynomial
from ...roots.report import Bound, Root, Roots
from ...solving.result import Result
from .schemes import read_scheme, write_scheme

_OPTIONS = ("precision", "rank", "digits", "complex")


def result_format(result: Result) -> int:
    """The oldest format that holds it. Format 1 has no `form`, and means the 6s form."""
    return {"6s": 1, "chain": 3}.get(result.form, 2)


def write_result(result: Result) -> dict[str, Any]:
    """Its fields. Schemes are referred to by their numbers, from 1."""
    schemes = [write_scheme(scheme) for scheme in result.schemes]
    return {
        **{key: getattr(result, key) for key in ("form", *_OPTIONS, "verdict")},
        **({"chain": str(result.chain)} if result.chain else {}),
        "rho": result.system and fraction_text(result.system.rho),
        "best": schemes[0] if schemes else None,
        "recommended": result.recommended and result.number(result.recommended),
        **_write_warnings(result.warnings),
        "families": [
            {"member": result.number(member), "variant": member.variant, "dimension": dimension}
            for member, dimension in result.families
        ],
        "schemes": schemes,
        "roots": _write_roots(result.roots),
    }


def read_result(fields: dict[str, Any], polynomial: Polynomial) -> Result:
    """The verdict and the result's own warnings are not read: they follow from the rest."""
    schemes = tuple(read_scheme(scheme, polynomial) for scheme in fields["schemes"])
    one_of("its form", form := fields.get("form", "6s"), [*FORMS, "chain"])
    chain = choose_chain(fields["chain"], polynomial.degree) if form == "chain" else None
    families = tuple(
        Family(
            schemes[whole_number("a family's member", family["member"], 1, len(schemes)) - 1],
            whole_number("a family's dimension", family["dimension"], 1, polynomial.degree),
        )
        for family in fields.get("families", ())
    )
    options = {key: fields[key] for key in _OPTIONS}
    roots = _read_roots(fields["roots"])
    options |= {"form": form, "families": families, "chain": chain}
    return Result(polynomial, fields["s"], roots, schemes, **options)


def _write_warnings(warnings: Sequence[str]) -> dict[str, Any]:
    return {"warnings": warnings, "warning_kinds": [getattr(x, "kind", None) for x in warnings]}


def _read_warnings(fields: dict[str, Any]) -> tuple[Caution, ...]:
    """Release 0.1 stored no kinds."""
    notes = read_notes(fields["warnings"], fields.get("warning_kinds"))
    return tuple(x if isinstance(x, Caution) else Caution(x, "other") for x in notes)


def _write_roots(roots: Roots) -> dict[str, Any]:
    counts = ("expected", "found", "real", "certified", "multiple", "complete", "isolated")
    facts = ("engine", "dimension", "multiplicities", "stopped")
    return {
        **{key: getattr(roots, key) for key in (*counts, *facts)},
        **_write_warnings(roots.warnings),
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
        _read_warnings(fields),
    )
