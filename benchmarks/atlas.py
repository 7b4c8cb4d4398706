"""What `plan` gives, plain and deep, for common series at degrees 8 to 42. About ten minutes.

The rows go to docs/atlas.csv. With `--summary`, only the page and its picture are made from them.
"""

import csv
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
from flint import ctx
from matplotlib.figure import Figure

from matpol2_homotopy import Form, as_polynomial, plan
from matpol2_homotopy.base.limits import MAX_GROWTH
from matpol2_homotopy.planning.candidates import Candidates
from matpol2_homotopy.schemes.cost import choose_s, products, ps_products
from matpol2_homotopy.schemes.strides import splits

from .common import (
    DOCS,
    Reference,
    U,
    paterson_stockmeyer,
    polynomial_in_balls,
    publish,
    save_picture,
    table,
)

SERIES = (
    *("exp", "phi1", "log", "geometric", "sqrt", "inv_sqrt"),
    *("cos_sqrt", "sinc_sqrt", "exp_euler", "cos", "arctan", "tanh"),
)
DEGREES = range(8, 43)
ROWS = DOCS / "atlas.csv"
#: Symmetric matrices have ‖A^k‖ = ‖A‖^k, and triangular ones are far from that.
KINDS = {"symmetric": lambda a: a + a.T, "nonnormal": np.triu}


def errors(schemes):
    """For each scheme, the median and the worst on each kind, in units of u·Σ|p_k|‖A‖^k."""
    polynomial, rng, columns = schemes["ps"].polynomial, np.random.default_rng(0), {}
    for kind, shape in KINDS.items():
        found = []
        for norm in np.geomspace(0.1, 30, 11):
            matrix = shape(rng.normal(size=(8, 8)))
            matrix *= norm / np.linalg.norm(matrix, 2)
            with ctx.workprec(256):
                reference = Reference(polynomial_in_balls(polynomial, matrix))
            unit = U * sum(abs(p) * norm**k for k, p in enumerate(polynomial.coefficients))
            found.append([reference.distance(x(matrix)) / unit for x in schemes.values()])
        for name, values in zip(schemes, np.transpose(found), strict=True):
            columns[f"{name}_{kind}_median"] = f"{np.median(values):.3g}"
            columns[f"{name}_{kind}_worst"] = f"{values.max():.3g}"
    return columns


def paper_saves_two(scheme):
    """Whether a paper form is safe and saves two; empty if none can at this degree."""
    degree, cost = scheme.degree, ps_products(scheme.degree) - 2
    if degree < 12 or products("6s", degree, choose_s(degree)) > cost:
        return ""
    forms = [f for f in splits(Form("ps", 1, degree - 1), "6s", 7) if f.program.products == cost]
    if scheme.form.kind == "6s" and replace(scheme.form, variant=1) in forms:
        return 1
    candidates = Candidates(scheme.polynomial, "double")
    return int(any(x.growth <= MAX_GROWTH for form in forms for x in candidates.schemes(form)))


def measure(polynomial):
    plans = {"plain": plan(polynomial), "deep": plan(polynomial, deep=True)}
    row = {"series": polynomial.name, "degree": polynomial.degree}
    row |= {"ps_products": ps_products(polynomial.degree)}
    row |= {"paper_saves_two": paper_saves_two(plans["plain"])}
    for name, scheme in plans.items():
        row |= {f"{name}_products": scheme.products, f"{name}_form": scheme.form}
        row |= {f"{name}_growth": f"{scheme.growth:.3g}"}
    print(*list(row.values()), file=sys.stderr, flush=True)
    return row | errors(plans | {"ps": paterson_stockmeyer(polynomial)})


def write_rows():
    polynomials = [as_polynomial(name, degree) for name in SERIES for degree in DEGREES]
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(measure, [p for p in polynomials if p.coefficients[-1]]))
    with ROWS.open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def saved(row, name):
    return int(row["ps_products"]) - int(row[f"{name}_products"])


def share(rows, test):
    count = sum(map(test, rows))
    return f"{count} of {len(rows)} ({count / len(rows):.0%})"


def cost_table(rows):
    eligible = [row for row in rows if row["paper_saves_two"]]
    high = [row for row in rows if int(row["degree"]) >= 30]
    paper = share(eligible, lambda row: row["paper_saves_two"] == "1")
    two = [share(eligible, lambda row, n=name: saved(row, n) >= 2) for name in ("plain", "deep")]
    three = [share(high, lambda row, n=name: saved(row, n) >= 3) for name in ("plain", "deep")]
    return table(
        ["Products saved", "The paper's forms", "`plan`", "`plan --deep`"],
        [
            ["Two, at eligible degrees", paper, *two],
            ["Three or more, from degree 30", "none", *three],
        ],
    )


def error_table(rows):
    def cell(name, kind):
        medians, worst = (
            [float(r[f"{name}_{kind}_{x}"]) for r in rows] for x in ("median", "worst")
        )
        return f"{np.median(medians):.2g}; {max(worst):.2g}"

    lines = [
        [kind.capitalize(), *(cell(x, kind) for x in ("ps", "plain", "deep"))] for kind in KINDS
    ]
    return table(["Error: median; worst", "PS", "`plan`", "`plan --deep`"], lines)


def draw(rows):
    figure = Figure((10, 6.4), layout="constrained")
    panels = figure.subplots(2, sharex=True)
    for axes, name, title in zip(panels, ("plain", "deep"), ("plan", "plan --deep"), strict=True):
        grid = np.full((len(SERIES), len(DEGREES)), np.nan)
        for row in rows:
            place = SERIES.index(row["series"]), DEGREES.index(int(row["degree"]))
            grid[place] = saved(row, name)
            colour = "white" if grid[place] > 2 else "black"
            axes.text(
                *place[::-1], saved(row, name), ha="center", va="center", color=colour, size=8
            )
        axes.imshow(grid, cmap="Blues", vmin=-0.5, vmax=4.5, aspect="auto")
        axes.set_yticks(range(len(SERIES)), SERIES)
        axes.set_title(f"Products that {title} saves against Paterson–Stockmeyer")
    panels[1].set_xticks(range(0, len(DEGREES), 2), DEGREES[::2])
    panels[1].set_xlabel("degree")
    save_picture(figure, "atlas.png")


def main():
    if sys.argv[1:] != ["--summary"]:
        write_rows()
    with ROWS.open(newline="") as file:
        rows = list(csv.DictReader(file))
    draw(rows)
    publish("atlas.md", "atlas", cost_table(rows), error_table(rows))


if __name__ == "__main__":
    main()
