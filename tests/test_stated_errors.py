"""The stated error of a random expression holds on a fine grid, or the expression is refused.

Each is built twice over: as text, and as a function of mpmath's numbers, which is the truth.
"""

import operator
import random

import mpmath
import numpy as np
import pytest
from support import slow

from matpol2_homotopy import InputError
from matpol2_homotopy.fitting.accuracy import Accuracy
from matpol2_homotopy.planning.source import Source

SHAPES = {
    **{f"{name}(#)": getattr(mpmath, name) for name in ("exp", "sin", "cos", "tanh", "atan")},
    **{f"{name}(#)": getattr(mpmath, name) for name in ("erfc", "sign", "sigmoid", "sqrt")},
    "abs(#)": abs,
    "relu(#)": lambda y: max(y, 0),
    "min(#, 1/2)": lambda y: min(y, 0.5),
    "sqrt((#)^2)": abs,
    "((#)^2)^(1/8)": lambda y: abs(y) ** 0.25,
    "asin(sin(#))": lambda y: mpmath.asin(mpmath.sin(y)),
    "log2(1+(#)^2)": lambda y: mpmath.log(1 + y**2, 2),
    "exp(-(#)^70)": lambda y: mpmath.exp(-min(y**70, 1e9)),
    "exp(-1e7*(#)^2)": lambda y: mpmath.exp(-min(1e7 * y**2, 1e9)),
    "1/(2+#)": lambda y: 1 / (2 + y),
    "(#)^3": lambda y: y**3,
}
OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


def expression(rng, depth):
    if not depth:
        a, b = rng.choice([1, 1, -1, 2, 5]), rng.choice([0, 0, 0.25, -0.625, 1])
        return f"({a}*x+{b})", lambda x: a * x + b
    text, f = expression(rng, depth - 1)
    if rng.random() < 0.3:
        symbol, (other, g) = rng.choice("+-*/"), expression(rng, rng.randrange(depth))
        return f"({text}){symbol}({other})", lambda x: OPERATORS[symbol](f(x), g(x))
    shape = rng.choice(list(SHAPES))
    return shape.replace("#", f"({text})"), lambda x: SHAPES[shape](f(x))


def true_error(polynomial, function, span, on_interval):
    low, high = span
    points = {*np.linspace(low, high, 801), *np.interp(np.cos(np.arange(300)), (-1, 1), span)}
    pairs = []
    for x in points | {x for x in (0, -0.25, 0.625, -0.125, 0.3125, 0.125) if low <= x <= high}:
        try:
            pairs.append((x, function(mpmath.mpf(x))))
        except (ZeroDivisionError, TypeError):  # a 0/0, or the larger of two complex numbers
            continue
    if on_interval:
        series = np.polynomial.Chebyshev(np.array(polynomial.chebyshev(span), complex), span)
        fitted = series([x for x, _ in pairs]).tolist()
    else:
        coefficients = [mpmath.mpmathify(p) for p in polynomial.coefficients[::-1]]
        fitted = [mpmath.polyval(coefficients, x) for x, _ in pairs]
    miss = max(abs(value - p) for (_, value), p in zip(pairs, fitted, strict=True))
    return float(miss / (max(abs(value) for _, value in pairs) or 1))


def holds(seed):
    """Whether it was fitted. A false figure fails."""
    rng = random.Random(seed)
    text, function = expression(rng, rng.choice([1, 2, 2, 3]))
    degree, tolerance = rng.choice(
        [(5, None), (40, None), (None, 0.03), (None, 1e-3), (None, 1e-9)]
    )
    radius = rng.choice([None, None, None, 0.3, 1, 3])
    interval = None if radius else rng.choice([(-1, 1), (0, 1), (-0.7, 2.3), (0.5, 4)])
    accuracy = Accuracy(degree, tolerance, "double", 40)
    try:
        polynomial = Source.read(text, 40, "monomial", False).cuts(accuracy, radius, interval).least
    except InputError:
        return False
    if any("converging" in note for note in polynomial.notes):
        return False
    stated = polynomial.approximation.error if polynomial.approximation else 0
    with mpmath.workdps(60):
        error = true_error(polynomial, function, interval or (-radius, radius), bool(interval))
    case = f"{text} on {interval or radius}, degree {degree}, tolerance {tolerance}"
    # The grid's largest value is a little below the function's, and its sums are in floats.
    assert error <= 1.01 * stated + 1e-12, case
    assert stated <= (tolerance or np.inf), case
    return True


@pytest.mark.parametrize("seeds", [range(6), slow(range(6, 50))])
def test_the_stated_error_of_a_random_expression_holds(seeds):
    assert sum(map(holds, seeds)) >= len(seeds) / 3
