"""`matpol2_homotopy.tensors` against SciPy's errors, and PyTorch's and JAX's time and memory.

Name the parts to run, or none for all: accuracy (ten minutes), speed (three), memory (one), small
(two), hermitian (one) and first (one). The last three use one thread.
"""

import os
import subprocess
import sys
import tempfile
import warnings
from collections import defaultdict
from functools import partial
from importlib import metadata
from itertools import accumulate, product

import jax
import numpy as np
import scipy.linalg
import torch

from matpol2_homotopy import InputError, tensors

from .common import machine, publish, table
from .function_accuracy import cases, in_single
from .timing import gaussian, race, with_threads

PAGE, N = "results/tensors.md", 1024
ARRAYS = {"PyTorch": torch.tensor, "JAX": jax.numpy.asarray}
RIVALS = {"PyTorch": torch.linalg.matrix_exp, "JAX": jax.scipy.linalg.expm}


def error(library, name, a, reference):
    """JAX is given double precision only where the matrix has it."""
    with jax.enable_x64(np.finfo(a.dtype).bits == 64):
        try:
            return reference.error(np.asarray(getattr(tensors, name)(ARRAYS[library](a))))
        except InputError:
            return np.inf


def accuracy(all_cases=None):
    found = defaultdict(list)
    for name, _, matrix, reference in all_cases or cases():
        for precision, a in (("double", matrix), ("single", in_single(matrix))):
            info = np.finfo(a.dtype)
            if info.tiny / info.eps < abs(reference.high).max() < info.max * info.eps:
                theirs = reference.error(getattr(scipy.linalg, name)(a))
                ours = (error(library, name, a, reference) for library in ARRAYS)
                found[name, precision].append([float(info.eps) / 2, theirs, *ours])
    rows, worst, withheld = [], 0, []
    for (name, precision), results in sorted(found.items()):
        u, theirs, *both = np.transpose(results)
        rows.append([f"`{name}`", precision, len(u), f"{np.median(theirs / u):.1f}"])
        for ours in both:
            share, given = np.mean(ours <= 10 * np.maximum(theirs, u)), np.isfinite(ours)
            rows[-1] += [f"{np.median(ours / u):.1f}", f"{share:.1%} ({sum(~given)})"]
            worst, withheld = max(worst, *ours[given]), [*withheld, *theirs[~given]]
    columns = [x for library in ARRAYS for x in (f"On {library}", "Within 10× (withheld)")]
    headings = ["Function", "Precision", "Cases", "SciPy's median error, u", *columns]
    extremes = (
        f"The largest error of a result that is given is {worst:.0e}."
        f" Where one is withheld, SciPy's median error is {np.median(withheld):.0e}."
    )
    publish(PAGE, "accuracy", table(headings, rows), extremes)


def setting():
    return f"{machine()} PyTorch {metadata.version('torch')}, JAX {metadata.version('jax')}."


def loss(function, a, weights):
    return (function(a) * weights).sum()


def torch_gradient(function, a, weights):
    return torch.autograd.grad(loss(function, a.requires_grad_(), weights), a)


def arguments(library, gradient, norm, dtype=float):
    """PyTorch's gradient takes longer for larger weights, so these have a 2-norm of only 1."""
    a = gaussian(N)
    return [ARRAYS[library](x.astype(dtype, order="C")) for x in (norm * a, a.T)[: 1 + gradient]]


def rivals(library, gradient):
    """Our function and theirs. JAX's are compiled."""
    for function in tensors.expm, RIVALS[library]:
        if library == "JAX":
            function = jax.value_and_grad(partial(loss, function)) if gradient else function
            yield jax.jit(function).lower(*arguments(library, gradient, 1)).compile()
        else:
            yield partial(torch_gradient, function) if gradient else function


def finished(function, operands):
    return jax.block_until_ready(function(*operands))


@jax.enable_x64(True)
def speed():
    rows, norms = [], (0.1, 1, 100)
    kinds = [*product(ARRAYS, ["double"], (False, True)), ("PyTorch", "single", False)]
    for library, precision, gradient in kinds:
        rows.append([library, precision, "With its gradient" if gradient else "The value"])
        pair = list(rivals(library, gradient))
        for norm in norms:
            operands = arguments(library, gradient, norm, precision)
            calls = (partial(finished, function, operands) for function in pair)
            rows[-1].append(race(*calls, rounds=3 if gradient else 5, same_blas=True))
    headings = ["Against", "Precision", "Call", *(f"‖A‖₂ = {norm}" for norm in norms)]
    publish(PAGE, "speed", table(headings, rows), setting())


def peak(function, operands):
    """The most bytes that a call holds at once, by its library's own count."""
    if hasattr(function, "memory_analysis"):
        sizes = function.memory_analysis()
        return sizes.temp_size_in_bytes + sizes.output_size_in_bytes
    with torch.profiler.profile(profile_memory=True) as profile:
        function(*operands)
    events = sorted(profile.profiler.kineto_results.events(), key=lambda event: event.start_ns())
    return max(accumulate(event.nbytes() for event in events if event.name() == "[memory]"))


@jax.enable_x64(True)
def memory():
    rows = []
    for library, gradient in product(ARRAYS, (False, True)):
        operands = arguments(library, gradient, 10)
        peaks = (round(peak(call, operands) / (8 * N**2)) for call in rivals(library, gradient))
        rows.append([library, "With its gradient" if gradient else "The value", *peaks])
    publish(PAGE, "memory", table(["Library", "Call", "Our peak, matrices", "Its own"], rows))


