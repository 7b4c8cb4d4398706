"""All that is particular to JAX: its loops, and one primitive, since they have no reverse mode."""

from functools import partial
from typing import Any

import jax
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

from . import library
from .jets import Jets


class _JaxJets(Jets):
    def repeat(self, active: Any, step: Any, state: Any) -> Any:
        return jax.lax.while_loop(lambda state: active(state).any(), step, state)

    def choose(self, index: Any, branches: Any) -> Any:
        return jax.lax.switch(jax.numpy.int32(index), branches)


def _derivative(*operands: Any, name: str) -> Any:
    with jax.default_matmul_precision("highest"):  # an accelerator's default is below single
        return library.derivative(*operands, name=name, kind=_JaxJets)


def _forward(operands: Any, tangents: Any, name: str) -> Any:
    first, *rest = (
        _primitive.bind(*library.varied(operands, k, tangent), name=name)
        for k, tangent in enumerate(tangents)
        if not isinstance(tangent, ad.Zero)
    )
    return _primitive.bind(*operands, name=name), sum(rest, first)


def _transposed(cotangent: Any, *operands: Any, name: str) -> Any:
    linear, cotangent = [*map(ad.is_undefined_primal, operands)], ad.instantiate_zeros(cotangent)
    turned = (cotangent if unknown else x.mT for x, unknown in zip(operands, linear, strict=True))
    value = _primitive.bind(*turned, name=name)
    return [value if unknown else None for unknown in linear]


def _batched(operands: Any, axes: Any, name: str) -> Any:
    pairs = zip(operands, axes, strict=True)
    stacks = (x if axis is None else jax.numpy.moveaxis(x, axis, 0) for x, axis in pairs)
    return _primitive.bind(*jax.numpy.broadcast_arrays(*stacks), name=name), 0


_primitive = Primitive("matrix_function")
_primitive.def_impl(jax.jit(_derivative, static_argnames="name"))
_primitive.def_abstract_eval(lambda *operands, name: operands[-1])
mlir.register_lowering(_primitive, mlir.lower_fun(_derivative, multiple_results=False))
ad.primitive_jvps[_primitive] = _forward
ad.primitive_transposes[_primitive] = _transposed
batching.primitive_batchers[_primitive] = _batched

evaluate = partial(library.evaluate, operation=_primitive.bind)


def is_traced(array: Any) -> bool:
    return isinstance(array, jax.core.Tracer)
