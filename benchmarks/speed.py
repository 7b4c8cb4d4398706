"""Whole processes, side by side. `python -m benchmarks.speed [part ...]`; seven minutes in all.

Parts: phc (3 minutes), others (2.5 minutes), startup (20 seconds), plan (a minute).
"""

import compileall
import json
import random
import re
import sys
import tempfile
from pathlib import Path

import matpol2_homotopy
from matpol2_homotopy import reduced_system

from . import rivals
from .common import machine, publish, table
from .rivals import timed
from .sweep import PAGE, gaussian, wide

COMMAND = [sys.executable, "-m", "matpol2_homotopy"]


def builtin_runs(name, s, folder, repeats):
    command = [*COMMAND, "solve", name, "--degree", str(6 * s), "-s", str(s), "--solver", "builtin"]
    return [timed(command, folder) for _ in range(repeats)]


def median(runs):
    """Its seconds, and the cells that describe it."""
    run = sorted(runs)[len(runs) // 2]
    real, certified = re.search(r"(\d+) real, (\d+) of", run.output).groups()
    return run.seconds, [f"{run.seconds:.2f} s, {certified} ({real} real)", f"{run.megabytes:.0f}"]


def against_phc(folder, largest=6, beyond=(7, 8)):
    rows = []
    for name, s in [("log", largest), *(("exp", s) for s in range(largest - 2, largest + 1))]:
        # On both sides of the long run, so that a slow spell of the machine falls on both.
        before = builtin_runs(name, s, folder, 3)
        theirs, found = rivals.phc(reduced_system(name, s, degree=6 * s), folder)
        ours, cells = median(before + builtin_runs(name, s, folder, 4))
        rows.append(
            [f"{name}, s = {s}", *cells, f"{theirs:.1f} s, {found}", f"{theirs / ours:.1f}×"]
        )
    for s in beyond:
        _, cells = median(builtin_runs("exp", s, folder, 3))
        rows.append([f"exp, s = {s}", *cells, "not run", ""])
    headings = ["Case", "Built-in: time, certified", "MB", "`phc -b`: time, roots", "Ratio"]
    return table(headings, rows), machine()


def against_others(folder, sizes=(3, 4, 5)):
    rows = []
    for s in sizes:
        system = reduced_system("exp", s, degree=6 * s)
        theirs = (solver(system, folder) for solver in (rivals.bertini, rivals.msolve))
        cells = [f"{seconds:.1f} s, {found}" for seconds, found in theirs]
        rows.append([f"exp, s = {s}", median(builtin_runs("exp", s, folder, 3))[1][0], *cells])
    headings = ["Case", "Built-in: time, certified", "Bertini 2: time, roots"]
    return (table([*headings, "msolve: time, real roots"], rows),)


def startup(folder, repeats=15):
    expm = "import matpol2_homotopy, numpy; matpol2_homotopy.expm(numpy.arange(16).reshape(4, 4))"
    commands = {
        "`import numpy`": [sys.executable, "-c", "import numpy"],
        "`import networkx`": [sys.executable, "-c", "import networkx"],
        "`import sympy`": [sys.executable, "-c", "import sympy"],
        "Python alone": [sys.executable, "-c", "pass"],
        "`--help`": [*COMMAND, "--help"],
        "`--version`": [*COMMAND, "--version"],
        "Import, then one `expm`": [sys.executable, "-c", expm],
    }
    turns = [[timed(x, folder).seconds for x in commands.values()] for _ in range(repeats)]
    least = [min(times) for times in zip(*turns, strict=True)]
    rows = [
        [label, f"{1000 * seconds:.0f}", f"{seconds / least[0]:.2f}×"]
        for label, seconds in zip(commands, least, strict=True)
    ]
    return (table(["Process", "ms", "Against `import numpy`"], rows),)


def plans(folder, most=None):
    rng, rows = random.Random(1), []
    for family in (gaussian, wide):
        (folder / f"{family.__name__}.txt").write_text(" ".join(map(repr, family(rng, 60))))
    cases = [("exp", 30), ("exp", 35), ("exp", 36), ("exp", 42), ("cos_sqrt", 30), ("exp", 60)]
    cases += [("(1+x)^60", 60), ("1+x+x^48", 48), ("gaussian.txt", 60), ("wide.txt", 60)]
    for source, degree in [*cases, ("exp", 1000)][:most]:
        run = timed([*COMMAND, "plan", source, "--degree", str(degree), "--json"], folder)
        scheme = json.loads(run.output)
        costs = scheme["products"], scheme["ps_products"]
        rows.append([source.removesuffix(".txt"), degree, *costs, f"{run.seconds:.1f}"])
    return (table(["Polynomial", "Degree", "Products", "PS", "Seconds"], rows),)


PARTS = {"phc": against_phc, "others": against_others, "startup": startup, "plan": plans}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(PARTS):
        sys.exit(__doc__)
    compileall.compile_dir(matpol2_homotopy.__path__[0], quiet=1)  # as installing it would
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as name:
            publish(PAGE, part, *PARTS[part](Path(name)))
