"""Start solutions: every root of one random complex system for each pattern, found by monodromy.

Those up to s = 8 and of one chain ship with the package; tools/regenerate.py writes them. Others
are computed on first use, and kept in the user's cache folder as they grow.
"""

import contextlib
import io
import math
import os
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...algebra.chains.catalogue import AdditionChain
from ...algebra.chains.system import ChainSystem, reduction
from ...algebra.counting import GENERIC_COUNTS
from ...algebra.reduced import ReducedSystem
from ...algebra.system import Pattern, SquareSystem
from ...arithmetic.exact import exact, log_abs
from ...base.atomic import write_file
from ...base.errors import InputError, SolverError
from ...base.work import DeadlinePassed, Work
from ..route import MAX_STEPS, Route
from ..tracking.paths import in_doubles
from ..tracking.tracker import BATCH, CAREFUL, HASTY, Pace, track

#: The next file would add 2 MB to the package.
SHIPPED = range(2, 9)
SHIPPED_CHAIN = "1,2,3,6,12,24,30"
#: Loops in a row that find nothing new, before monodromy stops; twice that, short of a known count.
#: In a chain of degree 32, new roots have followed two such loops.
QUIET_LOOPS = 3
MOST_ROOTS = 220_000  # as many as can be certified and listed in 2 GB
_MOST_LOOPS = 12
# A root that each loop misses this often outlasts a run of them too easily.
_MOST_LOST = 0.05
_SAVE_SECONDS = 20.0
_GUESSES = 2000
_SECONDS_A_ROOT = 0.012  # of monodromy, in a chain of six products
_FEW_LEVELS = 4  # equations, with which no chain has more than some hundred roots


class Start(NamedTuple):
    """A system, its roots so far, and the state of the monodromy that finds them."""

    pi: np.ndarray
    #: One root a row. Single precision does for the 6s form: Newton's method restores the rest.
    roots: np.ndarray
    pattern: Pattern
    #: For each loop, how many of the roots have been around it.
    carried: tuple[int, ...] = (0, 0)
    #: The loops that were begun after the last new root, and the paths that were lost since.
    quiet: int = 0
    lost: int = 0

    @property
    def system(self) -> SquareSystem:
        """The system with exactly these coefficients."""
        pi = tuple(exact(Fraction(p.real), Fraction(p.imag)) for p in self.pi)
        if isinstance(self.pattern, int):
            return ReducedSystem(pi)
        return ChainSystem(pi, pairs=self.pattern)

    def near(self, target: SquareSystem) -> "Start":
        """The same with t rescaled, so that its constant terms are of the size of the target's.

        That undoes the rounding of ρ to a power of two, and saves up to a third of the steps.
        """
        rate = max((log_abs(target.pi[k]) / k for k in target.levels if target.pi[k]), default=0.0)
        pi = self.pi * np.exp(rate * np.arange(len(self.pi)))
        return self._replace(pi=pi, roots=self.roots * np.exp(rate * np.array(target.depths)))

    @property
    def finished(self) -> bool:
        """Whether monodromy has nothing more to do."""
        goal, count = _known_count(self.pattern), len(self.roots)
        enough = self.quiet >= QUIET_LOOPS * (2 if goal else 1) or len(self.carried) >= _MOST_LOOPS
        return (enough and min(self.carried) == count) or count >= (goal or MOST_ROOTS)

    @property
    def doubt(self) -> str | None:
        """Why there may well be more roots, if there is a reason."""
        goal, count = _known_count(self.pattern), len(self.roots)
        if not self.finished:
            return f"monodromy was stopped at {count} roots; another run goes on from there"
        if goal:
            return f"monodromy found only {count} of {goal} roots" if count < goal else None
        if self.quiet < QUIET_LOOPS:
            return f"monodromy was still finding roots when it gave up, at {count}"
        share = self.lost / (self.quiet * count)
        return f"monodromy lost {share:.0%} of its last paths" if share > _MOST_LOST else None


def _known_count(pattern: Pattern) -> int | None:
    return GENERIC_COUNTS.get(pattern) if isinstance(pattern, int) else AdditionChain(pattern).roots


def _ships(pattern: Pattern) -> bool:
    if isinstance(pattern, int):
        return pattern in SHIPPED and pattern in GENERIC_COUNTS
    return str(AdditionChain(pattern)) == SHIPPED_CHAIN


