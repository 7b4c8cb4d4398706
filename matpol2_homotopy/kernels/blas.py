"""SciPy's BLAS, for products in compiled code.

Its integers have 32 bits or 64, as SciPy was built. The kernels always pass the address of a 64-bit
one, where a little-endian machine finds the same 32-bit one too. So code that was compiled with one
build of SciPy, and kept on disk, is right with the other.
"""

import ctypes
import re
import sys
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.extending import get_cython_function_address
from scipy.linalg import cython_blas

from .primitives import POINTER, Builder, Value, call_by_name, primitive

# Compiled code calls it by this name, since an address could not be kept on disk.
_SYMBOL = "matpol2_dgemm"
# The type of dgemm, as a regular expression.
_SIGNATURE = r"void \({c}, {c}, {i}, {i}, {i}, {d}, {d}, {i}, {d}, {i}, {d}, {d}, {i}\)".format(
    c=r"char \*", i=r"(\w*int(32|64)?(_t)?|long|long long) \*", d=r"(\w+_d|double) \*"
)


def _address_of_dgemm() -> int | None:
    """Return the address of SciPy's dgemm if its signature is known, or else of a stand-in."""
    # Cython names each function's capsule by its signature.
    capsule = getattr(cython_blas, "__pyx_capi__", {}).get("dgemm")
    if sys.byteorder == "little" and re.search(_SIGNATURE, repr(capsule)):
        return get_cython_function_address(cython_blas.__name__, "dgemm")
    return ctypes.cast(_dgemm_by_numpy, ctypes.c_void_p).value


@ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 13)
def _dgemm_by_numpy(*arguments: Any) -> None:
    """Do by NumPy what `gemm` asks of dgemm. It takes the GIL, and some microseconds more."""
    _, _, n_address, _, _, _, y_address, _, x_address, _, beta_address, z_address, _ = arguments
    n = ctypes.c_int64.from_address(n_address).value
    beta = ctypes.c_double.from_address(beta_address).value
    x, y, z = (
        np.ctypeslib.as_array((ctypes.c_double * n * n).from_address(address))
        for address in (x_address, y_address, z_address)
    )
    with np.errstate(all="ignore"):
        z[...] = x @ y if beta == 0 else x @ y + beta * z


binding.add_symbol(_SYMBOL, _address_of_dgemm())


@primitive(types.none(POINTER, POINTER, POINTER, types.float64, types.int64))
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
