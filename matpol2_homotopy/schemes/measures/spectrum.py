"""Whether the spectrum of a matrix lies in a fit's range, which is intervals or a disc.

Small matrices are settled by their eigenvalues. For a large one, a cheaper test is tried first
that can only say yes, such as a Cholesky factorisation of A − aI. The eigenvalues are computed when
it fails, so a good call is cheap and no warning is false.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ...polynomials.bases import Interval, intervals_text
from ...programs.arrays import diagonal, frobenius
from ...programs.products import TRIANGULAR, structure_of
from .definite import absolute_sums, gram, is_hermitian, is_positive_definite, random_vectors
from .probe import (
    SMALL,
    Matrix,
    PerMember,
    all_members,
    any_member,
    is_dense,
    peak_lengths,
)

#: In place of an eigenvalue outside the range, where there is none.
NO_STRAY = math.nan
#: In its place where there seems to be one, but its value is not known.
UNKNOWN_STRAY = math.inf

# A proved fit is of a function that is analytic a little beyond its range, and stays accurate for
# at most this part of the half-width. Ends that were estimated or rounded are often that far off.
_HAIR = 1e-4
# Off the real axis, a fit of degree d stays accurate for about 1/d of the half-width, up to this.
_OFF_AXIS = 1e-2
# Products with a vector. These show an eigenvalue that is 0.1% of an interval beyond an end.
_LEAST_STEPS = 128
_MOST_STEPS = 4096
# The powers of A have died out when a vector with entries near 1 is this short. It is also the
# chance that the vector was too nearly orthogonal to an eigenvector for that to show.
_DIED_OUT = 1e-4
# What a Cholesky factorisation in single precision can miss, in half-widths, with room to spare.
_COARSE_MARGIN = 1e-5


class Location(NamedTuple):
    """Where the spectrum of a matrix lies, or that of each in a stack."""

    #: An eigenvalue outside the range, or `NO_STRAY` or `UNKNOWN_STRAY`.
    stray: PerMember
    #: Whether the stated bounds hold for it: it is Hermitian and in range, or within the radius.
    is_covered: PerMember


class Region(ABC):
    """The part of the plane in which a fit of some degree is accurate."""

    def __init__(self, hull: Interval, degree: int, is_proved: bool) -> None:
        low, high = hull
        self._degree = max(degree, 1)
        self._centre = low / 2 + high / 2
        self._half_width = high / 2 - low / 2
        # At 1/2d² beyond an end, an error like T_d has grown by half.
        self._hair = min(_HAIR, 0.5 / self._degree**2) if is_proved else 0.0

    def locate(self, matrix: Matrix, roundoff: float) -> Location:
        """Return the location of a finite matrix whose entries were rounded to `roundoff`."""
        if matrix.dtype.char not in "fdFD":  # LAPACK has no extended precision
            matrix = matrix.astype(complex if matrix.dtype.kind == "c" else float)
        if is_dense(matrix) and matrix.shape[-1] <= SMALL:
            return self._by_eigenvalues(matrix, is_hermitian(matrix, roundoff), roundoff)
        if matrix.ndim > 2:
            members = (self.locate(member, roundoff) for member in matrix)
            return Location(*map(np.array, zip(*members, strict=True)))
        hermitian = is_hermitian(matrix, roundoff)
        location = self._quickly(matrix, bool(hermitian), roundoff)
        if location is not None:
            return location
        if is_dense(matrix):
            return self._by_eigenvalues(matrix, hermitian, roundoff)
        return self._locate_sparse(matrix, hermitian, roundoff)

    @abstractmethod
    def describe(self, stray: complex) -> str:
        """Return the words for the place of an eigenvalue that is not in the range."""

    @abstractmethod
    def _excess(self, points: np.ndarray) -> np.ndarray:
        """Return how far each point is outside, in half-widths; it is not positive inside."""

    @abstractmethod
    def _quickly(self, matrix: Matrix, hermitian: bool, roundoff: float) -> Location | None:
        """Return the location of one large matrix if a cheap test finds it inside."""

    @abstractmethod
    def _grows(self, matrix: Matrix, hermitian: bool, roundoff: float) -> bool:
        """Return whether polynomials that are bounded on the range blow up at a sparse matrix."""

    def _margin(self, roundoff: float) -> float:
        """Return how far outside, in half-widths, an eigenvalue of a Hermitian matrix may lie."""
        return self._hair + _noise(roundoff) * (1 + abs(self._centre) / self._half_width)

    def _by_eigenvalues(
        self, matrix: np.ndarray, hermitian: PerMember, roundoff: float
    ) -> Location:
        eigenvalues = _eigenvalues(matrix, hermitian)
        excess = self._excess(eigenvalues)
        margin: PerMember = self._margin(roundoff)
        if not all_members(hermitian):
            # Rounding splits a double eigenvalue of any other matrix by the root of the roundoff.
            margin += np.where(hermitian, 0, 4 * math.sqrt(roundoff))
        outside = excess.max(axis=-1) > margin
        if not any_member(outside):
            return Location(np.full(outside.shape, NO_STRAY), hermitian)
        farthest = np.take_along_axis(eigenvalues, excess.argmax(axis=-1)[..., None], -1)[..., 0]
        # Far from normal, rounding alone can have moved a computed eigenvalue that far.
        blur = roundoff * np.square(frobenius(matrix) / self._half_width)
        farthest = np.where(hermitian | (excess.max(axis=-1) > blur), farthest, UNKNOWN_STRAY)
        return Location(np.where(outside, farthest, NO_STRAY), hermitian & ~outside)

    def _locate_sparse(self, matrix: Matrix, hermitian: PerMember, roundoff: float) -> Location:
        """Judge by products with a vector, since a factorisation might not fit in memory."""
        centres = matrix.diagonal()
        # A row with nothing beside its diagonal entry gives an eigenvalue away.
        known = centres[absolute_sums(matrix, 1) == abs(centres)]
        strays = known[self._excess(known) > self._margin(roundoff)]
        if strays.size:
            return Location(strays[0], np.False_)
        grows = self._grows(matrix, bool(hermitian), roundoff)
        # What the steps are too few to show is left for the check of the result to find.
        return Location(UNKNOWN_STRAY if grows else NO_STRAY, np.False_)

    def _mapped(self, matrix: Matrix, roundoff: float) -> Callable[[np.ndarray], np.ndarray]:
        """Return the product with A, mapped so that the range and its margin lie in [−1, 1]."""
        reach = self._half_width * (1 + self._margin(roundoff))
        return lambda vector: (matrix @ vector - self._centre * vector) / reach

    def _centred(self, matrix: np.ndarray, dtype: DTypeLike) -> np.ndarray:
        """Return A mapped so that the range lies in [−1, 1]. The shift is exact if it cancels."""
        centred = np.empty(matrix.shape, dtype)
        np.divide(matrix, self._half_width, out=centred, casting="same_kind")
        diagonal(centred)[...] = (matrix.diagonal() - self._centre) / self._half_width
        return centred

    def _is_within_ends(self, matrix: np.ndarray, roundoff: float) -> bool:
        """Return whether A − aI and bI − A are positive definite, for a Hermitian A.

        Single precision takes half the time, and settles an end unless an eigenvalue is very near.
        """
        reach = 1 + self._margin(roundoff)
        signs = [1.0, -1.0]
        if np.finfo(matrix.dtype).bits > 32:
            coarse = self._centred(matrix, np.complex64 if np.iscomplexobj(matrix) else np.float32)
            inner = reach - _COARSE_MARGIN
            signs = [sign for sign in signs if not is_positive_definite(coarse, sign, inner)]
        if not signs:
            return True
        centred = self._centred(matrix, matrix.dtype)
        return all(is_positive_definite(centred, sign, reach) for sign in signs)

    @property
    def _sparse_steps(self) -> int:
        return min(max(4 * self._degree, _LEAST_STEPS), _MOST_STEPS)


class Intervals(Region):
    """Rising real intervals, with a gap between each two.

    >>> region = Intervals([(-1, -0.1), (0.1, 1)], degree=100, is_proved=False)
    >>> stack = np.array([np.diag([-1, 0.5]), np.diag([-1, 0.05])])
    >>> region.locate(stack, 2.0**-53).stray.tolist()
    [nan, 0.05]
    """

    def __init__(self, intervals: Sequence[Interval], degree: int, is_proved: bool) -> None:
        super().__init__((intervals[0][0], intervals[-1][1]), degree, is_proved)
        self._intervals = intervals
        self._gaps = [(left[1], right[0]) for left, right in pairwise(intervals)]

    def describe(self, stray: complex) -> str:
        for low, high in self._gaps:
            if low < stray.real < high:
                return f"in the gap between the scheme's intervals, ({low:g}, {high:g})"
        listed = intervals_text(self._intervals)
        return f"outside the scheme's {'intervals' if self._gaps else 'interval'}, {listed}"

    def _excess(self, points: np.ndarray) -> np.ndarray:
        excess = self._overhang(points.real, points.real)
        if points.dtype.kind == "c":
            allowed = min(_OFF_AXIS, 1 / self._degree)
            excess = np.maximum(excess, abs(points.imag) / self._half_width - allowed)
        return excess

    def _overhang(self, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
        """Return by how many half-widths each segment sticks out of the interval that suits it."""
        least = np.inf
        for low, high in self._intervals:
            least = np.minimum(
                least, np.maximum(np.float64(low) - starts, stops - np.float64(high))
            )
        return np.divide(least, self._half_width)

    def _quickly(self, matrix: Matrix, hermitian: bool, roundoff: float) -> Location | None:
        if hermitian:
            is_inside = self._holds_gershgorin_discs(matrix, roundoff) or (
                is_dense(matrix) and self._holds_by_cholesky(matrix, roundoff)
            )
            return Location(NO_STRAY, np.True_) if is_inside else None
        if not is_dense(matrix) or self._gaps or structure_of(matrix) in TRIANGULAR:
            return None
        early, late = _chebyshev_peaks(self._mapped(matrix, roundoff), matrix, _LEAST_STEPS)
        return Location(NO_STRAY, np.False_) if late < 2 * early else None

    def _holds_gershgorin_discs(self, matrix: Matrix, roundoff: float) -> bool:
        centres = matrix.diagonal().real
        for rows in slice(1), slice(None):  # the first row alone rules out most full matrices
            radii = absolute_sums(matrix[rows], 1) - abs(centres[rows])
            overhang = self._overhang(centres[rows] - radii, centres[rows] + radii)
            if not overhang.max() <= self._margin(roundoff):
                return False
        return True

    def _holds_by_cholesky(self, matrix: np.ndarray, roundoff: float) -> bool:
        """Return whether a Hermitian matrix is inside. With a gap, that takes its square.

        No eigenvalue is in (g, h) exactly if (A − gI)(A − hI) is positive semidefinite.
        """
        if not self._gaps:
            return self._is_within_ends(matrix, roundoff)
        margin = self._margin(roundoff)
        noise = _noise(np.finfo(matrix.dtype).epsneg.item())
        centred = self._centred(matrix, matrix.dtype)
        square = gram(centred)
        for gap in self._gaps:
            middle, half = self._mapped_gap(gap, margin)
            if 16 * noise > half**2:  # the square is too coarse to show so narrow a gap
                return False
            quadratic = square - 2 * middle * centred if middle else square
            if not is_positive_definite(quadratic, 1.0, middle**2 - half**2 + noise):
                return False
        return is_positive_definite(square, -1.0, (1 + margin) ** 2)

    def _mapped_gap(self, gap: Interval, margin: float) -> tuple[float, float]:
        """Return a gap's middle and half its width, less the margin, on the scale of [−1, 1]."""
        low, high = ((end - self._centre) / self._half_width for end in gap)
        return (low + high) / 2, max((high - low) / 2 - margin, 0.0)

    def _grows(self, matrix: Matrix, hermitian: bool, roundoff: float) -> bool:
        times = self._mapped(matrix, roundoff)
        gaps = (self._mapped_gap(gap, 2 * self._margin(roundoff)) for gap in self._gaps)
        operators = [times, *(_folded(times, middle, half) for middle, half in gaps)]
        peaks = (_chebyshev_peaks(operator, matrix, self._sparse_steps) for operator in operators)
        return any(shows_stray(early, late, hermitian) for early, late in peaks)


