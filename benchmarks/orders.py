"""Times and the best schemes of `solve --order`: `python -m benchmarks.orders PART`.

times      whole processes for the chains whose start solutions ship; half a minute
monodromy  the start solutions of the other chains of five products; a little over two hours
survey     from those, each chain's safe real scheme of the largest θ, for three functions.
           It saves the best in systems/, and takes about twenty minutes
errors     of the saved scheme for exp in place of `expm`'s own, on the accuracy benchmark's cases
"""

import json
import os
import sys
import tempfile
from dataclasses import astuple
from pathlib import Path
from unittest import mock

import numpy as np
from flint import ctx

from matpol2_homotopy import expm, load, theta
from matpol2_homotopy.arithmetic.exact import decimal_text
from matpol2_homotopy.functions import tables

from . import function_accuracy as accuracy
from .common import Reference, U, in_balls, machine, publish, table
from .matrices import random_matrices, scaled_matrices
from .order_monodromy import PAGE, monodromy
from .order_survey import SYSTEMS, survey
from .rivals import timed

SHIPPED = {15: "1,2,4,8,16", 21: "1,2,3,6,12,24", 23: "1,2,4,8,12,24"}


def times():
    runs = [(15, "exp", " (compiles)"), *((n, f, "") for n in SHIPPED for f in ("exp", "log"))]
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(MATPOL2_CACHE=folder, NUMBA_CACHE_DIR=folder)
        for order, name, remark in runs:
            command = f"solve {name} --chain {SHIPPED[order]} --order {order} --jobs 2 --json"
            run = timed([sys.executable, "-m", "matpol2_homotopy", *command.split()], Path(folder))
            result = json.loads(run.output)
            roots = result["roots"]
            certified = f"{roots['certified']}, {'complete' if roots['complete'] else 'incomplete'}"
            counts = [certified, roots["real"], len(result["schemes"])]
            cost = [f"{run.seconds:.1f} s{remark}", round(run.megabytes)]
            rows.append([SHIPPED[order], order, name, *counts, *cost])
    headings = ["Chain", "Order", "Series", "Certified", "Real roots", "Real schemes", "Time", "MB"]
    publish(PAGE, "times", table(headings, rows), machine())


def exponential_cases():
    """Yield the accuracy benchmark's arguments of `expm`, with their references."""
    for n, stride in accuracy.ORDERS.items():
        for _, matrix in list(scaled_matrices(n, random_matrices(n)))[::stride]:
            matrix = accuracy.rounded(matrix)
            with ctx.workprec(160):
                references = list(map(Reference, accuracy.exponentials(in_balls(matrix))))
            yield from zip((matrix * 2.0**k for k in accuracy.POWERS), references, strict=True)


def table_with(scheme):
    """Return the text of `expm`'s table, whose last rung is the scheme less its constant term."""
    weights = list(scheme.weights)
    (constant,) = (slot for node, slot in scheme.program.steps[-1].addend if node == "I")
    weights[constant] = 0
    rows = json.loads(Path(tables.data_file("expm")).read_text())
    rows[-1] = {
        "order": scheme.order,
        "theta": {"double": theta(scheme, "exp", error="backward")},
        "steps": [astuple(step) for step in scheme.program.steps],
        "weights": [decimal_text(weight, 32) for weight in weights],
    }
    return json.dumps(rows)


def error_row(label, cases):
    """Return θ of the table that `expm` now reads, and its errors in units of u."""
    tables.read_table.cache_clear()
    tables.ladder.cache_clear()
    found = [reference.error(expm(matrix)) / U for matrix, reference in cases]
    reach = tables.read_table("expm")[-1].theta["double"]
    return [label, f"{reach:.2f}", *(f"{x:.2f}" for x in np.percentile(found, [50, 75, 90]))]


def errors():
    limits = np.finfo(float)
    cases = [
        (matrix, reference)
        for matrix, reference in exponential_cases()
        if limits.tiny / limits.eps < abs(reference.high).max() < limits.max * limits.eps
    ]
    rows = [error_row("`expm` as it is", cases)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "expm.json")
        path.write_text(table_with(load(SYSTEMS / "exp-largest-theta.json")))
        with mock.patch.object(tables, "data_file", lambda _: str(path)):
            rows.append(error_row("With the saved scheme", cases))
    headings = ["", "Backward θ", "Median error, u", "Upper quartile", "Ninth decile"]
    publish(PAGE, "errors", table(headings, rows), f"There are {len(cases)} cases.")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (times, monodromy, survey, errors)}
    if len(sys.argv) != 2 or sys.argv[1] not in parts:
        sys.exit(__doc__)
    parts[sys.argv[1]]()
