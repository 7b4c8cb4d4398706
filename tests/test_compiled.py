"""The compiled exponential and evaluators, from Python and from compiled code."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest
import test_expm
from numba.extending import get_cython_function_address
from scipy.linalg import cython_blas
from support import U, horner, planned, relative_error
from test_expm import truth

from matpol2_homotopy import InputError, compiled, expm
from matpol2_homotopy.kernels import blas

#: Alone in the vectors' rows or in lanes, by BLAS, and left to the plain function.
ORDERS = [1, 2, 3, 4, 7, 10, 11, 33, 101]
HARD = test_expm.test_hard_matrices_are_right_in_every_entry.pytestmark[0].args[1]


def random(shape, dtype=float):
    """With 2-norms near 1."""
    parts = np.random.default_rng(0).normal(size=(2, *shape)) / (2 * shape[-1] ** 0.5)
    return (parts[0] + 1j * parts[1] if np.dtype(dtype).kind == "c" else parts[0]).astype(dtype)


def mixed_stack(n, dtype):
    """Every kind of matrix that takes its own way through the kernel, side by side."""
    stack = random((19, n, n), dtype) * np.logspace(-6, 1.5, 19, dtype="f")[:, None, None]
    big, grades = stack[-1], np.logspace(0, 5, n)
    stack[1], stack[3], stack[4] = np.triu(big), np.tril(big / 4), 0
    stack[5], stack[7], stack[8] = big + big.T, big + big.T.conj(), big * grades / grades[:, None]
    stack[9, 0, -1], stack[10, 0, 0], stack[12] = np.nan, np.inf, np.diag(np.diag(big))
    return stack


@pytest.fixture
def kernel_only(monkeypatch):
    monkeypatch.setattr(compiled._EXPM, "_plain", None)


@pytest.mark.parametrize("matrix", HARD)
def test_hard_matrices_are_right_in_every_entry(matrix):
    np.testing.assert_allclose(compiled.expm(matrix), truth(matrix), rtol=50 * U)


@pytest.mark.parametrize("dtype", "fdFD")
@pytest.mark.parametrize("n", [2, 5, 14])
def test_every_level_and_type_against_a_planted_exponential(n, dtype, kernel_only):
    rng = np.random.default_rng(n)
    basis = np.linalg.qr(random((n, n), np.promote_types(dtype, float)))[0]
    for norm in 1e-5, 0.02, 0.3, 1, 8, 50:
        points = norm * rng.uniform(-1, 1, n) * (1 + 1j if dtype in "FD" else 1)
        matrix, value = (basis * x @ basis.conj().T for x in (points, np.exp(points)))
        result = compiled.expm(matrix.astype(dtype))
        assert result.dtype == dtype
        assert relative_error(result + 0 * value, value) < 5 * (1 + norm) * np.finfo(dtype).eps


@pytest.mark.parametrize("dtype", "fdFD")
@pytest.mark.parametrize("n", ORDERS)
def test_a_member_gets_the_bits_that_it_would_get_alone(n, dtype):
    stack = mixed_stack(n, dtype)
    values = compiled.expm(stack)
    np.testing.assert_array_equal(values, [compiled.expm(matrix) for matrix in stack])
    assert np.isnan(values[9:11]).all()
    for ours, plain in np.delete([values, expm(stack)], [9, 10], axis=1).swapaxes(0, 1):
        assert abs(ours - plain).max() <= 200 * np.finfo(dtype).eps * abs(plain).max()


@pytest.mark.parametrize("dtype", "fF")
@pytest.mark.parametrize("n", [34, 35, 47])
def test_so_do_members_that_the_plain_function_takes_together(n, dtype):
    stack = random((7, n, n), dtype)
    np.testing.assert_array_equal(compiled.expm(stack), [compiled.expm(x) for x in stack])


@pytest.mark.parametrize("n", [3, 14])
@pytest.mark.parametrize("dtype", "dD")
def test_structure_is_kept_exactly(n, dtype, kernel_only):
    upper, lower, symmetric, hermitian = compiled.expm(mixed_stack(n, dtype)[[1, 3, 5, 7]])
    assert not np.tril(upper, -1).any()
    assert not np.triu(lower, 1).any()
    assert np.array_equal(symmetric, symmetric.T)
    assert np.array_equal(hermitian, hermitian.T.conj())


@pytest.mark.parametrize("copies", [1, 7])
@pytest.mark.parametrize("unit", [1, 1j])
def test_products_that_cancel_are_done_in_wider_numbers(copies, unit, kernel_only):
    nilpotent = np.kron(np.eye(copies), [[-5e4, 5e4], [-5e4, 5e4]]) * unit
    value = np.e * (np.eye(2 * copies) + nilpotent)
    for result in compiled.expm([np.eye(2 * copies) + nilpotent] * 5):
        assert relative_error(result, value) < 4 * U


def test_a_badly_scaled_oscillator_keeps_its_phase(kernel_only):
    for frequency in 1e3, 1e4, 1e5:
        matrix = np.array([[0, 1], [-(frequency**2), 0]])
        assert relative_error(compiled.expm(matrix), truth(matrix)) < frequency * U / 50


@pytest.mark.parametrize("dtype", "fdD")
@pytest.mark.parametrize("n", [4, 20])
def test_an_overflow_warns_and_spoils_only_what_it_reaches(n, dtype):
    stack = np.array([np.diag(np.linspace(1, 2, n)) + np.eye(n, k=1)] * 6, dtype)
    stack[2, 0, 0] = 200 if dtype == "f" else 2000
    with pytest.warns(RuntimeWarning, match="overflow encountered in expm"):
        values = compiled.expm(stack)
    assert np.isinf(values[2, 0, 0])
    assert relative_error(values[2, 1:], values[0, 1:]) < 100 * np.finfo(dtype).eps
    assert np.array_equal(values[3], compiled.expm(stack[3]))


def test_a_huge_norm_need_not_overflow():
    assert compiled.expm([[-1e200, 1], [1, -1e200]]).tolist() == [[0, 0], [0, 0]]
    assert compiled.expm([[-1e60, 1], [1, -1e60]]).tolist() == [[0, 0], [0, 0]]


def test_it_takes_what_the_plain_function_takes_and_changes_nothing():
    stack = random((3, 5, 4, 8))[:, ::-1, :, ::2]
    stack.flags.writeable = False
    kinds = [stack.astype(x) for x in ("i2", "?", "e", ">f8", "g", "O")]
    empty = [np.zeros(shape) for shape in ((0, 0), (0, 2, 2), (3, 0, 0))]
    for given in stack, stack.mT, stack[0, 0].tolist(), 2.0, *kinds, *empty:
        ours, plain = compiled.expm(given), expm(given)
        assert (ours.shape, ours.dtype) == (plain.shape, plain.dtype)
        np.testing.assert_allclose(ours, plain, atol=20 * np.finfo(plain.dtype).eps)


@pytest.mark.parametrize("given", [np.ones((2, 3)), np.ones((4, 3, 2)), np.ones(4), [[1, 2], [3]]])
def test_a_bad_shape_is_refused(given):
    for function in compiled.expm, compiled.evaluator(planned("exp", 8)):
        with pytest.raises(np.linalg.LinAlgError, match=r"square|differ in length"):
            function(given)


def test_what_is_no_number_or_no_scheme_is_refused():
    with pytest.raises(InputError, match="numbers"):
        compiled.expm([["a"]])
    with pytest.raises(InputError, match="not a Scheme"):
        compiled.evaluator([1, 2, 3])


@pytest.mark.parametrize(
    "source", ["3", "x", "x^2", "x^5 - 2*x", "(1 + x/7)^9", "(1 + 2j*x)^3 + x^6/8"]
)
@pytest.mark.parametrize("dtype", "fdD")
def test_an_evaluator_gives_the_polynomial(source, dtype):
    scheme = planned(source)
    p, stack = compiled.evaluator(scheme), random((9, 3, 3), dtype)
    stack[2] += stack[2].T.conj()
    values = p(stack)
    assert values.dtype == scheme(stack).dtype
    np.testing.assert_array_equal(values, [p(matrix) for matrix in stack])
    value = horner(scheme.polynomial.coefficients, stack[2])
    assert relative_error(values[2], value) < 10 * np.finfo(dtype).eps
    for n in 1, 14, 101:
        matrix = random((n, n), dtype)
        assert relative_error(p(matrix), scheme(matrix)) < 10 * np.finfo(dtype).eps


@pytest.mark.parametrize("dtype", "fdFD")
@pytest.mark.parametrize("n", [1, 2, 11, 33])
def test_an_evaluator_gives_a_member_the_bits_that_it_would_get_alone(n, dtype):
    p = compiled.evaluator(planned("exp", 12))
    stack = random((37, n, n), dtype)
    np.testing.assert_array_equal(p(stack, check=False), [p(x, check=False) for x in stack])


def test_an_evaluator_warns_where_its_scheme_does():
    scheme = planned("1/sqrt(x)", interval=(0.5, 20), tolerance=1e-10)
    p, good = compiled.evaluator(scheme), np.array([[2.0, 1], [1, 3]])
    np.testing.assert_allclose(p(good) @ good @ p(good), np.eye(2), atol=1e-9)
    for given in 7 * good, [good] * 20 + [7 * good]:
        with pytest.warns(RuntimeWarning, match="outside the scheme's interval") as caught:
            value = p(given)
        assert caught[0].filename == __file__
        assert np.array_equal(value, p(given, check=False))


def test_an_evaluator_warns_of_an_overflow():
    p = compiled.evaluator(planned("x^2"))
    for matrix in np.full((2, 2), 1e30, "f"), np.full((2, 2), 1e200):
        with pytest.warns(RuntimeWarning, match="not finite"):
            p(matrix)
        assert np.isinf(p(matrix, check=False)).all()


@pytest.mark.slow
def test_compiled_code_gets_what_python_gets():
    exponential = numba.njit(lambda a: compiled.expm(a))
    for n in ORDERS:
        stack = mixed_stack(n, "d")
        np.testing.assert_allclose(exponential(stack), compiled.expm(stack), 2 * U * (n == 1))
    frozen = random((4, 8), "F")[:, ::2]
    frozen.flags.writeable = False
    for given in (
        frozen,
        np.asfortranarray([[1, 2], [3, 4]]),
        np.ones((0, 2, 2)),
        np.ones((2, 0, 0)),
    ):
        np.testing.assert_array_equal(exponential(given), compiled.expm(given), strict=True)
    with pytest.warns(RuntimeWarning, match="overflow"):
        assert exponential(np.diag([800.0, 0])[None]).tolist() == [[[np.inf, 0], [0, 1]]]
    with pytest.raises(np.linalg.LinAlgError, match="square"):
        exponential(np.ones((2, 3, 2)))
    with pytest.raises(numba.TypingError, match="array of numbers"):
        exponential(np.ones(4))


@pytest.mark.slow
def test_compiled_code_tells_evaluators_apart_and_checks_on_request():
    p, q = (compiled.evaluator(planned(*x)) for x in (("1j*x^2",), ("exp", 8)))
    both = numba.njit(lambda a, check: (p(a, check=check), q(a)))
    matrix = random((3, 3))
    np.testing.assert_array_equal(both(matrix, False), (p(matrix), q(matrix)))
    both(1e200 * matrix, False)
    with pytest.warns(RuntimeWarning, match="not finite"):
        both(1e200 * matrix, True)


USER = """
import numba, numpy as np, warnings
from matpol2_homotopy import compiled