def gaussians(*shape):
    """Matrices with a 2-norm near 1."""
    return np.random.default_rng(shape).normal(size=shape) / (2 * shape[-1] ** 0.5)


def twists(count):
    """Elements of se(3) that turn by about a radian and move by about 100."""
    stack = np.zeros((count, 4, 4))
    stack[:, :3] = np.random.default_rng(count).normal(size=(count, 3, 4)) * [0.5, 0.5, 0.5, 60]
    stack[:, :3, :3] -= stack[:, :3, :3].mT.copy()
    return stack


def with_hard_member(stack):
    """The stack with a rotation by about a million radians in it."""
    return np.array([1e6 * (stack[0] - stack[0].T), *stack[1:]])


def prepared(library, function, matrices, gradient, dtype=np.float32):
    """A call that returns when a function, or its gradient too, is done."""
    a = ARRAYS[library](matrices.astype(dtype))
    weights = ARRAYS[library](gaussians(*matrices.shape).mT.astype(dtype, order="C"))
    if library == "PyTorch":
        return partial(torch_gradient, function, a, weights) if gradient else partial(function, a)
    if gradient:
        return partial(finished, jax.jit(jax.value_and_grad(partial(loss, function))), (a, weights))
    return partial(finished, jax.jit(function), (a,))


def warm_race(ours, theirs):
    ours()
    theirs()
    return race(ours, theirs, rounds=11, same_blas=True)


def small_rows():
    inputs = {
        "10,000 of order 3": gaussians(10_000, 3, 3),
        "10,000 of order 4": gaussians(10_000, 4, 4),
        "10,000 twists": twists(10_000),
        "1000 of order 8": gaussians(1000, 8, 8),
        **{f"One of order {n}": gaussians(n, n) for n in (4, 16, 64, 128, 256)},
    }
    rows = []
    for label, matrices in inputs.items():
        rows.append([label])
        for library, gradient in product(ARRAYS, (False, True)):
            pair = (tensors.expm, RIVALS[library])
            rows[-1].append(warm_race(*(prepared(library, f, matrices, gradient) for f in pair)))
    return rows


def kernel_rows():
    """How the sine, the cosine and a hard member compare with `expm` of an easy stack."""
    easy = gaussians(10_000, 4, 4)
    cases = {
        "`cosm`": (tensors.cosm, easy),
        "`sinm`": (tensors.sinm, easy),
        "`expm` with one hard member": (tensors.expm, with_hard_member(easy)),
    }
    rows = []
    for label, case in cases.items():
        rows.append([label])
        for gradient in False, True:
            usual = prepared("PyTorch", tensors.expm, easy, gradient)
            rows[-1].append(warm_race(prepared("PyTorch", *case, gradient), usual))
    return rows


def small():
    calls = ["value", "with its gradient"]
    headings = ["Matrices", *(f"{library}, {call}" for library, call in product(ARRAYS, calls))]
    publish(PAGE, "small", table(headings, with_threads(1, small_rows)), setting())
    headings = ["Call", "The value", "With its gradient"]
    publish(PAGE, "kernel", table(headings, with_threads(1, kernel_rows)))


def by_eigh(eigh, log, a):
    values, vectors = eigh(a)
    return (vectors * log(values)[..., None, :]) @ vectors.mT


def hermitian_rows():
    plain = {
        "PyTorch": partial(by_eigh, torch.linalg.eigh, torch.log),
        "JAX": partial(by_eigh, jax.numpy.linalg.eigh, jax.numpy.log),
    }
    rows = []
    for n in 20, 80, 256:
        half = gaussians(n, n) @ gaussians(n, n).T + 0.01 * np.eye(n)
        rows.append([n])
        for library, dtype in ("PyTorch", "f"), ("PyTorch", "d"), ("JAX", "f"):
            pair = (tensors.logm, plain[library])
            calls = (prepared(library, f, half + half.T, True, dtype) for f in pair)
            rows[-1].append(warm_race(*calls))
    return rows


def hermitian():
    headings = ["Order", "PyTorch, single", "PyTorch, double", "JAX, single"]
    publish(PAGE, "hermitian", table(headings, with_threads(1, hermitian_rows)))


FIRST_CALL = """
import time, {module} as xp
from matpol2_homotopy import tensors
a = xp.ones((4, 4))
for function in tensors.expm, tensors.cosm:
    started = time.perf_counter()
    float(function(a)[0, 0])
    print(f"{{time.perf_counter() - started:.2f}} s")
"""


def first():
    processes = {
        "PyTorch, the first time": "torch",
        "PyTorch, later": "torch",
        "JAX, for each shape": "jax.numpy",
    }
    rows = []
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        for label, module in processes.items():
            command = [sys.executable, "-c", FIRST_CALL.format(module=module)]
            output = subprocess.check_output(command, env=environment, text=True)
            rows.append([label, *output.splitlines()])
    publish(PAGE, "first", table(["A new process", "`expm`", "Then `cosm`"], rows))


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # of SciPy's logm, and of results that are withheld
    parts = {part.__name__: part for part in (accuracy, speed, memory, small, hermitian, first)}
    for name in sys.argv[1:] or parts:
        parts[name]()
