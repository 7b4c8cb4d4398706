"""The functions' tables as exact schemes, and what the norm θ of each one means."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from matpol2_homotopy import Polynomial, theta
from matpol2_homotopy.arithmetic.exact import Exact
from matpol2_homotopy.arithmetic.ieee import FORMATS, Precision
from matpol2_homotopy.functions.tables import read_table
from matpol2_homotopy.reading.polynomials.read import as_polynomial
from matpol2_homotopy.schemes.carried import ProgramForm
from matpol2_homotopy.schemes.measures.expansion import expand
from matpol2_homotopy.schemes.scheme import Scheme

#: The function of each table, and the error that its θ bounds. For the sine that is
#: ‖P(A) − sin A‖/‖A‖, so both are divided by x.
_CRITERIA = {
    "expm": ("exp(x)-1", "backward"),
    "sinm": ("sin(x)/x", "absolute"),
    "logm": ("asinh(sqrt(x))/sqrt(x)/sqrt(1+x)", "absolute"),
}

#: The k-th coefficient of the series that each table stands for: e^x − 1, sin x, and logm's g.
SERIES: dict[str, Callable[[int], Fraction]] = {
    "expm": lambda k: Fraction(k > 0, math.factorial(k)),
    "sinm": lambda k: Fraction((0, 1, 0, -1)[k % 4], math.factorial(k)),
    "logm": lambda k: Fraction((-4) ** k, (2 * k + 1) * math.comb(2 * k, k)),
}


class Taylor(NamedTuple):
    """A row of a table."""

    #: Its polynomial is its own exact expansion.
    scheme: Scheme
    theta: dict[Precision, float]


def taylor_table(name: str = "expm") -> tuple[Taylor, ...]:
    """Return the schemes that ship for "expm", "sinm" or "logm"."""
    rows = []
    for row in read_table(name):
        weights = tuple(map(Fraction, row.weights))
        polynomial = as_polynomial(expand(row.program, weights))
        form = ProgramForm(carried=row.program, label=f"{name}, order {row.order}")
        rows.append(Taylor(Scheme(polynomial, form, weights), row.theta))
    return tuple(rows)


def proved_theta(name: str, coefficients: Sequence[Exact], precision: Precision) -> float:
    """Return the largest norm at which a table's error is proved to be under the unit roundoff."""
    function, error = _CRITERIA[name]
    if name == "sinm":
        if coefficients[0]:
            raise ValueError("a polynomial for the sine must vanish at 0")
        coefficients = coefficients[1:]
    reach = theta(
        Polynomial(tuple(coefficients)), function, FORMATS[precision].unit_roundoff, error
    )
    if not reach.proved:
        raise ValueError(f"θ of {name} is {reach.method}")
    return float(reach)
