"""What symmetric and triangular matrices gain in time, and what mirrored products do to errors.

python -m benchmarks.structure [large] [larger] [control] [small] [errors]; ten minutes for all.
"""

import os
import sys
from functools import partial
from unittest.mock import patch

import numpy as np
from flint import arb, ctx
from scipy.linalg import hadamard

from matpol2_homotopy import cosm, expm, load, logm, plan, polyvalm, sinm
from matpol2_homotopy.arithmetic.balls import to_ball
from matpol2_homotopy.programs import products

from .chebyshev import EVEN_OR_ODD, FUNCTIONS, planned
from .common import DOCS, machine, publish, table
from .timing import gaussian, race, with_threads

PAGE = "results/structure.md"
#: The rounds at each order.
SMALL = dict.fromkeys((4, 16, 64, 128, 256, 512), 9)
LARGE = {1024: 15}
LARGER = {2048: 3}
CONTROL = {2048: 13}
ERRORS_AT = 512


def calls():
    """Each with the function that makes its argument from a matrix of 2-norm 1."""
    coefficients = [1 / (k + 1) ** 2 for k in range(31)]
    return {
        "Scheme, exp of degree 30": (plan("exp", degree=30), lambda a: a),
        "`polyvalm`, degree 30": (partial(polyvalm, coefficients), lambda a: a),
        "`expm`(10A)": (expm, lambda a: 10 * a),
        "`cosm`(10A)": (cosm, lambda a: 10 * a),
        "`sinm`(10A)": (sinm, lambda a: 10 * a),
        "`logm`(I + A/2)": (logm, lambda a: np.eye(len(a)) + a / 2),
        "Chebyshev PS, degree 24": (planned(FUNCTIONS[1], 24), lambda a: a / 8),
    }


def against_general(function, matrix, rounds):
    """One changed entry takes the structure away, and leaves the number of products as it is."""
    general = matrix.copy()
    general[1, 0] += 1e-3
    return race(partial(function, matrix), partial(function, general), rounds, same_blas=True)


def speeds(orders, which):
    """A table for a slice of the calls."""
    rows = []
    chosen = list(calls().items())[which]
    for n, rounds in orders.items():
        upper = np.triu(gaussian(n))
        matrices = gaussian(n, symmetric=True), upper / np.linalg.norm(upper, 2)
        for name, (function, argument) in chosen:
            races = (against_general(function, argument(a), rounds) for a in matrices)
            rows.append([name, n, *races])
    rows.sort(key=lambda row: list(dict(chosen)).index(row[0]))
    return table(["Call", "n", "Symmetric", "Triangular"], rows)


def spectra(n):
    rng = np.random.default_rng(0)
    yield np.r_[-1, 0, 1, rng.uniform(-1, 1, n - 3)]
    yield np.cos(np.linspace(0, np.pi, n))
    yield rng.choice([-1, 1], n) * rng.uniform(0.5, 1, n)
    yield rng.choice([-1, 1], n) * rng.uniform(0.999, 1, n)


def shortened(values):
    """To 26 bits, so that Q·diag(values)·Qᵀ is exact."""
    unit = 2.0 ** (np.frexp(abs(values).max())[1] - 26)
    return np.round(values / unit) * unit


def error_ratios(scalar, radius, *methods):
    """For each spectrum, each method's error over that of the first with full products."""
    n, rng = ERRORS_AT, np.random.default_rng(0)
    q = hadamard(n) * rng.choice([-1.0, 1.0], n) @ hadamard(n)[rng.permutation(n)] / n
    for spectrum in spectra(n):
        points = shortened(radius * spectrum)
        with ctx.workprec(700):
            values = [scalar(arb(x)) for x in points]
            high = shortened(np.array(values, float))
            low = np.array(
                [value - x for value, x in zip(values, high.tolist(), strict=True)], float
            )
        a, high, low = (q * x @ q.T for x in (points, high, low))
        with patch.object(products, "structure_of", return_value=products.GENERAL):
            results = [methods[0](a)]
        results += [method(a) for method in methods]
        full, *errors = (np.linalg.norm(x - high - low, 2) for x in results)
        yield np.array(errors) / full


def scheme_ratios(scheme, radius=1):
    def mirrored(x, y):
        return products.mirrored(x @ y, products.HERMITIAN)

    with ctx.workprec(700):
        weights = [to_ball(weight).real for weight in scheme.weights]
    run, unit = scheme.program.run, np.eye(ERRORS_AT)
    methods = (
        partial(scheme, check=False),
        lambda a: run(scheme.evaluator.doubles, a, unit, mirrored),
    )
    return [*error_ratios(lambda x: run(weights, x, arb(1)), radius, *methods)]


def errors():
    def row(name, groups):
        ratios = np.concatenate([*groups]).T
        cells = [f"{np.median(x):.1f}, {x.max():.1f}" for x in ratios]
        return [name, ratios.shape[1], *cells, ""][:4]

    functions = {expm: arb.exp, cosm: arb.cos, sinm: arb.sin}
    rows = [
        row(f"`{f.__name__}`, norms 1, 10, 100", ([*error_ratios(g, r, f)] for r in (1, 10, 100)))
        for f, g in functions.items()
    ]
    nested = [load(DOCS.parent / "systems" / f"log-{x}.json") for x in ("42-in-7", "100-in-12")]
    nested += [planned(f, 36, deep=True) for f in FUNCTIONS[::2]]
    rows.append(row("Nested schemes", map(scheme_ratios, nested)))
    signs = np.random.default_rng(0).choice([-1, 1], 301).tolist()
    for degree in 30, 81, 300:
        schemes = (plan(source, degree=degree) for source in ("log", "geometric", signs))
        rows.append(row(f"Powers of x, degree {degree}", map(scheme_ratios, schemes)))
    for degree in 9, 24, 64, 200, 1000:
        schemes = (planned(f, degree) for f in (*FUNCTIONS, EVEN_OR_ODD[0]))
        rows.append(row(f"Chebyshev PS, degree {degree}", map(scheme_ratios, schemes)))
    return table(["Call", "Cases", "As it runs", "With every product mirrored"], rows)


TIMED = {
    "large": (LARGE, slice(None)),
    "larger": (LARGER, slice(-1)),
    "control": (CONTROL, slice(-1, None)),
    "small": (SMALL, slice(3)),
}

if __name__ == "__main__":
    parts = sys.argv[1:] or [*TIMED, "errors"]
    for part, (orders, which) in TIMED.items():
        if part in parts:
            times = with_threads(os.cpu_count(), speeds, orders, which)
            publish(PAGE, part, times, *([machine()] if part == "large" else []))
    if "errors" in parts:
        publish(PAGE, "errors", errors())
