"""`polyvalm` is accurate, or says that it is not."""

import math
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
import sympy
from numpy.polynomial import Chebyshev, Hermite, Laguerre
from support import Counted, U, X, horner, relative_error, taylor_exp

from matpol2_homotopy import InputError, as_polynomial, plan, polyvalm
from matpol2_homotopy.planning.tiny import tiny_polyvalm

T64 = [int(c) for c in sympy.chebyshevt_poly(64, X, polys=True).all_coeffs()[::-1]]
MIXING = np.array([[0.25, 0.75], [0.75, 0.25]])
FERMI = Chebyshev.interpolate(lambda x: 1 / (1 + np.exp(40 * (x - 0.13))), 200)


def test_a_chebyshev_series_takes_the_products_of_ps():
    log = []
    value = polyvalm(FERMI, Counted(Chebyshev([0, 1]), log), identity=Counted(Chebyshev([1]), log))
    assert len(log) == 27
    assert value.poly.coef == pytest.approx(FERMI.coef, abs=1e-14)


def test_an_exact_matrix_gets_an_exact_value():
    matrix = sympy.Matrix([[1, 2], [0, 3]]) / 7
    value = polyvalm(Chebyshev.basis(12, (0, 3)) + Chebyshev.basis(5, (0, 3)), matrix)
    y = (2 * matrix[1, 1] - 3) / 3
    assert value[1, 1] == sympy.chebyshevt(12, y) + sympy.chebyshevt(5, y)


@pytest.mark.parametrize(
    ("series", "matrix", "roundoffs"),
    [
        (Laguerre(0.5 ** np.arange(1, 62)), [[15.1, 14.9], [14.9, 15.1]], 2e4),
        (Hermite([(-4) ** -k / math.factorial(k) for k in range(61)]), [[0, 9], [9, 0]], 1e3),
        (FERMI, [[0.5, 3], [0, -0.25]], 1e3),
        (FERMI, [[1.02, 0], [0.1, 0]], 1e4),
    ],
)
def test_a_series_is_judged_at_the_matrix(series, matrix, roundoffs):
    matrix = np.array(matrix, float)
    x = sympy.Poly([sympy.Rational(p) for p in as_polynomial(series).coefficients[::-1]], X)
    exact, truth = sympy.Matrix(matrix).applyfunc(sympy.Rational), sympy.zeros(2)
    for p in x.all_coeffs():
        truth = truth * exact + p * sympy.eye(2)
    assert relative_error(polyvalm(series, matrix), np.array(truth.evalf(), float)) < roundoffs * U


@pytest.mark.parametrize(
    "matrix",
    [
        MIXING + 1e-3,
        np.float32(MIXING + 1e-3),
        np.stack([MIXING / 9, MIXING + 1e-3]),
        scipy.sparse.csr_array(MIXING + 1e-3),
        np.kron(np.eye(20), MIXING + 1e-3),
    ],
    ids=["tiny", "single", "stack", "sparse", "large"],
)
def test_a_result_that_cancellation_has_ruined_comes_with_a_warning(matrix):
    with pytest.warns(RuntimeWarning, match="relative error is about"):
        polyvalm(T64, matrix)


def test_other_arrays_keep_their_type_and_are_checked_too():
    strict = pytest.importorskip("array_api_strict")
    value = polyvalm(FERMI, strict.asarray(np.diag([0.125, -0.5]), dtype=strict.float32))
    assert (value.dtype, float(value[0, 0])) == (strict.float32, pytest.approx(FERMI(0.125), 1e-4))
    with pytest.warns(RuntimeWarning):
        polyvalm(T64, strict.asarray(MIXING + 1e-3))


def test_an_accurate_result_gets_no_warning_however_poor_its_bound():
    # Warnings are errors in these tests.
    orthogonal = np.linalg.qr(np.random.default_rng(0).normal(size=(100, 100)))[0]
    assert np.isfinite(polyvalm([1.0] * 60, 0.9 * orthogonal)).all()
    assert polyvalm(taylor_exp(20), [[0, 1e30], [0, 0]])[0, 1] == 1e30
    assert polyvalm("exp", [[300.0]], degree=1000)[0, 0] == pytest.approx(math.exp(300), 1e-12)


def test_a_series_is_judged_beside_its_result_and_not_its_largest_value():
    with pytest.warns(RuntimeWarning, match="far smaller than the terms"):
        value = polyvalm(FERMI, [[0.99]])
    assert value[0, 0] == pytest.approx(FERMI(0.99), abs=1e-14)
    assert polyvalm(FERMI, [[0.99]], check=False) == value


@pytest.mark.parametrize("degree", [0, 1, 2, 3, 8, 15, 30])
@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.complex64, np.complex128])
@pytest.mark.parametrize("factor", [1, 1j])
def test_the_short_cut_for_a_small_matrix_agrees_with_the_general_route(degree, dtype, factor):
    rng = np.random.default_rng(degree)
    values, matrix = (
        factor * rng.normal(size=degree + 1),
        (rng.normal(size=(3, 3)) / 4).astype(dtype),
    )
    value = tiny_polyvalm(values[::-1], matrix, {"descending": True})
    assert value.dtype == polyvalm(values, matrix[None]).dtype
    truth = horner(as_polynomial(values).coefficients, matrix)
    assert relative_error(value, truth) < 10 * np.finfo(dtype).eps


def test_the_short_cut_leaves_extreme_and_bad_coefficients_alone():
    assert polyvalm([1, 0, Fraction(1, 10**400)], [[1e200]])[0, 0] == pytest.approx(2)
    for bad in ([], [1, True], [1, math.nan], [1.0] * 1002):
        with pytest.raises(InputError):
            polyvalm(bad, MIXING)


def test_the_polynomial_of_a_fit_warns_outside_its_range_and_its_coefficients_do_not():
    fit = plan("1/(1-x)", radius=0.5, tolerance=1e-3).polynomial
    matrix = np.diag([0.8, 0])
    value = polyvalm(as_polynomial(list(fit.coefficients)), matrix)
    with pytest.warns(RuntimeWarning):
        assert polyvalm(fit, matrix) == pytest.approx(value)
