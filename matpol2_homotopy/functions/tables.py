"""The schemes that ship with a function, and the choice of one for a matrix.

tools/regenerate.py writes them to data/, and `theta` proves how far each reaches.
"""

import json
import os
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..programs.arrays import PerMatrix, frobenius, precision_of
from ..programs.dense import DenseProgram
from ..programs.program import Combination, Program, Step, Term
from .norms import EXACT_UP_TO, power_bound

if TYPE_CHECKING:
    from ..arithmetic.ieee import Precision


class Rung(NamedTuple):
    """One scheme of a table."""

    program: Program
    #: Its weights, as decimals.
    weights: list[str]
    #: The degree up to which it agrees with the function's series.
    order: int
    #: The norm up to which it is accurate, in each precision in which it is worth its products.
    theta: "dict[Precision, float]"


def data_file(name: str) -> str:
    """Return the path of a function's table."""
    return os.path.join(os.path.dirname(__file__), "data", f"{name}.json")


@cache
def read_table(name: str) -> tuple[Rung, ...]:
    """Return a function's schemes, the cheapest first."""
    with open(data_file(name), encoding="utf-8") as file:
        return tuple(map(_read_rung, json.load(file)))


def _read_rung(entry: dict[str, Any]) -> Rung:
    def combination(terms: list[Any]) -> Combination:
        return tuple(Term(node, slot) for node, slot in terms)

    steps = tuple(Step(name, *map(combination, sides)) for name, *sides in entry["steps"])
    program = Program(steps, len(entry["weights"]))
    return Rung(program, entry["weights"], entry["order"], entry["theta"])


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
    """Levels of effort for one type of array: each scheme in turn, then the last with scaling.

    Examples
    --------
    The exponential has four schemes in double precision. A matrix of norm 8 takes the last of them
    and two squarings:

    >>> levels = Ladder(TabledSeries("expm", stride=2), np.dtype(float))
    >>> levels.top, levels.reach[:6].round(2).tolist()
    (3, [0.0, 0.05, 0.68, 2.35, 4.7, 9.4])
    >>> levels.level(np.diag([8.0, 0.0]) ** 2)
    5
    """

    def __init__(self, series: TabledSeries, dtype: np.dtype) -> None:
        precision = precision_of(dtype)
        real = np.finfo(dtype).dtype
        rungs = [rung for rung in read_table(series.name) if precision in rung.theta]
        self.series = series
        self.programs = [
            DenseProgram(rung.program, np.array(rung.weights).astype(real)) for rung in rungs
        ]
        #: The level of the last scheme with no scaling.
        self.top = len(rungs) - 1

        thetas = [rung.theta[precision] / series.scale for rung in rungs]
        while thetas[-1] < 1e300 ** (1 / series.stride):
            thetas.append(thetas[-1] * series.base)
        #: The norm that each level reaches. One level more stands for a norm that is not finite.
        self.reach = np.array(thetas)

        #: What each level allows a bound on the powers of M. It may hold only from the power
        #: `first` on, so no matrix is given a scheme whose error starts with a lower one.
        self._limits = self.reach**series.stride
        too_short = sum(1 for rung in rungs if (rung.order + 1) // series.stride < series.first)
        self._limits[:too_short] = -1

    def level(self, powers: np.ndarray) -> PerMatrix:
        """Return the lowest level that is accurate, given M = A^stride.

        ‖M‖ can be far above the rate at which the powers of M grow. That rate costs two products
        for a small matrix, and so is found only where it may save as many.
        """
        if powers.shape[-1] <= EXACT_UP_TO:
            first = 2
            low_enough = self.top + 2
        else:
            first = self.series.first
            low_enough = 0
        level = self._limits.searchsorted(frobenius(powers))
        if powers.ndim == 2:
            if level > low_enough:
                level = min(level, self._level_by_growth(powers, first))
            return int(level)
        high = level > low_enough
        if high.any():
            level[high] = np.minimum(level[high], self._level_by_growth(powers[high], first))
        return level

    def _level_by_growth(self, powers: np.ndarray, first: int) -> PerMatrix:
        return self._limits.searchsorted(power_bound(powers, first))


#: The ladder of a series for a type of array, built once.
ladder = cache(Ladder)
