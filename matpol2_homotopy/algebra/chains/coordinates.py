"""The numbers that describe the nested spaces of a chain, and their names.

A *node* is the result of a product, and is known by its degree. It counts only modulo the lower
nodes, so we take it monic, and with no term at their degrees. A node of two unequal factors is

    (top node + Σ a_d·node d) · (top node + Σ b_d·node d).

Two factors of equal degree are written S + D and S − D, so that the node is S² − D². The weights of
the factors are redundant: many choices give the same node. *Coordinates* are not. They are those
coefficients of the node that can take any value, and as many weights as it takes to fix the rest.
They are real if the spaces are.

Take the chain 1,2,3,6,12, and write Q_d for its node of degree d.

    Q_2  = x², and Q_3 = x³. The weight A3_1 in (Q_2 + A3_1·x)·x only adds a multiple of Q_2.
    Q_6  = x⁶ + q6_5·x⁵ + q6_4·x⁴. Four weights move only these two coefficients, so the
           coefficients are the coordinates, and two of the weights are redundant.
    Q_12 = S² − D², where S = Q_6 + s12_3·Q_3 + s12_2·Q_2 + s12_1·x, and D = w·Q_3 + ….
           S gives x⁹, x⁸ and x⁷ any coefficients, and D does so for x⁵ and x⁴. The coefficients
           of x¹¹ and x¹⁰ are those of Q_6². So there are five coordinates q12_d.

With the five weights of the nodes in the result and its constant term, that makes 13 numbers, for
the 13 coefficients of a polynomial of degree 12.

>>> from matpol2_homotopy.algebra.chains.charts import charts_of
>>> for chart in charts_of(((1, 1), (2, 1), (3, 3), (4, 4))):
...     print(chart.node, *(coordinate.name for coordinate in chart.coordinates))
2
3
6 q6_4 q6_5
12 q12_4 q12_5 q12_7 q12_8 q12_9

One more square, of degree 24, would have a D = w·Q_6 + … that shows in more coefficients than it
can set freely. Its coordinates are then v = w², and g_d = w times each lower weight of D, so that

    D² = v·Q_6² + 2·Q_6·G + G²/v, where G = Σ g_d·Q_d.

These are real even if D is imaginary, and the same for D and −D. But they need v ≠ 0, and so leave
out the *degenerate cases*, in which D has a lower degree or vanishes.
"""

from enum import Enum
from typing import NamedTuple


class Role(Enum):
    """What a coordinate stands for. The value begins its name."""

    #: The node's coefficient of x^d.
    COEFFICIENT = "q"
    #: The weight of node d in the first factor, in the second, or in their mean S.
    FIRST = "a"
    SECOND = "b"
    MEAN = "s"
    #: The square v of D's leading weight w, which is that of node d.
    SQUARE = "v"
    #: The weight of node d in D, times w.
    CROSS = "g"
    #: The coefficient of x^d in the monic result, where that matches a series only up to an order.
    RESULT = "t"
    #: 1/v. It is an unknown with an equation of its own, so that nothing is divided.
    INVERSE = "r"
    #: The number 1, as the unknown of a system that would otherwise have none.
    PLACEHOLDER = "one"


class Coordinate(NamedTuple):
    """One coordinate of a node."""

    role: Role
    #: The degree of the node.
    node: int
    #: The lower degree d that the role refers to.
    degree: int
    #: Under x → ρx, it scales by this power of ρ.
    depth: int

    @property
    def name(self) -> str:
        """Its name as an input of a tape, such as "q12_9"."""
        return f"{self.role.value}{self.node}_{self.degree}"

    @property
    def inverse(self) -> "Coordinate":
        """The unknown that stands for its reciprocal."""
        return self._replace(role=Role.INVERSE, depth=-self.depth)


class Side(Enum):
    """The sum that an open weight stands in. The value begins its name."""

    FIRST = "A"
    SECOND = "B"
    MEAN = "S"
    DIFFERENCE = "G"


class OpenWeight(NamedTuple):
    """A weight that is no coordinate. It follows from the coordinates, or else it is redundant.

    Its other fields mean what they do in a `Coordinate`.
    """

    side: Side
    node: int
    degree: int
    depth: int

    @property
    def name(self) -> str:
        """Its name as an input of a tape, such as "G12_3"."""
        return f"{self.side.value}{self.node}_{self.degree}"


class Chart(NamedTuple):
    """The coordinates of one product."""

    #: The degrees of its two factors, the higher first.
    high: int
    low: int
    coordinates: tuple[Coordinate, ...]
    #: A weight that is in neither list is zero.
    open_weights: tuple[OpenWeight, ...] = ()

    @property
    def node(self) -> int:
        """The degree of the product."""
        return self.high + self.low
