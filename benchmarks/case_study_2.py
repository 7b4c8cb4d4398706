"""The paper's second case study: exp([[1, 2], [0, 3]]) at degrees 36 and 35."""

import numpy as np
from flint import ctx

from matpol2_homotopy import plan, solve

from .common import Reference, in_balls, paterson_stockmeyer, publish, table


def main():
    matrix = np.array([[1.0, 2], [0, 3]])
    with ctx.workprec(200):
        reference = Reference(in_balls(matrix).exp())
    at_36, at_35 = (solve("exp", s, degree=m, solver="builtin") for m, s in ((36, 6), (35, 5)))
    # The paper gives only its scheme's variant and error.
    theirs = min(
        (x for x in at_36.schemes if x.variant == 3), key=lambda x: abs(x.error.double - 3.1786e-14)
    )
    cases = [
        ("36, s = 6: nearest to the paper's", theirs, "1.87e-14"),
        ("36, s = 6: least error", at_36.best, ""),
        ("35, s = 5: least error", at_35.best, "3.03e-17"),
        ("36: `plan`", plan("exp", degree=36), ""),
        ("36: PS", paterson_stockmeyer(at_36.polynomial), ""),
    ]
    rows = [
        [
            label,
            x.products,
            f"{x.error.double:.2e}",
            f"{x.growth:.3g}",
            f"{reference.error(x(matrix)):.2e}",
            paper,
        ]
        for label, x, paper in cases
    ]
    headings = ["Degree and scheme", "Products", "ε", "Growth", "Error in exp(A)", "Paper's"]
    publish("paper.md", "case-study-2", table(headings, rows))


if __name__ == "__main__":
    main()
