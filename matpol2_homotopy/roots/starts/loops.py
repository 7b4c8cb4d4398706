"""Monodromy: finding all roots of a random system from a few of them.

Carried around a closed loop of parameters, a root comes back as a root, but often as another one.
For u² = π and one turn of π around the origin, √π comes back as −√π. So each known root is carried
once around each loop, the new roots too, and loops are added until they bring nothing new.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from ...base.errors import SolverError
from ...base.work import Work
from ..interface import SystemFamily
from ..route import MAX_STEPS, Route
from ..tracking.tracker import BATCH, CAREFUL, HASTY, Pace, track
from .points import distinct, newcomers, polished
from .start import Start

_SAVE_SECONDS = 20.0
_GUESSES = 2000  # random points from which Newton's method looks for the first roots
_PLANTINGS = 50  # of those, that are made roots of another system if it finds none
_HASTY_LOOPS = 2  # the first ones, which do not follow a lost path again
_JOINS = 50  # joining looks at every root, so it waits until the ends are one in this many
_ROUND = 90_000  # the most roots that are sent out at once, as their ends are kept until the last
_WORK_PER_SAVE = 100  # saving many roots takes long, so this many times as long goes into the work


def monodromy(
    family: SystemFamily,
    work: Work,
    start: Start | None = None,
    save: Callable[[Start], None] = lambda _: None,
) -> Start:
    """Return the family's start solutions, going on from `start` if that is given.

    `save` gets the state from time to time, and when the work ends for any reason.
    """
    start = start or _first_roots(family)
    room = _room_for_roots(start)
    start = start._replace(roots=room[: len(start.roots)])
    next_save = time.time() + _SAVE_SECONDS
    try:
        while not start.finished:
            if start.all_carried:
                start = start._replace(carried=(*start.carried, 0), quiet=start.quiet + 1)
            loop = int(np.argmin(start.carried))
            for ends in _ends_of_loop(start, loop, work):
                start = _joined(start, loop, ends, room)
                if start.finished:
                    break
                if time.time() > next_save:
                    began = time.time()
                    save(start)
                    next_save = _time_of_next_save(time.time() - began)
    finally:
        save(start)
    in_order = start.roots[np.argsort(start.roots[:, 0])]
    return start._replace(roots=in_order.astype(family.start_type, copy=False))


def _room_for_roots(start: Start) -> np.ndarray:
    """Return an array that begins with the known roots, and has a row for any that may follow.

    Rows take no memory until they are written. An array that grew by copies would need it twice.
    """
    known, unknowns = start.roots.shape
    room = np.empty((max(known, start.enough) + _ROUND, unknowns), complex)
    room[:known] = start.roots
    return room


def _time_of_next_save(seconds: float) -> float:
    """Return when to save again, after a save that has just taken that many seconds."""
    return time.time() + max(_SAVE_SECONDS, _WORK_PER_SAVE * seconds)


def _first_roots(family: SystemFamily) -> Start:
    """Return a random member of the family, with at least one of its roots."""
    rng = np.random.default_rng(list(family.seed))
    pi = np.exp(2j * np.pi * rng.random(family.parameter_count))
    pi[0] = 1
    start = Start(family, pi, roots=np.empty(0))
    count = _GUESSES
    if family.generic_count:
        count = min(count, 10 * family.generic_count)
    guesses = rng.normal(scale=0.5, size=(count, len(start.system.unknowns), 2)) @ [1, 1j]
    roots = distinct(polished(start, guesses, steps=60))
    if not len(roots):
        roots = _from_planted_root(start, guesses[:_PLANTINGS])
    return start._replace(roots=roots)


def _from_planted_root(start: Start, guesses: np.ndarray) -> np.ndarray:
    """Make each guess a root of another system and carry it over, until one arrives."""
    for guess in guesses:
        planted = start.family.planted(guess, start.pi)
        if planted is None:
            break
        root, pi = planted
        roots = distinct(_follow(start, Route.to(start.system, pi), math.inf, root[None]))
        if len(roots):
            return roots
    raise SolverError("no root was found for monodromy to start from")


def _ends_of_loop(start: Start, loop: int, work: Work) -> Iterator[np.ndarray]:
    """Carry the next roots that have yet to go around that loop, and yield their ends in parts."""
    without_roots = start._replace(roots=start.roots[:0])  # as it is sent with every batch
    carry = partial(_carry, without_roots, loop, work.deadline)
    stage = f"monodromy, {len(start.roots)} roots so far, loop {loop + 1}"
    waiting = list(start.roots[start.carried[loop] :][:_ROUND])
    left = len(waiting)
    ends: list[np.ndarray] = []
    for batch in work.map(stage, carry, waiting, BATCH):
        work.check()  # or the batch may have been cut short
        ends += batch
        left -= len(batch)
        if not left or len(ends) >= len(start.roots) / _JOINS:
            yield np.array(ends)
            ends = []


def _carry(
    start: Start, loop: int, deadline: float, roots: Sequence[np.ndarray]
) -> list[np.ndarray]:
    """Return where each root comes back from that loop, or a row of NaN if it is lost.

    The first loops find nearly all roots. The paths to the far ones that are left get lost easily,
    so the later loops follow them again with care.
    """
    route = Route.to(start.system, start.pi, bend=2 * np.pi * start.family.loop_turns(loop))
    points = np.array(roots, complex)
    ends = _follow(start, route, deadline, points)
    lost = np.isnan(ends[:, 0])
    if loop >= _HASTY_LOOPS and lost.any():
        ends[lost] = _follow(start, route, deadline, points[lost], CAREFUL)
    return list(ends)


def _follow(
    start: Start, route: Route, deadline: float, roots: np.ndarray, pace: Pace = HASTY
) -> np.ndarray:
    """Return the polished ends of a route to the start system, with NaN for the lost paths."""
    homotopy = start.family.homotopy(route, careful=pace == CAREFUL)
    homotopy.max_steps = 2 * MAX_STEPS  # a loop is longer than a route
    ends, times = track(homotopy, roots.T, np.ones(len(roots)), deadline, pace)
    return polished(start, np.where(times == 0, ends, np.nan).T)


def _joined(start: Start, loop: int, ends: np.ndarray, room: np.ndarray) -> Start:
    """Return the state once the next paths around that loop have come to these ends.

    The known roots are the first rows of `room`, and new ones are written behind them.
    """
    carried = list(start.carried)
    carried[loop] += len(ends)
    start = start._replace(carried=tuple(carried))
    new = newcomers(start.roots, ends)
    if len(new):
        count = len(start.roots) + len(new)
        room[len(start.roots) : count] = new
        return start._replace(roots=room[:count], quiet=0, lost=0)
    return start._replace(lost=start.lost + int(np.isnan(ends[:, 0]).sum()))
