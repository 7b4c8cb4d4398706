"""Products of PyTorch's tensors that are as accurate as their type.

Autocast rounds the factors of a single-precision product to half precision, and TF32 to as few
bits. Every bound on a rounding error here assumes that neither happens.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import torch
from torch import Tensor

from ..base.settings import SharedSetting
from .torch_operators import Arguments, Differentiable

#: What holds the setting `fp32_precision` for products, on GPUs and on CPUs.
_BACKENDS = [backend.matmul for backend in (torch.backends.cuda, torch.backends.mkldnn)]


def _autocast_is_on(device: torch.device) -> bool:
    return torch.amp.is_autocast_available(device.type) and torch.is_autocast_enabled(device.type)


def _backends_round() -> bool:
    """Tell whether the user lets products round their factors to TF32 or bfloat16."""
    return any(backend.fp32_precision not in ("ieee", "none") for backend in _BACKENDS)


@contextmanager
def _highest_precision() -> Iterator[None]:
    """Set the highest precision, and then restore the settings of both of PyTorch's interfaces."""
    settings = [backend.fp32_precision for backend in _BACKENDS]
    overall = "highest"
    with suppress(RuntimeError):  # the older interface refuses to sum up the newer one's settings
        overall = torch.get_float32_matmul_precision()
    torch.set_float32_matmul_precision("highest")
    try:
        yield
    finally:
        torch.set_float32_matmul_precision(overall)
        for backend, setting in zip(_BACKENDS, settings, strict=True):
            backend.fp32_precision = "none"  # a setting that was inherited must stay so
            if backend.fp32_precision != setting:
                backend.fp32_precision = setting


_NO_ROUNDING = SharedSetting(_highest_precision)


@contextmanager
def full_precision(device: torch.device) -> Iterator[None]:
    """Switch off autocast and TF32 for the products that are computed inside."""
    with ExitStack() as guards:
        if _autocast_is_on(device):
            guards.enter_context(torch.autocast(device.type, enabled=False))
        if _NO_ROUNDING.is_held_or(_backends_round):
            guards.enter_context(_NO_ROUNDING)
        yield


class _FullProduct(Differentiable):
    """X·Y in full precision, for two stacks of one shape.

    A guard round a whole evaluation would miss its backward pass and its compiled graph.
    """

    schema = "product(Tensor x, Tensor y) -> Tensor"

    def compute(self, x: Tensor, y: Tensor) -> Tensor:
        with full_precision(x.device):
            return (x @ y).contiguous()

    def empty_result(self, x: Tensor, y: Tensor) -> Tensor:
        return x.new_empty(x.shape)

    def gradient(self, arguments: Arguments, place: int, cotangent: Tensor) -> Tensor:
        x, y = arguments
        return self(cotangent, y.mH) if place == 0 else self(x.mH, cotangent)

    def tangent(self, arguments: Arguments, place: int, change: Tensor) -> Tensor:
        x, y = arguments
        return self(change, y) if place == 0 else self(x, change)


_product = _FullProduct()


def product(x: Tensor, y: Tensor) -> Tensor:
    """Return X·Y in full precision. It is PyTorch's own product unless that would be rounded."""
    is_single = x.dtype in (torch.float32, torch.complex64)
    if is_single and (_autocast_is_on(x.device) or _NO_ROUNDING.is_held_or(_backends_round)):
        return _product(*torch.broadcast_tensors(x, y))
    return x @ y
