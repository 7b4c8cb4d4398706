"""What all families have in common whose equations are written on a tape."""

import math
from abc import abstractmethod
from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from itertools import chain
from typing import Any, Protocol

from flint import acb, acb_mat

from ...algebra.system import SquareSystem
from ...algebra.tape import Tape
from ...arithmetic.balls import to_ball
from ..interface import Balls, Doubles, Homotopy, SystemFamily
from ..route import Route

_DENSER = 3  # a basis costs as much as that of a 6s system with this many times its roots


class Formulas(Hashable, Protocol):
    """A family's equations on a tape. They must be polynomials, or their errors have no bounds."""

    @property
    def tape(self) -> Tape:
        """The tape that holds all these slots."""

    @property
    def inputs(self) -> list[str]:
        """The names of the unknowns, and then of the parameters."""

    @property
    def rates(self) -> list[str]:
        """The names of the inputs that hold the rate at which each parameter changes."""

    @property
    def equations(self) -> list[int]:
        """The slots of F."""

    @property
    def jacobian(self) -> list[list[int]]:
        """The slots of F′, by rows."""

    @property
    def drift(self) -> list[int]:
        """The slots of the rate at which F changes if the parameters change at their `rates`."""

    def run(
        self, outputs: Sequence[int], values: Sequence[Any], convert: Callable[[Fraction], Any]
    ) -> list[Any]:
        """Return those slots, from the values of the `inputs` in any arithmetic."""


class TapeFamily(SystemFamily):
    """A family that gets every arithmetic from its `formulas`.

    Its paths have twice double precision with care, and no more: FLINT would take seconds for each.
    """

    @property
    @abstractmethod
    def formulas(self) -> Formulas:
        """Its equations, which are asked for often and so should be cached."""

    @property
    def parameter_count(self) -> int:
        return len(self.formulas.rates)

    def homotopy(self, route: Route, careful: bool) -> Homotopy:
        from .tape_doubles import TapeHomotopy  # with Numba

        return TapeHomotopy(self.formulas, route, careful)

    def in_doubles(self, system: SquareSystem) -> Doubles:
        from .tape_doubles import TapeDoubles  # with Numba

        return TapeDoubles(self.formulas, system)

    def in_balls(self, system: SquareSystem) -> Balls:
        return TapeBalls(self.formulas, system)

    def groebner_load(self, start_count: int | None) -> float:
        return math.inf if start_count is None else _DENSER * start_count


class TapeBalls:
    """The equations on a tape and their Jacobian, enclosed for all u in a box."""

    def __init__(self, formulas: Formulas, system: SquareSystem) -> None:
        self._formulas = formulas
        self._pi = [to_ball(p) for p in system.pi]

    def values(self, u: Sequence[acb]) -> acb_mat:
        """Return a column that encloses F on the box u."""
        return acb_mat(len(u), 1, self._run(self._formulas.equations, u))

    def linearised(self, u: Sequence[acb]) -> tuple[acb_mat, acb_mat]:
        """Return enclosures of F and of −F′ on the box u."""
        n = len(u)
        entries = self._run([*self._formulas.equations, *chain(*self._formulas.jacobian)], u)
        return acb_mat(n, 1, entries[:n]), -acb_mat(n, n, entries[n:])

    def _run(self, slots: Sequence[int], u: Sequence[acb]) -> list[acb]:
        return self._formulas.run(slots, [*u, *self._pi], to_ball)
