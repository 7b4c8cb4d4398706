"""A scheme under `torch.compile`, whose first stage cannot read exact arithmetic.

That stage is given one call in place of the scheme. The later stages run the call, and see only its
products and sums.
"""

from uuid import uuid4
from weakref import WeakValueDictionary

import torch
from torch import Tensor

from .evaluate import SCHEMES_BY_ID, Evaluator

# A graph can hold a string, but not an evaluator. It is used only for as long as its scheme lives.
_EVALUATORS: WeakValueDictionary[str, Evaluator] = WeakValueDictionary()


def call(scheme: object, matrix: Tensor, identity: Tensor | None) -> Tensor:
    """Return a scheme's value, from code that the compiler is reading."""
    # PyTorch 2.9 can hand only a constant to `_key_of`. Taking the id ties the graph to the scheme.
    return _evaluate(_key_of(id(scheme)), matrix, identity)


@torch.compiler.assume_constant_result
def _key_of(scheme_id: int) -> str:
    """Return a new name for a scheme's evaluator. The compiler calls this once for each scheme."""
    key = uuid4().hex
    _EVALUATORS[key] = SCHEMES_BY_ID[scheme_id].evaluator
    return key


@torch.compiler.allow_in_graph
def _evaluate(key: str, matrix: Tensor, identity: Tensor | None) -> Tensor:
    return _EVALUATORS[key](matrix, identity)
