"""`scheme(A)`, `z2qs` and `polyvalm`."""

import sys
import tracemalloc
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.sparse
import sympy
from support import horner, planned, relative_error, solved, taylor_exp

from matpol2_homotopy import InputError, polyvalm, z2qs

A = np.random.default_rng(1).normal(size=(5, 5)) / 3
SCHEMES = [
    ("exp", 30),
    ("exp", 35),
    ("exp", 22),
    ("sin", 17),
    ("-exp(x)", 16),
    ("exp", 5),
    ("x^64", None),
    ("3", None),
    ("exp(i*x)", 18),
]


@pytest.mark.parametrize(("source", "degree"), SCHEMES)
@pytest.mark.parametrize(
    "dtype", [np.float32, np.float64, np.complex64, np.complex128, np.longdouble]
)
def test_arrays_keep_their_precision_and_their_values(source, degree, dtype, monkeypatch):
    scheme = planned(source, degree)
    matrix = (
        A + 1j * A.T if np.issubdtype(dtype, np.complexfloating) else A + np.eye(5) / 2
    ).astype(dtype)
    matrix.flags.writeable = False
    products, matmul = [], np.matmul
    monkeypatch.setattr(
        np, "matmul", lambda *given, out: products.append(1) or matmul(*given, out=out)
    )
    scheme(matrix[None])  # a stack, as the dot of one small matrix cannot be counted
    assert len(products) == scheme.products
    value = scheme(matrix)
    assert value.dtype == np.result_type(dtype, np.float32 if scheme.is_real else np.complex64)
    truth = horner(scheme.polynomial.coefficients, matrix.astype(complex))
    assert relative_error(value, truth) < 20 * max(np.finfo(dtype).eps, np.finfo(float).eps)


def test_stacks_layouts_and_integers():
    scheme, stack = (
        planned("exp", 30),
        np.random.default_rng(2).integers(-1, 2, (2, 3, 8, 4))[:, :, ::2],
    )
    values = scheme(stack)
    assert (values.dtype, values.base) == (np.float64, None)
    for index in np.ndindex(2, 3):
        assert relative_error(values[index], horner(taylor_exp(30), stack[index])) < 1e-14
    assert np.array_equal(scheme(np.asfortranarray(A)), scheme(A))
    assert scheme(np.zeros((0, 0))).shape == (0, 0)
    assert scheme(np.zeros((0, 3, 3))).shape == (0, 3, 3)


def test_a_large_matrix_is_combined_in_chunks_and_few_buffers():
    scheme, matrix = planned("exp", 30), np.diag(np.linspace(-1, 1, 600))
    tracemalloc.start()
    value = scheme(matrix)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert relative_error(value, np.diag(np.exp(np.diag(matrix)))) < 1e-15
    assert peak < 8 * matrix.nbytes


def test_weights_beyond_single_precision_still_count_for_a_single_matrix():
    value = planned("1 + 1e-60*x^2")(np.float32([[2.0**100]]))
    assert value.dtype == np.float32
    assert value[0, 0] == np.float32(1 + 1e-60 * 2.0**200)


@pytest.mark.parametrize(
    "kind", [scipy.sparse.csr_array, scipy.sparse.coo_matrix, scipy.sparse.dia_array]
)
def test_sparse(kind):
    band = np.eye(40, k=1, dtype=int)
    value = planned("exp", 8)(kind(band))
    assert value.nnz < 9 * 40
    assert relative_error(value.toarray(), horner(taylor_exp(8), band)) < 1e-15


def test_mpmath_and_sympy_matrices_get_every_digit():
    scheme = planned("exp", 30)
    truth = sum(
        (p * sympy.Matrix([[1, 2], [0, 3]]) ** k for k, p in enumerate(taylor_exp(30))),
        sympy.zeros(2),
    )
    assert (scheme(sympy.Matrix([[1, 2], [0, 3]])) - truth).norm(1) < 1e-60
    with mpmath.workdps(60):
        assert (
            mpmath.norm(scheme(mpmath.matrix([[1, 2], [0, 3]])) - mpmath.matrix(truth.evalf(60)))
            < 1e-55
        )
    assert polyvalm([1, Fraction(1, 3)], np.array([[Fraction(1, 2)]]))[0, 0] == Fraction(7, 6)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (np.ones((2, 3)), "square"),
        (np.ones(3), "square"),
        ([[1, 2], [3]], "differ"),
        ([["a"]], "numbers"),
        (object(), "identity="),
    ],
)
def test_what_is_not_a_matrix_is_refused(matrix, cause):
    with pytest.raises(InputError, match=cause):
        planned("exp", 8)(matrix)


def test_z2qs_matches_the_matlab_call():
    for scheme in solved("exp", 35, 5).schemes[:3]:
        value, products = z2qs(A, np.array(scheme.coefficients, float), 5.0, scheme.variant)
        assert (products, value.tolist()) == (8, scheme(A).tolist())
    with pytest.raises(InputError, match="type_pol"):
        z2qs(A, np.ones(13), 2, 4)


@pytest.mark.parametrize(
    ("coefficients", "matrix", "value"),
    [
        ([1, 0.5], [[2, 1], [0, 3]], [[2, 0.5], [0, 2.5]]),
        ([5, -5, 1], [[2, 1], [1, 3]], [[0, 0], [0, 0]]),
        ([1j, 0, 1], [[0, 1], [1, 0]], [[1 + 1j, 0], [0, 1 + 1j]]),
        ([0, 1, 0, 2, 0, 3], [[0, 1], [-1, 0]], [[0, 2], [-2, 0]]),
        (np.poly1d([1, 0]), [[4]], [[4]]),
    ],
)
def test_polyvalm(coefficients, matrix, value):
    assert polyvalm(coefficients, matrix).tolist() == value


@pytest.mark.parametrize("domain", [[-1, 1], [2, 6]])
def test_polyvalm_keeps_a_chebyshev_series_accurate(domain):
    series = np.polynomial.Chebyshev(np.random.default_rng(3).normal(size=51), domain)
    basis, points = np.linalg.qr(A)[0], np.linspace(*domain, 7)[1:-1]
    value = polyvalm(series, basis @ np.diag(points) @ basis.T)
    assert relative_error(value, basis @ np.diag(series(points)) @ basis.T) < 1e-12


def test_polyvalm_searches_only_when_that_pays_and_ignores_what_went_before():
    module = sys.modules[polyvalm.__module__]
    polynomial = planned("exp", 30).polynomial
    kinds = [
        module._scheme(polynomial, None, "double", seconds).form.kind
        for seconds in (0.001, 0.125, 8)
    ]
    assert kinds == ["ps", "4s", "6s"]
    warm = polyvalm(polynomial, A)
    module._scheme.cache_clear()
    assert np.array_equal(warm, polyvalm(polynomial, A))
