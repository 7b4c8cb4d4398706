"""A result of `solve` as the fields of a JSON document."""

import math
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import mpmath

from ...algebra.chains.catalogue import AdditionChain, choose_chain, choose_chain_at_order
from ...arithmetic.balls import working_precision
from ...arithmetic.exact import fraction_text, from_text
from ...base.cautions import Caution, read_notes
from ...base.choices import FORMS, RANKS
from ...base.errors import InputError
from ...base.limits import one_of, whole_number
from ...forms.families import Family
from ...polynomials import Polynomial
from ...roots.report import Bound, Root, Roots
from ...schemes.scheme import Scheme
from ...solving.result import Result, with_unexamined_cases
from .schemes import read_scheme, write_scheme

_OPTIONS = ("precision", "rank", "digits", "complex")
_CASES = ("open_cases", "solved_cases")


def result_format(result: Result) -> int:
    """Return the oldest format that holds the result.

    Format 1 has no `form`, and means the 6s form. A reader of format 3 knows no open case, and
    would take such a result for complete. Nor does it know an order, or the ranking by θ.
    """
    if result.roots.open_cases or result.order is not None or result.rank == "theta":
        return 4
    return {"6s": 1, "chain": 3}.get(result.form, 2)


def write_result(result: Result) -> dict[str, Any]:
    """Return the result's fields. They refer to a scheme by its number, from 1."""
    schemes = [_write_listed(scheme, result) for scheme in result.schemes]
    fields = {key: getattr(result, key) for key in ("form", *_OPTIONS, "verdict")}
    roots = _write_roots(result.roots)
    if result.chain:
        fields["chain"] = str(result.chain)
        roots |= {key: getattr(result.roots, key) for key in _CASES}
    if result_format(result) >= 4:
        fields |= {"order": result.order, "function": result.function}
    return {
        **fields,
        "rho": fraction_text(result.system.rho) if result.system else None,
        "best": schemes[0] if schemes else None,
        "recommended": result.number(result.recommended) if result.recommended else None,
        **_write_warnings(result.warnings),
        "families": [
            {"member": result.number(member), "variant": member.variant, "dimension": dimension}
            for member, dimension in result.families
        ],
        "schemes": schemes,
        "roots": roots,
    }


def read_result(fields: dict[str, Any], polynomial: Polynomial) -> Result:
    """Return the result. Its verdict and its own warnings are not read, as they follow."""
    form = fields.get("form", "6s")
    one_of("its form", form, [*FORMS, "chain"])
    one_of("its ranking", fields["rank"], RANKS)
    chain = _read_chain(fields, polynomial) if form == "chain" else None
    schemes = tuple(_read_listed(scheme, polynomial, chain) for scheme in fields["schemes"])
    families = tuple(
        Family(
            schemes[whole_number("a family's member", family["member"], 1, len(schemes)) - 1],
            whole_number("a family's dimension", family["dimension"], 1, polynomial.degree),
        )
        for family in fields.get("families", ())
    )
    roots = _read_roots(fields["roots"])
    if chain and "open_cases" not in fields["roots"]:
        roots = with_unexamined_cases(roots, chain, polynomial)
    options = {key: fields[key] for key in _OPTIONS}
    return Result(
        polynomial,
        fields["s"],
        roots,
        schemes,
        form=form,
        families=families,
        chain=chain,
        function=str(fields["function"]) if fields.get("function") else None,
        **options,
    )


def _write_listed(scheme: Scheme, result: Result) -> dict[str, Any]:
    """Return a scheme's fields. At an order, they hold its own top terms and its θ too."""
    fields = write_scheme(scheme)
    if result.order is not None:
        free_terms = scheme.polynomial.coefficients[result.order + 1 :]
        fields["free_terms"] = list(map(fraction_text, free_terms))
        theta = result.theta(scheme)
        fields["theta"] = theta if theta is not None and math.isfinite(theta) else None
    return fields


def _read_chain(fields: dict[str, Any], polynomial: Polynomial) -> AdditionChain:
    if fields.get("order") is None:
        return choose_chain(fields["chain"], polynomial.degree)
    if fields["order"] != polynomial.degree:
        raise InputError("its order is not the degree up to which it has the series")
    return choose_chain_at_order(fields["chain"], polynomial.degree)


def _read_listed(
    fields: dict[str, Any], polynomial: Polynomial, chain: AdditionChain | None
) -> Scheme:
    """Return a scheme, checked against the result's polynomial and any top terms of its own."""
    if chain and chain.has_free_terms:
        terms = (*polynomial.coefficients, *map(from_text, fields["free_terms"]))
        if len(terms) - 1 != chain.degrees[-1] or fields["order"] != chain.order:
            raise InputError("a scheme has another degree or order than its chain")
        polynomial = replace(polynomial, coefficients=terms)
    return read_scheme(fields, polynomial)


def _write_warnings(warnings: Sequence[str]) -> dict[str, Any]:
    return {"warnings": warnings, "warning_kinds": [getattr(x, "kind", None) for x in warnings]}


def _read_warnings(fields: dict[str, Any]) -> tuple[Caution, ...]:
    """Return the warnings, with the kind "other" for those of release 0.1, which stored none."""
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
        "values": [_write_root(root) for root in roots],
    }


def _write_root(root: Root) -> dict[str, Any]:
    u = [f"{mpmath.nstr(z.real, 17)} {mpmath.nstr(z.imag, 17)}" for z in root.u]
    return root._asdict() | {"u": u}


def _read_roots(fields: dict[str, Any]) -> Roots:
    with working_precision(53):
        values = tuple(map(_read_root, fields["values"]))
    return Roots(
        values=values,
        bound=Bound(*(fields["bound"][key] for key in ("count", "kind", "method"))),
        engine=fields["engine"],
        supplied=tuple(sorted(fields["by_solver"].items(), reverse=True)),
        dimension=fields["dimension"],
        multiplicities=tuple((m, n) for m, n in fields["multiplicities"]),
        stopped=fields["stopped"],
        warnings=_read_warnings(fields),
        open_cases=tuple(map(str, fields.get("open_cases", ()))),
        solved_cases=tuple(map(str, fields.get("solved_cases", ()))),
    )


def _read_root(fields: dict[str, Any]) -> Root:
    u = tuple(mpmath.mpc(*text.split()) for text in fields["u"])
    return Root(u, fields["real"], fields["multiplicity"])
