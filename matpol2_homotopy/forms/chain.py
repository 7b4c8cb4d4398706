"""From the coordinates of a chain's nested spaces to a scheme.

The coordinates fix the spaces. Some weights change no space, and any values of them give a scheme.
They are chosen for the least growth, and real if the coordinates are. A real root then gives a real
scheme, unless one of its v is negative: the two factors of that product are conjugate in every
scheme.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache

from flint import acb

from ..algebra.chains.charts import MAIN_CASE, Case
from ..algebra.chains.coordinates import Role
from ..algebra.chains.reduction import Reduction
from ..algebra.chains.system import ChainSystem
from ..algebra.chains.weights import Weights, weights_of
from ..algebra.tape import ZERO
from ..arithmetic.balls import snap, to_ball
from ..polynomials import Polynomial
from ..programs.program import ARGUMENT, IDENTITY
from ..roots.certificates.enclosure import LEAST_BITS, Enclosure
from ..roots.refine import refine
from ..schemes.carried import Builder, Fixed
from ..schemes.scheme import Scheme
from ..schemes.settle import Draft, TooCoarse, settle
from .families import Listing
from .redundant import Inputs, WeightFormulas, arbitrary_value, pseudo_inverse


@dataclass(frozen=True)
class ChainSchemes:
    """What makes the schemes of one polynomial in one case of a chain."""

    polynomial: Polynomial
    system: ChainSystem
    digits: int
    real_only: bool
    case: Case = MAIN_CASE
    #: The norm up to which the growth counts; None for any.
    radius: float | None = None

    @property
    def reduction(self) -> Reduction:
        """The equations and coordinates of the case."""
        return self.system.reduction_in(self.case)

    def of_root(self, root: Enclosure) -> Listing:
        """Return the scheme of a root of the system, or none if that is complex and unwanted."""

        def refined(bits: int) -> Sequence[acb]:
            finer = refine(self.system, root, bits)
            if not finer:
                raise TooCoarse
            return finer.box

        scheme = self.at(refined, root.real, max(0, root.bits - LEAST_BITS))
        return Listing([scheme] if scheme else [], [])

    def at(
        self, unknowns: Callable[[int], Sequence[acb]], real: bool, bits: int = 0
    ) -> Scheme | None:
        """Return the scheme of one solution, checked by expansion; None if complex and unwanted.

        `unknowns` gives the solution to so many bits, and `real` says whether it is real. This
        raises `SolverError` if no weights are found.
        """

        def drafts(bits: int) -> Iterator[Draft]:
            for given in self._branches(self._given(unknowns(bits)), real):
                is_real = real and all(value.imag.is_zero() for value in given.values())
                if is_real or not self.real_only:
                    yield from self._drafts(given, is_real)

        schemes = settle(self.polynomial, drafts, self.digits, bits + 4 * self.system.spread)
        if len(schemes) > 1:
            return min(schemes, key=lambda scheme: replace(scheme, radius=self.radius).growth)
        return schemes[0] if schemes else None

    def _given(self, unknowns: Sequence[acb]) -> Inputs:
        """Return what the weights follow from: each coordinate, with √v in place of v, and π."""
        reduction = self.reduction
        pi = [to_ball(p) for p in self.system.pi]
        values = reduction.run(list(reduction.values.values()), [*unknowns, *pi], to_ball)
        given = {}
        for coordinate, value in zip(reduction.values, map(snap, values), strict=True):
            given[coordinate.name] = value.sqrt() if coordinate.role is Role.SQUARE else value
        return given | dict(zip(reduction.parameters, pi, strict=True))

    def _branches(self, given: Inputs, real: bool) -> list[Inputs]:
        """Return the inputs of each scheme of this solution, of which there is only one."""
        return [given]

    def _leading(self, given: Inputs) -> acb:
        """Return the leading coefficient of the result, in the scaled x."""
        return to_ball(self.polynomial.coefficients[-1] * self.system.rho**self.polynomial.degree)

    def _monic(self, given: Inputs) -> list[acb]:
        """Return the monic result's ascending coefficients in the scaled x, with no constant."""
        reduction = self.reduction
        slots = [reduction.target.get(degree, ZERO) for degree in range(reduction.top + 1)]
        return reduction.tape.run(slots, given, to_ball)

    def _drafts(self, given: Inputs, real: bool) -> Iterator[Draft]:
        """Yield the scheme of about the least growth, and any rivals that have exact zeros."""
        reduction = self.reduction
        formulas = _usual_formulas(reduction, tuple(given))
        if formulas.divides_by_zero(given):
            formulas = _special_formulas(reduction, given)

        radius = self.radius and float(Fraction(self.radius) / self.system.rho)
        free = formulas.least_growth(given, self._monic(given)[::-1], real, radius)
        weights = formulas.at(free, given)
        if weights is None:
            raise TooCoarse  # a divisor may yet prove not to be zero
        yield self._draft(formulas.weights, weights, given)
        if free and not any(self.polynomial.coefficients[:3]):
            for sparse in formulas.with_exact_zeros(free, given):
                yield self._draft(formulas.weights, sparse, given)
        elif free and self.case != MAIN_CASE:
            # A degenerate scheme is often plain, with equal factors, which the search cannot reach.
            plain = formulas.at([0] * len(free), given)
            if plain:
                yield self._draft(formulas.weights, plain, given)

    def _draft(self, layout: Weights, weights: Sequence[acb], given: Inputs) -> Draft:
        """Write the steps. The products stay scaled, and so near 1 in size, but for the last."""
        remaining = iter(weights)
        *factors, result = ({degree: next(remaining) for degree in row} for row in layout.sums)
        *inner, (last_left, last_right) = zip(factors[::2], factors[1::2], strict=True)
        builder = Builder()
        products = {1: ARGUMENT}
        if self.system.rho != 1:
            products[1] = builder.sum([(Fixed(1 / self.system.rho), ARGUMENT)], "B")

        def terms(row: dict[int, acb], factor: acb | int = 1) -> list[tuple[acb, str]]:
            return [(factor * weight, products[d]) for d, weight in row.items() if d in products]

        for left, right in inner:
            products[max(left) + max(right)] = builder.product(terms(left), terms(right))

        # The last step is the result itself, so its second factor takes up the leading term.
        leading = self._leading(given)
        addend = [*terms(result, leading), (to_ball(self.polynomial.coefficients[0]), IDENTITY)]
        builder.product(terms(last_left), terms(last_right, leading), addend)
        degrees = " ".join(map(str, [*products, self.reduction.top]))
        return Draft(*builder.finish(f"nested, degrees {degrees}"), self._free_terms(given))

    def _free_terms(self, given: Inputs) -> list[acb]:
        """Return the result's coefficients above the degree of the polynomial that it matches."""
        leading = self._leading(given)
        return [
            leading * term / to_ball(self.system.rho**degree)
            for degree, term in enumerate(self._monic(given))
            if degree > self.polynomial.degree
        ]


@cache
def _usual_formulas(reduction: Reduction, given: tuple[str, ...]) -> WeightFormulas:
    """Return the formulas that serve for almost all values of the given inputs."""
    return WeightFormulas(reduction.tape, reduction.weights, given)


def _special_formulas(reduction: Reduction, given: Inputs) -> WeightFormulas:
    """Return formulas that divide by nothing which vanishes at these coordinates."""
    tape = reduction.tape

    def vanishes(slot: int) -> bool:
        inputs = {name: arbitrary_value(name) for name in tape.needs[slot]} | dict(given)
        return tape.run([slot], inputs, to_ball, pseudo_inverse)[0].contains(0)

    weights = weights_of(tape, reduction.charts, reduction.target, vanishes)
    return WeightFormulas(tape, weights, tuple(given))
