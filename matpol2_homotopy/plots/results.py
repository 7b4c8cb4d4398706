"""The picture of a result of `solve`: its roots, and its real schemes."""

import numpy as np

from ..arithmetic.ieee import FORMATS
from ..base.limits import MAX_GROWTH
from ..schemes.scheme import STABLE_ERROR
from ..solving.result import Result
from .figures import OFF_THE_SCALE, Axes, Figure, two_panels

_MARKERS = "sox^"  # for no variant, and for variants 1 to 3


def result_figure(result: Result) -> Figure:
    detail = result.title if result.chain else f"s = {result.s}"
    figure = two_panels(result.polynomial, detail)
    left, right = figure.axes
    _draw_roots(left, result)
    _draw_schemes(right, result)
    return figure


def _draw_roots(axes: Axes, result: Result) -> None:
    """Draw each root's first unknown in the complex plane."""
    roots = result.roots
    points = np.array([complex(root.u[0]) for root in roots])
    real = np.array([root.real for root in roots], bool)
    shown = abs(points) < OFF_THE_SCALE
    axes.plot(points[shown & ~real].real, points[shown & ~real].imag, ".", ms=4, label="complex")
    axes.plot(points[shown & real].real, points[shown & real].imag, "o", mfc="none", label="real")
    sizes = abs(points[shown & (points != 0)])
    if sizes.size and sizes.max() > 30 * np.median(sizes):
        linear_up_to = 10 ** np.ceil(np.log10(np.median(sizes)))
        axes.set_xscale("symlog", linthresh=linear_up_to, linscale=2)
        axes.set_yscale("symlog", linthresh=linear_up_to, linscale=2)
    verdict = "complete" if roots.complete else "incomplete"
    axes.set(title=f"{roots.found} roots, {roots.real} real, {verdict}")
    axes.set(xlabel="first unknown, real part", ylabel="imaginary part")
    axes.legend()


def _draw_schemes(axes: Axes, result: Result) -> None:
    """Draw each real scheme's error against its growth, and the limit of each."""
    u = FORMATS[result.precision].unit_roundoff
    real = [scheme for scheme in result.schemes if scheme.is_real]
    shown = [scheme for scheme in real if max(scheme.growth, scheme.roundoffs) < OFF_THE_SCALE]
    for variant in sorted({scheme.variant or 0 for scheme in shown}):
        group = [scheme for scheme in shown if (scheme.variant or 0) == variant]
        growths = [scheme.growth for scheme in group]
        # An exact scheme is drawn at the floor of the logarithmic axis.
        errors = [max(scheme.roundoffs, 0.01) * u for scheme in group]
        label = f"variant {variant}" if variant else "schemes"
        axes.plot(growths, errors, _MARKERS[variant], mfc="none", label=label)
    axes.axhline(STABLE_ERROR * u, color="black", linestyle="--", label=f"stable: {STABLE_ERROR}u")
    axes.axvline(MAX_GROWTH, color="black", linestyle=":", label=f"safe: growth {MAX_GROWTH}")
    if not shown:
        axes.set(xlim=(1, 100), ylim=(u, 100 * u))
    title = f"{len(real)} real schemes"
    if len(shown) < len(real):
        title += f" ({len(real) - len(shown)} off the scale)"
    axes.set(title=title, xscale="log", yscale="log")
    axes.set(xlabel="growth", ylabel=f"error in {result.precision} precision")
    axes.legend()
