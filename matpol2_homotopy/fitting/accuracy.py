"""What a fit is asked for: a degree or a tolerance."""

import math
from dataclasses import dataclass

from ..arithmetic.ieee import FORMATS, Precision
from ..base.errors import InputError
from ..base.limits import MAX_DEGREE, positive_number, whole_number

#: The part of an error that is left to the bound on terms that were never computed.
SHARE = 0.01
#: The factor on a distance that was sampled, for what lies between the samples.
MARGIN = 1.05
#: Extra bits for an expression that cancels, such as (exp(x) − 1)/x near 0.
GUARD_BITS = 128
#: The number of points in the error curve that is kept for a plot.
CURVE_POINTS = 512

_LEAST_TOLERANCE = 1e-150  # its square must be a float


@dataclass(frozen=True)
class Accuracy:
    """How accurate a fit must be. At most one of `degree` and `requested` is given."""

    degree: int | None
    #: The tolerance that the user gave, if any.
    requested: float | None
    precision: Precision
    digits: int

    def __post_init__(self) -> None:
        if self.degree is not None:
            whole_number("the degree", self.degree, 0, MAX_DEGREE)
        if self.requested is None:
            return
        if self.degree is not None:
            raise InputError("give a degree or a tolerance, not both")
        if positive_number("the tolerance", self.requested) >= 1:
            raise InputError(
                "the tolerance is relative to the largest value, so it must be below 1"
            )
        if self.requested < _LEAST_TOLERANCE:
            raise InputError(
                f"the tolerance must be at least {_LEAST_TOLERANCE:g}, not {self.requested:g}"
            )
        needed = math.ceil(3 - math.log10(self.requested))
        if self.digits < needed:
            raise InputError(f"a tolerance of {self.requested:g} needs --digits {needed} or more")

    @property
    def tolerance(self) -> float:
        """The error to meet: by default the unit roundoff, so that rounding is the larger error."""
        if self.requested is None:
            return FORMATS[self.precision].unit_roundoff
        return self.requested


def shortfall(tolerance: float, error: float) -> str:
    """Return the refusal of a tolerance, given the error that the highest degree leaves."""
    return (
        f"a tolerance of {tolerance:.2g} is out of reach: degree {MAX_DEGREE}, the limit, "
        f"leaves an error of about {error:.2g}"
    )
