"""Formulas as algebra systems print them, typed or in a file."""

import re
from fractions import Fraction as F

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from matpol2_homotopy import InputError, as_polynomial
from matpol2_homotopy.arithmetic.exact import exact


@pytest.fixture(params=["typed", "in a file"])
def read(request, tmp_path):
    def from_file(text, *more):
        (tmp_path / "p.txt").write_text(text + "\n", "utf-8")
        return as_polynomial(tmp_path / "p.txt", *more)

    return as_polynomial if request.param == "typed" else from_file


@pytest.mark.parametrize(
    "text",
    [
        "1 - z/2 + z^2/4",
        "1 - theta/2 + theta**2/4",
        "1 - λ/2 + λ(λ/4)",
        "2.500 E-1*x^2 - 0.5000*x + 1.000",
        "? p + O(x^3)\n%1 = 1 - 1/2*x + 1/4*x^2 + O(x^3)",
        "p := 1.-.5*x+.25e0*x^2;",
        "p := t -> 1-(1/2)*t+.2\\\n5*t^2:",
        "series(1-1/2*x+1/4*x^2+O(x^3),x,3)",
        "Out[3]= 1 - x/2 + x^2/4 + O[x]^3",
        "p[x_] := 1.`20. - 0.5 x + \n 2.5*^-1 x^2 (* fitted *)",
        "SeriesData[x, 0, {1, -1/2, 1/4}, 0, 3, 1]",
        "(%o2)/T/ 1-x/2+x^2/4+...",
        "p: 2.5b-1*x^2+%i^2*x/2+%e^0$",
        "x |--> 1/4*x^2 - 1/2*x + 1 + Order(x^3)",
        "1 - x/2 + x**2/4 + O(x**3)",
        "Poly(1/4*y**2 - 1/2*y + 1, y, domain='QQ')",
        "p(x) = 1 - x/2\n  + x^2/4",
        "ans =\n \nx^2/4 - x/2 + 1\n",
        "p = @(x) x.^2/4 - x/2 + 1; % a fit",
        "1 + _x_ * (-0x1p-1 + _x_ * 1b-2)",
        "return 1.0f + x*(-0.5f + x*0.25f);",
        "p = 1.0_dp - 0.5d0*x &\n  & + 0.25_dp*x**2 ! fit",
        "1.0 - 0.5·x + (2.5e-01)·x²",
        "      2\n0.25 x - 0.5 x + 1",
        "A fitted polynomial\n\nx^2/4 - x/2 +\n1",
    ],
)
def test_each_system_is_read(read, text):
    assert read(text).coefficients == (1, F(-1, 2), F(1, 4))


def test_paris_exponent_is_not_eulers_number(read):
    assert read("3.0 E-5*x^2 + 1.0").coefficients == (1, 0, F(3, 10**5))
    assert read("2.0 E - 5 + x").coefficients[0] == pytest.approx(2 * np.e - 5)


def test_a_function_in_another_variable(read):
    assert read("exp(%i*t)", 2).coefficients == (1, exact(0, 1), F(-1, 2))


@settings(max_examples=25)
@given(st.lists(st.integers(-999, 999), min_size=1, max_size=25), st.integers(1, 9))
def test_what_numpy_and_sympy_print(eighths, top):
    values = [k / 8 for k in (*eighths, 0, top)]
    short = [float(f"{value:.4g}") for value in values]
    series, t = np.polynomial.Polynomial(values), sympy.Symbol("t")
    poly = sympy.Poly(values[::-1], t)
    for text in (f"{series:unicode}", f"{series:ascii}", repr(series), str(poly), str(poly.expr)):
        assert list(as_polynomial(text).coefficients) == values
    for text in (str(np.poly1d(short[::-1])), repr(np.poly1d(short[::-1]))):
        assert list(map(float, as_polynomial(text).coefficients)) == short


@pytest.mark.parametrize(
    ("text", "degree", "cause"),
    [
        ("1 + x + O(x^2)", 5, "end at degree 1"),
        ("a*x + b", None, "'a' and 'x'; give one variable"),
        ("2*sinx", None, "give a function its ( )"),
        ("1 + nan*2", None, "'nan' is not known"),
        ("taylor-20", None, "'taylor'"),
        ("b^2+3b-2", None, "'3b-2' could be a number or a product"),
        ("2 E-5*x", None, "'2 E-5' could be a number or a product"),
        ("I + A + A^2/2", None, "I could be the identity"),
        ("1 + 1//2*x", None, "is missing"),
        ("x^2 + 1 = 0", None, "at '='"),
        ("1.0 + 2.0·T₁(x)", None, "not a known function"),
        ("         2\n        x\n1 + x + --\n        2", None, "print the formula on one line"),
        ("    x\n1 + - + x\n    2", None, ""),
        ("2\n-3 x + 1", None, ""),
        ("x - 1\nx^2", None, ""),
        ("1 + x\nx^2", None, ""),
        ("p = 1 + x\nq = 2 + x", None, ""),
    ],
)
def test_what_could_mean_something_else_is_refused(read, text, degree, cause):
    with pytest.raises(InputError, match=re.escape(cause) or None):
        read(text, degree)


@pytest.mark.parametrize("text", ["x\n-1\n-2", "p -1 -2", "log(1+x)\n-1\n-2", "t\n---\n-1\n-2"])
def test_a_title_above_negative_numbers_is_no_formula(tmp_path, text):
    (tmp_path / "p.txt").write_text(text)
    assert as_polynomial(tmp_path / "p.txt").coefficients == (-1, -2)


def test_a_declaration_can_be_typed():
    text = "static const double c[3] = {1.0, 0.5f, 0x1p-2}; /* c */"
    assert as_polynomial(text).coefficients == (1, F(1, 2), F(1, 4))
