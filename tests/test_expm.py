"""What is particular to `expm`; test_functions.py has what it shares."""

import mpmath
import numpy as np
import pytest
from support import U, relative_error

import matpol2_homotopy
from matpol2_homotopy import expm
from matpol2_homotopy.functions import driver


def truth(matrix):
    with mpmath.workdps(300):
        return np.array(mpmath.expm(mpmath.matrix(np.array(matrix).tolist())).tolist(), complex)


@pytest.mark.parametrize(
    "matrix",
    [
        [[-240.5, 0], [6200.0, -6200.0]],
        [[0, 0, 0, 0], [1, 0, 0, 0], [0, 2, 0, 0], [0, 0, 3, 0]],
        [[1, 1e10], [0, -1]],
        [[-1, 0, 0], [0, 2, 0], [1e12, 0, 1]],
        [[-1, 1e-9, 0], [3e9, -2, 1e9], [5, 0, -5]],
        [[-1, 1e9, 0], [1e-9, -2, 1e9], [0, 1e-9, -3]],
        [[1, 1e200], [1e-200, 2]],
        [[1, 0, 0], [1e10, -1, 1e10], [0, 0, 0.5]],
        [[0, 1e-9], [1e-9, 0]],
        [[700, 0], [0, -700]],
        [[1j, 5], [0, 1j + 1e-9]],
        [[3.0]],
    ],
)
def test_hard_matrices_are_right_in_every_entry(matrix):
    np.testing.assert_allclose(expm(matrix), truth(matrix), rtol=50 * U)


def test_an_integer_generator_gives_a_stochastic_matrix():
    generator = np.array([[-4000, 4000, 0], [0, -5200, 5200], [0, 6100, -6100]])
    np.testing.assert_allclose(expm(generator).sum(axis=1), 1, rtol=U * abs(generator).sum())


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.complex64, np.complex128])
@pytest.mark.parametrize("norm", [1e-6, 0.02, 0.2, 1, 8, 50])
def test_every_degree_and_type(dtype, norm):
    matrix = np.random.default_rng(4).normal(size=(5, 5, 2)) @ [1, 1j]
    matrix = matrix if np.issubdtype(dtype, np.complexfloating) else matrix.real
    matrix = (matrix * norm / np.linalg.norm(matrix, 1)).astype(dtype)
    value = expm(matrix)
    assert value.dtype == dtype
    assert relative_error(value, truth(matrix)) < 2 * (1 + norm) * np.finfo(dtype).eps


def test_huge_norms():
    assert expm([[-1e200, 1], [1, -1e200]]).tolist() == [[0, 0], [0, 0]]
    with pytest.warns(RuntimeWarning, match="overflow"):
        assert not np.isfinite(expm([[1e200, 1], [1, 1e200]])).any()


@pytest.mark.parametrize("place", range(40, 46))
def test_the_estimate_sees_a_small_block_whose_rows_sum_to_zero(place):
    matrix, block = np.zeros((200, 200)), np.s_[place : place + 2, place : place + 2]
    matrix[block] = [[-50, 50], [50, -50]]
    np.testing.assert_allclose(expm(matrix)[block], 0.5, rtol=1e-13)


@pytest.fixture
def no_longdouble(monkeypatch):
    """As on Windows and Apple Silicon."""
    monkeypatch.setattr(driver, "_WIDER", driver._DOUBLE)


@pytest.mark.parametrize("name", ["expm", "cosm", "sinm"])
@pytest.mark.parametrize("unit", [1, 0.6 + 0.8j])
def test_products_that_cancel_are_done_in_pairs_without_longdouble(name, unit, no_longdouble):
    basis = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    triangles = [[[1, size, 0], [0, -1, size], [0, 0, 0.5]] for size in (1e3, 1e4, 1e4 + 1)]
    stack = basis @ np.array(triangles) @ basis.T * unit
    function = getattr(matpol2_homotopy, name)
    for matrix, value in zip(stack, function(stack), strict=True):
        with mpmath.workdps(60):
            exact = getattr(mpmath, name)(mpmath.matrix(matrix.tolist()))
        assert value.dtype == stack.dtype
        assert relative_error(value, np.array(exact.tolist(), complex)) < 20 * U
        np.testing.assert_array_equal(value, function(matrix))


def test_pairs_keep_small_entries_and_an_overflow_still_warns(no_longdouble):
    graded = [[-1, 1e-9, 0], [3e9, -2, 1e9], [5, 0, -5]]
    np.testing.assert_allclose(expm(graded), truth(graded), rtol=4 * U)
    with pytest.warns(RuntimeWarning, match="overflow"):
        value = expm([[800, 1e9, 0], [1e-9, 1, 0], [0, 0, 0]])
    assert np.isinf(value[0, 0])
    assert value[2].tolist() == [0, 0, 1]
