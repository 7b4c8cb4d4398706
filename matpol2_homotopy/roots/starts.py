"""Start solutions: every root of one random complex system for each s, found by monodromy.

Those up to s = 8 ship with the package; tools/regenerate.py writes them. Larger ones are computed
on first use and kept in the user's cache folder.
"""

import contextlib
import io
import os
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..algebra.counting import GENERIC_COUNTS, estimated_count
from ..algebra.reduced import ReducedSystem
from ..arithmetic.exact import exact, log_abs
from ..base.atomic import write_file
from ..base.errors import InputError
from ..base.work import Work
from .homotopy import DoubleHomotopy, Route
from .tracker import BATCH, HASTY, track

#: The next file would add 2 MB to the package.
SHIPPED = range(2, 9)
_QUIET_LOOPS = 3  # that find nothing new, before monodromy stops where N(s) is not known


class Start(NamedTuple):
    """A system, and all its roots."""

    pi: np.ndarray
    #: One root a row, in single precision: Newton's method restores the rest.
    roots: np.ndarray

    @property
    def system(self) -> ReducedSystem:
        """The system with exactly these coefficients."""
        return ReducedSystem(tuple(exact(Fraction(p.real), Fraction(p.imag)) for p in self.pi))

    def near(self, target: ReducedSystem) -> "Start":
        """The same with t rescaled, so that its constant terms are of the size of the target's.

        That undoes the rounding of ρ to a power of two, and saves up to a third of the steps.
        """
        s, orders = target.s, np.arange(len(self.pi))
        rates = [log_abs(p) / k for k, p in enumerate(target.pi) if p and k >= 4 * s]
        factors = np.exp(max(rates, default=0.0) * orders)
        return Start(self.pi * factors, self.roots * factors[s : 2 * s])


def start_solutions(s: int, work: Work) -> Start:
    """Those that ship; else those in the cache; else new ones, which are then cached."""
    if s in SHIPPED and s in GENERIC_COUNTS:
        return _read(shipped_file(s))
    path = _cache_folder() / shipped_file(s).name
    # A damaged archive fails in many ways, and the cure for each is to build it again.
    with contextlib.suppress(Exception):
        start = _read(path)
        whole = start.roots.shape == (GENERIC_COUNTS.get(s, len(start.roots)), s)
        if whole and len(_polish(start.pi, start.roots)) == len(start.roots):
            return start
    start = monodromy(s, work)
    with contextlib.suppress(OSError, InputError):  # without a cache it is only slower
        path.parent.mkdir(parents=True, exist_ok=True)
        write_start(path, start)
    return start


def monodromy(s: int, work: Work) -> Start:
    """Carry the known roots of a random system around loops, until there are N(s) of them."""
    rng = np.random.default_rng(s)
    pi = np.exp(2j * np.pi * rng.random(5 * s))
    pi[0] = 1
    guesses = rng.normal(scale=0.5, size=(min(estimated_count(s), 2000), s, 2)) @ [1, 1j]
    roots, quiet = _polish(pi, guesses, steps=60), 0
    system = Start(pi, roots).system
    while len(roots) < GENERIC_COUNTS[s] if s in GENERIC_COUNTS else quiet < _QUIET_LOOPS:
        route = Route.to(system, pi, bend=2 * np.pi * rng.integers(-1, 2, len(pi)))
        around = partial(_carry, route, work.deadline)
        stage = f"monodromy for s = {s}, {len(roots)} roots so far"
        arrived = [root for batch in work.map(stage, around, list(roots), BATCH) for root in batch]
        work.check()
        known, roots = len(roots), _polish(pi, np.array([*roots, *arrived]))
        quiet = 0 if len(roots) > known else quiet + 1
    return Start(pi, roots[np.argsort(roots[:, 0])].astype(np.complex64))


def _carry(route: Route, deadline: float, roots: Sequence[np.ndarray]) -> list[np.ndarray]:
    points = np.array(roots).T
    ends, times = track(DoubleHomotopy(route), points, np.ones(len(roots)), deadline, HASTY)
    return list(ends.T[times == 0])


@np.errstate(all="ignore")
def _polish(pi: np.ndarray, guesses: np.ndarray, steps: int = 4) -> np.ndarray:
    """The distinct roots that Newton's method makes of `guesses`."""
    from scipy.spatial import KDTree

    homotopy = DoubleHomotopy(Route.to(Start(pi, guesses).system, pi))
    u = guesses.T.astype(complex)
    for _ in range(steps):
        step = homotopy.newton(homotopy.at(np.ones(u.shape[1]), u), slice(None), u, False)[0]
        u = u + step
    roots = u.T[abs(step).max(axis=0) < 1e-8 * abs(u).max(axis=0)]
    places = np.arcsinh(np.hstack([roots.real, roots.imag]))
    return np.delete(roots, KDTree(places).query_pairs(1e-5, output_type="ndarray")[:, 1], axis=0)


def shipped_file(s: int) -> Path:
    """Where the start solutions lie in the package."""
    return Path(__file__).with_name("data") / f"start-{s}.npz"


def _cache_folder() -> Path:
    import platformdirs

    return Path(os.environ.get("MATPOL2_CACHE") or platformdirs.user_cache_path("matpol2_homotopy"))


def _read(path: Path) -> Start:
    with path.open("rb") as file, np.load(file) as archive:
        if archive["count"] != len(archive["roots"]):
            raise ValueError(f"{path} has lost roots")
        return Start(archive["pi"], archive["roots"])


def write_start(path: Path, start: Start) -> None:
    """Save them as a NumPy archive."""
    buffer = io.BytesIO()
    np.savez(buffer, pi=start.pi, roots=start.roots, count=len(start.roots))
    write_file(path, buffer.getvalue())
