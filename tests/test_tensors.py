"""`tensors` on the array API standard alone, against mpmath, SciPy and the block formula."""

import math

import array_api_strict as xp
import numpy as np
import pytest
import scipy.linalg
from support import U
from tensor_cases import (
    BROKE_OTHERS,
    EYE,
    HOPELESS,
    NAMES,
    POINTS,
    E,
    F,
    G,
    assert_close,
    assert_derivatives,
    exact,
    frechet,
    hard_matrices,
    points,
    turn,
)

import matpol2_homotopy
from matpol2_homotopy import InputError, tensors
from matpol2_homotopy.programs import array_api
from matpol2_homotopy.tensors.library import derivative

pytestmark = pytest.mark.filterwarnings("ignore:logm result may be inaccurate, approx")  # SciPy's


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("dtype", ["float32", "float64", "complex64", "complex128"])
def test_a_stack_keeps_its_type_and_device_and_each_member_its_accuracy(name, dtype):
    base = G / 4 + EYE + (0.2j * E if "complex" in dtype else 0)
    stack = np.array([[1e-6 * base, base], [4 * base, 20 * base]], dtype)
    array = xp.asarray(stack, device=xp.Device("device1"))  # which NumPy cannot read
    value = getattr(tensors, name)(array)
    assert (type(value), value.dtype, value.device) == (type(array), array.dtype, array.device)
    truths = [[getattr(scipy.linalg, name)(a.astype(complex)) for a in row] for row in stack]
    if name == "sinm":
        truths[0][0] = exact(name, stack[0, 0])  # SciPy's cancels
    value = np.from_dlpack(value.to_device(xp.Device("CPU_DEVICE")))
    assert_close(value, truths, 100 * np.finfo(dtype).eps)


@pytest.mark.parametrize("name", NAMES)
def test_odd_shapes_and_types_are_taken_and_the_argument_is_left_alone(name):
    function, plain = getattr(tensors, name), getattr(matpol2_homotopy, name)
    for shape in (0, 0), (0, 2, 2), (2, 0, 0):
        assert function(np.ones(shape)).shape == shape
    for a in np.array([[2.5]]), np.array([[2, 1], [0, 3]]), POINTS.mT[::2]:
        a.setflags(write=False)
        assert_close(function(a), plain(a))
    half = POINTS[3].astype(np.float16)
    assert np.array_equal(function(half), function(half.astype(np.float32)).astype(np.float16))


def test_the_probes_of_a_large_matrix_see_a_norm_that_lies_in_one_direction():
    unit = np.eye(104)
    lines = unit[0], unit[-1] - unit[-2], np.ones(104), (-1.0) ** np.arange(104)
    projectors = np.array([np.outer(v, v) / (v @ v) for v in lines])
    value = tensors.expm(xp.asarray(30 * projectors, device=xp.Device("device1")))
    value = np.from_dlpack(value.to_device(xp.Device("CPU_DEVICE")))
    assert_close(value, unit + math.expm1(30) * projectors, 1e-13)


def test_the_probes_leave_the_derivative_right_where_a_power_vanishes():
    gaussian = np.random.default_rng(0).normal(size=(104, 104))
    stack = np.array([gaussian, 30 * np.eye(104, k=13)])
    truths = [scipy.linalg.expm_frechet(a, gaussian.T)[1] for a in stack]
    assert_close(derivative(stack, np.array([gaussian.T] * 2), name="expm"), truths)


@pytest.mark.parametrize(
    ("A", "cause"),
    [([[1.0]], "not an array"), (np.ones((2, 3)), "square"), (np.array([["a"]]), "numbers")],
)
def test_other_input_is_refused_with_its_cause(A, cause):
    with pytest.raises(InputError, match=cause):
        tensors.expm(A)


