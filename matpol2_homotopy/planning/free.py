"""The search for schemes with free weights: `deep` proposes them, and here they are proved."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..arithmetic.ieee import FORMATS
from ..base.errors import InputError
from ..base.limits import MAX_GROWTH
from ..base.work import CTRL_C, DeadlinePassed, Work
from ..polynomials.piecewise import DiscFit, Reference
from ..schemes.free import free_form, free_scheme
from ..schemes.scheme import Scheme, Trial
from .options import Options

if TYPE_CHECKING:
    from ..deep.free import Approximant

LABEL = "free weights"


def total_error(scheme: Scheme) -> float:
    """Return the error of a scheme that was measured against a reference, rounding included."""
    assert scheme.total_error is not None
    return scheme.total_error if scheme.total_error >= 0 else math.inf  # NaN is no error to accept


@dataclass
class FreeSearch:
    """The best scheme with free weights for one function, and a record of the search."""

    reference: Reference
    options: Options
    work: Work
    #: The function's notes from the reader.
    function_notes: tuple[str, ...] = ()
    best: Scheme | None = None
    #: The sampled error of the best scheme that was seen for each number of products.
    errors: dict[int, float] = field(default_factory=dict)

    def measured(self, scheme: Scheme, tolerance: float | None) -> Scheme:
        """Return an ordinary scheme measured as a free one is: on the same range, and as asked."""
        if scheme.is_free:
            return scheme
        return free_scheme(
            scheme.form,
            scheme.coefficients,
            self.reference,
            precision=scheme.precision,
            digits=scheme.digits,
            tolerance=tolerance,
            notes=scheme.polynomial.notes,
        )

    def fewest_products(self, tolerance: float, most: int, with_rounding: bool) -> None:
        """Search for the cheapest scheme that meets the tolerance, in at most so many products.

        Without `with_rounding`, the tolerance is too near the roundoff for any scheme to hold it.
        It is then enough that the polynomial meets it, and that the growth is within its limit.
        """

        def meets(scheme: Scheme) -> bool:
            if total_error(scheme) <= tolerance:
                return True
            assert scheme.approximation
            is_safe = scheme.growth <= self.options.max_growth
            return not with_rounding and scheme.approximation.error <= tolerance and is_safe

        self._search(tolerance, most, meets)

    def least_error(self, products: int) -> None:
        """Search for the scheme of least error, rounding included, in at most so many products."""
        self._search(None, products, lambda scheme: total_error(scheme) < math.inf)

    def _search(self, tolerance: float | None, most: int, meets: Callable[[Scheme], bool]) -> None:
        from ..deep.free import OnDisc, OnIntervals, Request, search_free  # it loads Numba

        def offer(approximant: "Approximant") -> bool:
            scheme = self._proved(approximant, tolerance)
            if not scheme or not self._is_sound(scheme) or not meets(scheme):
                return False
            self.best = scheme
            return True

        reference = self.reference
        target: OnDisc | OnIntervals
        if isinstance(reference, DiscFit):
            size = reference.least if reference.relative else reference.size
            target = OnDisc(reference.radius, reference.coefficients, size)
        else:
            target = OnIntervals(reference.intervals, reference.values, reference.relative)
        request = Request(tolerance, most, self.options.precision, self.options.max_growth)
        report = search_free(target, request, offer, self.options.seed, self.work)
        self.errors = report.errors
        if report.stopped:
            raise KeyboardInterrupt if report.stopped == CTRL_C else DeadlinePassed

    def _proved(self, found: "Approximant", tolerance: float | None) -> Scheme | None:
        """Return the scheme with its proved error; None if it is too wild to be measured."""
        self.work.announce(f"proving the error of {found.products} products")
        form, coefficients = free_form(
            found.centre, found.scale, found.left, found.right, found.result
        )
        try:
            return free_scheme(
                form,
                coefficients,
                self.reference,
                precision=self.options.precision,
                digits=self.options.digits,
                tolerance=tolerance,
                notes=self.function_notes,
            )
        except InputError:
            return None

    def _is_sound(self, scheme: Scheme) -> bool:
        """Return whether it is in range, and within a limit on growth that the user has lowered.

        The usual limit does not apply, since the error that is judged includes the rounding.
        """
        limit = self.options.max_growth
        return scheme.in_range and (limit >= MAX_GROWTH or scheme.growth <= limit)

    @property
    def trials(self) -> list[Trial]:
        """The least error for each number of products, which is the proved one for `best`."""
        errors = dict(self.errors)
        if self.best and self.best.approximation:
            errors[self.best.products] = self.best.approximation.error
        return [Trial(products, LABEL, None, errors[products]) for products in sorted(errors)]

    @property
    def notes(self) -> list[str]:
        """The search's outcome in words."""
        if not self.trials:
            return []
        errors = ", ".join(f"{trial.error:.1e} in {trial.products}" for trial in self.trials)
        return [f"Least errors with {LABEL}, by the products: {errors}"]

    def shortfall(self) -> str:
        """Return how near the search came, for a refusal."""
        if not self.errors:
            u = FORMATS[self.options.precision].unit_roundoff
            return f"{LABEL} need room for their rounding, well above the unit roundoff, {u:.1e}"
        products = min(self.errors, key=self.errors.__getitem__)
        return (
            f"the least error found with {LABEL} was {self.errors[products]:.1e}, before rounding, "
            f"in {products} products; --products {products} returns such a scheme"
        )
