"""Vectors of doubles, of any width, for code that Numba compiles.

Numba's own loops keep their sums in memory, and become good vector code only if their lengths are
constants, which would take a compilation for each order of matrix. A vector stays in registers,
several if need be. And the code, not the optimiser, fixes each rounding.

Vectors have + - * /, and their comparisons < <= == give masks, which have & | ~. Both are indexed
by lane. The functions of this module take them at any width. Those that make one out of something
else must be told the width, and so belong to a `Vectors`.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.extending import models, register_model

from .primitives import (
    POINTER,
    Builder,
    Signature,
    Value,
    call_by_name,
    primitive,
    register,
    shifted,
)

#: In compiled code, a double for each lane.
Vector: TypeAlias = Any
#: In compiled code, a truth value for each lane.
Mask: TypeAlias = Any

_INDEX = ir.IntType(32)
_ALIGNMENT = 8  # a vector may start at any double


class _LanesType(types.Type):
    """Numba's type of a vector or a mask."""

    def __init__(self, element: ir.Type, width: int) -> None:
        super().__init__(f"matpol2_lanes({width} x {element})")
        self.ir = ir.VectorType(element, width)


register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.ir))

#: It gives a signature from the types of the vector and the mask of one width.
_Template: TypeAlias = Callable[[_LanesType, _LanesType], Signature]
_AT_ANY_WIDTH: list[tuple[Callable[..., Any], _Template]] = []


class Vectors:
    """The vectors of one width. Make one for each width, before anything is compiled with it.

    Compiled code cannot look into this object, so give its primitives global names.

    Examples
    --------
    >>> import numba
    >>> splat = Vectors(4).splat
    >>> numba.njit(lambda x: sqrt(splat(x) + splat(7.0))[3])(2.0)
    3.0
    """

    def __init__(self, width: int) -> None:
        vector = _LanesType(ir.DoubleType(), width)
        mask = _LanesType(ir.IntType(1), width)
        _register_operators(vector, mask)
        for emit, template in _AT_ANY_WIDTH:
            register(emit, template(vector, mask), emit)

        @primitive(vector(types.float64))
        def splat(builder: Builder, x: Value) -> Value:
            """Return the vector with x in every lane."""
            first = builder.insert_element(ir.VectorType(x.type, width)(None), x, _INDEX(0))
            return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, width)(None))

        @primitive(vector(POINTER, types.intp))
        def load(builder: Builder, pointer: Value, offset: Value) -> Value:
            """Return the vector that starts `offset` doubles after the pointer."""
            return builder.load(_address(builder, pointer, offset, vector.ir), align=_ALIGNMENT)

        @primitive(mask(types.float64))
        def first_lanes(builder: Builder, count: Value) -> Value:
            """Return the mask of the first `count` lanes."""
            return builder.fcmp_ordered("<", vector.ir([*range(width)]), splat(builder, count))

        @primitive(mask(types.boolean))
        def all_if(builder: Builder, condition: Value) -> Value:
            """Return the mask of all lanes if the condition holds, and otherwise of none."""
            return splat(builder, condition)

        self.splat = splat
        self.load = load
        self.first_lanes = first_lanes
        self.all_if = all_if


def _register_operators(vector: _LanesType, mask: _LanesType) -> None:
    def comparison(symbol: str) -> Callable[..., Value]:
        return lambda builder, x, y: builder.fcmp_ordered(symbol, x, y)

    register(operator.add, vector(vector, vector), Builder.fadd)
    register(operator.sub, vector(vector, vector), Builder.fsub)
    register(operator.mul, vector(vector, vector), Builder.fmul)
    register(operator.truediv, vector(vector, vector), Builder.fdiv)
    register(operator.lt, mask(vector, vector), comparison("<"))
    register(operator.le, mask(vector, vector), comparison("<="))
    register(operator.eq, mask(vector, vector), comparison("=="))
    register(operator.and_, mask(mask, mask), Builder.and_)
    register(operator.or_, mask(mask, mask), Builder.or_)
    register(operator.invert, mask(mask), Builder.not_)
    register(operator.getitem, types.float64(vector, types.intp), Builder.extract_element)
    register(operator.getitem, types.boolean(mask, types.intp), Builder.extract_element)


def _at_any_width(template: _Template) -> Callable[[Callable[..., Any]], Any]:
    """Return a decorator that makes a function a primitive for each `Vectors` to come."""

    def decorate(emit: Callable[..., Any]) -> Any:
        _AT_ANY_WIDTH.append((emit, template))
        return emit

    return decorate


def _address(builder: Builder, pointer: Value, offset: Value, kind: ir.VectorType) -> Value:
    return builder.bitcast(shifted(builder, pointer, offset), kind.as_pointer())


def _intrinsic(builder: Builder, name: str, *vectors: Value) -> Value:
    kind = vectors[0].type
    return call_by_name(builder, f"llvm.{name}.v{kind.count}f64", kind, *vectors)


@_at_any_width(lambda vector, mask: types.none(POINTER, types.intp, vector))
def store(builder: Builder, pointer: Value, offset: Value, x: Value) -> None:
    """Write a vector, starting `offset` doubles after the pointer."""
    builder.store(x, _address(builder, pointer, offset, x.type), align=_ALIGNMENT)


@_at_any_width(lambda vector, mask: types.boolean(mask))
def some(builder: Builder, mask: Value) -> Value:
    """Return whether the mask has any lane."""
    bits = ir.IntType(mask.type.count)
    return builder.icmp_unsigned("!=", builder.bitcast(mask, bits), bits(0))


@_at_any_width(lambda vector, mask: vector(mask, vector, vector))
def where(builder: Builder, mask: Value, x: Value, y: Value) -> Value:
    """Return x in the lanes of the mask, and y in the others."""
    return builder.select(mask, x, y)


@_at_any_width(lambda vector, mask: vector(vector, vector, vector))
def multiply_add(builder: Builder, x: Value, y: Value, z: Value) -> Value:
    """Return x·y + z, rounded once if the processor can do that, and otherwise twice."""
    return _intrinsic(builder, "fmuladd", x, y, z)


@_at_any_width(lambda vector, mask: vector(vector, vector, vector))
def fma(builder: Builder, x: Value, y: Value, z: Value) -> Value:
    """Return x·y + z, rounded once, however slowly the processor does that."""
    return _intrinsic(builder, "fma", x, y, z)


@_at_any_width(lambda vector, mask: vector(vector))
def negated(builder: Builder, x: Value) -> Value:
    """Return −x."""
    return builder.fneg(x)


@_at_any_width(lambda vector, mask: vector(vector))
def absolute(builder: Builder, x: Value) -> Value:
    """Return |x|."""
    return _intrinsic(builder, "fabs", x)


@_at_any_width(lambda vector, mask: vector(vector))
def sqrt(builder: Builder, x: Value) -> Value:
    """Return the square roots."""
    return _intrinsic(builder, "sqrt", x)