class Disc(Region):
    """The disc |x| ≤ r."""

    def __init__(self, radius: float, degree: int, is_proved: bool) -> None:
        super().__init__((-radius, radius), degree, is_proved)
        self._radius = radius

    def describe(self, stray: complex) -> str:
        return f"outside the scheme's radius, {self._radius:g}"

    def _excess(self, points: np.ndarray) -> np.ndarray:
        return abs(points) / np.float64(self._radius) - 1

    def _quickly(self, matrix: Matrix, hermitian: bool, roundoff: float) -> Location | None:
        reach = 1 + self._margin(roundoff)
        norms = [absolute_sums(matrix, axis).max() / self._radius for axis in (0, 1)]
        if min(norms) <= reach:
            return Location(NO_STRAY, np.bool_(max(norms) <= reach))
        if hermitian and is_dense(matrix):
            return Location(NO_STRAY, np.True_) if self._is_within_ends(matrix, roundoff) else None
        if self._powers_die_out(matrix):
            return Location(NO_STRAY, np.bool_(hermitian))
        if not is_dense(matrix):
            return None
        square = gram(self._centred(matrix, matrix.dtype))
        is_within_radius = is_positive_definite(square, -1.0, reach**2)  # ‖A‖₂ ≤ r
        return Location(NO_STRAY, np.True_) if is_within_radius else None

    def _powers_die_out(self, matrix: Matrix) -> bool:
        """Return whether (A/r)^k·v vanishes soon, which no eigenvalue outside would allow."""
        vector = random_vectors(matrix, 1)[0]
        length = frobenius(vector)
        stride = 8
        for steps_left in reversed(range(0, _LEAST_STEPS, stride)):
            for _ in range(stride):
                vector = matrix @ vector / self._radius
            before, length = length, frobenius(vector)
            if length <= _DIED_OUT:
                return True
            rate = min(length / before, 1.0) ** (1 / stride)
            if not length * rate**steps_left <= _DIED_OUT:
                break
        return False

    def _grows(self, matrix: Matrix, hermitian: bool, roundoff: float) -> bool:
        times = self._mapped(matrix, roundoff)
        steps = self._sparse_steps
        if hermitian:
            return shows_stray(*_chebyshev_peaks(times, matrix, steps), hermitian)
        # Powers part from 1 far more slowly than Chebyshev polynomials do.
        early, late = peak_lengths(times, random_vectors(matrix, 1)[0], 4 * steps, chebyshev=False)
        return shows_stray(early, late, hermitian)


