"""Finding exact structure: sparse factors, powers, compositions and products."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache
from itertools import islice, pairwise

from flint import fmpq_poly, nmod

from ..arithmetic.exact import Exact, height, to_fmpq, to_fraction
from ..arithmetic.series import nth_root
from ..base.work import Work
from .recipes import Binomial, Composition, Factored, Leaf, LeafCost, Recipe, Sparse, direct_cost
from .series import ExactSeries

#: A way to split a polynomial once. Given a recipe for each part, it makes one for the whole.
Split = Callable[[Callable[[ExactSeries], Recipe]], Recipe]

_ZERO, _ONE = Fraction(0), Fraction(1)
_STRIDES = 3  # the least that fit; the larger ones are reached through them
_STRAY_TERMS = 3  # that may be left over beside a factor
_FACTORED_BITS = 64  # factoring longer numbers is slow, and a series that has them is irreducible
_PRIME = 2**64 - 59  # −1 has a square root modulo it, so complex numbers have residues too


def recipes(series: ExactSeries, hoped_cost: LeafCost, work: Work) -> list[Recipe]:
    """Those that beat direct evaluation, each with its parts split in up to four ways.

    The parts are left whole, or split for the least cost now, or for the least that the search
    could bring by `hoped_cost`. A split that saves nothing may still be more accurate, so both
    sides of such a tie are kept.
    """
    splits = cache(_splits)

    def cheapest_by(
        leaf_cost: LeafCost, split_ties: bool = False
    ) -> Callable[[ExactSeries], Recipe]:
        @cache
        def cheapest(part: ExactSeries) -> Recipe:
            work.check()
            options = [split(cheapest) for split in splits(part)]
            options.insert(len(options) if split_ties else 0, Leaf(part))
            return min(options, key=lambda recipe: recipe.cost(leaf_cost))

        return cheapest

    direct = cache(direct_cost)
    treatments = [
        cheapest_by(direct),
        Leaf,
        cheapest_by(cache(hoped_cost)),
        cheapest_by(direct, True),
    ]
    found = [split(part) for split in (*splits(series), *_peeled(series)) for part in treatments]
    return [x for x in dict.fromkeys(found) if x.cost(direct) < direct(series)]


def _splits(series: ExactSeries) -> list[Split]:
    if series.degree < 4:
        return []
    if series.chebyshev:
        return list(_parity(series))
    if powers := list(_binomial(series)):
        return powers
    sparse = islice(_strides(series), _STRIDES)
    return [*_compositions(series), *sparse, *_gap(series), *_factors(series)]


def _sparse(factor: ExactSeries, outer: ExactSeries, stride: int, rest: ExactSeries) -> Split:
    return lambda part: Sparse(factor, part(outer), stride, rest)


def _composition(outer: ExactSeries, inner: ExactSeries) -> Split:
    return lambda part: Composition(part(outer), part(inner), inner)


def _parity(series: ExactSeries) -> Iterator[Split]:
    """An even Chebyshev series is one in T_2, and an odd one is T_1 times an even one."""
    parities = {k % 2 for k in series.exponents if k}
    if parities == {0}:
        yield _sparse(
            series.like([_ONE]), series.like(series.coefficients[::2]), 2, series.like([])
        )
    elif parities == {1}:
        even, constant = series.divided(1)
        yield _sparse(series.like([_ZERO, _ONE]), series.like(even.coefficients[::2]), 2, constant)


def _strides(series: ExactSeries) -> Iterator[Split]:
    """p = a(x)·f(x^k) + a few terms: in rows of k, the coefficients are multiples of the top row.

    An even polynomial has a = 1 and an odd one a = x; the Neumann series has a = 1 + x.
    """
    p, n = series.coefficients, series.degree
    for k in range(2, (n + 1) // 2 + 1):
        width = next(i for i in range(k, 0, -1) if p[n + 1 - i])
        top = width - 1 + (n + 1 - width) % k  # the least degree of a that leaves whole rows
        rest, strays = list(p[: n + 1 - k]), 0
        for i in reversed(range(len(rest))):
            below = (n - i) % k
            if below < width and i + below >= top and p[i + below] and p[n - below]:
                rest[i] -= p[i + below] * p[n - below] / p[n]
            if (strays := strays + bool(rest[i])) > _STRAY_TERMS:
                break
        else:
            factor = [_ZERO] * (top + 1 - width) + [c / p[n] for c in p[n + 1 - width :]]
            yield _sparse(series.like(factor), series.like(p[top::k]), k, series.like(rest))


def _shifted(series: ExactSeries, shift: int) -> Split:
    p, power = series.coefficients, series.like([_ZERO] * shift + [_ONE])
    return _sparse(power, series.like(p[shift:]), 1, series.like(p[:shift]))


def _gap(series: ExactSeries) -> Iterator[Split]:
    """A few terms, and a power of x times the others."""
    gaps = islice(pairwise([0, *series.exponents[:-1]]), _STRAY_TERMS + 1)
    low, high = max(gaps, key=lambda gap: gap[1] - gap[0], default=(0, 0))
    # A shorter gap saves no block of PS, and a polynomial could have hundreds of them.
    if (high - low) ** 2 > series.degree:
        yield _shifted(series, high)


def _peeled(series: ExactSeries) -> Iterator[Split]:
    """A constant and x times a part, whose own structure may pay for that product."""
    if series.degree > 4 and not series.chebyshev:
        yield _shifted(series, 1)


def _binomial(series: ExactSeries) -> Iterator[Split]:
    """A constant plus a multiple of (1 + αx)^n."""
    p, n = series.coefficients, series.degree
    if p[1] and p[2]:
        slope = 2 * p[2] / (p[1] * (n - 1))
        if all(p[k + 1] * (k + 1) == p[k] * (n - k) * slope for k in range(2, n)):
            yield lambda _: Binomial(p[0], p[1] / (n * slope), slope, n)


def _compositions(series: ExactSeries) -> Iterator[Split]:
    """p = f(g) for the g of least degree r, by the method of Kozen and Landau.

    With m = n/r, the top r terms of g are those of the m-th root of p. Its next term but one must
    vanish, which is quick to test modulo a prime.
    """
    n = series.degree
    monic = [c / series.coefficients[-1] for c in reversed(series.coefficients)]
    with suppress(ZeroDivisionError):  # a denominator holds the prime
        residues = [_residue(c) for c in monic]
        for r in (r for r in range(2, n // 2 + 1) if n % r == 0):
            if nth_root(residues, n // r, r + 2)[-1] != 0:
                continue
            g = [_ZERO, *nth_root(monic, n // r, r)[::-1]]
            lowest = next(filter(None, g))  # g(x) ≈ x near 0 keeps every value in scale
            inner = series.like(c / lowest for c in g)
            if len(inner.exponents) == 1:  # a stride
                return
            if outer := _in_powers_of(inner, series):
                yield _composition(outer, inner)
                return


def _residue(value: Exact) -> nmod:
    real, imag = (nmod(x.numerator, _PRIME) / x.denominator for x in (value.real, value.imag))
    return real + imag * nmod(-1, _PRIME).sqrt() if value.imag else real


def _in_powers_of(inner: ExactSeries, series: ExactSeries) -> ExactSeries | None:
    """f with series = f(inner), by repeated division; None if a remainder is not a constant."""
    rest, outer, r = list(series.coefficients), [], inner.degree
    lower = [(k, inner.coefficients[k]) for k in inner.exponents[:-1]]
    while rest:
        for i in range(len(rest) - 1, r - 1, -1):
            rest[i] /= inner.coefficients[r]
            for k, c in lower if rest[i] else ():
                rest[i - r + k] -= rest[i] * c
        if any(rest[1:r]):
            return None
        outer.append(rest[0])
        rest = rest[r:]
    return series.like(outer)


def _factors(series: ExactSeries) -> Iterator[Split]:
    """Powers of factors over the rationals."""
    if not series.is_real:
        return
    poly = fmpq_poly([to_fmpq(c.real) for c in series.coefficients])
    _, factors = poly.factor_squarefree()
    is_short = max(map(height, series.coefficients)) <= _FACTORED_BITS
    if len(factors) == 1 and factors[0][1] == 1 and is_short:
        _, factors = poly.factor()
        if len(factors) > 2 * _STRAY_TERMS:  # roots of unity, which the strides group far better
            return
    if len(factors) < 2:
        return
    size = series.coefficients[series.exponents[0]]
    powers = [(series.like(map(to_fraction, g.coeffs())), exponent) for g, exponent in factors]

    def split(part: Callable[[ExactSeries], Recipe]) -> Recipe:
        return Factored(size, tuple(_power(*pair, part) for pair in powers))

    yield split


def _power(base: ExactSeries, exponent: int, part: Callable[[ExactSeries], Recipe]) -> Recipe:
    """Of the base over its lowest coefficient."""
    p = [c / base.coefficients[base.exponents[0]] for c in base.coefficients]
    if exponent == 1:
        return part(base.like(p))
    inner = base.like([_ZERO, *p[1:]])
    outer = (
        Binomial(_ONE, _ONE, _ONE, exponent)
        if p[0]
        else Leaf(base.like([_ZERO] * exponent + [_ONE]))
    )
    return Composition(outer, part(inner), inner)
