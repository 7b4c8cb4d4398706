"""All that is particular to JAX: its loops, and two primitives, since loops have no reverse mode.

One primitive is `hermitian.spectrum`. The other is `library.derivative`, whose operands are that
spectrum, A and the directions. For any function but `logm`, the spectrum is an empty array.
"""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

from ..programs.array_api import Array
from . import hermitian, library
from .jets import Jets, Kind, Mask, State


class _JaxJets(Jets):
    """Jets whose loops and branches JAX can trace."""

    def repeat(
        self, active: Callable[[State], Mask], step: Callable[[State], State], state: State
    ) -> State:
        return jax.lax.while_loop(lambda state: active(state).any(), step, state)

    def choose(self, index: Array, branches: Sequence[Callable[[], State]]) -> State:
        return jax.lax.switch(jnp.int32(index), branches)


class _CpuJets(_JaxJets):
    """Jets on the CPU, where leaving out single precision halves the time of the compilation."""

    widens_up_to = 16


#: The platforms that have double precision, whether or not the user's own arrays may have it.
_WITH_DOUBLE: dict[str, type[Jets]] = {"cpu": _CpuJets, "cuda": _JaxJets, "rocm": _JaxJets}


def _primitive(name: str, compute: Callable[..., Array], result: Callable[..., Any]) -> Primitive:
    """Define a primitive on stacks of matrices, from its code and its rule for types."""
    primitive = Primitive(name)
    compiled = jax.jit(primitive.bind, static_argnames="name")

    def run(*operands: Array, name: str) -> Array:
        with jax.disable_jit(False):
            return compiled(*operands, name=name)

    def lower(kind: Kind, has_double: bool, context: Any, *operands: Any, name: str) -> Any:
        rule = mlir.lower_fun(partial(compute, kind), multiple_results=False)
        with (
            jax.enable_x64(True) if has_double else nullcontext(),
            jax.default_matmul_precision("highest"),  # an accelerator's default is below single
            jax.numpy_rank_promotion("allow"),  # the strict modes are meant for the user's own code
            jax.numpy_dtype_promotion("standard"),
        ):
            return rule(context, *operands, name=name)

    primitive.def_abstract_eval(result)
    primitive.def_impl(run)
    mlir.register_lowering(primitive, partial(lower, _JaxJets, False))
    for platform, kind in _WITH_DOUBLE.items():
        mlir.register_lowering(primitive, partial(lower, kind, True), platform=platform)
    batching.primitive_batchers[primitive] = partial(_batched, primitive)
    return primitive


def _batched(
    primitive: Primitive, operands: Sequence[Array], axes: Sequence[int | None], name: str
) -> tuple[Array, int]:
    """Apply a primitive under `vmap`, whose axis becomes the first of every stack."""
    pairs = list(zip(operands, axes, strict=True))
    size = next(x.shape[axis] for x, axis in pairs if axis is not None)
    stacks = (
        jnp.broadcast_to(x, (size, *x.shape)) if axis is None else jnp.moveaxis(x, axis, 0)
        for x, axis in pairs
    )
    return primitive.bind(*stacks, name=name), 0


def _compute_derivative(kind: Kind, spectrum: Array, *matrices: Array, name: str) -> Array:
    return library.derivative(*matrices, name=name, kind=kind, spectrum=spectrum)


def _forward(
    operands: Sequence[Array], tangents: Sequence[Array], name: str
) -> tuple[Array, Array]:
    """Return a derivative and its tangent, which has a term for each matrix that changes."""
    spectrum, *matrices = operands
    first, *rest = (
        _derivative.bind(spectrum, *library.varied(matrices, k, tangent), name=name)
        for k, tangent in enumerate(tangents[1:])
        if not isinstance(tangent, ad.Zero)
    )
    return _derivative.bind(*operands, name=name), sum(rest, first)


def _transposed(cotangent: Array, *operands: Array, name: str) -> list[Array | None]:
    """Return the cotangent of the one direction that is not known, and None for the others."""
    turned = ad.instantiate_zeros(cotangent).mT
    known = (turned if ad.is_undefined_primal(x) else x for x in operands)
    gradient = _derivative.bind(*known, name=name).mT
    return [gradient if ad.is_undefined_primal(x) else None for x in operands]


_spectrum = _primitive(
    "hermitian_spectrum",
    lambda kind, a, name: hermitian.spectrum(a, kind),
    lambda a, name: a.update(shape=hermitian.spectrum_shape(a.shape)),
)
_derivative = _primitive(
    "matrix_function", _compute_derivative, lambda *operands, name: operands[-1]
)
ad.primitive_jvps[_derivative] = _forward
ad.primitive_transposes[_derivative] = _transposed


def _function(a: Array, name: str) -> Array:
    """Return a function of a square array in single or double precision."""
    constant = jax.lax.stop_gradient(a)
    spectrum = _spectrum.bind(constant, name=name) if name == "logm" else constant[..., :0, :]
    return _derivative.bind(spectrum, a, name=name)


evaluate = partial(library.evaluate, operation=jax.jit(_function, static_argnames="name"))


def may_need_report(value: Array) -> bool:
    """Tell whether a result is outside any trace, and may have an entry that is not finite."""
    return not isinstance(value, jax.core.Tracer) and library.may_need_report(value)
