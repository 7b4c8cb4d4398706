"""What PyTorch's operators compute, by the quickest of three routes.

On the CPU, the compiled kernel takes the exponential, the sine and the cosine of small orders. Any
other tensor there with few entries is computed as a NumPy array in the same memory, because the
time then goes to the calls, and NumPy's are quicker. The rest takes PyTorch's own operations.
"""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import cache, lru_cache
from importlib import import_module
from types import ModuleType

import numpy as np
import torch
from threadpoolctl import ThreadpoolController
from torch import Tensor

from ..base.errors import InputError
from ..base.settings import SharedSetting
from ..programs.array_api import Array
from ..programs.arrays import order
from ..programs.torch_products import full_precision
from . import hermitian, library
from .jets import Jet, Jets, Mask, PerMatrix, PerRow, order_of

#: The types that the operators take, each with NumPy's.
WORKING_TYPES = {
    torch.float32: np.dtype(np.float32),
    torch.float64: np.dtype(np.float64),
    torch.complex64: np.dtype(np.complex64),
    torch.complex128: np.dtype(np.complex128),
}
# Past this order OpenBLAS starts threads of its own, and they and PyTorch's wait for each other.
_UNTHREADED_ORDER = 64
# Past this order PyTorch's quicker products pay for its calls, unless one value is all the work.
_LARGEST_FOR_MUCH_WORK = 128


def derivative(
    name: str, a: Tensor, spectrum: Tensor | None, directions: Sequence[Tensor]
) -> Tensor:
    """Return `library.derivative` as a new contiguous tensor."""
    order(a.shape)  # refuses any other shape than a square
    if any(direction.shape != a.shape for direction in directions):
        raise InputError("each direction must have the shape of the matrix")
    if _suits_kernel(name, a, len(directions)):
        return _as_tensor(_by_kernel(name, _view(a), [_view(x) for x in directions]))
    if _has_few_entries(a):
        views = map(_view, directions)
        known = None if spectrum is None else _view(spectrum)
        return _as_tensor(
            library.derivative(_view(a), *views, name=name, kind=_view_jets, spectrum=known)
        )
    with torch.no_grad(), full_precision(a.device):
        result = library.derivative(a, *directions, name=name, kind=_TorchJets, spectrum=spectrum)
    return _own_copy(result)


def spectrum(a: Tensor) -> Tensor:
    """Return `hermitian.spectrum` as a new contiguous tensor."""
    order(a.shape)  # refuses any other shape than a square
    if _has_few_entries(a):
        return _as_tensor(hermitian.spectrum(_view(a), _view_jets))
    with torch.no_grad(), full_precision(a.device):
        return _own_copy(hermitian.spectrum(a, _TorchJets))


class SmallLogarithm:
    """The logarithm of small Hermitian matrices, and its gradient, in the fewest calls.

    It does the work of `spectrum` and `derivative`, without their checks and conversions.
    """

    def __init__(self, a: Tensor) -> None:
        matrices = _view(a)
        self._jets = _view_jets(matrices)
        self._spectrum = hermitian.spectrum(matrices, _view_jets)
        #: Whether every matrix has been decomposed. If not, only `spectrum` is of use.
        self.applies = bool(hermitian.applies(self._jets, self._spectrum).all())

    @staticmethod
    def suits(a: Tensor) -> bool:
        """Tell whether NumPy can read a tensor, and the calls would take much of its time."""
        return _is_on_host(a) and 0 < a.numel() <= _LARGEST_FOR_MUCH_WORK**2

    def spectrum(self) -> Tensor:
        """Return the spectrum, as the operators take it."""
        return torch.from_numpy(self._spectrum)

    def value(self) -> Tensor:
        """Return the logarithm."""
        with _unthreaded(self._jets.n):
            return _as_tensor(hermitian.logarithm(self._jets, self._spectrum))

    @np.errstate(all="ignore")
    def gradient(self, cotangent: Tensor) -> Tensor:
        """Return the gradient. At a Hermitian matrix, the derivative is its own adjoint."""
        with _unthreaded(self._jets.n):
            return _as_tensor(hermitian.logarithm(self._jets, self._spectrum, _view(cotangent)))


@cache
def _kernel() -> ModuleType:
    """Return the module of the compiled kernel. It loads Numba, so it waits until it is needed."""
    from ..kernels import entire

    return entire


def _suits_kernel(name: str, a: Tensor, directions: int) -> bool:
    """Tell whether the compiled kernel can compute a derivative of this order, and is quicker."""
    if name == "logm" or not _is_on_host(a):
        return False
    n = a.shape[-1]
    is_one_value = directions == 0 and a.numel() == n * n
    if n > _LARGEST_FOR_MUCH_WORK and not is_one_value:
        return False
    return _kernel().takes(name, n, WORKING_TYPES[a.dtype], directions)


