"""The built-in engine: a parameter homotopy from the start solutions, with rising effort.

A route is tracked hastily in double precision first. Paths that stall, or that share their end with
another, are followed again with care, then in ever higher precision, and then another route is
tried. Every stage runs only while roots are missing. A chain's paths have twice double precision
with care, and no more: FLINT would take seconds for each.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice, repeat
from typing import Any

import numpy as np

from ...algebra.system import SquareSystem
from ...base.work import DeadlinePassed, Work
from ..certificates.enclosure import LEAST_BITS, Enclosure, first_overlaps
from ..found import Found
from ..refine import singular_limit
from ..route import Route
from ..starts import start_solutions
from ..tracking.paths import ENDGAME, Path, certify_ends, follow_double, follow_precise, sort_out
from ..tracking.tracker import BATCH, CAREFUL, HASTY, Pace

_ROUTES = 5  # a limit that is rarely met: the search ends with the first route that adds nothing
_PRECISIONS = (LEAST_BITS, 256, 512, 1024, 2048)
_FLINT_BATCH = 16  # paths that take at most seconds, so that progress shows and workers share them
_FEW = 32  # lost paths that cost about as much, in 128 bits, as a Gröbner count up to s = 7

_Follow = Callable[[Sequence[Path]], list[Path]]


def search(found: Found, work: Work, seed: int) -> None:
    """Add to `found` until nothing is missing, or more effort stops paying."""
    known, precise = -1, found.family.tracks_precisely
    for route, paths in islice(_routes(found, work, seed), _ROUTES):
        if found.missing > 0 and precise:
            paths = _raise_precision(found, work, route, paths)
        elif not precise and (len(found.simple) == known or found.missing > _FEW):
            found.count_total(work)
            found.count_multiplicities(work)
        if found.missing <= 0 or not found.isolated or len(found.simple) == known:
            break
        known = len(found.simple)
    if not found.bound.proved and not precise:
        found.count_total(work)
    if len(found.simple) < found.bound.count and (precise or found.count or found.missing <= _FEW):
        _locate_multiple_roots(found, work, paths)
    if found.start and not found.start.finished and found.may_grow:
        raise DeadlinePassed


def quick_search(found: Found, work: Work, retracked: int) -> None:
    """A bounded amount of work: one route, with at most `retracked` paths again in 128 bits."""
    route, paths = next(_routes(found, work, seed=0))
    if found.missing > 0:
        _retrack(found, work, route, sort_out(paths)[1][:retracked], LEAST_BITS)


def _routes(found: Found, work: Work, seed: int) -> Iterator[tuple[Route, list[Path]]]:
    """Route after route, each with its paths as double precision leaves them."""
    system, rng = found.system, np.random.default_rng(seed)
    found.start = start = start_solutions(found.family, work).near(system)
    fresh = [Path(root, root) for root in map(tuple, start.roots.tolist())]
    for bend in chain([0.1 if seed else 0.0], repeat(1.5)):
        route = Route.to(system, start.pi, rng.uniform(-bend, bend, len(start.pi)))
        paths = _track(found, work, route, fresh, HASTY)
        if found.missing > 0:
            settled, troubled = sort_out(paths)
            # Care does not help a path that has stalled at the very end.
            settled += [path for path in troubled if path.tau < ENDGAME]
            again = [path for path in troubled if path.tau >= ENDGAME]
            paths = settled + _track(found, work, route, again, CAREFUL)
        yield route, paths


def _track(found: Found, work: Work, route: Route, paths: list[Path], pace: Pace) -> list[Path]:
    """Track in double precision, and give FLINT the ends that it could not certify."""
    follow = partial(follow_double, found.family, route, work.deadline, pace)
    stage = "tracking paths" if pace is HASTY else "tracking paths again"
    paths = _run(found, work, stage, follow, paths, BATCH)
    halves: dict[bool, list[Path]] = {True: [], False: []}
    for path in paths:
        if not (path.root or path.tau):
            halves[sum(path.point).imag > -1e-6 * max(map(abs, path.point))].append(path)
    paths, certify = (
        [x for x in paths if x.root or x.tau],
        partial(certify_ends, found.family, found.system),
    )
    # For a real system, conjugation gives the lower half for nothing.
    for half in halves.values():
        if found.may_grow:
            half = _run(found, work, "certifying", certify, half, _FLINT_BATCH)
        paths += half
    return paths


def _retrack(found: Found, work: Work, route: Route, paths: list[Path], bits: int) -> list[Path]:
    follow = partial(follow_precise, found.family, route, work.deadline, bits)
    return _run(found, work, f"tracking paths in {bits} bits", follow, paths, _FLINT_BATCH)


def _run(
    found: Found, work: Work, stage: str, follow: _Follow, paths: Sequence[Path], size: int
) -> list[Path]:
    """Follow the paths, and keep their roots even if the work is cut short."""
    ended: list[Path] = []
    try:
        for batch in work.map(stage, follow, paths, size) if paths else ():
            ended += batch
    finally:
        roots = [path.root for path in ended if path.root]
        found.add("builtin", roots)
        if found.system.is_real and found.may_grow:
            found.add("builtin", [root.conjugate() for root in roots if not root.real])
    if found.missing > 0:
        work.check()
    return ended


def _raise_precision(found: Found, work: Work, route: Route, paths: list[Path]) -> list[Path]:
    for level, bits in enumerate(_PRECISIONS):
        settled, troubled = sort_out(paths)
        # Count first if that costs less than the paths would. Failing once weighs like _FEW paths.
        effort = max(len(troubled), 1) * _FEW**level
        if effort >= _count_cost(found.system.s):
            found.count_total(work)
        if effort >= _count_cost(found.system.s + 1):
            found.count_multiplicities(work)
        if found.missing <= 0 or not found.isolated:
            break
        known = len(found.simple)
        paths = settled + _retrack(found, work, route, troubled, bits)
        # With no count to say that roots are left, the rest may well be at infinity.
        if found.missing <= 0 or (level >= 2 and not found.count and len(found.simple) == known):
            break
    return paths


def _count_cost(s: int) -> int:
    """Of the number of roots, in paths. Multiplicities cost about as much as one more step of s."""
    return _FEW * 25 ** max(0, s - 7)


def _locate_multiple_roots(found: Found, work: Work, paths: list[Path]) -> None:
    """A point at which several paths end, and that cannot be certified, is a multiple root."""
    if not found.isolated or (found.count and found.count.simple == found.count.total):
        return
    ends = [path.point for path in paths if not path.root and path.tau < ENDGAME]
    batches = work.map("locating multiple roots", partial(_limits, found.system), ends, 8)
    limits = [limit for batch in batches for limit in batch]
    for i, paths_in in Counter(first_overlaps([*found.simple, *limits])).items():
        if i >= len(found.simple) and paths_in > 1:
            found.multiple.append(replace(limits[i - len(found.simple)], multiplicity=paths_in))
            found.by_solver["builtin"] += 1


def _limits(system: SquareSystem, points: Sequence[tuple[Any, ...]]) -> list[Enclosure]:
    limits = ((point, singular_limit(system, point, 512, 2)) for point in points)
    # Newton's method can also bring a path that was on its way to infinity back from afar.
    return [
        limit
        for point, limit in limits
        if limit and max(map(abs, point)) < 10 * max(1, *(abs(complex(x)) for x in limit.box))
    ]
