"""A density matrix by Chebyshev PS, a deep scheme, Clenshaw's recurrence and diagonalising.

python -m benchmarks.density [order]; about two minutes at the default order, which alone publishes.
"""

import sys
import time

import numpy as np
import scipy.sparse
from scipy.special import expit

from matpol2_homotopy import plan

from .common import machine, publish, table

ORDER = 2048
INTERVAL, POTENTIAL, TOLERANCE = (-1, 1), 0.13, 1e-8
ROUNDS = 5


def timed(function, *arguments):
    """The value, and the time."""
    start = time.perf_counter()
    return function(*arguments), time.perf_counter() - start


def fermi_scheme(beta, deep=False):
    formula = f"1/(1+exp({beta}*(x-{POTENTIAL})))"
    return plan(formula, interval=INTERVAL, tolerance=TOLERANCE, deep=deep)


def clenshaw(coefficients, matrix):
    """With no work beyond a product and a subtraction for each degree."""
    is_sparse, order = scipy.sparse.issparse(matrix), matrix.shape[0]
    one = scipy.sparse.eye_array(order, format="csr") if is_sparse else np.eye(order)
    twice, value, later = 2 * matrix, coefficients[-1] * one, 0 * one
    for k in range(len(coefficients) - 2, -1, -1):
        new = (twice if k else matrix) @ value
        if is_sparse:
            new = new + (coefficients[k] * one - later)
        else:
            new -= later
            new.flat[:: order + 1] += coefficients[k]
        value, later = new, value
    return value


def diagonalised(beta, matrix):
    levels, states = np.linalg.eigh(matrix.toarray() if scipy.sparse.issparse(matrix) else matrix)
    weighted = states * np.sqrt(expit(beta * (POTENTIAL - levels)))
    return weighted @ weighted.T


def row(name, beta, matrix, deep=False, rounds=ROUNDS):
    scheme, planning = timed(fermi_scheme, beta, deep)
    series = [float(c) for c in scheme.polynomial.chebyshev(INTERVAL)]
    _, recurrence = timed(clenshaw, series, matrix)
    times = []
    for _ in range(rounds):
        (value, ours), (truth, eigh) = timed(scheme, matrix), timed(diagonalised, beta, matrix)
        times.append((ours, eigh / ours))
    ours, ratio = np.median(times, axis=0)
    return [
        *(name, beta, "Deep" if deep else "Chebyshev PS", scheme.degree, scheme.products),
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
    rows = [
        row("Dense", 10, dense, deep=True),
        row("Dense", 10, dense),
        row("Dense", 40, dense, rounds=1),
        row("Sparse with five diagonals", 10, banded, rounds=3),
    ]
    headings = ["Matrix", "β", "Scheme", "Degree", "Products", "Largest error", "`plan`", "Call"]
    text = table([*headings, "Clenshaw ÷ call", "`eigh` ÷ call"], rows)
    if order == ORDER:
        publish("results/chebyshev.md", "density", text, machine())
    else:
        print(text)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else ORDER)
