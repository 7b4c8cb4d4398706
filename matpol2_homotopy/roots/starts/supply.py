"""Getting a family's start solutions: from a file if there is a sound one, else by monodromy."""

import contextlib
import time
from dataclasses import replace

from ...base.work import DeadlinePassed, Work
from ..interface import SystemFamily
from .loops import monodromy
from .start import Start
from .storage import cache_start, holds_distinct_roots, shipped_file, stored_start

_SECONDS_A_ROOT = 0.012  # of monodromy, in a chain of six products
_SHORT_WAIT = 30.0  # seconds that need no notice


def start_solutions(family: SystemFamily, work: Work) -> Start:
    """Return the stored start solutions, or build and cache them.

    Monodromy gets half of the time that is left, so the result may be unfinished.
    """
    start = stored_start(family)
    if start and not shipped_file(family).exists() and not holds_distinct_roots(start):
        start = None
    if start and start.finished:
        return start

    if notice := _forecast(family):
        work.notify(notice)
    latest: Start

    def save(state: Start) -> None:
        nonlocal latest
        latest = state
        cache_start(state)

    half = replace(work, deadline=time.time() + work.seconds_left() / 2)
    with contextlib.suppress(DeadlinePassed):
        save(monodromy(family, half, start, save))
    return latest


def _forecast(family: SystemFamily) -> str | None:
    """Return what to say before monodromy, if that will take more than some seconds."""
    if family.generic_count is None:
        quick = family.quick_starts
        length = "minutes to hours"
    else:
        seconds = family.generic_count * _SECONDS_A_ROOT
        quick = seconds < _SHORT_WAIT
        length = f"about {seconds / 60:.0f} minutes of one core"
    if quick:
        return None
    return (
        f"The start solutions of {family.title} must be built first, which takes {length}. "
        "They are cached as they grow, so a stopped run goes on where it ended."
    )
