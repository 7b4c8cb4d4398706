"""What the check adds to a good call of a scheme. About a minute."""

import os
import warnings
from functools import partial

import numpy as np

from matpol2_homotopy import load, plan
from matpol2_homotopy.fitting.reference import fit_reference
from matpol2_homotopy.schemes.free import free_form, free_scheme

from .common import DOCS, machine, publish, table
from .timing import gaussian, race, with_threads

ORDERS = 4, 32, 128, 1024


def sign_by_newton_schulz(gap, steps):
    """Return x ← x·(3 − x²)/2 as a free scheme. The check's cost does not depend on the weights."""
    left, right = [], []
    for node in range(1, 2 * steps, 2):
        latest = [0] * node + [1]
        left += [latest, latest]
        right += [latest, [1.5] + [0] * node + [-0.5]]
    form, weights = free_form(0, 1, left, right, [0] * (2 * steps + 1) + [1])
    reference = fit_reference("sign(x)", ((-1.0, -gap), (gap, 1.0)), 1e-3, relative=False)
    return free_scheme(form, weights, reference, tolerance=1e-3)


def symmetric(*intervals):
    """Return a maker of symmetric matrices whose eigenvalues fill the intervals, ends included."""

    def matrix(n):
        points = np.concatenate([np.linspace(*ends, n // len(intervals)) for ends in intervals])
        basis = np.linalg.qr(np.random.default_rng(n).normal(size=(n, n)))[0]
        product = basis * points @ basis.T
        return (product + product.T) / 2

    return matrix


def cases():
    """Return each scheme by its name, with the maker of its matrices."""
    nested = load(DOCS.parent / "systems" / "log-100-in-12.json")
    exp = plan("exp", radius=4)
    inverse_root = plan("1/sqrt(x)", interval=(0.5, 20), tolerance=1e-10)
    coarse = plan("log(x)", interval=(1, 10), tolerance=1e-3)
    sign = sign_by_newton_schulz(0.25, 6)
    return {
        "exp, degree 30": (plan("exp", degree=30), symmetric((-1, 1))),
        "log, degree 100, nested": (nested, symmetric((-0.9, 0.9))),
        "(1 + x/256)^256": (plan("(1+x/256)^256", deep=True), symmetric((-4, 4))),
        "exp, radius 4": (exp, symmetric((-4, 4))),
        "The same, not symmetric": (exp, lambda n: 3.9 * gaussian(n)),
        "log on (1, 10), to 1e-3": (coarse, symmetric((1, 10))),
        "1/√x on (0.5, 20)": (inverse_root, symmetric((0.5, 20))),
        "tanh 9x on (−1, 1)": (plan("tanh(9*x)", interval=(-1, 1)), symmetric((-1, 1))),
        "sign, with a gap": (sign, symmetric(*sign.intervals)),
    }


def rows():
    found = []
    for name, (scheme, matrix) in cases().items():
        found.append([name, f"{scheme.degree} in {scheme.products}"])
        for n in ORDERS:
            a = matrix(n)
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                scheme(a)
            timed = race(partial(scheme, a, check=False), partial(scheme, a), 5, same_blas=True)
            found[-1].append(timed)
    return found


if __name__ == "__main__":
    headings = ["Scheme", "Degree and products", *(f"n = {n}" for n in ORDERS)]
    measured = with_threads(os.cpu_count(), rows)
    publish("results/functions.md", "check", table(headings, measured), machine())
