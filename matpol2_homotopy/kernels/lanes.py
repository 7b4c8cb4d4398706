"""A Numba type for eight doubles side by side, which the processor works on at once.

Numba's loops would keep their sums in memory. These stay in registers, and LLVM splits them where
the registers are narrower. Every operation rounds as IEEE 754 says; none is fused or reordered.
With the wider vectors of `programs.vectors`, the tracker's tapes take half as long again, or more.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("matpol2_lanes")


_LANES = _Lanes()
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [row])


@intrinsic
def load(_: Any, memory: Any, row: Any) -> Any:
    """A row of a contiguous array of doubles that is WIDTH wide."""
    return _LANES(memory, row), lambda *call: call[1].load(_address(*call), align=8)


@intrinsic
def store(_: Any, memory: Any, row: Any, value: Any) -> Any:
    """The reverse of `load`."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return types.void(memory, row, value), write


@intrinsic
def repeated(_: Any, value: Any) -> Any:
    """One double in every lane."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.Constant(_VECTOR, None)
        for lane in range(WIDTH):
            vector = builder.insert_element(vector, arguments[0], ir.IntType(32)(lane))
        return vector

    return _LANES(types.float64), write


def _call(name: str, builder: Any, arguments: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(arguments))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, arguments)


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c, rounded once."""
    return _LANES(a, b, c), lambda *call: _call("fma", call[1], call[3])


@intrinsic
def sqrt(_: Any, a: Any) -> Any:
    """The square roots."""
    return _LANES(a), lambda *call: _call("sqrt", call[1], call[3])


def _define(operation: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        return _LANES(a, b), lambda *call: getattr(call[1], instruction)(*call[3])

    overload(operation)(lambda a, b: (lambda a, b: apply(a, b)) if a == b == _LANES else None)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
