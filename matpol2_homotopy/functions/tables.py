"""The schemes that ship with a function, and the choice of one for a matrix.

tools/regenerate.py writes them to data/, and `theta` proves how far each reaches.
"""

import json
import os
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..programs.arrays import frobenius, precision_of
from ..programs.dense import DenseProgram
from ..programs.program import Program, Step, Term
from .norms import EXACT_UP_TO, power_bound

if TYPE_CHECKING:
    from ..arithmetic.ieee import Precision


class Rung(NamedTuple):
    """One scheme of a table."""

    program: Program
    #: As decimals.
    weights: list[str]
    #: The degree up to which it agrees with the function's series.
    order: int
    #: The norm up to which it is accurate, in each precision in which it is worth its products.
    theta: "dict[Precision, float]"


def data_file(name: str) -> str:
    """Where a function's table is kept."""
    return os.path.join(os.path.dirname(__file__), "data", f"{name}.json")


@cache
def read_table(name: str) -> tuple[Rung, ...]:
    """A function's schemes, the cheapest first."""

    def program(steps: list[Any], size: int) -> Program:
        made = (Step(x, *(tuple(Term(*t) for t in terms) for terms in rest)) for x, *rest in steps)
        return Program(tuple(made), size)

    with open(data_file(name), encoding="utf-8") as file:
        return tuple(
            Rung(program(x["steps"], len(x["weights"])), x["weights"], x["order"], x["theta"])
            for x in json.load(file)
        )


class TabledSeries(NamedTuple):
    """A series that has a table, and how that is used."""

    name: str
    #: The truncation error is bounded by the powers of M = A^stride.
    stride: int = 1
    #: Past the last scheme, the argument is divided by powers of this.
    base: int = 2
    #: The schemes are run on the argument times this.
    scale: float = 1.0
    #: For a large M, its powers are bounded from this one on. Later is tighter, and costs more.
    first: int = 4


class Ladder:
    """Levels of effort for one type of array: each scheme in turn, then the last with scaling."""

    def __init__(self, series: TabledSeries, dtype: np.dtype) -> None:
        precision, real = precision_of(dtype), np.finfo(dtype).dtype
        rows = [row for row in read_table(series.name) if precision in row.theta]
        self.series = series
        self.programs = [DenseProgram(x.program, np.array(x.weights).astype(real)) for x in rows]
        #: The level of the last scheme with no scaling.
        self.top = len(rows) - 1
        thetas = [row.theta[precision] / series.scale for row in rows]
        while thetas[-1] < 1e300 ** (1 / series.stride):
            thetas.append(thetas[-1] * series.base)
        #: The norm that each level reaches. One level more stands for a norm that is not finite.
        self.reach = np.array(thetas)
        # A bound on the powers from the k-th on is no use to a scheme whose error starts sooner.
        starts = [(row.order + 1) // series.stride for row in rows]
        self._limits = dict.fromkeys((1, 2, series.first), self.reach**series.stride)
        for k, limits in self._limits.items():
            limits[: sum(start < k for start in starts)] = -1

    def level(self, powers: np.ndarray) -> Any:
        """The lowest level that is accurate, given M; for a stack, one for each matrix.

        ‖M‖ can be far above the rate at which the powers of M grow. That rate costs two products
        for a small matrix, and so is found only where it may save as many.
        """
        small = powers.shape[-1] <= EXACT_UP_TO
        first, enough = (2, self.top + 2) if small else (self.series.first, 0)
        level = self._limits[1].searchsorted(frobenius(powers))
        if powers.ndim == 2:
            return int(level if level <= enough else min(level, self._refined(powers, first)))
        if (high := level > enough).any():
            level[high] = np.minimum(level[high], self._refined(powers[high], first))
        return level

    def _refined(self, powers: np.ndarray, first: int) -> Any:
        return self._limits[first].searchsorted(power_bound(powers, first))


#: The ladder of a series for a type of array, built once.
ladder = cache(Ladder)
