"""The wide 6s family: three more coefficients at no cost, spent on lowering the growth.

Starting from every root of the reduced system, complex ones too, a seeded evolution strategy moves
along the family in floating point. Its best points are then refined to full precision.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from flint import acb, arb, arb_mat, arb_poly

from ..arithmetic.balls import to_ball
from ..base.errors import SolverError
from ..polynomials import Polynomial
from ..schemes.form import Form
from ..schemes.scheme import Scheme
from ..schemes.settle import Draft, settle
from .landscape import Landscape

# The budget. Time is in proportion to _STARTS, and to _LINES × _OFFSPRING × _GENERATIONS. More of
# the first finds more of the family's valleys, and more of the second their floors. These values
# are enough to rescue exp at degree 36 and cos √x at degree 18, in a few seconds at most.
_STARTS = 6000  # points scattered about the roots
_KEPT = _STARTS // 8  # of those, by the growth that does not depend on d
_TRIES = 16  # values of d for each of these
_LINES = 48  # lines of descent that are followed from the best
_OFFSPRING = 16  # of each line, in each generation
_GENERATIONS = 45
_FINALISTS = 3  # are refined in turn, until one converges

# Step sizes, relative to the point. Ranges are powers of ten, drawn uniformly.
_START_SPREAD = (-2, 0.5)  # from beside a root to unrelated to it
_D_RANGE = (-2, 1)  # of d against W's top coefficient, which has the same units
_FLOOR = 0.3  # of the point's mean size: lets a coordinate near zero move too
_FIRST_REACH = 0.2
_WIDEN, _NARROW = 1.3, 0.5  # a line's reach, after a generation with and without a better child

# Gauss–Newton steps back onto the family: from far, from near, and from 16 digits to thousands.
_FAR_STEPS, _NEAR_STEPS, _NEWTON_STEPS = 20, 5, 10


class _Constants(NamedTuple):
    """Which of Y2's two factors may have a constant term."""

    in_w: bool
    in_y1: bool


def wide_cores(
    core: Polynomial, landscape: Landscape, roots: np.ndarray, valuation: int, digits: int
) -> list[Scheme]:
    """The best members found. `valuation` counts the zero coefficients at the bottom.

    It raises `SolverError` if there were members, but none could be refined.
    """
    schemes, failure = [], None
    for constants in _allowed_constants(valuation):
        for monic in _search(landscape, roots, constants):
            try:
                schemes += _refined(core, landscape, monic, digits)
                break
            except SolverError as error:
                failure = error
    if failure and not schemes:
        raise failure
    return schemes


def _allowed_constants(valuation: int) -> list[_Constants]:
    """A term below the polynomial's lowest has to cancel, so the growth is infinite as r → 0.

    Two constants multiply to a constant term, and one alone gives a term in x.
    """
    if valuation == 0:
        return [_Constants(in_w=True, in_y1=True)]
    if valuation == 1:
        return [_Constants(in_w=True, in_y1=False), _Constants(in_w=False, in_y1=True)]
    return [_Constants(in_w=False, in_y1=False)]


