"""Pictures of a result, of a plan and of the elimination graph. They need the `plot` extra."""

import io
import os
from typing import Any

import numpy as np

from ..algebra.chains.system import ChainSystem
from ..algebra.elimination import elimination_graph
from ..arithmetic.ieee import FORMATS
from ..base.atomic import PathLike, check_writable, write_file
from ..base.errors import InputError
from ..base.limits import MAX_GROWTH, one_of
from ..polynomials import Polynomial
from ..schemes.scheme import STABLE_ERROR, Scheme
from ..solving.result import Result
from .panels import draw_errors, draw_trials

_BLOCKS = {"w": "#f4a582", "y0": "#92c5de", "y1": "#d9d9d9", "f": "#a6dba0"}


def check_plot(path: PathLike) -> None:
    """Refuse, before a long search, a picture that could not be written after it."""
    one_of("the ending of a picture's name", _ending(path), ("png", "svg", "pdf"))
    check_writable(path)
    _figure(1, 1)


def _ending(path: PathLike) -> str:
    return os.path.splitext(path)[1].lstrip(".").lower()


def _figure(width: float, height: float) -> Any:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError("pictures need matplotlib; pip install matplotlib") from None
    return Figure((width, height), layout="constrained")


def _save(figure: Any, path: PathLike) -> None:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=_ending(path), dpi=110)
    write_file(path, buffer.getvalue())


def _two_panels(polynomial: Polynomial, detail: str, path: PathLike) -> tuple[Any, Any, Any]:
    check_plot(path)
    figure = _figure(10, 4.4)
    name = "".join(filter(str.isprintable, polynomial.name))[:50] or "polynomial"
    figure.suptitle(f"{name}, degree {polynomial.degree}, {detail}", parse_math=False)
    return figure, *figure.subplots(1, 2)


def plot_result(result: Result, path: PathLike) -> None:
    """Draw a result's roots, and each real scheme's error and growth beside their limits.

    Parameters
    ----------
    result : Result
        From `solve` or `load`.
    path : str or path
        The file to write; its ending, .png, .svg or .pdf, gives the format.

    Raises
    ------
    InputError
        For another ending, a file that cannot be written, or if matplotlib is missing.

    Examples
    --------
    >>> import os, tempfile
    >>> from matpol2_homotopy import plot_result, solve
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     plot_result(solve("exp", degree=12, solver="builtin"), f"{folder}/roots.svg")
    ...     os.listdir(folder)
    ['roots.svg']
    """
    detail = result.title if result.chain else f"s = {result.s}"
    figure, left, right = _two_panels(result.polynomial, detail, path)
    _draw_roots(left, result)
    _draw_schemes(right, result)
    _save(figure, path)


def _draw_roots(axes: Any, result: Result) -> None:
    roots = result.roots
    points = np.array([complex(root.u[0]) for root in roots])
    real, shown = np.array([root.real for root in roots], bool), abs(points) < 1e100
    axes.plot(points[shown & ~real].real, points[shown & ~real].imag, ".", ms=4, label="complex")
    axes.plot(points[shown & real].real, points[shown & real].imag, "o", mfc="none", label="real")
    sizes = abs(points[shown & (points != 0)])
    if sizes.size and sizes.max() > 30 * np.median(sizes):
        for set_scale in (axes.set_xscale, axes.set_yscale):
            set_scale("symlog", linthresh=10 ** np.ceil(np.log10(np.median(sizes))), linscale=2)
    verdict = "complete" if roots.complete else "incomplete"
    axes.set(title=f"{roots.found} roots, {roots.real} real, {verdict}")
    axes.set(xlabel="first unknown, real part", ylabel="imaginary part")
    axes.legend()


def _draw_schemes(axes: Any, result: Result) -> None:
    u, real = FORMATS[result.precision].unit_roundoff, [x for x in result.schemes if x.is_real]
    shown = [x for x in real if max(x.growth, x.roundoffs) < 1e100]
    for variant in sorted({x.variant or 0 for x in shown}):
        # An exact scheme is drawn at the floor of the logarithmic axis.
        points = [
            (x.growth, max(x.roundoffs, 0.01) * u) for x in shown if (x.variant or 0) == variant
        ]
        label = f"variant {variant}" if variant else "schemes"
        axes.plot(*np.transpose(points), "sox^"[variant], mfc="none", label=label)
    axes.axhline(STABLE_ERROR * u, color="black", linestyle="--", label=f"stable: {STABLE_ERROR}u")
    axes.axvline(MAX_GROWTH, color="black", linestyle=":", label=f"safe: growth {MAX_GROWTH}")
    if not shown:
        axes.set(xlim=(1, 100), ylim=(u, 100 * u))
    beyond = f" ({len(real) - len(shown)} off the scale)" if len(shown) < len(real) else ""
    axes.set(title=f"{len(real)} real schemes{beyond}", xscale="log", yscale="log")
    axes.set(xlabel="growth", ylabel=f"error in {result.precision} precision")
    axes.legend()


