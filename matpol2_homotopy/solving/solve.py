"""The pipeline that enumerates: polynomial → reduced system → roots → ranked schemes."""

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any

from ..algebra.chains.catalogue import (
    AdditionChain,
    advice_at_order,
    cheapest_finite_chains,
    choose_chain,
    choose_chain_at_order,
)
from ..algebra.chains.orders import OrderSystem
from ..algebra.chains.system import ChainSystem
from ..algebra.counting import RootCount, choose_engine
from ..algebra.reduced import ReducedSystem
from ..arithmetic.ieee import FORMATS, Precision
from ..base.choices import FORMS, RANKS, SOLVERS
from ..base.errors import InputError, Interrupted
from ..base.limits import DEFAULT_DIGITS, MAX_DEGREE, one_of, positive_number, whole_number
from ..base.work import CTRL_C, Progress, start_work
from ..forms import DIRECT_FORMS
from ..forms.families import Family, Listing
from ..polynomials import Polynomial
from ..roots.search import Solver, count_with_certificates, refuse_if_too_large
from ..schemes.cores import CORES
from ..schemes.cost import MIN_S, choose_s, products
from ..schemes.scheme import Scheme
from .enumeration import Enumeration
from .result import Kind, Rank, Result, chain_system
from .source import read_terms
from .thetas import theta_of

_LARGEST_4S = 64  # it then takes seconds; twice the s that is cheapest at the highest degree


