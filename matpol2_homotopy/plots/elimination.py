"""The pictures of back-substitution: the order in which a root gives the other unknowns."""

import networkx as nx

from ..algebra.chains.system import ChainSystem
from ..algebra.elimination import elimination_graph
from .figures import Figure, new_figure

# For each block of the 6s form's coefficients, its colour and the height of its row.
_COLOURS = {"w": "#f4a582", "y0": "#92c5de", "y1": "#d9d9d9", "f": "#a6dba0"}
_HEIGHTS = {"w": -1.0, "y0": 1.0, "y1": 0.0, "f": 0.0}
_NODE_STYLE = {"node_size": 750, "font_size": 7}


def six_s_figure(s: int) -> Figure:
    """Return the 6s form's graph, with a row for each block and a column for each layer."""
    graph = nx.transitive_reduction(elimination_graph(s))
    layers = nx.topological_generations(graph)
    columns = {name: k for k, layer in enumerate(layers) for name in layer}
    # The root gives every w at once, but each is drawn just before its first use.
    for name in graph:
        if _block(name) == "w" and graph.out_degree(name):
            columns[name] = min(columns[later] for later in graph.successors(name)) - 1
    last = max(columns.values())
    places = {name: (columns[name], _HEIGHTS[_block(name)]) for name in graph}
    places |= {f"f_{k}": (last, 0.8 * (k - s / 2)) for k in range(s + 1)}
    reach = max(1, 0.4 * s) + 0.5

    figure = new_figure(0.62 * (last + 2), 0.4 + 1.6 * reach)
    axes = figure.subplots()
    colours = [_COLOURS[_block(name)] for name in graph]
    nx.draw_networkx(graph, places, ax=axes, node_color=colours, **_NODE_STYLE)
    axes.set(title=f"Back-substitution for s = {s}: the root gives w, and the arrows the rest")
    axes.set(ylim=(-reach, reach), xlim=(-0.7, last + 0.7))
    axes.axis("off")
    return figure


def _block(name: str) -> str:
    """Return the block of a coefficient such as "y0_3"."""
    return name.split("_")[0]


def chain_figure(system: ChainSystem) -> Figure:
    """Return a chain's graph, with a column for each layer."""
    graph = nx.transitive_reduction(system.reduction.graph)
    layers = list(nx.topological_generations(graph))
    places = {
        name: (column, row - len(layer) / 2)
        for column, layer in enumerate(layers)
        for row, name in enumerate(sorted(layer))
    }
    unknowns = {coordinate.name for coordinate in system.reduction.unknowns}
    colours = [_COLOURS["w" if name in unknowns else "y1"] for name in graph]

    figure = new_figure(3 + 0.9 * len(layers), 1 + 0.55 * max(map(len, layers), default=1))
    axes = figure.subplots()
    nx.draw_networkx(graph, places, ax=axes, node_color=colours, **_NODE_STYLE)
    axes.set(title="The root gives the red coordinates,\nand the arrows the rest")
    axes.axis("off")
    return figure
