"""Solve seeded hard polynomials at s = 3..5, and check each verdict against msolve's count."""

import random
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, arb_poly, ctx

from matpol2_homotopy import count, solve

from .common import publish, table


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


FAMILIES = (gaussian, sparse, wide, minimax)


class Outcome(NamedTuple):
    number: int
    family: str
    s: int
    simple: bool
    complete: bool
    false_verdict: bool
    warnings: int
    seconds: float


def run(number):
    family, s = FAMILIES[number % 4], 3 + number // 4 % 3
    coefficients = family(random.Random(number), 6 * s)
    started = time.perf_counter()
    roots = solve(coefficients, s, solver="builtin").roots
    seconds = time.perf_counter() - started
    truth = count(coefficients, s, engine="msolve")
    simple = truth.isolated and truth.simple == truth.total
    false = roots.complete and not (simple and roots.certified == truth.total)
    false |= truth.isolated and roots.certified > truth.simple
    return Outcome(
        number, family.__name__, s, simple, roots.complete, false, len(roots.warnings), seconds
    )


def main():
    outcomes = []
    with ProcessPoolExecutor() as pool:
        for outcome in pool.map(run, range(200)):
            outcomes.append(outcome)
            if outcome.simple != outcome.complete or outcome.warnings:
                print(outcome, flush=True)
    rows = []
    for family in FAMILIES:
        group = [outcome for outcome in outcomes if outcome.family == family.__name__]
        facts = ("simple", "complete", "false_verdict")
        totals = [sum(getattr(outcome, fact) for outcome in group) for fact in facts]
        seconds = [outcome.seconds for outcome in group]
        times = f"{statistics.median(seconds):.1f}", f"{max(seconds):.0f}"
        rows.append([family.__name__, len(group), *totals, *times])
    headings = ["Family", "Polynomials", "Simple roots only", "Complete", "False verdicts"]
    publish("results.md", "sweep", table([*headings, "Median s", "Longest s"], rows))


if __name__ == "__main__":
    main()
