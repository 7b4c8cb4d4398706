"""Count again the roots of a random series in a chain at its highest order, modulo a random prime.

It needs msolve, and takes about a minute. Each seed draws another series and another prime. The
exit code is 1 if the count is not the one that the package relies on.

The two chains of degree 24 end in a square. With constant terms in both factors, which take up the
two highest of the other nodes, their monic result is S² − v·E² plus lower nodes. The coefficients
of the monic S and E are the unknowns here. That gives cubic equations with the same roots as the
package's own, which have degrees up to 8 and take msolve longer.

example: python tools/count_orders.py 21 --seed 1
"""

import argparse
import random
import sys
from fractions import Fraction

from matpol2_homotopy import MatpolError, chains
from matpol2_homotopy.algebra import quotient
from matpol2_homotopy.algebra.chains.orders import OrderSystem
from matpol2_homotopy.algebra.counting import choose_engine, random_primes
from matpol2_homotopy.algebra.groebner import groebner_basis
from matpol2_homotopy.algebra.system import SquareSystem


def product(a, b):
    """Multiply two lists of ascending coefficients."""
    terms = [0] * (len(a) + len(b) - 1)
    for i, x in enumerate(a):
        for j, y in enumerate(b):
            terms[i + j] += x * y
    return terms


def misses(mean, difference, v, t, series):
    """Return the coefficients of S² − v·E² − t·series, as far as the series goes."""
    first = product(mean, mean)
    second = product(difference, difference) + [0] * len(series)
    return [a - v * b - t * p for a, b, p in zip(first, second, series, strict=False)]


def at_order_21(u, series):
    """Return the equations of 1,2,3,6,12,24. There S = E² + any terms up to x⁹."""
    r, v, t = u[0], u[5], u[18]
    difference = [*u[1:5], *u[19:21], 1]
    mean = [*u[6:18], 1]
    square = product(difference, difference)
    in_chain = [mean[k] - square[k] for k in (10, 11)]
    return [*in_chain, *misses(mean, difference, v, t, series)[4:], r * t - 1]


def at_order_23(u, series):
    """Return the equations of 1,2,4,8,12,24. There S = E·F + any terms up to x⁶.

    The node of degree 4 is x⁴ + q·x³. F begins like it, and E like its square.
    """
    r, v, t, q = u[0], u[8], u[24], u[25]
    difference = [*u[1:8], 2 * q, 1]
    mean = [*u[9:21], 1]
    node = product(difference, [*u[21:24], q, 1])
    in_chain = [mean[k] - node[k] for k in range(7, 12)]
    miss = misses(mean, difference, v, t, series)
    return [*in_chain, *miss[5:], miss[3] - q * miss[4], r * t - 1]


#: For each order, its equations and the number of their unknowns.
CUBICS = {21: (at_order_21, 21), 23: (at_order_23, 26)}


class TwoSquares(SquareSystem):
    """The cubic equations for the series whose ascending coefficients are π."""

    levels = ()

    @property
    def pattern(self):
        return len(self.pi) - 1

    @property
    def depths(self):
        return [0] * CUBICS[self.pattern][1]

    def expand(self, generators, convert):
        return CUBICS[self.pattern][0](generators, [convert(p) for p in self.pi])


def count_generic(chain, seed):
    """Return a prime, and the number of roots modulo it."""
    engine = choose_engine("msolve", 0)
    rng = random.Random(f"{chain} {seed}")
    series = tuple(Fraction(rng.getrandbits(60)) for _ in range(chain.order + 1))
    system = TwoSquares(series) if chain.order in CUBICS else OrderSystem.of(series, chain.pairs)
    prime = next(random_primes(system, engine, rng))
    basis = groebner_basis(system, prime, engine, None, whole=False)
    return prime, quotient.size(basis, system.s).total


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("order", type=int, choices=[15, *CUBICS])
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    chain = chains(order=options.order)[0]
    try:
        prime, total = count_generic(chain, options.seed)
    except MatpolError as error:
        parser.error(str(error))
    print(f"{chain} has {total} roots modulo {prime}; the package has {chain.roots}")
    sys.exit(total != chain.roots)
