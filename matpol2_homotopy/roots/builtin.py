"""The built-in engine: a parameter homotopy from the start solutions, with rising effort.

A route is tracked in double precision first. Paths that stall, or that share their end with
another, are followed again in ever higher precision, and then another route is tried.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice, repeat
from typing import Any

import mpmath
import numpy as np
from flint import acb

from ..algebra.reduced import ReducedSystem
from ..balls import working_precision
from ..work import Work
from .certify import Enclosure, certify, first_overlaps
from .found import Found
from .homotopy import DoubleHomotopy, PreciseHomotopy, Route
from .refine import singular_limit
from .starts import start_solutions
from .tracker import BATCH, TOLERANCE, track

_ROUTES = 5
_PRECISIONS = (128, 256, 512, 1024)
_PRECISE_BATCH = 16
_FEW = 32  # lost paths, which cost less to follow again than a Gröbner basis does
_ENDGAME = 1e-3  # a path that stalls later than this is near a special system


@dataclass(frozen=True)
class _Path:
    start: tuple[complex, ...]
    point: tuple[Any, ...]
    tau: float = 1.0
    root: Enclosure | None = None


_Follow = Callable[[Sequence[_Path]], list[_Path]]


def search(found: Found, work: Work, seed: int) -> None:
    """Add to `found` until nothing is missing, or more effort stops paying."""
    known = -1
    for route, paths in islice(_routes(found, work, seed), _ROUTES):
        if found.missing > 0:
            paths = _raise_precision(found, work, route, paths)
        if found.missing <= 0 or not found.isolated or len(found.simple) == known:
            break
        known = len(found.simple)
    if len(found.simple) < found.bound.count:
        _locate_multiple_roots(found, work, paths)


def quick_search(found: Found, work: Work, retracked: int) -> None:
    """A fixed amount of work: one route, with at most `retracked` paths again in 128 bits."""
    route, paths = next(_routes(found, work, seed=0))
    if found.missing > 0:
        _retrack(found, work, route, _sort_out(paths)[1][:retracked], _PRECISIONS[0])


def _routes(found: Found, work: Work, seed: int) -> Iterator[tuple[Route, list[_Path]]]:
    """Route after route, each with its paths as double precision leaves them."""
    system, rng = found.system, np.random.default_rng(seed)
    start = start_solutions(system.s, work)
    found.monodromy_count = len(start.roots)
    fresh = [_Path(root, root) for root in map(tuple, start.roots.tolist())]
    for bend in chain([0.1 if seed else 0.0], repeat(1.5)):
        route = Route.to(system, start.pi, rng.uniform(-bend, bend, len(start.pi)))
        follow = partial(_follow_double, route, work.deadline)
        paths = _run(found, work, "tracking paths", follow, fresh, BATCH)
        if found.missing > 0:
            paths = _run(found, work, "certifying", partial(_certify_ends, system), paths, BATCH)
        yield route, paths


def _retrack(found: Found, work: Work, route: Route, paths: list[_Path], bits: int) -> list[_Path]:
    follow = partial(_follow_precise, route, work.deadline, bits)
    return _run(found, work, f"tracking paths in {bits} bits", follow, paths, _PRECISE_BATCH)


def _run(
    found: Found, work: Work, stage: str, follow: _Follow, paths: Sequence[_Path], size: int
) -> list[_Path]:
    """Follow the paths, and keep their roots even if the work is cut short."""
    ended: list[_Path] = []
    try:
        for batch in work.map(stage, follow, paths, size):
            ended += batch
    finally:
        roots = [path.root for path in ended if path.root]
        mirrored = [root.conjugate() for root in roots if found.system.is_real and not root.real]
        found.add("builtin", roots + mirrored)
    if found.missing > 0:
        work.check()
    return ended


def _raise_precision(found: Found, work: Work, route: Route, paths: list[_Path]) -> list[_Path]:
    for level, bits in enumerate(_PRECISIONS):
        settled, troubled = _sort_out(paths)
        if level or len(troubled) > _FEW:
            found.count_by_groebner(work)
        if found.missing <= 0 or not found.isolated:
            break
        known = len(found.simple)
        paths = settled + _retrack(found, work, route, troubled, bits)
        # With no count to say that roots are left, the rest may well be at infinity.
        if found.missing <= 0 or (level >= 2 and not found.count and len(found.simple) == known):
            break
    return paths


def _sort_out(paths: list[_Path]) -> tuple[list[_Path], list[_Path]]:
    """The paths that have a root to themselves, and the others, ready to be followed again."""
    arrived = [path for path in paths if path.root]
    first = first_overlaps([path.root for path in paths if path.root])
    sharing = Counter(first)
    settled = [path for path, i in zip(arrived, first, strict=True) if sharing[i] == 1]
    jumped = [path for path, i in zip(arrived, first, strict=True) if sharing[i] > 1]
    lost = [path for path in paths if not path.root]
    again = [*jumped, *(path for path in lost if path.tau == 0)]
    stalled = [path for path in lost if path.tau > 0]
    return settled, stalled + [_Path(path.start, path.start) for path in again]


def _follow_double(route: Route, deadline: float, paths: Sequence[_Path]) -> list[_Path]:
    starts = np.array([path.start for path in paths]).T
    ends, times = track(DoubleHomotopy(route), starts, np.ones(len(paths)), deadline)
    wanted = times == 0
    if route.target.is_real:
        # Conjugation gives the other half for nothing.
        with np.errstate(all="ignore"):
            wanted &= ends.imag.sum(axis=0) > -1e-6 * abs(ends).max(axis=0)
    return [
        _Path(path.start, tuple(end), tau, certify(route.target, end) if chosen else None)
        for path, end, tau, chosen in zip(paths, ends.T.tolist(), times, wanted, strict=True)
    ]


def _certify_ends(system: ReducedSystem, paths: Sequence[_Path]) -> list[_Path]:
    return [
        path if path.root or path.tau else replace(path, root=certify(system, path.point))
        for path in paths
    ]


def _follow_precise(
    route: Route, deadline: float, bits: int, paths: Sequence[_Path]
) -> list[_Path]:
    tau = np.array([path.tau for path in paths])

    def advance(lanes: np.ndarray, **mode: Any) -> None:
        if lanes.any():
            homotopy = PreciseHomotopy(route, bits, **mode)
            times, tolerance = (
                homotopy.time_of(tau[lanes]),
                TOLERANCE * math.sqrt(_PRECISIONS[0] / bits),
            )
            points[:, lanes], times = track(homotopy, points[:, lanes], times, deadline, tolerance)
            tau[lanes] = homotopy.tau_of(times)

    with working_precision(bits):
        points = np.array([[acb(x) for x in path.point] for path in paths]).T
        # A path that has come part of the way was stopped by the strict test once already.
        advance(tau >= _ENDGAME if bits == _PRECISIONS[0] else tau == 1)
        advance((tau >= _ENDGAME) & (bits > _PRECISIONS[0]), loose=True)
        advance((tau > 0) & (tau < _ENDGAME), depth=min(bits / 3, 600.0))
        ends = [tuple(mpmath.mpmathify(x.mid()) for x in end) for end in points.T]
    return [
        _Path(path.start, end, left, None if left else certify(route.target, end, bits))
        for path, end, left in zip(paths, ends, tau, strict=True)
    ]


def _locate_multiple_roots(found: Found, work: Work, paths: list[_Path]) -> None:
    """A point at which several paths end, and that cannot be certified, is a multiple root."""
    if not found.isolated or (found.count and found.count.simple == found.count.total):
        return
    ends = [path.point for path in paths if not path.root and path.tau < _ENDGAME]
    batches = work.map("locating multiple roots", partial(_limits, found.system), ends, 8)
    limits = [limit for batch in batches for limit in batch]
    for i, paths_in in Counter(first_overlaps([*found.simple, *limits])).items():
        if i >= len(found.simple) and paths_in > 1:
            found.multiple.append(replace(limits[i - len(found.simple)], multiplicity=paths_in))
            found.by_solver["builtin"] += 1


def _limits(system: ReducedSystem, points: Sequence[tuple[Any, ...]]) -> list[Enclosure]:
    limits = ((point, singular_limit(system, point, 512, 2)) for point in points)
    # Newton's method can also bring a path that was on its way to infinity back from afar.
    return [
        limit
        for point, limit in limits
        if limit and max(map(abs, point)) < 10 * max(1, *(abs(complex(x)) for x in limit.box))
    ]
