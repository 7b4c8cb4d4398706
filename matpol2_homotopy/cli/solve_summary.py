"""What `solve` and `count` print for people."""

from ..algebra.chains.catalogue import AdditionChain
from ..algebra.counting import GENERIC_COUNTS, RootCount
from ..forms.direct import ENGINE
from ..polynomials import Polynomial
from ..roots.report import Roots
from ..schemes.listing import text_table
from ..solving.result import Result
from .summary import cost_lines, field, formula_lines, polynomial_lines, verdict_lines

_TOP = 5


def _multiplicities(pairs: tuple[tuple[int, int], ...]) -> str:
    return ", ".join(f"{n} simple" if m == 1 else f"{n} of multiplicity {m}" for m, n in pairs)


def _roots(roots: Roots) -> list[str]:
    lines = [
        f"{roots.found} found, {roots.real} real, {roots.certified} of {roots.expected} certified: "
        + ("complete" if roots.complete else "incomplete"),
        f"The bound is {roots.bound.method}.",
    ]
    if not roots.isolated:
        # Only a Gröbner basis gives the dimension; algebra reports the largest family that it met.
        lines.append(f"{_not_isolated(roots.dimension)}{' or more' * (roots.engine == ENGINE)}.")
    if known := sum(n for m, n in roots.multiplicities if m > 1):
        counts = _multiplicities(roots.multiplicities)
        absent = f" {known - roots.multiple} of them could not be located." * (
            roots.multiple < known
        )
        lines.append(f"Multiple roots cannot be certified: there are {counts}.{absent}")
    elif roots.multiple:
        lines.append(f"{roots.multiple} of those found are multiple, and cannot be certified.")
    if roots.stopped:
        lines.append(f"Stopped by {roots.stopped}: this is what had been found by then.")
    return field("Roots", *lines, *roots.warnings)


def _not_isolated(dimension: int | None) -> str:
    return f"The solutions are not isolated: they form a set of dimension {dimension}"


def _engine(result: Result) -> list[str]:
    roots = result.roots
    if roots.engine == ENGINE:
        return field("Engine", f"{roots.engine}: this form needs no path tracking")
    if roots.engine == "builtin":
        return field("Engine", roots.engine)
    supplied = " and ".join(f"{n} from {name}" for name, n in roots.supplied)
    lines = [f"{roots.engine}: {supplied}"]
    if roots.phcpack_seconds:  # beside which the built-in engine's time is small at every s
        lines.append(
            f"PHCpack took {roots.phcpack_seconds:.3g} s. --solver builtin gives the same schemes, "
            "and saves most of that."
        )
    return field("Engine", *lines)


def _schemes(result: Result) -> list[str]:
    real, stable, safe = (
        sum(getattr(scheme, test) for scheme in result.schemes)
        for test in ("is_real", "stable", "safe")
    )
    others = f" and {len(result.schemes) - real} complex" if result.complex else ""
    text = f"{real} real{others}"
    if result.schemes:
        text += f", {stable} stable in {result.precision} precision, {safe} safe"
        text += f", ranked by {result.rank}"
    notes: list[str] = [x for x in result.warnings if x.kind == "family"]
    whole = not result.roots.stopped and all(x.kind != "left out" for x in result.warnings)
    if result.chain and real < result.roots.real and whole:
        notes.append("In the other real roots, the two factors of a product are conjugate.")
    return field("Schemes", text, *notes)


def result_summary(result: Result, everything: bool) -> str:
    """The roots, the first schemes or with `everything` all, the one to use, and the verdict."""
    lines = [
        *polynomial_lines(result.polynomial),
        *cost_lines(result, result.title),
        *_roots(result.roots),
        *_engine(result),
        *_schemes(result),
    ]
    if not (shown := result.recommended or result.best):
        return "\n".join([*lines, *field("Verdict", result.verdict), ""])
    numbered = enumerate(result.schemes, start=1)
    rows = text_table((n, x) for n, x in numbered if everything or n <= _TOP or x is shown)
    title = "Best scheme" if shown is result.best else f"Scheme {result.number(shown)}, to use"
    lines += ["", *(f"  {row}" for row in rows), "", title, *formula_lines(shown), ""]
    return "\n".join([*lines, *verdict_lines(result.verdict), ""])


def count_summary(polynomial: Polynomial, s: int, count: RootCount) -> str:
    """The count beside that of a generic polynomial."""
    text = _not_isolated(count.dimension)
    if count.isolated:
        text = f"{count.total} with multiplicity: {_multiplicities(count.multiplicities) or 'none'}"
    generic = f"; a generic polynomial has {GENERIC_COUNTS[s]}" if s in GENERIC_COUNTS else ""
    lines = [
        *polynomial_lines(polynomial),
        *field("System", f"s = {s}{generic}"),
        *field("Roots", text),
    ]
    return "\n".join([*lines, *field("Method", count.method), ""])


def chains_summary(chains: list[AdditionChain]) -> str:
    """A table of chains of one degree and cost."""
    rows = [("chain", "dimension", "roots")]
    for chain in chains:
        known = f"{chain.roots}, {'proved' if chain.proved else 'by monodromy'}"
        unknown = "infinitely many" if chain.dimension else "finitely many"
        rows.append((str(chain), str(chain.dimension), known if chain.roots else unknown))
    width, first = max(len(row[0]) for row in rows), chains[0]
    title = f"Chains of full rank at degree {first.degrees[-1]} in {first.products} products"
    lines = (f"  {name:<{width}}  {dimension:>9}  {roots}" for name, dimension, roots in rows)
    return "\n".join([title, *lines, ""])
