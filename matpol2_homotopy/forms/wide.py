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
_WIDEN = 1.3  # a line's reach, after a generation with a better child
_NARROW = 0.5  # and after one without

# Gauss–Newton steps back onto the family: from far, from near, and from 16 digits to thousands.
_FAR_STEPS = 20
_NEAR_STEPS = 5
_NEWTON_STEPS = 10


class _Constants(NamedTuple):
    """Which of Y2's two factors may have a constant term."""

    in_w: bool
    in_y1: bool


class _Lines(NamedTuple):
    """The present point of each line of descent. A line is a column of `u`."""

    u: np.ndarray
    d: np.ndarray
    growth: np.ndarray
    #: The typical step to a child, relative to the point.
    reach: np.ndarray


def wide_cores(
    core: Polynomial, landscape: Landscape, roots: np.ndarray, valuation: int, digits: int
) -> list[Scheme]:
    """Return the best members found. `valuation` counts the zero coefficients at the bottom.

    It raises `SolverError` if there were members, but none could be refined.
    """
    schemes: list[Scheme] = []
    failure = None
    for constants in _allowed_constants(valuation):
        for monic in _Evolution(landscape, constants).finalists(roots):
            try:
                schemes += _settled(core, landscape, monic, digits)
                break
            except SolverError as error:
                failure = error
    if failure and not schemes:
        raise failure
    return schemes


def _allowed_constants(valuation: int) -> list[_Constants]:
    """Return the choices of constants that make no term below the polynomial's lowest.

    Such a term would have to cancel, so the growth would be infinite as r → 0. Two constants
    multiply to a constant term, and one alone gives a term in x.
    """
    if valuation == 0:
        return [_Constants(in_w=True, in_y1=True)]
    if valuation == 1:
        return [_Constants(in_w=True, in_y1=False), _Constants(in_w=False, in_y1=True)]
    return [_Constants(in_w=False, in_y1=False)]


class _Evolution:
    """The evolution strategy for one choice of constants. Points are the columns of arrays."""

    def __init__(self, landscape: Landscape, constants: _Constants) -> None:
        self._landscape = landscape
        self._constants = constants
        self._rng = np.random.default_rng(0)
        self._unknowns = landscape.s
        if constants.in_w:
            self._unknowns += 1
        self._first_equation = 4 * landscape.s
        if constants.in_y1:  # that constant takes an equation over
            self._first_equation += 1

    def finalists(self, roots: np.ndarray) -> list[np.ndarray]:
        """Return the monic coefficients of the few best points that these roots lead to."""
        lines = self._first_lines(roots)
        for _ in range(_GENERATIONS):
            lines = self._next_generation(lines)
        order = [i for i in np.argsort(lines.growth)[:_FINALISTS] if np.isfinite(lines.growth[i])]
        return list(self._coefficients(lines.u, lines.d).T[order])

    def _first_lines(self, roots: np.ndarray) -> _Lines:
        """Scatter points about the roots, try some values of d at the best, and keep the best."""
        rng = self._rng
        seeds = roots.real if roots.size else np.append(np.ones(self._landscape.s), 0)[:, None]
        seeds = seeds[:, np.arange(_STARTS) % seeds.shape[1]]
        u = self._scattered(seeds, 10 ** rng.uniform(*_START_SPREAD, _STARTS), _FAR_STEPS)
        kept = np.argsort(self._landscape.outer_growth(u))[:_KEPT]
        u = np.repeat(u[:, kept], _TRIES, axis=1)
        d = abs(u[0]) * rng.choice([-1, 1], u.shape[1]) * 10 ** rng.uniform(*_D_RANGE, u.shape[1])
        growth = self._growth(u, d)
        best = _best_of_each(growth, _TRIES)
        best = best[np.argsort(growth[best])[:_LINES]]
        return _Lines(u[:, best], d[best], growth[best], np.full(_LINES, _FIRST_REACH))

    def _next_generation(self, lines: _Lines) -> _Lines:
        """Move each line to its best child, if that is better."""
        count = _LINES * _OFFSPRING
        # Each child has a step size of its own, which a winner passes on in part.
        spread = np.repeat(lines.reach, _OFFSPRING) * np.exp(self._rng.normal(size=count))
        u = self._scattered(np.repeat(lines.u, _OFFSPRING, axis=1), spread, _NEAR_STEPS)
        d = np.repeat(lines.d, _OFFSPRING) * (1 + 2 * spread * self._rng.normal(size=count))
        growth = self._growth(u, d)
        child = _best_of_each(growth, _OFFSPRING)
        is_better = growth[child] < lines.growth
        widened = np.sqrt(lines.reach * spread[child]) * _WIDEN
        return _Lines(
            u=np.where(is_better, u[:, child], lines.u),
            d=np.where(is_better, d[child], lines.d),
            growth=np.minimum(lines.growth, growth[child]),
            reach=np.where(is_better, widened, lines.reach * _NARROW),
        )

    def _scattered(self, u: np.ndarray, spread: np.ndarray, steps: int) -> np.ndarray:
        """Move the points at random, and bring them back onto the family in so many steps."""
        size = abs(u) + _FLOOR * np.sqrt(np.mean(u**2, axis=0))
        noise = spread * size * self._rng.normal(size=u.shape)
        noise[self._unknowns :] *= 0
        return self._landscape.project(u + noise, self._unknowns, self._first_equation, steps)

    def _coefficients(self, u: np.ndarray, d: np.ndarray) -> np.ndarray:
        return self._landscape.coefficients(u, d, self._constants.in_y1)

    def _growth(self, u: np.ndarray, d: np.ndarray) -> np.ndarray:
        return self._landscape.growth(self._coefficients(u, d))