def shows_stray(early: float, late: float, hermitian: bool = False) -> bool:
    """Return whether the `peak_lengths` of a vector betray an eigenvalue outside the range.

    For a normal matrix in range they are at most 1. An eigenvalue outside makes them grow
    exponentially, and skew eigenvectors only up to their condition number.
    """
    return late > 2 and (hermitian or late ** (2 / 3) >= early)


def _noise(roundoff: float) -> float:
    """Return how far rounding may have moved an eigenvalue of a Hermitian matrix of norm 1."""
    return 16 * roundoff + 1e-13


def _eigenvalues(matrix: np.ndarray, hermitian: PerMember) -> np.ndarray:
    """Return those of a matrix or of each in a stack, by the cheapest routine that applies."""
    if all_members(hermitian):
        return np.linalg.eigvalsh(matrix)
    if matrix.ndim == 2 and structure_of(matrix) in TRIANGULAR:
        return matrix.diagonal()
    if not any_member(hermitian):
        return np.linalg.eigvals(matrix)
    eigenvalues = np.empty(matrix.shape[:-1], complex)
    eigenvalues[hermitian] = np.linalg.eigvalsh(matrix[hermitian])
    eigenvalues[~hermitian] = np.linalg.eigvals(matrix[~hermitian])
    return eigenvalues


def _chebyshev_peaks(
    times: Callable[[np.ndarray], np.ndarray], matrix: Matrix, steps: int
) -> tuple[float, float]:
    return peak_lengths(times, random_vectors(matrix, 1)[0], steps, chebyshev=True)


def _folded(
    times: Callable[[np.ndarray], np.ndarray], middle: float, half: float
) -> Callable[[np.ndarray], np.ndarray]:
    """Return the product with a quadratic that maps [−1, 1] into itself, but for one gap."""
    largest = (1 + abs(middle)) ** 2 - half**2

    def folded(vector: np.ndarray) -> np.ndarray:
        once = times(vector) - middle * vector
        twice = times(once) - middle * once
        return vector - 2 * (twice - half**2 * vector) / largest

    return folded
