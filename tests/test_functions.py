"""`cosm`, `sinm` and `logm`, and what they share with `expm`."""

import math
import subprocess
import sys

import mpmath
import numpy as np
import pytest
import scipy.linalg
from support import U, relative_error

from matpol2_homotopy import InputError, cosm, expm, logm, sinm
from matpol2_homotopy.functions import norms, schur, trigonometric

SCALARS = {expm: np.exp, cosm: np.cos, sinm: np.sin, logm: np.log}
entire = pytest.mark.parametrize("function", [expm, cosm, sinm])
every = pytest.mark.parametrize("function", SCALARS)


def truth(function, matrix):
    with mpmath.workdps(60):
        value = getattr(mpmath, function.__name__)(mpmath.matrix(np.array(matrix).tolist()))
        return np.array(value.tolist(), complex)


def planted(function, points):
    """A real normal matrix with these eigenvalues and their conjugates, and the function of it."""
    n = 2 * len(points)
    basis = np.linalg.qr(np.random.default_rng(n).normal(size=(n, n)))[0]

    def matrix(values):
        blocks = ([[z.real, z.imag], [-z.imag, z.real]] for z in values)
        return basis @ scipy.linalg.block_diag(*blocks) @ basis.T

    return matrix(points), matrix(SCALARS[function](points))


@pytest.mark.parametrize("function", [cosm, sinm])
@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.complex64, np.complex128])
def test_sine_and_cosine_at_every_level(function, dtype):
    base = np.random.default_rng(4).normal(size=(3, 3, 2)) @ [1, 1j]
    base = base if np.issubdtype(dtype, np.complexfloating) else base.real
    for norm in 1e-6, 0.1, 1, 2.5, 8, 25, 80:
        matrix = (base * norm / np.linalg.norm(base)).astype(dtype)
        value = function(matrix)
        assert value.dtype == dtype
        assert relative_error(value, truth(function, matrix)) < 3 * (1 + norm) * np.finfo(dtype).eps


@entire
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("norm", [1e-5, 0.02, 0.5, 2, 30])
def test_large_matrices(function, dtype, norm):
    matrix, value = planted(function, norm * np.linspace(-1, 1, 70) * (1 + 0.01j))
    matrix = np.asfortranarray(matrix, dtype)
    matrix.flags.writeable = False
    assert function(matrix).dtype == dtype
    assert relative_error(function(matrix), value) < 5 * (1 + norm) * np.finfo(dtype).eps


@pytest.mark.parametrize("function", [cosm, sinm])
def test_a_large_real_matrix_of_norm_100_stays_in_real_arithmetic(function, monkeypatch):
    monkeypatch.delattr(trigonometric, "_from_exponentials")
    matrix, value = planted(function, np.linspace(-100, 100, 70) + 0j)
    assert relative_error(function(matrix), value) < 2000 * U


def test_eigenvalues_that_cluster_where_tripling_is_unstable():
    matrix, value = planted(sinm, np.resize([1, -1], 70) * (81 * np.pi / 2 + 0.1) + 0j)
    assert relative_error(sinm(matrix), value) < 500 * U


