"""A proved bound on the distance between a program and a function, with no exact expansion.

The function's reference q is far closer to it than the program P is, and its error is known. So
it is enough to bound P − q. That difference is formed in a `LaurentBall`, which accounts for every
rounding, and only then rounded to doubles: they are accurate beside the difference itself.

On a disc the bound is Σ|d_k| r^k, which holds for any matrix in any submultiplicative norm. On an
interval, d(cos θ) is a trigonometric polynomial of some degree N, and is sampled at angles h apart.
By Bernstein's inequality it leaves the chord between two samples by at most (Nh)²/8 of its maximum.
"""

import math
from collections.abc import Callable, Sequence
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb

from ...arithmetic.balls import working_precision
from ...arithmetic.exact import Exact
from ...polynomials.cosines import extrema, spread, values_at_extrema
from ...polynomials.enclosures import LaurentBall, LaurentRing
from ...polynomials.piecewise import DiscFit, Patch, PiecewiseFit, Reference
from ...polynomials.polynomial import Approximation
from ...programs.program import Program

# A product can cost an enclosure some eight bits. The later precisions are for rare retries.
_BITS = (192, 384, 768)
# Samples a degree. The bound is then within 0.12% of the largest error.
_OVERSAMPLING = 32
# Of the sum of the coefficients, what converting them and an FFT of any length here can be off by.
_FLOAT_ERROR = 1e-9
# The points of the curve that is kept for a plot, and the fewest that one patch gets.
_CURVE_POINTS = 512
_LEAST_CURVE_POINTS = 32


class _PartBound(NamedTuple):
    """Bounds on the error over one part of the range."""

    largest: float
    #: Rising points of the part, and the error near each.
    points: np.ndarray
    curve: np.ndarray


class _Difference(NamedTuple):
    """P − q as Taylor or Chebyshev coefficients, in units of the function's size."""

    coefficients: np.ndarray
    #: A bound on what they miss of P − f, in the same units.
    rest: float


def proved_approximation(
    program: Program, weights: Sequence[Exact], reference: Reference, tolerance: float | None
) -> Approximation:
    """Return the program's error as a fit. It is a bound if the reference's own error is one."""
    ring = LaurentRing(_BITS[0])
    with working_precision(64), np.errstate(all="ignore"):
        if isinstance(reference, DiscFit):
            parts = [_on_disc(ring, program, weights, reference)]
        else:
            parts = [_on_patch(ring, program, weights, reference, x) for x in reference.patches]
    points = np.concatenate([part.points for part in parts])
    errors = np.concatenate([part.curve for part in parts])
    return Approximation(
        error=_rounded_up(float(np.max([part.largest for part in parts]))),
        is_bound=reference.is_bound,
        where=reference.where,
        curve=tuple(zip(points.tolist(), errors.tolist(), strict=True)),
        tolerance=tolerance,
        relative=reference.relative,
        reference=reference,
    )


def _on_disc(
    ring: LaurentRing, program: Program, weights: Sequence[Exact], fit: DiscFit
) -> _PartBound:
    radius = Fraction(fit.radius)
    size = fit.least if fit.relative else fit.size
    terms = [a * radius**k for k, a in enumerate(fit.coefficients)]

    def miss() -> LaurentBall:
        return _run(program, weights, ring.taylor([Fraction(0), radius])) + -ring.taylor(terms)

    difference = _difference(ring, miss, fit.error, size)
    points = np.linspace(-1, 1, _CURVE_POINTS)
    curve = abs(np.polynomial.polynomial.polyval(points, difference.coefficients))
    largest = abs(difference.coefficients).sum() + difference.rest
    return _PartBound(largest, fit.radius * points, curve)


def _on_patch(
    ring: LaurentRing, program: Program, weights: Sequence[Exact], fit: PiecewiseFit, patch: Patch
) -> _PartBound:
    low, high = patch.series.domain

    def miss() -> LaurentBall:
        argument = ring.chebyshev([(low + high) / 2, (high - low) / 2])
        return _run(program, weights, argument) + -ring.chebyshev(patch.series.coefficients)

    difference = _difference(ring, miss, patch.error, fit.size)
    degree = max(len(difference.coefficients), len(patch.floats), 2) - 1
    cells = max(_OVERSAMPLING * 2 ** math.ceil(math.log2(degree)), 8 * _CURVE_POINTS)
    values, sag = _sampled(difference.coefficients, cells)
    errors = np.maximum(abs(values[:-1]), abs(values[1:])) + sag + difference.rest
    if fit.relative:
        errors /= _least_values(patch, fit.size, cells)

    share = _CURVE_POINTS >> (len(fit.patches) - 1).bit_length()
    shown = max(share, _LEAST_CURVE_POINTS)
    points = spread(extrema(2 * shown)[1::2], *patch.interval)
    curve = errors.reshape(shown, -1).max(axis=1)
    return _PartBound(errors.max(), points[::-1], curve[::-1])


def _run(program: Program, weights: Sequence[Exact], argument: LaurentBall) -> LaurentBall:
    ring = argument.ring
    scalars = [ring.taylor([weight]) for weight in weights]
    return program.run(scalars, argument, ring.taylor([Fraction(1)]))


def _difference(
    ring: LaurentRing, enclose: Callable[[], LaurentBall], reference_error: float, size: float
) -> _Difference:
    """Return P − q, enclosed at the first precision at which more bits would gain nothing."""
    for bits in _BITS:
        ring.bits = bits
        miss = enclose()
        if miss.slack <= 1e-6 * (miss.norm + reference_error) + arb(size) * 1e-40:
            break
    mantissas, unit = miss.floats()
    rest = (miss.slack + reference_error + _FLOAT_ERROR * miss.norm) / arb(size)
    return _Difference(mantissas * float(unit / size), float(rest.upper()))


def _sampled(coefficients: np.ndarray, cells: int) -> tuple[np.ndarray, float]:
    """Return a Chebyshev series at `extrema(cells)`, and how far it can be from their chords."""
    values = values_at_extrema(coefficients, cells)
    share = (math.pi * (len(coefficients) - 1) / cells) ** 2 / 8
    # The maximum M itself is at most the largest sample plus that share of M.
    return values, share * abs(values).max() / (1 - share)


def _least_values(patch: Patch, size: float, cells: int) -> np.ndarray:
    """Return a lower bound on |f|/size between each two of the patch's samples."""
    coefficients = patch.floats / size
    values, sag = _sampled(coefficients, cells)
    chords = np.minimum(abs(values[:-1]), abs(values[1:])) - abs(np.diff(values)) / 2
    doubt = sag + _FLOAT_ERROR * abs(coefficients).sum() + patch.error / size
    return np.maximum(chords - doubt, patch.least / size)


def _rounded_up(error: float) -> float:
    """Return it to four digits, so that another machine is likely to state the same bound."""
    if not math.isfinite(error):
        return math.inf
    return float(Context(prec=4, rounding=ROUND_CEILING).create_decimal(error * (1 + 1e-12)))
