"""Schemes with free weights, beside scaled Newton–Schulz, SP2 and diagonalising.

python -m benchmarks.free [row ...]; about ten minutes on two cores. Each scheme is saved in
build/free/ as soon as it is found, and is not searched for again while it is there.
"""

import json
import math
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from matpol2_homotopy import load, plan, save

from .common import DOCS, machine, publish, table
from .timing import race

SAVED = DOCS.parent / "build" / "free"
ORDER = 1024
ROUNDS = 3


def square(x):
    """NumPy sees that this product is symmetric, and does half the work."""
    return x @ x.T


def shifted(factor, x, shift):
    """Return factor·x + shift·I."""
    value = factor * x
    value.flat[:: len(x) + 1] += shift
    return value


def cubic_scales(low, tolerance):
    """Return Chen and Chow's scales, whose steps bring [low, 1] to 1, and the final centring."""
    scales = []
    while (1 - low) / (1 + low) > tolerance:
        scale = math.sqrt(3 / (1 + low + low**2))
        low = scale * low * (3 - (scale * low) ** 2) / 2
        scales.append(scale)
    return scales, 2 / (1 + low)


def newton_schulz_root(case, matrix):
    """Return the inverse square root by the coupled iteration, and the products taken."""
    ((low, high),) = case.intervals
    (first, *later), centring = cubic_scales(math.sqrt(low / high), case.tolerance)
    root = matrix / high
    inverse = step = shifted(-(first**3) / 2, root, 1.5 * first)
    for scale in later:
        root = root @ step
        step = shifted(-(scale**3) / 2, inverse @ root, 1.5 * scale)
        inverse = step @ inverse
    return inverse * (centring / math.sqrt(high)), 3 * len(later)


def newton_schulz_inverse(case, matrix):
    """Return the inverse by the iteration with Pan and Schreiber's scales, and the products."""
    ((low, high),) = case.intervals
    scale = 2 / (low + high)
    inverse = shifted(-(scale**2), matrix, 2 * scale)
    low = 4 * low * high / (low + high) ** 2
    products = 0
    while (1 - low) / (1 + low) > case.tolerance:
        scale = 2 / (1 + low)
        inverse = inverse @ shifted(-(scale**2), matrix @ inverse, 2 * scale)
        low = scale**2 * low
        products += 2
    return inverse * (2 / (1 + low)), products


def newton_schulz_step(case, matrix):
    """Return a function that is constant on each side of a gap, by way of the matrix sign."""
    (low, below), (above, high) = case.intervals
    left, right = case.function(np.array([low, high]))
    middle = (below + above) / 2
    reach = max(middle - low, high - middle)
    tolerance = case.tolerance * 2 / abs(right - left)
    scales, centring = cubic_scales((above - middle) / reach, tolerance)
    sign = shifted(1 / reach, matrix, -middle / reach)
    for scale in scales:
        sign = sign @ shifted(-(scale**3) / 2, square(sign), 1.5 * scale)
    return shifted(centring * (right - left) / 2, sign, (right + left) / 2), 2 * len(scales)


def sp2(case, matrix):
    """Return such a function by Niklasson's squarings, with Rubensson's scales."""
    (low, below), (above, high) = case.intervals
    left, right = case.function(np.array([low, high]))
    x = shifted(-1 / (high - low), matrix, high / (high - low))
    # The eigenvalues of x lie within `outer` of the value that it has just been folded about, and
    # within `inner` of the other one of 0 and 1. `near_zero` is the function where x is near 0.
    outer = (high - above) / (high - low)
    inner = (below - low) / (high - low)
    near_zero, near_one = right, left
    products = 0
    while max(outer, inner) / 2 * abs(right - left) > case.tolerance:
        scale = 2 / (2 - max(outer, inner))
        if outer >= inner:
            x = square(shifted(scale, x, 1 - scale))
        else:
            x = square(shifted(-scale, x, 1))
            outer, inner = inner, outer
            near_zero, near_one = near_one, near_zero
        outer = (scale - 1) ** 2
        inner = 1 - (1 - scale * inner) ** 2
        products += 1
    slope = (near_one - near_zero) / (1 - inner / 2 - outer / 2)
    return shifted(slope, x, near_zero - slope * outer / 2), products


class Case(NamedTuple):
    formula: str
    function: Callable
    intervals: list
    tolerance: float
    relative: bool = False
    precision: str = "double"
    rivals: tuple = ()

    def __str__(self):
        where = " and ".join(f"[{low:g}, {high:g}]" for low, high in self.intervals)
        return f"`{self.formula}` on {where}"


def fermi(beta, tolerance, precision="double"):
    def function(x):
        return expit(beta * (0.13 - x))

    formula = f"1/(1+exp({beta}*(x-0.13)))"
    return Case(formula, function, [(-1, 1)], tolerance, precision=precision)


