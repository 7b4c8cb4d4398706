"""All that is particular to PyTorch: one operator, which its compiler and transforms take whole."""

from functools import reduce
from typing import Any

import torch

from . import library
from .jets import Jets


class _TorchJets(Jets):
    """In place where it can be, since a pass over new memory costs a tenth of a product."""

    def multiply(self, x: Any, y: Any) -> Any:
        if len(x) != 2:
            return super().multiply(x, y)
        product = x.new_empty(x.shape)
        torch.bmm(x[0], y[0], out=product[0])
        torch.bmm(x[0], y[1], out=product[1]).baddbmm_(x[1], y[0])
        return product

    def added(self, total: Any, weight: Any, x: Any) -> Any:
        return total.addcmul_(weight, x) if torch.is_tensor(weight) else total.add_(x, alpha=weight)

    def shifted(self, x: Any, amount: Any) -> Any:
        self.diagonal(x).add_(amount)
        return x

    def invert_value(self, x: Any) -> Any:
        inverse, failure = torch.linalg.inv_ex(x)
        return self.nan_unless(failure[..., None, None] == 0, inverse)


@torch.library.custom_op("matpol2_homotopy::derivative", mutates_args=())
def _operator(name: str, operands: torch.Tensor) -> torch.Tensor:
    with torch.autocast(operands.device.type, enabled=False):
        value = library.derivative(*operands, name=name, kind=_TorchJets)
    return value.clone(memory_format=torch.contiguous_format)  # forward mode fails on a view


_operator.register_fake(lambda name, operands: operands.new_empty(operands.shape[1:]))


class _Sum(torch.autograd.Function):
    """A sum inside a `jvp`, where an enclosing forward mode takes a plain one for a constant."""

    generate_vmap_rule = True

    @staticmethod
    def forward(x: Any, y: Any) -> Any:
        return x + y

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Any) -> None:
        """Save nothing, since a sum is linear."""

    @staticmethod
    def backward(ctx: Any, gradient: Any) -> Any:
        return gradient, gradient

    @staticmethod
    def jvp(ctx: Any, x: Any, y: Any) -> Any:
        return _Sum.apply(x, y)


class _Derivative(torch.autograd.Function):
    @staticmethod
    def forward(name: str, *operands: Any) -> Any:
        return _operator(name, torch.stack(operands))

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Any) -> None:
        ctx.name, *operands = inputs
        ctx.set_materialize_grads(False)
        ctx.save_for_backward(*operands)
        ctx.save_for_forward(*operands)

    @staticmethod
    def backward(ctx: Any, gradient: Any) -> Any:
        adjoints = [x.mH for x in ctx.saved_tensors]
        return None, *(
            _Derivative.apply(ctx.name, *library.varied(adjoints, k, gradient))
            if needed and gradient is not None
            else None
            for k, needed in enumerate(ctx.needs_input_grad[1:])
        )

    @staticmethod
    def jvp(ctx: Any, _: None, *tangents: Any) -> Any:
        terms = (
            _Derivative.apply(ctx.name, *library.varied(ctx.saved_tensors, k, tangent))
            for k, tangent in enumerate(tangents)
            if tangent is not None
        )
        return reduce(_Sum.apply, terms)

    @staticmethod
    def vmap(info: Any, axes: Any, name: str, *operands: Any) -> Any:
        stacks = (
            x.expand(info.batch_size, *x.shape) if axis is None else x.movedim(axis, 0)
            for x, axis in zip(operands, axes[1:], strict=True)
        )
        return _Derivative.apply(name, *stacks), 0


@torch.compiler.allow_in_graph
def evaluate(name: str, A: Any) -> Any:
    dense = A if A.layout == torch.strided else A.to_dense()
    return library.evaluate(name, dense, lambda a, name: _Derivative.apply(name, a))


def is_traced(array: Any) -> bool:
    return (
        torch.compiler.is_compiling()
        or array.is_meta
        or torch.func.debug_unwrap(array) is not array
    )
