"""The candidates for a polynomial on an interval."""

from dataclasses import replace
from typing import Any

from ..arithmetic.exact import binary_exponent
from ..arithmetic.ieee import FORMATS, Precision
from ..base.errors import InputError
from ..base.work import Work
from ..polynomials import Polynomial
from ..polynomials.bases import BasisSeries, Interval
from ..programs.program import ARGUMENT, IDENTITY, Combination
from ..schemes.carried import Builder, Fixed
from ..schemes.chebyshev import block_sizes, chebyshev_ps, sparse_blocks, unit_argument
from ..schemes.cost import ps_block
from ..schemes.scheme import Scheme
from .candidates import Candidates
from .search import Conversion, Search

# Skipping the zeros of an even series leans on T_2, whose error a sharp feature at the middle
# magnifies: up to 30 times that of PS was measured. So it must also keep within one of these,
# a rounding bound at which errors were below 100u, or a growth that hardly matters.
_SPARSE_BOUND = 500
_SPARSE_GROWTH = 2
_HEADROOM = 20  # bits of range above the series' coefficients, for the sums that they enter


def search_from_chebyshev_ps(
    polynomial: Polynomial, interval: Interval, precision: Precision, digits: int, max_growth: float
) -> Search:
    """Start from the most accurate Chebyshev PS, or from one that its zeros make cheaper."""
    series = BasisSeries.chebyshev(polynomial.chebyshev(interval), interval)
    largest = max((binary_exponent(c) for c in series.coefficients if c), default=0)
    check_range(largest, precision)

    def scheme(s: int, stride: int = 1, y_first: bool = False) -> Scheme:
        form, values = chebyshev_ps(series, s, stride, y_first)
        return Scheme(polynomial, form, tuple(values), digits, precision, interval=interval)

    # The error peaks where T_s is ±1, so a good s keeps those points off the steepest part.
    dense = [x for x in map(scheme, block_sizes(polynomial.degree)) if x.growth == 1]
    if not dense:  # then the yardstick of growth is itself the most accurate
        dense = [scheme(ps_block(polynomial.degree), y_first=True)]
    if _bound(dense[0]) * FORMATS["double"].unit_roundoff > 1e3:
        raise InputError("the interval is too narrow for its distance from 0; shift the matrix")
    search = Search(min(dense, key=_merit), max_growth)
    _try_sparse(search, [scheme(s, stride) for s, stride in sparse_blocks(series)])
    return search


def check_range(largest: int, precision: Precision) -> None:
    """Refuse values near 2^largest, if they are too near either end of the format's range."""
    ieee = FORMATS[precision]
    if not ieee.min_exponent + ieee.bits <= largest < ieee.max_exponent - _HEADROOM:
        raise InputError(
            f"its values on the interval, near 2^{largest}, leave no room in {precision} "
            "precision; multiply it by a constant"
        )


def _bound(scheme: Scheme) -> float:
    assert scheme.rounding_bound is not None, "a scheme on an interval has one"
    return scheme.rounding_bound


def _merit(scheme: Scheme) -> tuple[int, float]:
    return scheme.products, _bound(scheme)


def _try_sparse(search: Search, schemes: list[Scheme]) -> None:
    """Offer the schemes that skip zero terms, the cheapest first, until one is taken."""
    cheaper = [scheme for scheme in schemes if scheme.products < search.best.products]
    for scheme in sorted(cheaper, key=_merit):
        if scheme.growth <= _SPARSE_GROWTH or _bound(scheme) <= _SPARSE_BOUND:
            search.offer(scheme.form, [scheme])
        else:
            outcome = f"growth {scheme.growth:.3g}, which would show on this series"
            search.record(scheme.products, str(scheme.form), outcome, scheme.growth)
        if search.best is scheme:
            break


def in_powers(polynomial: Polynomial, like: Scheme, work: Work) -> tuple[Candidates, Conversion]:
    """Return a polynomial's candidates in powers of X = αA + βI, and the way back to A.

    The schemes that come back have the interval and the precision of `like`.
    """
    series = _series(polynomial, like)
    centred = BasisSeries("Chebyshev", series.coefficients)
    candidates = Candidates(Polynomial(centred.powers), like.precision, 1.0, like.digits, work)
    model = replace(like, polynomial=polynomial)
    return candidates, lambda inner: _composed(inner, series, model)


def power_loss(scheme: Scheme) -> float:
    """Return how many times its largest value the terms of its polynomial are, in powers of X."""
    centred = BasisSeries("Chebyshev", _series(scheme.polynomial, scheme).coefficients)
    return centred.power_loss()


def _series(polynomial: Polynomial, like: Scheme) -> BasisSeries:
    assert like.interval
    return BasisSeries.chebyshev(polynomial.chebyshev(like.interval), like.interval)


def _composed(inner: Scheme, series: BasisSeries, like: Scheme) -> Scheme:
    """Return a scheme in X as one in A, with the polynomial and the range of `like`."""
    build = Builder()
    nodes = {IDENTITY: IDENTITY, ARGUMENT: unit_argument(build, series)}
    weights = [*inner.coefficients, *map(Fixed, inner.program.constants)]

    def terms(combination: Combination) -> list[tuple[Any, str]]:
        return [(1 if slot is None else weights[slot], nodes[node]) for node, slot in combination]

    for step in inner.program.steps:
        if step.left:
            nodes[step.name] = build.product(
                terms(step.left), terms(step.right), terms(step.addend)
            )
        else:
            nodes[step.name] = build.sum(terms(step.addend))
    form, values = build.finish(f"{inner.form}, on the interval".replace(" = ", " "))
    return replace(like, form=form, coefficients=tuple(values), digits=inner.digits)
