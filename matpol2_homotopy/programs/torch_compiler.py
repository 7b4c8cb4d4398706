"""A scheme under `torch.compile`, whose first stage cannot read exact arithmetic.

That stage is given one call in place of the scheme. The later stages run the call, and see only its
products and sums.
"""

from typing import Protocol
from uuid import uuid4
from weakref import WeakValueDictionary

import torch
from torch import Tensor

from .evaluate import Evaluator


class _HasEvaluator(Protocol):
    """What is needed of a scheme, which belongs to a higher layer."""

    @property
    def evaluator(self) -> Evaluator: ...


# A graph can hold a string, but not an evaluator. It is used only for as long as its scheme lives.
_EVALUATORS: WeakValueDictionary[str, Evaluator] = WeakValueDictionary()


def call(scheme: _HasEvaluator, matrix: Tensor, identity: Tensor | None) -> Tensor:
    """Return a scheme's value, from code that the compiler is reading."""
    return _evaluate(_key_of(scheme), matrix, identity)


@torch.compiler.assume_constant_result
def _key_of(scheme: _HasEvaluator) -> str:
    """Return a new name for a scheme's evaluator. The compiler calls this once for each scheme."""
    key = uuid4().hex
    _EVALUATORS[key] = scheme.evaluator
    return key


@torch.compiler.allow_in_graph
def _evaluate(key: str, matrix: Tensor, identity: Tensor | None) -> Tensor:
    return _EVALUATORS[key](matrix, identity)
