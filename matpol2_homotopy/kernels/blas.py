"""SciPy's BLAS, for products in compiled code."""

from llvmlite import binding, ir
from numba import types
from numba.extending import get_cython_function_address

from .primitives import POINTER, Builder, Value, call_by_name, primitive

# Compiled code calls it by this name, since an address could not be kept on disk.
_SYMBOL = "matpol2_dgemm"
binding.add_symbol(_SYMBOL, get_cython_function_address("scipy.linalg.cython_blas", "dgemm"))


@primitive(types.none(POINTER, POINTER, POINTER, types.float64, types.int32))
def gemm(builder: Builder, z: Value, x: Value, y: Value, beta: Value, n: Value) -> None:
    """Set z = x·y + beta·z, for matrices of order n in C order."""
    plain = _by_reference(builder, ir.IntType(8)(ord("N")))
    alpha = _by_reference(builder, ir.DoubleType()(1))
    beta = _by_reference(builder, beta)
    n = _by_reference(builder, n)
    # Fortran sees the transposes, so the factors change places.
    arguments = plain, plain, n, n, n, alpha, y, n, x, n, beta, z, n
    call_by_name(builder, _SYMBOL, ir.VoidType(), *arguments)


def _by_reference(builder: Builder, value: Value) -> Value:
    """Return the address of a copy of the value, which is how Fortran takes it."""
    with builder.goto_entry_block():  # in a loop, the stack would grow with each turn
        address = builder.alloca(value.type)
    builder.store(value, address)
    return address
