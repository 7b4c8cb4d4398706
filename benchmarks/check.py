"""What the check adds to a good call of a scheme. About half a minute."""

import os
from functools import partial

import numpy as np

from matpol2_homotopy import load, plan

from .common import DOCS, machine, publish, table
from .timing import gaussian, race, with_threads

ORDERS = 4, 32, 128, 1024


def rows():
    #: Each scheme, and the middle and the half-width of its symmetric matrix's spectrum.
    cases = {
        "exp, degree 30": (plan("exp", degree=30), 0, 1),
        "exp, radius 4": (plan("exp", radius=4), 0, 3.9),
        "log, degree 100, nested": (load(DOCS.parent / "systems" / "log-100-in-12.json"), 0, 0.9),
        "(1 + x/256)^256": (plan("(1+x/256)^256", deep=True), 0, 4),
        "1/√x on (0.5, 20)": (plan("1/sqrt(x)", interval=(0.5, 20), tolerance=1e-10), 10.25, 9.5),
        "tanh 9x on (−1, 1)": (plan("tanh(9*x)", interval=(-1, 1)), 0, 0.97),
    }
    found = []
    for name, (scheme, middle, half) in cases.items():
        found.append([name, f"{scheme.degree} in {scheme.products}"])
        for n in ORDERS:
            a = middle * np.eye(n) + half * gaussian(n, symmetric=True)
            scheme(a)
            timed = race(partial(scheme, a, check=False), partial(scheme, a), 9, same_blas=True)
            found[-1].append(timed)
    return found


if __name__ == "__main__":
    headings = ["Scheme", "Degree and products", *(f"n = {n}" for n in ORDERS)]
    measured = with_threads(os.cpu_count(), rows)
    publish("results/functions.md", "check", table(headings, measured), machine())
