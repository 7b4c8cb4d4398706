"""Vectors of doubles, bare pointers and BLAS, for code that Numba compiles.

Numba's own loops become good vector code only if their lengths are constants, which would take a
compilation for each order of matrix. And here the code, not the optimiser, fixes each rounding.

Vectors have + - * / and indexing. The comparisons < <= == give a mask, which is 1 in the lanes
where they hold and 0 in the others. So the product of two masks is their "and".
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import infer_global, make_concrete_template
from numba.extending import get_cython_function_address, lower_builtin, models, register_model

from ..base.jit import jit

#: The doubles in a vector. A processor with narrower registers takes several for one.
WIDTH = 8

_internal = partial(jit, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)
#: For functions that only compiled code calls. They compile sooner with no way in from Python.
inner, inline = _internal(), _internal(forceinline=True)


class _VectorType(types.Type):
    pass


_VECTOR, _POINTER = _VectorType("matpol2_vector"), types.CPointer(types.float64)
_IR, _BYTES = ir.VectorType(ir.DoubleType(), WIDTH), 8
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _IR))
_DGEMM = "matpol2_dgemm"  # by a name, since an address could not be cached
binding.add_symbol(_DGEMM, get_cython_function_address("scipy.linalg.cython_blas", "dgemm"))


def _primitive(signature: Any, key: Any = None) -> Callable[[Callable[..., Any]], Any]:
    """Compile a call of a function, or of `key`, to what the function emits with LLVM's builder."""

    def register(emit: Callable[..., Any]) -> Any:
        def lower(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            builder.function.attributes.add("optsize")  # short loops only lose by being unrolled
            return emit(builder, *arguments)

        name = key or emit
        infer_global(name, types.Function(make_concrete_template(emit.__name__, name, [signature])))
        lower_builtin(name, *signature.args)(lower)
        return emit

    return register


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [x.type for x in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _bits(builder: Any, mask: Any) -> Any:
    return builder.fcmp_unordered("!=", mask, _IR(None))


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, x, y: builder.uitofp(builder.fcmp_ordered(symbol, x, y), _IR)


for _key, _emit in {
    operator.add: ir.IRBuilder.fadd,
    operator.sub: ir.IRBuilder.fsub,
    operator.mul: ir.IRBuilder.fmul,
    operator.truediv: ir.IRBuilder.fdiv,
    operator.lt: _comparison("<"),
    operator.le: _comparison("<="),
    operator.eq: _comparison("=="),
}.items():
    _primitive(_VECTOR(_VECTOR, _VECTOR), _key)(_emit)
_primitive(types.float64(_VECTOR, types.intp), operator.getitem)(ir.IRBuilder.extract_element)


@_primitive(_VECTOR(types.float64))
def splat(builder: Any, x: Any) -> Any:
    """x in every lane."""
    first = builder.insert_element(ir.VectorType(x.type, WIDTH)(None), x, cgutils.int32_t(0))
    return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, WIDTH)(None))


@_primitive(_VECTOR(types.float64))
def first_lanes(builder: Any, count: Any) -> Any:
    """A mask of so many."""
    return _comparison("<")(builder, _IR([*range(WIDTH)]), splat(builder, count))


@_primitive(_VECTOR(_VECTOR, _VECTOR, _VECTOR))
def where(builder: Any, mask: Any, x: Any, y: Any) -> Any:
    return builder.select(_bits(builder, mask), x, y)


@_primitive(types.boolean(_VECTOR))
def some(builder: Any, mask: Any) -> Any:
    """Whether any lane is not zero."""
    return cgutils.is_not_null(builder, builder.bitcast(_bits(builder, mask), ir.IntType(WIDTH)))


@_primitive(_VECTOR(_VECTOR, _VECTOR, _VECTOR))
def multiply_add(builder: Any, x: Any, y: Any, z: Any) -> Any:
    """x·y + z, with one rounding if the processor can."""
    return _call(builder, f"llvm.fmuladd.v{WIDTH}f64", _IR, x, y, z)


