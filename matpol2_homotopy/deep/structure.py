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

#: Gives the recipe for a part of a polynomial.
Treatment = Callable[[ExactSeries], Recipe]
#: A way to split a polynomial once. Given a treatment of its parts, it makes the whole's recipe.
Split = Callable[[Treatment], Recipe]

_ZERO = Fraction(0)
_ONE = Fraction(1)
_STRIDES = 3  # the least that fit; the larger ones are reached through them
_STRAY_TERMS = 3  # that may be left over beside a factor
_FACTORED_BITS = 64  # factoring longer numbers is slow, and a series that has them is irreducible
_PRIME = 2**64 - 59  # −1 has a square root modulo it, so complex numbers have residues too


def recipes(series: ExactSeries, hoped_cost: LeafCost, work: Work) -> list[Recipe]:
    """Return the recipes that beat direct evaluation, with their parts treated in four ways.

    The parts are left whole, or split for the least cost now, or for the least that the search
    could bring by `hoped_cost`. A split that saves nothing may still be more accurate, so both
    sides of such a tie are kept.
    """
    splits = cache(_splits)

    def cheapest_by(leaf_cost: LeafCost, split_ties: bool = False) -> Treatment:
        @cache
        def cheapest(part: ExactSeries) -> Recipe:
            work.check()
            options = [split(cheapest) for split in splits(part)]
            if split_ties:  # `min` takes the first of equals
                options.append(Leaf(part))
            else:
                options.insert(0, Leaf(part))
            return min(options, key=lambda recipe: recipe.cost(leaf_cost))

        return cheapest

    direct = cache(direct_cost)
    treatments: list[Treatment] = [
        cheapest_by(direct),
        Leaf,
        cheapest_by(cache(hoped_cost)),
        cheapest_by(direct, split_ties=True),
    ]
    first_splits = [*splits(series), *_peeled(series)]
    found = dict.fromkeys(split(treat) for split in first_splits for treat in treatments)
    return [recipe for recipe in found if recipe.cost(direct) < direct(series)]


def _splits(series: ExactSeries) -> list[Split]:
    """Return every way that is known to split a series once."""
    if series.degree < 4:
        return []
    if series.chebyshev:
        return list(_parity(series))
    powers = list(_binomial(series))
    if powers:
        return powers
    sparse = islice(_strides(series), _STRIDES)
    return [*_compositions(series), *sparse, *_gap(series), *_factors(series)]


def _sparse(factor: ExactSeries, outer: ExactSeries, stride: int, rest: ExactSeries) -> Split:
    """Return the split into factor(x)·outer(x^stride) + rest(x)."""
    return lambda treat: Sparse(factor, treat(outer), stride, rest)


def _composition(outer: ExactSeries, inner: ExactSeries) -> Split:
    """Return the split into outer(inner(x))."""
    return lambda treat: Composition(treat(outer), treat(inner), inner)


def _parity(series: ExactSeries) -> Iterator[Split]:
    """Split an even Chebyshev series as one in T_2, and an odd one as T_1 times an even one."""
    parities = {k % 2 for k in series.exponents if k}
    if parities == {0}:
        outer = series.like(series.coefficients[::2])
        yield _sparse(series.like([_ONE]), outer, 2, series.like([]))
    elif parities == {1}:
        even, constant = series.divided(1)
        outer = series.like(even.coefficients[::2])
        yield _sparse(series.like([_ZERO, _ONE]), outer, 2, constant)


