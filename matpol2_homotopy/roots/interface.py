"""What a family of systems supplies, so that its roots can be found, certified and refined.

A family is all the systems F(u; π) = 0 that differ only in their parameters π, such as those of
the 6s form at one s. Tracking, monodromy and certification see a family only through this module.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol, TypeAlias

import mpmath
import numpy as np
from flint import acb, acb_mat

from ..algebra.system import SquareSystem
from ..arithmetic.balls import to_mpmath
from ..arithmetic.exact import Exact, log_abs
from .report import Bound
from .route import Route

#: Which columns of an array are meant: their indices, or a slice.
Lanes = np.ndarray | slice
MpNumber: TypeAlias = mpmath.mpf | mpmath.mpc
#: From a point u to F(u) and −F′(u), so that a Newton step is the second's inverse times the first.
Linearisation = Callable[[Sequence[MpNumber]], tuple[acb_mat, acb_mat]]


class Homotopy(Protocol):
    """A route as the tracker takes it. Points are the columns of an array."""

    #: A Newton step of this relative size counts as converged whatever came before.
    floor: float
    #: A point is accepted when its Newton step is this small and contracts well.
    goal: float
    #: The most Newton steps that correct one point.
    newton_steps: int
    #: The most steps along a path, after which it counts as lost.
    max_steps: int

    def copy(self, points: np.ndarray) -> np.ndarray:
        """Return the points as plain floating-point numbers, in a new array."""

    def at(self, times: np.ndarray, points: np.ndarray) -> Any:
        """Return the system at each point's time, in whatever form `newton` takes."""

    def newton(
        self, systems: Any, lanes: Lanes, points: np.ndarray, tangent: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the Newton steps in those lanes of `systems`, and du/dτ if `tangent` is set."""


class Doubles(Protocol):
    """One system in double precision, with bounds on its errors. Points are columns."""

    #: The largest relative radius of a box that is worth keeping.
    accuracy: float

    def polish(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the doubles nearest to the roots, and about −F′⁻¹ at each. Nothing is proved."""

    def values(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return F(x), and a bound on its error."""

    def descent(self, x: np.ndarray, radii: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return −F′(x), and a bound on its distance from −F′(z) wherever |z − x| ≤ radii."""


class Balls(Protocol):
    """One system in ball arithmetic. Make and use it inside `working_precision`."""

    def values(self, u: Sequence[acb]) -> acb_mat:
        """Return a column that encloses F on the box u."""

    def linearised(self, u: Sequence[acb]) -> tuple[acb_mat, acb_mat]:
        """Return enclosures of F and of −F′ on the box u."""


@dataclass(frozen=True)
class SystemFamily(ABC):
    """The systems of one pattern. CONTRIBUTING.md says how to add a family.

    An instance keys caches and is sent to worker processes, so it holds nothing but the pattern.
    """

    #: The `pattern` of its systems.
    pattern: Any

    #: Whether it has a `precise_homotopy`, in which lost paths are followed again.
    tracks_precisely: ClassVar[bool] = False
    #: Whether special parameters can make a Gröbner basis far cheaper than `groebner_load` says.
    may_be_sparse: ClassVar[bool] = False
    #: The type in which start solutions are kept. Newton's method must restore them from it.
    start_type: ClassVar[type] = complex
    #: The start solutions at which monodromy gives up, as more could not be listed in 2 GB.
    most_roots: ClassVar[int] = 220_000

    # Its systems.

    @property
    @abstractmethod
    def name(self) -> str:
        """The word for it in the name of the file of its start solutions."""

    @property
    @abstractmethod
    def title(self) -> str:
        """What a message calls it, such as "the chain 1,2,4,8"."""

    @property
    @abstractmethod
    def parameter_count(self) -> int:
        """The length of π."""

    @abstractmethod
    def system(self, pi: tuple[Exact, ...]) -> SquareSystem:
        """Return the member with exactly these parameters."""

    # The equations in each arithmetic.

    @abstractmethod
    def homotopy(self, route: Route, careful: bool) -> Homotopy:
        """Return the route in hardware arithmetic. A `careful` one may be slower and lose less."""

    def precise_homotopy(self, route: Route, bits: int, damped: bool, depth: float) -> Homotopy:
        """Return the route for arrays of FLINT's numbers, if the family `tracks_precisely`.

        A `damped` one corrects its points by Levenberg–Marquardt steps. With a `depth`, the
        tracker's time σ stands for τ = (e^(depth·σ) − 1)/(e^depth − 1). That spreads out the last
        moments of the route, where the roots of a nearly special system part or grow.
        """
        raise NotImplementedError

    @abstractmethod
    def in_doubles(self, system: Any) -> Doubles:
        """Return a member in double precision, or raise OverflowError if it does not fit."""

    @abstractmethod
    def in_balls(self, system: Any) -> Balls:
        """Return a member with its parameters enclosed at the working precision."""

    def in_mpmath(self, system: Any) -> Linearisation:
        """Return what Newton's method needs to refine a root, at the working precision.

        The equations are evaluated in mpmath. The Jacobian, which takes ten times their work and
        does not limit the accuracy, is left to FLINT.
        """
        balls = self.in_balls(system)

        def linearised(u: Sequence[MpNumber]) -> tuple[acb_mat, acb_mat]:
            values = acb_mat(len(u), 1, system.expand(u, to_mpmath))
            _, descent = balls.linearised([acb(x) for x in u])
            return values, descent

        return linearised

    # The count.

    @property
    def generic_count(self) -> int | None:
        """How many roots almost every member has, if that is known. Monodromy stops there."""
        return None

    @property
    def bound(self) -> Bound:
        """What is known beforehand of any member's isolated roots. Only a proved one is trusted."""
        if self.generic_count:
            method = "numerical, not proved: it is what monodromy has found for a random polynomial"
            return Bound(self.generic_count, "monodromy", method)
        return Bound(0, "estimate", "not known yet")

    @abstractmethod
    def groebner_load(self, start_count: int | None) -> float:
        """Return the number of roots of a 6s system whose Gröbner basis costs as much as this one.

        `start_count` is the number of start solutions, if those seem to be all.
        """

    def count_cost(self, multiplicities: bool) -> float:
        """Return how many paths of the `precise_homotopy` cost as much as a member's own count."""
        return math.inf

    @property
    def phcpack_seconds(self) -> float:
        """About how long PHCpack takes on a member; infinite if that is not known."""
        return math.inf

    # The start solutions.

    @property
    @abstractmethod
    def seed(self) -> Sequence[int]:
        """The whole numbers that seed the choice of its random member."""

    @property
    def quick_starts(self) -> bool:
        """Whether monodromy is sure to take only seconds, even with no `generic_count` to go by."""
        return False

    def planted(self, guess: np.ndarray, pi: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        """Return a point like `guess`, and parameters like `pi` at which it is a root.

        Monodromy asks for it if Newton's method finds no root at all. None means that it cannot.
        """
        return None

    def loop_turns(self, loop: int) -> np.ndarray:
        """Return how often each parameter goes round the origin in that loop of monodromy.

        The first parameters cost most steps, and reach the far roots. So the first two loops, which
        find nearly all roots, leave more of them at rest.
        """
        turns = np.random.default_rng(loop).choice([-1, 1], self.parameter_count)
        at_rest = 4 if loop < 2 else 2
        turns[:at_rest] = 0
        return turns

    def rescaled(
        self, pi: np.ndarray, roots: np.ndarray, target: SquareSystem
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return a solved system and its roots, with constant terms of the size of the target's.

        That undoes the rounding of ρ to a power of two, and saves up to a third of the steps.
        """
        rates = [log_abs(target.pi[k]) / k for k in target.levels if k and target.pi[k]]
        rate = max(rates, default=0.0)
        return pi * np.exp(rate * np.arange(len(pi))), roots * np.exp(
            rate * np.array(target.depths)
        )
