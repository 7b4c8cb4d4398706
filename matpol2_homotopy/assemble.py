"""From one root of the reduced system to its schemes (the paper's Algorithm 1)."""

from collections.abc import Iterator

from .algebra.elimination import back_substitute, leading_factor
from .algebra.inner import inner_stage
from .algebra.reduced import ReducedSystem
from .balls import snap, to_ball
from .polynomials import Polynomial
from .roots.certify import LEAST_BITS, Enclosure
from .roots.refine import refine
from .schemes.forms import Form
from .schemes.scheme import Scheme
from .schemes.settle import Draft, TooCoarse, settle


def schemes_of_root(
    polynomial: Polynomial, system: ReducedSystem, root: Enclosure, digits: int, real_only: bool
) -> list[Scheme]:
    """Every scheme of every variant that the root gives, each checked by expansion."""

    def drafts(bits: int) -> Iterator[Draft]:
        if not (refined := refine(system, root, bits)):
            raise TooCoarse
        return _drafts(polynomial, system, refined, real_only)

    return settle(polynomial, drafts, digits, root.bits - LEAST_BITS + 4 * system.spread)


def _drafts(
    polynomial: Polynomial, system: ReducedSystem, root: Enclosure, real_only: bool
) -> Iterator[Draft]:
    """The same in balls, at the working precision."""
    s, q = system.s, polynomial.degree - 6 * system.s
    p = [to_ball(c) for c in polynomial.coefficients]
    factor, rho = leading_factor(p[-1]), to_ball(system.rho)
    w = [snap(factor * rho ** (s + j) * u) for j, u in enumerate(root.box)][::-1]
    outer = back_substitute(p[q:], w)
    y0, y1 = ([snap(c) for c in outer[name]] for name in ("y0", "y1"))
    for variant, inner in inner_stage(y0, y1, real_only):
        yield Draft(Form("6s", s, q, variant), [*p[:q], *outer["f"], *w, *inner, *y0[s + 1 :]])