ROOT = (("Newton–Schulz", newton_schulz_root),)
INVERSE = (("Newton–Schulz", newton_schulz_inverse),)
STEP = (("Newton–Schulz", newton_schulz_step), ("SP2", sp2))
CASES = {
    "rsqrt": Case("1/sqrt(x)", lambda x: x**-0.5, [(0.5, 20)], 1e-10, rivals=ROOT),
    "root4": Case("x^(-1/4)", lambda x: x**-0.25, [(1e-4, 1)], 1e-6, relative=True),
    "log": Case("log(x)", np.log, [(1e-3, 1)], 1e-7),
    "inverse": Case("1/x", np.reciprocal, [(1e-3, 1)], 1e-6, relative=True, rivals=INVERSE),
    "fermi10": fermi(10, 1e-8),
    "fermi40": fermi(40, 1e-8),
    "fermi200": fermi(200, 1e-5),
    "heat": Case("exp(-x)", lambda x: np.exp(-x), [(0, 1000)], 1e-6),
    "sign": Case("sign(x)", np.sign, [(-1, -0.01), (0.01, 1)], 1e-3, rivals=STEP),
    "step": Case(
        "step(0.13-x)",
        lambda x: np.heaviside(0.13 - x, 0),
        [(-1, 0.11), (0.15, 1)],
        1e-5,
        rivals=STEP,
    ),
    "single": fermi(40, 1e-4, "single"),
}


def planned(name):
    """Return the row's scheme, and the seconds that `plan` took for it with two jobs."""
    case = CASES[name]
    path = SAVED / f"{name}.json"
    record = SAVED / f"{name}.seconds"
    if not record.exists():
        start = time.perf_counter()
        scheme = plan(
            case.formula,
            interval=case.intervals,
            tolerance=case.tolerance,
            relative=case.relative,
            precision=case.precision,
            deep=True,
            jobs=2,
        )
        seconds = time.perf_counter() - start
        SAVED.mkdir(parents=True, exist_ok=True)
        save(scheme, path)
        record.write_text(json.dumps(seconds))
        print(f"{name}: {scheme.products} products in {seconds:.0f} s", flush=True)
    return load(path), json.loads(record.read_text())


def by_eigh(function, matrix):
    levels, states = np.linalg.eigh(matrix)
    return (states * function(levels)) @ states.T


def rows(name, vectors):
    """Return the scheme's row, and one for each of its rivals."""
    case = CASES[name]
    scheme, planning = planned(name)
    cosines = np.cos(np.linspace(0, np.pi, ORDER // len(case.intervals)))
    levels = np.concatenate([np.interp(cosines, (-1, 1), ends) for ends in case.intervals])
    values = case.function(levels)
    matrix = (vectors * levels) @ vectors.T
    matrix = ((matrix + matrix.T) / 2).astype("f" if case.precision == "single" else "d")

    def error(result):
        miss = vectors.T @ result @ vectors - np.diag(values)
        scaled = miss / values if case.relative else miss / abs(values).max()
        return f"{np.linalg.norm(scaled, 2):.1e}"

    def time_ratio(other):
        return f"{np.median(race(partial(scheme, matrix), other, ROUNDS, True).ratios):.2f}"

    tolerance = f"{case.tolerance:.0e}"
    if case.relative:
        tolerance += ", relative"
    if case.precision == "single":
        tolerance += ", single"
    eigh = race(partial(scheme, matrix), partial(by_eigh, case.function, matrix), ROUNDS, True)
    ours = [case, tolerance, scheme.products, f"{planning:.0f} s", f"{scheme.total_error:.1e}"]
    ours += [error(scheme(matrix)), f"{eigh.ours:.2f} s", f"{np.median(eigh.ratios):.2f}"]
    theirs = []
    for label, rival in case.rivals:
        result, products = rival(case, matrix)
        ratio = time_ratio(partial(rival, case, matrix))
        theirs.append([case, label, products, scheme.products, error(result), ratio])
    return ours, theirs


def main():
    vectors = np.linalg.qr(np.random.default_rng(0).normal(size=(ORDER, ORDER)))[0]
    measured = [rows(name, vectors) for name in CASES]
    headings = ["Function", "Tolerance", "Products", "`plan`", "`total_error`", "On the matrix"]
    schemes = table([*headings, "Call", "`eigh` ÷ call"], [ours for ours, _ in measured])
    publish("results/free.md", "schemes", schemes, machine())
    headings = ["Function", "Iteration", "Its products", "Ours", "Its error", "Its time ÷ call"]
    rivals = [row for _, theirs in measured for row in theirs]
    publish("results/free.md", "iterations", table(headings, rivals))


if __name__ == "__main__":
    for row_name in sys.argv[1:]:
        planned(row_name)
    if not sys.argv[1:]:
        main()
