"""What the commands print for people."""

import math
import textwrap

from ..algebra.counting import GENERIC_COUNTS, RootCount
from ..exact import decimal_text
from ..export.common import term_writer, wrap
from ..plan import MAX_GROWTH
from ..polynomials import Polynomial
from ..result import Result
from ..roots.report import Roots
from ..schemes.listing import text_table
from ..schemes.scheme import STABLE_ERROR, Scheme

_TOP = 5
_STEPS = 14  # that are printed in full
_WIDTH = 100


def _field(label: str, *paragraphs: str) -> list[str]:
    """Paragraphs beside a label. A user's text cannot send control codes to the terminal."""
    clean = ("".join(c if c.isprintable() else "?" for c in text) for text in paragraphs)
    lines = [line for text in clean for line in textwrap.wrap(text, _WIDTH - 12)]
    return [f"{'' if i else label:<12}{line}" for i, line in enumerate(lines)]


def _polynomial(polynomial: Polynomial) -> list[str]:
    def term(k: int) -> str:
        p = polynomial.coefficients[k]
        number = f"({decimal_text(p, 6)})" if p.imag else decimal_text(p, 6)
        return number + {0: "", 1: " x"}.get(k, f" x^{k}")

    terms = [term(k) for k, p in enumerate(polynomial.coefficients) if p] or ["0"]
    ends = " + ".join(terms if len(terms) < 5 else [*terms[:3], "...", terms[-1]])
    name = f"{polynomial.name[:60]}, " if polynomial.name else ""
    notes = [f"Note: {note}." for note in polynomial.notes]
    if digits := polynomial.rounded_to:
        notes.append(
            f"Irrational numbers are rounded to {digits} digits; every count and certificate "
            "is for that rounded polynomial."
        )
    return _field(
        "Polynomial", f"{name}degree {polynomial.degree}: {ends.replace('+ -', '- ')}", *notes
    )


def _cost(item: Result | Scheme, form: str) -> list[str]:
    saved = item.ps_products - item.products
    gain = f"{saved} saved" if saved > 0 else "this saves nothing"
    advice = "; try plan" if saved <= 0 and isinstance(item, Result) else ""
    text = (
        f"{item.products} products ({form}); Paterson-Stockmeyer takes {item.ps_products}: {gain}"
    )
    return _field("Cost", text + advice)


def _multiplicities(pairs: tuple[tuple[int, int], ...]) -> str:
    return ", ".join(f"{n} simple" if m == 1 else f"{n} of multiplicity {m}" for m, n in pairs)


def _roots(roots: Roots) -> list[str]:
    lines = [
        f"{roots.found} found, {roots.real} real, {roots.certified} of {roots.expected} certified: "
        + ("complete" if roots.complete else "incomplete"),
        f"Bound: {roots.expected}, {roots.bound.method}.",
    ]
    if not roots.isolated:
        lines.append(
            f"The solutions are not isolated: they form a set of dimension {roots.dimension}."
        )
    if any(m > 1 for m, _ in roots.multiplicities):
        lines.append(
            f"There are multiple roots: the basis shows {_multiplicities(roots.multiplicities)}."
        )
    if roots.multiple:
        lines.append(
            f"{roots.multiple} multiple root(s) located numerically; these cannot be certified."
        )
    if roots.stopped:
        lines.append(f"Stopped by {roots.stopped}: this is what had been found by then.")
    supplied = " and ".join(f"{n} from {name}" for name, n in roots.supplied)
    engine = f"{roots.engine}: {supplied}" if roots.engine != "builtin" else roots.engine
    return [*_field("Roots", *lines, *roots.warnings), *_field("Engine", engine)]


