"""Rounding errors of schemes on an interval, against Clenshaw's and against their own bounds.

python -m benchmarks.chebyshev; about half a minute. It times nothing.
"""

from dataclasses import replace

import numpy as np
from flint import ctx

from matpol2_homotopy import plan
from matpol2_homotopy.arithmetic.balls import to_ball
from matpol2_homotopy.schemes.chebyshev import chebyshev_ps, sparse_blocks
from matpol2_homotopy.schemes.cost import ps_block

from .common import Reference, U, in_balls, publish, table
from .density import clenshaw

INTERVAL, ORDER, MATRICES = (-1, 1), 16, 8
#: In the degree n, so that each is as steep as its degree can follow.
FUNCTIONS = (
    "1/(1+exp(n*(x-0.13)))",
    "1/(1+exp(n*(x-0.13)/6))",
    "1/(x+1+20/n^2)",
    "exp(n*(x-1))",
    "cos(0.6*n*x+0.3)",
)
EVEN_OR_ODD = ("tanh(n*x/12)", "1/(1+(n*x/15)^2)", "exp(-(n*x/10)^2)")


def matrices():
    rng = np.random.default_rng(0)
    for _ in range(MATRICES):
        basis = np.linalg.qr(rng.normal(size=(ORDER, ORDER)))[0]
        matrix = basis * [-1, 0, 1, *rng.uniform(-1, 1, ORDER - 3)] @ basis.T
        yield (matrix + matrix.T) / 2


def worst_errors(scheme, *methods):
    """Of each method, in units of u times the largest value."""
    series = np.polynomial.Chebyshev(coefficients(scheme))
    errors = []
    with ctx.workprec(700):
        weights = [to_ball(weight).real for weight in scheme.weights]
        for a in matrices():
            truth = Reference(scheme.program.run(weights, in_balls(a), in_balls(np.eye(ORDER))))
            errors.append([truth.distance(method(a)) for method in methods])
    return np.max(errors, axis=0) / (U * abs(series.linspace(20_000)[1]).max())


def coefficients(scheme):
    return [float(c) for c in scheme.polynomial.chebyshev(INTERVAL)]


def planned(function, degree, **options):
    return plan(
        function.replace("n*", f"{degree}*").replace("n^", f"{degree}^"),
        interval=INTERVAL,
        degree=degree,
        **options,
    )


def accuracy_row(function, degree):
    scheme = planned(function, degree)
    errors = worst_errors(scheme, scheme, lambda a: clenshaw(coefficients(scheme), a))
    figures = (f"{x:.0f}" for x in (*errors, scheme.rounding_bound))
    return [f"`{function}`", degree, scheme.products, *figures]


def growth_row(function, degree):
    """The cheapest scheme that skips the zeros, whether or not `plan` takes it."""
    chosen = planned(function, degree)

    def variant(*block):
        form, values = chebyshev_ps(chosen.polynomial.origin, *block)
        return replace(chosen, form=form, coefficients=tuple(values))

    others = [variant(*block) for block in sparse_blocks(chosen.polynomial.origin)]
    scheme = min(others, key=lambda x: (x.products, x.rounding_bound))
    ours, ps = worst_errors(chosen, scheme, variant(ps_block(chosen.degree), 1, True))
    figures = f"{scheme.growth:.1f}", f"{ours / ps:.1f}"
    return [f"`{function}`", degree, scheme.products, *figures, chosen.products]


def main():
    rows = [accuracy_row(f, degree) for f in FUNCTIONS for degree in (64, 200, 1000)]
    headings = ["Function", "n", "Products", "Error", "Clenshaw's", "Bound"]
    publish("results/chebyshev.md", "accuracy", table(headings, rows))
    rows = [growth_row(f, degree) for f in EVEN_OR_ODD for degree in (64, 200, 1000)]
    headings = ["Function", "n", "Products", "Growth", "Error ÷ PS's", "Products that `plan` takes"]
    publish("results/chebyshev.md", "growth", table(headings, rows))


if __name__ == "__main__":
    main()
