"""The candidates for a polynomial on an interval."""

import math
from dataclasses import replace
from typing import Any

from ..arithmetic.exact import binary_exponent
from ..arithmetic.ieee import FORMATS, Precision
from ..base.errors import InputError
from ..base.work import Work
from ..polynomials import Polynomial
from ..polynomials.bases import NOTABLE_LOSS, BasisSeries, Interval
from ..programs.program import ARGUMENT, IDENTITY, Combination
from ..schemes.carried import Builder, Fixed
from ..schemes.chebyshev import block_sizes, chebyshev_ps, sparse_blocks, unit_argument
from ..schemes.cost import ps_block
from ..schemes.scheme import Scheme
from .candidates import Candidates
from .search import Search

# Skipping the zeros of an even series leans on T_2, whose error a sharp feature at the middle
# magnifies: up to 30 times that of PS was measured. So it must also keep within one of these,
# a rounding bound at which errors were below 100u, or a growth that hardly matters.
_SPARSE_BOUND, _SPARSE_GROWTH = 500, 2


def search_from_chebyshev_ps(
    polynomial: Polynomial, interval: Interval, precision: Precision, digits: int, max_growth: float
) -> Search:
    """Start from the most accurate Chebyshev PS, or from one that its zeros make cheaper."""
    series = BasisSeries.chebyshev(polynomial.chebyshev(interval), interval)
    ieee, largest = (
        FORMATS[precision],
        max(map(binary_exponent, filter(None, series.coefficients)), default=0),
    )
    if not ieee.min_exponent + ieee.bits <= largest < ieee.max_exponent - 20:
        raise InputError(
            f"its values on the interval, near 2^{largest}, leave no room in {precision} "
            "precision; multiply it by a constant"
        )

    def scheme(s: int, stride: int = 1, y_first: bool = False) -> Scheme:
        form, values = chebyshev_ps(series, s, stride, y_first)
        return Scheme(polynomial, form, tuple(values), digits, precision, interval=interval)

    def merit(x: Scheme) -> tuple[Any, ...]:
        return x.products, x.rounding_bound

    # The error peaks where T_s is ±1, so a good s keeps those points off the steepest part.
    plain = [x for s in block_sizes(polynomial.degree) if (x := scheme(s)).growth == 1]
    plain = plain or [scheme(ps_block(polynomial.degree), y_first=True)]
    if (plain[0].rounding_bound or 0) * FORMATS["double"].unit_roundoff > 1e3:
        raise InputError("the interval is too narrow for its distance from 0; shift the matrix")
    search = Search(min(plain, key=merit), max_growth)
    sparse = [scheme(*block) for block in sparse_blocks(series)]
    cheaper = sorted((x for x in sparse if x.products < search.best.products), key=merit)
    for x in cheaper:
        if x.growth <= _SPARSE_GROWTH or (x.rounding_bound or 0) <= _SPARSE_BOUND:
            search.offer(x.form, [x])
        else:
            outcome = f"growth {x.growth:.3g}, which would show on this series"
            search.record(x.products, str(x.form), outcome, x.growth)
        if search.best is x:
            break
    return search


def try_powers(search: Search, work: Work, product_seconds: float = math.inf) -> None:
    """The published forms in powers of X = αA + βI, if those powers lose no accuracy."""
    best = search.best
    assert best.interval
    series = BasisSeries.chebyshev(best.polynomial.chebyshev(best.interval), best.interval)
    centred = BasisSeries("Chebyshev", series.coefficients)
    if centred.power_loss() <= NOTABLE_LOSS:
        candidates = Candidates(Polynomial(centred.powers), best.precision, 1.0, best.digits, work)
        search.try_forms(candidates, lambda inner: _composed(inner, series, best), product_seconds)


def _composed(inner: Scheme, series: BasisSeries, like: Scheme) -> Scheme:
    """A scheme in X, as one in A."""
    build, size = Builder(), inner.program.size
    nodes = {IDENTITY: IDENTITY, ARGUMENT: unit_argument(build, series)}
    weights = [*inner.weights[:size], *map(Fixed, inner.program.constants)]

    def terms(combination: Combination) -> list[tuple[Any, str]]:
        return [(1 if slot is None else weights[slot], nodes[node]) for node, slot in combination]

    for step in inner.program.steps:
        parts = terms(step.left), terms(step.right), terms(step.addend)
        nodes[step.name] = build.product(*parts) if step.left else build.sum(parts[2])
    form, values = build.finish(f"{inner.form}, on the interval".replace(" = ", " "))
    return replace(like, form=form, coefficients=tuple(values), digits=inner.digits)
