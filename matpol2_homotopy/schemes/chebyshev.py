"""Paterson–Stockmeyer in the Chebyshev basis.

With X the matrix mapped onto [−1, 1] and Y = T_s(X), a series is Σ B_j T_j(Y), where each block
B_j is a combination of T_0(X) to T_(s−1)(X). Clenshaw's recurrence in Y sums it in one product a
block, so the cost is that of PS in powers of x.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

from ..arithmetic.exact import Exact
from ..polynomials.bases import BasisSeries
from ..polynomials.cosines import divide_term
from ..programs.program import ARGUMENT, IDENTITY
from .carried import Builder, Fixed, ProgramForm, Weight
from .cost import ps_products

_Sum = list[tuple[Weight, str]]
_MINUS_ONE = Fixed(Fraction(-1))
_TWO = Fixed(Fraction(2))


def unit_argument(build: Builder, series: BasisSeries) -> str:
    """Return the node of X = αA + βI, which maps the series' interval onto [−1, 1]."""
    slope, offset = series.mapping
    if (slope, offset) == (1, 0):
        return ARGUMENT
    return build.sum([(slope, ARGUMENT), (offset, IDENTITY)], "X")


def block_sizes(degree: int) -> list[int]:
    """Return every s at which PS has its least cost."""
    if degree == 0:
        return [1]
    least = ps_products(degree)
    return [s for s in range(1, degree + 1) if s + math.ceil(degree / s) - 2 == least]


def sparse_blocks(series: BasisSeries) -> list[tuple[int, int]]:
    """Return pairs (s, stride) that skip the T_k which its zeros leave out, as in an even one."""
    degrees = [k for k, c in enumerate(series.coefficients) if c and k]
    if not degrees:
        return []
    stride = math.gcd(*degrees)
    if all(k // stride % 2 for k in degrees):  # only odd multiples, which lie twice as far apart
        stride *= 2
    if stride == 1:
        return []
    # The cost is near s/stride + degree/s; the neighbours of its minimum settle the rounding.
    middle = math.isqrt(degrees[-1] // stride)
    return [(stride * j, stride) for j in range(max(1, middle - 1), middle + 3)]


class ChebyshevBasis:
    """The nodes of T_k(X), each made when it is first asked for."""

    def __init__(self, build: Builder, x: str, stride: int = 1) -> None:
        self._build = build
        self._stride = stride
        self._nodes = {0: IDENTITY, 1: x}
        self._doubled: dict[int, str] = {}

    def node(self, k: int) -> str:
        """Return the node of T_k, which is 2·T_j·T_(k−j) − T_|k−2j| for any j."""
        if k not in self._nodes:
            j = self._split(k)
            left = self.doubled(j)
            right = self.node(k - j)
            subtracted = self.node(abs(k - 2 * j))
            self._nodes[k] = self._build.product(
                [(1, left)], [(1, right)], [(_MINUS_ONE, subtracted)], f"T{k}"
            )
        return self._nodes[k]

    def doubled(self, k: int) -> str:
        """Return the node of 2·T_k."""
        if k not in self._doubled:
            self._doubled[k] = self._build.sum([(_TWO, self.node(k))], f"D{k}")
        return self._doubled[k]

    def _split(self, k: int) -> int:
        """Return the j by which to make T_k.

        The three-term recurrence, with j fixed, is several times more accurate than halving, which
        only serves where that has no start.
        """
        needed = (k - self._stride, abs(k - 2 * self._stride))
        if k > self._stride and all(i in self._nodes for i in needed):
            return self._stride
        return k // 2


def _blocks(coefficients: Sequence[Exact], s: int) -> list[list[Exact]]:
    """Return the coefficients of each B_j, found from the top by T_(js+i) = 2·T_i·T_js − T_(js−i).

    With s = 2, T_3 = 2·T_1·T_2 − T_1, so B_0 = −T_1 and B_1 = 2·T_1:

    >>> _blocks([0, 0, 0, 1], 2)
    [[0, -1], [0, 2]]
    """
    rest = list(coefficients)
    for k in range(len(rest) - 1, s, -1):
        if k % s:
            divide_term(rest, k, divisor=k - k % s)
    return [rest[start : start + s] for start in range(0, len(rest), s)]


def chebyshev_ps(
    series: BasisSeries, s: int, stride: int = 1, y_first: bool = False
) -> tuple[ProgramForm, list[Exact]]:
    """Return the form for a Chebyshev series with no trailing zero, and its exact coefficients.

    Rounded factors do not commute. With `y_first`, Y is the left one, as X is in T_k, and errors
    can be ten times larger. That order is the yardstick of growth.
    """
    build = Builder()
    blocks = _blocks(series.coefficients, s)
    basis = ChebyshevBasis(build, unit_argument(build, series), stride)
    used = [i for block in blocks for i, c in enumerate(block) if c]
    if used:  # they are made in rising order, so that the recurrence has its start
        for i in range(max(used) % stride, max(used) + 1, stride):
            basis.node(i)

    # b_j = B_j + b_(j+1)·2Y − b_(j+2), with Y in place of 2Y for the result, b_0.
    b_next: _Sum = []
    b_after_next: _Sum = []
    for j in reversed(range(len(blocks))):
        terms: _Sum = [(c, basis.node(i)) for i, c in enumerate(blocks[j]) if c]
        terms += [(_MINUS_ONE if c == 1 else -c, node) for c, node in b_after_next]
        if any(node != IDENTITY for _, node in b_next):
            y: _Sum = [(1, basis.doubled(s) if j else basis.node(s))]
            left, right = (y, b_next) if y_first else (b_next, y)
            b = [(1, build.product(left, right, _collected(terms), f"Z{j}"))]
        else:  # a multiple of I needs no product
            factor = 2 if j else 1
            b = _collected(terms + [(c * factor, basis.node(s)) for c, _ in b_next])
            if j == 0:
                build.sum(b, "Z0")
        b_next, b_after_next = b, b_next
    label = f"Chebyshev PS, blocks of {s}"
    if stride > 1:
        label += f", in steps of {stride}"
    return build.finish(label)


def _collected(terms: _Sum) -> _Sum:
    """Return the same sum with one term for each node."""
    weights: dict[str, Weight] = {}
    for weight, node in terms:
        if node in weights:
            weights[node] += weight.value if isinstance(weight, Fixed) else weight
        else:
            weights[node] = weight
    return [(weight, node) for node, weight in weights.items()]
