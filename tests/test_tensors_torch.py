"""`tensors` on PyTorch: its values and derivatives, by each of the routes that a tensor takes."""

import math
from importlib import import_module

import numpy as np
import pytest
import scipy.linalg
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
    points,
    rotations,
    with_eigenvalues,
)
from threadpoolctl import ThreadpoolController

import matpol2_homotopy
from matpol2_homotopy import InputError, tensors

pytestmark = pytest.mark.filterwarnings("ignore:logm result may be inaccurate, approx")  # SciPy's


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


@pytest.mark.parametrize("outer", ["jacfwd", "jacrev"])
@pytest.mark.parametrize("inner", ["jacfwd", "jacrev"])
def test_pytorch_nests_its_transforms(torch, outer, inner):
    second = getattr(torch.func, outer)(getattr(torch.func, inner)(tensors.logm))
    value = np.einsum("ijklmn,kl,mn", second(torch.tensor(POINTS[2])), E, F)
    assert_close(value, frechet("logm", POINTS[2], E, F))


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


def gradient(torch, function, a, cotangent):
    a = torch.as_tensor(a).requires_grad_()
    return torch.autograd.grad(function(a), a, torch.as_tensor(cotangent).expand(a.shape))[0]


@pytest.fixture(params=["as on the CPU", "as on another device"])
def routed(request, torch, monkeypatch):
    """PyTorch, with and without the routes that only a tensor in main memory can take."""
    if request.param == "as on another device":
        monkeypatch.setattr("matpol2_homotopy.tensors.torch_compute._is_on_host", lambda a: False)
    return torch


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("dtype", ["float32", "complex128"])
def test_every_route_gives_the_value_and_the_gradient_of_a_strided_stack(routed, name, dtype):
    function = getattr(tensors, name)
    stack = np.array([*POINTS[:4], with_eigenvalues([1, 2, 2], dtype)], dtype)
    if "complex" in dtype:
        stack[3] += 0.3j * F
    a = routed.tensor(stack.conj().mT.copy()).mH
    tolerance = 200 * np.finfo(dtype).eps
    wide = stack.astype(complex)
    assert_close(function(a), [getattr(scipy.linalg, name)(x) for x in wide], tolerance)
    truths = [frechet(name, x.conj().T, E) for x in wide]
    assert_close(gradient(routed, function, a, E.astype(dtype)), truths, tolerance)


@pytest.mark.parametrize("n", [1, 11, 40, 70, 150, 250])
def test_every_order_agrees_with_scipy(torch, n):
    a, cotangent = np.random.default_rng(n).normal(size=(2, n, n)) * 3 / math.sqrt(n)
    value, change = scipy.linalg.expm_frechet(a.T, cotangent)
    assert_close(tensors.expm(torch.tensor(a)), value.T, 1e-13)
    assert_close(gradient(torch, tensors.expm, a, cotangent), change, 1e-13)
    positive = with_eigenvalues(np.linspace(2, 9, n))
    log_change = gradient(torch, tensors.logm, positive, cotangent).numpy()
    log = tensors.logm(torch.tensor(positive)).numpy()
    value, change = scipy.linalg.expm_frechet(log, log_change)
    assert_close([value, change], [positive, cotangent], 1e-13)


def test_a_complex_hermitian_matrix_has_both_derivatives_at_a_repeated_eigenvalue(routed):
    a = with_eigenvalues([2, 2, 5], complex)
    assert_close(gradient(routed, tensors.logm, a, E + 1j * F), frechet("logm", a, E + 1j * F))
    z = routed.tensor(a, requires_grad=True)
    assert routed.autograd.gradgradcheck(tensors.logm, z, fast_mode=True)


@pytest.mark.parametrize("name", NAMES)
def test_empty_tensors_have_empty_values_and_gradients(torch, name):
    for shape in (0, 0), (0, 2, 2), (2, 0, 0):
        assert gradient(torch, getattr(tensors, name), np.ones(shape), np.ones(())).shape == shape
    with pytest.raises(InputError, match="square"):
        getattr(tensors, name)(torch.ones(2, 3))


