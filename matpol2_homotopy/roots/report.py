"""What a search says about the roots, and the one place that decides on `complete`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import NamedTuple

import mpmath


class Root(NamedTuple):
    """A root of the scaled system, to 53 bits. Only a simple root is certified.

    Attributes
    ----------
    u : tuple of mpmath.mpc
        The values of the unknowns u0, u1, … of `Result.system`.
    real : bool
        Whether it is a real root of a real system.
    multiplicity : int
        How many paths end at it.

    Examples
    --------
    >>> from matpol2_homotopy import solve
    >>> root = solve("exp", degree=12, solver="builtin").roots[0]
    >>> len(root.u), root.real, root.multiplicity
    (2, True, 1)
    """

    u: tuple[mpmath.mpc, ...]
    real: bool
    multiplicity: int = 1


@dataclass(frozen=True)
class Bound:
    """How many isolated roots there can be, and how that is known.

    Attributes
    ----------
    count : int
        The number of roots, with multiplicity.
    kind : str
        "generic", "groebner" or "degree" for a proof, and "numerical", "monodromy" or "estimate"
        for evidence. docs/roots.md explains each.
    method : str
        What it rests on, in words.

    Examples
    --------
    >>> from matpol2_homotopy import solve
    >>> bound = solve("exp", degree=12, solver="builtin").roots.bound
    >>> bound.count, bound.kind, bound.proved
    (12, 'generic', True)
    """

    count: int
    kind: str
    method: str

    @property
    def proved(self) -> bool:
        """Whether meeting it shows that no root is missing."""
        return self.kind in ("generic", "groebner", "degree")


@dataclass(frozen=True, repr=False)
class Roots:
    """The distinct roots found, real ones first, and whether they are all.

    It is a sequence of `Root`, which `solve` returns as `Result.roots`. `complete` is the verdict.

    Attributes
    ----------
    values : tuple of Root
        The roots themselves.
    bound : Bound
        How many there can be.
    engine : str
        The solver that ran first, such as "builtin" or "phcpack (phc)".
    supplied : tuple of pairs
        `by_solver`, as pairs.
    dimension : int or None
        The dimension of the solution set, if a Gröbner basis was computed.
    multiplicities : tuple of pairs
        From that basis: pairs of a multiplicity and the number of roots that have it.
    stopped : str or None
        Why the work ended early, if it did.
    warnings : tuple of str
        A `Caution` for each thing that went wrong on the way, such as of kind "phcpack" or "count".
    phcpack_seconds : float
        The time spent on PHCpack, which `solver="builtin"` would save. Files do not keep it.
    open_cases : tuple of str
        The degenerate cases, outside the system, that could not be settled and may hold schemes.
        Each is a phrase that follows "the case where".
    solved_cases : tuple of str
        A sentence on each degenerate case that gives schemes. Those belong to none of the `values`.

    Examples
    --------
    >>> from matpol2_homotopy import solve
    >>> roots = solve("exp", degree=12, solver="builtin").roots
    >>> roots
    <Roots: 12 of 12, 2 real, 12 certified, complete>
    >>> roots.bound.kind
    'generic'
    """

    values: tuple[Root, ...]
    bound: Bound
    engine: str
    supplied: tuple[tuple[str, int], ...]
    dimension: int | None = None
    multiplicities: tuple[tuple[int, int], ...] = ()
    stopped: str | None = None
    warnings: tuple[str, ...] = ()
    phcpack_seconds: float = field(default=0.0, compare=False)
    open_cases: tuple[str, ...] = ()
    solved_cases: tuple[str, ...] = ()

    @property
    def expected(self) -> int:
        """The bound on the number of roots."""
        return self.bound.count

    @property
    def found(self) -> int:
        """The number of distinct roots, simple or multiple."""
        return len(self.values)

    @property
    def real(self) -> int:
        """How many of them are real; 0 for a complex polynomial."""
        return sum(root.real for root in self.values)

    @property
    def certified(self) -> int:
        """How many are proved to be simple roots."""
        return sum(root.multiplicity == 1 for root in self.values)

    @property
    def multiple(self) -> int:
        """How many are multiple, and so only located numerically."""
        return self.found - self.certified

    @property
    def by_solver(self) -> Mapping[str, int]:
        """How many each solver supplied."""
        return MappingProxyType(dict(self.supplied))

    @property
    def isolated(self) -> bool:
        """Whether the roots are isolated. It is false if they are known to include a curve."""
        return self.dimension is None or self.dimension <= 0

    @property
    def complete(self) -> bool:
        """Whether as many roots are certified as a proved bound allows, and no case is open."""
        if self.stopped or self.open_cases:
            return False
        met = self.certified == self.found == self.expected
        return met and self.bound.proved and self.isolated

    def __len__(self) -> int:
        return self.found

    def __iter__(self) -> Iterator[Root]:
        return iter(self.values)

    def __getitem__(self, index: int) -> Root:
        return self.values[index]

    def __repr__(self) -> str:
        return (
            f"<Roots: {self.found} of {self.expected}, {self.real} real, "
            f"{self.certified} certified, {'complete' if self.complete else 'incomplete'}>"
        )
