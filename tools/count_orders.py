"""Count again the roots of a random series in a chain at its highest order, modulo a random prime.

It needs msolve, and takes about a minute. Each seed draws another series and another prime. The
exit code is 1 if the count is not the one that the package relies on.

msolve is far quicker on equations of low degree in many unknowns than on the reduced system. So
orders 15 and 21 take the package's whole system. At order 23 that has degrees up to 8, and
`TwoSquares` gives cubic equations with the same roots.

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


class TwoSquares(SquareSystem):
    """The equations of 1,2,4,8,12,24 at order 23, for the series with the ascending terms π.

    The monic result is S² − v·E² plus multiples of x, x² and the node x⁴ + q·x³, where the constant
    terms of S and E take up the nodes of degrees 12 and 8. E is monic, and begins like the square
    of that node. S is E·F plus any terms up to x⁶, where F is monic and begins like the node.
    """

    pattern = levels = ()
    depths = (0,) * 26

    def expand(self, u, convert):
        r, v, t, q = u[0], u[8], u[24], u[25]
        difference = [*u[1:8], 2 * q, 1]
        mean = [*u[9:21], 1]
        node = product(difference, [*u[21:24], q, 1])
        in_chain = [mean[k] - node[k] for k in range(7, 12)]

        first = product(mean, mean)
        second = product(difference, difference) + [0] * 8
        miss = [first[k] - v * second[k] - t * convert(p) for k, p in enumerate(self.pi)]
        return [*in_chain, *miss[5:], miss[3] - q * miss[4], r * t - 1]


class DeepestFirst(OrderSystem):
    """The same equations with the unknowns in reverse, which suits msolve."""

    def expand(self, generators, convert):
        return super().expand(generators[::-1], convert)


def count_generic(chain, seed):
    """Return a prime, and the number of roots modulo it."""
    engine = choose_engine("msolve", 0)
    rng = random.Random(f"{chain} {seed}")
    series = tuple(Fraction(rng.getrandbits(60)) for _ in range(chain.order + 1))
    system = TwoSquares(series) if chain.order == 23 else DeepestFirst.of(series, chain.pairs).whole
    prime = next(random_primes(system, engine, rng))
    basis = groebner_basis(system, prime, engine, None, whole=False)
    return prime, quotient.size(basis, system.s).total


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("order", type=int, choices=[15, 21, 23])
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    chain = next(x for x in chains(order=options.order) if x.proved)
    try:
        prime, total = count_generic(chain, options.seed)
    except MatpolError as error:
        parser.error(str(error))
    print(f"{chain} has {total} roots modulo {prime}; the package has {chain.roots}")
    sys.exit(total != chain.roots)
