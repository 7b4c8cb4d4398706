"""`matpol2_homotopy.tensors` against SciPy's errors, and PyTorch's and JAX's time and memory.

Name the parts to run, or none for all: accuracy (ten minutes), speed (three) and memory (one).
"""

import sys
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
from .timing import gaussian, race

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
    versions = f"PyTorch {metadata.version('torch')}, JAX {metadata.version('jax')}."
    headings = ["Against", "Precision", "Call", *(f"‖A‖₂ = {norm}" for norm in norms)]
    publish(PAGE, "speed", table(headings, rows), f"{machine()} {versions}")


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


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # of SciPy's logm, and of results that are withheld
    parts = {part.__name__: part for part in (accuracy, speed, memory)}
    for name in sys.argv[1:] or parts:
        parts[name]()
