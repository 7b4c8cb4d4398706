"""From one root of a chain's system to its scheme.

A root fixes the nested spaces. Some weights change no space, and any values of them give a scheme.
They are chosen for the least growth, and real if the root is. A real root then gives a real scheme,
unless one of its v is negative: the two factors of that product are conjugate in every scheme.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
from flint import acb

from ..algebra.chains.addition import Pairs
from ..algebra.chains.coordinates import OpenWeight, Role
from ..algebra.chains.system import ChainSystem, reduction
from ..arithmetic.balls import snap, to_ball
from ..kernels.doubled import DoubledTape
from ..polynomials import Polynomial
from ..programs.program import ARGUMENT, IDENTITY
from ..roots.certificates.enclosure import LEAST_BITS, Enclosure
from ..roots.refine import refine
from ..schemes.carried import Builder, Fixed
from ..schemes.settle import Draft, TooCoarse, settle
from .families import Listing

_RADII = np.geomspace(2.0**-10, 2.0**10, 81)  # of the scaled x; beyond, one term is the whole sum
_REACH = 9.0  # a free weight is sinh(t)/64 for a |t| up to this: of either sign, and up to 63
#: Generations of the search, times the digits that the scheme still loses, at which it gives up.
_PATIENCE = 150


def scheme_of_root(
    polynomial: Polynomial, system: ChainSystem, root: Enclosure, digits: int, real_only: bool
) -> Listing:
    """Its one scheme, checked by expansion; or none, if that is not real and should be."""
    of = system.reduction
    sums, free = of.weights

    def drafts(bits: int) -> Iterator[Draft]:
        if not (refined := refine(system, root, bits)):
            raise TooCoarse
        pi = list(map(to_ball, system.pi))
        values = map(snap, of.run(list(of.values.values()), [*refined.box, *pi], to_ball))
        known = {
            c.name: x.sqrt() if c.role is Role.SQUARE else x
            for c, x in zip(of.values, values, strict=True)
        }
        real = root.real and all(x.imag.is_zero() for x in known.values())
        if real or not real_only:
            given = [*known.values(), *pi]
            chosen = _least_growth(system.pairs, np.array(given, complex), real) if free else []
            inputs = zip(_inputs(system.pairs), [*map(acb, chosen), *given], strict=True)
            weights = of.tape.run([x for row in sums for x in row.values()], dict(inputs), to_ball)
            yield _draft(polynomial, system, map(snap, weights))

    bits = max(0, root.bits - LEAST_BITS) + 4 * system.spread
    return Listing(settle(polynomial, drafts, digits, bits), [])


def _inputs(pairs: Pairs) -> list[str]:
    """The free weights, the coordinates, and π."""
    of = reduction(pairs)
    return [c.name for c in (*of.weights[1], *of.values)] + of.inputs[len(of.unknowns) :]


def _draft(polynomial: Polynomial, system: ChainSystem, weights: Iterator[acb]) -> Draft:
    """The nodes stay scaled, and so near 1 in size. The last factor takes up the leading term."""
    *factors, result = ({d: next(weights) for d in row} for row in system.reduction.weights[0])
    builder, nodes = Builder(), {1: ARGUMENT}
    if system.rho != 1:
        nodes[1] = builder.sum([(Fixed(1 / system.rho), ARGUMENT)], "B")
    leading = to_ball(polynomial.coefficients[-1] * system.rho**polynomial.degree)

    def terms(row: dict[int, acb], factor: acb | int = 1) -> list[tuple[acb, str]]:
        return [(factor * weight, nodes[d]) for d, weight in row.items() if d in nodes]

    for left, right in zip(factors[:-2:2], factors[1:-2:2], strict=True):
        nodes[max(left) + max(right)] = builder.product(terms(left), terms(right))
    lower = [*terms(result, leading), (to_ball(polynomial.coefficients[0]), IDENTITY)]
    builder.product(terms(factors[-2]), terms(factors[-1], leading), lower)
    degrees = " ".join(map(str, [*nodes, polynomial.degree]))
    return Draft(*builder.finish(f"nested, degrees {degrees}"))


@cache
def _weights_tape(pairs: Pairs) -> DoubledTape:
    of = reduction(pairs)
    return DoubledTape(of.tape, _inputs(pairs), [x for row in of.weights[0] for x in row.values()])


def _least_growth(pairs: Pairs, given: np.ndarray, real: bool) -> list[complex]:
    """The free weights, by differential evolution in floating point."""
    from scipy.optimize import differential_evolution

    sums, free = reduction(pairs).weights
    pi = given[-max(sums[-1]) :]
    bottom = np.polyval([*abs(pi), 0], _RADII)

    @np.errstate(all="ignore")
    def log_growth(t: np.ndarray) -> np.ndarray:
        inputs = np.concatenate([_weights_at(t, free), given[:, None].repeat(t.shape[1], axis=1)])
        sizes = iter(abs(_weights_tape(pairs)(inputs)[0, :, :, None]))
        nodes: dict[int, Any] = {1: _RADII}

        def total(row: dict[int, int]) -> Any:
            return sum(next(sizes) * nodes[d] for d in row)

        for left, right in zip(sums[:-1:2], sums[1::2], strict=True):
            nodes[max(left) + max(right)] = total(left) * total(right)
        growth = (total(sums[-1]) / bottom).max(axis=1)
        return np.nan_to_num(np.log10(growth), nan=999, posinf=999)

    def hopeless(intermediate_result: Any) -> bool:
        return intermediate_result.nit * intermediate_result.fun > _PATIENCE

    best = differential_evolution(
        log_growth,
        [(-_REACH, _REACH)] * len(free) * (1 if real else 2),
        popsize=10,
        maxiter=_PATIENCE,
        tol=0,
        atol=1e-3,
        seed=0,
        callback=hopeless,
        polish=False,
        updating="deferred",
        vectorized=True,
    )
    return _weights_at(best.x, free).tolist()


def _weights_at(t: np.ndarray, free: Sequence[OpenWeight]) -> np.ndarray:
    parts = np.sinh(t) / 64
    return parts[: len(free)] + (1j * parts[len(free) :] if len(t) > len(free) else 0j)
