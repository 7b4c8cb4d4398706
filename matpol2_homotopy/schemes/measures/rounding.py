"""The first-order effect of a program's rounding errors, on normal matrices with a real spectrum.

Each term of a sum, and each product, makes an error of about u times its size. In the basis of A's
eigenvectors, entry (i, j) of that error reaches the result times a factor K(λ_i, λ_j), which one
backward sweep finds for every step: an error in L reaches L·R times R(λ_j), one in R times L(λ_i).
"""

import math
from collections.abc import Sequence

import numpy as np

from ...arithmetic.exact import Exact
from ...arithmetic.ieee import FORMATS
from ...polynomials.bases import Interval
from ...polynomials.cosines import SAMPLES, extrema, spread
from ...programs.program import ARGUMENT, IDENTITY, Combination, Program, is_node

# K is sampled finely where λ_i = λ_j, which is where it peaks in every scheme tried. This many
# points a side guard the rest of the square, at the cost of degree 70 on the diagonal.
_COARSE = 17


@np.errstate(all="ignore")
def rounding_effects(program: Program, weights: Sequence[Exact], interval: Interval) -> np.ndarray:
    """For each rounding, sup |its term| · sup |K| over the interval; infinite on overflow."""
    numbers = [FORMATS["double"].round(weight) for weight in weights]
    count = SAMPLES * max(program.degrees.values())
    points = spread(extrema(count), *interval)
    diagonal, coarse = np.arange(count + 1), np.linspace(0, count, _COARSE).astype(int)
    rows = np.concatenate([diagonal, np.repeat(coarse, _COARSE)])
    columns = np.concatenate([diagonal, np.tile(coarse, _COARSE)])

    def weight(slot: int | None) -> complex:
        return 1 if slot is None else numbers[slot]

    def total(terms: Combination) -> np.ndarray:
        return sum((weight(slot) * values[node] for node, slot in terms), 0 * points)

    values, factors = {IDENTITY: np.ones_like(points), ARGUMENT: points}, {}
    for step in program.steps:
        left, right = factors[step.name] = total(step.left), total(step.right)
        values[step.name] = left * right + total(step.addend)

    sizes = {node: abs(value).max() for node, value in values.items()}
    reach = {node: np.zeros(len(rows)) for node in values}
    reach[program.steps[-1].name] += 1
    effects = []
    for step in reversed(program.steps):
        (left, right), outer = factors[step.name], reach[step.name]
        effects.append(abs(left).max() * abs(right).max() * abs(outer).max())
        for terms, kernel, is_factor in (
            (step.left, outer * right[columns], True),
            (step.right, outer * left[rows], True),
            (step.addend, outer, False),
        ):
            peak = 0 if is_factor and is_node(terms) else abs(kernel).max()
            for node, slot in terms:
                effects.append(abs(weight(slot)) * sizes[node] * peak)
                reach[node] = reach[node] + weight(slot) * kernel
    return np.nan_to_num(effects, nan=math.inf, posinf=math.inf)
