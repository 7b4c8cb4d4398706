"""The pipeline that chooses: the cheapest scheme whose growth is within a limit."""

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any

from ..arithmetic.ieee import Precision
from ..base.errors import Interrupted
from ..base.limits import DEFAULT_DIGITS, MAX_GROWTH
from ..base.work import DeadlinePassed, Progress, start_work, stop_reason
from ..schemes.scheme import Scheme
from .options import checked_options
from .planner import Planner
from .source import Source


def plan(
    coefficients: Any,
    precision: Precision = "double",
    radius: float | None = None,
    max_growth: float = MAX_GROWTH,
    *,
    degree: int | None = None,
    interval: tuple[float, float] | Sequence[tuple[float, float]] | None = None,
    tolerance: float | None = None,
    products: int | None = None,
    relative: bool = False,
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

    With `deep`, a function and no `degree`, it also fits all the weights of a scheme to the
    function, which reaches degree 2^k in k products. Such a scheme is taken if it meets the
    tolerance with all its rounding, on Hermitian matrices in `precision`.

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
        How many times the rounding error of PS the scheme may have; at least 1. A scheme with
        free weights that holds the tolerance is bound by this only if it is below the default.
    degree : int, optional
        Where to cut a series or a fit, from 0 to 1000.
    interval : pair of floats, or list of pairs, optional
        A real interval that holds the spectrum of A, which must be close to normal. A
        `numpy.polynomial.Chebyshev` or `Legendre` series brings its own. For a function with a gap,
        give several intervals; that implies `deep`.
    tolerance : float, optional
        In place of `degree`, the largest error of the fit, relative to the function's largest
        value. The default is the unit roundoff of `precision`. Of the degrees that meet it, the
        cheapest is taken.
    products : int, optional
        In place of `degree` and `tolerance`, the most products to spend on a function, from 1 to
        16. The scheme of least error is returned, rounding included. It implies `deep`.
    relative : bool
        Whether the error at each point is over the function's value there, and not over its
        largest value. With a radius it is over the least value on the disc.
    basis : {"monomial", "chebyshev", "legendre"}
        How to read a list of coefficients. The last two are on `interval`, or on [−1, 1].
    descending : bool
        Whether the list starts from the highest degree.
    digits : int
        The significant digits of each coefficient of the scheme.
    deep : bool
        Also search nested schemes, exact structures and free weights, which takes up to minutes.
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
        It is checked, and real if the polynomial or the function is. Call it with a matrix. Its
        `notes` say what was tried, its `warnings` how it may lose accuracy, and its
        `approximation` how far it is from the function.

    Raises
    ------
    InputError
        For input that cannot be read, a pole in the range, a radius beyond convergence, a
        zero in the range of a `relative` error, a tolerance that is out of reach, coefficients
        that overflow `precision`, or a time limit that passes before there is any scheme.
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
        products=products,
        relative=relative,
        digits=digits,
        deep=deep,
        seed=seed,
    )
    stop = None
    with start_work(jobs, executor, time_limit, progress) as work:
        source = Source.read(coefficients, options.digits, basis, descending)
        planner = Planner(source, options, work)
        try:
            planner.run()
        except DeadlinePassed as error:
            stop = stop_reason(error)
        except KeyboardInterrupt as error:
            if not planner.has_scheme:
                raise
            raise Interrupted(planner.finished(stop_reason(error))) from None
    if not planner.has_scheme:
        planner.refuse(stop)
    return planner.finished(stop)