def plot_plan(scheme: Scheme, path: PathLike, max_growth: float = MAX_GROWTH) -> None:
    """Draw a scheme's errors over its range, and growth against products for what `plan` tried.

    The range is its interval, or else [−r, r] for its radius r, or else [−1, 1]. The rounding error
    is measured by running it on numbers. A loaded scheme has no fit's curve and no trials to show.

    Parameters
    ----------
    scheme : Scheme
        From `plan`.
    path : str or path
        The file to write; its ending, .png, .svg or .pdf, gives the format.
    max_growth : float
        The limit to mark.

    Raises
    ------
    InputError
        For another ending, a file that cannot be written, or if matplotlib is missing.

    Examples
    --------
    >>> import os, tempfile
    >>> from matpol2_homotopy import plan
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     plot_plan(plan("1/x", interval=(1, 9), tolerance=1e-6), f"{folder}/plan.svg")
    ...     os.listdir(folder)
    ['plan.svg']
    """
    figure, left, right = _two_panels(scheme.polynomial, f"{scheme.products} products", path)
    draw_errors(left, scheme)
    draw_trials(right, scheme, max_growth)
    _save(figure, path)


def plot_elimination(s: int | ChainSystem, path: PathLike) -> None:
    """Draw the order in which a root of the 6s form gives a scheme's other coefficients.

    The graph is in layers, without the edges that longer paths imply.

    Parameters
    ----------
    s : int or ChainSystem
        The highest power in the core; or a chain's system, for the order of its coordinates.
    path : str or path
        The file to write; its ending, .png, .svg or .pdf, gives the format.

    Raises
    ------
    InputError
        For a bad s, another ending, a file that cannot be written, or if matplotlib is missing.

    Examples
    --------
    >>> import os, tempfile
    >>> from matpol2_homotopy import plot_elimination
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     plot_elimination(2, f"{folder}/order.svg")
    ...     os.listdir(folder)
    ['order.svg']
    """
    import networkx as nx

    check_plot(path)
    if isinstance(s, ChainSystem):
        _plot_chain(nx.transitive_reduction(s.reduction.graph), s, path)
        return
    graph = nx.transitive_reduction(elimination_graph(s))
    depth = {n: k for k, layer in enumerate(nx.topological_generations(graph)) for n in layer}
    for name in (n for n in graph if n.startswith("w_") and graph.out_degree(n)):
        depth[name] = min(depth[later] for later in graph.successors(name)) - 1
    height, last = {"y0": 1, "w": -1, "y1": 0, "f": 0}, max(depth.values())
    places = {n: (depth[n], float(height[n.split("_")[0]])) for n in graph}
    places |= {f"f_{k}": (last, 0.8 * (k - s / 2)) for k in range(s + 1)}
    reach = max(1, 0.4 * s) + 0.5
    figure = _figure(0.62 * (last + 2), 0.4 + 1.6 * reach)
    axes = figure.subplots()
    colours = [_BLOCKS[n.split("_")[0]] for n in graph]
    nx.draw_networkx(graph, places, ax=axes, node_color=colours, node_size=750, font_size=7)
    axes.set(title=f"Back-substitution for s = {s}: the root gives w, and the arrows the rest")
    axes.set(ylim=(-reach, reach), xlim=(-0.7, last + 0.7))
    axes.axis("off")
    _save(figure, path)


def _plot_chain(graph: Any, system: ChainSystem, path: PathLike) -> None:
    import networkx as nx

    layers, unknowns = list(nx.topological_generations(graph)), system.reduction.unknowns
    places = {n: (k, i - len(x) / 2) for k, x in enumerate(layers) for i, n in enumerate(sorted(x))}
    colours = [_BLOCKS["w" if n in [c.name for c in unknowns] else "y1"] for n in graph]
    figure = _figure(3 + 0.9 * len(layers), 1 + 0.55 * max(map(len, layers), default=1))
    axes = figure.subplots()
    nx.draw_networkx(graph, places, ax=axes, node_color=colours, node_size=750, font_size=7)
    axes.set(title="The root gives the red coordinates,\nand the arrows the rest")
    axes.axis("off")
    _save(figure, path)