def _search(landscape: Landscape, roots: np.ndarray, constants: _Constants) -> list[np.ndarray]:
    """The monic coefficients of the few best points."""
    s, rng = landscape.s, np.random.default_rng(0)
    # A constant in W is one more unknown, and one in Y1 takes over the first equation.
    unknowns, first = s + constants.in_w, 4 * s + constants.in_y1

    def scatter(u: np.ndarray, spread: np.ndarray, steps: int) -> np.ndarray:
        size = abs(u) + _FLOOR * np.sqrt(np.mean(u**2, axis=0))
        noise = spread * size * rng.normal(size=u.shape) * (np.arange(s + 1) < unknowns)[:, None]
        return landscape.project(u + noise, unknowns, first, steps)

    def growth(u: np.ndarray, d: np.ndarray) -> np.ndarray:
        return landscape.growth(landscape.coefficients(u, d, constants.in_y1))

    seeds = roots.real if roots.size else np.append(np.ones(s), 0)[:, None]
    seeds = seeds[:, np.arange(_STARTS) % seeds.shape[1]]
    u = scatter(seeds, 10 ** rng.uniform(*_START_SPREAD, _STARTS), _FAR_STEPS)
    u = np.repeat(u[:, np.argsort(landscape.outer_growth(u))[:_KEPT]], _TRIES, axis=1)
    d = abs(u[0]) * rng.choice([-1, 1], u.shape[1]) * 10 ** rng.uniform(*_D_RANGE, u.shape[1])
    value = growth(u, d)
    best = _best_of_each(value, _TRIES)
    best = best[np.argsort(value[best])[:_LINES]]
    u, d, value, reach = u[:, best], d[best], value[best], np.full(_LINES, _FIRST_REACH)

    for _ in range(_GENERATIONS):
        # Each child has a step size of its own, which a winner passes on in part.
        spread = np.repeat(reach, _OFFSPRING) * np.exp(rng.normal(size=_LINES * _OFFSPRING))
        new_u = scatter(np.repeat(u, _OFFSPRING, axis=1), spread, _NEAR_STEPS)
        new_d = np.repeat(d, _OFFSPRING) * (1 + 2 * spread * rng.normal(size=len(spread)))
        new_value = growth(new_u, new_d)
        child = _best_of_each(new_value, _OFFSPRING)
        better = new_value[child] < value
        u, d = np.where(better, new_u[:, child], u), np.where(better, new_d[child], d)
        value = np.minimum(value, new_value[child])
        reach = np.where(better, np.sqrt(reach * spread[child]) * _WIDEN, reach * _NARROW)
    order = [i for i in np.argsort(value)[:_FINALISTS] if np.isfinite(value[i])]
    return list(landscape.coefficients(u, d, constants.in_y1).T[order])


def _best_of_each(values: np.ndarray, size: int) -> np.ndarray:
    """The index of the least value in each run of `size`."""
    return np.arange(0, len(values), size) + values.reshape(-1, size).argmin(axis=1)


def _refined(
    core: Polynomial, landscape: Landscape, monic: np.ndarray, digits: int
) -> list[Scheme]:
    form = Form("wide", landscape.s)

    def drafts(bits: int) -> Iterator[Draft]:
        target = [to_ball(p).real for p in core.coefficients]
        start = [c.real for c in landscape.unscaled(monic)]
        yield Draft(form, [acb(c) for c in _gauss_newton(form, target, start, bits)])

    return settle(core, drafts, digits, bits=2 * landscape.system.spread)


def _gauss_newton(form: Form, target: Sequence[arb], c: list[arb], bits: int) -> list[arb]:
    """The least relative change of `c` that makes it expand to `target`. Zeros stay zero."""

    def miss(values: Sequence[arb]) -> list[arb]:
        expansion = form.program.run(values, arb_poly([0, 1]), arb_poly([1]))
        return [p - expansion[k] for k, p in enumerate(target)]

    nudge = arb(2) ** (-bits // 2)
    for _ in range(_NEWTON_STEPS):
        base = miss(c)
        moved = [miss([x * (1 + nudge * (i == j)) for i, x in enumerate(c)]) for j in range(len(c))]
        rows = [[((b - column[k]) / nudge).mid() for column in moved] for k, b in enumerate(base)]
        live = [k for k, row in enumerate(rows) if not all(x.is_zero() for x in row)]
        jacobian, residual = arb_mat([rows[k] for k in live]), arb_mat([[base[k]] for k in live])
        normal = jacobian * jacobian.transpose()
        step = (
            jacobian.transpose() * normal.solve(residual, algorithm="approx", nonstop=True)
        ).entries()
        c = [(x * (1 + change)).mid() for x, change in zip(c, step, strict=True)]
        if all(abs(change) < nudge for change in step):
            return c
    raise SolverError("Gauss–Newton did not converge")