@pytest.mark.parametrize(("matrix", "tolerance"), BROKE_OTHERS)
def test_pytorch_gets_the_exponentials_that_have_broken_other_libraries(torch, matrix, tolerance):
    value = tensors.expm(torch.tensor(matrix, dtype=torch.float64))
    assert_close(value, exact("expm", matrix), tolerance)


@pytest.mark.parametrize(("name", "matrix"), HOPELESS)
def test_pytorch_withholds_the_same_results_and_warns(torch, name, matrix):
    with pytest.warns(RuntimeWarning, match=name) as caught:
        assert not getattr(tensors, name)(torch.tensor(matrix)).isfinite().all()
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("scale", [2.0**-100, 2.0**100])
def test_the_scale_of_a_cotangent_changes_no_bit_of_the_gradient(routed, scale):
    a, cotangent = np.float32([G, E])
    scaled = gradient(routed, tensors.expm, a, cotangent * np.float32(scale))
    assert routed.equal(scaled / scale, gradient(routed, tensors.expm, a, cotangent))


def test_twists_with_large_translations_keep_their_rotations(routed):
    twists = np.zeros((20, 4, 4), np.float32)
    twists[:, :3] = np.random.default_rng(3).normal(size=(20, 3, 4)) * [1, 1, 1, 100]
    twists[:, :3, :3] -= twists[:, :3, :3].mT.copy()
    truths = scipy.linalg.expm(twists.astype(float))
    values = tensors.expm(routed.tensor(twists))
    assert_close(values, truths, 2e-6)
    assert_close(values[:, :3, :3], truths[:, :3, :3], 2e-6)


def test_random_rotations_go_through_in_single_precision_with_their_gradients(routed):
    rng = np.random.default_rng(0)
    angles = np.append(rng.uniform(0.1, math.pi, 1000), math.pi - 10 ** rng.uniform(-6, -3, 1000))
    stack, logs = rotations(rng, angles)
    # Rounding a rotation moves its logarithm by about u/(π − angle).
    assert_close(tensors.logm(routed.tensor(stack)), logs, 1e-5 + 1e-6 / (math.pi - angles))
    assert gradient(routed, tensors.logm, stack, np.float32(E)).isfinite().all()


@pytest.mark.parametrize(("name", "refused"), [("logm", -EYE), ("expm", 1e4 * EYE)])
def test_a_refused_member_that_the_loss_leaves_out_spares_a_shared_parameter(routed, name, refused):
    stack = routed.tensor(np.array([refused, POINTS[3]]))

    def kept_member(shared):
        return routed.vmap(getattr(tensors, name))(stack + shared)[1]

    assert_close(gradient(routed, kept_member, 0 * EYE, E), frechet(name, POINTS[3].T, E))


def test_inference_mode_and_a_change_in_place_are_treated_as_by_pytorch(torch):
    with torch.inference_mode():
        assert_close(tensors.logm(tensors.expm(torch.tensor(G / 2))), G / 2)
    a = torch.tensor(G, requires_grad=True) * 1
    value = tensors.expm(a)
    value.mul_(2)
    assert_close(
        torch.autograd.grad(value, a, torch.tensor(E), retain_graph=True)[0],
        2 * frechet("expm", G.T, E),
    )
    a.mul_(2)
    with pytest.raises(RuntimeError, match="modified by an inplace operation"):
        value.sum().backward()


def test_the_kernel_keeps_openblas_to_one_thread_and_then_restores_it(torch, monkeypatch):
    entire = import_module("matpol2_homotopy.kernels.entire")
    kernel = entire.derivative
    openblas = ThreadpoolController().select(threading_layer="pthreads")
    seen = []

    def watched(*arguments, **options):
        seen.extend(library["num_threads"] for library in openblas.info())
        return kernel(*arguments, **options)

    monkeypatch.setattr(entire, "derivative", watched)
    with openblas.limit(limits=2):
        before = openblas.info()
        assert_close(tensors.expm(torch.eye(100)), math.e * np.eye(100), 1e-6)
        assert openblas.info() == before
    assert seen == [1] * len(before)