def stored_start(pattern: Pattern) -> Start | None:
    """Those that ship; else those in the cache, which may not be finished."""
    if _ships(pattern):
        return _read(shipped_file(pattern), pattern)
    # A damaged archive fails in many ways, and the cure for each is to build it again.
    with contextlib.suppress(Exception):
        return _read(_cache_file(pattern), pattern)
    return None


def forecast(chain: AdditionChain) -> str | None:
    """What to say before monodromy, if that will take more than some seconds."""
    minutes = (chain.roots or 0) * _SECONDS_A_ROOT / 60
    few = minutes < 0.5 if chain.roots else len(reduction(chain.pairs).levels) <= _FEW_LEVELS
    if few or ((start := stored_start(chain.pairs)) and start.finished):
        return None
    length = f"about {minutes:.0f} minutes of one core" if chain.roots else "minutes to hours"
    return (
        f"The start solutions of the chain {chain} must be built first, which takes {length}. "
        "They are cached as they grow, so a stopped run goes on where it ended."
    )


def start_solutions(pattern: Pattern, work: Work) -> Start:
    """The stored ones, or new ones. Those get half of the time that is left, and are cached."""
    start = stored_start(pattern)
    if start and not _ships(pattern) and not _holds(start):
        start = None
    if start and start.finished:
        return start
    states: list[Start] = []

    def save(state: Start) -> None:
        states[:] = [state]
        with contextlib.suppress(OSError, InputError):  # without a cache it is only slower
            _cache_file(pattern).parent.mkdir(parents=True, exist_ok=True)
            write_start(_cache_file(pattern), state)

    with contextlib.suppress(DeadlinePassed):
        half = replace(work, deadline=time.time() + work.seconds_left() / 2)
        save(monodromy(pattern, half, start, save))
    return states[0]


def _holds(start: Start) -> bool:
    with contextlib.suppress(ValueError, IndexError):
        polished = _polish(start, start.roots)
        return np.allclose(_distinct(polished), start.roots, rtol=1e-4, atol=0)
    return False


def monodromy(
    pattern: Pattern,
    work: Work,
    start: Start | None = None,
    save: Callable[[Start], None] = lambda _: None,
) -> Start:
    """Carry each root of a random system once around each loop, and add loops until none helps."""
    start, saved = start or _first_roots(pattern), time.time()
    try:
        while not start.finished:
            if min(start.carried) == len(start.roots):
                start = start._replace(carried=(*start.carried, 0), quiet=start.quiet + 1)
            loop = int(np.argmin(start.carried))
            around = partial(_carry, start._replace(roots=start.roots[:0]), loop, work.deadline)
            stage = f"monodromy, {len(start.roots)} roots so far, loop {loop + 1}"
            waiting, ends = list(start.roots[start.carried[loop] :]), list[np.ndarray]()
            left = len(waiting)
            for batch in work.map(stage, around, waiting, BATCH):
                work.check()  # or the batch may have been cut short
                ends, left = ends + batch, left - len(batch)
                if left and len(ends) < len(start.roots) / 50:  # joining looks at every root
                    continue
                start, ends = _joined(start, loop, np.array(ends)), []
                if start.finished:
                    break
                if time.time() > saved + _SAVE_SECONDS:
                    save(start)
                    saved = time.time()
    finally:
        save(start)
    kind = np.complex64 if isinstance(pattern, int) else complex
    return start._replace(roots=start.roots[np.argsort(start.roots[:, 0])].astype(kind))


def _first_roots(pattern: Pattern) -> Start:
    """From Newton's method at random points. If a chain yields none so, one is planted."""
    rng = np.random.default_rng(pattern)
    size = 5 * pattern if isinstance(pattern, int) else AdditionChain(pattern).degrees[-1]
    pi = np.exp(2j * np.pi * rng.random(size))
    pi[0] = 1
    system = (start := Start(pi, pi, pattern)).system
    count = min(_GUESSES, 10 * (_known_count(pattern) or _GUESSES))
    guesses = rng.normal(scale=0.5, size=(count, system.s, 2)) @ [1, 1j]
    roots = _distinct(_polish(start, guesses, steps=60))
    for u in guesses[:50]:
        if isinstance(system, ChainSystem) and not len(roots):
            route = Route.to(system, system.reduction.plant(u, pi.copy()))
            roots = _distinct(_follow(start, route, math.inf, u[None]))
    if not len(roots):
        raise SolverError("no root was found for monodromy to start from")
    return start._replace(roots=roots)


