"""The built-in engine: a parameter homotopy from the start solutions, with rising effort.

A route is tracked hastily in double precision first. Paths that stall, or that share their end with
another, are followed again with care, then in ever higher precision if the family allows, and then
another route is tried. Every stage runs only while roots are missing.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice, repeat

import numpy as np

from ...algebra.system import SquareSystem
from ...base.work import DeadlinePassed, Work
from ..certificates.enclosure import LEAST_BITS, Enclosure, first_overlaps
from ..found import Found
from ..interface import MpNumber
from ..refine import singular_limit
from ..route import Route
from ..starts import start_solutions
from ..tracking.paths import ENDGAME, Path, certify_ends, follow_double, follow_precise, sort_out
from ..tracking.tracker import BATCH, CAREFUL, HASTY, Pace

_ROUTES = 5  # a limit that is rarely met: the search ends with the first route that adds nothing
# The largest angle by which a coefficient is turned: on a seeded first route, and on the others.
_FIRST_BEND = 0.1
_LATER_BEND = 1.5
_PRECISIONS = (LEAST_BITS, 256, 512, 1024, 2048)
_GIVE_UP_BITS = 512  # from here on, a precision that adds no root may be the last
_LIMIT_BITS = 512  # for locating a multiple root
# Tasks that take at most seconds, so that progress shows and workers share them.
_FLINT_BATCH = 16
_LIMIT_BATCH = 8
_FEW = 32  # missing roots that are more likely lost paths than a sign of a special system

_Follow = Callable[[Sequence[Path]], list[Path]]


def search(found: Found, work: Work, seed: int) -> None:
    """Add to `found` until nothing is missing, or more effort stops paying."""
    precise = found.family.tracks_precisely
    known: int | None = None  # the roots before this route; None before the first
    for route, paths in islice(_routes(found, work, seed), _ROUTES):
        if precise:
            if found.missing > 0:
                paths = _raise_precision(found, work, route, paths)
        elif len(found.simple) == known or found.missing > _FEW:
            found.count_total(work)
            found.count_multiplicities(work)
        if found.exhausted or len(found.simple) == known:
            break
        known = len(found.simple)

    # Nothing else can prove that the list is complete. `_raise_precision` counts for itself.
    if not precise and not found.bound.proved:
        found.count_total(work)
    # Without precise paths, a lost path looks like one that ends at a multiple root.
    ends_tell = precise or found.count or found.missing <= _FEW
    if len(found.simple) < found.bound.count and ends_tell:
        _locate_multiple_roots(found, work, paths)
    if found.start and not found.start.finished and found.may_grow:
        raise DeadlinePassed  # monodromy ran out of its share of the time


def quick_search(found: Found, work: Work, retracked: int) -> None:
    """Do a bounded amount of work: one route, and at most `retracked` paths again in 128 bits."""
    route, paths = next(_routes(found, work, seed=0))
    if found.missing > 0:
        _settled, troubled = sort_out(paths)
        _retrack(found, work, route, troubled[:retracked], LEAST_BITS)


def _routes(found: Found, work: Work, seed: int) -> Iterator[tuple[Route, list[Path]]]:
    """Yield route after route, each with its paths as double precision leaves them."""
    rng = np.random.default_rng(seed)
    start = start_solutions(found.family, work).near(found.system)
    found.start = start
    fresh = [Path(root, root) for root in map(tuple, start.roots.tolist())]
    first_bend = _FIRST_BEND if seed else 0.0
    for bend in chain([first_bend], repeat(_LATER_BEND)):
        route = Route.to(found.system, start.pi, rng.uniform(-bend, bend, len(start.pi)))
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
    followed = _run(found, work, stage, follow, paths, BATCH)

    done = [path for path in followed if path.root or not path.arrived]
    uncertified = [path for path in followed if path.arrived and not path.root]
    # For a real system, conjugating the upper half gives the lower one for nothing.
    upper = [path for path in uncertified if _in_upper_half(path)]
    lower = [path for path in uncertified if not _in_upper_half(path)]
    certify = partial(certify_ends, found.family, found.system)
    for half in (upper, lower):
        if found.may_grow:
            half = _run(found, work, "certifying", certify, half, _FLINT_BATCH)
        done += half
    return done


def _in_upper_half(path: Path) -> bool:
    """Tell whether its end lies in a half space that holds every point or its conjugate."""
    return sum(path.point).imag > -1e-6 * max(map(abs, path.point))


def _retrack(found: Found, work: Work, route: Route, paths: list[Path], bits: int) -> list[Path]:
    """Follow the paths again in that precision."""
    follow = partial(follow_precise, found.family, route, work.deadline, bits)
    return _run(found, work, f"tracking paths in {bits} bits", follow, paths, _FLINT_BATCH)


def _run(
    found: Found, work: Work, stage: str, follow: _Follow, paths: Sequence[Path], size: int
) -> list[Path]:
    """Follow the paths in batches of that size, and keep their roots even if work is cut short."""
    ended: list[Path] = []
    try:
        if paths:
            for batch in work.map(stage, follow, paths, size):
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
    """Follow the troubled paths in ever more bits, and count the roots once that costs less."""
    for failures, bits in enumerate(_PRECISIONS):
        settled, troubled = sort_out(paths)
        # Each precision that has failed makes it likelier that the system is special.
        effort = max(len(troubled), 1) * _FEW**failures
        if effort >= found.family.count_cost(multiplicities=False):
            found.count_total(work)
        if effort >= found.family.count_cost(multiplicities=True):
            found.count_multiplicities(work)
        if found.exhausted:
            break
        known = len(found.simple)
        paths = settled + _retrack(found, work, route, troubled, bits)
        if found.missing <= 0:
            break
        # With no count to say that roots are left, the rest may well be at infinity.
        if bits >= _GIVE_UP_BITS and len(found.simple) == known and not found.count:
            break
    return paths


def _locate_multiple_roots(found: Found, work: Work, paths: list[Path]) -> None:
    """Take each point at which several paths end, with no certificate, for a multiple root."""
    all_simple = found.count and found.count.simple == found.count.total
    if all_simple or not found.isolated:
        return
    ends = [path.point for path in paths if not path.root and path.tau < ENDGAME]
    locate = partial(_limits, found.system)
    batches = work.map("locating multiple roots", locate, ends, _LIMIT_BATCH)
    limits = [limit for batch in batches for limit in batch]
    # The simple roots come first, so that a limit at one of them is not taken for a new root.
    everything = [*found.simple, *limits]
    for i, paths_in in Counter(first_overlaps(everything)).items():
        if i >= len(found.simple) and paths_in > 1:
            found.multiple.append(replace(everything[i], multiplicity=paths_in))
            found.by_solver["builtin"] += 1


def _limits(
    system: SquareSystem, points: Sequence[tuple[complex | MpNumber, ...]]
) -> list[Enclosure]:
    """Return the singular points that Newton's method finds near these."""
    limits = []
    for point in points:
        limit = singular_limit(system, point, _LIMIT_BITS, multiplicity=2)
        if not limit:
            continue
        # Newton's method can also bring a path that was on its way to infinity back from afar.
        size = max(1, *(abs(complex(x)) for x in limit.box))
        if max(map(abs, point)) < 10 * size:
            limits.append(limit)
    return limits
