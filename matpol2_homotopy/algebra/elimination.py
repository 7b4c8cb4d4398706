"""The order in which the outer coefficients follow from a root, and the back-substitution.

The unknowns are the coefficients of x^k in P = Y1·(Y0 + w) + f, named `y0_k`, `y1_k`, `w_k`
and `f_k`. The w_k are a root of the reduced system; every other unknown has one equation.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import chain, product
from typing import TYPE_CHECKING, NamedTuple

from flint import acb

from ..arithmetic.univariate import odd_root
from ..base.limits import MAX_EXPANDED_S, whole_number
from .ordering import dependency_graph, triangular_order

if TYPE_CHECKING:
    import networkx


class Equation(NamedTuple):
    """The coefficient of x^degree in `expression`, a sum of monomials, equals p_degree."""

    expression: str
    degree: int
    monomials: tuple[tuple[str, ...], ...]


#: Each unknown with the equation that gives it, or with None if the root does.
Order = tuple[tuple[str, Equation | None], ...]


#: A power of x, and the name of its coefficient.
_Term = tuple[int, str]


def _block(name: str, first: int, last: int) -> list[_Term]:
    """Return the terms of the polynomial of that name, from one degree to another."""
    return [(k, f"{name}_{k}") for k in range(first, last + 1)]


def _equations(s: int) -> list[Equation]:
    """Return one equation for each outer coefficient, and some to spare."""
    y0 = _block("y0", s + 1, 2 * s)
    y1 = _block("y1", 1, 4 * s)
    w = _block("w", 1, s)
    f = _block("f", 0, s)
    # Y1 starts as Y0² does, so the top of the polynomial is that of Y0³.
    top = _coefficients("Y0^3", product(y0, y0, y0), range(5 * s + 1, 6 * s + 1))
    # Degrees s+1..2s are the reduced system, which the root has met.
    degrees = [*range(s + 1), *range(2 * s + 1, 6 * s + 1)]
    return top + _coefficients("Y1*(Y0 + w) + f", [*product(y1, y0 + w), *product(f)], degrees)


def _coefficients(
    expression: str, products: Iterable[tuple[_Term, ...]], degrees: Iterable[int]
) -> list[Equation]:
    """Return the equations at those degrees, for an expression that is a sum of these products."""
    by_degree: dict[int, list[tuple[str, ...]]] = {}
    for factors in products:
        powers, names = zip(*factors, strict=True)
        by_degree.setdefault(sum(powers), []).append(names)
    return [Equation(expression, k, tuple(by_degree[k])) for k in degrees]


@cache
def elimination_graph(s: int) -> networkx.DiGraph:
    """Return the graph of which outer coefficients of a 6s scheme follow from which.

    Parameters
    ----------
    s : int
        The highest stored power, from 2 to 16.

    Returns
    -------
    networkx.DiGraph
        Frozen and acyclic. Its nodes name the coefficients in P = Y1·(Y0 + w) + f, such as "y1_3"
        for that of x³ in Y1. An edge a → b says that the equation of b, its attribute `equation`,
        needs a. The w_k have no equation: they are a root of the reduced system.

    Raises
    ------
    InputError
        If s is out of range.

    Examples
    --------
    >>> from matpol2_homotopy import elimination_graph
    >>> list(elimination_graph(2).predecessors("y1_8"))
    ['y0_4']
    """
    s = whole_number("s, for the elimination graph,", s, 2, MAX_EXPANDED_S)
    equations = [(equation, {*chain(*equation.monomials)}) for equation in _equations(s)]
    return dependency_graph(equations, given=[name for _, name in _block("w", 1, s)])


@cache
def elimination_order(s: int) -> Order:
    """Return the unknowns with their equations, in the topological order of the graph."""
    return triangular_order(elimination_graph(s))


def order_text(s: int) -> str:
    """Return the `elimination_order` in words."""
    lines = []
    for name, equation in elimination_order(s):
        source = "a root of the reduced system"
        if equation:
            source = f"the coefficient of x^{equation.degree} in {equation.expression}"
        lines.append(f"{name:<6} from {source}")
    return "\n".join(lines) + "\n"


def leading_factor(leading: acb) -> acb:
    """Return λ: the real cube root of a real p_m, and the principal one of any other."""
    return odd_root(leading, 3)


def back_substitute(core: Sequence[acb], w: Sequence[acb], order: Order) -> dict[str, list[acb]]:
    """Return the ascending coefficients of y0, y1, w and f, from p_0..p_6s and w_1..w_s."""
    s = len(w)
    known = {name: w[k - 1] for k, name in _block("w", 1, s)}
    for name, equation in order:
        if equation is None:
            continue
        if equation.monomials == ((name, name, name),):
            known[name] = leading_factor(core[equation.degree])
            continue
        # Every other equation is linear in its unknown.
        slope = acb(0)
        remainder = core[equation.degree]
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
