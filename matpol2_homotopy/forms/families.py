"""Families of solutions, and the member of about the least growth that stands for each."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from flint import acb

from ..arithmetic.ieee import Precision
from ..polynomials import Polynomial
from ..schemes.form import Form
from ..schemes.measures.growth import growth_sampler
from ..schemes.scheme import Scheme
from ..schemes.settle import Draft, distinct, settle_each

# A free value is tried at its marks, and at these multiples of where it stands: long strides for
# when no mark gives its size, and short ones that bring the growth within a few percent.
_FACTORS = (-1, *(f**sign for f in (2.0**16, 16.0, 2.0, 1.25, 1.05) for sign in (1, -1)))
_TURNS = (1j, -1j, 1 + 0.25j, 1 - 0.25j)  # and these, in a complex family
_STARTS = 3  # every value at its first mark, at its second, and at its third
_SWEEPS = 30  # a bound; a handful is usual
_GAIN = 1e-3  # in log G, for a move to count; so ties, which noise would break, stay put
# The mean of log G joins its maximum with this weight. Lowering one of two peaks then counts.
_SPREAD = 0.1


class Family(NamedTuple):
    """Infinitely many schemes, which differ in some coefficients that are free.

    Attributes
    ----------
    member : Scheme
        The listed scheme that stands for it, which has about its least growth. In a chain it is
        the best of a few members.
    dimension : int
        How many coefficients are free; in a chain, how many coordinates of the nested spaces.

    Examples
    --------
    >>> from matpol2_homotopy import solve
    >>> families = solve("cos", degree=8, form="4s").families
    >>> sorted((family.member.variant, family.dimension) for family in families)
    [(1, 1), (2, 1)]
    """

    member: Scheme
    dimension: int


class Branch(NamedTuple):
    """One solution in balls, or a family of them."""

    form: Form
    #: The function that takes the free values, and returns the coefficients.
    member: Callable[..., Sequence[acb]]
    #: For each free value, some that are worth trying. An isolated solution has none.
    marks: Sequence[Sequence[acb]] = ()


class Listing(NamedTuple):
    """Distinct schemes, and the families that some of them stand for."""

    schemes: list[Scheme]
    families: list[Family]

    def judged(self, precision: Precision) -> "Listing":
        """Return the same listing for that format, with every scheme measured."""
        schemes = [scheme.judged(precision) for scheme in self.schemes]
        families = [
            Family(schemes[self.schemes.index(member)], dimension)
            for member, dimension in self.families
        ]
        return Listing(schemes, families)


def settle_branches(
    polynomial: Polynomial, branches: Callable[[int], Iterable[Branch]], digits: int, bits: int = 0
) -> Listing:
    """Make one checked scheme of each branch. `branches` yields them at a working precision."""
    dimensions: list[int] = []  # of the branches at the last precision that was tried

    def drafts(bits: int) -> Iterator[Draft]:
        dimensions.clear()
        for branch in branches(bits):
            dimensions.append(len(branch.marks))
            free = _MemberSearch(polynomial, branch).least_growth() if branch.marks else ()
            yield Draft(branch.form, branch.member(*free))

    schemes = settle_each(polynomial, drafts, digits, bits)
    families = [
        Family(scheme, dimension)
        for scheme, dimension in zip(schemes, dimensions, strict=True)
        if dimension
    ]
    return Listing(distinct(schemes), families)


class _TriedMember(NamedTuple):
    """The free values of one member of a family, and its cost."""

    values: list[acb]
    cost: float


class _MemberSearch:
    """The search for a family's member of least growth, along one free value at a time.

    Growth comes from terms that cancel, so it is least near where coefficients vanish. Only the
    marks, being balls, make them vanish exactly, which a general minimiser could not.
    """

    def __init__(self, polynomial: Polynomial, branch: Branch) -> None:
        self._branch = branch
        self._sample = growth_sampler(branch.form.program, polynomial.coefficients)
        is_real = all(c.imag == 0 for c in branch.member(*self._start(0)))
        self._factors = _FACTORS if is_real else _FACTORS + _TURNS

    def least_growth(self) -> list[acb]:
        """Return the best free values that a descent reaches from any start."""
        # A single free value tries all its marks in the first sweep, whichever it starts from.
        starts = _STARTS if len(self._branch.marks) > 1 else 1
        ends = [self._descend(self._start(k)) for k in range(starts)]
        return min(ends, key=lambda end: round(end.cost / _GAIN)).values

    def _start(self, k: int) -> list[acb]:
        """Return each free value at its k-th mark."""
        return [marks[k % len(marks)] for marks in self._branch.marks]

    def _descend(self, values: list[acb]) -> _TriedMember:
        """Sweep through the free values, keeping each move that gains, until none does."""
        best = self._tried(values)
        for sweep in range(_SWEEPS):
            before = best
            for j in range(len(values)):
                for value in self._moves(best.values, j, sweep):
                    trial = self._tried([*best.values[:j], value, *best.values[j + 1 :]])
                    if trial.cost < best.cost - _GAIN:
                        best = trial
            if best is before:
                break
        return best

    def _moves(self, values: Sequence[acb], j: int, sweep: int) -> list[acb]:
        """Return what to try as the j-th free value: its marks, and multiples of itself."""
        moves: list[acb] = []
        # With one free value, the marks have nothing new to say after the first sweep.
        if sweep == 0 or len(values) > 1:
            moves += self._branch.marks[j]
        if not values[j].contains(0):
            moves += [values[j] * factor for factor in self._factors]
        return moves

    def _tried(self, values: list[acb]) -> _TriedMember:
        logs = self._sample(self._branch.member(*values))
        return _TriedMember(values, logs.max() + _SPREAD * logs.mean())
