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
#: A refinement is refused unless it gains so many bits in every so many steps.
_LEAST_GAIN = 12
_WINDOW = 4


def describe(solution: Solution) -> str:
    """Return the label of a solution, such as "nested, degrees 1 2 4 6 12 18 30"."""
    layout = solution.layout
    degrees = solution.chain.degrees
    if layout.s < 5:
        listed = " ".join(map(str, degrees[1:]))
    else:
        listed = "1 to " + " ".join(map(str, degrees[layout.s :]))
    cores = f"{layout.cores} nested cores" if layout.cores > 1 else "nested"
    tail = f", over a tail of {layout.q}" if layout.q else ""
    return f"{cores}, degrees {listed}{tail}"


def write_nested(writer: Writer, series: ExactSeries, solution: Solution, x: str) -> Terms:
    """Write the whole layout by Horner's rule: its cores from the top down, and then its tail."""
    layout = solution.layout
    shape = shape_of(solution.chain, series.chebyshev)
    basis = [writer.term(x, k) for k in range(layout.s + 1)]
    tail = series.pieces(layout.widths, layout.cores)[: -layout.cores]
    cores = list(zip(solution.cores, solution.weights, strict=True))
    value = _write_core(writer, shape, *cores.pop(), basis)
    for width in reversed(layout.widths):
        power = [(1, writer.term(x, width))]
        if cores:
            lower = _write_core(writer, shape, *cores.pop(), basis)
        else:
            lower = writer.flat(tail.pop(), x)
        value = writer.times(value, power, lower)
    return value


def _write_core(
    writer: Writer, shape: Shape, core: ScaledCore, start: np.ndarray, basis: Sequence[str]
) -> Terms:
    """Refine one core's weights from `start`, and write its products.

    The nested nodes stay as the search scaled them, near 1 in size, so none overflows early.
    """
    series = core.series
    units = _units(core)
    leading = to_ball(series.coefficients[-1]) / units[-1]
    c = _refined(shape, core, start, units, leading)
    # Each node of the search is its unit times a node of the program.
    nodes = list(zip(units, basis, strict=False))

    def combination(i: int, factor: acb | int = 1) -> Terms:
        """Return a multiple of sum i, as far as its nodes have been written."""
        terms: Terms = []
        for term in range(shape.starts[i], shape.starts[i + 1]):
            if shape.nodes[term] < len(nodes):
                unit, node = nodes[shape.nodes[term]]
                terms.append(((factor * c[term] * unit).mid(), node))
        return terms

    result = len(shape.starts) - 2
    for i in range(0, result - 2, 2):
        nodes.append((acb(1), writer.builder.product(combination(i), combination(i + 1))))
    # The last product takes in the result's other terms.
    addend = combination(result, leading)
    if not series.chebyshev:
        addend.insert(0, (series.coefficients[0], IDENTITY))
    return writer.times(combination(result - 2), combination(result - 1, leading), addend)


def _units(core: ScaledCore) -> list[acb]:
    """Return the factors that turn x^k, or T_k, into the search's e_k."""
    rho = to_ball(core.rho)
    numerator = 2 if core.series.chebyshev else 1
    return [acb(1), *(numerator / rho**k for k in range(1, core.series.degree + 1))]


def _refined(
    shape: Shape, core: ScaledCore, start: np.ndarray, units: Sequence[acb], leading: acb
) -> list[acb]:
    """Return the weights at the working precision, by the Gauss–Newton method.

    The miss is found in balls and the Jacobian in floating point, so each step gains the digits
    that the Jacobian's condition leaves of sixteen. A start that only seemed to be a solution gains
    none, and is refused.
    """
    goal = core.goal
    chebyshev = core.series.chebyshev
    target = [to_ball(p) / leading for p in core.series.coefficients]
    if not chebyshev:  # the constant is added as it is
        target[0] = acb(0)
    scales = [weight / unit for weight, unit in zip(goal.weights.tolist(), units, strict=True)]
    c = [acb(weight) for weight in start.tolist()]
    log_sizes: list[float] = []
    while True:
        value = _value(shape, c, units, chebyshev)
        miss = [((y - p) * scale).mid() for y, p, scale in zip(value, target, scales, strict=True)]
        del miss[-1]  # both are monic
        size = max(x.abs_upper() for x in miss) + arb(2) ** -ctx.prec
        log_sizes.append(float(size.log_base(2)))
        if log_sizes[-1] < _GUARD_BITS - ctx.prec:
            break
        if len(log_sizes) > _WINDOW and not log_sizes[-1] < log_sizes[-1 - _WINDOW] - _LEAST_GAIN:
            raise SolverError("its refinement did not converge")
        # Over its size, the miss cannot underflow.
        scaled_miss = _floats([x / size for x in miss], like=start)
        step = correction(shape, _floats(c, like=start), goal, scaled_miss).tolist()
        c = [(x + size * acb(change)).mid() for x, change in zip(c, step, strict=True)]
    if not chebyshev:  # no product has a term in x, so a zero there is exact
        c[shape.starts[-2]] = (target[1] / units[1]).mid()
    return c


def _floats(balls: Sequence[acb], like: np.ndarray) -> np.ndarray:
    """Return the balls' midpoints as an array that is complex only if `like` is."""
    numbers = np.array([complex(ball) for ball in balls])
    return numbers if np.iscomplexobj(like) else numbers.real.copy()


def _value(shape: Shape, c: Sequence[acb], units: Sequence[acb], chebyshev: bool) -> list[acb]:
    """Return the result of `kernel.forward` in balls, as coefficients of x^k or of T_k."""

    def polynomial(coefficients: list[acb]) -> Any:
        return Cosines.of(acb_poly, coefficients) if chebyshev else acb_poly(coefficients)

    nodes = [polynomial([acb(0)] * k + [units[k]]) for k in range(shape.s + 1)]
    sums = []
    for i in range(len(shape.starts) - 1):
        total = polynomial([acb(0)])
        for term in range(shape.starts[i], shape.starts[i + 1]):
            total = total + polynomial([c[term]]) * nodes[shape.nodes[term]]
        sums.append(total)
        if i % 2:
            nodes.append(sums[-2] * sums[-1])
    return sums[-1].coefficients if chebyshev else sums[-1].coeffs()
