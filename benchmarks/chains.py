"""Counts, times and errors of `solve --chain`: `python -m benchmarks.chains PART [CHAIN ...]`.

times      whole processes for the two chains of degree 30; three minutes
errors     of the saved scheme of degree 32, on matrices
survey     the roots and real schemes of exp in each chain, from the cache of start solutions
monodromy  each chain's count, with no known count to stop at and up to four million roots
groebner   each chain's count, by msolve
"""

import json
import os
import random
import resource
import sys
import tempfile
import time
from pathlib import Path

from matpol2_homotopy import load, reduced_system, solve
from matpol2_homotopy.algebra.chains import catalogue
from matpol2_homotopy.algebra.counting import Census
from matpol2_homotopy.base.work import start_work
from matpol2_homotopy.roots import starts
from matpol2_homotopy.roots.families import ChainFamily

from . import atlas
from .common import DOCS, machine, paterson_stockmeyer, publish, table
from .rivals import timed

PAGE = "results/chains.md"
SMALL, LARGE = "1,2,3,6,12,24,30", "1,2,3,6,12,18,30"
#: In this order, the first run compiles, and the first in the large chain builds its starts.
RUNS = [
    (SMALL, "exp", "compiles"),
    *((SMALL, name, "") for name in ("exp", "log", "geometric", "cos_sqrt")),
    (LARGE, "exp", "builds the start solutions"),
    *((LARGE, name, "") for name in ("exp", "log")),
]


def times():
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(MATPOL2_CACHE=folder, NUMBA_CACHE_DIR=folder)
        for chain, name, extra in RUNS:
            command = f"solve {name} --degree 30 --chain {chain} --jobs 2 --json".split()
            run = timed([sys.executable, "-m", "matpol2_homotopy", *command], Path(folder))
            roots, schemes = (json.loads(run.output)[key] for key in ("roots", "schemes"))
            growth = f"{min(scheme['growth'] for scheme in schemes):.3g}"
            counts = roots["certified"], roots["real"], len(schemes), growth
            cost = f"{run.seconds:.1f} s" + f" ({extra})" * bool(extra), round(run.megabytes)
            rows.append([chain, name, *counts, *cost])
    headings = "Chain, Series, Certified, Real roots, Real schemes, Least growth, Time, MB"
    publish(PAGE, "times", table(headings.split(", "), rows), machine())


def errors():
    best = load(DOCS.parent / "systems" / "exp-32-by-chain.json")
    schemes = {"best": best, "ps": paterson_stockmeyer(best.polynomial)}
    found, columns = (
        atlas.errors(schemes),
        [(k, x) for k in atlas.KINDS for x in ("median", "worst")],
    )
    rows = [
        [label, x.products, f"{x.growth:.3g}", *(found["_".join([name, *c])] for c in columns)]
        for (name, x), label in zip(schemes.items(), ("The saved scheme", "PS"), strict=True)
    ]
    publish(PAGE, "errors", table(["", "Products", "Growth", *map(", ".join, columns)], rows))


def survey(*names, **options):
    for chain in map(catalogue.read_chain, names):
        started = time.perf_counter()
        result = solve("exp", degree=chain.degrees[-1], chain=chain, rank="growth", **options)
        seconds, peak = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF)
        growths = [f"{scheme.growth:.3g}" for scheme in result.schemes]
        print(chain, result.roots, *result.roots.warnings, f"{len(growths)} real schemes, growths")
        print(*growths[:5], f"in {seconds:.0f} s and {peak.ru_maxrss // 1024} MB", flush=True)
    return result


def monodromy(*names):
    catalogue.COUNTS.clear()
    ChainFamily.most_roots = 4_000_000
    starts.storage.SHIPPED_FOLDER /= "none"
    for chain in map(catalogue.read_chain, names):
        with start_work(0, None, None, None) as work:
            start = starts.start_solutions(ChainFamily(chain.pairs), work)
        print(chain, len(start.roots), f"in {len(start.carried)} loops", start.doubt or "")


def groebner(*names):
    for chain in map(catalogue.read_chain, names):
        coefficients = [random.randrange(1, 10**9) for _ in range(chain.degrees[-1] + 1)]
        census = Census(reduced_system(coefficients, chain=chain), "msolve", None)
        print(chain, census.size.total, "modulo", *census.primes)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (times, errors, survey, monodromy, groebner)}
    if not sys.argv[1:] or sys.argv[1] not in parts:
        sys.exit(__doc__)
    parts[sys.argv[1]](*sys.argv[2:])
