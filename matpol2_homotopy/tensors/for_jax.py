"""All that is particular to JAX: its loops, and one primitive, since they have no reverse mode.

The primitive is `library.derivative`. Its operands are A and the directions, all of one shape.
"""

from collections.abc import Callable, Sequence
from functools import partial

import jax
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

from ..programs.array_api import Array
from . import library
from .jets import Jets, Mask, State


class _JaxJets(Jets):
    """Jets whose loops and branches JAX can trace."""

    def repeat(
        self, active: Callable[[State], Mask], step: Callable[[State], State], state: State
    ) -> State:
        return jax.lax.while_loop(lambda state: active(state).any(), step, state)

    def choose(self, index: Array, branches: Sequence[Callable[[], State]]) -> State:
        return jax.lax.switch(jax.numpy.int32(index), branches)


def _derivative(*operands: Array, name: str) -> Array:
    """Compute the primitive."""
    with jax.default_matmul_precision("highest"):  # an accelerator's default is below single
        return library.derivative(*operands, name=name, kind=_JaxJets)


def _forward(
    operands: Sequence[Array], tangents: Sequence[Array], name: str
) -> tuple[Array, Array]:
    """Return the primitive's value and its tangent, which has a term for each operand."""
    first, *rest = (
        _primitive.bind(*library.varied(operands, k, tangent), name=name)
        for k, tangent in enumerate(tangents)
        if not isinstance(tangent, ad.Zero)
    )
    return _primitive.bind(*operands, name=name), sum(rest, first)


def _transposed(cotangent: Array, *operands: Array, name: str) -> list[Array | None]:
    """Return the cotangent of the one direction that is not known, and None for the others."""
    cotangent = ad.instantiate_zeros(cotangent)
    turned = (cotangent if ad.is_undefined_primal(x) else x.mT for x in operands)
    value = _primitive.bind(*turned, name=name)
    return [value if ad.is_undefined_primal(x) else None for x in operands]


def _batched(operands: Sequence[Array], axes: Sequence[int | None], name: str) -> tuple[Array, int]:
    """Apply the primitive under `vmap`, whose axis becomes the first of the stack."""
    stacks = (
        x if axis is None else jax.numpy.moveaxis(x, axis, 0)
        for x, axis in zip(operands, axes, strict=True)
    )
    return _primitive.bind(*jax.numpy.broadcast_arrays(*stacks), name=name), 0


_primitive = Primitive("matrix_function")
_primitive.def_impl(jax.jit(_derivative, static_argnames="name"))
_primitive.def_abstract_eval(lambda *operands, name: operands[-1])
mlir.register_lowering(_primitive, mlir.lower_fun(_derivative, multiple_results=False))
ad.primitive_jvps[_primitive] = _forward
ad.primitive_transposes[_primitive] = _transposed
batching.primitive_batchers[_primitive] = _batched

evaluate = partial(library.evaluate, operation=_primitive.bind)


def is_traced(array: Array) -> bool:
    """Tell whether the entries of an array are out of Python's reach."""
    return isinstance(array, jax.core.Tracer)
