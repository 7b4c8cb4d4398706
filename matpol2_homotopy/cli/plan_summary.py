"""What `plan` prints for people."""

from ..arithmetic.ieee import FORMATS
from ..schemes.scheme import Scheme
from .summary import cost_lines, field, formula_lines, polynomial_lines, verdict_lines

# The highest degree that 0, 1, 2, ... products reach. From there on, m products have about m² free
# coefficients (Jarlebring and Lorentzon, arXiv:2504.01500).
_REACH = (1, 2, 4, 8, 12, 20)


def plan_summary(scheme: Scheme, deep: bool = False) -> str:
    """Return the polynomial, the cost, what was tried, the formulas and the verdict."""
    lines = _series_lines(scheme) if scheme.interval else polynomial_lines(scheme.polynomial)
    if scheme.approximation:
        lines += field("Fit", f"Approximation error {scheme.approximation}.")
    lines += _series_cost(scheme) if scheme.interval else cost_lines(scheme, str(scheme.form))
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


def _series_lines(scheme: Scheme) -> list[str]:
    """Return the lines that name a polynomial on an interval."""
    polynomial = scheme.polynomial
    name = f"{polynomial.name[:60]}, " if polynomial.name else ""
    where = "[{:.15g}, {:.15g}]".format(*scheme.interval or ())
    return field(
        "Polynomial",
        f"{name}degree {scheme.degree}: a Chebyshev series on the interval {where}",
        *(f"Note: {note}." for note in polynomial.notes),
    )


def _series_cost(scheme: Scheme) -> list[str]:
    """Return the products of a scheme on an interval, beside those of the usual methods."""
    others = f"Clenshaw's recurrence takes {max(0, scheme.degree - 1)}"
    saved = scheme.ps_products - scheme.products
    if saved > 0:
        others = f"Chebyshev PS takes {scheme.ps_products} ({saved} saved), and {others}"
    return field("Cost", f"{scheme.products} products ({scheme.form}); {others}")


def _rounding_lines(scheme: Scheme) -> list[str]:
    if not scheme.rounding_bound:
        return []
    error = scheme.rounding_bound * FORMATS[scheme.precision].unit_roundoff
    return field(
        "",
        f"All rounding on a matrix comes to at most {error:.1e} of the largest value, to first "
        "order, and typically a tenth of that.",
    )


def _as_sentence(caution: str) -> str:
    text = caution.removeprefix("Warning: ")
    return f"{text[0].upper()}{text[1:]}."


def _has_room(scheme: Scheme) -> bool:
    """Return whether one product fewer could still carry as many coefficients."""
    polynomial = scheme.polynomial
    terms = polynomial.chebyshev(scheme.interval) if scheme.interval else polynomial.coefficients
    fewer = scheme.products - 1
    reach = _REACH[fewer] if fewer < len(_REACH) else fewer**2 - 4
    return fewer >= 3 and sum(1 for term in terms if term) <= reach + 1
