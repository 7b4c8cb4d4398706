import mpmath
import numpy as np
import pytest
import scipy.linalg
from support import U, relative_error, run_counted, taylor_exp

from matpol2_homotopy import expm
from matpol2_homotopy.functions.norms import log_power_norms
from matpol2_homotopy.functions.taylor_table import taylor_table, theta

RNG = np.random.default_rng(0)


def truth(matrix):
    with mpmath.workdps(300):
        return np.array(mpmath.expm(mpmath.matrix(np.array(matrix).tolist())).tolist(), complex)


# Al-Mohy and Higham's backward-error bounds, as their expmv has them.
@pytest.mark.parametrize(
    ("degree", "double", "single"),
    [
        (8, 0.049912288711153226, 0.5800524627688768),
        (12, 0.299615891381158, 1.4616615072090335),
        (18, 1.0908637192900361, 3.0100663628176343),
        (30, 3.5396663487436895, 6.321082126301961),
    ],
)
def test_theta_is_the_published_value(degree, double, single):
    assert (theta(degree, "double"), theta(degree, "single")) == pytest.approx(
        (double, single), 1e-13
    )


def test_the_shipped_table():
    for products, (scheme, thetas) in enumerate(taylor_table(), start=2):
        coefficients, taken = run_counted(scheme)
        assert coefficients == pytest.approx([0, *taylor_exp(scheme.degree)[1:]], rel=1e-15, abs=0)
        assert (taken, scheme.growth < 2) == (products, True)
        assert thetas == {precision: theta(scheme.degree, precision) for precision in thetas}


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


def test_each_matrix_of_a_stack_is_treated_as_if_alone():
    stack = (RNG.normal(size=(6, 4, 8)) * np.logspace(-8, 2, 6)[:, None, None])[:, :, ::2]
    stack[1], stack[2, 0, 0] = np.triu(stack[4]), np.nan
    values = expm(stack.reshape(2, 3, 4, 4)).reshape(6, 4, 4)
    np.testing.assert_array_equal(values, [expm(matrix) for matrix in stack])


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("n", [2, 200])
def test_a_non_finite_entry_never_gives_a_finite_value(bad, n):
    matrix = np.zeros((n, n))
    matrix[0, 1] = bad
    assert np.isnan(expm(matrix)).all()


def test_huge_norms():
    assert expm([[-1e200, 1], [1, -1e200]]).tolist() == [[0, 0], [0, 0]]
    assert not np.isfinite(expm([[1e200, 1], [1, 1e200]])).any()


def test_it_takes_what_scipy_takes():
    for given in (
        2.0,
        [2.0],
        np.zeros((0, 0)),
        np.zeros((0, 2, 2)),
        np.eye(2, dtype=np.int8),
    ):
        ours, theirs = expm(given), scipy.linalg.expm(given)
        assert (ours.shape, ours.dtype) == (theirs.shape, theirs.dtype)
        np.testing.assert_allclose(ours, theirs, rtol=1e-3)
    with pytest.raises(np.linalg.LinAlgError):
        expm(np.ones((2, 3)))


@pytest.mark.parametrize("kind", ["gaussian", "laplacian", "one column", "complex"])
def test_large_matrices_whose_norms_are_estimated(kind):
    n, rng = 200, np.random.default_rng(5)
    matrix = {
        "gaussian": rng.normal(size=(n, n)),
        "laplacian": 5 * (np.eye(n, k=1) + np.eye(n, k=-1) - 2 * np.eye(n)),
        "one column": np.outer(rng.normal(size=n), np.eye(n)[17]) + np.eye(n) / 9,
        "complex": rng.normal(size=(n, n, 2)) @ [0.1, 0.1j],
    }[kind]
    exact = [np.log2(np.linalg.norm(np.linalg.matrix_power(matrix, k), 1)) for k in range(1, 8)]
    shortfall = exact - log_power_norms(matrix[None])[:, 0]
    assert shortfall.min() > -1e-9
    assert shortfall.max() < 1
    copy = matrix.copy()
    assert relative_error(expm(matrix), scipy.linalg.expm(matrix)) < 2e-14
    assert np.array_equal(matrix, copy)


@pytest.mark.parametrize("place", range(40, 46))
def test_the_estimate_sees_a_small_block_whose_rows_sum_to_zero(place):
    matrix, block = np.zeros((200, 200)), np.s_[place : place + 2, place : place + 2]
    matrix[block] = [[-50, 50], [50, -50]]
    np.testing.assert_allclose(expm(matrix)[block], 0.5, rtol=1e-13)
