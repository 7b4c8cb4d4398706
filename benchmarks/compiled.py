"""Speed and accuracy of `matpol2_homotopy.compiled`. About a minute and a half.

Name `stacks`, `orders`, `schemes`, `first` or `accuracy` to run only those parts.
"""

import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from functools import partial
from importlib import metadata

import numpy as np
import scipy.linalg
from flint import ctx

from matpol2_homotopy import compiled, expm, plan

from .common import Reference, in_balls, machine, publish, table
from .function_accuracy import POWERS, exponentials, in_single, rounded
from .matrices import random_matrices, scaled_matrices
from .timing import race, with_threads

NORMS = (1, 10)
FIRST_CALLS = """
import time
times = [time.perf_counter()]
from matpol2_homotopy import compiled
times.append(time.perf_counter())
compiled.expm([[1, 2], [3, 4]])
times.append(time.perf_counter())
import numba, numpy
numba.njit(lambda A: compiled.expm(A))(numpy.eye(2))
times.append(time.perf_counter())
print(*numpy.diff(times))
"""


def stack_of(count, n, dtype=float):
    """Gaussian matrices of 2-norm 1."""
    real, imaginary = np.random.default_rng(n).normal(size=(2, count, n, n))
    stack = real + 1j * imaginary if np.dtype(dtype).kind == "c" else real
    return (stack / np.linalg.norm(stack, 2, axis=(1, 2), keepdims=True)).astype(dtype)


def against(rival, matrices, rounds=11):
    return race(partial(compiled.expm, matrices), partial(rival, matrices), rounds)


def stacks():
    import torch

    def in_torch(stack):
        return torch.linalg.matrix_exp(torch.from_numpy(stack))

    rows = []
    for n in 2, 3, 4, 8:
        for norm in NORMS:
            stack = norm * stack_of(10_000, n)
            ours = partial(compiled.expm, stack)
            many = against(in_torch, stack, 9), race(ours, partial(scipy.linalg.expm, stack), 3)
            rows.append([n, norm, *many, against(scipy.linalg.expm, stack[0], 5)])
    headings = ["n", "‖A‖₂", "10,000 against PyTorch", "10,000 against SciPy", "One against SciPy"]
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in ("Numba", "torch"))
    return table(headings, rows), f"{machine()[:-1]}, {versions}."


def orders():
    rows = []
    for n in 1, 4, 10, 16, 32, 64, 100, 128, 512:
        cells = []
        for dtype in "dDf":
            stack = stack_of(max(2, min(1000, 300_000 // n**2)), n, dtype)
            for given in stack[0], stack:
                ratios = (np.median(against(expm, r * given, 5).ratios) for r in NORMS)
                cells.append(", ".join(f"{ratio:.2f}" for ratio in ratios))
        rows.append([n, *cells])
    kinds = ("double", "complex", "single")
    return [table(["n", *(f"{x} {kind}" for kind in kinds for x in ("One", "Stack,"))], rows)]


def schemes():
    plans = {
        "exp, radius 2": plan("exp", radius=2),
        "1/√(2 + x) on [−1, 1]": plan("1/sqrt(2 + x)", interval=(-1, 1), tolerance=1e-12),
    }
    rows = []
    for name, scheme in plans.items():
        functions = compiled.evaluator(scheme), scheme
        functions[0](np.eye(2))  # it loads the kernel
        for count in 1, 10_000:
            stack = stack_of(count, 4)
            given = np.squeeze(stack + stack.mT) / 2.1
            races = (race(*(partial(f, given, check=x) for f in functions), 7) for x in (0, 1))
            rows.append([name, f"{count:,}", *races])
    return [table(["Scheme", "Matrices", "With `check=False`", "Checked"], rows)]


def first():
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", FIRST_CALLS]
        for state in "Cold", "Cached":
            times = subprocess.check_output(command, env=os.environ | {"NUMBA_CACHE_DIR": folder})
            rows.append([state, *(f"{float(x):.1f} s" for x in times.split())])
    return [table(["", "Import", "First call", "Then a first `@njit` caller"], rows)]


def accuracy():
    found = defaultdict(list)
    for n in 4, 8, 16, 64:
        for _, matrix in scaled_matrices(n, random_matrices(n)):
            with ctx.workprec(160):
                references = list(map(Reference, exponentials(in_balls(rounded(matrix)))))
            for power, reference in zip(POWERS, references, strict=True):
                double = rounded(matrix) * 2.0**power
                for precision, a in ("double", double), ("single", in_single(double)):
                    info = np.finfo(a.dtype)
                    if info.tiny / info.eps < abs(reference.high).max() < info.max * info.eps:
                        errors = (
                            reference.error(f(a)) for f in (compiled.expm, expm, scipy.linalg.expm)
                        )
                        found[precision, n].append([2 * x / float(info.eps) for x in errors])
    rows = []
    for key, errors in sorted(found.items()):
        ours, plain, theirs = np.transpose(errors)
        medians = (f"{np.median(x):.2f}" for x in (ours, plain))
        losses = (np.sum(x > 4 * np.maximum(y, 1)) for x, y in ((ours, plain), (plain, ours)))
        worst = (f"{np.max(x / np.maximum(theirs, 1)):.1f}" for x in (ours, plain))
        rows.append([*key, len(ours), *(", ".join(map(str, x)) for x in (medians, losses, worst))])
    measures = "Median error, u", "Cases over 4× the other's error", "Worst ratio to SciPy's"
    return [table(["Precision", "n", "Cases", *measures], rows)]


if __name__ == "__main__":
    parts = {part.__name__: part for part in (stacks, orders, schemes, first, accuracy)}
    for name in sys.argv[1:] or parts:
        publish("results/compiled.md", name, *with_threads(1, parts[name]))
