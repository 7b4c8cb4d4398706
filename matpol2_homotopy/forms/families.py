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
    """Infinitely many schemes that share one root, because some of their coefficients are free.

    Attributes
    ----------
    member : Scheme
        The listed scheme that stands for it, which has about its least growth.
    dimension : int
        How many coefficients are free.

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
    #: From the free values to the coefficients.
    member: Callable[..., Sequence[acb]]
    #: For each free value, some that are worth trying. An isolated solution has none.
    marks: Sequence[Sequence[acb]] = ()


class Listing(NamedTuple):
    """Distinct schemes, and the families that some of them stand for."""

    schemes: list[Scheme]
    families: list[Family]

    def judged(self, precision: Precision) -> "Listing":
        """The same for that format, with every scheme measured."""
        schemes = [scheme.judged(precision) for scheme in self.schemes]
        families = [Family(schemes[self.schemes.index(x)], size) for x, size in self.families]
        return Listing(schemes, families)


def settle_branches(
    polynomial: Polynomial, branches: Callable[[int], Iterable[Branch]], digits: int, bits: int = 0
) -> Listing:
    """As `settle`, with one scheme for each branch."""
    dimensions: list[int] = []

    def drafts(bits: int) -> Iterator[Draft]:
        dimensions.clear()
        for branch in branches(bits):
            dimensions.append(len(branch.marks))
            free = _least_growth(polynomial, branch) if branch.marks else ()
            yield Draft(branch.form, branch.member(*free))

    each = settle_each(polynomial, drafts, digits, bits)
    families = [Family(*pair) for pair in zip(each, dimensions, strict=True) if pair[1]]
    return Listing(distinct(each), families)


def _least_growth(polynomial: Polynomial, branch: Branch) -> list[acb]:
    """The free values, by a search along one at a time.

    Growth comes from terms that cancel, so it is least near where coefficients vanish. Only the
    marks, being balls, make them vanish exactly, which a general minimiser could not.
    """
    sample = growth_sampler(branch.form.program, polynomial.coefficients)
    starts = [[marks[k % len(marks)] for marks in branch.marks] for k in range(_STARTS)]
    real = all(c.imag == 0 for c in branch.member(*starts[0]))
    factors = _FACTORS if real else _FACTORS + _TURNS

    def cost(values: Sequence[acb]) -> float:
        logs = sample(branch.member(*values))
        return logs.max() + _SPREAD * logs.mean()

    def descend(values: list[acb]) -> tuple[float, list[acb]]:
        least = cost(values)
        for sweep in range(_SWEEPS):
            before = least
            for j, marks in enumerate(branch.marks):
                near = [] if values[j].contains(0) else [values[j] * f for f in factors]
                # With one free value, the marks have nothing new to say after the first sweep.
                for value in near if sweep and len(values) == 1 else [*marks, *near]:
                    trial = [*values[:j], value, *values[j + 1 :]]
                    if (new := cost(trial)) < least - _GAIN:
                        least, values = new, trial
            if least == before:
                break
        return least, values

    outcomes = map(descend, starts if len(branch.marks) > 1 else starts[:1])
    return min(outcomes, key=lambda outcome: round(outcome[0] / _GAIN))[1]
