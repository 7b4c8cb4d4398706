"""The order in which any equations give their unknowns, from which unknown stands in which."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import networkx


def dependency_graph(
    equations: Iterable[tuple[Any, Collection[str]]], given: Collection[str] = ()
) -> networkx.DiGraph:
    """Match each unknown with an equation. Each comes paired with the names that stand in it.

    The nodes are the names. An edge a → b says that b's attribute `equation` needs a; that is None
    for the `given` names. Spare equations are left out, and too few raise ValueError.
    """
    import networkx as nx

    rows = [(equation, sorted(names)) for equation, names in equations]
    incidence = nx.Graph()
    incidence.add_nodes_from(range(len(rows)))
    for i, (_, names) in enumerate(rows):
        incidence.add_edges_from((i, name) for name in names if name not in given)
    matching = nx.bipartite.maximum_matching(incidence, top_nodes=range(len(rows)))

    graph = nx.DiGraph()
    graph.add_nodes_from(given, equation=None)
    for unknown in sorted(node for node in incidence if isinstance(node, str)):
        if unknown not in matching:
            raise ValueError(f"no equation is left to give {unknown}")
        equation, names = rows[matching[unknown]]
        graph.add_node(unknown, equation=equation)
        graph.add_edges_from((name, unknown) for name in names if name != unknown)
    return nx.freeze(graph)


def solving_order(graph: networkx.DiGraph) -> list[dict[str, Any]]:
    """Return the graph's smallest blocks, each after all that it needs.

    A block maps its unknowns to their equations. The unknowns lie on a cycle, so they must be found
    together. Ties go by name.
    """
    import networkx as nx

    blocks = nx.condensation(graph)
    members = {block: sorted(names) for block, names in blocks.nodes(data="members")}
    return [
        {name: graph.nodes[name]["equation"] for name in members[block]}
        for block in nx.lexicographical_topological_sort(blocks, key=members.get)
    ]


def triangular_order(graph: networkx.DiGraph) -> tuple[tuple[str, Any], ...]:
    """Return each unknown with its equation, in order. A graph with a cycle raises ValueError."""
    steps: list[tuple[str, Any]] = []
    for block in solving_order(graph):
        if len(block) > 1:
            raise ValueError(f"{', '.join(block)} can only be found together")
        steps += block.items()
    return tuple(steps)