@pytest.mark.parametrize("name", NAMES)
def test_the_plain_function_points_here_when_numpy_cannot_convert(name):
    plain, device = getattr(matpol2_homotopy, name), xp.Device("device1")
    assert type(plain(xp.eye(2))) is np.ndarray
    with pytest.raises(InputError, match=r"matpol2_homotopy\.tensors"):
        plain(xp.eye(2, device=device))
    with pytest.raises(np.linalg.LinAlgError, match="square"):
        plain(xp.ones((2, 3)))


@pytest.mark.parametrize(("matrix", "tolerance"), BROKE_OTHERS)
def test_exponentials_that_have_broken_other_libraries(matrix, tolerance):
    assert_close(tensors.expm(np.array(matrix)), exact("expm", matrix), tolerance)


@pytest.mark.parametrize(("dtype", "size"), [("float64", 1e300), ("float32", 1e19)])
def test_a_norm_whose_square_is_out_of_range_spoils_nothing(dtype, size):
    value = tensors.expm(np.diag([-size, 0.5]).astype(dtype))
    assert_close(value, np.diag([0, math.exp(0.5)]), 50 * np.finfo(dtype).eps)


def test_a_member_that_is_not_finite_spoils_only_itself():
    stack = np.array([[[np.nan, 1], [0, np.inf]], [[1, 0], [0, -np.inf]], np.eye(2)])
    for name in NAMES[:3]:
        value = getattr(tensors, name)(stack)
        assert np.isnan(value[:2]).all()
        assert_close(value[2], exact(name, stack[2]))
    with pytest.raises(InputError, match="infs or NaNs"):
        tensors.logm(stack)


@pytest.mark.parametrize(("name", "matrix"), HOPELESS)
def test_an_overflow_or_a_result_with_no_right_digits_is_not_finite_and_warns(name, matrix):
    with pytest.warns(RuntimeWarning, match=name) as caught:
        assert not np.isfinite(getattr(tensors, name)(matrix)).all()
    assert [warning.filename for warning in caught] == [__file__]


def test_single_precision_falls_back_on_double_where_it_is_in_doubt():
    stack = np.array([turn(1e7), turn(1)], np.float32)
    assert_close(tensors.expm(stack), [exact("expm", a) for a in stack], 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["expm", "logm"])
@pytest.mark.parametrize(("dtype", "bits"), [("float32", 24), ("float64", 53)])
def test_a_finite_result_has_a_quarter_of_its_digits_right(name, dtype, bits, monkeypatch):
    monkeypatch.setattr(array_api, "has_double", lambda matrix: False)
    stack = np.array([*hard_matrices(name, np.random.default_rng(bits), bits, 150)], dtype)
    values = derivative(stack, name=name)
    given = np.isfinite(values).all(axis=(1, 2))
    assert 50 < given.sum() < 150
    assert_close(values[given], [exact(name, a) for a in stack[given]], 2 ** (-bits / 4))


@pytest.mark.parametrize("name", NAMES)
def test_jets_give_first_and_second_derivatives(name):
    stack = points(name)
    assert_derivatives(
        name, derivative(stack, np.broadcast_to(E, stack.shape), name=name), E, stack
    )
    assert_close(derivative(POINTS[2], E, F, name=name), frechet(name, POINTS[2], E, F))


def test_the_derivative_is_right_where_a_low_degree_would_give_the_value():
    a = 3 * np.eye(4, k=1)
    truth = scipy.linalg.expm_frechet(a, a.T, compute_expm=False)
    assert_close(derivative(a, a.T, name="expm"), truth, 20 * U)


@pytest.mark.parametrize("name", NAMES)
def test_a_zero_direction_gives_zero_even_for_a_matrix_without_a_result(name):
    stack = np.array([np.full((3, 3), np.nan), 1e300 * G, 1e300 * G, POINTS[3]])
    stack[1:3, 0] = 0  # so that there is no logarithm either
    values = derivative(stack, np.array([0 * E, 0 * E, E, E]), name=name)
    assert not values[:2].any()
    assert np.isnan(values[2]).all()
    assert_close(values[3], frechet(name, POINTS[3], E))
