"""A polynomial at a matrix in one call."""

import math
import operator
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ..arithmetic.exact import Exact
from ..arithmetic.ieee import Precision
from ..base.errors import InputError
from ..base.limits import DEFAULT_DIGITS, MAX_GROWTH
from ..base.work import Work
from ..polynomials import Polynomial
from ..polynomials.bases import NOTABLE_LOSS, BasisSeries
from ..programs import array_api
from ..programs.evaluate import Operand, as_operand, precision_of
from ..programs.products import GENERAL, HERMITIAN, TRIANGULAR, Structure, by_structure, product
from ..reading.polynomials.read import as_polynomial
from ..schemes.measures.check import Check, Finding
from ..schemes.measures.probe import visible
from ..schemes.scheme import Scheme
from .candidates import Candidates
from .caveats import cancellation
from .interval import search_from_chebyshev_ps, try_powers
from .search import Search
from .tiny import tiny_polyvalm

# Faster than most machines, so that the time a product takes is not overrated.
_FLOPS = 2e11


def polyvalm(
    coefficients: Any, A: Any, *, identity: Any = None, check: bool = True, **reading: Any
) -> Any:
    """Evaluate a polynomial at a square matrix, for a single use.

    A scheme is searched for only where the products it could save take longer than the search.
    That is judged from the size and type of A alone, so the result never depends on earlier calls.
    For many matrices, call `plan` once.

    A Chebyshev or Legendre series stays in the Chebyshev basis if powers of x would lose accuracy.
    Any `numpy.polynomial` series falls back on Clenshaw's recurrence where A needs that.

    Parameters
    ----------
    coefficients : sequence, str, path or polynomial object
        Anything that `as_polynomial` takes. A list ascends from the constant term.
    A : matrix
        Anything that a `Scheme` can be called with.
    identity : optional
        The identity, for a type of matrix that this package does not know.
    check : bool
        Whether to estimate the result's error, as a call of a `Scheme` does.
    **reading
        `degree`, `digits` and `descending` (True for MATLAB's order), as in `as_polynomial`.

    Returns
    -------
    matrix
        Of the same kind as A.

    Raises
    ------
    InputError
        If the coefficients cannot be read, or A is not square.

    Warns
    -----
    RuntimeWarning
        If the check shows a relative error above 1e-10, or 1e-3 in single precision.
        Dense, sparse and other arrays in main memory are checked; traced ones cannot be.

    Examples
    --------
    >>> from matpol2_homotopy import polyvalm
    >>> polyvalm([1, 0, 2], [[1, 1], [0, 1]]).tolist()
    [[3.0, 4.0], [0.0, 3.0]]
    >>> from numpy.polynomial import Chebyshev
    >>> polyvalm(Chebyshev.basis(60), [[0.5, 0], [0, -1]]).round(12).tolist()
    [[1.0, 0.0], [0.0, 1.0]]
    """
    operand = as_operand(A, identity)
    if operand.identity is None:
        value = tiny_polyvalm(coefficients, operand.matrix, reading, check)
        if value is not None:
            return value
    polynomial = as_polynomial(coefficients, **reading).trimmed()
    precision, seconds = _workload(operand)
    check = check and visible(operand.matrix) is not None
    judge, finding = None, None
    if series := polynomial.origin:
        judge = Check(series, series.interval) if check else None
        value, finding = _series(polynomial, series, operand, judge, precision, seconds)
    else:
        scheme = _scheme(polynomial, precision, seconds)
        value = scheme.evaluator.run(operand)
        if check:
            judge = scheme.checker
            finding = judge.examine(operand.matrix, value)
    if judge:
        judge.report(finding)
    return value


def _workload(operand: Operand) -> tuple[Precision, float]:
    """The precision, and a product's seconds to a power of two; 0 where they cannot be known."""
    matrix = operand.matrix
    if operand.identity is not None:
        return array_api.precision(matrix) if array_api.conforms(matrix) else "double", 0.0
    # Twice the bytes take twice as long, and complex numbers twice as long again.
    flops = 2 * matrix.size * matrix.shape[-1] * matrix.itemsize / 8 * (1 + np.iscomplexobj(matrix))
    return precision_of(matrix.dtype), 2.0 ** math.floor(math.log2(flops / _FLOPS + 1e-3))


def _series(
    polynomial: Polynomial,
    series: BasisSeries,
    operand: Operand,
    judge: Check | None,
    precision: Precision,
    seconds: float,
) -> tuple[Any, Finding | None]:
    """The value of a series, by a scheme if that proves as accurate at this matrix as it should."""
    matrix, unit, scalar = operand
    if series.power_loss() <= NOTABLE_LOSS:
        # With no bounded domain, only the check can tell that A is where the powers of x serve.
        scheme = _scheme(polynomial, precision, seconds) if judge or series.interval else None
    else:
        scheme = _chebyshev_scheme(series, seconds)
    if scheme:
        value = scheme.evaluator.run(operand)
        if not (finding := judge and judge.examine(matrix, value)):
            return value, None
        expected = max(scheme.rounding_bound or 0, NOTABLE_LOSS * (polynomial.degree + 1))
        floor = series.largest_value if series.interval else 0.0
        if finding.relative(floor) <= expected * finding.roundoff:
            return value, finding
    if unit is None:
        matrix = matrix.astype(
            np.result_type(matrix, 1.0 if polynomial.is_real else 1j), copy=False
        )
        ignored = () if polynomial.is_real else (HERMITIAN,)
        value = by_structure(partial(_dense_clenshaw, series, scalar), matrix, ignored)
    elif array_api.conforms(matrix):
        wide, unit = map(array_api.widened, (matrix, unit))
        value = array_api.narrowed(series.clenshaw(wide, unit, scalar, operator.matmul), matrix)
    else:
        value = series.clenshaw(matrix, unit, scalar, operator.matmul)
    return value, judge.examine(matrix, value) if judge else None


def _dense_clenshaw(
    series: BasisSeries, scalar: Callable[[Exact], Any], matrix: np.ndarray, structure: Structure
) -> np.ndarray:
    """A recurrence is too sensitive for mirrored products."""
    unit = np.broadcast_to(np.eye(matrix.shape[-1], dtype=matrix.dtype), matrix.shape)
    multiply = partial(product, structure=structure if structure in TRIANGULAR else GENERAL)
    return series.clenshaw(matrix, unit, scalar, multiply)


@lru_cache(maxsize=32)
def _scheme(polynomial: Polynomial, precision: Precision, product_seconds: float) -> Scheme:
    """With no notes to carry a warning, it passes over a scheme that would need one."""
    candidates = Candidates(polynomial, precision)
    search = Search.from_ps(candidates, MAX_GROWTH)
    ps = search.best
    search.try_forms(candidates, product_seconds=product_seconds)
    return ps if cancellation(search.best) else search.best


@lru_cache(maxsize=32)
def _chebyshev_scheme(series: BasisSeries, product_seconds: float) -> Scheme | None:
    """None for a series with no interval, or with one that `plan` would refuse."""
    if not (interval := series.interval):
        return None
    polynomial = Polynomial(series, origin=series).on(interval)
    try:
        search = search_from_chebyshev_ps(
            polynomial, interval, "double", DEFAULT_DIGITS, MAX_GROWTH
        )
    except InputError:
        return None
    try_powers(search, Work(), product_seconds)
    return search.best