def _formulas(scheme: Scheme) -> list[str]:
    weights, program = scheme.weights, scheme.program

    def weight(slot: int) -> str:
        text = decimal_text(weights[slot], 17)
        return f"({text}) " if weights[slot].imag else f"{text} "

    formulas = [f"{name} = {value}" for name, value in program.formulas(term_writer(weight), " * ")]
    powers = [text for text in formulas if text[0] in "AB"]
    others = formulas[len(powers) :]
    lines = [",  ".join(powers[k : k + 5]) for k in range(0, len(powers), 5)]
    lines += [line for text in others[:_STEPS] for line in wrap(text, "     ", width=_WIDTH - 2)]
    if len(others) > _STEPS:
        lines.append(f"... and {len(others) - _STEPS} more steps; save it with -o, then use export")
    return [f"  {line}" for line in lines]


def _measures(scheme: Scheme) -> str:
    error = getattr(scheme.error, scheme.precision)
    reach = f" for norm(A) <= {scheme.radius:g}" if scheme.radius else ""
    size = f"{error:.2e} = {scheme.roundoffs:.3g}u" if error < math.inf else "infinite by overflow"
    return f"error {size}, growth {scheme.growth:.3g}{reach}"


def _verdict(result: Result) -> str:
    best, where = result.best, f"in {result.precision} precision"
    among = "" if result.roots.complete and not result.roots.warnings else " among the roots found"
    if not best:
        if result.complex:
            return f"There is no scheme{among}; use plan."
        return f"There is no real scheme{among}; use plan, or --complex for complex ones."
    if not any(scheme.stable for scheme in result.schemes):
        return (
            f"No scheme is stable {where}{among}: the best has {_measures(best)}, "
            f"and the limit is {STABLE_ERROR}u. Use plan."
        )
    text = f"{'Stable' if best.stable else 'Not stable'} {where}: {_measures(best)}."
    if best.growth > MAX_GROWTH:
        text += " That growth costs accuracy on matrices; try --rank growth, or plan."
    if result.polynomial.is_real and not best.is_real:
        text += " It is complex, so each product takes four times the work."
    return text


def result_summary(result: Result, everything: bool) -> str:
    schemes = result.schemes
    real = sum(scheme.is_real for scheme in schemes)
    kinds = f"{real} real" + (f" and {len(schemes) - real} complex" if result.complex else "")
    stable = f"{sum(scheme.stable for scheme in schemes)} stable in {result.precision} precision"
    lines = [
        *_polynomial(result.polynomial),
        *_cost(result, f"s = {result.s}, q = {result.q}"),
        *_roots(result.roots),
        *_field("Schemes", f"{kinds}, {stable}, ranked by {result.rank}"),
    ]
    if result.best:
        lines += [
            "",
            *(f"  {row}" for row in text_table(schemes if everything else schemes[:_TOP])),
        ]
        lines += ["", f"Best scheme (variant {result.best.variant})", *_formulas(result.best), ""]
    return "\n".join([*lines, *_field("Verdict", _verdict(result)), ""])


def plan_summary(scheme: Scheme) -> str:
    verdict = "See the warning above" if scheme.warnings else "Within the growth limit"
    lines = [
        *_polynomial(scheme.polynomial),
        *_cost(scheme, str(scheme.form)),
        *_field("Tried", *scheme.notes),
        *("", *_formulas(scheme), ""),
        *_field("Verdict", f"{verdict}. In {scheme.precision} precision: {_measures(scheme)}."),
    ]
    return "\n".join([*lines, ""])


def count_summary(polynomial: Polynomial, s: int, count: RootCount) -> str:
    text = f"The solutions are not isolated: they form a set of dimension {count.dimension}"
    if count.isolated:
        text = f"{count.total} with multiplicity: {_multiplicities(count.multiplicities) or 'none'}"
    generic = f"; a generic polynomial has {GENERIC_COUNTS[s]}" if s in GENERIC_COUNTS else ""
    lines = [
        *_polynomial(polynomial),
        *_field("System", f"s = {s}{generic}"),
        *_field("Roots", text),
    ]
    return "\n".join([*lines, *_field("Method", count.method), ""])
