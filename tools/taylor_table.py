"""The functions' tables as exact schemes, and the proof of the norm θ that each one reaches.

A proof starts from the scheme's exact expansion, and bounds an infinite series in ball arithmetic.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb, arb_poly, fmpq_poly

from matpol2_homotopy.arithmetic.balls import working_precision
from matpol2_homotopy.arithmetic.exact import Exact, to_fmpq
from matpol2_homotopy.arithmetic.ieee import FORMATS, Precision
from matpol2_homotopy.functions.tables import read_table
from matpol2_homotopy.reading.polynomials.read import as_polynomial
from matpol2_homotopy.schemes.carried import ProgramForm
from matpol2_homotopy.schemes.measures.expansion import expand
from matpol2_homotopy.schemes.scheme import Scheme

_TERMS = 200  # that are summed; the bound on the others is then far below the roundoff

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
    """The schemes that ship for "expm", "sinm" or "logm"."""
    rows = []
    for row in read_table(name):
        weights = tuple(map(Fraction, row.weights))
        polynomial = as_polynomial(expand(row.program, weights))
        form = ProgramForm(carried=row.program, label=f"{name}, order {row.order}")
        rows.append(Taylor(Scheme(polynomial, form, weights), row.theta))
    return tuple(rows)


def theta(degree: int, precision: Precision) -> float:
    """θ for the exponential's Taylor polynomial."""
    return proved_theta("expm", [SERIES["expm"](k) for k in range(degree + 1)], precision)


def proved_theta(name: str, coefficients: Sequence[Exact], precision: Precision) -> float:
    """The largest norm at which a polynomial's error is proved to be under the unit roundoff."""
    with working_precision(200):
        polynomial = fmpq_poly([to_fmpq(x.real) for x in coefficients])
        series = fmpq_poly([to_fmpq(SERIES[name](k)) for k in range(_TERMS)])
        error = _ERRORS[name](polynomial, series)
        low, high = 0.0, 1.0 if name == "logm" else 16.0
        while low < (middle := (low + high) / 2) < high:
            # A comparison of balls is true only if it is certain.
            certain = error(arb(middle)) < FORMATS[precision].unit_roundoff
            low, high = (middle, high) if certain else (low, middle)
    return low


def _majorant(polynomial: fmpq_poly) -> arb_poly:
    return arb_poly([abs(c) for c in polynomial.coeffs()])


def _exp_error(polynomial: fmpq_poly, series: fmpq_poly) -> Callable[[arb], arb]:
    """A bound on ‖ΔA‖/‖A‖ at ‖A‖ = r, where I + P(A) = exp(A + ΔA).

    ΔA = log(I + g(A)) for g = e^(−x)·(1 + P) − 1, and log(1 + g) = g − g²/2 + O(g³).
    """
    g = ((1 + series(fmpq_poly([0, -1]))) * (1 + polynomial) - 1).truncate(_TERMS)
    head, leading, whole = _majorant(g), _majorant(g - g * g / 2), _majorant(1 + polynomial)

    def error(r: arb) -> arb:
        # At 2r the terms left out are 2^T times as large or more, and e^x·|1 + P| bounds them.
        tail = (2 * r).exp() * whole(2 * r) / 2**_TERMS
        size = head(r) + tail
        return (leading(r) + 2 * tail + size**3) / r if size < 0.5 else arb("inf")

    return error


def _sin_error(polynomial: fmpq_poly, series: fmpq_poly) -> Callable[[arb], arb]:
    """A bound on ‖P(A) − sin A‖/‖A‖."""
    head = _majorant(polynomial - series)
    return lambda r: (head(r) + (2 * r).sinh() / 2**_TERMS) / r


def _log_error(polynomial: fmpq_poly, series: fmpq_poly) -> Callable[[arb], arb]:
    """A bound on ‖P(U) − g(U)‖. No coefficient of g is above 1."""
    head = _majorant(polynomial - series)
    return lambda r: head(r) + r**_TERMS / (1 - r)


_ERRORS = {"expm": _exp_error, "sinm": _sin_error, "logm": _log_error}