@numba.njit(cache=True, parallel=True)
def each(stack):
    values = np.empty_like(stack)
    for i in numba.prange(len(stack)):
        values[i] = compiled.expm(stack[i])
    return values

stack = np.random.default_rng(0).normal(size=(50, 14, 14))
stack[40] *= 1000
with warnings.catch_warnings(record=True) as caught:
    values = each(stack)
    print(sum(x.category is RuntimeWarning for x in caught), len(each.stats.cache_hits))
    np.testing.assert_array_equal(values, compiled.expm(stack))
"""


def run_python(*arguments, **environment):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.check_output(command, env=os.environ | environment, text=True, timeout=300)


@pytest.mark.slow
def test_a_users_parallel_function_can_be_cached(tmp_path):
    (tmp_path / "user.py").write_text(USER)
    assert [run_python(tmp_path / "user.py") for _ in range(2)] == ["1 0\n", "1 1\n"]


@pytest.mark.slow
def test_it_works_with_compilation_switched_off():
    program = "from matpol2_homotopy import compiled; print(compiled.expm([[0, 2], [0, 0]])[0])"
    assert run_python("-c", program, NUMBA_DISABLE_JIT="1") == "[1. 2.]\n"


@pytest.mark.slow
def test_a_chain_says_that_it_needs_compilation():
    arguments = "solve", "exp", "--degree", "12", "--chain", "1,2,3,6,12"
    done = subprocess.run(
        [sys.executable, "-m", "matpol2_homotopy", *arguments],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert "unset NUMBA_DISABLE_JIT" in done.stderr
    assert "Traceback" not in done.stderr


OTHER_BLAS = """
import ctypes, sys
import numpy as np, scipy.linalg
from scipy.linalg import cython_blas

