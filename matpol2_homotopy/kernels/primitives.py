"""Operations that are written in LLVM's instructions, for code that Numba compiles.

A primitive is defined with LLVM's builder as its first parameter. Compiled code calls it without
that argument, and gets the instructions that it emits. Another primitive passes its builder on.
"""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

from ..base.jit import jit, without_wrappers

Builder: TypeAlias = ir.IRBuilder
#: A value in LLVM's code, as a primitive sees its arguments.
Value: TypeAlias = ir.Value
#: Numba's types of a result and its arguments, written `result(first, second)`.
Signature: TypeAlias = Any
#: In compiled code, the address of a double. It is indexed like an array, with no check.
Pointer: TypeAlias = Any

POINTER = types.CPointer(types.float64)
#: Gives Numba's usual integer. For a literal one, it would compile a callee once for each value.
as_index = cast(Callable[[int], int], np.intp)

_internal = partial(jit, error_model="numpy", **without_wrappers())
#: Compiles a function that only compiled code calls. With no way in from Python, that is sooner.
inner = _internal()
#: The same, for a function that is copied into its callers.
inline = _internal(forceinline=True)


def register(function: Callable[..., Any], signature: Signature, emit: Callable[..., Any]) -> None:
    """Compile each call of a function or operator that fits the signature to what `emit` emits."""

    def typer(*given: Any) -> Signature:
        # Numba converts numbers as it needs to. Any other type must be the very one.
        for actual, formal in zip(given, signature.args, strict=True):
            if actual != formal and not isinstance(formal, types.Number | types.Boolean):
                return None
        return signature

    def lower(context: Any, builder: Builder, _: Signature, arguments: list[Value]) -> Value:
        _keep_compact(builder.function)
        return emit(builder, *arguments)

    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    parameters = [inspect.Parameter(f"x{i}", kind) for i in range(len(signature.args))]
    typer.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    type_callable(function)(lambda context: typer)
    lower_builtin(function, *signature.args)(lower)


def _keep_compact(function: ir.Function) -> None:
    """Ask LLVM not to unroll, which slows short loops, nor to inline, which slows compilation."""
    if "alwaysinline" not in function.attributes:
        function.attributes.add("optsize")
        function.attributes.add("noinline")


def primitive(signature: Signature) -> Callable[[Callable[..., Any]], Any]:
    """Return a decorator that makes a function a primitive with this signature."""

    def decorate(emit: Callable[..., Any]) -> Any:
        register(emit, signature, emit)
        return emit

    return decorate


def call_by_name(builder: Builder, name: str, result: ir.Type, *arguments: Value) -> Value:
    """Emit a call of one of LLVM's intrinsics, or of an external function."""
    function = builder.module.globals.get(name)
    if function is None:
        kind = ir.FunctionType(result, [argument.type for argument in arguments])
        function = ir.Function(builder.module, kind, name)
    return builder.call(function, arguments)


@primitive(POINTER(types.uintp))
def pointer_to(builder: Builder, address: Value) -> Value:
    """Return the pointer with this address."""
    return builder.inttoptr(address, ir.DoubleType().as_pointer())


@inline
def start_of(array: np.ndarray) -> Pointer:
    """Return a pointer to an array's first double. To pass it on costs no count of references."""
    return pointer_to(array.ctypes.data)


@primitive(POINTER(POINTER, types.intp))
def shifted(builder: Builder, pointer: Value, offset: Value) -> Value:
    """Return the pointer that lies `offset` doubles further on."""
    return builder.gep(pointer, [offset])


@primitive(types.none(types.float64[::1]))
def keep_alive(builder: Builder, array: Value) -> None:
    """Count as a use of the array. Numba frees it after its last one, whatever points into it."""
