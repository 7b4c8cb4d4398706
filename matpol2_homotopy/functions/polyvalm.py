"""A polynomial at a matrix in one call."""

import math
import operator
from functools import lru_cache
from typing import Any

import numpy as np

from ..ieee import Precision
from ..plan import MAX_GROWTH, choose
from ..planning.candidates import Candidates
from ..polynomials import Polynomial, as_polynomial
from ..polynomials.bases import NOTABLE_LOSS
from ..schemes.evaluate import as_operand, precision_of
from ..schemes.scheme import Scheme

# Faster than most machines, so that the time a product takes is not overrated.
_FLOPS = 2e11


def polyvalm(coefficients: Any, A: Any, *, identity: Any = None, **reading: Any) -> Any:
    """The polynomial at A. Coefficients ascend, unless `descending=True` as in MATLAB's polyvalm.

    A scheme is searched for only where the products it could save take longer than the search.
    That is judged from the size and type of A alone, so the result never depends on earlier calls.
    """
    polynomial = as_polynomial(coefficients, **reading).trimmed()
    matrix, unit, scalar = as_operand(A, identity)
    series = polynomial.origin
    if series and not series.loss(polynomial.coefficients) <= NOTABLE_LOSS:
        if unit is None:
            unit = np.broadcast_to(np.eye(matrix.shape[-1], dtype=matrix.dtype), matrix.shape)
        return series.clenshaw(matrix, unit, scalar, operator.matmul)
    precision: Precision = "double"
    seconds = 0.0
    if unit is None:
        precision = precision_of(matrix.dtype)
        # Twice the bytes take twice as long, and complex numbers twice as long again.
        flops = (
            2 * matrix.size * matrix.shape[-1] * matrix.itemsize / 8 * (1 + np.iscomplexobj(matrix))
        )
        seconds = 2.0 ** math.floor(math.log2(flops / _FLOPS + 1e-3))
    return _scheme(polynomial, precision, seconds)(matrix, identity=unit)


@lru_cache(maxsize=32)
def _scheme(polynomial: Polynomial, precision: Precision, product_seconds: float) -> Scheme:
    return choose(Candidates(polynomial, precision), MAX_GROWTH, product_seconds)[0]