@_primitive(_VECTOR(_VECTOR, _VECTOR))
def product_error(builder: Any, x: Any, y: Any) -> Any:
    """What rounding takes from x·y."""
    return _call(builder, f"llvm.fma.v{WIDTH}f64", _IR, x, y, builder.fneg(builder.fmul(x, y)))


@_primitive(_POINTER(types.uintp))
def pointer_to(builder: Any, address: Any) -> Any:
    return builder.inttoptr(address, ir.DoubleType().as_pointer())


@_primitive(_POINTER(_POINTER, types.intp))
def shifted(builder: Any, pointer: Any, offset: Any) -> Any:
    return builder.gep(pointer, [offset])


@_primitive(types.none(types.float64[::1]))
def keep(builder: Any, array: Any) -> None:
    """Numba frees an array after its last use, and a pointer into it is no use. This is one."""


def _vector_at(builder: Any, pointer: Any, offset: Any) -> Any:
    return builder.bitcast(shifted(builder, pointer, offset), _IR.as_pointer())


@_primitive(_VECTOR(_POINTER, types.intp))
def load(builder: Any, pointer: Any, offset: Any) -> Any:
    return builder.load(_vector_at(builder, pointer, offset), align=_BYTES)


@_primitive(types.none(_POINTER, types.intp, _VECTOR))
def store(builder: Any, pointer: Any, offset: Any, vector: Any) -> None:
    builder.store(vector, _vector_at(builder, pointer, offset), align=_BYTES)


def _strided(builder: Any, pointer: Any, stride: Any, mask: Any) -> tuple[Any, Any, Any]:
    """The addresses, their alignment and the mask, as LLVM's gather and scatter take them."""
    lanes = ir.VectorType(stride.type, WIDTH)([_BYTES * lane for lane in range(WIDTH)])
    start = splat(builder, builder.ptrtoint(pointer, stride.type))
    addresses = builder.add(start, builder.mul(splat(builder, stride), lanes))
    pointers = builder.inttoptr(addresses, ir.VectorType(pointer.type, WIDTH))
    return pointers, cgutils.int32_t(_BYTES), _bits(builder, mask)


@_primitive(_VECTOR(_POINTER, types.intp, _VECTOR))
def gather(builder: Any, pointer: Any, stride: Any, mask: Any) -> Any:
    """pointer[lane·stride] in the lanes of the mask. The others are zero, and touch no memory."""
    name = f"llvm.masked.gather.v{WIDTH}f64.v{WIDTH}p0"
    return _call(builder, name, _IR, *_strided(builder, pointer, stride, mask), _IR(None))


@_primitive(types.none(_POINTER, types.intp, _VECTOR, _VECTOR))
def scatter(builder: Any, pointer: Any, stride: Any, mask: Any, vector: Any) -> None:
    name = f"llvm.masked.scatter.v{WIDTH}f64.v{WIDTH}p0"
    _call(builder, name, ir.VoidType(), vector, *_strided(builder, pointer, stride, mask))


@_primitive(types.none(_POINTER, _POINTER, _POINTER, types.float64, types.int32, types.int32))
def gemm(builder: Any, z: Any, x: Any, y: Any, beta: Any, n: Any, pitch: Any) -> None:
    """z = x·y + beta·z by BLAS, for n rows of `pitch` doubles. Only n columns of x are read."""
    numbers = cgutils.int8_t(ord("N")), ir.DoubleType()(1), beta, n, pitch
    no, one, beta, n, pitch = (cgutils.alloca_once_value(builder, x) for x in numbers)
    transposed = no, no, pitch, n, n, one, y, pitch, x, pitch, beta, z, pitch  # Fortran's order
    _call(builder, _DGEMM, ir.VoidType(), *transposed)
