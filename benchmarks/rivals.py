"""Whole processes on one core: their time and memory, and other solvers run on our systems."""

import json
import os
import re
import subprocess
import sys
from importlib.util import find_spec
from typing import NamedTuple

from matpol2_homotopy.algebra.groebner import find_msolve
from matpol2_homotopy.algebra.writers import msolve_text, phcpack_text
from matpol2_homotopy.roots.engines.phcpack import read_solutions
from matpol2_homotopy.roots.found import Found

_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "BERTINI_NUM_THREADS"], "1")
# A child's peak memory starts at its parent's, so a small process starts and measures it.
_LAUNCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
seconds = time.perf_counter() - started
with open("usage", "w") as file:
    print(seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024, file=file)
"""
_BERTINI_PROGRAM = """
import json, bertini
with open("system") as file:
    roots = bertini.solve(bertini.parse.system(file.read()), seed=1, directory="records")
print(json.dumps([[str(complex(x)) for x in root] for root in roots]))
"""


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def timed(command, folder):
    """Wall time, peak resident memory and output."""
    with (folder / "printed").open("w+") as printed:
        child = subprocess.run(
            [sys.executable, "-c", _LAUNCHER, *command],
            cwd=folder,
            env=os.environ | _ONE_THREAD,
            stdout=printed,
            stdin=subprocess.DEVNULL,
        )
        if child.returncode:
            raise SystemExit(f"{command} failed")
        printed.seek(0)
        return Run(*map(float, (folder / "usage").read_text().split()), printed.read())


def phc(system, folder):
    """Its time, and how many distinct roots of its answer can be certified."""
    (folder / "system").write_text(phcpack_text(system.equations))
    (folder / "log").unlink(missing_ok=True)
    seconds = timed(["phc", "-b", "-01", "system", "log"], folder).seconds
    points = read_solutions((folder / "system").read_text(), system.unknowns)
    return seconds, _certified(system, points)


def bertini(system, folder):
    """The same for Bertini 2, with its default settings."""
    if not find_spec("bertini"):
        raise SystemExit("this part needs Bertini 2: pip install bertini2")
    text = phcpack_text(system.equations)
    equations = "".join(text.lower().split()[1:]).replace("e+", "e").split(";")[:-1]
    names = [f"f{i}" for i in range(system.s)]
    lines = [f"variable_group {','.join(system.unknowns)};", f"function {','.join(names)};"]
    lines += [f"{name} = {f.lstrip('+')};" for name, f in zip(names, equations, strict=True)]
    (folder / "system").write_text("\n".join(lines))
    run = timed([sys.executable, "-c", _BERTINI_PROGRAM], folder)
    points = [map(complex, point) for point in json.loads(run.output.splitlines()[-1])]
    return run.seconds, _certified(system, points)


def msolve(system, folder):
    """Its time over the rationals, and the number of real roots that it isolates."""
    (folder / "system").write_text(msolve_text(system.equations))
    run = timed([find_msolve(), "-f", "system"], folder)
    boxes = json.loads(re.sub(r"[0-9^/ -]*[0-9]", "0", run.output.strip().rstrip(":")))[1][1]
    return run.seconds, len(boxes)


def _certified(system, points):
    found = Found(system)
    found.add_points("rival", points)
    return len(found.simple)