def solve(
    coefficients: Any,
    s: int | None = None,
    *,
    form: Kind = "6s",
    chain: Any = None,
    order: int | None = None,
    degree: int | None = None,
    descending: bool = False,
    solver: Solver = "auto",
    digits: int = DEFAULT_DIGITS,
    precision: Precision = "double",
    rank: Rank = "error",
    radius: float | None = None,
    complex: bool = False,
    seed: int = 0,
    jobs: int = 1,
    executor: Executor | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Result:
    """Find every scheme of one form for a polynomial, and rank them.

    To get just one good scheme, of whichever form is cheapest, use `plan`.

    Parameters
    ----------
    coefficients : polynomial
        Anything that `as_polynomial` takes: ascending coefficients, a name such as "exp", an
        expression in x, or a file.
    s : int, optional
        The highest power of A that is stored. The core has degree 6s, 4s or 20, and the q lower
        coefficients are a Paterson–Stockmeyer (PS) tail. By default, the least s of least cost.
    form : {"6s", "4s", "degree20"}
        The 6s form saves up to two products against PS, and the 4s form one. The degree-20 form
        reaches that degree in five products.
    chain : sequence of int, str or AdditionChain, optional
        In place of a form, list the nested schemes whose products have these degrees, such as
        (1, 2, 3, 6, 12, 24, 30). `chains` says which have finitely many roots. Most need start
        solutions, which are built on first use and cached.
    order : int, optional
        With a chain, match the coefficients only up to x^order, and leave the higher ones free. It
        must be the chain's `highest_order`. A series then needs no `degree`.
    degree, descending, digits
        Where to cut a series; whether the highest power comes first; and the significant digits
        of the schemes' coefficients.
    solver : {"auto", "phcpack", "builtin"}
        What finds the roots of the 6s form or of a chain. "builtin" is the fastest. "auto" takes
        PHCpack, if it is installed, for the 6s form with s ≤ 5. PHCpack gets at most 15 minutes, or
        half of the `time_limit`, and the built-in solver supplies what it misses.
    precision : {"double", "single"}
        The format that the schemes are judged and ranked for.
    rank : {"error", "growth", "theta"}
        What the first scheme is best in. "theta" is the largest norm at which the forward error is
        within the unit roundoff. It needs a name or an expression, and differs only with `order`.
    radius : float, optional
        A bound on ‖A‖, up to which the growth counts. By default it counts for every A.
    complex : bool
        List complex schemes too. A complex polynomial always has them.
    seed : int
        Changes the paths to the roots, but not the schemes or their order.
    jobs : int
        Processes to use; 0 for one on each core. Where Python spawns them, a script needs the
        usual ``if __name__ == "__main__":`` guard.
    executor : concurrent.futures.Executor, optional
        Runs the work in place of `jobs`. For Dask, pass ``client.get_executor()``.
    time_limit : float, optional
        Seconds after which the result so far is returned, marked incomplete.
    progress : callable, optional
        Called with a stage's name, the items done and their total.

    Returns
    -------
    Result
        Its `schemes`, best first; its `verdict` on them; and its `roots`, whose `complete` says
        whether none is missing.

    Raises
    ------
    InputError
        If the polynomial or an option cannot be used, as for a degree below the core's least.
    SolverError
        If a computation or an external program fails.
    Interrupted
        On Ctrl-C. Its `result` holds what had been found.

    Warns
    -----
    UserWarning
        Before a long wait for start solutions or for PHCpack, unless `progress` hears of it.

    Examples
    --------
    >>> result = solve("exp", degree=12, solver="builtin")
    >>> result.products, result.ps_products, len(result.schemes), result.roots.complete
    (4, 5, 8, True)
    >>> solve("exp", degree=8, form="4s").best.products
    3
    >>> solve("log", degree=12, chain=(1, 2, 3, 6, 12)).roots
    <Roots: 1 of 1, 1 real, 1 certified, complete>
    >>> result = solve("exp", chain=(1, 2, 4, 8, 16), order=15, rank="theta")
    >>> result.best.degree, result.best.order, round(result.theta(result.best, "backward"), 3)
    (16, 15, 0.676)
    """
    if chain is None or form != "chain":
        one_of("form", form, FORMS)
    one_of("solver", solver, SOLVERS)
    one_of("precision", precision, FORMATS)
    one_of("rank", rank, RANKS)
    seed = whole_number("the seed", seed, 0, 2**64)
    if radius is not None:
        radius = positive_number("the radius", radius)
    order = _order(order, chain)
    polynomial, function = read_terms(coefficients, order, degree, digits, descending)
    if rank == "theta" and function is None:
        raise InputError(
            'ranking by theta needs the function, as a name or an expression such as "log(1+x)"; '
            "a polynomial does not say how its series goes on"
        )
    if chain is not None:
        chain = _chain(polynomial, chain, order, s, form)
        form = "chain"
        s = 0
    elif form == "6s":
        s = _split(polynomial, s, form)
        refuse_if_too_large(s)
    else:
        s = whole_number("s, to list the 4s form,", _split(polynomial, s, form), 2, _LARGEST_4S)
    complex = bool(complex) or not polynomial.is_real

    enumeration = Enumeration(polynomial, digits, precision, not complex, radius, order)
    with start_work(jobs, executor, time_limit, progress) as work:
        nested = chain_system(polynomial, chain) if chain else None
        if isinstance(nested, OrderSystem):
            roots, listings = enumeration.of_order(nested, work, solver, seed)
        elif nested:
            roots, listings = enumeration.of_chain(nested, work, solver, seed)
        elif form == "6s":
            system = ReducedSystem.of(polynomial.coefficients, s)
            roots, listings = enumeration.of_six_s(system, work, solver, seed)
        else:
            roots, listings = enumeration.by_algebra(DIRECT_FORMS[form], s, work)

    schemes, families = _ranked(listings, rank, function)
    result = Result(
        polynomial,
        s,
        roots,
        schemes,
        precision,
        rank,
        digits,
        complex,
        form,
        families,
        chain,
        function,
    )
    if roots.stopped == CTRL_C:
        raise Interrupted(result)
    return result


def reduced_system(
    coefficients: Any,
    s: int | None = None,
    *,
    chain: Any = None,
    order: int | None = None,
    **reading: Any,
) -> ReducedSystem | ChainSystem:
    """Return the square system that a polynomial's 6s schemes reduce to, or that of a chain.

    Parameters
    ----------
    coefficients, s, chain, order
        As for `solve`.
    **reading
        `degree`, `descending` and `digits`, for `as_polynomial`.

    Returns
    -------
    ReducedSystem, ChainSystem or OrderSystem
        The exact system, scaled so that most of its roots are near 1 in size.

    Raises
    ------
    InputError
        If the degree is below 12 or 6s, the leading coefficient is zero, or the chain will not do.

    Examples
    --------
    >>> reduced_system("log", degree=18).unknowns
    ('u0', 'u1', 'u2')
    """
    order = _order(order, chain)
    polynomial = read_terms(coefficients, order, **reading).polynomial
    if chain is not None:
        return chain_system(polynomial, _chain(polynomial, chain, order, s))
    return ReducedSystem.of(polynomial.coefficients, _split(polynomial, s, "6s"))


def count(
    coefficients: Any,
    s: int | None = None,
    *,
    engine: str = "auto",
    time_limit: float | None = None,
    **reading: Any,
) -> RootCount:
    """Count the roots of a polynomial's reduced system, from a Gröbner basis modulo a prime.

    Parameters
    ----------
    coefficients, s, **reading
        As for `reduced_system`.
    engine : {"auto", "msolve", "sympy"}
        What computes the basis. "auto" takes msolve if it is installed.
    time_limit : float, optional
        Seconds after which it gives up.

    Returns
    -------
    RootCount
        The total with multiplicity, and the multiplicities; or the dimension of the solutions.

    Raises
    ------
    InputError
        If the polynomial cannot be used, or the engine is absent or cannot reach this s.
    SolverError
        If the engine fails or runs out of time.

    Examples
    --------
    >>> count("log", degree=12).total
    12
    """
    system = reduced_system(coefficients, s, chain=None, order=None, **reading)
    refuse_if_too_large(system.s)
    seconds = None if time_limit is None else positive_number("the time limit", time_limit)
    return count_with_certificates(system, choose_engine(engine, system.s), seconds)


def _split(polynomial: Polynomial, s: int | None, form: str) -> int:
    """Return the s that was given, if it suits the form, or else the cheapest."""
    return choose_s(_degree(polynomial), s, form)


def _order(order: Any, chain: Any) -> int | None:
    """Return the order that was given, or else that of a chain which `chains` listed at one."""
    if order is None:
        return chain.order if isinstance(chain, AdditionChain) else None
    order = whole_number("the order", order, 1, MAX_DEGREE)
    if chain is None:
        raise InputError(f"an order needs a chain; {advice_at_order(order)}")
    return order


def _chain(
    polynomial: Polynomial, chain: Any, order: int | None, s: int | None, form: str = "6s"
) -> AdditionChain:
    """Return the chain that was given, if it suits the polynomial and the other options."""
    if s is not None or form not in ("6s", "chain"):
        raise InputError("a chain fixes every product, so give no s and no form with it")
    if order is not None:
        chosen = choose_chain_at_order(chain, order)
        if not chosen.has_free_terms:
            _degree(polynomial)
        return chosen
    degree = _degree(polynomial)
    try:
        return choose_chain(chain, degree)
    except InputError as error:
        raise InputError(f"{error}{_cheaper_form(degree)}") from None


def _cheaper_form(degree: int) -> str:
    """Return a clause that offers a form, if one beats every chain that can be listed."""
    costs = {
        form: products(form, degree, choose_s(degree, None, form))
        for form in FORMS
        if degree >= CORES[form].reach * MIN_S
    }
    finite = cheapest_finite_chains(degree)
    if not (costs and finite) or min(costs.values()) >= finite[0].products:
        return ""
    form = min(costs, key=lambda form: costs[form])
    return f"; but the {CORES[form].title} takes {costs[form]}: give --form {form} and no chain"


def _degree(polynomial: Polynomial) -> int:
    """Return the degree, which must be the one that the polynomial was given with."""
    if not polynomial.coefficients[-1]:
        true_degree = polynomial.trimmed().degree
        raise InputError(
            f"the leading coefficient, of x^{polynomial.degree}, is zero; give the polynomial "
            f"as one of degree {true_degree}, or use plan, which drops trailing zeros"
        )
    return polynomial.degree


def _ranked(
    listings: Sequence[Listing], rank: Rank, function: str | None
) -> tuple[tuple[Scheme, ...], tuple[Family, ...]]:
    """Return all the schemes and all the families, each with the best first."""
    schemes = [scheme for listing in listings for scheme in listing.schemes]
    families = [family for listing in listings for family in listing.families]
    schemes.sort(key=lambda scheme: _merit(rank, scheme, function))
    families.sort(key=lambda family: _merit(rank, family.member, function))
    return tuple(schemes), tuple(families)


def _merit(rank: Rank, scheme: Scheme, function: str | None) -> tuple[Any, ...]:
    """Return a key to a total order, which cannot depend on the order of finding the roots."""
    tie_break = (scheme.variant, [(c.real, c.imag) for c in scheme.coefficients])
    if rank == "theta":
        return -(theta_of(scheme, function, "forward") or 0), scheme.growth, tie_break
    if rank == "error":
        return scheme.roundoffs, scheme.growth, tie_break
    return scheme.growth, scheme.roundoffs, tie_break
