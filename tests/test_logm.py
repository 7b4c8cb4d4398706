"""`logm` at the edges of its domain: the negative axis, singular matrices and overflow."""

import warnings

import mpmath
import numpy as np
import pytest
import scipy.linalg
from support import U, relative_error

from matpol2_homotopy import InputError, expm, logm

pytestmark = pytest.mark.filterwarnings("error")
QUARTER = np.array([[0.0, -1], [1, 0]])


def rotation(angle):
    return np.cos(angle) * np.eye(2) + np.sin(angle) * QUARTER


def similar(n, *blocks, kind="orthogonal", rest=1.0):
    """The blocks, and `rest` on the remaining diagonal, in a basis that depends on n and kind."""
    core = scipy.linalg.block_diag(*blocks)
    core = scipy.linalg.block_diag(core, rest * np.eye(n - len(core)))
    noise = np.random.default_rng(n).normal(size=(n, n, 2)) @ [1, 1j * (kind == "unitary")]
    basis = np.linalg.qr(noise if kind == "unitary" else noise.real)[0]
    basis = basis @ (np.eye(n) + np.eye(n, k=1) / 2) if kind == "oblique" else basis
    return basis @ core @ np.linalg.inv(basis)


@pytest.mark.parametrize("gap", [1e-3, 1e-6, 1e-12])
@pytest.mark.parametrize("size", [1, 1e-200, 1e200, 1.7e308])
def test_nearly_a_half_turn_has_a_real_logarithm(gap, size):
    value = logm(size * np.array([rotation(np.pi - gap), rotation(gap - np.pi)]))
    assert value.dtype == float
    truth = [np.log(size) * np.eye(2) + sign * (np.pi - gap) * QUARTER for sign in (1, -1)]
    np.testing.assert_allclose(value, truth, 1e-14, 1e-15)


@pytest.mark.parametrize("n", [3, 20, 110])
@pytest.mark.parametrize("kind", ["orthogonal", "oblique"])
@pytest.mark.parametrize(("dtype", "gap"), [(np.float64, 1e-6), (np.float32, 1e-3)])
def test_so_has_any_matrix_that_is_similar_to_one(n, kind, dtype, gap):
    value = logm(similar(n, rotation(np.pi - gap), kind=kind).astype(dtype))
    truth = similar(n, (np.pi - gap) * QUARTER, kind=kind, rest=0)
    assert value.dtype == float
    assert relative_error(value, truth) < 20 * np.finfo(dtype).eps / gap


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.complex128])
def test_a_half_turn_gets_its_real_logarithm_and_a_warning(dtype):
    with pytest.warns(RuntimeWarning, match="branch is in doubt"):
        value = logm(rotation(np.pi).astype(dtype))
    np.testing.assert_allclose(value, np.pi * QUARTER, atol=1e-14)


@pytest.mark.parametrize("n", [3, 8, 110])
@pytest.mark.parametrize("kind", ["orthogonal", "oblique"])
@pytest.mark.parametrize("block", [rotation(np.pi), [[-1, 1], [0, -1]]], ids=["turn", "defective"])
def test_a_branch_that_rounding_decides_is_in_doubt(n, kind, block):
    with pytest.warns(RuntimeWarning, match="branch is in doubt"):
        logm([np.eye(n), similar(n, block, kind=kind)])


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.complex64, np.complex128])
@pytest.mark.parametrize("n", [1, 2, 110])
def test_minus_one_gets_plus_i_pi_whatever_the_sign_of_zero(dtype, n):
    np.testing.assert_array_equal(logm(-np.eye(n, dtype=dtype)), 1j * np.pi * np.eye(n))
    triangular = -(np.eye(n + 1) + 1j * np.eye(n + 1, k=-1))
    np.testing.assert_array_equal(logm(triangular).diagonal(), 1j * np.pi)


