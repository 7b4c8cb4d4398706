"""The picture of a plan: its errors over the range, and what was tried."""

import textwrap
from itertools import pairwise

import numpy as np
from flint import acb

from ..arithmetic.balls import to_ball, working_precision
from ..arithmetic.ieee import FORMATS
from ..polynomials.bases import Interval
from ..polynomials.cosines import extrema, spread
from ..schemes.scheme import Scheme
from .figures import OFF_THE_SCALE, Axes, Figure, two_panels

_POINTS = 300  # at which the rounding error is measured: about a second at degree 1000
_LABEL_WIDTH = 36  # characters: the form and its sizes, with room left for the panels


def plan_figure(scheme: Scheme, max_growth: float) -> Figure:
    figure = two_panels(scheme.polynomial, f"{scheme.products} products")
    left, right = figure.axes
    _draw_errors(left, scheme)
    if any(trial.error for trial in scheme.trials):
        _draw_errors_by_products(right, scheme)
    else:
        _draw_growths(right, scheme, max_growth)
    return figure


def _draw_errors(axes: Axes, scheme: Scheme) -> None:
    u = FORMATS[scheme.precision].unit_roundoff
    floor = u / 100  # where an exact value is drawn, as the axis is logarithmic
    points = _sample_points(scheme)
    errors = np.fmax(_rounding_errors(scheme, points), floor)
    axes.plot(points, errors, ".", ms=3, label=f"rounding in {scheme.precision}")
    fit = scheme.approximation
    if fit and fit.curve:
        places, distances = np.transpose(sorted(fit.curve))
        for gap_start, gap_end in _gaps(scheme):
            axes.axvspan(gap_start, gap_end, color="0.9")
            after = np.searchsorted(places, (gap_start + gap_end) / 2)
            places = np.insert(places, after, gap_end)
            distances = np.insert(distances, after, np.nan)  # which breaks the line
        axes.plot(places, np.maximum(distances, floor), label="approximation")
    if fit and fit.tolerance:
        axes.axhline(fit.tolerance, color="black", linestyle="--", label="tolerance")
    axes.axhline(u, color="black", linestyle=":", label="u")
    title = "Relative error" if _is_relative(scheme) else "Error over the largest value"
    axes.set(title=title, xlabel="x", yscale="log")
    axes.legend()


def _gaps(scheme: Scheme) -> list[Interval]:
    return [(left[1], right[0]) for left, right in pairwise(scheme.intervals)]


def _is_relative(scheme: Scheme) -> bool:
    return bool(scheme.approximation and scheme.approximation.relative)


@np.errstate(all="ignore")
def _sample_points(scheme: Scheme) -> np.ndarray:
    """Return points of the scheme's range, in its precision."""
    reach = scheme.radius or 1
    intervals = scheme.intervals or [(-reach, reach)]
    nodes = extrema(max(_POINTS // len(intervals), 2))
    dtype = np.float32 if scheme.precision == "single" else np.float64
    return np.concatenate([spread(nodes, *interval) for interval in intervals]).astype(dtype)


def _rounding_errors(scheme: Scheme, points: np.ndarray) -> list[float]:
    """Return how far its values in floats are from those in balls, in the measure of its fit."""
    values = scheme(points.reshape(-1, 1, 1), check=False).ravel().tolist()
    # T_m cancels 1.3 bits a degree. A free scheme never forms such terms.
    with working_precision(512 if scheme.is_free else 256 + 2 * scheme.degree):
        weights = [to_ball(weight) for weight in scheme.weights]
        truth = [scheme.program.run(weights, acb(x), acb(1)) for x in points.tolist()]
        units = [value.abs_upper() for value in truth]
        if not _is_relative(scheme):
            units = [max(units)] * len(units)
        return [
            float(abs(exact - value) / unit)
            for exact, value, unit in zip(truth, values, units, strict=True)
        ]


def _draw_errors_by_products(axes: Axes, scheme: Scheme) -> None:
    """Draw the least error that the search for free weights saw at each number of products."""
    seen = [(trial.products, trial.error) for trial in scheme.trials if trial.error]
    axes.plot(*zip(*seen, strict=True), "o-C0", mfc="none", label="free weights")
    fit = scheme.approximation
    if fit:
        axes.plot(scheme.products, fit.error, "*C2", ms=13, label="chosen")
    if fit and fit.tolerance:
        axes.axhline(fit.tolerance, color="black", linestyle="--", label="tolerance")
    axes.set(title="Error against products", xlabel="products", ylabel="error", yscale="log")
    axes.locator_params(axis="x", integer=True)
    axes.legend()


def _draw_growths(axes: Axes, scheme: Scheme, max_growth: float) -> None:
    """Draw growth against products, for each form that gave a scheme."""
    tried = sorted(
        (trial.growth, trial.products, trial.label)
        for trial in scheme.trials
        if trial.growth and trial.growth < OFF_THE_SCALE
    )
    line = {"arrowstyle": "-", "color": "0.7", "linewidth": 0.5, "relpos": (0, 0.5)}
    for row, (growth, products, label) in enumerate(tried):
        axes.plot(products, growth, "oC0", mfc="none", label="tried" if row == 0 else None)
        # Points can coincide, so their labels stand in a column beside the panel.
        axes.annotate(
            textwrap.shorten(label, _LABEL_WIDTH, placeholder=" …"),
            xy=(products, growth),
            xytext=(1.03, (row + 0.5) / len(tried)),
            textcoords="axes fraction",
            arrowprops=line,
            size=min(8, 200 / len(tried)),
            va="center",
        )
    axes.plot(scheme.ps_products, 1, "sC1", label="Paterson-Stockmeyer")
    axes.plot(scheme.products, min(scheme.growth, OFF_THE_SCALE), "*C2", ms=13, label="chosen")
    if max_growth < OFF_THE_SCALE:
        axes.axhline(max_growth, color="black", linestyle="--", label="limit")
    fewest = min([scheme.products, *(trial.products for trial in scheme.trials)])
    axes.set(title="What was tried", xlabel="products", ylabel="least growth", yscale="log")
    axes.set(xlim=(fewest - 1, max(scheme.ps_products, scheme.products) + 1))
    axes.locator_params(axis="x", integer=True)
    axes.legend()
