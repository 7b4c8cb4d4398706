"""The pipeline that chooses: the cheapest scheme whose growth is within a limit."""

import math
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

from ..arithmetic.ieee import FORMATS, Precision
from ..base.errors import InputError, Interrupted
from ..base.limits import (
    DEFAULT_DIGITS,
    MAX_DIGITS,
    MAX_GROWTH,
    MIN_DIGITS,
    one_of,
    positive_number,
    whole_number,
)
from ..base.work import DeadlinePassed, Progress, start_work, stop_reason
from ..fitting.accuracy import Accuracy
from ..polynomials.bases import as_interval
from ..schemes.scheme import Scheme
from .candidates import Candidates
from .caveats import caveats
from .interval import search_from_chebyshev_ps, try_powers
from .search import Search
from .source import own_interval, read_source

_QUICK_SECONDS = 1.5  # of search for each product saved: the 6s form up to s = 5


def plan(
    coefficients: Any,
    precision: Precision = "double",
    radius: float | None = None,
    max_growth: float = MAX_GROWTH,
    *,
    degree: int | None = None,
    interval: tuple[float, float] | None = None,
    tolerance: float | None = None,
    basis: str = "monomial",
    descending: bool = False,
    digits: int = DEFAULT_DIGITS,
    deep: bool = False,
    seed: int = 0,
    jobs: int = 1,
    executor: Executor | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Scheme:
    """Find a cheap and accurate scheme for a polynomial, or for a function on a range.

    Of the schemes that it finds with growth at most `max_growth`, it returns one of fewest matrix
    products. That is never more than Paterson–Stockmeyer (PS) takes, but a cheaper one may exist.

    Parameters
    ----------
    coefficients : sequence, str, path, polynomial object or callable
        Anything that `as_polynomial` takes. With `interval` or `radius`, a name or an expression
        is a function to approximate; with `interval`, so is a callable of one float.
    precision : {"double", "single"}
        The format that the scheme will run in.
    radius : float, optional
        A bound on ‖A‖. Growth then counts only up to it, a series needs no `degree`, and a
        warning says if powers of x lose digits there.
    max_growth : float
        How many times the rounding error of PS the scheme may have; at least 1.
    degree : int, optional
        Where to cut a series or a fit, from 0 to 1000.
    interval : pair of floats, optional
        A real interval that holds the spectrum of A, which must be close to normal. A
        `numpy.polynomial.Chebyshev` or `Legendre` series brings its own.
    tolerance : float, optional
        In place of `degree`, the largest error of the fit, relative to the function's largest
        value. The default is the unit roundoff of `precision`.
    basis : {"monomial", "chebyshev", "legendre"}
        How to read a list of coefficients. The last two are on `interval`, or on [−1, 1].
    descending : bool
        Whether the list starts from the highest degree.
    digits : int
        The significant digits of each coefficient of the scheme.
    deep : bool
        Also search nested schemes and exact structures, which takes up to minutes.
    seed : int
        Of the deep search. The same seed gives the same scheme, whatever `jobs` is.
    jobs : int
        The processes to search in; 0 for one on each core.
    executor : concurrent.futures.Executor, optional
        Where to search, in place of `jobs`.
    time_limit : float, optional
        The seconds after which the search stops, and the best scheme so far is returned.
    progress : callable, optional
        Called with the name of a stage, the items done, and the items in all (0 if not known).

    Returns
    -------
    Scheme
        Checked by expansion, and real if the polynomial is. Call it with a matrix. Its `notes`
        say what was tried, its `warnings` how it may lose accuracy, and its `approximation`
        how far it is from the function.

    Raises
    ------
    InputError
        For input that cannot be read, a pole in the range, a radius beyond convergence, a
        tolerance that degree 1000 cannot meet, or coefficients that overflow `precision`.
    Interrupted
        On Ctrl-C during the search. Its `result` is the best scheme so far.

    Examples
    --------
    >>> from matpol2_homotopy import plan
    >>> scheme = plan("exp", degree=12)
    >>> scheme.products, scheme.ps_products
    (4, 5)

    The degree can come from a bound on the norm, or from the range of the spectrum:

    >>> plan("exp", radius=0.25).degree
    11
    >>> scheme = plan("1/sqrt(x)", interval=(0.5, 20), tolerance=1e-10)
    >>> scheme.degree, scheme.products, scheme.approximation.is_bound
    (67, 15, True)
    >>> scheme([[4.0, 0.0], [0.0, 16.0]]).round(9).diagonal().tolist()
    [0.5, 0.25]
    """
    one_of("precision", precision, FORMATS)
    radius = None if radius is None else positive_number("the radius", radius)
    interval = None if interval is None else as_interval(interval)
    if max_growth != math.inf and positive_number("the growth limit", max_growth) < 1:
        raise InputError(f"the growth limit must be at least 1, that of PS, not {max_growth}")
    digits = whole_number("digits", digits, MIN_DIGITS, MAX_DIGITS)
    seed = whole_number("the seed", seed, 0, 2**64)
    accuracy = Accuracy(degree, tolerance, precision, digits)

    stop = None
    with start_work(jobs, executor, time_limit, progress) as work:
        polynomial = read_source(coefficients, accuracy, radius, interval, basis, descending)
        if tolerance and (fit := polynomial.approximation):
            polynomial = replace(polynomial, approximation=replace(fit, tolerance=float(tolerance)))
        if interval := interval or own_interval(polynomial.trimmed(), radius):
            polynomial = polynomial.on(interval).trimmed()
            search = search_from_chebyshev_ps(polynomial, interval, precision, digits, max_growth)
            try_forms = partial(try_powers, search, work)
        else:
            candidates = Candidates(polynomial.trimmed(), precision, radius, digits)
            search = Search.from_ps(candidates, max_growth)
            try_forms = partial(search.try_forms, replace(candidates, work=work))
        try:
            # A deep search that is stopped early should still hold what is quick to find. One that
            # runs to its end leaves few of the slow forms worth trying.
            if deep:
                try_forms(product_seconds=_QUICK_SECONDS)
                search.try_deep(seed, work)
            try_forms()
        except (DeadlinePassed, KeyboardInterrupt) as error:
            stop = error

    scheme = search.best.checked()
    notes = [
        *search.notes,
        *(
            [f"Stopped by {stop_reason(stop)}: a cheaper scheme may have been missed"]
            if stop
            else []
        ),
        f"Chosen: {scheme.products} products: {scheme.form}: growth {scheme.growth:.3g}",
        *caveats(scheme, radius, tolerance),
    ]
    scheme = replace(scheme, notes=tuple(notes), trials=tuple(search.trials))
    if isinstance(stop, KeyboardInterrupt):
        raise Interrupted(scheme)
    return scheme
