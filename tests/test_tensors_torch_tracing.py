"""`tensors` under the tracers of PyTorch, and under its own tests of an operator."""

import io
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec

import numpy as np
import pytest
import scipy.linalg
from tensor_cases import (
    EYE,
    NAMES,
    NO_LOGARITHM,
    POINTS,
    E,
    F,
    G,
    assert_close,
    assert_derivatives,
    exact,
    frechet,
    with_eigenvalues,
)

from matpol2_homotopy import tensors

pytestmark = [
    pytest.mark.filterwarnings("ignore:logm result may be inaccurate, approx"),  # SciPy's
    pytest.mark.filterwarnings("error:.*autograd kernel was not registered"),
    pytest.mark.filterwarnings("ignore:`torch.jit.*deprecated"),
]

#: One matrix takes the eigenvectors in `logm`, and one the iteration.
STACK = np.array([with_eigenvalues([2, 2, 5]), POINTS[3]])
#: What is traced must be neither of those, nor need as many steps.
OTHER = np.array([POINTS[4], EYE])


def assert_works(torch, name, function):
    """A traced function gives the value and the gradient at matrices that it was not traced at."""
    a = torch.tensor(STACK, requires_grad=True)
    value = function(a)
    assert_close(value.detach(), [getattr(scipy.linalg, name)(x) for x in STACK])
    (value * torch.tensor(E)).sum().backward()
    assert_derivatives(name, a.grad, E, STACK.mT)


def as_module(torch, function):
    return type("Layer", (torch.nn.Module,), {"forward": lambda self, a: function(a)})()


@pytest.mark.slow
def test_the_operators_pass_opcheck_and_stay_out_of_cuda_graphs(torch):
    import_module("matpol2_homotopy.tensors.for_torch")
    operators = torch.ops.matpol2_homotopy
    a = torch.tensor(STACK, requires_grad=True)
    directions = torch.tensor(np.array([[E, F]]), requires_grad=True)
    for operator, arguments in [
        (operators.frechet, ("expm", a.float().mT.detach().requires_grad_(), None, None)),
        (operators.frechet, ("logm", a, operators.spectrum(a), directions)),
        (operators.spectrum, (a,)),
        (operators.derivative, ("cosm", torch.tensor(STACK, requires_grad=True))),
    ]:
        assert set(torch.library.opcheck(operator, arguments).values()) == {"SUCCESS"}
        assert torch.Tag.cudagraph_unsafe in operator.default.tags
    assert set(torch.library.opcheck(operators.product, (a, a)).values()) == {"SUCCESS"}
    assert_close(
        operators.derivative("cosm", torch.tensor(np.array([G, E]))), frechet("cosm", G, E)
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["expm", "logm"])
def test_an_exported_graph_is_saved_loaded_and_differentiated(torch, name):
    module = as_module(torch, getattr(tensors, name))
    batch = torch.export.Dim("batch")
    exported = torch.export.export(module, (torch.tensor(OTHER),), dynamic_shapes=[{0: batch}])
    file = io.BytesIO()
    torch.export.save(exported, file)
    loaded = torch.export.load(file).module()
    assert_works(torch, name, loaded)
    assert_works(torch, name, exported.run_decompositions().module())
    assert_close(loaded(torch.tensor(POINTS)), module(torch.tensor(POINTS)))
    _, tangent = torch.func.jvp(loaded, (torch.tensor(STACK),), (torch.tensor(np.array([E, E])),))
    assert_derivatives(name, tangent, E, STACK)


@pytest.mark.filterwarnings("error::torch.jit.TracerWarning" if find_spec("torch") else "default")
@pytest.mark.parametrize("name", NAMES)
def test_a_jit_trace_is_saved_loaded_and_differentiated(torch, name):
    file = io.BytesIO()
    torch.jit.save(torch.jit.trace(getattr(tensors, name), torch.tensor(OTHER)), file)
    file.seek(0)
    assert_works(torch, name, torch.jit.load(file))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["expm", "logm"])