calls = []

@ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 13)
def dgemm(*arguments):
    integers = {ctypes.c_int64.from_address(arguments[k]).value for k in (2, 3, 4, 7, 9, 12)}
    calls.append(integers)
    matrix = ctypes.c_double * 144
    a, b, c = (np.frombuffer(matrix.from_address(arguments[k])) for k in (6, 8, 11))
    beta = ctypes.c_double.from_address(arguments[10]).value
    c[:] = (b.reshape(12, 12) @ a.reshape(12, 12)).ravel() + (beta * c if beta else 0)

name = repr(cython_blas.__pyx_capi__["dgemm"]).split('"')[1].replace("int *", sys.argv[1]).encode()
new = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p)
cython_blas.__pyx_capi__["dgemm"] = new(("PyCapsule_New", ctypes.pythonapi))(dgemm, name, None)

from matpol2_homotopy import compiled

a = np.random.default_rng(0).normal(size=(12, 12, 2)) @ [1, 1j]
np.testing.assert_allclose(compiled.expm(a), scipy.linalg.expm(a), atol=1e-11)
print(set().union(*calls))
"""


@pytest.mark.slow
@pytest.mark.parametrize(("integer", "passed"), [("int64_t *", "{12}"), ("size_t", "set()")])
def test_a_blas_of_64_bits_is_used_and_an_unknown_one_is_not(integer, passed):
    assert run_python("-c", OTHER_BLAS, integer).strip() == passed


def test_the_installed_blas_is_used():
    assert blas._address_of_dgemm() == get_cython_function_address(cython_blas.__name__, "dgemm")


WITHOUT_PRIVATE_NAMES = """
import numba
numba.njit(lambda: 0)()  # Numba's own modules import the names first
del numba.core.caching.FunctionCache, numba.core.cpu.CPUTargetOptions
from matpol2_homotopy import compiled, plan
print(compiled.evaluator(plan([1, 2, 3]))([[1, 1], [0, 1]])[0])
"""


@pytest.mark.slow
def test_the_kernels_do_without_numbas_private_names():
    assert run_python("-c", WITHOUT_PRIVATE_NAMES) == "[6. 8.]\n"


@pytest.mark.slow
def test_the_kernels_hold_on_a_processor_with_no_wide_vectors(tmp_path):
    options = "-q", "-p", "no:cacheprovider", "-k", "hard or member or wider or polynomial"
    environment = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    assert " passed" in run_python("-m", "pytest", __file__, *options, **environment)
