"""The first-order effect of a program's rounding errors, on normal matrices.

Each term of a sum, and each product, makes an error of about u times its size. In the basis of A's
eigenvectors, entry (i, j) of that error reaches the result times a factor K(λ_i, λ_j), which one
backward sweep finds for every step: an error in L reaches L·R times R(λ_j), one in R times L(λ_i).

For Y = A·A on [0, 2] the product has size 4 and is the result, so K = 1. Its factors are A as it
stands, and are not rounded:

>>> from matpol2_homotopy.programs.program import Step, Term
>>> square = Program((Step("Y", (Term("A"),), (Term("A"),)),), size=0)
>>> rounding_effects(square, [], (0, 2)).tolist()
[4.0, 0.0, 0.0]
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arithmetic.exact import Exact
from ...arithmetic.ieee import FORMATS
from ...polynomials.bases import Interval
from ...polynomials.cosines import SAMPLES, extrema, spread
from ...programs.program import ARGUMENT, IDENTITY, Combination, Program, is_node

# K is sampled finely where λ_i = λ_j, which is where it peaks in every scheme tried. This many
# points a side guard the rest of the square, at the cost of degree 70 on the diagonal.
_COARSE = 17


class Pairs(NamedTuple):
    """Pairs (λ_i, λ_j) of eigenvalues, as two indices into an array of points."""

    points: np.ndarray
    rows: np.ndarray | slice = slice(None)
    columns: np.ndarray | slice = slice(None)


class Roundings(NamedTuple):
    """For each rounding of a program, sup |its term| and sup |K| over some pairs."""

    sizes: np.ndarray
    reaches: np.ndarray
    #: sup |K| for an error in A itself, which no way of evaluating the polynomial escapes.
    argument_reach: float

    @property
    @np.errstate(all="ignore")
    def effects(self) -> np.ndarray:
        """What each can add to the result, in units of roundoff; infinite on overflow."""
        return np.nan_to_num(self.sizes * self.reaches, nan=math.inf, posinf=math.inf)

    def joined(self, other: "Roundings") -> "Roundings":
        """Return the suprema over the pairs of both."""
        return Roundings(
            np.maximum(self.sizes, other.sizes),
            np.maximum(self.reaches, other.reaches),
            np.maximum(self.argument_reach, other.argument_reach),
        )


def rounding_effects(program: Program, weights: Sequence[Exact], interval: Interval) -> np.ndarray:
    """Return for each rounding sup |its term| · sup |K| over the interval; infinite on overflow."""
    count = SAMPLES * max(program.degrees.values())
    points = spread(extrema(count), *interval)
    diagonal = np.arange(count + 1)
    coarse = np.linspace(0, count, _COARSE).astype(int)
    rows = np.concatenate([diagonal, np.repeat(coarse, _COARSE)])
    columns = np.concatenate([diagonal, np.tile(coarse, _COARSE)])
    numbers = [FORMATS["double"].round(weight) for weight in weights]
    return sweep(program, numbers, Pairs(points, rows, columns)).effects


@np.errstate(all="ignore")
def sweep(
    program: Program, weights: Sequence[complex], pairs: Pairs, relative: bool = False
) -> Roundings:
    """Return the program's roundings, last step first.

    With `relative`, K is divided by the smaller of the result's two values.
    """
    points, rows, columns = pairs
    values = {IDENTITY: np.ones_like(points), ARGUMENT: points}

    def weight(slot: int | None) -> complex:
        return 1 if slot is None else weights[slot]

    def total(terms: Combination) -> np.ndarray:
        return sum((weight(slot) * values[node] for node, slot in terms), 0 * points)

    factors = {}
    for step in program.steps:
        left, right = total(step.left), total(step.right)
        factors[step.name] = left, right
        values[step.name] = left * right + total(step.addend)

    # The factor K of an error in each node. It is complete once all later steps have added to it.
    kernels = {node: np.zeros(len(points[rows])) for node in values}
    last = program.steps[-1].name
    result = abs(values[last])
    kernels[last] += 1 / np.minimum(result[rows], result[columns]) if relative else 1
    largest = {node: abs(value).max() for node, value in values.items()}
    sizes = []
    reaches = []
    for step in reversed(program.steps):
        left, right = factors[step.name]
        outer = kernels[step.name]
        sizes.append(abs(left).max() * abs(right).max())
        reaches.append(abs(outer).max())
        for terms, kernel, is_rounded in (
            (step.left, outer * right[columns], not is_node(step.left)),
            (step.right, outer * left[rows], not is_node(step.right)),
            (step.addend, outer, True),
        ):
            reach = abs(kernel).max() if is_rounded else 0
            for node, slot in terms:
                sizes.append(abs(weight(slot)) * largest[node])
                reaches.append(reach)
                kernels[node] = kernels[node] + weight(slot) * kernel
    return Roundings(np.array(sizes), np.array(reaches), abs(kernels[ARGUMENT]).max())
