"""Operators for PyTorch that behave like its own, under every transform and tracer.

PyTorch has two public ways to add a differentiable operation, and neither is enough. An operator
with `register_autograd` can be exported, traced and functionalized, but has no forward mode and no
`torch.func.grad`. A `torch.autograd.Function` has just the opposite. PyTorch's own operators have
both, since they record their derivatives inside the dispatcher, one level of transform at a time.
Doing so from Python takes private names. Where one is gone, both public ways are used side by
side, which leaves out only `torch.func.functionalize` and the transforms of an exported graph.
"""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, TypeAlias

import torch
from torch import Tensor
from torch.autograd.forward_ad import unpack_dual

NAMESPACE = "matpol2_homotopy"

#: An operator's arguments, in the order of its schema.
Arguments: TypeAlias = Sequence[Any]
#: What PyTorch hands from the forward pass to a derivative.
Context: TypeAlias = Any


class _Internals(NamedTuple):
    """All the private parts of PyTorch that the package uses."""

    single_level_function: type
    allow_single_level: Callable[[], AbstractContextManager[None]]
    below_autograd: Callable[[], AbstractContextManager[None]]
    transforms_are_active: Callable[[], bool]
    count_dispatch_modes: Callable[[], int]
    has_storage: Callable[[Tensor], bool]


def _find_internals() -> _Internals | None:
    """Return the private parts, or None if this version of PyTorch lacks any of them."""
    try:
        return _Internals(
            torch.autograd.function._SingleLevelFunction,
            torch._functorch.utils.enable_single_level_autograd_function,
            torch._C._AutoDispatchBelowAutograd,
            torch._C._are_functorch_transforms_active,
            torch._C._len_torch_dispatch_stack,
            torch._C._has_storage,
        )
    except AttributeError:
        return None


_INTERNALS = _find_internals()


def is_plain(x: Tensor) -> bool:
    """Tell whether the dispatcher would do nothing with this tensor but record the reverse mode.

    If so, a caller may go round it: its steps through Python take longer than a small matrix does.
    """
    if _INTERNALS is None or torch.compiler.is_compiling() or torch.jit.is_tracing():
        return False
    if _INTERNALS.transforms_are_active() or _INTERNALS.count_dispatch_modes() > 0:
        return False
    if type(x) not in (Tensor, torch.nn.Parameter) or torch.overrides.has_torch_function((x,)):
        return False
    return x.is_cpu and _INTERNALS.has_storage(x) and unpack_dual(x).tangent is None


def is_traced(tensor: Tensor) -> bool:
    """Tell whether the entries of a tensor are out of Python's reach, or a graph is recorded."""
    if torch.compiler.is_compiling() or torch.jit.is_tracing():
        return True
    if torch.func.debug_unwrap(tensor) is not tensor:
        return True
    # `make_fx` cannot be at work unless its module has been imported, which takes a while.
    proxies = sys.modules.get("torch.fx.experimental.proxy_tensor")
    if proxies and proxies.get_proxy_mode() is not None:
        return True
    return _has_no_entries(tensor)


def _has_no_entries(tensor: Tensor) -> bool:
    """Tell whether a tensor is on the meta device, or is a fake one that only claims another."""
    if type(tensor) is Tensor:
        return tensor.is_meta
    return tensor.untyped_storage().device.type == "meta"


class Operator(ABC):
    """An operator with one result. Making an instance registers it, and calling that applies it."""

    #: Its name and signature, in PyTorch's notation.
    schema: str
    tags: tuple[torch.Tag, ...] = ()

    def __init__(self) -> None:
        self._name, _, signature = self.schema.partition("(")
        self._qualified = f"{NAMESPACE}::{self._name}"
        tags = (torch.Tag.pt2_compliant_tag, *self.tags)
        torch.library.define(self._qualified, f"({signature}", tags=tags)
        torch.library.impl(self._qualified, "CompositeExplicitAutograd", self.compute)
        torch.library.register_fake(self._qualified, self.empty_result)
        torch.library.register_vmap(self._qualified, self._batched)
        self._operator = getattr(getattr(torch.ops, NAMESPACE), self._name).default
        self._apply = self._operator

    def __call__(self, *arguments: Any) -> Tensor:
        return self._apply(*arguments)

    @abstractmethod
    def compute(self, *arguments: Any) -> Tensor:
        """Return the result for real tensors, as a new contiguous tensor that is not a view."""

    @abstractmethod
    def empty_result(self, *arguments: Any) -> Tensor:
        """Return a tensor of the result's shape and type, without reading any entry."""

    def on_stacks(self, *arguments: Any) -> Tensor:
        """Apply it to tensors that all have one more axis in front, which the result keeps."""
        return self(*arguments)

    def _batched(
        self, info: Any, axes: Sequence[int | None], *arguments: Any
    ) -> tuple[Tensor, int]:
        """Apply it under `vmap`, whose axis goes in front of every tensor."""

        def stack(x: Any, axis: int | None) -> Any:
            if not isinstance(x, Tensor):
                return x
            return x.expand(info.batch_size, *x.shape) if axis is None else x.movedim(axis, 0)

        return self.on_stacks(*map(stack, arguments, axes)), 0


