"""The table of a result's schemes, as CSV for programs and as LaTeX for papers."""

import csv
import io
import math
from collections.abc import Sequence

from ..approximation.theta import Error, Theta
from ..schemes.listing import Columns
from ..schemes.scheme import Scheme
from .thetas import quick_backward_theta, theta_of

_ERRORS: tuple[Error, ...] = ("forward", "backward")
_CSV_HEADINGS = (
    *("number", "variant", "order", "error_full", "error_double", "error_single", "growth"),
    *("stable", "safe", "real", "theta_forward", "theta_backward", "theta_proved"),
)


def theta_text(theta: Theta | None) -> str:
    """Write θ for a table, with a tilde if it is not proved."""
    if theta is None:
        return "-"
    return f"{theta:.4g}" if theta.proved else f"~{theta:.4g}"


def theta_columns(function: str | None) -> Columns:
    """Return the further columns of a table for people: none if the function is not known."""
    if function is None:
        return {}
    return {
        "theta: forward": lambda scheme: theta_text(theta_of(scheme, function, "forward")),
        "backward": lambda scheme: theta_text(quick_backward_theta(scheme, function)),
    }


def csv_table(schemes: Sequence[Scheme], function: str | None) -> str:
    """Return a row for each scheme, with every digit. What does not apply is left empty."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_CSV_HEADINGS)
    for number, scheme in enumerate(schemes, start=1):
        thetas = [theta_of(scheme, function, error) for error in _ERRORS]
        proofs = [theta.proved for theta in thetas if theta is not None]
        measures = [*scheme.error, scheme.growth, scheme.stable, scheme.safe, scheme.is_real]
        proved = all(proofs) if proofs else None
        writer.writerow([number, scheme.variant, scheme.order, *measures, *thetas, proved])
    return text.getvalue()


def latex_table(schemes: Sequence[Scheme], function: str | None) -> str:
    """Return a `tabular` that needs no package."""
    headings = [r"\#", "Variant", r"$\varepsilon$, double", r"$\varepsilon$, single", "Growth"]
    headings += ["Stable", "Safe", "Real"]
    errors = _ERRORS if function else ()
    headings += [rf"$\theta$, {error}" for error in errors]

    rows = []
    for number, scheme in enumerate(schemes, start=1):
        cells = [str(number), str(scheme.variant or "--")]
        cells += map(_latex_number, (scheme.error.double, scheme.error.single, scheme.growth))
        cells += ("yes" if fact else "no" for fact in (scheme.stable, scheme.safe, scheme.is_real))
        cells += (_latex_theta(theta_of(scheme, function, error)) for error in errors)
        rows.append(" & ".join(cells) + r" \\")

    opening = rf"\begin{{tabular}}{{{'r' * len(headings)}}}"
    heading = " & ".join(headings) + r" \\"
    lines = [opening, r"\hline", heading, r"\hline", *rows, r"\hline", r"\end{tabular}"]
    return "\n".join(lines) + "\n"


def _latex_theta(theta: Theta | None) -> str:
    if theta is None:
        return "--"
    number = _latex_number(theta, digits=4)
    return number if theta.proved else rf"$\approx${number}"


def _latex_number(value: float, digits: int = 3) -> str:
    if value == math.inf:
        return r"$\infty$"
    mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
    return rf"${mantissa} \times 10^{{{int(exponent)}}}$" if exponent else f"${mantissa}$"


TABLE_WRITERS = {"csv": csv_table, "latex": latex_table}
