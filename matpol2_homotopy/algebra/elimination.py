"""The order in which the outer coefficients follow from a root, and the back-substitution.

The unknowns are the coefficients of x^k in P = Y1·(Y0 + w) + f, named `y0_k`, `y1_k`, `w_k`
and `f_k`. The w_k are a root of the reduced system; every other unknown has one equation.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

from flint import acb

from ..limits import MAX_EXPANDED_S, whole_number

if TYPE_CHECKING:
    import networkx


class Equation(NamedTuple):
    """The coefficient of x^degree in `expression`, a sum of monomials, equals p_degree."""

    expression: str
    degree: int
    monomials: tuple[tuple[str, ...], ...]


def _block(name: str, first: int, last: int) -> list[tuple[int, str]]:
    return [(k, f"{name}_{k}") for k in range(first, last + 1)]


def _equations(s: int) -> list[Equation]:
    y0, y1 = _block("y0", s + 1, 2 * s), _block("y1", 1, 4 * s)
    w, f = _block("w", 1, s), _block("f", 0, s)
    # Y1 starts as Y0² does, so the top of the polynomial is that of Y0³.
    cube: list[tuple[tuple[int, str], ...]] = [*product(y0, y0, y0)]
    whole: list[tuple[tuple[int, str], ...]] = [*product(y1, y0 + w), *product(f)]
    # Degrees s+1..2s are the reduced system, which the root has met.
    rest = [*range(s + 1), *range(2 * s + 1, 6 * s + 1)]
    sources = [("Y0^3", cube, [*range(5 * s + 1, 6 * s + 1)]), ("Y1*(Y0 + w) + f", whole, rest)]
    equations = []
    for expression, terms, degrees in sources:
        by_degree: dict[int, list[tuple[str, ...]]] = {}
        for factors in terms:
            powers, names = zip(*factors, strict=True)
            by_degree.setdefault(sum(powers), []).append(names)
        equations += [Equation(expression, k, tuple(by_degree[k])) for k in degrees]
    return equations


@cache
def elimination_graph(s: int) -> networkx.DiGraph:
    """An edge a → b says that the equation of b, its attribute `equation`, needs a."""
    import networkx as nx

    equations = _equations(whole_number("s, for the elimination graph,", s, 2, MAX_EXPANDED_S))
    given = [name for _, name in _block("w", 1, s)]
    uses = [{name for monomial in eq.monomials for name in monomial} for eq in equations]
    incidence = nx.Graph((i, name) for i, names in enumerate(uses) for name in names - {*given})
    # The equations are triangular, so only one matching gives each its own unknown.
    matching = nx.bipartite.maximum_matching(incidence, top_nodes=range(len(equations)))
    graph = nx.DiGraph()
    graph.add_nodes_from(given, equation=None)
    for i, equation in enumerate(equations):
        graph.add_node(matching[i], equation=equation)
        graph.add_edges_from((name, matching[i]) for name in sorted(uses[i] - {matching[i]}))
    return nx.freeze(graph)


@cache
def elimination_order(s: int) -> tuple[tuple[str, Equation | None], ...]:
    """Each unknown with its equation, in a topological order of the graph."""
    import networkx as nx

    graph = elimination_graph(s)
    order = nx.lexicographical_topological_sort(graph)
    return tuple((name, graph.nodes[name]["equation"]) for name in order)


def leading_factor(leading: acb) -> acb:
    """λ: the real cube root of a real p_m, and the principal one of any other."""
    return -(-leading).root(3) if leading.imag == 0 and leading.real < 0 else leading.root(3)


def back_substitute(core: Sequence[acb], w: Sequence[acb]) -> dict[str, list[acb]]:
    """The ascending coefficients of y0, y1, w and f, from p_0..p_6s and w_1..w_s."""
    s = len(w)
    known = {name: w[k - 1] for k, name in _block("w", 1, s)}
    for name, equation in elimination_order(s):
        if equation is None:
            continue
        if equation.monomials == ((name,) * 3,):
            known[name] = leading_factor(core[equation.degree])
            continue
        slope, remainder = acb(0), core[equation.degree]
        for monomial in equation.monomials:
            value = math.prod(known[other] for other in monomial if other != name)
            if name in monomial:
                slope += value
            else:
                remainder -= value
        known[name] = remainder / slope
    degrees = {"y0": 2 * s, "y1": 4 * s, "w": s, "f": s}
    return {
        block: [known.get(name, acb(0)) for _, name in _block(block, 0, degree)]
        for block, degree in degrees.items()
    }
