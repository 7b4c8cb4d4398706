"""From a recipe and the solutions of its leaves to a scheme that has passed its check."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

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
from .writer import Writer


@dataclass(frozen=True)
class Assembly:
    """Makes other schemes for the polynomial of `model`, with its digits, precision and range."""

    model: Scheme
    #: On an interval, the recipes are for a series in X = αA + βI, which maps it onto [−1, 1].
    #: They may be for its powers of X instead, or for those of A.
    basis: Literal["own", "powers of X", "powers of A"] = "own"

    @cached_property
    def scale(self) -> int:
        """The series is in x/2^scale."""
        model = self.model
        return 0 if self._mapped else choose_scale(model.polynomial, FORMATS[model.precision])

    @property
    def _mapped(self) -> Interval | None:
        return None if self.basis == "powers of A" else self.model.interval

    @cached_property
    def series(self) -> ExactSeries:
        polynomial, interval = self.model.polynomial, self._mapped
        if interval and self.basis == "powers of X":
            return ExactSeries(BasisSeries("Chebyshev", polynomial.chebyshev(interval)).powers)
        if interval:
            return ExactSeries(polynomial.chebyshev(interval), chebyshev=True)
        factor = Fraction(2) ** self.scale
        return ExactSeries(tuple(p * factor**k for k, p in enumerate(polynomial.coefficients)))

    def scheme(self, recipe: Recipe, solutions: Solutions) -> Scheme:
        """A SolverError says why there is none."""
        model = self.model
        if model.interval:
            with working_precision(2 * bits_for(model.digits)):
                form, balls = self._draft(recipe, solutions)
            return Scheme(
                model.polynomial,
                form,
                tuple(map(midpoint, balls)),
                model.digits,
                model.precision,
                interval=model.interval,
            ).checked()
        (found,) = settle(
            model.polynomial, lambda _: [self._draft(recipe, solutions)], model.digits
        )
        if not found.expands_correctly():
            raise SolverError("it fails its check by expansion")
        return replace(found, precision=model.precision, radius=model.radius)

    def _draft(self, recipe: Recipe, solutions: Solutions) -> Draft:
        writer, x = Writer(self.series.chebyshev), ARGUMENT
        if interval := self._mapped:
            x = unit_argument(writer.builder, BasisSeries.chebyshev((), interval))
        elif self.scale:
            x = writer.builder.sum([(Fixed(Fraction(2) ** -self.scale), x)], "B")
        writer.node(recipe.write(writer, x, solutions))
        form, weights = writer.builder.finish(label(recipe, solutions))
        return Draft(form, [_ball(weight) for weight in weights])


def label(recipe: Recipe, solutions: Solutions) -> str:
    """Of its outermost split and its largest nested leaf."""
    largest = max(solutions, key=lambda series: series.degree, default=None)
    nested = [describe(solutions[largest])] if largest else []
    return ", ".join([recipe.label] * (not isinstance(recipe, Leaf) or not nested) + nested)


def _ball(weight: Any) -> acb:
    return weight if isinstance(weight, acb) else to_ball(Fraction(0) + weight)
