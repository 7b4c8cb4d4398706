"""The wide 6s family: three more coefficients at no cost, spent on lowering the growth.

Starting from every root of the reduced system, complex ones too, a seeded evolution strategy moves
along the family in floating point. Its best points are then refined to full precision.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
from flint import acb, arb, arb_mat, arb_poly

from ..balls import to_ball
from ..errors import SolverError
from ..polynomials import Polynomial
from ..schemes.forms import Form
from ..schemes.scheme import Scheme
from ..schemes.settle import Draft, settle
from .landscape import Landscape

_STARTS = 6000
_TRIES = 16  # values of d for each start
_FAMILIES = 48  # lines of descent that are followed, each with this many offspring a generation:
_OFFSPRING = 16
_GENERATIONS = 45
_NEWTON_STEPS = 10


def wide_cores(
    core: Polynomial, landscape: Landscape, roots: np.ndarray, valuation: int, digits: int
) -> list[Scheme]:
    """The best member found. `valuation` counts the zero coefficients at the bottom."""
    # Where low coefficients are zero, a constant term would make the growth infinite at r = 0.
    freedoms = [[(True, True)], [(True, False), (False, True)], [(False, False)]][min(valuation, 2)]
    schemes = []
    for constant_in_w, constant_in_y1 in freedoms:
        for monic in _search(landscape, roots, constant_in_w, constant_in_y1):
            with suppress(SolverError):
                schemes += _refined(core, landscape, monic, digits)
                break
    return schemes


def _search(
    landscape: Landscape, roots: np.ndarray, constant_in_w: bool, constant_in_y1: bool
) -> list[np.ndarray]:
    """The monic coefficients of the few best points."""
    s, rng = landscape.s, np.random.default_rng(0)
    unknowns, first = s + constant_in_w, 4 * s + constant_in_y1

    def scatter(u: np.ndarray, spread: np.ndarray, steps: int) -> np.ndarray:
        size = abs(u) + 0.3 * np.sqrt(np.mean(u**2, axis=0))
        noise = spread * size * rng.normal(size=u.shape) * (np.arange(s + 1) < unknowns)[:, None]
        return landscape.project(u + noise, unknowns, first, steps)

    def growth(u: np.ndarray, d: np.ndarray) -> np.ndarray:
        return landscape.growth(landscape.coefficients(u, d, constant_in_y1))

    seeds = roots.real if roots.size else np.append(np.ones(s), 0)[:, None]
    seeds = seeds[:, np.arange(_STARTS) % seeds.shape[1]]
    u = scatter(seeds, 10 ** rng.uniform(-2, 0.5, _STARTS), steps=20)
    u = np.repeat(u[:, np.argsort(landscape.outer_growth(u))[: _STARTS // 8]], _TRIES, axis=1)
    d = abs(u[0]) * rng.choice([-1, 1], u.shape[1]) * 10 ** rng.uniform(-2, 1, u.shape[1])
    value = growth(u, d)
    best = _best_of_each(value, _TRIES)
    best = best[np.argsort(value[best])[:_FAMILIES]]
    u, d, value, reach = u[:, best], d[best], value[best], np.full(_FAMILIES, 0.2)

    for _ in range(_GENERATIONS):
        spread = np.repeat(reach, _OFFSPRING) * np.exp(rng.normal(size=_FAMILIES * _OFFSPRING))
        new_u = scatter(np.repeat(u, _OFFSPRING, axis=1), spread, steps=5)
        new_d = np.repeat(d, _OFFSPRING) * (1 + 2 * spread * rng.normal(size=len(spread)))
        new_value = growth(new_u, new_d)
        child = _best_of_each(new_value, _OFFSPRING)
        better = new_value[child] < value
        u, d = np.where(better, new_u[:, child], u), np.where(better, new_d[child], d)
        value = np.minimum(value, new_value[child])
        reach = np.where(better, np.sqrt(reach * spread[child]) * 1.3, reach / 2)
    order = [i for i in np.argsort(value)[:3] if np.isfinite(value[i])]
    return list(landscape.coefficients(u, d, constant_in_y1).T[order])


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
