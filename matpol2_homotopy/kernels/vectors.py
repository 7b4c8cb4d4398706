"""Vectors of doubles, bare pointers and BLAS, for code that Numba compiles.

Numba's own loops become good vector code only if their lengths are constants, which would take a
compilation for each order of matrix. And here the code, not the optimiser, fixes each rounding.

Vectors have + - * /, and their comparisons < <= == give masks, which have & | ~. Both are indexed
by lane.
"""

import operator
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import infer_global, make_concrete_template
from numba.extending import get_cython_function_address, lower_builtin, models, register_model

from ..base.jit import jit

#: The doubles in a vector. It takes several registers, which share the cost of loops and calls.
WIDTH = 16
UNROLLED_UP_TO = 4

_internal = partial(jit, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)
#: For functions that only compiled code calls. They compile sooner with no way in from Python.
inner, inline = _internal(), _internal(forceinline=True)


class _LanesType(types.Type):
    def __init__(self, element: Any) -> None:
        super().__init__(f"matpol2_lanes({element})")
        self.ir = ir.VectorType(element, WIDTH)


register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.ir))
_VECTOR, _MASK = _LanesType(ir.DoubleType()), _LanesType(ir.IntType(1))
_POINTER, _IR, _BYTES = types.CPointer(types.float64), _VECTOR.ir, 8
_DGEMM = "matpol2_dgemm"  # by a name, since an address could not be cached
binding.add_symbol(_DGEMM, get_cython_function_address("scipy.linalg.cython_blas", "dgemm"))


def _primitive(signature: Any, key: Any = None) -> Callable[[Callable[..., Any]], Any]:
    """Compile a call of a function, or of `key`, to what the function emits with LLVM's builder."""

    def register(emit: Callable[..., Any]) -> Any:
        def lower(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            # Unrolling would slow the short loops, and inlining the compilation.
            attributes = builder.function.attributes
            for attribute in () if "alwaysinline" in attributes else ("optsize", "noinline"):
                attributes.add(attribute)
            return emit(builder, *arguments)

        name = key or emit
        infer_global(name, types.Function(make_concrete_template(emit.__name__, name, [signature])))
        lower_builtin(name, *signature.args)(lower)
        return emit

    return register


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [x.type for x in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, x, y: builder.fcmp_ordered(symbol, x, y)


for _key, _signature, _emit in [
    (operator.add, _VECTOR(_VECTOR, _VECTOR), ir.IRBuilder.fadd),
    (operator.sub, _VECTOR(_VECTOR, _VECTOR), ir.IRBuilder.fsub),
    (operator.mul, _VECTOR(_VECTOR, _VECTOR), ir.IRBuilder.fmul),
    (operator.truediv, _VECTOR(_VECTOR, _VECTOR), ir.IRBuilder.fdiv),
    (operator.lt, _MASK(_VECTOR, _VECTOR), _comparison("<")),
    (operator.le, _MASK(_VECTOR, _VECTOR), _comparison("<=")),
    (operator.eq, _MASK(_VECTOR, _VECTOR), _comparison("==")),
    (operator.and_, _MASK(_MASK, _MASK), ir.IRBuilder.and_),
    (operator.or_, _MASK(_MASK, _MASK), ir.IRBuilder.or_),
    (operator.invert, _MASK(_MASK), ir.IRBuilder.not_),
    (operator.getitem, types.float64(_VECTOR, types.intp), ir.IRBuilder.extract_element),
    (operator.getitem, types.boolean(_MASK, types.intp), ir.IRBuilder.extract_element),
]:
    _primitive(_signature, _key)(_emit)


@_primitive(_VECTOR(types.float64))
def splat(builder: Any, x: Any) -> Any:
    """x in every lane."""
    first = builder.insert_element(ir.VectorType(x.type, WIDTH)(None), x, cgutils.int32_t(0))
    return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, WIDTH)(None))


@_primitive(_MASK(types.float64))
def first_lanes(builder: Any, count: Any) -> Any:
    return builder.fcmp_ordered("<", _IR([*range(WIDTH)]), splat(builder, count))


@_primitive(_MASK(types.boolean))
def all_if(builder: Any, condition: Any) -> Any:
    return splat(builder, condition)


@_primitive(types.boolean(_MASK))
def some(builder: Any, mask: Any) -> Any:
    return cgutils.is_not_null(builder, builder.bitcast(mask, ir.IntType(WIDTH)))


@_primitive(_VECTOR(_MASK, _VECTOR, _VECTOR))
def where(builder: Any, mask: Any, x: Any, y: Any) -> Any:
    return builder.select(mask, x, y)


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


@_primitive(types.none(_POINTER, _POINTER, _POINTER, types.intp))
def unrolled_product(builder: Any, z: Any, x: Any, y: Any, n: Any) -> None:
    """z = x·y with no loop, for matrices of vectors whose order is at most UNROLLED_UP_TO."""
    for order in range(1, UNROLLED_UP_TO + 1):
        at = [[n.type((i * order + j) * WIDTH) for j in range(order)] for i in range(order)]
        with builder.if_then(builder.icmp_signed("==", n, n.type(order))):
            for row in at:
                sums = [_IR(None)] * order
                for k, j in product(range(order), repeat=2):
                    factors = load(builder, x, row[k]), load(builder, y, at[k][j])
                    sums[j] = multiply_add(builder, *factors, sums[j])
                for offset, total in zip(row, sums, strict=True):
                    store(builder, z, offset, total)


@_primitive(types.none(_POINTER, types.intp, _POINTER, types.intp, _MASK))
def copy_lanes(builder: Any, y: Any, y_step: Any, x: Any, x_step: Any, mask: Any) -> None:
    """y[lane·y_step] = x[lane·x_step] in the lanes of a mask. A gather and a scatter are slower."""

    def copy(lane: Any) -> None:
        value = builder.load(shifted(builder, x, builder.mul(lane, x_step)))
        builder.store(value, shifted(builder, y, builder.mul(lane, y_step)))

    with builder.if_else(some(builder, builder.not_(mask))) as (partly, wholly):
        with (
            partly,
            cgutils.for_range(builder, x_step.type(WIDTH)) as loop,
            builder.if_then(builder.extract_element(mask, loop.index)),
        ):
            copy(loop.index)
        with wholly:
            for lane in range(WIDTH):
                copy(x_step.type(lane))


@_primitive(types.none(_POINTER, _POINTER, _POINTER, types.float64, types.int32))
def gemm(builder: Any, z: Any, x: Any, y: Any, beta: Any, n: Any) -> None:
    """z = x·y + beta·z by BLAS, for matrices of order n. Fortran sees their transposes."""
    numbers = cgutils.int8_t(ord("N")), ir.DoubleType()(1), beta, n
    no, one, beta, n = (cgutils.alloca_once_value(builder, number) for number in numbers)
    _call(builder, _DGEMM, ir.VoidType(), no, no, n, n, n, one, y, n, x, n, beta, z, n)
