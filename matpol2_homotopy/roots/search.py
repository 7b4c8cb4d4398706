"""The search for a system's roots, which chooses between the two engines."""

import time
from contextlib import suppress
from typing import Literal

from ..algebra.counting import Census, RootCount, estimated_count
from ..algebra.system import SquareSystem
from ..base.choices import SOLVERS
from ..base.errors import InputError
from ..base.limits import one_of
from ..base.work import DeadlinePassed, Work
from .engines import builtin, phcpack
from .found import Found

Solver = Literal["auto", "phcpack", "builtin"]

MAX_S = 9
_AUTO_PHCPACK_SECONDS = 10.0  # where it takes longer, it also loses more roots
_TRACKED_COUNT_S = 6  # from here on, tracking is faster than a matrix of multiplicities
_RETRACKED = 32  # lost paths that a count follows again, at some tenths of a second each


def refuse_if_too_large(s: int) -> None:
    """Raise InputError for an s whose roots cannot be enumerated."""
    if s > MAX_S:
        raise InputError(
            f"s = {s} has about {_magnitude(estimated_count(s))} roots, too many to enumerate; "
            f"choose s ≤ {MAX_S} with -s (8 or less takes seconds; the tail costs more products), "
            "or use plan"
        )


def _magnitude(count: int) -> str:
    """Return the count to two significant digits, or to one if it is huge."""
    unit = 10 ** (len(str(count)) - 2)
    return f"{count // unit * unit:,}" if count < 10**9 else f"{count:.0e}"


def find_roots(found: Found, work: Work, solver: Solver, seed: int) -> None:
    """Fill `found`. The built-in tracker supplies whatever PHCpack does not."""
    one_of("solver", solver, SOLVERS)
    small = found.family.phcpack_seconds <= _AUTO_PHCPACK_SECONDS
    wanted = solver == "phcpack" or (solver == "auto" and small)
    routes = list(phcpack.installations()) if wanted else []
    if routes:
        phcpack.search(found, work, seed, routes)
    elif solver == "phcpack":
        raise InputError(
            "PHCpack was not found; install it (Debian: apt-get install phcpack python3-phcpy), "
            "put phc on the PATH, or use --solver builtin"
        )
    if found.may_grow:
        builtin.search(found, work, seed)


def count_with_certificates(system: SquareSystem, engine: str, seconds: float | None) -> RootCount:
    """Count a 6s system's roots. Where it pays, show that they are simple by certifying them."""
    work = Work() if seconds is None else Work(deadline=time.time() + seconds)
    census = Census(system, engine, seconds)
    found = Found(system)
    if census.size.total and system.s >= _TRACKED_COUNT_S:
        found.census = census
        with suppress(DeadlinePassed):  # the census then says so
            builtin.quick_search(found, work, _RETRACKED)
    return census.count(len(found.simple))
