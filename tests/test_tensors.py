"""`tensors` against mpmath, SciPy and the block formula for a derivative, in three libraries."""

import math
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec

import array_api_strict as xp
import mpmath
import numpy as np
import pytest
import scipy.linalg
from support import U

import matpol2_homotopy
from matpol2_homotopy import InputError, tensors
from matpol2_homotopy.programs import array_api
from matpol2_homotopy.tensors.library import derivative

pytestmark = pytest.mark.filterwarnings("ignore:logm result may be inaccurate, approx")  # SciPy's

NAMES = "expm", "cosm", "sinm", "logm"
RNG = np.random.default_rng(21)
G, E, F = RNG.normal(size=(3, 3, 3))
EYE, Q = np.eye(3), np.linalg.qr(G)[0]
#: Where derivatives by eigenvectors fail: I, a repeated eigenvalue and a Jordan block.
POINTS = np.array([EYE, Q * [2, 2, 5] @ Q.T, 2 * EYE + np.eye(3, k=1), G + 3 * EYE, G + 40 * EYE])
NO_LOGARITHM = {
    "zero": np.zeros((3, 3)),
    "singular": np.arange(1.0, 10).reshape(3, 3),
    "singular but for rounding": Q * [0, 1, 2] @ Q.T,
    "negative": np.diag([-1.0, 2, 3]),
    "a half turn": Q * [-1, -1, 1] @ Q.T,
    "a negative Jordan block": Q @ np.array([[-2, 1, 0], [0, -2, 0], [0, 0, 1]]) @ Q.T,
}


def turn(angle):
    return np.array([[0, angle], [-angle, 0]])


def exact(name, a):
    """For `logm`, the eigenvalues must differ."""
    with mpmath.workdps(80):
        matrix = mpmath.matrix(np.asarray(a, complex).tolist())
        if name != "logm":
            return np.array(getattr(mpmath, name)(matrix).tolist(), complex)
        values, vectors = mpmath.eig(matrix)
        logs = mpmath.diag([mpmath.log(value) for value in values])
        return np.array((vectors * logs * vectors**-1).tolist(), complex)


