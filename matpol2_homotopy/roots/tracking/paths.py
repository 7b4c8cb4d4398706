"""One batch of paths: following them, in double or higher precision, and certifying their ends."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import mpmath
import numpy as np
from flint import acb

from ...algebra.system import SquareSystem
from ...arithmetic.balls import working_precision
from ..certificates.enclosure import LEAST_BITS, Enclosure, first_overlaps
from ..certificates.in_balls import certify
from ..certificates.in_doubles import certify_double
from ..families.six_s_precise import PreciseHomotopy
from ..route import DoubleHomotopy, Homotopy, Route
from .tracker import CAREFUL, Pace, track

ENDGAME = 1e-3  # a path that stalls later than this is near a special system


class Path(NamedTuple):
    """A start root, and the point that it has been carried to at the time `tau`."""

    start: tuple[complex, ...]
    point: tuple[Any, ...]
    tau: float = 1.0
    root: Enclosure | None = None

    def restarted(self) -> "Path":
        """The path at its beginning."""
        return Path(self.start, self.start)


def sort_out(paths: list[Path]) -> tuple[list[Path], list[Path]]:
    """The paths that have a root to themselves, and the others, ready to be followed again."""
    arrived = [path for path in paths if path.root]
    first = first_overlaps([path.root for path in paths if path.root])
    sharing = Counter(first)
    settled = [path for path, i in zip(arrived, first, strict=True) if sharing[i] == 1]
    jumped = [path for path, i in zip(arrived, first, strict=True) if sharing[i] > 1]
    lost = [path for path in paths if not path.root]
    again = [*jumped, *(path for path in lost if path.tau == 0)]
    return settled, [path for path in lost if path.tau > 0] + [path.restarted() for path in again]


def in_doubles(route: Route, careful: bool) -> Homotopy:
    """The route as the tracker takes it. Care gives a chain more precision, and more steps."""
    if isinstance(pattern := route.target.pattern, int):
        return DoubleHomotopy(route)
    from ..families.tape_doubles import TapeHomotopy  # with Numba

    return TapeHomotopy(route, pattern, careful)


def follow_double(route: Route, deadline: float, pace: Pace, paths: Sequence[Path]) -> list[Path]:
    """From their starts, with the ends certified as far as double precision can."""
    starts = np.array([path.start for path in paths]).T
    ends, times = track(
        in_doubles(route, pace is CAREFUL), starts, np.ones(len(paths)), deadline, pace
    )
    roots = iter(certify_double(route.target, ends[:, times == 0]))
    return [
        Path(path.start, tuple(end), tau, None if tau else next(roots))
        for path, end, tau in zip(paths, ends.T.tolist(), times.tolist(), strict=True)
    ]


def certify_ends(system: SquareSystem, paths: Sequence[Path]) -> list[Path]:
    """In FLINT's balls, for paths that have arrived."""
    return [path._replace(root=certify(system, path.point)) for path in paths]


def follow_precise(route: Route, deadline: float, bits: int, paths: Sequence[Path]) -> list[Path]:
    """From where they stand, with the ends certified."""
    tau = np.array([path.tau for path in paths])
    depth = min(bits / 3, 600.0)  # τ down to about half the digits, within the range of doubles
    pace = CAREFUL._replace(tolerance=CAREFUL.tolerance * math.sqrt(LEAST_BITS / bits))

    def advance(lanes: np.ndarray, **mode: Any) -> None:
        if lanes.any():
            homotopy = PreciseHomotopy(route, bits, **mode)
            times = homotopy.time_of(tau[lanes])
            rule = pace._replace(contraction=math.inf) if mode.get("damped") else pace
            points[:, lanes], times = track(homotopy, points[:, lanes], times, deadline, rule)
            tau[lanes] = homotopy.tau_of(times)

    with working_precision(bits):
        points = np.array([[acb(x) for x in path.point] for path in paths]).T
        # A path that has come part of the way was stopped by the strict test once already.
        advance(tau >= ENDGAME if bits == LEAST_BITS else tau == 1)
        advance((tau >= ENDGAME) & (bits > LEAST_BITS), damped=True)
        advance((tau > 0) & (tau < ENDGAME), depth=depth)
        # Where roots nearly meet, damped paths jump easily, so this comes last.
        advance((tau > 0) & (tau < ENDGAME) & (bits > 2 * LEAST_BITS), depth=depth, damped=True)
        ends = [tuple(mpmath.mpmathify(x.mid()) for x in end) for end in points.T]
    return [
        Path(path.start, end, left, None if left else certify(route.target, end, bits))
        for path, end, left in zip(paths, ends, tau, strict=True)
    ]
