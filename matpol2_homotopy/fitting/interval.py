"""A function's Chebyshev series on an interval, cut at the least degree that meets a tolerance.

The function is interpolated at many more points than the degree. The error is then the dropped
tail of that interpolant, which is measured, plus the interpolant's own error. If f is analytic and
at most M inside the Bernstein ellipse of parameter e^η, that is at most 4M·e^(−Nη)/(1 − e^(−η)) for
N points, since the coefficients are at most 2M·e^(−kη). Otherwise it is estimated: from the upper
half of the coefficients, and from the interpolant's distance to f wherever that may be largest.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from flint import acb, arb

from ..arithmetic.balls import bits_for, midpoint, snap, working_precision
from ..arithmetic.exact import round_to_digits
from ..arithmetic.ieee import FORMATS
from ..base.errors import InputError
from ..base.limits import MAX_DEGREE, MAX_EXPONENT, quoted
from ..polynomials import Polynomial
from ..polynomials.bases import BasisSeries, Interval
from ..polynomials.cosines import extrema, spread, values_at_extrema
from ..polynomials.polynomial import Approximation
from ..reading.polynomials.formula import Formula
from .accuracy import CURVE_POINTS, GUARD_BITS, MARGIN, SHARE, Accuracy
from .values import supremum, telling_points, value_at
from .witnesses import Witnesses

_POINTS = (128, 512, 2048, 4096)  # the last is four times the highest degree
_OVERSAMPLING = 16
# A polynomial exceeds its largest value on the finer grid by at most this (Ehlich and Zeller).
_BETWEEN = 1 / math.cos(math.pi / (2 * _OVERSAMPLING))

Function = Formula | Callable[[float], Any]


def fit_interval(function: Function, interval: Interval, accuracy: Accuracy) -> Polynomial:
    """The fit of an expression or a callable, held as a Chebyshev series, with its error."""
    formula = function if isinstance(function, Formula) else None
    with working_precision(bits_for(accuracy.digits) + GUARD_BITS):
        for count in _POINTS if formula else _POINTS[-1:]:
            series = _Interpolant.of(_sampler(function, interval), count, accuracy.digits)
            if formula and (cut := series.bounded(formula, interval, accuracy)):
                break
        else:
            cut = series.estimated(function, interval, accuracy)
        degree, error, is_bound = cut
        values = [round_to_digits(midpoint(c), accuracy.digits) for c in series.balls[: degree + 1]]
    name = formula.name if formula else getattr(function, "__name__", "function")
    fit = Approximation(error, is_bound, interval, series.curve(degree, interval))
    given = BasisSeries.chebyshev(values, interval)
    return Polynomial(given, str(name), origin=given, approximation=fit)


def _sampler(function: Function, interval: Interval) -> Callable[[arb], acb]:
    """The function of y in [−1, 1]; it refuses a value that is not a finite number."""

    def sample(y: arb) -> acb:
        x = spread(y, *map(arb, interval))
        if not isinstance(function, Formula):
            value = _called(function, float(x))
        elif (value := value_at(function, x)).is_finite() and not function.is_complex:
            if not value.imag.contains(0):
                raise InputError(f"it is not real at x = {float(x):.6g}; narrow the interval")
            value = acb(value.real)
        if not value.is_finite():
            raise InputError(f"it has no finite value at x = {float(x):.6g}; narrow the interval")
        return value

    return sample


def _if_any(function: Function, x: arb) -> acb:
    """Its value, which at an end or at 0 need not exist."""
    if isinstance(function, Formula):
        return value_at(function, x)
    with suppress(InputError):
        return _called(function, float(x))
    return acb("nan")


@np.errstate(all="ignore")
def _called(function: Callable[[float], Any], x: float) -> acb:
    try:
        value = function(np.float64(x))
    except (ArithmeticError, ValueError) as error:
        raise InputError(f"it fails at x = {x:.6g}: {error}") from error
    try:
        return acb(complex(np.asarray(value).item()))
    except (TypeError, ValueError):
        raise InputError(f"it must return one number, not {quoted(value)}") from None


@dataclass(frozen=True)
class _Interpolant:
    balls: list[acb]
    #: Its largest value, and its coefficients over that.
    size: arb
    scaled: np.ndarray
    #: What the balls' radii and the rounding of the coefficients add to every error.
    blur: float
    #: Whether its values are all floats of single precision.
    is_single: bool

    @classmethod
    def of(cls, sample: Callable[[arb], acb], count: int, digits: int) -> "_Interpolant":
        """At the zeros of T_count, which miss the ends and the middle, where 0/0 is common."""
        upper = [(arb(2 * j + 1) / (2 * count)).cos_pi() for j in range(count // 2)]
        values = [sample(y) for y in upper + [-y for y in reversed(upper)]]
        spectrum, turn = acb.dft(values + values[::-1])[:count], acb(-1) / (2 * count)
        balls = [c * (k * turn).exp_pi_i() / count for k, c in enumerate(spectrum)]
        balls[0] /= 2
        size = max(value.abs_upper() for value in values)
        size = arb(1) if size.is_zero() else size
        if abs(size.log_base(10)) > MAX_EXPONENT:
            raise InputError("its values are far beyond the range of floats; scale it")
        scaled = np.array([complex(snap(c).mid() / size) for c in balls])
        blur = float(2 * sum(c.rad() for c in balls) / size) + sum(abs(scaled)) * 10.0 ** (
            1 - digits
        )
        peak = abs(values_at_extrema(scaled)).max() or 1.0
        is_single = all(v.real.bits() <= FORMATS["single"].bits for v in values)
        return cls(
            [snap(c) for c in balls], size * peak, scaled / peak, max(blur, 1e-300), is_single
        )

    def tail(self, degree: int) -> np.ndarray:
        """|interpolant − its cut at that degree| on a fine grid."""
        rest = np.where(np.arange(len(self.scaled)) > degree, self.scaled, 0)
        return abs(values_at_extrema(rest, _OVERSAMPLING * len(rest)))

    def error(self, degree: int) -> float:
        return float(self.tail(degree).max()) * _BETWEEN + self.blur

    def least_degree(self, tolerance: float) -> int | None:
        """The error does not fall at every step, so every degree that could do is tried."""
        sizes, top = abs(self.scaled), min(MAX_DEGREE, len(self.scaled) // 2)
        means = np.sqrt(np.cumsum(sizes[:0:-1] ** 2)[::-1] / 2)  # of each tail: a lower bound
        degree = int(np.sum(means > tolerance))
        while degree <= top:
            if (excess := self.error(degree) - tolerance) <= 0:
                return degree
            # One more term lowers the error by no more than its size.
            degree += 1 + int(np.sum(np.cumsum(sizes[degree + 1 :]) * _BETWEEN < 0.999 * excess))
        return None

    def bounded(
        self, formula: Formula, interval: Interval, accuracy: Accuracy
    ) -> tuple[int, float, bool] | None:
        """The degree and a proven bound on its error, if these points suffice for one."""
        count, degree = len(self.scaled), accuracy.degree
        if degree is None:
            degree = self.least_degree(accuracy.tolerance / (1 + SHARE))
        if degree is None or 2 * degree > count:
            return None
        error = self.error(degree)
        # The narrowest ellipse that does, if f is up to 1000 times larger there.
        eta = math.log(1e3 * count / (SHARE * error)) / count
        steps = math.ceil(math.pi / eta)
        edges = [arb.pi() * j / steps for j in range(steps + 1)]
        boxes = (acb(a.union(b), arb(0, eta)) for a, b in pairwise(edges))
        most = supremum(formula, boxes, lambda angle: spread(angle.cos(), *map(arb, interval)))
        rest = float(4 * most / self.size * arb(-count * eta).exp()) / -math.expm1(-eta)
        return (degree, error + rest, True) if rest <= SHARE * error else None

    def estimated(
        self, function: Function, interval: Interval, accuracy: Accuracy
    ) -> tuple[int, float, bool]:
        """The degree and an estimate of its error. The upper half stands for what is not seen."""
        unseen = self.tail(len(self.scaled) // 2)
        rest, spot = float(unseen.max()), extrema(len(unseen) - 1)[unseen.argmax()]
        is_noise = not isinstance(function, Formula) and self._is_noise(rest, accuracy)
        seen = Witnesses(lambda x: _if_any(function, x) / self.size, self.scaled, interval)
        if isinstance(function, Formula):
            seen.add(telling_points(function, interval))
        if rest > 1e-12:
            seen.zoom(keep=not is_noise)  # near a 0/0, rounded values lose every digit
        if seen.peak[0] > 1.5:
            raise InputError(
                "it has a pole, or a peak too narrow to fit, at x = "
                f"{_tidy(seen.peak[1], interval, 9)}; choose an interval that leaves it out"
            )
        if MARGIN * seen.gaps.max() > rest:
            rest, spot = MARGIN * float(seen.gaps.max()), seen.points[seen.gaps.argmax()]
        largest = min(1.0, float(abs(seen.values).max())) or 1.0  # an interpolant can overshoot
        tolerance, degree = accuracy.tolerance, accuracy.degree
        if is_noise and accuracy.requested is None:
            tolerance = max(tolerance, 4 * rest / largest)
        if degree is None and (degree := self.least_degree(tolerance * largest - rest)) is None:
            if (jump := seen.jump(max(tolerance, rest / 4))) is not None:
                raise InputError(
                    f"it jumps at x = {_tidy(jump, interval, 9)}, where no polynomial can meet a "
                    "tolerance; give a --degree, or an interval that leaves the jump out"
                )
            error, where = self.error(MAX_DEGREE) + rest, _tidy(spot, interval, 3)
            blames_noise = is_noise and error < 4 * rest
            cause = "the noise in its values" if blames_noise else f"at its worst near x = {where}"
            raise InputError(f"{accuracy.shortfall(tolerance, error / largest)} ({cause})")
        error = self.error(degree) + rest
        if rest > error / 10:  # then the sum of the two can be twice the truth, as at a jump
            at_nodes = float(self.tail(degree)[_OVERSAMPLING // 2 :: _OVERSAMPLING].max())
            error = min(error, MARGIN * max(seen.distance(degree), at_nodes, rest / 2) + self.blur)
        return degree, error / largest, False

    def _is_noise(self, rest: float, accuracy: Accuracy) -> bool:
        """Whether the unseen part of a callable can be put down to the rounding of its values.

        It can if it is within half the digits, of the scheme or of the values, or if it is small
        and the coefficients have stopped falling.
        """
        unit = FORMATS["single" if self.is_single else accuracy.precision].unit_roundoff
        _, third, *last = abs(self.scaled).reshape(4, -1).mean(axis=1)
        return rest < math.sqrt(unit) or (rest < 0.01 and third < 1.4 * np.mean(last))

    def curve(self, degree: int, interval: Interval) -> tuple[tuple[float, float], ...]:
        errors = self.tail(degree)[1:].reshape(CURVE_POINTS, -1).max(axis=1)
        points = spread(extrema(2 * CURVE_POINTS)[1::2], *interval)
        return tuple(zip(points.tolist(), errors.tolist(), strict=True))


def _tidy(y: float, interval: Interval, places: int) -> str:
    """The x of y, to that many decimal places of the interval's width."""
    places -= math.floor(math.log10(interval[1] - interval[0]))
    return f"{round(float(spread(y, *interval)), places) + 0:.12g}"
