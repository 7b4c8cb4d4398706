"""The distinct roots of a polynomial whose coefficients are balls, multiple roots included.

Balls can prove that a number is not zero, and that roots differ, but seldom the opposite. So what
cannot be told from zero counts as zero, roots that cannot be told apart count as one, and
`Decisions` remembers whether either had to be assumed.
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import acb, acb_poly, arb, ctx

# A root's disc must be this small beside the root. In a wider one, roots merge for want of bits.
_SHARPNESS = arb(2) ** -20
_STEPS = 12  # of Aberth's iteration between looks for clusters; simple roots take about four
_ROUNDS = 60  # of those. Twenty are needed to make a root of multiplicity 20 sharp
_ROUGH_BITS = 128  # at which FLINT stops; beyond, it mostly fails, and later


class TooCoarse(Exception):
    """The working precision was too low for this step."""


class Zero(NamedTuple):
    """A root of a polynomial. If both are real, the ball's imaginary part is exactly zero."""

    ball: acb
    multiplicity: int


class Decisions:
    """The case distinctions of one computation, at the working precision."""

    def __init__(self) -> None:
        #: False once a zero or a multiple root has been assumed.
        self.proved = True

    def vanishes(self, value: acb) -> bool:
        """Say whether the value counts as zero."""
        if not value.is_finite():
            raise TooCoarse
        if not value.contains(0):
            return False
        if not value.is_zero():
            self.proved = False
        return True

    def roots(self, coefficients: Sequence[acb]) -> list[Zero] | None:
        """Return the distinct roots, from ascending coefficients; None if every number is a root.

        >>> zeros = Decisions().roots([acb(0), acb(0), acb(-3), acb(1)])
        >>> [(round(float(zero.ball.real)), zero.multiplicity) for zero in zeros]
        [(3, 1), (0, 2)]
        """
        indices = range(len(coefficients))
        first = next((k for k in indices if not self.vanishes(coefficients[k])), None)
        if first is None:
            return None
        last = next(k for k in reversed(indices) if not self.vanishes(coefficients[k]))
        zeros = _nonzero_roots(acb_poly(list(coefficients[first : last + 1])))
        if len(zeros) < last - first:  # some were taken to be one
            self.proved = False
        if first > 0:
            zeros.append(Zero(acb(0), multiplicity=first))
        return zeros


def odd_root(value: acb, order: int) -> acb:
    """Return the real root of a real number, and the principal root of any other."""
    if value.imag == 0 and value.real < 0:
        return -(-value).root(order)
    return value.root(order)


def _nonzero_roots(poly: acb_poly) -> list[Zero]:
    """Return the distinct roots of a polynomial whose first and last coefficients are not zero.

    Aberth's iteration moves one point towards each root, and each point gets a disc. Discs that
    meet form a cluster, which counts as one multiple root.
    """
    if poly.degree() == 0:
        return []
    points = _starts(poly)
    for _ in range(_ROUNDS):
        settled = _aberth(poly, points)
        radii = _radii(poly, points)
        # If a disc meets the real axis, three times that disc holds its root's conjugate too.
        clusters = _clusters([_disc(z, 3 * r) for z, r in zip(points, radii, strict=True)])
        sharp = [abs(r) < _SHARPNESS * abs(z) for z, r in zip(points, radii, strict=True)]
        if settled:
            break
        for cluster in clusters:
            if len(cluster) > 1 and all(sharp[i] for i in cluster):
                _zoom(poly, points, cluster)
    if not (settled and all(sharp)):
        raise TooCoarse

    is_real = all(c.imag.is_zero() for c in poly.coeffs())
    zeros = []
    for cluster in clusters:
        first = cluster[0]
        if len(cluster) == 1:
            ball = _disc(points[first], radii[first])
        else:
            ball = _centre(poly, points[first], len(cluster))
        if is_real and ball.imag.contains(0):
            ball = acb(ball.real)
        zeros.append(Zero(ball, len(cluster)))
    return zeros


def _radii(poly: acb_poly, points: Sequence[acb]) -> list[acb]:
    """Return n·p(z)/q′(z) at each of n points z, where q is p with its roots moved to the points.

    By Gerschgorin's theorem, k discs of these radii that meet only each other hold exactly k roots.
    """
    n = len(points)
    slopes = (math.prod((z - w for w in points if w is not z), start=poly[n]) for z in points)
    return [n * poly(z) / slope for z, slope in zip(points, slopes, strict=True)]


