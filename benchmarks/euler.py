"""The paper's third case study: the Euler-polynomial exponential."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import pairwise

import numpy as np
import scipy.linalg
from flint import ctx
from matplotlib.figure import Figure
from scipy.linalg._matfuncs_expm import pick_pade_structure

from matpol2_homotopy import solve

from .common import (
    Reference,
    U,
    in_balls,
    paterson_stockmeyer,
    polynomial_in_balls,
    publish,
    save_picture,
    table,
)
from .matrices import scaled_matrices

METHODS = ("Euler, 6s", "Euler, PS", "SciPy's Padé")
PADE_PRODUCTS = {3: 2, 5: 3, 7: 4, 9: 5, 13: 6}
EDGES = (0, 0.1, 0.2, 0.5, 1, 2, 5, 10, np.inf)


def condition(matrix):
    """Relative, in the Frobenius norm, by power iteration on the Fréchet derivative."""
    direction = np.random.default_rng(0).normal(size=matrix.shape)
    for _ in range(15):
        value, image = scipy.linalg.expm_frechet(matrix, direction / np.linalg.norm(direction))
        direction = scipy.linalg.expm_frechet(matrix.conj().T, image, compute_expm=False)
    return np.linalg.norm(image) * np.linalg.norm(matrix) / np.linalg.norm(value)


def pade_products(matrix):
    """With the linear solve as 4/3 of a product."""
    order, squarings = pick_pade_structure(np.array([matrix] * 5, order="C"))
    return PADE_PRODUCTS[order] + squarings + 4 / 3


def measure(schemes, matrix):
    with ctx.workprec(128):
        exponential = Reference(in_balls(matrix).exp())
        polynomial = Reference(polynomial_in_balls(schemes[0].polynomial, matrix))
    values = [scheme(matrix) for scheme in schemes]
    total = map(exponential.error, [*values, scipy.linalg.expm(matrix)])
    truncation = exponential.error(polynomial.high)
    return (
        *total,
        *map(polynomial.error, values),
        truncation,
        condition(matrix),
        pade_products(matrix),
    )


def draw(errors, conditions):
    figure = Figure((11, 4.2), layout="constrained")
    left, right = figure.subplots(1, 2)
    order, factors = np.argsort(-conditions), np.geomspace(1, 100, 300)
    left.semilogy(conditions[order] * U, "k-", label="cond · u")
    for name, values, marker, line in zip(METHODS, errors, "ox+", ("-", "--", ":"), strict=True):
        left.semilogy(values[order], marker, mfc="none", label=name)
        shares = [np.mean(values <= factor * errors.min(axis=0)) for factor in factors]
        right.semilogx(factors, shares, line, label=name)
    left.set(xlabel="matrix, by falling condition number", ylabel="relative error")
    right.set(
        xlabel="factor α", ylabel="share within α of the least error", title="Performance profile"
    )
    left.set_title("Error against the exponential")
    figure.legend(*left.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    right.legend(loc="lower right")
    save_picture(figure, "euler.png")


def main():
    scheme = solve("exp_euler", degree=30, solver="builtin").best
    schemes = scheme, paterson_stockmeyer(scheme.polynomial)
    matrices = [matrix for _, matrix in scaled_matrices()]
    with ProcessPoolExecutor() as pool:
        columns = np.array(list(pool.map(partial(measure, schemes), matrices))).T
    errors, rounding, (truncation, conditions, pade) = columns[:3], columns[3:5], columns[5:]
    draw(errors, conditions)

    totals = [*(x.products * len(matrices) for x in schemes), round(pade.sum())]
    medians = [f"{np.median(values) / U:.1f}" for values in (*errors, *rounding)]
    summary = zip(METHODS, totals, medians, [*medians[3:], ""], strict=False)
    ratios = errors[1] / errors[0], errors[2] / errors[0], rounding[1] / rounding[0]
    tests = {"above 1: 6s wins": np.greater, "below 1: 6s loses": np.less, "1: a tie": np.equal}
    shares = [
        [label, *(f"{np.mean(test(r, 1)):.0%}" for r in ratios)] for label, test in tests.items()
    ]
    for low, high in pairwise(EDGES):
        shares.append(
            [
                f"{low:g} to {high:g}".replace("to inf", "or more"),
                *(f"{np.mean((low <= r) & (r < high)):.0%}" for r in ratios),
            ]
        )
    publish(
        "paper.md",
        "euler",
        f"{len(matrices)} matrices. The scheme has ε = {scheme.error.double:.2e} and growth "
        f"{scheme.growth:.3g}. The polynomial itself differs from the exponential by "
        f"{np.median(truncation) / U:.1f}u in the median.",
        table(["Method", "Products in all", "Median error, u", "Rounding error alone, u"], summary),
        table(["Its error over that of 6s", *METHODS[1:], "Euler, PS, rounding alone"], shares),
    )


if __name__ == "__main__":
    main()
