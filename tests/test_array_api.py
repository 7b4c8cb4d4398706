"""Arrays of other libraries come back as they went in."""

from importlib import import_module
from importlib.util import find_spec

import array_api_strict as xp
import numpy as np
import pytest
from support import horner, planned, relative_error, taylor_exp

from matpol2_homotopy import InputError

A = np.random.default_rng(1).normal(size=(4, 4)) / 3


@pytest.mark.parametrize("source", ["exp", "exp(i*x)", "3"])
@pytest.mark.parametrize("name", ["float32", "float64", "complex64", "complex128"])
def test_type_precision_and_device_are_kept(source, name):
    scheme, device = planned(source, 18 if "x" in source else None), xp.Device("device1")
    stack = np.array([A, A.T], name)
    value, truth = scheme(xp.asarray(stack, device=device)), scheme(stack)
    assert (value.device, value.dtype) == (device, getattr(xp, truth.dtype.name))
    value = np.from_dlpack(value.to_device(xp.Device("CPU_DEVICE")))
    assert value.shape == stack.shape
    assert relative_error(value, truth) < 10 * np.finfo(name).eps


def test_integers_become_floats_and_other_shapes_are_refused():
    value = planned("1 + x/2")(xp.asarray([[2, 1], [0, 3]]))
    assert np.from_dlpack(value).tolist() == [[2, 0.5], [0, 2.5]]
    with pytest.raises(InputError, match="square"):
        planned("1 + x/2")(xp.ones((2, 3)))


def test_weights_beyond_single_precision_still_count():
    value = planned("1 + 1e-60*x^2")(xp.asarray([[2.0**100]], dtype=xp.float32))
    assert (value.dtype, float(value[0, 0])) == (xp.float32, np.float32(1 + 1e-60 * 2.0**200))


def trace_gradient():
    """The gradient of trace p(A) is p′(A)ᵀ."""
    return horner(taylor_exp(17), A).real.T


@pytest.mark.slow
def test_pytorch(require):
    require(find_spec("torch"), "PyTorch")
    torch, scheme = import_module("torch"), planned("exp", 18)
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
def test_jax(require):
    require(find_spec("jax"), "JAX")
    jax, scheme = import_module("jax"), planned("exp", 18)
    array = jax.numpy.asarray(A, "float32")
    value = jax.jit(jax.vmap(lambda a: scheme(a)))(array[None])
    assert (isinstance(value, jax.Array), value.dtype) == (True, array.dtype)
    assert relative_error(value[0], scheme(A)) < 1e-6
    assert relative_error(jax.grad(lambda a: scheme(a).trace())(array), trace_gradient()) < 1e-6
    assert scheme(jax.numpy.eye(2, dtype=int)).dtype == array.dtype
    with pytest.warns(RuntimeWarning, match="beyond the range"):
        planned("1 + 1e-60*x^2")(array)