@pytest.mark.parametrize("n", [4, 30])
def test_negative_eigenvalues_get_plus_i_pi_in_any_basis(n):
    def pair(points, kind):
        logs = np.log(np.add(points, 0j))
        return similar(n, *points, kind=kind), similar(n, *logs, kind=kind, rest=0)

    matrix, truth = pair([-1, -2, -3], "oblique")
    assert relative_error(logm(matrix), truth) < 1e-13
    assert relative_error(logm(matrix.astype(complex)), truth) < 1e-13
    matrix, truth = pair([-1, -1, -1e-5], "unitary")
    assert relative_error(logm((matrix + matrix.conj().T) / 2), truth) < 1e-10
    with pytest.warns(RuntimeWarning, match="branch is in doubt"):
        value = logm(similar(n, [[-1, 1], [0, -2]], kind="unitary"))
    assert np.trace(value) == pytest.approx(np.log(2) + 2j * np.pi)


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.complex128])
@pytest.mark.parametrize(
    "matrix",
    [
        [[0]],
        np.zeros((2, 2)),
        [[1, 1], [0, 0]],
        [[0.5, 0.5], [0.5, 0.5]],
        np.arange(1, 10).reshape(3, 3),
        np.arange(1, 10).reshape(3, 3) * 1e20,
        similar(5, [[0, 1], [0, 0]], kind="oblique"),
        similar(110, 0),
        similar(110, 0, kind="oblique"),
    ],
)
def test_a_singular_matrix_warns_once_at_the_callers_line(matrix, dtype):
    with pytest.warns(UserWarning, match="singular") as caught:
        logm(np.array([matrix, np.eye(len(matrix)), matrix], dtype))
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(("n", "size"), [(4, 1e200), (3, -1e300j), (40, 1e10), (120, 1e30)])
def test_a_logarithm_that_overflows_is_refused(n, size):
    jordan = np.eye(n) + size * np.eye(n, k=1)
    for matrix in jordan, jordan.T, [np.eye(n), jordan]:
        with pytest.raises(InputError, match="overflows"):
            logm(matrix)


@pytest.mark.parametrize("size", [1e-310, 1e308])
def test_entries_at_the_ends_of_the_range(size):
    truth = (np.log(size) + np.log(2) / 2) * np.eye(2) + np.pi / 4 * QUARTER
    np.testing.assert_allclose(logm(size * (np.eye(2) + QUARTER)), truth, 10 * U)


def test_a_huge_logarithm_that_fits_is_right():
    nilpotent = 1e100 * np.eye(4, k=1)
    truth = sum(-np.linalg.matrix_power(-nilpotent, k) / k for k in (1, 2, 3))
    with warnings.catch_warnings(action="ignore"):  # its exponential cancels
        np.testing.assert_allclose(logm(np.eye(4) + nilpotent), truth, 10 * U)


@pytest.mark.parametrize("seed", range(6))
def test_triangular_matrices_against_mpmath(seed):
    rng = np.random.default_rng(seed)
    matrix = np.triu(rng.normal(size=(5, 5, 2)) @ [1, 1j * (seed % 2)]) * 10.0 ** (seed - 3)
    with mpmath.workdps(60):
        values, vectors = mpmath.eig(mpmath.matrix(matrix.tolist()))
        truth = vectors * mpmath.diag([mpmath.log(x) for x in values]) * vectors**-1
    assert relative_error(logm(matrix), np.array(truth.tolist(), complex)) < 20 * U


def test_a_large_matrix_with_eigenvalues_all_round():
    matrix = np.random.default_rng(0).normal(size=(120, 120))
    assert relative_error(expm(logm(matrix)), matrix) < 1e-12


def test_an_inaccurate_result_warns_and_prints_nothing(capsys):
    with pytest.warns(RuntimeWarning, match="exponential misses"):
        logm(np.diag([1.0, 2, 3, 4]) + 1e9 * np.triu(np.ones((4, 4)), 1))
    assert capsys.readouterr() == ("", "")
