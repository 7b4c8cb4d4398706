"""What the forms share that need no path tracking, as they reduce to one polynomial equation."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

import mpmath
from flint import acb

from ..arithmetic.balls import snap, to_ball, working_precision
from ..arithmetic.univariate import Decisions
from ..polynomials import Polynomial
from ..roots.report import Bound, Root, Roots
from ..schemes.cores import CORES
from ..schemes.scheme import Scheme
from .families import Branch, settle_branches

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
        self.s, self.q = s, polynomial.degree - CORES[self.kind].reach * s
        self.monic = [c / p[-1] for c in p[self.q :]]
        self.decisions = Decisions()
        self._tail = [to_ball(c) for c in p[: self.q]]

    @abstractmethod
    def roots(self) -> Sequence[tuple[tuple[acb, ...], int]]:
        """The distinct isolated roots of the form's reduced system, each with its multiplicity."""

    @abstractmethod
    def branches(self, real_only: bool, families: bool) -> Iterator[Branch]:
        """Every isolated solution, and if asked, the families."""

    def coefficients(self, variant: int | None, monic: dict[str, Any]) -> list[acb]:
        """Of the whole scheme, from the blocks of the monic core."""
        core = CORES[self.kind]
        packed = core.pack(self.s, variant, monic)
        return [*self._tail, *core.rescale(self.s, variant, packed, self.factor)]

    def report(self, dimension: int) -> Roots:
        """The roots, once `branches` has run and met families of up to that dimension."""
        roots, real = self.roots(), not any(c.imag for c in self.monic)
        with working_precision(53):
            values = [
                Root(
                    tuple(mpmath.mpc(x.real.mid(), x.imag.mid()) for x in map(snap, point)),
                    real and all(x.imag.is_zero() for x in point),
                    multiplicity,
                )
                for point, multiplicity in roots
            ]
        values.sort(key=lambda root: (not root.real, [(z.real, z.imag) for z in root.u]))
        bound = Bound(self.bound, "degree", f"the degree of {self.eliminant}")
        if not self.decisions.proved:
            doubt = "; not proved, as numbers that cannot be told apart were taken to be equal"
            bound = Bound(bound.count, "numerical", bound.method + doubt)
        multiplicities = tuple(sorted(Counter(root.multiplicity for root in values).items()))
        dimension = max(dimension, int(not self.isolated))
        return Roots(tuple(values), bound, ENGINE, (), dimension, multiplicities)

    @classmethod
    def cores(cls, core: Polynomial, digits: int) -> list[Scheme]:
        """The candidates of `plan`: no family is searched, and a real polynomial's are real."""
        s = core.degree // CORES[cls.kind].reach

        def branches(_: int) -> Iterator[Branch]:
            return cls(core, s).branches(core.is_real, families=False)

        return settle_branches(core, branches, digits, BITS_PER_POWER * s).schemes