def _strides(series: ExactSeries) -> Iterator[Split]:
    """Split p as a(x)·f(x^k) and a few stray terms, for each stride k that allows it.

    Write the coefficients in rows of k, from the top down. Then every row must be a multiple of
    the top row, which is a. For 1 + 2x + 3x² + 6x³ + 5x⁴ + 10x⁵ and k = 2 the rows are (10, 5),
    (6, 3) and (2, 1), so a = x + 1/2 and f = 2 + 6y + 10y². An even polynomial has a = 1, an odd
    one a = x, and the Neumann series a = 1 + x.
    """
    p = series.coefficients
    n = series.degree
    for stride in range(2, (n + 1) // 2 + 1):
        # The top row, without the zeros at its lower end, has this many terms.
        width = next(i for i in range(stride, 0, -1) if p[n + 1 - i])
        factor_degree = width - 1 + (n + 1 - width) % stride  # the least that leaves whole rows
        rest = _stray_terms(series, stride, width, factor_degree)
        if rest is not None:
            top_row = [c / p[n] for c in p[n + 1 - width :]]
            factor = series.like([_ZERO] * (factor_degree + 1 - width) + top_row)
            yield _sparse(factor, series.like(p[factor_degree::stride]), stride, rest)


def _stray_terms(
    series: ExactSeries, stride: int, width: int, factor_degree: int
) -> ExactSeries | None:
    """Return what is left once each row has lost its multiple of the top row; None if too much."""
    p = series.coefficients
    n = series.degree
    rest = list(p[: n + 1 - stride])
    strays = 0
    for i in reversed(range(len(rest))):
        column = (n - i) % stride
        row_head = i + column
        if column < width and row_head >= factor_degree and p[row_head] and p[n - column]:
            rest[i] -= p[row_head] * p[n - column] / p[n]
        if rest[i]:
            strays += 1
        if strays > _STRAY_TERMS:
            return None
    return series.like(rest)


def _shifted(series: ExactSeries, shift: int) -> Split:
    """Return the split into the terms below x^shift, and x^shift times the others."""
    p = series.coefficients
    power = series.like([_ZERO] * shift + [_ONE])
    return _sparse(power, series.like(p[shift:]), 1, series.like(p[:shift]))


def _gap(series: ExactSeries) -> Iterator[Split]:
    """Split at a long run of zeros that only a few terms lie below."""
    gaps = islice(pairwise([0, *series.exponents[:-1]]), _STRAY_TERMS + 1)
    low, high = max(gaps, key=lambda gap: gap[1] - gap[0], default=(0, 0))
    # A shorter gap saves no block of PS, and a polynomial could have hundreds of them.
    if (high - low) ** 2 > series.degree:
        yield _shifted(series, high)


def _peeled(series: ExactSeries) -> Iterator[Split]:
    """Split into a constant and x times a part, whose own structure may pay for that product."""
    if series.degree > 4 and not series.chebyshev:
        yield _shifted(series, 1)


def _binomial(series: ExactSeries) -> Iterator[Split]:
    """Recognise a constant plus a multiple of (1 + αx)^n, by the ratios of its coefficients."""
    p = series.coefficients
    n = series.degree
    if p[1] and p[2]:
        slope = 2 * p[2] / (p[1] * (n - 1))
        if all(p[k + 1] * (k + 1) == p[k] * (n - k) * slope for k in range(2, n)):
            yield lambda _: Binomial(p[0], p[1] / (n * slope), slope, n)


def _compositions(series: ExactSeries) -> Iterator[Split]:
    """Split p as f(g) for the g of least degree r, by the method of Kozen and Landau.

    With m = n/r, the top r terms of g are those of the m-th root of p. Its next term but one must
    vanish, which is quick to test modulo a prime.
    """
    n = series.degree
    monic = [c / series.coefficients[-1] for c in reversed(series.coefficients)]
    divisors = [r for r in range(2, n // 2 + 1) if n % r == 0]
    with suppress(ZeroDivisionError):  # a denominator holds the prime
        residues = [_residue(c) for c in monic]
        for r in divisors:
            if nth_root(residues, n // r, terms=r + 2)[-1] != 0:
                continue
            g = [_ZERO, *reversed(nth_root(monic, n // r, terms=r))]
            lowest = next(c for c in g if c)  # g(x) ≈ x near 0 keeps every value in scale
            inner = series.like(c / lowest for c in g)
            if len(inner.exponents) == 1:  # `_strides` finds that
                return
            outer = _in_powers_of(inner, series)
            if outer is not None:
                yield _composition(outer, inner)
                return


def _residue(value: Exact) -> nmod:
    """Return a real or complex rational modulo the prime."""
    real, imag = (nmod(x.numerator, _PRIME) / x.denominator for x in (value.real, value.imag))
    return real + imag * nmod(-1, _PRIME).sqrt() if value.imag else real


def _in_powers_of(inner: ExactSeries, series: ExactSeries) -> ExactSeries | None:
    """Return f with series = f(inner), by repeated division; None if there is none."""
    r = inner.degree
    lower_terms = [(k, inner.coefficients[k]) for k in inner.exponents[:-1]]
    rest = list(series.coefficients)
    outer = []
    while rest:
        # Long division in place: the quotient takes the places from r up, the remainder the others.
        for i in reversed(range(r, len(rest))):
            rest[i] /= inner.coefficients[r]
            if rest[i]:
                for k, c in lower_terms:
                    rest[i - r + k] -= rest[i] * c
        if any(rest[1:r]):  # the remainder is not a constant
            return None
        outer.append(rest[0])
        rest = rest[r:]
    return series.like(outer)


def _factors(series: ExactSeries) -> Iterator[Split]:
    """Split into powers of factors over the rationals."""
    if not series.is_real:
        return
    poly = fmpq_poly([to_fmpq(c.real) for c in series.coefficients])
    _, factors = poly.factor_squarefree()
    is_squarefree = [exponent for _, exponent in factors] == [1]
    is_short = max(map(height, series.coefficients)) <= _FACTORED_BITS
    if is_squarefree and is_short:
        _, factors = poly.factor()
        if len(factors) > 2 * _STRAY_TERMS:  # roots of unity, which the strides group far better
            return
    if len(factors) < 2:
        return
    size = series.coefficients[series.exponents[0]]
    powers = [(series.like(map(to_fraction, g.coeffs())), exponent) for g, exponent in factors]

    def split(treat: Treatment) -> Recipe:
        return Factored(size, tuple(_power(base, exponent, treat) for base, exponent in powers))

    yield split


def _power(base: ExactSeries, exponent: int, treat: Treatment) -> Recipe:
    """Return the recipe for a power of `base`, scaled so that its lowest coefficient is 1."""
    p = [c / base.coefficients[base.exponents[0]] for c in base.coefficients]
    if exponent == 1:
        return treat(base.like(p))
    inner = base.like([_ZERO, *p[1:]])
    if p[0]:
        return Composition(Binomial(_ONE, _ONE, _ONE, exponent), treat(inner), inner)
    return Composition(Leaf(base.like([_ZERO] * exponent + [_ONE])), treat(inner), inner)
