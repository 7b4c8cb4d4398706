"""`tensors.logm`: what it refuses, its retry in double, and its way with Hermitian matrices."""

import math

import numpy as np
import pytest
import scipy.linalg
from tensor_cases import (
    EYE,
    NO_LOGARITHM,
    POINTS,
    E,
    F,
    G,
    assert_close,
    assert_derivatives,
    exact,
    frechet,
    rotations,
    turn,
    with_eigenvalues,
)

from matpol2_homotopy import InputError, tensors
from matpol2_homotopy.programs import array_api
from matpol2_homotopy.tensors import library
from matpol2_homotopy.tensors.library import derivative

pytestmark = pytest.mark.filterwarnings("ignore:logm result may be inaccurate, approx")  # SciPy's


@pytest.mark.parametrize(
    "matrix",
    [
        np.eye(2) + turn(1e-9),
        scipy.linalg.expm(turn(math.pi - 1e-3)),
        np.diag([1e-12, 1e12]),
        1e300 * (G + 3 * EYE),
        1e-300 * (G + 3 * EYE),
        np.array([[1, 1e10], [0, 2]]),
        np.array([[-1 + 1e-3j, 1], [0, 2j]]),
    ],
)
def test_logarithms_near_the_identity_the_cut_and_the_ends_of_the_range(matrix):
    assert_close(tensors.logm(matrix), exact("logm", matrix), 1e-12)


@pytest.mark.parametrize("kind", NO_LOGARITHM)
@pytest.mark.parametrize("dtype", ["float32", "float64", "complex128"])
def test_logm_names_the_member_that_has_no_principal_logarithm(kind, dtype):
    with pytest.raises(InputError, match=r"no principal logarithm of A\[1\]"):
        tensors.logm(np.array([EYE, NO_LOGARITHM[kind]], dtype))


def test_what_single_precision_refuses_is_tried_in_double():
    almost_half = np.float32(turn(-1e-5) - np.eye(2))
    assert_close(tensors.logm(almost_half), turn(1e-5 - math.pi), 1e-7)
    ill_conditioned = with_eigenvalues([1, 0.1, 5e-7], np.float32)
    ill_conditioned[0, 1] *= 1 + 2**-23  # so that it is not Hermitian
    assert_close(tensors.logm(ill_conditioned), exact("logm", ill_conditioned), 1e-7)


def test_without_double_a_finite_value_has_a_finite_derivative(monkeypatch):
    monkeypatch.setattr(array_api, "has_double", lambda matrix: False)
    rng = np.random.default_rng(3)
    stack, _ = rotations(rng, math.pi - rng.uniform(0, 1e-3, 300))
    direction = np.float32(rng.normal(size=stack.shape))
    has_value = np.isfinite(derivative(stack, name="logm")).all(axis=(1, 2))
    has_derivative = np.isfinite(derivative(stack, direction, name="logm")).all(axis=(1, 2))
    assert 0 < has_value.sum() < 300
    assert np.array_equal(has_value, has_derivative)


@pytest.mark.parametrize("dtype", ["float32", "float64", "complex64", "complex128"])
@pytest.mark.parametrize(
    "values", [[2, 2, 5], [3, 3, 3], [2, 2 + 1e-9, 2 + 1e-5], [0.1, 1, 10], [1e-20, 2e-20, 3e-20]]
)
def test_a_hermitian_matrix_needs_no_iteration_for_its_logarithm_or_any_direction(
    values, dtype, monkeypatch
):
    monkeypatch.setitem(library._FUNCTIONS, "logm", None)
    a = with_eigenvalues(values, dtype)
    direction = (E + 1j * F if "complex" in dtype else E).astype(dtype)
    size = 2.0 ** round(math.log2(values[0]))  # SciPy needs a matrix of moderate size
    moderate = a.astype(complex) / size
    value = tensors.logm(a)
    tolerance = 200 * np.finfo(dtype).eps
    assert np.array_equal(value, value.conj().T)
    assert_close(value, scipy.linalg.logm(moderate) + math.log(size) * EYE, tolerance)
    change = derivative(a, direction, name="logm")
    assert change.dtype == dtype
    assert_close(change, frechet("logm", moderate, direction) / size, tolerance)


@pytest.mark.parametrize(
    ("a", "tolerance"),
    [
        (EYE + 1e-9 * (G + G.T), 1e-14),
        (np.outer([1e-9, 1, 1e9], [1e-9, 1, 1e9])[::-1, ::-1] * (EYE + 0.3), 1e-14),
        (with_eigenvalues([1, 1e-3, 1e-6], np.float32), 1e-6),
    ],
)
def test_a_hermitian_matrix_keeps_the_digits_that_plain_eigenvalues_would_lose(a, tolerance):
    assert_close(tensors.logm(a), exact("logm", a), tolerance)


def test_a_stack_may_mix_hermitian_matrices_with_others():
    stack = np.array([with_eigenvalues([2, 2, 5]), POINTS[3], with_eigenvalues([-1, 2, 5])])
    values = derivative(stack, np.array([E, E, E]), name="logm")
    assert_derivatives("logm", values[:2], E, stack[:2])
    assert np.isnan(values[2]).all()


def test_second_derivatives_are_right_at_a_hermitian_matrix_with_a_repeated_eigenvalue():
    a = with_eigenvalues([2, 2, 5])
    assert_close(derivative(a, E, F, name="logm"), frechet("logm", a, E, F))
