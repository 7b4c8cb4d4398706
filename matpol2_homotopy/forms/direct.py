"""What the forms share that need no path tracking, as they reduce to one polynomial equation."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import ClassVar

import mpmath
from flint import acb

from ..arithmetic.balls import snap, to_ball, working_precision
from ..arithmetic.univariate import Decisions
from ..polynomials import Polynomial
from ..roots.report import Bound, Root, Roots
from ..schemes.cores import CORES
from ..schemes.scheme import Scheme
from .families import Branch, settle_branches
from .inner import Blocks

ENGINE = "algebra"
#: Bits that the inner stage loses for each unit of s. With less, a second attempt is often needed.
BITS_PER_POWER = 16


class DirectForm(ABC):
    """One polynomial's solutions in such a form, in balls at the working precision.

    They are found for the monic core, whose zero and binary coefficients are exact balls, and
    then multiplied by the powers of λ that `cores` gives.
    """

    #: Its name in `cores`.
    kind: ClassVar[str]
    #: In words, the polynomial whose degree is `bound`.
    eliminant: ClassVar[str]
    #: How many isolated roots there can be, with multiplicity.
    bound: int
    #: False if the roots include a curve.
    isolated: bool
    #: λ, the leading coefficient of Y0.
    factor: acb

    def __init__(self, polynomial: Polynomial, s: int) -> None:
        p = polynomial.coefficients
        self.s = s
        self.q = polynomial.degree - CORES[self.kind].reach * s
        self.monic = [c / p[-1] for c in p[self.q :]]
        self.decisions = Decisions()
        self._tail = [to_ball(c) for c in p[: self.q]]

    @abstractmethod
    def roots(self) -> Sequence[tuple[tuple[acb, ...], int]]:
        """Return the distinct isolated roots of the reduced system, each with its multiplicity."""

    @abstractmethod
    def branches(self, real_only: bool, families: bool) -> Iterator[Branch]:
        """Yield every isolated solution, and if asked, the families."""

    def coefficients(self, variant: int | None, monic: Blocks) -> list[acb]:
        """Return the whole scheme's coefficients, from the blocks of the monic core."""
        core = CORES[self.kind]
        packed = core.pack(self.s, variant, monic)
        return [*self._tail, *core.rescale(self.s, variant, packed, self.factor)]

    def report(self, dimension: int) -> Roots:
        """Report the roots, once `branches` has run and met families of up to that dimension."""
        roots = [self._reported(point, multiplicity) for point, multiplicity in self.roots()]
        roots.sort(key=lambda root: (not root.real, [(z.real, z.imag) for z in root.u]))
        bound = Bound(self.bound, "degree", f"the degree of {self.eliminant}")
        if not self.decisions.proved:
            doubt = "; not proved, as numbers that cannot be told apart were taken to be equal"
            bound = Bound(bound.count, "numerical", bound.method + doubt)
        multiplicities = tuple(sorted(Counter(root.multiplicity for root in roots).items()))
        if not self.isolated:
            dimension = max(dimension, 1)
        return Roots(tuple(roots), bound, ENGINE, (), dimension, multiplicities)

    def _reported(self, point: Sequence[acb], multiplicity: int) -> Root:
        """Return a root as users see it, in double precision."""
        is_real = not any(c.imag for c in self.monic) and all(x.imag.is_zero() for x in point)
        with working_precision(53):
            values = tuple(mpmath.mpc(x.real.mid(), x.imag.mid()) for x in map(snap, point))
        return Root(values, is_real, multiplicity)

    @classmethod
    def cores(cls, core: Polynomial, digits: int) -> list[Scheme]:
        """Return the candidates of `plan`: real if the polynomial is, with no family searched."""
        s = core.degree // CORES[cls.kind].reach

        def branches(_: int) -> Iterator[Branch]:
            return cls(core, s).branches(core.is_real, families=False)

        return settle_branches(core, branches, digits, BITS_PER_POWER * s).schemes