class Undifferentiated(Operator):
    """An operator whose result counts as a constant in both modes of derivative.

    Detaching its argument would not do, since the decomposition of an exported graph drops that.
    """

    def __init__(self) -> None:
        super().__init__()
        torch.library.impl(self._qualified, "Autograd", torch.library.fallthrough_kernel)


class Differentiable(Operator):
    """An operator with both modes of derivative. Its rules may call it, which gives every order."""

    def __init__(self) -> None:
        super().__init__()
        if _INTERNALS:
            self._record_in_dispatcher(_INTERNALS)
        else:
            self._record_by_public_means()

    @abstractmethod
    def gradient(self, arguments: Arguments, place: int, cotangent: Tensor) -> Tensor:
        """Return the gradient of the argument in one place."""

    @abstractmethod
    def tangent(self, arguments: Arguments, place: int, change: Tensor) -> Tensor:
        """Return the result's response to a change of the argument in one place."""

    def _record_in_dispatcher(self, internals: _Internals) -> None:
        """Give the operator a kernel for autograd, as PyTorch's own have."""

        def forward(*arguments: Any) -> Tensor:
            with _both_modes_on(), internals.below_autograd():
                return self._operator(*arguments)

        function = self._function(internals.single_level_function, forward)

        def kernel(*arguments: Any) -> Tensor:
            if any(map(_is_differentiated, arguments)):
                with internals.allow_single_level():
                    return function.apply(*arguments)
            with internals.below_autograd():
                return self._operator(*arguments)

        torch.library.impl(self._qualified, "Autograd", kernel)

    def _record_by_public_means(self) -> None:
        """Call the operator through a Function, and give it a reverse mode for traced graphs."""
        torch.library.register_autograd(self._qualified, self._backward, setup_context=_save)
        function = self._function(torch.autograd.Function, lambda *x: self._operator(*x))
        function.vmap = staticmethod(self._batched)
        self._apply = function.apply

    def _function(self, base: type, forward: Callable[..., Tensor]) -> Any:
        """Return a subclass of PyTorch's Function with this operator's rules."""
        methods: dict[str, Callable[..., Any]] = {
            "forward": forward,
            "setup_context": _save,
            "backward": self._backward,
            "jvp": self._jvp,
        }
        static = {name: staticmethod(method) for name, method in methods.items()}
        return type(self._name.title(), (base,), static)

    def _backward(self, ctx: Context, cotangent: Tensor | None) -> tuple[Tensor | None, ...]:
        arguments = _saved(ctx, ctx.saved_tensors)
        gradients: list[Tensor | None] = [None] * len(arguments)
        for place, is_needed in enumerate(ctx.needs_input_grad):
            if is_needed and cotangent is not None:
                gradients[place] = self.gradient(arguments, place, cotangent)
        return tuple(gradients)

    def _jvp(self, ctx: Context, *changes: Tensor | None) -> Tensor:
        is_recording = torch.is_grad_enabled()
        with _both_modes_on(), torch.set_grad_enabled(is_recording):
            # With their tangents of this level, the rule would be differentiated without end.
            arguments = _saved(ctx, [unpack_dual(x).primal for x in ctx.saved_tensors])
            first, *rest = (
                self.tangent(arguments, place, change)
                for place, change in enumerate(changes)
                if change is not None
            )
            return sum(rest, first)


def _is_differentiated(x: object) -> bool:
    """Tell whether an argument takes part in either mode of derivative."""
    if not isinstance(x, Tensor):
        return False
    return (x.requires_grad and torch.is_grad_enabled()) or unpack_dual(x).tangent is not None


def _both_modes_on() -> AbstractContextManager[None]:
    """Switch derivatives on again inside a Function, or an outer transform would see a constant.

    Leaving inference mode is the only public way to switch on the forward mode.
    """
    return torch.inference_mode(False)


def _save(ctx: Context, inputs: Arguments, output: Tensor) -> None:
    """Keep the arguments for both modes. PyTorch wants the tensors apart from the others."""
    tensors = [x for x in inputs if isinstance(x, Tensor)]
    ctx.save_for_backward(*tensors)
    ctx.save_for_forward(*tensors)
    ctx.set_materialize_grads(False)
    ctx.arguments = [Tensor if isinstance(x, Tensor) else x for x in inputs]


def _saved(ctx: Context, tensors: Sequence[Tensor]) -> Arguments:
    """Return the arguments that `_save` kept, with these tensors in their places."""
    remaining = iter(tensors)
    return [next(remaining) if x is Tensor else x for x in ctx.arguments]
