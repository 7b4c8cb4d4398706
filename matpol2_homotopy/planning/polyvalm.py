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
from ..polynomials.polynomial import Approximation
from ..programs import array_api
from ..programs.evaluate import Operand, as_operand, precision_of
from ..programs.products import GENERAL, HERMITIAN, TRIANGULAR, Structure, by_structure, product
from ..reading.polynomials.read import as_polynomial
from ..schemes.measures.check import Check, Finding
from ..schemes.measures.probe import visible
from ..schemes.scheme import Scheme
from .candidates import Candidates
from .caveats import cancellation
from .interval import in_powers, power_loss, search_from_chebyshev_ps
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
    if series := polynomial.origin:
        judge = Check(series, series.interval, polynomial.approximation) if check else None
        value, finding = _series_value(polynomial, series, operand, judge, precision, seconds)
    else:
        scheme = _scheme(polynomial, polynomial.approximation, precision, seconds)
        value = scheme.evaluator.run(operand)
        judge = scheme.checker if check else None
        finding = judge.examine(operand.matrix, value) if judge else None
    if judge:
        judge.report(finding)
    return value


def _workload(operand: Operand) -> tuple[Precision, float]:
    """Return the precision, and the seconds that a product takes, or 0 if those cannot be known.

    The seconds are rounded to a power of two, so that matrices of like size share a scheme.
    """
    matrix = operand.matrix
    if operand.identity is not None:  # it is no NumPy array
        precision = array_api.precision(matrix) if array_api.conforms(matrix) else "double"
        return precision, 0.0
    # Twice the bytes take twice as long, and complex numbers twice as long again.
    flops = 2 * matrix.size * matrix.shape[-1] * matrix.itemsize / 8
    if np.iscomplexobj(matrix):
        flops *= 2
    seconds = flops / _FLOPS + 1e-3
    return precision_of(matrix.dtype), 2.0 ** math.floor(math.log2(seconds))


def _series_value(
    polynomial: Polynomial,
    series: BasisSeries,
    operand: Operand,
    judge: Check | None,
    precision: Precision,
    seconds: float,
) -> tuple[Any, Finding | None]:
    """Return the value of a series, and what the check finds wrong with it.

    A scheme's value stands if it proves as accurate at this matrix as it should be. Otherwise
    Clenshaw's recurrence takes over.
    """
    if series.power_loss() > NOTABLE_LOSS:
        scheme = _chebyshev_scheme(series, seconds)
    elif judge or series.interval:
        scheme = _scheme(polynomial, polynomial.approximation, precision, seconds)
    else:  # with no bounded domain, only the check can tell that A is where the powers of x serve
        scheme = None
    if scheme:
        value = scheme.evaluator.run(operand)
        finding = judge.examine(operand.matrix, value) if judge else None
        if not finding:
            return value, None
        expected = max(scheme.rounding_bound or 0, NOTABLE_LOSS * (polynomial.degree + 1))
        floor = series.largest_value if series.interval else 0.0
        if finding.relative(floor) <= expected * finding.roundoff:
            return value, finding
    if operand.identity is None:
        dtype = np.result_type(operand.matrix, 1.0 if polynomial.is_real else 1j)
        operand = operand._replace(matrix=operand.matrix.astype(dtype, copy=False))
    value = _clenshaw(series, operand, polynomial.is_real)
    return value, judge.examine(operand.matrix, value) if judge else None


def _clenshaw(series: BasisSeries, operand: Operand, is_real: bool) -> Any:
    """Run Clenshaw's recurrence in the way that suits the type of the matrix."""
    matrix, unit, scalar = operand
    if unit is None:
        ignored = () if is_real else (HERMITIAN,)
        return by_structure(partial(_dense_clenshaw, series, scalar), matrix, ignored)
    if array_api.conforms(matrix):
        wide, wide_unit = map(array_api.widened, (matrix, unit))
        value = series.clenshaw(wide, wide_unit, scalar, array_api.product)
        return array_api.narrowed(value, matrix)
    return series.clenshaw(matrix, unit, scalar, operator.matmul)


def _dense_clenshaw(
    series: BasisSeries, scalar: Callable[[Exact], Any], matrix: np.ndarray, structure: Structure
) -> np.ndarray:
    """Run the recurrence on a NumPy array. It is too sensitive for mirrored products."""
    unit = np.broadcast_to(np.eye(matrix.shape[-1], dtype=matrix.dtype), matrix.shape)
    multiply = partial(product, structure=structure if structure in TRIANGULAR else GENERAL)
    return series.clenshaw(matrix, unit, scalar, multiply)


@lru_cache(maxsize=32)
def _scheme(
    polynomial: Polynomial, fit: Approximation | None, precision: Precision, product_seconds: float
) -> Scheme:
    """Return the scheme to run. One that needs a warning is passed over, as nothing shows it.

    The polynomial's `fit` only keys the cache: equal polynomials can have different ranges.
    """
    candidates = Candidates(polynomial, precision)
    search = Search.from_ps(candidates, MAX_GROWTH)
    ps = search.best
    search.try_forms(candidates, product_seconds=product_seconds)
    return ps if cancellation(search.best) else search.best


@lru_cache(maxsize=32)
def _chebyshev_scheme(series: BasisSeries, product_seconds: float) -> Scheme | None:
    """Return the scheme on the series' interval; None if it has none that `plan` would take."""
    interval = series.interval
    if not interval:
        return None
    polynomial = Polynomial(series, origin=series).on(interval)
    try:
        search = search_from_chebyshev_ps(
            polynomial, interval, "double", DEFAULT_DIGITS, MAX_GROWTH
        )
    except InputError:
        return None
    if power_loss(search.best) <= NOTABLE_LOSS:
        search.try_forms(*in_powers(polynomial, search.best, Work()), product_seconds)
    return search.best
