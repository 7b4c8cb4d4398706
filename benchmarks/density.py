"""A density matrix by free weights, Chebyshev PS, Clenshaw's recurrence and diagonalising.

python -m benchmarks.density [order]; over a minute at the default order, which alone publishes.
The schemes with free weights are those of `benchmarks.free`, which searches for them if it must.
"""

import sys
import time

import numpy as np
import scipy.sparse

from matpol2_homotopy import plan

from .common import machine, publish, table
from .free import CASES, planned

ORDER = 2048
INTERVAL = (-1, 1)
ROUNDS = 3
TIMED_TERMS = 13


def timed(function, *arguments):
    """Return the value, and the seconds that it took."""
    start = time.perf_counter()
    return function(*arguments), time.perf_counter() - start


def clenshaw(coefficients, matrix):
    """Sum a Chebyshev series with no work beyond a product and a subtraction for each degree."""
    is_sparse = scipy.sparse.issparse(matrix)
    order = matrix.shape[0]
    one = scipy.sparse.eye_array(order, format="csr") if is_sparse else np.eye(order)
    twice = 2 * matrix
    value = coefficients[-1] * one
    later = 0 * one
    for k in range(len(coefficients) - 2, -1, -1):
        new = (twice if k else matrix) @ value
        if is_sparse:
            new = new + (coefficients[k] * one - later)
        else:
            new -= later
            new.flat[:: order + 1] += coefficients[k]
        value, later = new, value
    return value


def diagonalised(fermi, matrix):
    levels, states = np.linalg.eigh(matrix.toarray() if scipy.sparse.issparse(matrix) else matrix)
    weighted = states * np.sqrt(fermi(levels))
    return weighted @ weighted.T


def rows(name, beta, matrix):
    """Return a row for the scheme with free weights, and one for Chebyshev PS."""
    case = CASES[f"fermi{beta}"]
    ordinary = timed(lambda: plan(case.formula, interval=INTERVAL, tolerance=case.tolerance))
    series = [float(c) for c in ordinary[0].polynomial.chebyshev(INTERVAL)]
    # On a dense matrix every step takes as long as the others, so a few tell the time of all.
    steps = series if scipy.sparse.issparse(matrix) else series[:TIMED_TERMS]
    recurrence = timed(clenshaw, steps, matrix)[1] * (len(series) - 1) / (len(steps) - 1)
    schemes = {"Free weights": planned(f"fermi{beta}"), "Chebyshev PS": ordinary}
    for label, (scheme, planning) in schemes.items():
        times = []
        for _ in range(ROUNDS):
            value, ours = timed(scheme, matrix)
            truth, eigh = timed(diagonalised, case.function, matrix)
            times.append((ours, eigh / ours))
        ours, ratio = np.median(times, axis=0)
        print(f"{name}, β = {beta}, {label}: {ours:.2f} s", flush=True)
        yield [
            *(name, beta, label, scheme.degree, scheme.products),
            *(f"{abs(value - truth).max():.0e}", f"{planning:.2g} s", f"{ours:.2f} s"),
            *(f"{recurrence / ours:.2f}", f"{ratio:.2f}"),
        ]


def main(order):
    rng = np.random.default_rng(0)
    dense = rng.normal(size=(order, order))
    dense += dense.T
    dense /= abs(np.linalg.eigvalsh(dense)).max()
    # A chain with two neighbours each way; the rows' sums keep its spectrum in the interval.
    hops = [rng.uniform(-0.2, 0.2, order - k) for k in range(3)]
    banded = scipy.sparse.diags_array(hops[:0:-1] + hops, offsets=range(-2, 3), format="csr")
    measured = [
        *rows("Dense", 10, dense),
        *rows("Dense", 40, dense),
        *rows("Sparse with five diagonals", 10, banded),
    ]
    headings = ["Matrix", "β", "Scheme", "Degree", "Products", "Largest error", "`plan`", "Call"]
    text = table([*headings, "Clenshaw ÷ call", "`eigh` ÷ call"], measured)
    if order == ORDER:
        publish("results/chebyshev.md", "density", text, machine())
    else:
        print(text)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else ORDER)
