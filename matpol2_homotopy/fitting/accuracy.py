"""What a fit is asked for: a degree or a tolerance."""

import math
from dataclasses import dataclass, replace
from typing import Self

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
    #: The tolerance is multiplied by this, where the user measures the error in a stricter way.
    factor: float = 1.0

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
        needed = digits_for(self.requested)
        if self.digits < needed:
            raise InputError(f"a tolerance of {self.requested:g} needs --digits {needed} or more")

    @property
    def tolerance(self) -> float:
        """The error to meet: by default the unit roundoff, so that rounding is the larger error."""
        if self.requested is None:
            return self.factor * FORMATS[self.precision].unit_roundoff
        return self.factor * self.requested

    def to_within(self, tolerance: float) -> Self:
        """Return the same with another tolerance, and with the digits that this needs."""
        tolerance = max(tolerance, _LEAST_TOLERANCE)
        digits = max(self.digits, digits_for(tolerance))
        return replace(self, degree=None, requested=tolerance, digits=digits)


def digits_for(tolerance: float) -> int:
    """Return the digits whose rounding is a small part of that tolerance."""
    return math.ceil(3 - math.log10(tolerance))


class OutOfReach(InputError):
    """The highest degree does not meet the tolerance. It leaves `error`."""

    def __init__(self, tolerance: float, error: float, cause: str = "") -> None:
        super().__init__(tolerance, error, cause)
        self.error = error

    def scaled(self, factor: float) -> "OutOfReach":
        """Return the same refusal in a measure of the error that is so many times larger."""
        tolerance, error, cause = self.args
        return OutOfReach(factor * tolerance, factor * error, cause)

    def __str__(self) -> str:
        tolerance, error, cause = self.args
        text = (
            f"a tolerance of {tolerance:.2g} is out of reach: degree {MAX_DEGREE}, the limit, "
            f"leaves an error of about {error:.2g}"
        )
        return f"{text} ({cause})" if cause else text


def has_zero(where: str) -> str:
    """Return the refusal of a relative error for a function that vanishes there."""
    return (
        f"it has a zero, or comes too near one, {where}, so no relative error can be met; "
        "leave that out of the range, or do without --relative"
    )
