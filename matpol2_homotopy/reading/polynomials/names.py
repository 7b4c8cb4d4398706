"""Common series by name."""

import math
from fractions import Fraction

from flint import acb, fmpq

from ...arithmetic.balls import bits_for, midpoint, working_precision
from ...arithmetic.exact import round_to_digits, to_fraction
from ...base.choices import SERIES
from ...base.errors import InputError
from ...polynomials.polynomial import Polynomial
from .expressions import expand_expression
from .formula import Formula


def named_series(name: str, degree: int | None, digits: int) -> Polynomial:
    """Return the polynomial of that degree for one of `NAMES`."""
    if degree is None:
        raise InputError(f"{name} is a series; say where to cut it, as in --degree 30")
    if name == "exp_euler":
        return _exp_euler(degree, digits)
    return expand_expression(Formula(SERIES[name], name=name), degree, digits)


def _exp_euler(degree: int, digits: int) -> Polynomial:
    """Return (e+1)/2 · Σ E_n(x)/n! over n ≤ degree, with E_n the Euler polynomials.

    Since Σ E_n(x)·t^n/n! = e^(xt)·2/(e^t+1), the coefficient of x^k is a partial sum of the
    series of 2/(e^t+1), over k!. Only the factor is rounded, so ratios stay exact.
    """
    with working_precision(2 * bits_for(digits)):
        factor = round_to_digits(midpoint((acb(1).exp() + 1) / 2), digits)
    total = Fraction(0)
    sums = []
    for n in range(degree + 1):
        total += 2 * (1 - 2 ** (n + 1)) * to_fraction(fmpq.bernoulli(n + 1)) / math.factorial(n + 1)
        sums.append(total)
    coefficients = (factor * part / math.factorial(k) for k, part in enumerate(reversed(sums)))
    return Polynomial(tuple(coefficients), "exp_euler", rounded_to=digits)
