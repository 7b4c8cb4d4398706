"""From a solution in floating point to the steps of a program, at the working precision."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import acb, acb_poly, arb, ctx

from ..arithmetic.balls import to_ball
from ..base.errors import SolverError
from ..polynomials.cosines import Cosines
from ..programs.program import IDENTITY
from .descent import correction
from .goals import ScaledCore
from .kernel import Shape
from .search import Solution
from .series import ExactSeries
from .starts import shape_of
from .writer import Terms, Writer

_GUARD_BITS = 48


def describe(solution: Solution) -> str:
    layout, degrees = solution.layout, solution.chain.degrees
    listed = " ".join(map(str, degrees[1:] if layout.s < 5 else ["1 to", *degrees[layout.s :]]))
    cores = f"{layout.cores} nested cores" if layout.cores > 1 else "nested"
    return f"{cores}, degrees {listed}" + (f", over a tail of {layout.q}" if layout.q else "")


def write_nested(writer: Writer, series: ExactSeries, solution: Solution, x: str) -> Terms:
    """The whole layout: its cores from the top down, and then its tail."""
    layout, shape = solution.layout, shape_of(solution.chain, series.chebyshev)
    basis = [writer.term(x, k) for k in range(layout.s + 1)]
    tail = series.pieces(layout.widths, layout.cores)[: -layout.cores]
    cores = list(zip(solution.cores, solution.weights, strict=True))
    value = _write_core(writer, shape, *cores.pop(), basis)
    for width in reversed(layout.widths):
        power = [(1, writer.term(x, width))]
        lower = (
            _write_core(writer, shape, *cores.pop(), basis) if cores else writer.flat(tail.pop(), x)
        )
        value = writer.times(value, power, lower)
    return value


def _write_core(
    writer: Writer, shape: Shape, core: ScaledCore, start: np.ndarray, basis: Sequence[str]
) -> Terms:
    """The nested nodes stay as the search scaled them, near 1 in size, so none overflows early."""
    series, rho = core.series, to_ball(core.rho)
    units = [(2 if k and series.chebyshev else 1) / rho**k for k in range(series.degree + 1)]
    leading = to_ball(series.coefficients[-1]) / units[-1]
    c = _refined(shape, core, start, units, leading)
    nodes = [*zip(units, basis, strict=False)]

    def combination(i: int, factor: acb | int = 1) -> Terms:
        span = range(shape.starts[i], shape.starts[i + 1])
        pairs = ((c[term], *nodes[shape.nodes[term]]) for term in span)
        return [((factor * weight * unit).mid(), node) for weight, unit, node in pairs]

    last = len(shape.starts) - 2
    for i in range(0, last - 2, 2):
        nodes.append((acb(1), writer.builder.product(combination(i), combination(i + 1))))
    nodes.append((acb(1), ""))  # the last product, which takes in the result's other terms
    constant = [] if series.chebyshev else [(series.coefficients[0], IDENTITY)]
    addend = constant + combination(last, leading)[:-1]
    return writer.times(combination(last - 2), combination(last - 1, leading), addend)


def _refined(
    shape: Shape, core: ScaledCore, start: np.ndarray, units: Sequence[acb], leading: acb
) -> list[acb]:
    """Gauss–Newton, with the miss in balls and the Jacobian in floating point.

    Each step gains the digits that the Jacobian's condition leaves of sixteen. A start that only
    seemed to be a solution gains none, and is refused.
    """
    goal, chebyshev = core.goal, core.series.chebyshev
    target = [to_ball(p) / leading for p in core.series.coefficients]
    target[0] *= chebyshev
    scales = [weight / unit for weight, unit in zip(goal.weights.tolist(), units, strict=True)]
    c, misses = [acb(weight) for weight in start.tolist()], list[float]()
    while True:
        value = _value(shape, c, units, chebyshev)
        miss = [((y - p) * scale).mid() for y, p, scale in zip(value, target, scales, strict=True)]
        size = max(x.abs_upper() for x in miss[:-1]) + arb(2) ** -ctx.prec
        misses.append(float(size.log_base(2)))
        if misses[-1] < _GUARD_BITS - ctx.prec:
            break
        if len(misses) > 4 and not misses[-1] < misses[-5] - 12:
            raise SolverError("its refinement did not converge")
        point, scaled = (
            np.array([complex(x) for x in row]) for row in (c, [x / size for x in miss[:-1]])
        )
        if not np.iscomplexobj(start):
            point, scaled = point.real.copy(), scaled.real.copy()
        step = correction(shape, point, goal, scaled).tolist()
        c = [(x + size * acb(change)).mid() for x, change in zip(c, step, strict=True)]
    if not chebyshev:  # no product has a term in x, so a zero there is exact
        c[shape.starts[-2]] = (target[1] / units[1]).mid()
    return c


def _value(shape: Shape, c: Sequence[acb], units: Sequence[acb], chebyshev: bool) -> list[acb]:
    """`kernel.forward` in balls, in the basis x^k or T_k."""

    def element(coefficients: list[acb]) -> Any:
        return Cosines.of(acb_poly, coefficients) if chebyshev else acb_poly(coefficients)

    nodes, sums = [element([acb(0)] * k + [units[k]]) for k in range(shape.s + 1)], []
    for i in range(len(shape.starts) - 1):
        span = range(shape.starts[i], shape.starts[i + 1])
        sums.append(sum((element([c[t]]) * nodes[shape.nodes[t]] for t in span), element([acb(0)])))
        if i % 2:
            nodes.append(sums[-2] * sums[-1])
    return sums[-1].coefficients if chebyshev else sums[-1].coeffs()
