"""The pipeline that chooses: the cheapest scheme whose growth is within a limit."""

import time
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from ..arithmetic.ieee import Precision
from ..base.deadline import until
from ..base.errors import InputError, Interrupted
from ..base.limits import DEFAULT_DIGITS, MAX_GROWTH
from ..base.work import DeadlinePassed, Progress, Work, start_work, stop_reason
from ..fitting.cuts import Cuts
from ..polynomials import Polynomial
from ..schemes.scheme import Scheme
from .caveats import caveats
from .matching import Matching
from .options import Options, checked_options
from .source import Source

# Without a fit there is no scheme to return, so it gets this long whatever the time limit.
_LEAST_FIT_SECONDS = 1.0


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
        value. The default is the unit roundoff of `precision`. Of the degrees that meet it, the
        cheapest is taken.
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
    12
    >>> scheme = plan("1/sqrt(x)", interval=(0.5, 20), tolerance=1e-10)
    >>> scheme.degree, scheme.products, scheme.approximation.is_bound
    (67, 15, True)
    >>> scheme([[4.0, 0.0], [0.0, 16.0]]).round(9).diagonal().tolist()
    [0.5, 0.25]
    """
    options = checked_options(
        precision=precision,
        radius=radius,
        max_growth=max_growth,
        degree=degree,
        interval=interval,
        tolerance=tolerance,
        digits=digits,
        deep=deep,
        seed=seed,
    )
    stop = None
    with start_work(jobs, executor, time_limit, progress) as work:
        source = Source.read(coefficients, options.digits, basis, descending)
        matching = Matching.from_ps(_fitted(source, options, work), options.interval, options, work)
        try:
            with until(work.deadline):
                matching.run(options.deep)
        except (DeadlinePassed, KeyboardInterrupt) as error:
            stop = error

    search = matching.search
    scheme = search.best.checked()
    notes = list(search.notes)
    if scheme.degree > matching.ps.degree:
        notes.append(
            f"Degree {matching.ps.degree} meets the tolerance, "
            f"but degree {scheme.degree} takes fewer products"
        )
    if stop:
        notes.append(f"Stopped by {stop_reason(stop)}: a cheaper scheme may have been missed")
    notes.append(f"Chosen: {scheme.products} products: {scheme.form}: growth {scheme.growth:.3g}")
    notes += caveats(scheme, options.radius, tolerance)
    scheme = replace(scheme, notes=tuple(notes), trials=tuple(search.trials))
    if isinstance(stop, KeyboardInterrupt):
        raise Interrupted(scheme)
    return scheme


def _fitted(source: Source, options: Options, work: Work) -> Cuts:
    """Return the source's polynomials within the time limit, each with the tolerance asked for."""
    try:
        with until(max(work.deadline, time.time() + _LEAST_FIT_SECONDS)):
            cuts = source.cuts(options.accuracy, options.radius, options.interval)
    except DeadlinePassed:
        with source.naming():
            raise InputError(
                "the time limit passed before it was fitted; allow more time, or ask for less"
            ) from None
    tolerance = options.accuracy.requested

    def with_tolerance(polynomial: Polynomial) -> Polynomial:
        if not tolerance or not polynomial.approximation:
            return polynomial
        fit = replace(polynomial.approximation, tolerance=float(tolerance))
        return replace(polynomial, approximation=fit)

    return cuts.map(with_tolerance)