def frechet(name, a, *directions):
    """f([[A, E], [0, A]]) has the derivative in its corner, and so on for each direction."""
    block = a
    for direction in directions:
        corner = np.kron(np.eye(len(block) // len(a)), direction)
        block = np.block([[block, corner], [0 * block, block]])
    return getattr(scipy.linalg, name)(block)[: len(a), -len(a) :]


def points(name):
    return POINTS if name == "logm" else np.array([0 * EYE, np.eye(3, k=1), *POINTS])


def assert_close(values, truths, tolerance=1e-12):
    """Each matrix of a stack by its own size."""
    values, truths = np.asarray(values), np.asarray(truths)
    assert values.shape == truths.shape
    sizes = abs(truths).max(axis=(-2, -1))
    assert (abs(values - truths).max(axis=(-2, -1)) <= tolerance * sizes).all()


def assert_derivatives(name, values, direction, stack):
    """Absolutely if small, since the cosine's vanishes at 0."""
    truths = np.array([frechet(name, a, direction) for a in stack])
    assert_close(np.asarray(values) + 0.01 * EYE, truths + 0.01 * EYE)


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


@pytest.mark.parametrize(
    ("matrix", "tolerance"),
    [
        ([[-4000, 4000, 0], [0, -5200, 5200], [0, 6100, -6100]], 1e-11),
        ([[-240.5, 0], [6200, -6200]], 1e-13),
        ([[0, 0, 0, 0], [1, 0, 0, 0], [0, 2, 0, 0], [0, 0, 3, 0]], 1e-15),
        ([[1, 1e10], [0, -1]], 1e-15),
        ([[-1, 1e-9, 0], [3e9, -2, 1e9], [5, 0, -5]], 1e-14),
        ([[-1e30, 1], [0, 0.5]], 1e-14),
    ],
)
def test_exponentials_that_have_broken_other_libraries(matrix, tolerance):
    assert_close(tensors.expm(np.array(matrix)), exact("expm", matrix), tolerance)


@pytest.mark.parametrize(("dtype", "size"), [("float64", 1e300), ("float32", 1e19)])
def test_a_norm_whose_square_is_out_of_range_spoils_nothing(dtype, size):
    value = tensors.expm(np.diag([-size, 0.5]).astype(dtype))
    assert_close(value, np.diag([0, math.exp(0.5)]), 50 * np.finfo(dtype).eps)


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


def test_a_member_that_is_not_finite_spoils_only_itself():
    stack = np.array([[[np.nan, 1], [0, np.inf]], [[1, 0], [0, -np.inf]], np.eye(2)])
    for name in NAMES[:3]:
        value = getattr(tensors, name)(stack)
        assert np.isnan(value[:2]).all()
        assert_close(value[2], exact(name, stack[2]))
    with pytest.raises(InputError, match="infs or NaNs"):
        tensors.logm(stack)


@pytest.mark.parametrize(
    ("name", "matrix"),
    [
        ("expm", np.diag([1000.0, 1])),
        ("expm", np.diag([20, 1]).astype(np.float16)),
        ("expm", scipy.linalg.block_diag(turn(1e20), 0.5)),
        ("expm", Q @ np.array([[5, 1e9, 0], [0, 5, 0], [0, 0, 1]]) @ Q.T),
        ("sinm", np.diag([1e18, 1])),
    ],
)
def test_an_overflow_or_a_result_with_no_right_digits_is_not_finite_and_warns(name, matrix):
    with pytest.warns(RuntimeWarning, match=name) as caught:
        assert not np.isfinite(getattr(tensors, name)(matrix)).all()
    assert [warning.filename for warning in caught] == [__file__]


def test_single_precision_falls_back_on_double_where_it_is_in_doubt():
    stack = np.array([turn(1e7), turn(1)], np.float32)
    assert_close(tensors.expm(stack), [exact("expm", a) for a in stack], 1e-6)


def hard_matrices(name, rng, bits, count):
    """From easy to hopeless: hidden triangles, with large norms or eigenvalues near the cut."""
    for _ in range(count):
        size = 2 ** rng.uniform(0, bits)
        t = np.triu(rng.normal(size=(3, 3))) * size ** rng.choice([0, 0.3, 0.5])
        np.fill_diagonal(t, np.exp(rng.normal(size=3)))
        if rng.random() < 0.5:
            t[:2, :2] = turn(1 / size) - np.eye(2) if name == "logm" else turn(size)
        basis = np.linalg.qr(rng.normal(size=(3, 3)))[0]
        yield basis @ t @ basis.T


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


@pytest.fixture
def torch(require):
    require(find_spec("torch"), "PyTorch")
    return import_module("torch")


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_pytorch_differentiates_in_both_modes(torch, name):
    function, stack = getattr(tensors, name), points(name)
    a, direction = torch.tensor(stack, requires_grad=True), torch.tensor(E).expand(stack.shape)
    assert_derivatives(
        name, torch.func.jvp(function, (a.detach(),), (direction.clone(),))[1], E, stack
    )
    assert_derivatives(name, torch.autograd.grad(function(a), a, direction)[0], E, stack.mT)

    z = torch.tensor(POINTS[3] + 0.3j * F, requires_grad=True)
    options = {"fast_mode": True, "check_batched_grad": True}
    assert torch.autograd.gradcheck(function, z, check_forward_ad=True, **options)
    assert torch.autograd.gradgradcheck(function, z, check_fwd_over_rev=True, **options)


@pytest.mark.slow
@pytest.mark.parametrize("outer", ["jacfwd", "jacrev"])
@pytest.mark.parametrize("inner", ["jacfwd", "jacrev"])
def test_pytorch_nests_its_transforms(torch, outer, inner):
    second = getattr(torch.func, outer)(getattr(torch.func, inner)(tensors.logm))
    value = np.einsum("ijklmn,kl,mn", second(torch.tensor(POINTS[2])), E, F)
    assert_close(value, frechet("logm", POINTS[2], E, F))


@pytest.mark.slow
def test_pytorch_keeps_types_and_the_plain_functions_point_here(torch):
    for dtype in torch.float16, torch.bfloat16, torch.float32, torch.complex64:
        a = torch.tensor(G).to(dtype)
        with torch.autocast("cpu"):
            value = tensors.expm(a)
        assert value.dtype == dtype
        assert_close(value.cdouble(), exact("expm", a.cdouble()), 4 * torch.finfo(dtype).eps)
    assert tensors.logm(torch.empty((3, 2, 2), device="meta")).device.type == "meta"
    assert_close(tensors.expm(torch.tensor(G).to_sparse()), exact("expm", G))
    with pytest.raises(InputError, match="no principal logarithm"):
        tensors.logm(torch.zeros((2, 2), requires_grad=True))
    for a in torch.eye(2, requires_grad=True), torch.eye(2).bfloat16(), torch.eye(2, device="meta"):
        with pytest.raises(InputError, match=r"matpol2_homotopy\.tensors"):
            matpol2_homotopy.expm(a)


@pytest.mark.slow
def test_pytorch_traces_give_nan_for_each_member_without_a_logarithm(torch):
    stack = torch.tensor(np.array([*NO_LOGARITHM.values(), POINTS[3]]))
    for traced in torch.vmap(tensors.logm), torch.compile(tensors.logm, backend="eager"):
        value = traced(stack)
        assert value[:-1].isnan().all()
        assert_close(value[-1], exact("logm", POINTS[3]))


@pytest.mark.slow
def test_pytorch_compiles_one_graph_that_scales_each_call_anew(torch):
    """In a new process, so that the first use of `tensors` is under the compiler."""
    script = """if True:
        import scipy.linalg, torch
        from matpol2_homotopy import tensors
        compiled = torch.compile(tensors.expm, fullgraph=True, backend="aot_eager")
        for size in 0.01, 30:
            a = (size * torch.tensor([[0, 1], [-1, 0.1]]).double()).requires_grad_()
            compiled(a).sum().backward()
            truth = scipy.linalg.expm_frechet(a.detach().T, torch.ones(2, 2).double())[1]
            assert abs(a.grad.numpy() - truth).max() < 1e-12
    """
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.fixture
def jax(require):
    require(find_spec("jax"), "JAX")
    return import_module("jax")


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_jax_differentiates_under_jit_and_vmap(jax, name):
    function, stack = getattr(tensors, name), points(name)

    def both_modes(a):
        gradient = jax.grad(lambda a: (function(a) * E).sum())
        return jax.jvp(function, (a,), (E,))[1], gradient(a)

    with jax.enable_x64(True):
        forward, reverse = jax.jit(jax.vmap(both_modes))(stack)
    assert_derivatives(name, forward, E, stack)
    assert_derivatives(name, reverse, E, stack.mT)


@pytest.mark.slow
def test_jax_takes_second_derivatives_of_complex_matrices(jax):
    z = G + 1j * F
    with jax.enable_x64(True):
        gradient = jax.grad(lambda a: (tensors.expm(a) * E).sum(), holomorphic=True)
        value = jax.jit(lambda a: jax.jvp(gradient, (a,), (F + 0j,))[1])(z)
    assert_close(value, frechet("expm", z.T, E, F.T))


@pytest.mark.slow
def test_jax_has_no_limit_on_the_squarings_and_withholds_what_is_lost(jax):
    stack = np.array([turn(1e-3), np.diag([-1e25, 1]), turn(1e9)], np.float32)
    value = jax.jit(jax.vmap(tensors.expm))(stack)
    assert (isinstance(value, jax.Array), value.dtype) == (True, np.float32)
    assert_close(value[:2], [exact("expm", stack[0]), np.diag([0, math.e])], 1e-5)
    assert np.isnan(value[2]).all()


@pytest.mark.slow
def test_jax_raises_without_a_logarithm_and_gives_nan_under_a_trace(jax):
    stack = jax.numpy.asarray(np.array([*NO_LOGARITHM.values(), POINTS[3]]), "bfloat16")[::3]
    with pytest.raises(InputError, match=r"no principal logarithm of A\[0\]"):
        tensors.logm(stack)
    value = jax.jit(tensors.logm)(stack)
    assert value.dtype == stack.dtype
    assert jax.numpy.isnan(value[:-1]).all()
    assert_close(value[-1].astype("float32"), exact("logm", stack[-1].astype("float32")), 2**-8)
    for call in jax.jit(matpol2_homotopy.logm), matpol2_homotopy.logm:
        with pytest.raises(InputError, match=r"matpol2_homotopy\.tensors"):
            call(stack)