def _best_of_each(values: np.ndarray, size: int) -> np.ndarray:
    """Return the index of the least value in each run of `size`."""
    return np.arange(0, len(values), size) + values.reshape(-1, size).argmin(axis=1)


def _settled(
    core: Polynomial, landscape: Landscape, monic: np.ndarray, digits: int
) -> list[Scheme]:
    """Refine a point that was found in floating point, and make a scheme of it."""
    form = Form("wide", landscape.s)

    def drafts(bits: int) -> Iterator[Draft]:
        target = [to_ball(p).real for p in core.coefficients]
        start = [c.real for c in landscape.unscaled(monic)]
        yield Draft(form, [acb(c) for c in _gauss_newton(form, target, start, bits)])

    return settle(core, drafts, digits, bits=2 * landscape.system.spread)


def _gauss_newton(form: Form, target: Sequence[arb], c: list[arb], bits: int) -> list[arb]:
    """Return `c` after the least relative change that makes it expand to `target`.

    Zeros stay zero. The Jacobian is taken in balls too, by differences, so the digits double at
    each step however ill-conditioned it is.
    """
    nudge = arb(2) ** (-bits // 2)

    def miss(values: Sequence[arb]) -> list[arb]:
        expansion = form.program.run(values, arb_poly([0, 1]), arb_poly([1]))
        return [p - expansion[k] for k, p in enumerate(target)]

    for _ in range(_NEWTON_STEPS):
        base = miss(c)
        moved = [miss([*c[:j], c[j] * (1 + nudge), *c[j + 1 :]]) for j in range(len(c))]
        rows = [[((b - column[k]) / nudge).mid() for column in moved] for k, b in enumerate(base)]
        step = _least_solution(rows, base)
        c = [(x * (1 + change)).mid() for x, change in zip(c, step, strict=True)]
        if all(abs(change) < nudge for change in step):
            return c
    raise SolverError("Gauss–Newton did not converge")


def _least_solution(rows: list[list[arb]], right: list[arb]) -> list[arb]:
    """Return the shortest solution of a wide linear system. Rows of zeros are left out."""
    live = [k for k, row in enumerate(rows) if not all(x.is_zero() for x in row)]
    matrix = arb_mat([rows[k] for k in live])
    residual = arb_mat([[right[k]] for k in live])
    normal = matrix * matrix.transpose()
    multipliers = normal.solve(residual, algorithm="approx", nonstop=True)
    return (matrix.transpose() * multipliers).entries()
