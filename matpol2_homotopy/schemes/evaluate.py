"""Evaluation of a program at a matrix."""

import operator
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..exact import Exact
from .program import Program


def evaluate(program: Program, weights: Sequence[Exact], matrix: Any, identity: Any = None) -> Any:
    """The program's value at `matrix`, in exactly `program.products` matrix products."""
    if identity is None:
        matrix = np.asarray(matrix)
        identity = np.eye(matrix.shape[-1])
    numbers = [complex(w) if w.imag else float(w.real) for w in weights]
    return program.run(numbers, matrix, identity, operator.matmul)
