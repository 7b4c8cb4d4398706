"""What `plan` prints for people."""

from ..arithmetic.ieee import FORMATS
from ..polynomials.bases import intervals_text
from ..schemes.scheme import Scheme
from .summary import cost_lines, field, formula_lines, polynomial_lines, verdict_lines

# The highest degree that 0, 1, 2, ... products reach. From there on, m products have about m² free
# coefficients (Jarlebring and Lorentzon, arXiv:2504.01500).
_REACH = (1, 2, 4, 8, 12, 20)


def plan_summary(scheme: Scheme, deep: bool = False) -> str:
    """Return the polynomial, the cost, what was tried, the formulas and the verdict."""
    lines = _subject_lines(scheme)
    if scheme.approximation:
        lines += field("Fit", f"Approximation error {scheme.approximation}.")
    lines += _cost_lines(scheme)
    depth = f"Depth {scheme.depth}: the longest chain of products that wait for each other"
    lines += field("", depth)
    lines += field("Tried", *(note for note in scheme.notes if note not in scheme.warnings))
    if not deep and _has_room(scheme):
        lines += field("", "Try --deep: it may save more products.")
    lines += ["", *formula_lines(scheme), ""]
    lines += verdict_lines(scheme.verdict)
    lines += _rounding_lines(scheme)
    lines += field("Warning", *map(_as_sentence, scheme.warnings))
    return "\n".join(lines) + "\n"


def _subject_lines(scheme: Scheme) -> list[str]:
    """Return the lines that name the polynomial, and show its powers of x if it is in those."""
    polynomial = scheme.polynomial
    if scheme.is_free and scheme.interval:
        shape = f"the steps below, for a spectrum in {intervals_text(scheme.intervals)}"
    elif scheme.is_free:
        shape = f"the steps below, for norm(A) <= {scheme.radius:g}"
    elif scheme.interval:
        shape = "a Chebyshev series on the interval [{:.15g}, {:.15g}]".format(*scheme.interval)
    else:
        return polynomial_lines(polynomial)
    name = f"{polynomial.name[:60]}, " if polynomial.name else ""
    notes = [f"Note: {note}." for note in polynomial.notes]
    return field("Polynomial", f"{name}degree {scheme.degree}: {shape}", *notes)


def _cost_lines(scheme: Scheme) -> list[str]:
    """Return its products, beside those of the usual methods for the same polynomial."""
    if scheme.is_free:  # nobody would evaluate a polynomial of its degree in another way
        return field("Cost", f"{scheme.products} products ({scheme.form})")
    if not scheme.interval:
        return cost_lines(scheme, str(scheme.form))
    others = f"Clenshaw's recurrence takes {max(0, scheme.degree - 1)}"
    saved = scheme.ps_products - scheme.products
    if saved > 0:
        others = f"Chebyshev PS takes {scheme.ps_products} ({saved} saved), and {others}"
    return field("Cost", f"{scheme.products} products ({scheme.form}); {others}")


def _rounding_lines(scheme: Scheme) -> list[str]:
    if not scheme.rounding_bound:
        return []
    error = scheme.rounding_bound * FORMATS[scheme.precision].unit_roundoff
    fit = scheme.approximation
    unit = "the value at each eigenvalue" if fit and fit.relative else "the largest value"
    text = (
        f"All rounding on a matrix comes to at most {error:.1e} of {unit}, to first order, and "
        "typically a tenth of that."
    )
    if scheme.is_free:
        text += f" With the fit's error that makes {scheme.total_error:.2e}."
    return field("", text)


def _as_sentence(caution: str) -> str:
    text = caution.removeprefix("Warning: ")
    return f"{text[0].upper()}{text[1:]}."


def _has_room(scheme: Scheme) -> bool:
    """Return whether one product fewer could still carry as many coefficients, or be fitted."""
    fit = scheme.approximation
    if scheme.is_free or (fit and fit.tolerance):
        return scheme.products > 3
    polynomial = scheme.polynomial
    terms = polynomial.chebyshev(scheme.interval) if scheme.interval else polynomial.coefficients
    fewer = scheme.products - 1
    reach = _REACH[fewer] if fewer < len(_REACH) else fewer**2 - 4
    return fewer >= 3 and sum(1 for term in terms if term) <= reach + 1
