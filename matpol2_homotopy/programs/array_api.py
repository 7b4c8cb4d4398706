"""Arrays of other libraries, such as PyTorch and JAX, through the array API standard.

Only the library's own operations touch them, so they stay on their device and gradients flow.
"""

import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from array_api_compat import array_namespace, device, is_array_api_obj, is_jax_array, is_torch_array

from ..arithmetic.ieee import Precision
from ..base.errors import InputError
from .arrays import order
from .passes import Product, last_reads, operations
from .program import ARGUMENT, IDENTITY, Program

#: An array of any library of the standard, which has no class that they share.
Array: TypeAlias = Any
#: The type of such an array's entries.
DType: TypeAlias = Any


def conforms(matrix: object) -> bool:
    """Tell whether an object is an array of the standard, and not NumPy's."""
    return not isinstance(matrix, (np.ndarray, np.generic)) and is_array_api_obj(matrix)


def is_being_compiled(matrix: object) -> bool:
    """Tell whether an object is a tensor in code that `torch.compile` is reading."""
    torch = sys.modules.get("torch")
    if torch is None:
        return False
    return torch.compiler.is_dynamo_compiling() and isinstance(matrix, torch.Tensor)


def _floats(matrix: Array) -> dict[str, DType]:
    """Return the floating-point types that an array's device has, by name."""
    info = array_namespace(matrix).__array_namespace_info__()
    return info.dtypes(device=device(matrix), kind=("real floating", "complex floating"))


def has_double(matrix: Array) -> bool:
    """Tell whether an array's device has double precision."""
    return "float64" in _floats(matrix)


def is_complex(matrix: Array) -> bool:
    """Tell whether an array has a complex type."""
    return array_namespace(matrix).isdtype(matrix.dtype, "complex floating")


def as_floating(matrix: Array) -> Array:
    """Return a square array as floats. Integers become the widest that the device has."""
    xp = array_namespace(matrix)
    order(matrix.shape)  # refuses any other shape
    if xp.isdtype(matrix.dtype, ("real floating", "complex floating")):
        return matrix
    if not xp.isdtype(matrix.dtype, ("bool", "integral")):
        raise InputError(f"the matrix must hold numbers, not {matrix.dtype}")
    return xp.astype(matrix, _floats(matrix).get("float64", xp.float32))


def identity(matrix: Array) -> Array:
    """Return the identity in the shape, type and device of an array."""
    xp = array_namespace(matrix)
    unit = xp.eye(matrix.shape[-1], dtype=matrix.dtype, device=device(matrix))
    return xp.broadcast_to(unit, matrix.shape)


def precision(matrix: Array) -> Precision:
    """Return the format in which an array of floats is evaluated. Half is done in single."""
    bits = array_namespace(matrix).finfo(matrix.dtype).bits
    return "single" if bits <= 32 else "double"


def converted(matrix: Array, to: Precision, make_complex: bool = False) -> Array:
    """Return an array of floats in a precision, as a copy only if need be.

    The type is named outright, since JAX's strict mode refuses to promote one type to another.
    """
    xp = array_namespace(matrix)
    if make_complex or is_complex(matrix):
        dtype = xp.complex64 if to == "single" else xp.complex128
    else:
        dtype = xp.float32 if to == "single" else xp.float64
    return xp.astype(matrix, dtype, copy=False)


def widened(matrix: Array) -> Array:
    """Return an array of floats in the type that it is evaluated in."""
    return converted(matrix, precision(matrix))


def narrowed(value: Array, like: Array) -> Array:
    """Return a value in the type of the matrix that it came from, unless only it is complex."""
    if is_complex(value) != is_complex(like):
        return value
    return array_namespace(value).astype(value, like.dtype)


def roundoff(matrix: object) -> float:
    """Return the unit roundoff of an array of the standard, and 0 for any other matrix."""
    if not conforms(matrix):
        return 0.0
    array: Array = matrix
    return float(array_namespace(array).finfo(array.dtype).eps) / 2


def product(x: Array, y: Array) -> Array:
    """Return X·Y as accurately as its type allows, whatever the library's settings are."""
    if is_torch_array(x):
        from . import torch_products

        return torch_products.product(x, y)
    if is_jax_array(x):
        return array_namespace(x).matmul(x, y, precision="highest")
    return x @ y


def run(
    program: Program, weights: Sequence[complex], matrix: Array, unit: Array, fits_single: bool
) -> Array:
    """Return a program's value in the matrix's type, or its complex type if a weight is complex.

    Weights that do not fit single precision are applied in double, if the device has that.
    """
    xp = array_namespace(matrix)
    is_real = not any(isinstance(weight, complex) for weight in weights)
    working = precision(matrix)
    if working == "single" and not fits_single:
        if has_double(matrix):
            working = "double"
        else:
            cause = "a coefficient is beyond the range of single precision, all that the device has"
            warnings.warn(f'{cause}; plan with precision="single"', RuntimeWarning, stacklevel=4)
    argument = converted(matrix, working, make_complex=not is_real)
    unit = xp.astype(unit, argument.dtype, copy=False)
    value = evaluate(program, weights, argument, unit)
    if is_real:
        return xp.astype(value, matrix.dtype)
    return converted(value, precision(matrix))


def _added(total: Array, weight: complex, x: Array) -> Array:
    return total + weight * x


def evaluate(
    program: Program,
    weights: Sequence[complex],
    matrix: Array,
    unit: Array,
    multiply: Callable[[Array, Array], Array] = product,
    added: Callable[[Array, complex, Array], Array] = _added,
) -> Array:
    """Return a program's value, holding as few arrays as it can.

    `Program.run` is the plain definition, for any ring. This follows the order of `operations`
    instead, drops each node after its last use, and lets `added(total, weight, x)` work in place.
    """
    listed = operations(program, weights)
    last_read = last_reads(listed)
    nodes = {ARGUMENT: matrix, IDENTITY: unit}
    for i, operation in enumerate(listed):
        if isinstance(operation, Product):
            nodes[operation.output] = multiply(nodes[operation.left], nodes[operation.right])
        else:
            for name, terms in operation.sums.items():
                (node, weight), *rest = terms.items()
                nodes[name] = weight * nodes[node]  # a new array, even if the weight is 1
                for node, weight in rest:
                    nodes[name] = added(nodes[name], weight, nodes[node])
        nodes = {node: x for node, x in nodes.items() if last_read.get(node) != i}
    return nodes[listed[-1].writes[0]]
