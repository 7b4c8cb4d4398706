"""Schemes on PyTorch and JAX, and the guards that they share with the four functions."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

import numpy as np
import pytest
from support import horner, planned, relative_error, taylor_exp

from matpol2_homotopy import plan, polyvalm, tensors

A = np.random.default_rng(1).normal(size=(4, 4)) / 3


def trace_gradient():
    """The gradient of trace p(A) is p′(A)ᵀ."""
    return horner(taylor_exp(17), A).real.T


def test_pytorch_differentiates_a_scheme_and_keeps_its_types(torch):
    scheme = planned("exp", 18)
    tensor = torch.tensor(A, requires_grad=True)
    scheme(tensor).trace().backward()
    assert relative_error(tensor.grad.numpy(), trace_gradient()) < 1e-14
    for dtype in torch.float16, torch.bfloat16, torch.float32, torch.complex64:
        value = scheme(tensor.detach().to(dtype))
        assert value.dtype == dtype
        assert relative_error(value.cdouble().numpy(), scheme(A)) < 5 * torch.finfo(dtype).eps
    assert scheme(torch.empty((3, 2, 2), device="meta")).device.type == "meta"
    assert scheme(torch.eye(2, dtype=torch.int32)).dtype == torch.float64


@pytest.mark.slow
def test_jax_differentiates_a_scheme_and_keeps_its_types(jax):
    scheme = planned("exp", 18)
    array = jax.numpy.asarray(A, "float32")
    value = jax.jit(jax.vmap(lambda a: scheme(a)))(array[None])
    assert (isinstance(value, jax.Array), value.dtype) == (True, array.dtype)
    assert relative_error(value[0], scheme(A)) < 1e-6
    assert relative_error(jax.grad(lambda a: scheme(a).trace())(array), trace_gradient()) < 1e-6
    assert scheme(jax.numpy.eye(2, dtype=int)).dtype == array.dtype
    with pytest.warns(RuntimeWarning, match="beyond the range"):
        planned("1 + 1e-60*x^2")(array)


def test_pytorch_autocast_spares_the_inverse_square_root(torch):
    scheme = plan("1/sqrt(x)", interval=(1e-3, 1), tolerance=1e-4, precision="single")
    with torch.autocast("cpu"):
        value = scheme(torch.diag(torch.tensor([0.002, 0.5])))
    assert value.diagonal().tolist() == pytest.approx([0.002**-0.5, 0.5**-0.5], abs=4e-3)


def test_pytorch_autocast_spares_both_modes_of_derivative_and_a_series(torch):
    scheme = planned("exp", 18)
    a = torch.tensor(A).float()
    series = np.polynomial.Chebyshev(1 / np.arange(1.0, 41))
    with torch.autocast("cpu"):
        reverse = torch.func.jacrev(lambda a: scheme(a).trace())(a)
        forward = torch.func.jacfwd(lambda a: scheme(a).trace())(a)
        by_series = polyvalm(series, (a + a.T) / 3, check=False)
    assert relative_error(reverse.numpy(), trace_gradient()) < 1e-6
    assert relative_error(forward.numpy(), trace_gradient()) < 1e-6
    assert relative_error(by_series.numpy(), polyvalm(series, (A + A.T) / 3)) < 1e-5


@pytest.fixture(params=["the older interface", "the newer interface", "inherited"])
def torch_with_tf32(request, torch):
    """PyTorch with TF32 switched on, in each of the ways that it has."""
    if request.param == "the older interface":
        torch.set_float32_matmul_precision("high")
    elif request.param == "the newer interface":
        torch.backends.cuda.matmul.fp32_precision = "tf32"
    else:
        torch.backends.fp32_precision = "tf32"
    yield torch
    torch.set_float32_matmul_precision("highest")
    for holder in torch.backends, torch.backends.cuda.matmul, torch.backends.mkldnn.matmul:
        holder.fp32_precision = "none"


def test_pytorch_has_tf32_off_in_every_product_and_on_again_afterwards(
    torch_with_tf32, monkeypatch
):
    """No CPU is sure to have TF32, so this watches the setting."""
    torch = torch_with_tf32
    backends = torch.backends.cuda.matmul, torch.backends.mkldnn.matmul
    before = [backend.fp32_precision for backend in backends]
    seen = []

    def watched(multiply):
        def call(*arguments, **options):
            seen.append(torch.backends.cuda.matmul.fp32_precision)
            return multiply(*arguments, **options)

        return call

    for owner, name in (torch, "matmul"), (torch, "bmm"), (torch.Tensor, "__matmul__"):
        monkeypatch.setattr(owner, name, watched(getattr(owner, name)))
    monkeypatch.setattr("matpol2_homotopy.tensors.torch_compute._is_on_host", lambda a: False)

    def differentiate(function):
        a = torch.tensor(A, dtype=torch.float32, requires_grad=True)
        function(a).trace().backward()
        assert relative_error(a.grad.numpy(), trace_gradient()) < 1e-6

    scheme = planned("exp", 18)
    differentiate(scheme)
    assert len(seen) == 3 * scheme.products
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(differentiate, [scheme, tensors.expm] * 4))
    assert set(seen) == {"ieee"}
    assert [backend.fp32_precision for backend in backends] == before


@pytest.mark.slow
@pytest.mark.filterwarnings("error::UserWarning")
def test_pytorch_compiles_each_scheme_before_its_first_call_and_under_autocast(torch):
    compiled = torch.compile(lambda p, a: p(a), fullgraph=True, backend="aot_eager")
    for scheme in plan("cos", degree=18), pickle.loads(pickle.dumps(plan("exp", degree=18))):
        a = torch.tensor(A, dtype=torch.float32, requires_grad=True)
        with torch.autocast("cpu"):
            value = compiled(scheme, a)
        assert relative_error(value.detach().numpy(), scheme(A)) < 1e-6
    value.trace().backward()
    assert relative_error(a.grad.numpy(), trace_gradient()) < 1e-6


@pytest.mark.slow
def test_pytorch_traces_a_scheme_into_its_own_operators(torch):
    scheme = planned("exp", 18)
    make_fx = import_module("torch.fx.experimental.proxy_tensor").make_fx
    for mode in "real", "fake":
        graph = make_fx(lambda a: scheme(a), tracing_mode=mode)(torch.eye(4).double())
        assert "matpol2" not in graph.code
        assert relative_error(graph(torch.tensor(A)).numpy(), scheme(A)) < 1e-14
    with import_module("torch._subclasses").FakeTensorMode():
        assert scheme(torch.empty(2, 3, 3)).shape == (2, 3, 3)


@pytest.mark.parametrize("source", ["exp", "exp(i*x)"])
def test_jax_multiplies_at_its_highest_precision_in_both_passes_and_its_strict_modes(jax, source):
    scheme = planned(source, 18)
    gradient = jax.grad(lambda a: scheme(a).real.sum())
    with (
        jax.default_matmul_precision("bfloat16"),
        jax.numpy_rank_promotion("raise"),
        jax.numpy_dtype_promotion("strict"),
    ):
        lines = jax.jit(gradient).lower(np.float32([A, A])).as_text().splitlines()
    products = [line for line in lines if "dot_general" in line]
    assert len(products) >= 2 * scheme.products
    assert all("HIGHEST" in line for line in products)
