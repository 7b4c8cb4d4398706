"""Time of `scheme(A)` against PS, and of `expm` against SciPy's. About five minutes."""

import time
import tracemalloc
from functools import partial

import numpy as np
import scipy.linalg

from matpol2_homotopy import expm, plan

from .common import machine, paterson_stockmeyer, publish, table

NORMS = (0.1, 1, 10, 100)


def gaussian(n):
    matrix = np.random.default_rng(n).normal(size=(n, n))
    return matrix / np.linalg.norm(matrix, 2)


def race(ours, theirs, rounds, calls=1):
    """Our least time, theirs, and the ratio. Runs take turns, and noise only ever adds time."""
    times = np.empty((rounds, 2))
    for turn in times:
        for i, function in enumerate((ours, theirs)):
            time.sleep(0.15)  # NumPy and SciPy each have BLAS threads, which spin for a while
            started = time.perf_counter()
            for _ in range(calls):
                function()
            turn[i] = (time.perf_counter() - started) / calls
    ours, theirs = times.min(axis=0)
    return ours, theirs, theirs / ours


def peak_matrices(function, matrix):
    tracemalloc.start()
    function(matrix)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / matrix.nbytes:.1f}"


def schemes():
    scheme = plan("exp", degree=30)
    ps, rows = paterson_stockmeyer(scheme.polynomial), []
    for n, rounds in ((256, 15), (1024, 40), (2048, 12)):
        a = gaussian(n)
        ours, theirs, ratio = race(
            partial(scheme, a), partial(ps, a), rounds, 20 if n < 1000 else 1
        )
        times = f"{1e3 * ours:.0f}", f"{1e3 * theirs:.0f}", f"{ratio:.2f}×"
        rows.append([n, *times, peak_matrices(scheme, a), peak_matrices(ps, a)])
    headings = ["n", "Scheme, ms", "PS, ms", "Ratio", "Scheme's peak, matrices", "PS's peak"]
    publish("results.md", "evaluation", table(headings, rows), machine())


def exponentials():
    rows = []
    for n in (4, 16, 64, 128, 256, 512, 1024, 2048):
        a, calls = gaussian(n), int(np.clip(1e8 / n**3, 1, 100))
        races = [
            race(
                partial(expm, r * a),
                partial(scipy.linalg.expm, r * a),
                9 if n == 1024 else 5,
                calls,
            )
            for r in NORMS
        ]
        rows.append(
            [
                n,
                *(
                    f"{ratio:.2f}× ({1e3 * ours:.3g} ms)"
                    if ours < 1
                    else f"{ratio:.2f}× ({ours:.2f} s)"
                    for ours, _, ratio in races
                ),
            ]
        )
    publish("results.md", "expm-speed", table(["n", *(f"‖A‖₂ = {r}" for r in NORMS)], rows))


if __name__ == "__main__":
    schemes()
    exponentials()
