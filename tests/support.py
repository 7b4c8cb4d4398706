"""Independent truth for the tests: nothing here calls the package's algebra."""

import functools
import math
import random
import sys
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy

from matpol2_homotopy import plan, solve

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "matpol2_homotopy"]
U = 2.0**-53
X = sympy.Symbol("x")


def slow(*case):
    """A case of a parametrized test that is left to `-m slow`."""
    return pytest.param(*case, marks=pytest.mark.slow)


def taylor_exp(degree):
    return [Fraction(1, math.factorial(k)) for k in range(degree + 1)]


@functools.cache
def solved(source, degree=None, s=None):
    return solve(source, s, degree=degree, solver="builtin")


@functools.cache
def planned(source, degree=None, **options):
    return plan(source, degree=degree, **options)


def to_sympy(value):
    return sympy.Rational(value.real) + sympy.I * sympy.Rational(value.imag)


def paper_polynomial(vector, s, variant):
    """The expansion of [p_0..p_(q-1), c_0..c_6s], by the formulas as the paper prints them."""
    q = len(vector) - 1 - 6 * s
    tail, c = vector[:q], vector[q:]
    domain = sympy.QQ_I if any(value.imag for value in vector) else sympy.QQ
    x = sympy.ring("x", domain)[1]

    def total(values, offset, first, last=s):
        terms = (to_sympy(values[offset + i]) for i in range(first, last + 1))
        return sum(domain.from_sympy(term) * x**i for i, term in enumerate(terms, first))

    y0 = x**s * total(c, 5 * s, 1)
    if variant == 1:
        y1 = (y0 + total(c, 4 * s, 1)) * (y0 + total(c, 3 * s, 2)) + total(c, 3 * s + 1, 0, 0) * y0
    elif variant == 2:
        y1 = (y0 + total(c, 4 * s, 0)) * (y0 + total(c, 3 * s - 1, 2))
    else:
        y1 = (y0 + total(c, 4 * s, 1)) * (y0 + total(c, 3 * s, 1))
    y2 = (y1 + total(c, 2 * s, 1)) * (y0 + total(c, s, 1)) + total(c, 0, 0)
    return [domain.to_sympy(p) for p in (y2 * x**q + total(tail, 0, 0, q - 1)).to_dense()[::-1]]


def assert_expands(scheme, coefficients):
    """By SymPy, to 50 digits of each coefficient, or of the largest where it is zero."""
    domain = sympy.QQ if scheme.is_real and scheme.polynomial.is_real else sympy.QQ_I
    x = sympy.ring("x", domain)[1]
    weights = [domain.from_sympy(to_sympy(w)) * x**0 for w in scheme.weights]
    target = sum(domain.from_sympy(to_sympy(p)) * x**k for k, p in enumerate(coefficients))
    sizes = [abs(to_sympy(p).evalf()) for p in coefficients]
    for (k,), miss in (x.ring(scheme.program.run(weights, x, x**0)) - target).terms():
        assert abs(domain.to_sympy(miss).evalf()) <= 1e-50 * (sizes[k] or max(sizes))


def planted_vector(seed, size):
    rng = random.Random(seed)
    return [Fraction(rng.choice([-1, 1]) * rng.randint(100, 999), 500) for _ in range(size)]


def horner(coefficients, matrix):
    """The polynomial at a NumPy matrix, in 50 digits."""
    with mpmath.workdps(50):
        a, value = mpmath.matrix(matrix.tolist()), mpmath.zeros(len(matrix))
        for p in reversed(coefficients):
            value = value * a + mpmath.mpmathify(to_sympy(p).evalf(50)) * mpmath.eye(len(matrix))
        return np.array(value.tolist(), complex)


def relative_error(value, truth):
    return np.linalg.norm(value - truth) / np.linalg.norm(truth)


class Counted:
    """A polynomial that poses as a matrix, and logs each product that is taken of it."""

    def __init__(self, poly, log):
        self.poly, self.log = poly, log

    def __matmul__(self, other):
        self.log.append(1)
        return Counted(self.poly * other.poly, self.log)

    def __add__(self, other):
        return Counted(self.poly + other.poly, self.log)

    def __mul__(self, scalar):
        return Counted(self.poly * scalar, self.log)


def run_counted(scheme):
    """The coefficients that `scheme(A)` really applies, in doubles, and the products it takes."""
    log, poly = [], np.polynomial.Polynomial
    value = scheme(Counted(poly([0, 1]), log), identity=Counted(poly([1]), log))
    return value.poly.coef, len(log)