def _carry(
    start: Start, loop: int, deadline: float, roots: Sequence[np.ndarray]
) -> list[np.ndarray]:
    """Each π_k turns once, from some k on. The lowest k cost most steps, and reach the far roots.

    So the first two loops, which find nearly all roots, leave those out. The paths to far roots are
    also the ones that get lost, so the later loops follow them again with care.
    """
    turns = np.random.default_rng(loop).choice([-1, 1], len(start.pi))
    turns[: 4 if loop < 2 else 2] = 0
    route = Route.to(start.system, start.pi, bend=2 * np.pi * turns)
    ends = _follow(start, route, deadline, points := np.array(roots, complex))
    if loop >= 2 and (lost := np.isnan(ends[:, 0])).any():
        ends[lost] = _follow(start, route, deadline, points[lost], CAREFUL)
    return list(ends)


def _follow(
    start: Start, route: Route, deadline: float, roots: np.ndarray, pace: Pace = HASTY
) -> np.ndarray:
    homotopy = in_doubles(route, careful=pace is CAREFUL)
    homotopy.max_steps = 2 * MAX_STEPS  # a loop is longer than a route
    ends, times = track(homotopy, roots.T, np.ones(len(roots)), deadline, pace)
    return _polish(start, np.where(times == 0, ends, np.nan).T)


def _joined(start: Start, loop: int, ends: np.ndarray) -> Start:
    """With the ends of the next paths around that loop."""
    roots = _distinct(np.concatenate([start.roots, ends]))
    carried = tuple(n + len(ends) * (k == loop) for k, n in enumerate(start.carried))
    if len(roots) > len(start.roots):
        return Start(start.pi, roots, start.pattern, carried)
    return start._replace(carried=carried, lost=start.lost + int(np.isnan(ends[:, 0]).sum()))


@np.errstate(all="ignore")
def _polish(start: Start, guesses: np.ndarray, steps: int = 5) -> np.ndarray:
    """The root that Newton's method makes of each guess, or NaN."""
    homotopy = in_doubles(Route.to(start.system, start.pi), careful=True)
    u = guesses.T.astype(complex)
    for _ in range(steps):
        step = homotopy.newton(homotopy.at(np.ones(u.shape[1]), u), slice(None), u, False)[0]
        u = u + step
    return np.where((abs(step) < 1e-8 * abs(u)).all(axis=0), u, np.nan).T


def _distinct(roots: np.ndarray) -> np.ndarray:
    """In their order, without NaN and without repeats."""
    from scipy.spatial import KDTree

    roots = roots[np.isfinite(roots).all(axis=1)]
    places = np.stack([np.log(abs(roots)), np.sin(np.angle(roots)), np.cos(np.angle(roots))], 1)
    # Close places have close means, and a tree is far quicker in three dimensions than in many.
    tree = KDTree(places.mean(axis=2), balanced_tree=False)
    first, second = tree.query_pairs(1e-5, p=np.inf, output_type="ndarray").T
    repeats = abs(places[first] - places[second]).max(axis=(1, 2)) < 1e-5
    return np.delete(roots, second[repeats], axis=0)


def shipped_file(pattern: Pattern) -> Path:
    """Where the start solutions lie in the package."""
    name = pattern if isinstance(pattern, int) else str(AdditionChain(pattern)).replace(",", "-")
    return Path(__file__).with_name("data") / f"start-{name}.npz"


def _cache_file(pattern: Pattern) -> Path:
    import platformdirs

    folder = os.environ.get("MATPOL2_CACHE") or platformdirs.user_cache_path("matpol2_homotopy")
    return Path(folder, shipped_file(pattern).name)


def _read(path: Path, pattern: Pattern) -> Start:
    with path.open("rb") as file, np.load(file) as archive:
        if archive["count"] != len(archive["roots"]):
            raise ValueError(f"{path} has lost roots")
        quiet, lost, *carried = map(int, archive.get("state", [0] * 4))
        return Start(archive["pi"], archive["roots"], pattern, tuple(carried), quiet, lost)


def write_start(path: Path, start: Start) -> None:
    """Save them as a NumPy archive."""
    buffer, state = io.BytesIO(), [start.quiet, start.lost, *start.carried]
    np.savez(buffer, pi=start.pi, roots=start.roots, count=len(start.roots), state=state)
    write_file(path, buffer.getvalue())
