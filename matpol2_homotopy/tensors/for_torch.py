"""The four functions as PyTorch's operators, which its compiler and transforms take whole.

Importing this module registers them, as a process must before it loads a graph that has them.
"""

import cmath

import torch
from torch import Tensor

from ..programs.arrays import order
from ..programs.torch_operators import (
    NAMESPACE,
    Arguments,
    Context,
    Differentiable,
    Undifferentiated,
    is_plain,
    is_traced,
)
from . import hermitian, library, torch_compute

# The loops read truth values on the host, which a CUDA graph cannot replay.
_TAGS = (torch.Tag.cudagraph_unsafe,)


class _Frechet(Differentiable):
    """`library.derivative`. The directions, if there are any, are stacked along a first axis."""

    schema = "frechet(str name, Tensor a, Tensor? spectrum, Tensor? directions) -> Tensor"
    tags = _TAGS
    _PLACE_OF_A = 1

    def compute(
        self, name: str, a: Tensor, spectrum: Tensor | None, directions: Tensor | None
    ) -> Tensor:
        listed = () if directions is None else directions.unbind()
        return torch_compute.derivative(name, a, spectrum, listed)

    def empty_result(self, name: str, a: Tensor, *others: Tensor | None) -> Tensor:
        return a.new_empty(a.shape)

    def on_stacks(
        self, name: str, a: Tensor, spectrum: Tensor | None, directions: Tensor | None
    ) -> Tensor:
        if directions is not None:
            directions = directions.transpose(0, 1)
        return self(name, a, spectrum, directions)

    def gradient(self, arguments: Arguments, place: int, cotangent: Tensor) -> Tensor:
        if place == self._PLACE_OF_A:
            return self._with_one_more(arguments, cotangent.mH).mH.resolve_conj()
        *_, directions = arguments
        gradients = [self._replacing(arguments, k, cotangent.mH) for k in range(len(directions))]
        return torch.stack(gradients).mH.resolve_conj()

    def tangent(self, arguments: Arguments, place: int, change: Tensor) -> Tensor:
        if place == self._PLACE_OF_A:
            return self._with_one_more(arguments, change)
        first, *rest = (self._replacing(arguments, k, x) for k, x in enumerate(change.unbind()))
        return sum(rest, first)

    def _with_one_more(self, arguments: Arguments, direction: Tensor) -> Tensor:
        """Return the derivative of the next order, whose last direction is this one."""
        name, a, spectrum, directions = arguments
        if directions is None:
            return self(name, a, spectrum, direction.unsqueeze(0))
        return self(name, a, spectrum, torch.stack([*directions.unbind(), direction]))

    def _replacing(self, arguments: Arguments, k: int, direction: Tensor) -> Tensor:
        """Return the same derivative with another k-th direction, in which it is linear."""
        name, a, spectrum, directions = arguments
        replaced = list(directions.unbind())
        replaced[k] = direction
        return self(name, a, spectrum, torch.stack(replaced))


class _Spectrum(Undifferentiated):
    """`hermitian.spectrum`, which the logarithm shares with its derivative."""

    schema = "spectrum(Tensor a) -> Tensor"
    tags = _TAGS

    def compute(self, a: Tensor) -> Tensor:
        return torch_compute.spectrum(a.detach())

    def empty_result(self, a: Tensor) -> Tensor:
        return a.new_empty(hermitian.spectrum_shape(a.shape))


_frechet = _Frechet()
_spectrum = _Spectrum()


class _Direct(torch.autograd.Function):
    """What the operators do for a plain tensor, with no call of the dispatcher."""

    @staticmethod
    def forward(ctx: Context, name: str, a: Tensor) -> Tensor:
        ctx.function_name = name
        ctx.shortcut = None
        spectrum = None
        if name == "logm" and torch_compute.SmallLogarithm.suits(a):
            small = torch_compute.SmallLogarithm(a)
            spectrum = small.spectrum()
            if small.applies:
                ctx.shortcut = small
        elif name == "logm":
            spectrum = torch_compute.spectrum(a)
        ctx.save_for_backward(a, spectrum)
        if ctx.shortcut:
            return ctx.shortcut.value()
        return torch_compute.derivative(name, a, spectrum, ())

    @staticmethod
    def backward(ctx: Context, cotangent: Tensor) -> tuple[None, Tensor]:
        a, spectrum = ctx.saved_tensors
        if torch.is_grad_enabled() or not is_plain(cotangent):
            turned = _frechet(ctx.function_name, a, spectrum, cotangent.mH.unsqueeze(0))
        elif ctx.shortcut:
            return None, ctx.shortcut.gradient(cotangent)
        else:
            turned = torch_compute.derivative(ctx.function_name, a, spectrum, [cotangent.mH])
        return None, turned.mH.resolve_conj()


def _function(a: Tensor, name: str) -> Tensor:
    """Return a function of a square tensor in single or double precision."""
    if is_plain(a):
        return _Direct.apply(name, a)
    spectrum = _spectrum(a) if name == "logm" else None
    return _frechet(name, a, spectrum, None)


def _stacked_derivative(name: str, operands: Tensor) -> Tensor:
    """Compute the operator that graphs exported with release 0.3 have, on A and its directions."""
    return _frechet(name, operands[0], None, operands[1:] if operands.shape[0] > 1 else None)


torch.library.define(
    f"{NAMESPACE}::derivative", "(str name, Tensor operands) -> Tensor", tags=_TAGS
)
torch.library.impl(f"{NAMESPACE}::derivative", "CompositeImplicitAutograd", _stacked_derivative)


@torch.compiler.allow_in_graph
def evaluate(name: str, A: Tensor) -> Tensor:
    """Return a function of a user's tensor, in its type."""
    if A.layout != torch.strided:
        A = A.to_dense()
    if A.dtype not in torch_compute.WORKING_TYPES:
        return library.evaluate(name, A, _function)
    # The general conversions would take as long as a small exponential.
    if not torch.jit.is_tracing():  # which warns of any look at a shape
        order(A.shape)
    return _function(A, name)


def may_need_report(value: Tensor) -> bool:
    """Tell whether a result is outside any trace, and may have an entry that is not finite."""
    if is_traced(value):
        return False
    return not cmath.isfinite(value.detach().sum().item())
