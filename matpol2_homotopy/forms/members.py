"""The schemes that stand for the exact pieces of one case of a chain."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice, product
from typing import NamedTuple

from flint import acb

from ..algebra.chains.coordinates import Coordinate, Role
from ..algebra.pieces import Piece
from ..arithmetic.balls import snap, working_precision
from ..arithmetic.univariate import Decisions, TooCoarse
from ..base.errors import SolverError
from ..schemes.scheme import Scheme
from .chain import ChainSchemes
from .families import Family, Listing

#: The precision at which a piece's points are first told apart, beyond what the polynomial needs.
_BITS = 512
#: The sizes at which a family's free coordinates are tried. The system is scaled to sizes near 1.
_SIZES = (1 / 16, 1.0, 16.0)
#: Further patterns of signs, to try if the first members are complex or outside the family.
_MORE_TRIALS = 24
#: No other member is worth the search, once one has this growth.
_GOOD_ENOUGH = 1.01


class Members(NamedTuple):
    """What some points of a piece give."""

    listing: Listing
    #: Whether the listing accounts for every scheme of the piece that is wanted.
    settled: bool


@dataclass(frozen=True)
class PieceSchemes:
    """What turns one piece into schemes."""

    maker: ChainSchemes
    piece: Piece
    #: It is called before each scheme, and may raise to stop the work.
    check: Callable[[], None]

    def members(self) -> Members:
        """Return every scheme of a finite piece, or one member that stands for a family.

        That is the best of a few. A family in which no wanted member is found stays unsettled,
        unless only real ones are wanted and it is proved to have none.
        """
        dimension = len(self.piece.free)
        if not dimension:
            return self._at(())
        if self.maker.real_only and self._has_no_real_scheme():
            return Members(Listing([], []), settled=True)

        found: list[Scheme] = []
        for values in _first_trials(dimension):
            found += self._at(values).listing.schemes
            if any(scheme.is_real and scheme.growth < _GOOD_ENOUGH for scheme in found):
                break
        for values in islice(_further_trials(dimension), _MORE_TRIALS):
            if any(scheme.is_real or not self.maker.polynomial.is_real for scheme in found):
                break
            found += self._at(values, real_only=bool(found)).listing.schemes
        if not found:
            return Members(Listing([], []), settled=False)
        best = min(found, key=lambda scheme: (not scheme.is_real, scheme.growth))
        return Members(Listing([best], [Family(best, dimension)]), settled=True)

    def _has_no_real_scheme(self) -> bool:
        """Tell whether the unknowns that are constant in the family already rule a real one out.

        One of them is then complex, or is a negative v or 1/v.
        """
        decisions = Decisions()
        try:
            with working_precision(self._bits):
                points = self.piece.fixed_part().points((), decisions)
        except TooCoarse:
            return False

        squares = [c for c in self.maker.reduction.values if c.role is Role.SQUARE]
        squares += [v.inverse for v in squares]

        def rules_out(unknown: Coordinate, value: acb) -> bool:
            return not value.imag.contains(0) or (unknown in squares and value.real < 0)

        unknowns = self.maker.reduction.unknowns
        return decisions.proved and all(any(map(rules_out, unknowns, x)) for x in points)

    @property
    def _bits(self) -> int:
        return _BITS + 4 * self.maker.system.spread

    def _at(self, values: Sequence[float], real_only: bool = False) -> Members:
        """Return the schemes of the points that have these free values."""
        decisions = Decisions()
        try:
            with working_precision(self._bits):
                points = self._points(values, decisions)
        except TooCoarse:
            return Members(Listing([], []), settled=False)

        @cache
        def finer_points(_: int) -> list[list[acb]]:
            return self._points(values, Decisions())

        def refined(point: list[acb], bits: int) -> list[acb]:
            same = [finer for finer in finer_points(bits) if all(map(acb.overlaps, finer, point))]
            if len(same) != 1:
                raise TooCoarse
            return same[0]

        schemes = []
        settled = decisions.proved
        for point in points:
            self.check()
            real = self.maker.system.is_real and all(value.imag.is_zero() for value in point)
            if not real and (real_only or self.maker.real_only):
                continue
            try:
                scheme = self.maker.at(partial(refined, point), real)
            except SolverError:
                settled = False
            else:
                if scheme:
                    schemes.append(scheme)
        return Members(Listing(schemes, []), settled)

    def _points(self, values: Sequence[float], decisions: Decisions) -> list[list[acb]]:
        """Return the unknowns of each point, without the imaginary unit."""
        count = len(self.maker.reduction.unknowns)
        points = self.piece.points([acb(value) for value in values], decisions)
        return [[snap(value) for value in point[:count]] for point in points]


def _first_trials(dimension: int) -> Iterator[list[float]]:
    """Yield zeros, which make the sparsest schemes, and then values of each size and sign."""
    yield [0.0] * dimension
    for size, sign in product(_SIZES, (1, -1)):
        yield _spread_out(size, [sign] * dimension)


def _further_trials(dimension: int) -> Iterator[list[float]]:
    """Yield values with every pattern of signs, at further sizes too."""
    for signs in product((1, -1), repeat=dimension):
        for size in (0.75, 3 / 1024, 384.0):
            yield _spread_out(size, signs)


def _spread_out(size: float, signs: Sequence[int]) -> list[float]:
    """Return values of about that size, in no simple ratio to each other."""
    return [sign * size * (1 + 37 * k / 256) for k, sign in enumerate(signs, 1)]
