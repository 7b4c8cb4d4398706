"""Errors of `expm` and of SciPy's, against ball arithmetic."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
import scipy.linalg
from flint import ctx

from matpol2_homotopy import expm

from .common import Reference, U, in_balls, publish, table
from .matrices import scaled_matrices

POWERS = (-3, 0, 3, 6, 9)


def errors(matrix):
    """Ours and SciPy's at 2^k times the matrix, for each k."""
    pairs = []
    with ctx.workprec(192):
        balls = in_balls(matrix * 2.0 ** POWERS[0]).exp()
        for power in range(POWERS[0], POWERS[-1] + 1):
            balls = balls * balls if power > POWERS[0] else balls
            if power in POWERS:
                reference = Reference(balls)
                pairs.append(
                    [reference.error(f(matrix * 2.0**power)) for f in (expm, scipy.linalg.expm)]
                )
    return pairs


def main():
    names, matrices = zip(*scaled_matrices(), strict=True)
    with ProcessPoolExecutor() as pool:
        ours, theirs = np.array(list(pool.map(errors, matrices))).T
    ratios, rows = ours / np.maximum(theirs, U), []
    for i, power in enumerate(POWERS):
        medians = (f"{np.median(values[i]) / U:.1f}" for values in (ours, theirs))
        worst = f"{ratios[i].max():.2g} ({names[ratios[i].argmax()]})"
        rows.append([f"{2.0**power:g}", *medians, f"{np.mean(ratios[i] <= 10):.0%}", worst])
    headings = ["‖A‖₂ up to", "Our median error, u", "SciPy's", "Within 10×", "Worst ratio"]
    total = f"Within 10× in all: {np.mean(ratios <= 10):.1%} of {ratios.size} cases."
    publish("results.md", "expm-accuracy", table(headings, rows), total)


if __name__ == "__main__":
    main()
