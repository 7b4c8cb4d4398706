"""From a root to the scheme that matches a series up to an order, and is free above it."""

from dataclasses import dataclass

from flint import acb

from ..algebra.chains.orders import OrderReduction, OrderSystem
from ..arithmetic.balls import to_ball
from .chain import ChainSchemes
from .redundant import Inputs


@dataclass(frozen=True)
class OrderSchemes(ChainSchemes):
    """What makes the schemes of one series in one chain. `polynomial` ends at the order."""

    system: OrderSystem

    @property
    def reduction(self) -> OrderReduction:
        """The equations and coordinates of the case."""
        return self.system.reduction_in(self.case)

    def _branches(self, given: Inputs, real: bool) -> list[Inputs]:
        """Return the inputs with each choice of the weights that the spaces leave to an equation.

        Real choices come before others. A weight of zero makes the formulas for the rest divide by
        zero, so it is the last resort.
        """
        choices = [given]
        branchings = self.reduction.branchings
        for branching in branchings:
            choices = [
                {**choice, branching.weight.name: w}
                for choice in choices
                for w in branching.solutions(self.reduction.tape, choice)
            ]
        if real:
            choices = [x for x in choices if all(w.imag.is_zero() for w in x.values())] or choices
        regular = [x for x in choices if not any(x[b.weight.name].is_zero() for b in branchings)]
        return regular or choices

    def _leading(self, given: Inputs) -> acb:
        """Return the factor that turns the monic result into the series."""
        unit = next(p for p in reversed(self.polynomial.coefficients) if p)
        return (
            to_ball(unit * self.system.rho**self.system.order) / given[self.reduction.factor.name]
        )

    def _monic(self, given: Inputs) -> list[acb]:
        """Return the monic result's ascending coefficients, with the constant term."""
        terms = self.reduction.tape.run(self.reduction.result, given, to_ball)
        return [to_ball(self.polynomial.coefficients[0]) / self._leading(given), *terms]
