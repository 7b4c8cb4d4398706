"""Whole processes, side by side: the built-in engine, `phc -b` and msolve. About ten minutes."""

import json
import os
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from matpol2_homotopy import reduced_system
from matpol2_homotopy.algebra.groebner import find_msolve
from matpol2_homotopy.algebra.writers import msolve_text, phcpack_text
from matpol2_homotopy.roots.found import Found
from matpol2_homotopy.roots.phcpack import read_solutions

from .common import machine, publish, table
from .sweep import gaussian, wide

COMMAND = [sys.executable, "-m", "matpol2_homotopy"]
CASES = [("exp", 4), ("exp", 5), ("exp", 6), ("log", 6), ("exp", 7), ("log", 7)]


def timed(command, folder):
    """Seconds, the largest resident memory of one process in MB, and the output."""
    with (folder / "printed").open("w+") as printed:
        started = time.perf_counter()
        child = subprocess.Popen(command, cwd=folder, stdout=printed, stdin=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - started
        if status:
            raise SystemExit(f"{command} failed")
        printed.seek(0)
        return seconds, usage.ru_maxrss / 1024, printed.read()


def builtin(name, s, folder, *options, repeats=3):
    command = [*COMMAND, "solve", name, "--degree", str(6 * s)]
    command += ["-s", str(s), "--solver", "builtin", *options]
    seconds, memory, output = zip(*(timed(command, folder) for _ in range(repeats)), strict=True)
    real, certified = re.search(r"(\d+) real, (\d+) of", output[0]).groups()
    return statistics.median(seconds), max(memory), certified, real


def phc(system, folder):
    """Its time, and how many distinct roots of its answer can be certified."""
    (folder / "system").write_text(phcpack_text(system))
    (folder / "log").unlink(missing_ok=True)
    seconds = timed(["phc", "-b", "-01", "system", "log"], folder)[0]
    found = Found(system)
    found.add_points("phc", read_solutions((folder / "system").read_text(), system.unknowns))
    return seconds, len(found.simple)


def msolve(system, folder):
    (folder / "system").write_text(msolve_text(system))
    seconds, _, output = timed([find_msolve(), "-f", "system"], folder)
    boxes = json.loads(re.sub(r"[0-9^/ -]*[0-9]", "0", output.strip().rstrip(":")))[1][1]
    return f"{seconds:.1f} s, {len(boxes)} real"


def compare(folder):
    rows, at_six = [], {}
    for name, s in CASES:
        system = reduced_system(name, s, degree=6 * s)
        seconds, memory, certified, real = builtin(name, s, folder)
        if s <= 6:
            at_six[name], found = phc(system, folder)
            theirs = f"{at_six[name]:.1f} s, {found}", f"{at_six[name] / seconds:.1f}×"
        else:
            theirs = "not run", f"{seconds / at_six[name]:.2f} of its time at s = 6"
        exact = msolve(system, folder) if s <= 5 else "not run"
        ours = f"{seconds:.1f} s, {certified} ({real} real)", f"{memory:.0f}"
        rows.append([f"{name}, s = {s}", *ours, *theirs, exact])
    headings = [
        "Case",
        "Built-in: time, certified",
        "MB",
        "`phc -b`: time, roots",
        "Ratio",
        "msolve",
    ]
    publish("results.md", "speed", table(headings, rows), machine())


def beyond_seven(folder):
    os.environ["MATPOL2_CACHE"] = str(folder / "cache")
    rows = []
    for label, jobs in (("empty", "2"), ("filled", "1"), ("filled", "2")):
        seconds, memory, certified, real = builtin("exp", 8, folder, "--jobs", jobs, repeats=1)
        rows.append([label, jobs, certified, real, f"{seconds:.0f}", f"{memory:.0f}"])
    publish(
        "results.md", "s8", table(["Cache", "Jobs", "Certified", "Real", "Seconds", "MB"], rows)
    )


def plans(folder):
    rng, rows = random.Random(1), []
    for family in (gaussian, wide):
        (folder / f"{family.__name__}.txt").write_text(" ".join(map(repr, family(rng, 60))))
    cases = [("exp", 30), ("exp", 35), ("exp", 36), ("exp", 42), ("cos_sqrt", 30), ("exp", 60)]
    cases += [("(1+x)^60", 60), ("1+x+x^48", 48), ("gaussian.txt", 60), ("wide.txt", 60)]
    for source, degree in [*cases, ("exp", 1000)]:
        seconds, _, output = timed(
            [*COMMAND, "plan", source, "--degree", str(degree), "--json"], folder
        )
        scheme = json.loads(output)
        costs = scheme["products"], scheme["ps_products"]
        rows.append([source.removesuffix(".txt"), degree, *costs, f"{seconds:.1f}"])
    publish(
        "results.md", "plan", table(["Polynomial", "Degree", "Products", "PS", "Seconds"], rows)
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        compare(Path(name))
        beyond_seven(Path(name))
        plans(Path(name))
