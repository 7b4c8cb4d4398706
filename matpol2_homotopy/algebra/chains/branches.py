"""Products whose node comes from several pairs of factors, and the equation that gives those.

In 1,2,4,8,16 the last product is S² − D², with D = w·Q_4 + …. D has three weights, and sets the
node's coefficients of x⁶, x⁵ and x³. The first two give D's lower weights in terms of w. The third
is then A·w² + B + C/w² = 0, a quadratic in v = w². So each node has two pairs of factors.
"""

import random
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flint import acb, acb_poly, nmod

from ...arithmetic.balls import snap, to_ball
from ...arithmetic.univariate import Decisions
from ..tape import PRIME, Tape
from .coordinates import Chart, OpenWeight, Side
from .spaces import SquareInput, nodes_of
from .weights import factors_of

_MOST_BRANCHES = 4


class Branching(NamedTuple):
    """The one equation that is left for the weights of a product, once the linear ones are used."""

    #: The leading weight w of D.
    weight: OpenWeight
    #: The slot that must vanish. Times v^(degree − 1), it is a polynomial in v = w².
    equation: int
    degree: int

    def solutions(self, tape: Tape, known: Mapping[str, acb]) -> list[acb]:
        """Return each w, up to its sign, for these coordinates. It is real if v is positive.

        At special coordinates there are fewer than `degree`. Where every w would do, it is 1.
        """
        weights = [acb(w) for w in range(1, self.degree + 2)]
        values = []
        for w in weights:
            (miss,) = tape.run([self.equation], {**known, self.weight.name: w}, to_ball)
            values.append(miss * w ** (2 * self.degree - 2))
        polynomial = acb_poly.interpolate([w * w for w in weights], values)
        zeros = Decisions().roots(polynomial.coeffs())
        if zeros is None:
            return [acb(1)]
        return [snap(zero.ball).sqrt() for zero in zeros]


def branching_of(tape: Tape, charts: Sequence[Chart]) -> Branching | None:
    """Return the equation for the last product's weights, if it is left with one of that kind."""
    *lower, chart = charts
    miss = factors_of(tape, nodes_of(tape, lower, SquareInput.ROOT), chart).miss
    equations = [slot for slot in miss.values() if not tape.vanishes([slot])]
    weights = [x for x in chart.open_weights if x.name in tape.needed(equations)]
    if len(equations) != 1 or len(weights) != 1 or weights[0].side is not Side.DIFFERENCE:
        return None
    for degree in range(1, _MOST_BRANCHES + 1):
        branching = Branching(weights[0], equations[0], degree)
        if _has_its_degree(tape, branching):
            return branching
    return None


def _has_its_degree(tape: Tape, branching: Branching) -> bool:
    """Tell whether the equation is a polynomial as it claims, at a random point modulo the prime.

    The divided difference of such a polynomial over degree + 2 values of v is zero.
    """
    rng = random.Random(0)
    names = sorted(tape.needs[branching.equation])
    point = {name: nmod(rng.randrange(PRIME), PRIME) for name in names}
    weights = [nmod(rng.randrange(PRIME), PRIME) for _ in range(branching.degree + 2)]
    difference = nmod(0, PRIME)
    for w in weights:
        inputs = point | {branching.weight.name: w}
        (term,) = tape.run(
            [branching.equation], inputs, lambda c: nmod(c.numerator, PRIME) / c.denominator
        )
        for other in weights:
            if other != w:
                term /= w * w - other * other
        difference += term * w ** (2 * branching.degree - 2)
    return difference == 0
