"""Paterson–Stockmeyer in the Chebyshev basis.

With X the matrix mapped onto [−1, 1] and Y = T_s(X), a series is Σ B_j T_j(Y), where each block
B_j is a combination of T_0(X) to T_(s−1)(X). Clenshaw's recurrence in Y sums it in one product a
block, so the cost is that of PS in powers of x.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ..arithmetic.exact import Exact
from ..polynomials.bases import BasisSeries
from ..programs.program import ARGUMENT, IDENTITY
from .carried import Builder, Fixed, ProgramForm
from .cost import ps_products

_Sum = list[tuple[Any, str]]
_MINUS, _TWO = Fixed(Fraction(-1)), Fixed(Fraction(2))


def unit_argument(build: Builder, series: BasisSeries) -> str:
    """The node of X = αA + βI, which maps the series' interval onto [−1, 1]."""
    slope, offset = series.mapping
    if (slope, offset) == (1, 0):
        return ARGUMENT
    return build.sum([(slope, ARGUMENT), (offset, IDENTITY)], "X")


def block_sizes(degree: int) -> list[int]:
    """Every s at which PS has its least cost."""
    sizes = range(1, degree + 1)
    return [s for s in sizes if s + math.ceil(degree / s) - 2 == ps_products(degree)] or [1]


def sparse_blocks(series: BasisSeries) -> list[tuple[int, int]]:
    """Pairs (s, stride) that skip the T_k which its zeros leave out, as an even series' do."""
    present = [k for k, c in enumerate(series.coefficients) if c and k] or [0]
    stride = math.gcd(*present)
    if stride and all(k // stride % 2 for k in present):
        stride *= 2
    if stride <= 1:
        return []
    # The cost is near s/stride + degree/s; the neighbours of its minimum settle the rounding.
    middle = math.isqrt(present[-1] // stride)
    return [(stride * j, stride) for j in range(max(1, middle - 1), middle + 3)]


class ChebyshevBasis:
    """The nodes of T_k(X), each made when it is first asked for."""

    def __init__(self, build: Builder, x: str, stride: int = 1) -> None:
        self._build, self._stride = build, stride
        self._nodes, self._doubled = {0: IDENTITY, 1: x}, dict[int, str]()

    def node(self, k: int) -> str:
        if k not in self._nodes:
            # T_k = 2 T_j T_(k−j) − T_|k−2j|. The three-term recurrence, with j fixed, is several
            # times more accurate than halving, which only serves where that has no start.
            before = (k - self._stride, abs(k - 2 * self._stride))
            recurs = k > self._stride and all(i in self._nodes for i in before)
            j = self._stride if recurs else k // 2
            left, right, back = self.doubled(j), self.node(k - j), self.node(abs(k - 2 * j))
            self._nodes[k] = self._build.product(
                [(1, left)], [(1, right)], [(_MINUS, back)], f"T{k}"
            )
        return self._nodes[k]

    def doubled(self, k: int) -> str:
        if k not in self._doubled:
            self._doubled[k] = self._build.sum([(_TWO, self.node(k))], f"D{k}")
        return self._doubled[k]


def _blocks(coefficients: Sequence[Exact], s: int) -> list[list[Exact]]:
    """The B_j, from the top down, by T_(js+i) = 2 T_i T_js − T_(js−i)."""
    rest = list(coefficients)
    for k in range(len(rest) - 1, s, -1):
        if i := k % s:
            rest[k - 2 * i] -= rest[k]
            rest[k] *= 2
    return [rest[start : start + s] for start in range(0, len(rest), s)]


def chebyshev_ps(
    series: BasisSeries, s: int, stride: int = 1, y_first: bool = False
) -> tuple[ProgramForm, list[Exact]]:
    """The form for a Chebyshev series with no trailing zero, and its exact coefficients.

    Rounded factors do not commute. With `y_first`, Y is the left one, as X is in T_k, and errors
    can be ten times larger. That order is the yardstick of growth.
    """
    build, blocks = Builder(), _blocks(series.coefficients, s)
    basis = ChebyshevBasis(build, unit_argument(build, series), stride)
    used = sorted({i for block in blocks for i, c in enumerate(block) if c})
    for i in range(used[-1] % stride, used[-1] + 1, stride) if used else ():
        basis.node(i)

    # b_j = B_j + b_(j+1) 2Y − b_(j+2), with Y in place of 2Y for the result, b_0.
    value: _Sum = []
    later: _Sum = []
    for j in reversed(range(len(blocks))):
        terms: _Sum = [(c, basis.node(i)) for i, c in enumerate(blocks[j]) if c]
        terms += [(_MINUS if c == 1 else -c, node) for c, node in later]
        if any(node != IDENTITY for _, node in value):
            y: _Sum = [(1, basis.doubled(s) if j else basis.node(s))]
            left, right = (y, value) if y_first else (value, y)
            terms = [(1, build.product(left, right, _collected(terms), f"Z{j}"))]
        else:  # a multiple of I needs no product
            terms = _collected(terms + [(c * (2 if j else 1), basis.node(s)) for c, _ in value])
            if not j:
                build.sum(terms, "Z0")
        value, later = terms, value
    zeros = f", in steps of {stride}" if stride > 1 else ""
    return build.finish(f"Chebyshev PS, blocks of {s}{zeros}")


def _collected(terms: _Sum) -> _Sum:
    """With one term for each node."""
    weights: dict[str, Any] = {}
    for weight, node in terms:
        if node in weights:
            weight = weights[node] + (weight.value if isinstance(weight, Fixed) else weight)
        weights[node] = weight
    return [(weight, node) for node, weight in weights.items()]