@cache
def _openblas() -> ThreadpoolController:
    """Return the copies of OpenBLAS that have threads of their own. Finding them takes a while."""
    import_module("scipy.linalg")  # the kernel's copy is found only once it has been loaded
    return ThreadpoolController().select(threading_layer="pthreads")


_ONE_BLAS_THREAD = SharedSetting(lambda: _openblas().limit(limits=1))


def _unthreaded(n: int) -> AbstractContextManager[None]:
    """Return a context in which OpenBLAS multiplies matrices of this order on one thread."""
    return _ONE_BLAS_THREAD if n > _UNTHREADED_ORDER else nullcontext()


def _by_kernel(name: str, a: np.ndarray, directions: Sequence[np.ndarray]) -> np.ndarray:
    """Return the compiled kernel's value, or its derivative in one direction."""
    with _unthreaded(a.shape[-1]):
        result = _kernel().derivative(a, *directions, name=name)
    # A refused member is all NaN, so one entry of each tells whether there is any.
    if directions and np.isnan(result[..., :1, :1]).any():
        return library.zero_in_no_direction(np, result, directions)
    return result


def _is_on_host(a: Tensor) -> bool:
    """Tell whether NumPy can read a tensor where it lies."""
    return a.is_cpu


def _has_few_entries(a: Tensor) -> bool:
    """Tell whether a tensor is computed as a NumPy array, unless the kernel takes it."""
    return _is_on_host(a) and 0 < a.numel() <= _UNTHREADED_ORDER**2


def _view(tensor: Tensor) -> np.ndarray:
    """Return the entries of a tensor on the CPU, with no copy unless it is a lazy conjugate."""
    return tensor.numpy(force=True)


def _own_copy(result: Tensor) -> Tensor:
    """Return a result in memory of its own, with the strides that the compiler has been told."""
    return result.clone(memory_format=torch.contiguous_format)


def _as_tensor(result: np.ndarray) -> Tensor:
    """Return a result from NumPy as an ordinary tensor, which unlike a view can be resized."""
    return _own_copy(torch.from_numpy(result))


def _view_jets(a: np.ndarray) -> Jets:
    return _kept_view_jets(a.shape[-1], a.dtype)


@lru_cache(maxsize=256)
def _kept_view_jets(n: int, dtype: np.dtype) -> Jets:
    """Return the arithmetic for an order and a type. Making it takes as long as a small `eigh`."""
    return _ViewJets(np.empty((0, n, n), dtype))


class _PickingJets(Jets):
    """Jets in a library that can pick members out of a stack, so that only those are redone."""

    def redone_unless(
        self, done: Mask, results: Array, function: Callable[..., Array], stacks: Sequence[Array]
    ) -> Array:
        if done.all():
            return results
        if not done.any():
            return function(*stacks)
        chosen = ~done[..., 0, 0]
        results[chosen] = function(*(stack[chosen] for stack in stacks))
        return results

    def where(self, condition: Mask, x: Array, otherwise: Callable[[], Array]) -> Array:
        return x if condition.all() else self.xp.where(condition, x, otherwise())


class _ViewJets(_PickingJets):
    """Jets in NumPy's views of tensors."""

    def eigh(self, a: Array) -> tuple[Array, Array]:
        # NumPy's would work in double precision, which takes twice as long.
        values, vectors = torch.linalg.eigh(torch.from_numpy(a))
        return values.numpy(), vectors.numpy()


class _TorchJets(_PickingJets):
    """Jets that work in place, since a pass over new memory costs a tenth of a product."""

    def multiply(self, x: Jet, y: Jet) -> Jet:
        if order_of(x) != 1:
            return super().multiply(x, y)
        product = x.new_empty(x.shape)
        torch.bmm(x[0], y[0], out=product[0])
        torch.bmm(x[0], y[1], out=product[1])
        product[1].baddbmm_(x[1], y[0])
        return product

    def added(self, total: Jet, weight: Array | float, x: Jet) -> Jet:
        if isinstance(weight, Tensor):
            return total.addcmul_(weight, x)
        return total.add_(x, alpha=weight)

    def shifted(self, x: Jet, amount: PerRow | PerMatrix | float) -> Jet:
        self.diagonal(x).add_(amount)
        return x

    def invert_value(self, x: Jet) -> Jet:
        inverse, failure = torch.linalg.inv_ex(x)
        return self.nan_unless(failure[..., None, None] == 0, inverse)
