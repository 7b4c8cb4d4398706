"""Many seeded polynomials. `python -m benchmarks.sweep [part ...]`; the default is `hard`.

hard: 1000 hard polynomials at s = 3..5, each verdict checked against msolve's count.
small: 10,000 small-integer and planted polynomials, each scheme checked by expansion.
"""

import random
import sys
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, arb_poly, ctx, fmpq_mat, fmpq_poly

from matpol2_homotopy import count, solve
from matpol2_homotopy.algebra.reduced import toeplitz_rows
from matpol2_homotopy.arithmetic.exact import to_fraction

from . import small_polynomials
from .common import publish, table

PAGE = "results/roots.md"


def gaussian(rng, degree):
    return [rng.gauss(0, 1) for _ in range(degree + 1)]


def sparse(rng, degree):
    return [p * (k == degree or rng.random() < 0.4) for k, p in enumerate(gaussian(rng, degree))]


def wide(rng, degree):
    """Magnitudes over 60 orders: each on its own, or falling with the degree."""
    orders = [rng.uniform(-30, 30) for _ in range(degree + 1)]
    if rng.random() < 0.3:
        orders.sort(reverse=True)
    return [p * 10**order for p, order in zip(gaussian(rng, degree), orders, strict=True)]


def minimax(rng, degree):
    """A best approximation on [−1, 1] by Remez's exchange, rounded to double precision."""
    a = rng.uniform(1.2, 4)
    function = rng.choice(
        [
            lambda x: (a * x).exp(),
            lambda x: (a + x).log(),
            lambda x: (a + x).sqrt(),
            lambda x: (a + x).rsqrt(),
        ]
    )
    with ctx.workprec(400):
        grid = [arb(x) for x in np.cos(np.linspace(np.pi, 0, 40 * (degree + 1) + 1))]
        values, chosen = [function(x) for x in grid], range(0, len(grid), 40)
        for _ in range(5):
            rows = [[grid[i] ** k for k in range(degree + 1)] for i in chosen]
            matrix = arb_mat([[*row, (-1) ** n] for n, row in enumerate(rows)])
            *fit, _ = matrix.solve(arb_mat([[values[i]] for i in chosen])).mid().entries()
            errors = np.array(
                [float(arb_poly(fit)(x) - y) for x, y in zip(grid, values, strict=True)]
            )
            lobes = np.split(np.arange(len(grid)), np.flatnonzero(np.diff(np.sign(errors))) + 1)
            chosen = [lobe[abs(errors[lobe]).argmax()] for lobe in lobes]
        return [float(p) for p in fit]


def double_root(rng, degree):
    """With a planted root at which the Jacobian, a Toeplitz matrix of z = π/ω², is singular."""
    s = degree // 6
    omega = [1, *(rng.randint(-9, 9) for _ in range(2 * s - 1))]

    def determinant(z):
        return fmpq_mat([[z[k] for k in row] for row in toeplitz_rows(s)]).det()

    slope = 0
    while not slope:
        # The last term of z stands in one corner, so the determinant is linear in it.
        z = omega[:s] + [rng.randint(-9, 9) for _ in range(3 * s - 1)]
        slope = determinant([*z, 1]) - determinant([*z, 0])
    z.append(-determinant([*z, 0]) / slope)
    pi = fmpq_poly(z).mul_low(fmpq_poly(omega), 4 * s) * fmpq_poly(omega)
    return [to_fraction(pi[k]) for k in range(degree, -1, -1)]


def nearly_double(rng, degree):
    """The same with each coefficient moved by 10⁻¹⁰ to 10⁻⁴⁰, which parts the root in two."""
    nudge = Fraction(1, 10 ** rng.randint(10, 40))
    return [p + nudge * Fraction(rng.gauss(0, 1)) for p in double_root(rng, degree)]


def few_terms(rng, degree):
    """Small integers at a few degrees: roots of high multiplicity, at infinity, and on curves."""
    coefficients = [0] * degree + [1]
    for k in rng.sample(range(degree), rng.randint(2, 5)):
        coefficients[k] = rng.choice([-3, -2, -1, 1, 2, 3])
    return coefficients


FAMILIES = (gaussian, sparse, wide, minimax, double_root, nearly_double, few_terms)


def case(number):
    """A seed's family and s. Every fourth seed is wide, which is the hardest on the tracker."""
    order = [gaussian, sparse, wide, minimax, double_root, few_terms, wide, nearly_double]
    return order[number % 8], 3 + number // 4 % 3


class Outcome(NamedTuple):
    number: int
    family: str
    s: int
    simple: bool
    complete: bool
    false_verdict: bool
    warnings: int


def run(number):
    family, s = case(number)
    coefficients = family(random.Random(number), 6 * s)
    roots = solve(coefficients, s, solver="builtin").roots
    truth = count(coefficients, s, engine="msolve")
    simple = truth.isolated and truth.simple == truth.total
    false = roots.complete and not (simple and roots.certified == truth.total)
    false |= truth.isolated and roots.certified > truth.simple
    return Outcome(number, family.__name__, s, simple, roots.complete, false, len(roots.warnings))


def hard(seeds=1000, jobs=None):
    outcomes = []
    with ProcessPoolExecutor(jobs) as pool:
        for outcome in pool.map(run, range(seeds)):
            outcomes.append(outcome)
            if outcome.simple != outcome.complete or outcome.false_verdict or outcome.warnings:
                print(outcome, flush=True)
    rows = []
    for name in [*(family.__name__ for family in FAMILIES), "all"]:
        group = [outcome for outcome in outcomes if name in (outcome.family, "all")]
        facts = ("simple", "complete", "false_verdict")
        totals = [sum(getattr(outcome, fact) for outcome in group) for fact in facts]
        rows.append([name.replace("_", " "), len(group), *totals])
    headings = ["Family", "Polynomials", "Simple roots only", "Complete", "False verdicts"]
    publish(PAGE, "sweep", table(headings, rows))


if __name__ == "__main__":
    parts = {"hard": hard, "small": small_polynomials.main}
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    for part in sys.argv[1:] or ["hard"]:
        parts[part]()
