"""The compiled functions that `tensors` uses on the CPU, against mpmath and the block formula."""

import math

import numpy as np
import pytest
import scipy.linalg
from tensor_cases import assert_close, exact, frechet, hard_matrices, turn

from matpol2_homotopy.kernels import entire
from matpol2_homotopy.kernels.entire import derivative

pytestmark = pytest.mark.slow  # the compilation is

NAMES = "expm", "cosm", "sinm"


def gaussian(shape, dtype=float, seed=0):
    """With 2-norms near 1."""
    parts = np.random.default_rng(seed).normal(size=(2, *shape)) / (2 * shape[-1] ** 0.5)
    return (parts[0] + 1j * parts[1] if np.dtype(dtype).kind == "c" else parts[0]).astype(dtype)


def graded_stack(n, dtype):
    return gaussian((19, n, n), dtype) * np.logspace(-2, 1.5, 19, dtype="f")[:, None, None]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("dtype", "fdFD")
@pytest.mark.parametrize("n", [1, 3, 7, 11, 21])
def test_values_and_derivatives_at_every_level_and_layout(name, dtype, n):
    stack = graded_stack(n, dtype)
    directions = gaussian(stack.shape, dtype, seed=1)
    values = derivative(stack, name=name)
    slopes = derivative(stack, directions, name=name)
    assert values.dtype == slopes.dtype == dtype
    wide = stack.astype(complex)
    tolerance = 1e-5 if dtype in "fF" else 1e-12
    assert_close(values, [getattr(scipy.linalg, name)(a) for a in wide], tolerance)
    truths = [frechet(name, a, e) for a, e in zip(wide, directions, strict=True)]
    assert_close(slopes, truths, tolerance)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("n", [2, 9, 13])
def test_a_member_gets_the_bits_that_it_would_get_alone(name, n):
    stack = graded_stack(n, "d")
    stack[3, 0, 0] = np.nan
    stack[5] = -1e200 * np.eye(n)
    stack[7] *= 1e6
    for operands in [stack], [stack, gaussian(stack.shape)]:
        alone = [derivative(*member, name=name) for member in zip(*operands, strict=True)]
        np.testing.assert_array_equal(derivative(*operands, name=name), alone)


@pytest.mark.parametrize("scale", [0, 2.0**-300, 2.0**300])
def test_the_derivative_is_exactly_linear_in_the_direction(scale):
    stack = graded_stack(4, "d")
    direction = np.broadcast_to(gaussian((4, 4)).T, stack.shape)
    slopes = derivative(stack, direction, name="expm")
    assert np.array_equal(derivative(stack, scale * direction, name="expm"), scale * slopes)


@pytest.mark.parametrize("n", [4, 12])
def test_the_derivative_is_right_where_a_low_degree_would_give_the_value(n):
    a = 3 * np.eye(n, k=n // 2)
    assert_close(derivative(a, a.T, name="expm"), frechet("expm", a, a.T), 1e-14)


@pytest.mark.parametrize("dtype", "dD")
def test_a_tiny_sine_keeps_its_relative_accuracy(dtype):
    a = 1e-30 * gaussian((3, 3), dtype)
    assert_close(derivative(a, name="sinm"), a, 1e-15)


@pytest.mark.parametrize(
    ("matrix", "tolerance"),
    [
        ([[-4000, 4000, 0], [0, -5200, 5200], [0, 6100, -6100]], 1e-11),
        ([[-240.5, 0], [6200, -6200]], 1e-13),
        ([[1, 1e10], [0, -1]], 1e-15),
        ([[1, 1e200], [0, -1]], 1e-15),
        ([[-1, 1e-9, 0], [3e9, -2, 1e9], [5, 0, -5]], 1e-14),
        ([[-1e30, 1], [0, 0.5]], 1e-14),
        ([[700, 0], [0, 1]], 1e-12),
    ],
)
def test_exponentials_that_have_broken_other_libraries(matrix, tolerance):
    assert_close(derivative(np.array(matrix, float), name="expm"), exact("expm", matrix), tolerance)


@pytest.mark.parametrize(("dtype", "size"), [("d", 1e100), ("d", 1e300), ("f", 1e38)])
def test_a_norm_whose_square_is_out_of_range_spoils_nothing(dtype, size):
    value = derivative(np.diag([-size, 0.5]).astype(dtype), name="expm")
    assert_close(value, np.diag([0, math.exp(0.5)]), 50 * np.finfo(dtype).eps)


def test_single_precision_takes_the_schemes_of_double_where_it_is_in_doubt():
    stack = np.array([turn(1e7), turn(1), [[-1e5, 1e5], [2e5, -2e5]]], np.float32)
    assert_close(derivative(stack, name="expm"), [exact("expm", a) for a in stack], 1e-6)


@pytest.mark.parametrize(
    ("name", "matrix"),
    [
        ("expm", np.diag([1000.0, 1])),
        ("expm", np.diag([100, 1]).astype(np.float32)),
        ("expm", turn(1e20)),
        ("expm", np.eye(2) + 5e8 * np.array([[-1, 1], [-1, 1]])),
        ("expm", np.diag([-np.inf, 1])),
        ("cosm", np.diag([np.nan, 1j])),
        ("cosm", turn(1000.0)),
        ("sinm", np.diag([1e18, 1])),
    ],
)
def test_a_member_without_a_result_is_all_nan_and_so_is_its_derivative(name, matrix):
    stack = np.array([np.eye(2)] * 20, matrix.dtype)
    stack[9] = matrix
    for result in derivative(stack, name=name), derivative(stack, np.ones_like(stack), name=name):
        assert np.isnan(result[9]).all()
        assert np.isfinite(np.delete(result, 9, axis=0)).all()


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(("dtype", "bits"), [("f", 24), ("d", 53)])
def test_a_finite_result_has_a_quarter_of_its_digits_right(name, dtype, bits):
    stack = np.array([*hard_matrices(name, np.random.default_rng(bits), 53, 100)], dtype)
    values = derivative(stack, name=name)
    given = np.isfinite(values).all(axis=(1, 2))
    assert 15 < given.sum() < 100
    assert_close(values[given], [exact(name, a) for a in stack[given]], 2 ** (-bits / 4))


@pytest.mark.parametrize(("dtype", "tolerance"), [("f", 1e-6), ("d", 1e-14)])
def test_twists_with_long_translations_take_one_attempt(dtype, tolerance, monkeypatch):
    twists = np.zeros((200, 4, 4), dtype)
    rotations = 2 * gaussian((200, 3, 3))
    twists[:, :3, :3] = rotations - rotations.mT
    twists[:, :3, 3] = np.random.default_rng(1).uniform(-100, 100, (200, 3))
    monkeypatch.setattr(entire._Job, "only", None)
    truths = [scipy.linalg.expm(twist.astype(float)) for twist in twists]
    assert_close(derivative(twists, name="expm"), truths, tolerance)


def test_empty_stacks_and_what_the_kernels_leave_to_the_library():
    for shape in (0, 0), (0, 2, 2), (2, 0, 0):
        assert derivative(np.ones(shape), name="expm").shape == shape
    single = np.dtype("f")
    assert entire.takes("cosm", 64, single, 1)
    assert not entire.takes("logm", 4, single, 0)
    assert not entire.takes("expm", 4, single, 2)
    assert not entire.takes("expm", 1024, single, 0)
