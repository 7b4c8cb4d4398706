"""The two panels of `plot_plan`, drawn on matplotlib's axes."""

import textwrap
from typing import Any

import numpy as np
from flint import acb

from ..arithmetic.balls import to_ball, working_precision
from ..arithmetic.ieee import FORMATS
from ..polynomials.cosines import extrema, spread
from ..schemes.scheme import Scheme

_POINTS = 300  # at which the rounding error is measured: about a second at degree 1000
_LABEL_WIDTH = 36  # characters: the form and its sizes, with room left for the panels


def draw_errors(axes: Any, scheme: Scheme) -> None:
    u, reach = FORMATS[scheme.precision].unit_roundoff, scheme.radius or 1
    with np.errstate(all="ignore"):
        points = spread(extrema(_POINTS), *scheme.interval or (-reach, reach))
        points = points.astype(np.float32 if scheme.precision == "single" else np.float64)
    values = scheme(points.reshape(-1, 1, 1)).ravel().tolist()
    with working_precision(256 + 2 * scheme.degree):  # T_m cancels 1.3 bits a degree
        weights = [to_ball(weight) for weight in scheme.weights]
        truth = [scheme.program.run(weights, acb(x), acb(1)) for x in points.tolist()]
        size = max(value.abs_upper() for value in truth)
        errors = [float(abs(t - value) / size) for t, value in zip(truth, values, strict=True)]
    # An exact value is drawn at the floor of the logarithmic axis.
    axes.plot(points, np.fmax(errors, u / 100), ".", ms=3, label=f"rounding in {scheme.precision}")
    if (fit := scheme.approximation) and fit.curve:
        places, distances = np.transpose(fit.curve)
        axes.plot(places, np.fmax(distances, u / 100), label="approximation")
    axes.axhline(u, color="black", linestyle=":", label="u")
    axes.set(title="Error over the largest value", xlabel="x", yscale="log")
    axes.legend()


def draw_trials(axes: Any, scheme: Scheme, max_growth: float) -> None:
    tried = sorted((x.growth, x.products, x.label) for x in scheme.trials if x.growth)
    tried = [trial for trial in tried if trial[0] < 1e100]
    line = {"arrowstyle": "-", "color": "0.7", "linewidth": 0.5, "relpos": (0, 0.5)}
    for i, (growth, products, label) in enumerate(tried):
        axes.plot(products, growth, "oC0", mfc="none", label=None if i else "tried")
        # Points can coincide, so their labels stand in a column beside the panel.
        place, size = (1.03, (i + 0.5) / len(tried)), min(8, 200 / len(tried))
        text = textwrap.shorten(label, _LABEL_WIDTH, placeholder=" …")
        axes.annotate(
            text, (products, growth), place, "data", "axes fraction", line, size=size, va="center"
        )
    axes.plot(scheme.ps_products, 1, "sC1", label="Paterson-Stockmeyer")
    axes.plot(scheme.products, min(scheme.growth, 1e100), "*C2", ms=13, label="chosen")
    if max_growth < 1e100:
        axes.axhline(max_growth, color="black", linestyle="--", label="limit")
    fewest = min([scheme.products, *(x.products for x in scheme.trials)])
    axes.set(title="What was tried", xlabel="products", ylabel="least growth", yscale="log")
    axes.set(xlim=(fewest - 1, max(scheme.ps_products, scheme.products) + 1))
    axes.locator_params(axis="x", integer=True)
    axes.legend()