@pytest.mark.parametrize("mode", ["real", "fake", "symbolic"])
def test_make_fx_records_a_graph_that_holds_for_other_matrices(torch, name, mode):
    make_fx = import_module("torch.fx.experimental.proxy_tensor").make_fx
    function = torch.func.functionalize(getattr(tensors, name))
    for traced in function, lambda a: getattr(tensors, name)(a):
        assert_works(torch, name, make_fx(traced, tracing_mode=mode)(torch.tensor(OTHER)))


@pytest.mark.parametrize("name", NAMES)
def test_functionalize_composes_with_the_other_transforms_in_either_order(torch, name):
    function = getattr(tensors, name)
    functionalize = torch.func.functionalize
    assert_works(torch, name, functionalize(function))

    def gradient(f):
        return torch.vmap(torch.func.grad(lambda a: (f(a) * torch.tensor(E)).sum()))

    for composed in functionalize(gradient(function)), gradient(functionalize(function)):
        assert_derivatives(name, composed(torch.tensor(STACK)), E, STACK.mT)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Attempted to insert a get_attr")  # for PyTorch's own too
@pytest.mark.parametrize("name", ["expm", "logm"])
def test_linearize_gives_the_derivative_in_any_direction(torch, name):
    _, linear = torch.func.linearize(getattr(tensors, name), torch.tensor(STACK))
    for direction in E, F:
        assert_derivatives(name, linear(torch.tensor(np.array([direction] * 2))), direction, STACK)


@pytest.mark.parametrize("name", NAMES)
def test_fake_tensors_give_fake_values_and_gradients(torch, name):
    with import_module("torch._subclasses").FakeTensorMode():
        a = torch.empty((5, 4, 4), requires_grad=True)
        value = getattr(tensors, name)(a)
        value.sum().backward()
    for result in value, a.grad:
        assert (type(result), result.shape, result.dtype) == (type(a), a.shape, a.dtype)


@pytest.mark.slow
def test_pytorch_traces_give_nan_for_each_member_without_a_logarithm(torch):
    stack = torch.tensor(np.array([*NO_LOGARITHM.values(), POINTS[3]]))
    for traced in torch.vmap(tensors.logm), torch.compile(tensors.logm, backend="eager"):
        value = traced(stack)
        assert value[:-1].isnan().all()
        assert_close(value[-1], exact("logm", POINTS[3]))


@pytest.mark.slow
def test_pytorch_compiles_one_graph_that_scales_each_call_anew(torch):
    """In a new process, so that the first use of each module is under the compiler."""
    script = """if True:
        import scipy.linalg, torch
        from matpol2_homotopy import plan, tensors
        scheme = plan("x")
        function = lambda a: tensors.expm(scheme(a))
        compiled = torch.compile(function, fullgraph=True, backend="aot_eager")
        for size in 0.01, 30:
            a = (size * torch.tensor([[0, 1], [-1, 0.1]]).double()).requires_grad_()
            compiled(a).sum().backward()
            truth = scipy.linalg.expm_frechet(a.detach().T, torch.ones(2, 2).double())[1]
            assert abs(a.grad.numpy() - truth).max() < 1e-12
    """
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.slow
def test_without_a_private_name_of_pytorch_both_modes_still_nest_and_a_trace_is_differentiated(
    torch,
):
    script = """if True:
        import torch
        from torch.func import jacfwd, jacrev
        del torch._functorch.utils.enable_single_level_autograd_function
        from matpol2_homotopy import tensors
        a = torch.tensor([[1, 2], [-0.5, 0.3]]).double()
        truth = jacrev(jacrev(torch.linalg.matrix_exp))(a)
        for outer in jacfwd, jacrev:
            for inner in jacfwd, jacrev:
                assert torch.allclose(outer(inner(tensors.expm))(a), truth)
        assert torch.allclose(jacfwd(tensors.logm)(a.T @ a), jacrev(tensors.logm)(a.T @ a))
        value = torch.ops.matpol2_homotopy.frechet("expm", a.requires_grad_(), None, None)
        value.trace().backward()
        assert torch.allclose(a.grad, torch.linalg.matrix_exp(a).T)
    """
    subprocess.run([sys.executable, "-c", script], check=True)
