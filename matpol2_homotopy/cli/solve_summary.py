"""What `solve`, `count` and `chains` print for people."""

from collections.abc import Sequence

from ..algebra.chains.catalogue import AdditionChain
from ..algebra.counting import GENERIC_COUNTS, RootCount
from ..forms.direct import ENGINE
from ..polynomials import Polynomial
from ..roots.report import Roots
from ..schemes.listing import text_table
from ..schemes.scheme import Scheme
from ..solving.result import Result
from ..solving.tables import theta_columns
from .summary import cost_lines, field, formula_lines, polynomial_lines, verdict_lines
from .theta_summary import theta_text

_TOP = 5  # schemes that are listed, unless all are asked for


def result_summary(result: Result, everything: bool, cheaper: Scheme | None = None) -> str:
    """Return the roots, the first schemes or `everything`, the one to use, and the verdict.

    `cheaper` is a scheme of `plan` with fewer products, if one is known.
    """
    lines = [*polynomial_lines(result.polynomial), *cost_lines(result, result.title)]
    if cheaper:
        lines += field("", _cheaper_text(cheaper))
    lines += [*_root_lines(result), *_engine_lines(result.roots), *_scheme_lines(result)]
    shown = result.recommended or result.best
    if not shown:
        return "\n".join([*lines, *field("Verdict", result.verdict), ""])

    numbered = enumerate(result.schemes, start=1)
    listed = [(n, x) for n, x in numbered if everything or n <= _TOP or x is shown]
    lines += _theta_lines(result, shown)
    # Schemes that evaluate one polynomial have one θ, so that needs no columns.
    rows = text_table(listed, theta_columns(result.function) if result.order else None)
    title = "Best scheme" if shown is result.best else f"Scheme {result.number(shown)}, to use"
    lines += [*(f"  {row}" for row in rows), "", title, *formula_lines(shown), ""]
    return "\n".join([*lines, *verdict_lines(result.verdict), ""])


def _theta_lines(result: Result, scheme: Scheme) -> list[str]:
    """Return the norm up to which the scheme gives the function, if that is known."""
    theta = result.theta(scheme)
    if not theta:
        return []
    subject = f"scheme {result.number(scheme)} gives" if result.order else "the schemes give"
    text = (
        f"{theta_text(theta, 4)}: up to this norm, {subject} the function to "
        f"{result.precision} precision ({'proved' if theta.proved else 'an estimate'})"
    )
    return field("Theta", text)


def _cheaper_text(scheme: Scheme) -> str:
    text = f"plan takes {scheme.products} products"
    if scheme.form.stride > 1:
        return f"{text}, through x^{scheme.form.stride}."
    return f"{text}, by using the zero coefficients."


def _root_lines(result: Result) -> list[str]:
    """Return how many roots were found, and all that bears on whether they are complete."""
    roots = result.roots
    certified = str(roots.certified)
    if roots.expected or roots.bound.proved:
        certified += f" of {roots.expected}"
    state = "complete" if roots.complete else "incomplete"
    lines = [
        f"{roots.found} found, {roots.real} real, {certified} certified: {state}",
        f"The bound is {roots.bound.method}.",
    ]
    if not roots.isolated:
        # Only a Gröbner basis gives the dimension; algebra reports the largest family that it met.
        ending = " or more." if roots.engine == ENGINE else "."
        lines.append(_not_isolated(roots.dimension) + ending)
    lines += _about_multiple_roots(roots)
    if roots.stopped:
        lines.append(f"Stopped by {roots.stopped}: this is what had been found by then.")
    open_cases = [warning for warning in result.warnings if warning.kind == "open case"]
    return field("Roots", *lines, *roots.warnings, *roots.solved_cases, *open_cases)


def _about_multiple_roots(roots: Roots) -> list[str]:
    """Return a paragraph on the multiple roots, if there are any."""
    counted = sum(count for multiplicity, count in roots.multiplicities if multiplicity > 1)
    if counted:
        counts = _multiplicities(roots.multiplicities)
        text = f"Multiple roots cannot be certified: there are {counts}."
        if roots.multiple < counted:
            text += f" {counted - roots.multiple} of them could not be located."
        return [text]
    if roots.multiple:
        return [f"{roots.multiple} of those found are multiple, and cannot be certified."]
    return []


def _multiplicities(pairs: Sequence[tuple[int, int]]) -> str:
    return ", ".join(f"{n} simple" if m == 1 else f"{n} of multiplicity {m}" for m, n in pairs)


def _not_isolated(dimension: int | None) -> str:
    return f"The solutions are not isolated: they form a set of dimension {dimension}"


def _engine_lines(roots: Roots) -> list[str]:
    """Return what found the roots."""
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


def _scheme_lines(result: Result) -> list[str]:
    """Return how many schemes there are of each kind."""
    schemes = result.schemes
    real = sum(scheme.is_real for scheme in schemes)
    text = f"{real} real"
    if result.complex:
        text += f" and {len(schemes) - real} complex"
    if schemes:
        stable = sum(scheme.stable for scheme in schemes)
        safe = sum(scheme.safe for scheme in schemes)
        text += f", {stable} stable in {result.precision} precision, {safe} safe"
        text += f", ranked by {result.rank}"

    notes: list[str] = [warning for warning in result.warnings if warning.kind == "family"]
    all_built = not result.roots.stopped and all(x.kind != "left out" for x in result.warnings)
    if result.chain and all_built and real < result.roots.real:
        notes.append("In the other real roots, the two factors of a product are conjugate.")
    return field("Schemes", text, *notes)


def count_summary(polynomial: Polynomial, s: int, count: RootCount) -> str:
    """Return the count beside that of a generic polynomial."""
    if count.isolated:
        text = f"{count.total} with multiplicity: {_multiplicities(count.multiplicities) or 'none'}"
    else:
        text = _not_isolated(count.dimension)
    system = f"s = {s}"
    if s in GENERIC_COUNTS:
        system += f"; a generic polynomial has {GENERIC_COUNTS[s]}"
    lines = [
        *polynomial_lines(polynomial),
        *field("System", system),
        *field("Roots", text),
        *field("Method", count.method),
    ]
    return "\n".join([*lines, ""])


def chains_summary(chains: list[AdditionChain]) -> str:
    """Return a table of chains of one cost."""
    rows = [("chain", "dimension", "roots", "highest order")]
    rows += [(str(x), str(x.dimension), _count_text(x), str(x.highest_order)) for x in chains]
    name_width, _, roots_width, _ = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = [
        f"  {name:<{name_width}}  {dimension:>9}  {roots:<{roots_width}}  {order}"
        for name, dimension, roots, order in rows
    ]
    return "\n".join([f"Chains {_reach(chains)} in {chains[0].products} products", *lines, ""])


def _reach(chains: list[AdditionChain]) -> str:
    """Return in words what the chains of one table match."""
    orders = {chain.order for chain in chains}
    if len(orders) > 1:
        return "at their highest orders"
    if chains[0].order is not None:
        return f"at order {chains[0].order}"
    return f"of full rank at degree {chains[0].degrees[-1]}"


def _count_text(chain: AdditionChain) -> str:
    if chain.dimension:
        return "infinitely many"
    if not chain.roots:
        return "finitely many"
    return f"{chain.roots}, {'proved' if chain.proved else 'by monodromy'}"