def test_triplings_that_cancel_give_way_to_the_exponential():
    n = 128
    basis = scipy.linalg.hadamard(n)
    jordan = 40 * np.kron(np.eye(n // 16), np.eye(16, k=1))
    powers = (np.linalg.matrix_power(jordan, k) / math.factorial(k) for k in range(1, 16, 2))
    value = sum((-1) ** j * power for j, power in enumerate(powers))
    matrix, value = (basis @ x @ basis / n for x in (jordan, value))
    errors = [relative_error(function(matrix), value) for function in (sinm, scipy.linalg.sinm)]
    assert errors[0] < 10 * errors[1]


@pytest.mark.parametrize("function", [cosm, sinm])
@pytest.mark.parametrize(
    "matrix",
    [
        [[0, 0, 0, 0], [1, 0, 0, 0], [0, 2, 0, 0], [0, 0, 3, 0]],
        [[1, 1e10], [0, -1]],
        [[-1, 1e-9, 0], [3e9, -2, 1e9], [5, 0, -5]],
        [[0, 1e-9], [1e-9, 0]],
        [[-240.5, 0], [6200.0, -6200.0]],
        [[7, 1], [0, 1e-9]],
    ],
)
def test_hard_matrices_for_sine_and_cosine(function, matrix):
    np.testing.assert_allclose(function(matrix), truth(function, matrix), 50 * U, atol=1e-100)


@entire
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("shape", ["diagonal", "upper", "lower", "blocks"])
@pytest.mark.parametrize("n", [4, 40])
def test_an_overflow_warns_and_spoils_only_what_it_reaches(function, dtype, shape, n):
    matrix = np.diag(np.linspace(1, 2, n)).astype(dtype)
    matrix[0, 0] = 2000 if dtype == np.float64 else 200
    matrix[0, 1] = matrix[2, 3] = shape in ("upper", "blocks")
    matrix[1, 0] = matrix[3, 2] = shape in ("lower", "blocks")
    matrix = matrix if function is expm else 1j * matrix
    with pytest.warns(RuntimeWarning, match=f"overflow encountered in {function.__name__}"):
        value, other = function(np.array([matrix, matrix / 100]))
    assert not np.isfinite(value[0, 0])
    assert not value[matrix == 0].any()
    assert relative_error(value[2:, 2:], function(matrix[2:, 2:])) < 1000 * np.finfo(dtype).eps
    assert np.array_equal(other, function(matrix / 100))


@every
@pytest.mark.parametrize("copies", [1, 20, 60])
@pytest.mark.filterwarnings("ignore:logm result may be inaccurate")
def test_a_large_norm_with_small_powers_in_single_precision(function, copies):
    unit, nilpotent = np.eye(2 * copies), np.kron(np.eye(copies), [[-5000, 5000], [-5000, 5000]])
    slope = {expm: np.e, cosm: -np.sin(1), sinm: np.cos(1), logm: 1}[function]
    value = function(np.float32(unit + nilpotent))
    assert relative_error(value, SCALARS[function](1) * unit + slope * nilpotent) < 1e-4


@every
@pytest.mark.parametrize("stacked", [False, True])
def test_a_matrix_that_is_built_around_the_probes(function, stacked, monkeypatch):
    drawn, draw = [np.random.default_rng(0).normal(size=(101, 8))], norms.probes
    for module in norms, sys.modules[logm.__module__]:
        monkeypatch.setattr(module, "probes", lambda m: drawn.append(draw(m)) or drawn[-1])
    unit, (low, high) = np.eye(101), (1, 1e-3) if function is logm else (0, -20)
    for _ in range(3):  # each round hides from the first probes of the round before
        seen = drawn[0].reshape(101, 8)
        hidden = unit - seen @ np.linalg.pinv(seen)
        skew = np.triu(hidden) * 1e-14  # or logm would diagonalise it
        matrix = low * unit + (high - low) * hidden + skew * (function is logm)
        drawn.clear()
        value = function(matrix[None])[0] if stacked else function(matrix)
        ends = SCALARS[function]([low, high])
        assert relative_error(value, ends[0] * unit + (ends[1] - ends[0]) * hidden) < (
            1e-11 if function is logm else 1e-13
        )


@entire
def test_large_matrices_get_the_same_probes_alone_and_in_a_stack(function):
    stack = np.random.default_rng(1).normal(size=(2, 101, 101))
    np.testing.assert_array_equal(function(stack), [function(matrix) for matrix in stack])


@entire
def test_each_matrix_of_a_stack_is_treated_as_if_alone(function):
    rng = np.random.default_rng(0)
    stack = (rng.normal(size=(12, 4, 8)) * np.logspace(-8, 2, 12)[:, None, None])[:, :, ::2]
    stack[1], stack[2, 0, 0], stack[3] = np.triu(stack[10]), np.nan, np.tril(stack[9])
    stack[4] = np.kron(np.eye(2), [[1, 1e200], [1e-200, 2]])
    values = function(stack.reshape(4, 3, 4, 4)).reshape(stack.shape)
    np.testing.assert_array_equal(values, [function(matrix) for matrix in stack])


def test_a_stack_that_is_done_in_batches():
    stack = np.random.default_rng(0).normal(size=(5000, 4, 4))
    np.testing.assert_allclose(expm(stack), scipy.linalg.expm(stack), rtol=1e-7, atol=1e-11)


@entire
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("n", [1, 2, 120])
def test_a_non_finite_entry_never_gives_a_finite_value(function, bad, n):
    matrix = np.zeros((n, n))
    matrix[0, -1] = bad
    assert np.isnan(function(matrix)).all()
    with pytest.raises(ValueError, match="infs or NaNs"):
        logm(matrix)


@every
@pytest.mark.filterwarnings("ignore:logm result may be inaccurate")
def test_it_takes_what_scipy_takes(function):
    matrix = np.array([[2, 1], [1, 3]])
    for given in [[2.0]], matrix.tolist(), [matrix] * 3, *(matrix.astype(x) for x in "fFD"):
        rival, array = getattr(scipy.linalg, function.__name__), np.array(given)
        ours = function(given)
        theirs = rival(array) if array.ndim == 2 else np.array(list(map(rival, array)))
        assert (ours.shape, ours.dtype) == (theirs.shape, theirs.dtype)
        np.testing.assert_allclose(ours, theirs, rtol=1e-5)
    for given, shape in (2.0, (1, 1)), ([2], (1, 1)), (np.eye(0), (0, 0)):
        assert (function(given).shape, function(given).dtype) == (shape, float)
    assert function(np.zeros((0, 2, 2))).shape == (0, 2, 2)
    with pytest.raises(np.linalg.LinAlgError):
        function(np.ones((2, 3)))
    with pytest.raises(InputError, match="numbers"):
        function([["a"]])


@pytest.mark.parametrize("n", [4, 140])
@pytest.mark.parametrize(
    ("decades", "angle"), [(0.1, 0.1), (1, 0), (3, 0), (3, 1.57), (0, 2.8), (1, 2.5)]
)
@pytest.mark.parametrize("size", [1, 1e-200])
def test_logm_by_iteration(n, decades, angle, size, monkeypatch):
    monkeypatch.delattr(schur, "schur_form")
    points = size * np.logspace(0, decades, n // 2) * np.exp(1j * np.linspace(angle, 0, n // 2))
    matrix, value = planted(logm, points)
    matrix.flags.writeable = False
    assert logm(matrix).dtype == float
    condition = 10**decades / abs(np.log(points)).max()  # the planted matrix is itself rounded
    assert relative_error(logm(matrix), value) < 10 * (3 + condition) * U


@pytest.mark.parametrize("size", [1e-13, 1e-4, 0.01, 0.1, 0.3])
def test_logm_near_the_identity_is_accurate_relative_to_its_own_size(size):
    matrix = np.eye(3) + size * np.random.default_rng(0).normal(size=(3, 3, 2)) @ [0.5, 0.5j]
    assert relative_error(logm(matrix), truth(logm, matrix)) < 6 * U


@pytest.mark.parametrize(
    "matrix",
    [
        [[1, 2], [2, 1]],
        [[-2.0]],
        [[1, 1], [1, 1 + 1e-6]],
        [[1e-8, 5], [0, 3]],
        [[-3 + 1e-9j, 1], [1, -3 + 1e-9j]],
    ],
    ids=["negative", "scalar", "ill-conditioned", "triangular", "complex"],
)
@pytest.mark.filterwarnings("ignore:logm result may be inaccurate")
def test_logm_goes_to_schur_where_iteration_is_unsafe(matrix):
    ours, theirs = logm(matrix), scipy.linalg.logm(matrix)
    assert ours.dtype == theirs.dtype
    np.testing.assert_allclose(ours, theirs, rtol=1e-13)


@pytest.mark.parametrize("n", [8, 128])
@pytest.mark.parametrize("unit", [1, 1j])
@pytest.mark.parametrize(("low", "high"), [(1, 1000), (1 - 2**-30, 1 + 2**-30), (-1, 3)])
@pytest.mark.filterwarnings("ignore:.*branch is in doubt")  # once it is no longer Hermitian
def test_logm_of_a_hermitian_matrix(low, high, unit, n):
    # Hadamard's basis and dyadic eigenvalues make the matrix exact.
    basis = scipy.linalg.hadamard(n) * np.resize([1, unit], (n, 1))
    points = low + (high - low) * (np.arange(n) + 0.5) / n
    matrix, value = (basis * x @ basis.conj().T / n for x in (points, np.log(points + 0j)))
    assert relative_error(logm(matrix), value) < 1000 * U
    matrix[5, 7] += 1e-6 * (high - low)
    assert relative_error(expm(logm(matrix)), matrix) < 1000 * U


def test_logm_of_a_lower_triangular_matrix_keeps_its_zeros():
    assert logm([[1, 0], [1e10, 1]]).tolist() == [[0, 0], [1e10, 0]]


@pytest.mark.filterwarnings("ignore")
def test_an_overflow_within_schurs_method_is_named():
    with pytest.raises(InputError, match="badly scaled"):
        logm([[0, 1e290], [0, 0]])


def test_logm_of_a_stack_is_complex_if_one_of_them_is():
    values = logm([[[2, 1], [1, 2]], [[1, 2], [2, 1]]])
    assert (values[0].imag.any(), values[1, 0, 0].imag) == (False, pytest.approx(np.pi / 2))


def test_the_functions_load_numpy_alone():
    program = """
import sys, matpol2_homotopy as m
for function in m.expm, m.cosm, m.sinm, m.logm:
    function([[3, 1], [1, 4]])
print(*sorted({"flint", "mpmath", "scipy", "numba", "sympy"} & set(sys.modules)))
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert not run.stdout.strip()
