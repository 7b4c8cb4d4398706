"""From one root of the reduced system to its schemes (the paper's Algorithm 1)."""

from collections.abc import Iterator
from functools import partial

from flint import acb

from ..algebra.elimination import Order, back_substitute, leading_factor
from ..algebra.reduced import ReducedSystem
from ..arithmetic.balls import snap, to_ball
from ..polynomials import Polynomial
from ..roots.certificates.enclosure import LEAST_BITS, Enclosure
from ..roots.refine import refine
from ..schemes.cores import CORES
from ..schemes.form import Form
from ..schemes.settle import TooCoarse
from .families import Branch, Listing, settle_branches
from .inner import InnerStage, Split


def schemes_of_root(
    polynomial: Polynomial,
    system: ReducedSystem,
    order: Order,
    root: Enclosure,
    digits: int,
    real_only: bool,
    families: bool = False,
) -> Listing:
    """Return every scheme of every variant that the root gives, each checked by expansion.

    A family has a few fixed members; with `families`, it is reported and searched as well.
    """

    def branches(bits: int) -> Iterator[Branch]:
        refined = refine(system, root, bits)
        if refined is None:
            raise TooCoarse
        return _branches(polynomial, system, order, refined, real_only, families)

    # A root that was hard to certify, or coefficients of very different sizes, will need more bits.
    extra_bits = max(0, root.bits - LEAST_BITS) + 4 * system.spread
    return settle_branches(polynomial, branches, digits, extra_bits)


def _branches(
    polynomial: Polynomial,
    system: ReducedSystem,
    order: Order,
    root: Enclosure,
    real_only: bool,
    families: bool,
) -> Iterator[Branch]:
    """Yield the schemes of a refined root in balls, at the working precision."""
    s = system.s
    q = polynomial.degree - 6 * s
    p = [to_ball(c) for c in polynomial.coefficients]
    factor = leading_factor(p[-1])
    rho = to_ball(system.rho)
    # The root is W's coefficients from the top down, for the monic polynomial in x/ρ.
    w = [snap(factor * rho ** (s + j) * u) for j, u in enumerate(root.box)][::-1]
    outer = back_substitute(p[q:], w, order)
    y0 = [snap(c) for c in outer["y0"]]
    y1 = [snap(c) for c in outer["y1"]]

    def member(split: Split, *free: acb) -> list[acb]:
        blocks = {"F": outer["f"], "W": outer["w"], "Y0": y0, **split.blocks(*free)}
        return [*p[:q], *CORES["6s"].pack(s, split.variant, blocks)]

    for split in InnerStage(y0, y1).splits(real_only, families):
        yield Branch(Form("6s", s, q, split.variant), partial(member, split), split.marks)
