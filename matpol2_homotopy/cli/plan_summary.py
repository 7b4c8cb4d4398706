"""What `plan` prints for people."""

from ..arithmetic.ieee import FORMATS
from ..schemes.scheme import Scheme
from .summary import cost_lines, field, formula_lines, polynomial_lines, verdict_lines

# The highest degree that 0, 1, 2, ... products reach. From there on, m products have about m² free
# coefficients (Jarlebring and Lorentzon, arXiv:2504.01500).
_REACH = (1, 2, 4, 8, 12, 20)


def plan_summary(scheme: Scheme, deep: bool = False) -> str:
    """The polynomial, the cost, what was tried, the formulas and the verdict."""
    fit, bound = scheme.approximation, scheme.rounding_bound
    lines = [
        *(_series_lines(scheme) if scheme.interval else polynomial_lines(scheme.polynomial)),
        *field("Fit", *([f"Approximation error {fit}."] if fit else [])),
        *(_series_cost(scheme) if scheme.interval else cost_lines(scheme, str(scheme.form))),
        *field("", f"Depth {scheme.depth}: the longest chain of products that wait for each other"),
        *field("Tried", *(note for note in scheme.notes if note not in scheme.warnings)),
        *field("", *["Try --deep: it may save more products."] * (not deep and _room(scheme))),
        *("", *formula_lines(scheme), ""),
        *verdict_lines(scheme.verdict),
    ]
    if bound:
        error = bound * FORMATS[scheme.precision].unit_roundoff
        lines += field(
            "",
            f"All rounding on a matrix comes to at most {error:.1e} of the largest value, to first "
            "order, and typically a tenth of that.",
        )
    warnings = (text.removeprefix("Warning: ") for text in scheme.warnings)
    return "\n".join(
        [*lines, *field("Warning", *(f"{x[0].upper()}{x[1:]}." for x in warnings)), ""]
    )


def _series_lines(scheme: Scheme) -> list[str]:
    polynomial = scheme.polynomial
    name = f"{polynomial.name[:60]}, " if polynomial.name else ""
    where = "[{:.15g}, {:.15g}]".format(*scheme.interval or ())
    return field(
        "Polynomial",
        f"{name}degree {scheme.degree}: a Chebyshev series on the interval {where}",
        *(f"Note: {note}." for note in polynomial.notes),
    )


def _series_cost(scheme: Scheme) -> list[str]:
    saved = scheme.ps_products - scheme.products
    against = f"Chebyshev PS takes {scheme.ps_products} ({saved} saved), and " * (saved > 0)
    return field(
        "Cost",
        f"{scheme.products} products ({scheme.form}); {against}Clenshaw's recurrence takes "
        f"{max(0, scheme.degree - 1)}",
    )


def _room(scheme: Scheme) -> bool:
    """Whether one product fewer could still carry as many coefficients."""
    polynomial, fewer = scheme.polynomial, scheme.products - 1
    terms = polynomial.chebyshev(scheme.interval) if scheme.interval else polynomial.coefficients
    reach = _REACH[fewer] if fewer < len(_REACH) else fewer**2 - 4
    return fewer >= 3 and sum(map(bool, terms)) <= reach + 1
