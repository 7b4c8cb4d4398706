"""The PHCpack engine: its black-box solver, through phcpy or the `phc` program.

Both are GPL, keep global state, print, and can crash, so they only ever run as child processes.
"""

import math
import os
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ...algebra.writers import phcpack_text
from ...base.cautions import Caution
from ...base.errors import SolverError
from ...base.limits import one_of
from ...base.processes import OutOfTime, run_child
from ...base.work import Work
from ..found import Found
from ..interface import SystemFamily

_HAS_PHCPY = "import importlib.util, sys; sys.exit(importlib.util.find_spec('phcpy') is None)"

# Paths are absolute because importing phcpy can change the working directory.
# `verbose=False` is not passed: with it, phcpy 1.1.2 returns no solutions.
_PHCPY_PROGRAM = """
import sys
source, target, seed = sys.argv[1:]
with open(source) as file:
    file.readline()
    equations = [text.replace("\\n", " ").strip() + ";" for text in file.read().split(";")[:-1]]
from phcpy.solver import solve
try:
    from phcpy.dimension import set_seed
except ImportError:
    from phcpy.phcpy2c3 import py2c_set_seed as set_seed
set_seed(int(seed))
solutions = solve(equations)
with open(target, "w") as file:
    file.write("THE SOLUTIONS\\n" + "\\n".join(solutions or []))
"""

_LEAST_SECONDS = 30.0
_MOST_SECONDS = 900.0  # enough for the 6s form up to s = 7
_SEEDS = 99_991  # how many different seeds are passed on
_COORDINATE = re.compile(r"^\s*(\w+)\s*:\s*(\S+)\s+(\S+)\s*$", re.MULTILINE)


class Installation(NamedTuple):
    """A way to reach PHCpack: "phcpy" in the interpreter `program`, or "phc" itself."""

    route: str
    program: str


def installations() -> Iterator[Installation]:
    """Yield the routes that exist here, best first. MATPOL2_PHCPACK names the only one to use."""
    choice = os.environ.get("MATPOL2_PHCPACK") or "any"
    one_of("MATPOL2_PHCPACK", choice, ["any", "phcpy", "phc", "none"])
    if choice in ("any", "phcpy"):
        for python in _pythons():
            if _has_phcpy(python):
                yield Installation("phcpy", python)
                break
    if choice in ("any", "phc") and (program := shutil.which("phc")):
        yield Installation("phc", os.path.abspath(program))


def _pythons() -> list[str]:
    """Return this interpreter, then those on the PATH from its end, where the system's are."""
    folders = [folder for folder in reversed(os.get_exec_path()) if os.path.isabs(folder)]
    others = (shutil.which("python3", path=folder) for folder in folders)
    return list(dict.fromkeys(filter(None, [sys.executable, *others])))


def _has_phcpy(python: str) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        try:
            run_child(python, [python, "-c", _HAS_PHCPY], Path(folder), 10)
        except SolverError:
            return False
    return True


def search(found: Found, work: Work, seed: int, routes: list[Installation]) -> None:
    """Add what PHCpack finds to `found`, and its failures to the warnings."""
    found.by_solver["phcpack"] = 0
    started = time.monotonic()
    work.check()
    if _ample_seconds(found.family) > _MOST_SECONDS:
        work.notify(
            f"PHCpack may take long on {found.family.title}. It gets "
            f"{_duration(allowance(found.family, work))}, and then the built-in solver supplies "
            "what is missing. With a time limit, it gets half of that."
        )
    for installation in routes:
        found.engine = f"phcpack ({installation.route})"
        work.check()
        try:
            found.add_points("phcpack", _solve(installation, found, work, seed))
            if not found.simple:
                raise SolverError(f"{installation.route} returned no root")
            break
        except SolverError as error:
            found.warnings.append(Caution(f"PHCpack failed: {error}.", "phcpack"))
            if isinstance(error, OutOfTime):  # the next route runs the same solver
                break
    found.phcpack_seconds = time.monotonic() - started


def allowance(family: SystemFamily, work: Work) -> float:
    """Return the seconds after which PHCpack is stopped.

    Half of a time limit is kept for the built-in solver. A limit also lifts `_MOST_SECONDS`.
    """
    most = _MOST_SECONDS if work.deadline == math.inf else work.seconds_left() / 2
    return min(_ample_seconds(family), most)


def _ample_seconds(family: SystemFamily) -> float:
    """Return a time after which PHCpack can be taken to hang."""
    return max(_LEAST_SECONDS, 8 * family.phcpack_seconds)


def _duration(seconds: float) -> str:
    return f"{seconds / 60:.0f} minutes" if seconds >= 120 else f"{seconds:.0f} s"


def _solve(installation: Installation, found: Found, work: Work, seed: int) -> list[list[complex]]:
    """Run PHCpack's black box in a temporary folder, and return the points that it reports."""
    stage = f"running PHCpack through {installation.route}"

    def waiting(waited: float) -> None:
        work.announce(f"{stage}: {waited:.0f} s")

    work.announce(stage)
    seconds = allowance(found.family, work)
    seed = seed % _SEEDS + 1
    reduced = found.system.reduced
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        source = folder / "system"
        target = folder / "output"
        source.write_text(phcpack_text(reduced.equations))
        if installation.route == "phcpy":
            arguments = ["-c", _PHCPY_PROGRAM, str(source), str(target), str(seed)]
            answer = target
        else:
            arguments = ["-b", f"-0{seed}", source.name, target.name]
            answer = source  # phc appends the solutions to its input
        run_child(installation.route, [installation.program, *arguments], folder, seconds, waiting)
        text = answer.read_text(errors="replace") if answer.exists() else ""
    return [found.system.lifted(point) for point in read_solutions(text, reduced.unknowns)]


def read_solutions(text: str, unknowns: tuple[str, ...]) -> list[list[complex]]:
    """Return the points of a PHCpack solution list, which orders the unknowns in its own way."""
    points = []
    for block in text.rpartition("THE SOLUTIONS")[2].split("the solution for t")[1:]:
        try:
            named = {u: complex(float(x), float(y)) for u, x, y in _COORDINATE.findall(block)}
            points.append([named[u] for u in unknowns])
        except (KeyError, ValueError):
            continue  # a block that is cut short or garbled
    return points
