"""From a recipe and the solutions of its leaves to a scheme that has passed its check."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from fractions import Fraction
from functools import cached_property

from flint import acb

from ..arithmetic.balls import bits_for, midpoint, to_ball, working_precision
from ..arithmetic.ieee import FORMATS
from ..base.errors import SolverError
from ..polynomials.bases import BasisSeries, Interval
from ..programs.program import ARGUMENT
from ..schemes.carried import Fixed
from ..schemes.chebyshev import unit_argument
from ..schemes.scheme import Scheme
from ..schemes.settle import Draft, settle
from ..schemes.strides import choose_scale
from .nested import describe
from .recipes import Leaf, Recipe, Solutions
from .series import ExactSeries
from .writer import Weight, Writer


class Expansion(Enum):
    """The terms in which a polynomial is written. X = αA + βI maps its interval onto [−1, 1]."""

    #: The T_k(X) if the polynomial has an interval, and else the powers of A.
    NATURAL = auto()
    POWERS_OF_X = auto()
    POWERS_OF_A = auto()


@dataclass(frozen=True)
class Assembly:
    """Makes other schemes for the polynomial of `model`, with its digits, precision and range."""

    model: Scheme
    expansion: Expansion = Expansion.NATURAL

    @property
    def _mapped_interval(self) -> Interval | None:
        """The interval that defines X; None if the series is in powers of A."""
        return None if self.expansion is Expansion.POWERS_OF_A else self.model.interval

    @cached_property
    def scale(self) -> int:
        """The j for which the series is in A/2^j, so that its coefficients fit the precision."""
        if self._mapped_interval:
            return 0
        return choose_scale(self.model.polynomial, FORMATS[self.model.precision])

    @cached_property
    def series(self) -> ExactSeries:
        """The polynomial as the recipes see it."""
        polynomial = self.model.polynomial
        if not self._mapped_interval:
            factor = Fraction(2) ** self.scale
            return ExactSeries(tuple(p * factor**k for k, p in enumerate(polynomial.coefficients)))
        in_chebyshev = polynomial.chebyshev(self._mapped_interval)
        if self.expansion is Expansion.POWERS_OF_X:
            return ExactSeries(BasisSeries("Chebyshev", in_chebyshev).powers)
        return ExactSeries(in_chebyshev, chebyshev=True)

    def scheme(self, recipe: Recipe, solutions: Solutions) -> Scheme:
        """Return the checked scheme of a recipe, or raise a `SolverError` that says why not."""
        model = self.model
        if model.interval:
            with working_precision(2 * bits_for(model.digits)):
                draft = self._draft(recipe, solutions)
            scheme = Scheme(
                model.polynomial,
                draft.form,
                tuple(map(midpoint, draft.coefficients)),
                model.digits,
                model.precision,
                interval=model.interval,
            )
            return scheme.checked()
        (scheme,) = settle(
            model.polynomial, lambda _: [self._draft(recipe, solutions)], model.digits
        )
        if not scheme.expands_correctly():
            raise SolverError("it fails its check by expansion")
        return replace(scheme, precision=model.precision, radius=model.radius)

    def _draft(self, recipe: Recipe, solutions: Solutions) -> Draft:
        """Write the recipe's program, with its weights as balls at the working precision."""
        writer = Writer(self.series.chebyshev)
        if self._mapped_interval:
            x = unit_argument(writer.builder, BasisSeries.chebyshev((), self._mapped_interval))
        elif self.scale:
            x = writer.builder.sum([(Fixed(Fraction(2) ** -self.scale), ARGUMENT)], "B")
        else:
            x = ARGUMENT
        writer.node(recipe.write(writer, x, solutions))
        form, weights = writer.builder.finish(label(recipe, solutions))
        return Draft(form, [_ball(weight) for weight in weights])


def label(recipe: Recipe, solutions: Solutions) -> str:
    """Name a scheme by its outermost split and its largest nested leaf."""
    if not solutions:
        return recipe.label
    largest = max(solutions, key=lambda series: series.degree)
    nested = describe(solutions[largest])
    return nested if isinstance(recipe, Leaf) else f"{recipe.label}, {nested}"


def _ball(weight: Weight) -> acb:
    if isinstance(weight, acb):
        return weight
    return to_ball(Fraction(weight) if isinstance(weight, int) else weight)