def _disc(centre: acb, radius: acb) -> acb:
    """Return a square that holds the disc."""
    half = arb(0, radius.abs_upper())
    return centre + acb(half, half)


def _clusters(balls: Sequence[acb]) -> list[list[int]]:
    """Group the indices so that balls of different groups do not meet."""
    groups: list[list[int]] = []
    for i, ball in enumerate(balls):
        met = [group for group in groups if any(ball.overlaps(balls[j]) for j in group)]
        groups = [group for group in groups if group not in met]
        groups.append([*(j for group in met for j in group), i])
    return groups


def _centre(poly: acb_poly, z: acb, size: int) -> acb:
    """Enclose the centre of the cluster near z, by Newton's method.

    A root of multiplicity μ is a simple one of derivative μ − 1.
    """
    for _ in range(size - 1):
        poly = poly.derivative()
    slope = poly.derivative()
    for _ in range(ctx.prec.bit_length()):
        z = (z - poly(z) / slope(z)).mid()
    # A disc of this radius always holds a root.
    return _disc(z, poly.degree() * poly(z) / slope(z))


def _zoom(poly: acb_poly, points: list[acb], cluster: Sequence[int]) -> None:
    """Start a cluster's points again about its centre, which they near by only bits a step."""
    centre = _centre(poly, points[cluster[0]], len(cluster)).mid()
    local = poly(acb_poly([centre, 1])).coeffs()[: len(cluster) + 1]
    # The constant is at least its rounding error, so that the new points do not coincide.
    local[0] = abs(local[0]) + abs(local[-1] * centre ** len(cluster)) * arb(2) ** -ctx.prec
    for i, offset in zip(cluster, _polygon_starts(local), strict=True):
        points[i] = (centre + offset).mid()


def _aberth(poly: acb_poly, points: list[acb]) -> bool:
    """Move the points by Aberth's iteration, and say whether the balls allow no more progress."""
    slope = poly.derivative()
    last_bits = arb(2) ** (8 - ctx.prec)
    moving = set(range(len(points)))
    for _ in range(_STEPS):
        for i in sorted(moving):
            z = points[i]
            value = poly(z)
            if value.abs_lower() <= 4 * value.rad():
                moving.remove(i)
                continue
            repulsion = sum(1 / (z - w) for w in points if w is not z)
            step = 1 / (slope(z).mid() / value.mid() - repulsion).mid()
            points[i] = (z - step).mid()
            if abs(step) < last_bits * abs(z):
                moving.remove(i)
    return not moving


def _starts(poly: acb_poly) -> list[acb]:
    """Return FLINT's rough roots, unless it gives up, as on close or widely spread ones."""
    coefficients = [c.mid() for c in poly.coeffs()]
    scale = arb(2) ** round(_log2(coefficients[0] / coefficients[-1]) / poly.degree())
    try:
        balanced = acb_poly([c * scale**k for k, c in enumerate(coefficients)])
        return [(root * scale).mid() for root in balanced.roots(maxprec=_ROUGH_BITS)]
    except ValueError:
        return _polygon_starts(coefficients)


def _polygon_starts(coefficients: Sequence[acb]) -> list[acb]:
    """Return starting points on circles, one circle for each edge of Newton's polygon.

    An edge stands for as many roots as it is long, and its slope gives their size.
    """
    logs = {k: _log2(c) for k, c in enumerate(coefficients) if not c.is_zero()}
    starts: list[acb] = []
    while len(starts) < len(coefficients) - 1:
        k = len(starts)  # where the next edge begins
        size, end = min(((logs[k] - log) / (j - k), j) for j, log in logs.items() if j > k)
        angles = (math.tau * j / (end - k) + k + 0.7 for j in range(end - k))  # off any symmetry
        starts += [(arb(2) ** size * acb(cmath.rect(1, angle))).mid() for angle in angles]
    return starts


def _log2(value: acb) -> float:
    mantissa, exponent = value.abs_upper().man_exp()
    return math.log2(int(mantissa)) + int(exponent)
