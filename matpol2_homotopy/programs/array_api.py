"""Arrays of other libraries, such as PyTorch and JAX, through the array API standard.

Only the library's own operations touch them, so they stay on their device and gradients flow.
"""

import operator
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from array_api_compat import array_namespace, device, is_array_api_obj

from ..arithmetic.ieee import Precision
from ..base.errors import InputError
from .arrays import order
from .passes import Product, last_reads, operations
from .program import ARGUMENT, IDENTITY, Program


def conforms(matrix: Any) -> bool:
    """Whether it is an array of the standard, and not NumPy's."""
    return not isinstance(matrix, (np.ndarray, np.generic)) and is_array_api_obj(matrix)


def _floats(matrix: Any) -> dict[str, Any]:
    """The floating-point types that its device has, by name."""
    info = array_namespace(matrix).__array_namespace_info__()
    return info.dtypes(device=device(matrix), kind=("real floating", "complex floating"))


def has_double(matrix: Any) -> bool:
    """Whether its device has double precision."""
    return "float64" in _floats(matrix)


def as_floating(matrix: Any) -> Any:
    """A square array of floats. Integers become the widest that the device has."""
    xp = array_namespace(matrix)
    order(matrix.shape)
    if xp.isdtype(matrix.dtype, ("real floating", "complex floating")):
        return matrix
    if not xp.isdtype(matrix.dtype, ("bool", "integral")):
        raise InputError(f"the matrix must hold numbers, not {matrix.dtype}")
    return xp.astype(matrix, _floats(matrix).get("float64", xp.float32))


def identity(matrix: Any) -> Any:
    """The identity of its shape, type and device."""
    xp = array_namespace(matrix)
    unit = xp.eye(matrix.shape[-1], dtype=matrix.dtype, device=device(matrix))
    return xp.broadcast_to(unit, matrix.shape)


def precision(matrix: Any) -> Precision:
    """The format in which an array of floats is evaluated. Half precision is done in single."""
    bits = array_namespace(matrix).finfo(matrix.dtype).bits
    return "single" if bits <= 32 else "double"


def widened(matrix: Any) -> Any:
    """An array of floats in the type that it is evaluated in."""
    xp = array_namespace(matrix)
    bits = 32 if precision(matrix) == "single" else 64
    name = f"complex{2 * bits}" if xp.isdtype(matrix.dtype, "complex floating") else f"float{bits}"
    return xp.astype(matrix, getattr(xp, name), copy=False)


def narrowed(value: Any, like: Any) -> Any:
    """Back in the type of the matrix, unless only the value is complex."""
    xp = array_namespace(value)
    is_complex = [xp.isdtype(x.dtype, "complex floating") for x in (value, like)]
    return xp.astype(value, like.dtype) if is_complex[0] == is_complex[1] else value


def roundoff(matrix: Any) -> float:
    """The unit roundoff of an array of the standard; 0 for any other matrix."""
    return float(array_namespace(matrix).finfo(matrix.dtype).eps) / 2 if conforms(matrix) else 0.0


def run(program: Program, weights: Sequence[Any], matrix: Any, unit: Any, fits_single: bool) -> Any:
    """The value in the matrix's type, or in its complex type if a weight is complex."""
    xp = array_namespace(matrix)
    is_real = not any(isinstance(weight, complex) for weight in weights)
    working = xp.result_type(matrix.dtype, xp.float32 if is_real else xp.complex64)
    result = matrix.dtype if is_real else working
    if not fits_single and precision(matrix) == "single":
        if has_double(matrix):
            working = xp.result_type(working, xp.float64)
        else:
            cause = "a coefficient is beyond the range of single precision, all that the device has"
            warnings.warn(f'{cause}; plan with precision="single"', RuntimeWarning, stacklevel=4)
    matrix, unit = (xp.astype(x, working, copy=False) for x in (matrix, unit))
    return xp.astype(evaluate(program, weights, matrix, unit), result)


def evaluate(
    program: Program,
    weights: Sequence[Any],
    matrix: Any,
    unit: Any,
    multiply: Callable[[Any, Any], Any] = operator.matmul,
    added: Callable[[Any, Any, Any], Any] = lambda total, weight, x: total + weight * x,
) -> Any:
    """The value, with no node kept past its last use. `added` may use up its total."""
    listed, nodes = operations(program, weights), {ARGUMENT: matrix, IDENTITY: unit}
    last_read = last_reads(listed)
    for i, operation in enumerate(listed):
        if isinstance(operation, Product):
            nodes[operation.output] = multiply(nodes[operation.left], nodes[operation.right])
        else:
            for name, terms in operation.sums.items():
                (node, weight), *rest = terms.items()
                nodes[name] = weight * nodes[node]
                for node, weight in rest:
                    nodes[name] = added(nodes[name], weight, nodes[node])
        nodes = {node: x for node, x in nodes.items() if last_read.get(node) != i}
    return nodes[listed[-1].writes[0]]
