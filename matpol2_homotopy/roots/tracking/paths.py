"""One batch of paths: following them, in double or higher precision, and certifying their ends."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import mpmath
import numpy as np
from flint import acb

from ...algebra.system import SquareSystem
from ...arithmetic.balls import working_precision
from ..certificates.enclosure import LEAST_BITS, Enclosure, first_overlaps
from ..certificates.in_balls import certify
from ..certificates.in_doubles import certify_double
from ..interface import MpNumber, SystemFamily
from ..route import Route
from .tracker import CAREFUL, Pace, track

ENDGAME = 1e-3  # a path that stalls later than this is near a special system


class Path(NamedTuple):
    """A start root, and the point that it has been carried to at the time `tau`."""

    start: tuple[complex, ...]
    point: tuple[complex | MpNumber, ...]
    tau: float = 1.0
    #: The root at its end, once that is certified.
    root: Enclosure | None = None

    @property
    def arrived(self) -> bool:
        """Whether it has reached the target system."""
        return self.tau == 0

    def restarted(self) -> "Path":
        """Return the path at its beginning."""
        return Path(self.start, self.start)


def sort_out(paths: list[Path]) -> tuple[list[Path], list[Path]]:
    """Return the paths that have a root to themselves, and the others, ready to be followed again.

    A path that stalled goes on from where it stands. One that shares its root, or ended at no root,
    has jumped somewhere, and so begins again.
    """
    certified = [path for path in paths if path.root]
    first = first_overlaps([path.root for path in paths if path.root])
    sharing = Counter(first)
    settled = [path for path, i in zip(certified, first, strict=True) if sharing[i] == 1]
    jumped = [path for path, i in zip(certified, first, strict=True) if sharing[i] > 1]
    jumped += [path for path in paths if path.arrived and not path.root]
    stalled = [path for path in paths if not path.arrived]
    return settled, stalled + [path.restarted() for path in jumped]


def follow_double(
    family: SystemFamily, route: Route, deadline: float, pace: Pace, paths: Sequence[Path]
) -> list[Path]:
    """Follow the paths from their starts, and certify the ends that double precision can."""
    starts = np.array([path.start for path in paths]).T
    homotopy = family.homotopy(route, careful=pace == CAREFUL)
    ends, times = track(homotopy, starts, np.ones(len(paths)), deadline, pace)
    roots = iter(certify_double(family, route.target, ends[:, times == 0]))
    return [
        Path(path.start, tuple(end), tau, next(roots) if tau == 0 else None)
        for path, end, tau in zip(paths, ends.T.tolist(), times.tolist(), strict=True)
    ]


def certify_ends(family: SystemFamily, system: SquareSystem, paths: Sequence[Path]) -> list[Path]:
    """Certify, in FLINT's balls, the ends of paths that have arrived."""
    return [path._replace(root=certify(family, system, path.point)) for path in paths]


def follow_precise(
    family: SystemFamily, route: Route, deadline: float, bits: int, paths: Sequence[Path]
) -> list[Path]:
    """Follow the paths in that precision from where they stand, and certify their ends."""
    tau = np.array([path.tau for path in paths])
    pace = CAREFUL._replace(tolerance=CAREFUL.tolerance * math.sqrt(LEAST_BITS / bits))
    # The endgame takes τ down to about half the digits, within the range of doubles.
    endgame_depth = min(bits / 3, 600.0)

    def advance(lanes: np.ndarray, damped: bool = False, depth: float = 0.0) -> None:
        if not lanes.any():
            return
        homotopy = family.precise_homotopy(route, bits, damped, depth)
        # Damped steps need not shrink steadily.
        rule = pace._replace(contraction=math.inf) if damped else pace
        times = _stretched(tau[lanes], depth)
        points[:, lanes], times = track(homotopy, points[:, lanes], times, deadline, rule)
        tau[lanes] = _unstretched(times, depth)

    def in_endgame() -> np.ndarray:
        return (tau > 0) & (tau < ENDGAME)

    with working_precision(bits):
        points = np.array([[acb(x) for x in path.point] for path in paths]).T
        if bits == LEAST_BITS:
            advance(tau >= ENDGAME)
        else:
            # A path that has come part of the way was stopped by the strict test once already.
            advance(tau == 1)
            advance(tau >= ENDGAME, damped=True)
        advance(in_endgame(), depth=endgame_depth)
        # Where roots nearly meet, damped paths jump easily, so this comes last.
        if bits > 2 * LEAST_BITS:
            advance(in_endgame(), damped=True, depth=endgame_depth)
        ends = [tuple(mpmath.mpmathify(x.mid()) for x in end) for end in points.T]
    return [
        Path(path.start, end, left, certify(family, route.target, end, bits) if left == 0 else None)
        for path, end, left in zip(paths, ends, tau, strict=True)
    ]


def _stretched(tau: np.ndarray, depth: float) -> np.ndarray:
    """Return the tracker's time σ at τ, as `SystemFamily.precise_homotopy` defines it."""
    return np.log1p(tau * np.expm1(depth)) / depth if depth else tau


def _unstretched(times: np.ndarray, depth: float) -> np.ndarray:
    """Return τ at the tracker's time σ."""
    return np.expm1(depth * times) / np.expm1(depth) if depth else times
