"""The largest norm θ at which a scheme approximates a function to a tolerance.

The error is a power series e, and ‖e(A)‖ ≤ Σ|e_k|·‖A‖^k. Its first terms give a candidate for θ. If
the others are negligible there, that is the answer. If not, more terms are taken.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from flint import acb, acb_poly, arb

from ..arithmetic.balls import to_ball, working_precision
from ..arithmetic.ieee import FORMATS
from ..base.choices import ERRORS
from ..base.errors import InputError
from ..base.limits import MAX_DEGREE, one_of, positive_number
from ..polynomials import Polynomial
from ..schemes.measures.expansion import expand
from ..schemes.scheme import Scheme
from .errors import BackwardError, ErrorSeries, forward_error
from .function import Function, expansion, read_function
from .series import Cut, Series, majorant

Error = Literal["forward", "absolute", "backward"]

_TERMS = (64, 128, 256, 512, 1024)
_LEAST_TOLERANCE = 1e-150
_NEGLIGIBLE = 2.0**-60  # a share of the tolerance that changes no digit of θ
_GUARD_BITS = 128
# The norms that are searched, and the one at which the search begins.
_SMALLEST = 2.0**-500
_LARGEST = 2.0**100
_FIRST = 2.0**10
_CLOSE = 1e-3  # how nearly θ is found where each try needs a proof of its own
# The points of [−1, 1] among which the largest value of f is sought.
_SAMPLES = [math.cos(math.pi * j / 128) for j in range(129)]

_PROVED = "proved in ball arithmetic"
_ESTIMATED = "not proved: the late terms of the function's series are estimated from earlier ones"
_NO_NORM = "the tolerance is met at no norm"
_AT_THE_END = "no larger norm was tried"
_SLOW = "a larger norm may do too, as the series of the error falls slowly after {terms} terms"


class Theta(float):
    """The norm θ that `theta` returns. It is a float, which also says what it rests on.

    Attributes
    ----------
    error : {"forward", "absolute", "backward"}
        The kind of error that it bounds.
    tolerance : float
        The bound on that error.
    proved : bool
        Whether the bound is proved. If not, the late terms of the function's series are estimated.
    method : str
        The same in words, with anything else that limits it.

    Examples
    --------
    >>> from matpol2_homotopy import as_polynomial
    >>> reach = theta(as_polynomial("log", 12), "log")
    >>> round(reach, 4), reach.method
    (0.0579, 'proved in ball arithmetic')
    """

    error: Error
    tolerance: float
    proved: bool
    method: str


def theta(
    scheme: Scheme | Polynomial,
    function: Any,
    tolerance: float | None = None,
    error: Error = "forward",
) -> Theta:
    """Return the largest norm θ up to which a scheme approximates a function.

    The bound holds for every matrix with ‖A‖ ≤ θ, in any submultiplicative norm with ‖I‖ = 1. It
    is about the scheme's polynomial P with its weights as stored, and leaves out a call's rounding.

    Parameters
    ----------
    scheme : Scheme or Polynomial
        Any scheme, such as one from `plan`, `solve` or `load`.
    function : polynomial or series
        Anything that `as_polynomial` takes, such as "exp", "phi1" or "log(1+x)/x".
    tolerance : float, optional
        From 1e-150 to below 1. By default, the unit roundoff of the scheme's precision.
    error : {"forward", "absolute", "backward"}
        "forward" asks that ‖P(A) − f(A)‖ ≤ tolerance·max|f| on [−θ, θ], as `plan` does on a radius.
        "absolute" asks that ‖P(A) − f(A)‖ ≤ tolerance. "backward" asks that P(A) = f(A + ΔA) with
        ‖ΔA‖ ≤ tolerance·‖A‖.

    Returns
    -------
    Theta
        A float, whose `proved` says whether ball arithmetic proves the bound. It is 0 if no norm
        meets the tolerance, and infinite if P is the function itself.

    Raises
    ------
    InputError
        If the function has no Taylor series at 0, or for the backward error, if f′(0) = 0.

    Examples
    --------
    >>> from matpol2_homotopy import plan
    >>> reach = theta(plan("exp", degree=12), "exp", error="backward")
    >>> round(reach, 6), reach.proved
    (0.299616, True)
    """
    one_of("error", error, ERRORS)
    if not isinstance(scheme, Scheme | Polynomial):
        raise InputError(
            f"θ needs a Scheme or a Polynomial, not a {type(scheme).__name__}; "
            "load reads a file, and a result has its schemes"
        )
    question = _Question(scheme, read_function(function), _tolerance(scheme, tolerance), error)
    if _is_exact(scheme, question.function):
        return question.answer(math.inf, True, "the scheme evaluates this very polynomial")
    for terms in _TERMS:
        # The terms of a series can cancel, by up to about a bit for each.
        bits = _GUARD_BITS + 2 * math.ceil(-math.log2(question.tolerance)) + terms
        with working_precision(bits):
            attempt = _ThetaSearch(question, terms)
            answer = attempt.exact_answer()
        if answer is not None:
            return answer
    with working_precision(bits):
        return attempt.cautious_answer()


def _tolerance(scheme: Scheme | Polynomial, given: float | None) -> float:
    if given is None:
        return FORMATS[scheme.precision if isinstance(scheme, Scheme) else "double"].unit_roundoff
    tolerance = positive_number("the tolerance", given)
    if not _LEAST_TOLERANCE <= tolerance < 1:
        raise InputError(
            f"the tolerance must be from {_LEAST_TOLERANCE:g} to below 1, not {tolerance:g}"
        )
    return tolerance


def _is_exact(scheme: Scheme | Polynomial, function: Function) -> bool:
    """Tell whether the function is a polynomial, to which the scheme expands with no rounding."""
    if not isinstance(function, Polynomial) or scheme.degree > MAX_DEGREE:
        return False
    if isinstance(scheme, Scheme):
        scheme = Polynomial(expand(scheme.program, scheme.weights))
    return scheme.trimmed().coefficients == function.trimmed().coefficients


@dataclass(frozen=True)
class _Question:
    """The arguments of `theta`, once they are checked."""

    scheme: Scheme | Polynomial
    function: Function
    tolerance: float
    error: Error

    def answer(self, norm: float, proved: bool, method: str) -> Theta:
        """Return that norm as the answer to this question."""
        answer = Theta(norm)
        answer.error = self.error
        answer.tolerance = self.tolerance
        answer.proved = proved
        answer.method = method
        return answer

    def polynomial(self, cut: Cut) -> Series:
        """Return P. A scheme is run on cut series, so that its degree does not matter."""
        if isinstance(self.scheme, Polynomial):
            return cut.series(acb_poly([to_ball(c) for c in self.scheme.coefficients]))
        weights = [to_ball(weight) for weight in self.scheme.weights]
        x = cut.series(acb_poly([0, 1]))
        one = cut.series(acb_poly([1]))
        return self.scheme.program.run(weights, x, one)


class _ThetaSearch:
    """The search for θ with one number of terms, inside `working_precision`."""

    def __init__(self, question: _Question, terms: int) -> None:
        self._question = question
        self._f = expansion(question.function, terms)
        #: The fractions of θ at which f is evaluated, for a lower bound on its largest value.
        self._samples = {-1.0, 0.0, 1.0}
        self._series = self._error_series()
        self._candidate = self._first_estimate()

    def exact_answer(self) -> Theta | None:
        """Return θ if the terms that are left out make no difference to it, and else None."""
        if not self._candidate:
            return self._worded(0.0, proved=True)
        rest = self._series.rest(arb(self._candidate))
        if not rest.size < _NEGLIGIBLE * self._allowed(arb(self._candidate)):
            return None
        # The rest only shrinks with the radius, so that bound on it serves below the candidate too.
        norm = _largest(partial(self._holds, rest=rest.size), top=self._candidate)
        return self._worded(norm, rest.proved, _AT_THE_END if norm == _LARGEST else "")

    def cautious_answer(self) -> Theta:
        """Return the largest norm that will do with the bound on the terms that are left out."""

        def holds(radius: arb) -> bool:
            return self._holds(radius) and self._holds(radius, self._series.rest(radius).size)

        norm = _largest(holds, top=self._candidate, closeness=_CLOSE)
        proved = not norm or self._series.rest(arb(norm)).proved
        return self._worded(norm, proved, _SLOW.format(terms=self._f.terms))

    def _error_series(self) -> ErrorSeries:
        approximant = self._question.polynomial
        if self._question.error != "backward":
            return forward_error(approximant, self._f)
        backward = BackwardError(approximant, self._f)
        sizes = majorant(backward.first_order)
        radius = arb(_largest(lambda t: sizes(t) < self._allowed(t), closeness=_CLOSE) or _SMALLEST)
        return backward.series(radius, _NEGLIGIBLE / 16 * self._allowed(radius))

    def _first_estimate(self) -> float:
        """Return θ as the first terms of the error alone would have it."""
        if self._question.error == "forward":
            # Find out where f is largest. That is mostly at an end, which is sampled already.
            rough = arb(_largest(self._holds, closeness=_CLOSE) or 1)
            self._samples.add(max(_SAMPLES, key=lambda c: self._size_at(c * rough)))
        return _largest(self._holds)

    def _size_at(self, x: arb) -> arb:
        return self._f.head(acb(x)).abs_lower()

    def _allowed(self, radius: arb) -> arb:
        """Return the most that the error's norm may be at that radius."""
        tolerance = arb(self._question.tolerance)
        if self._question.error == "backward":
            return tolerance * radius
        if self._question.error == "forward":
            return tolerance * max(self._size_at(c * radius) for c in self._samples)
        return tolerance

    def _holds(self, radius: arb, rest: arb | int = 0) -> bool:
        """Tell whether the tolerance is certainly met, if the terms left out add `rest`."""
        if self._question.error == "forward":
            rest = 2 * rest  # f's own late terms may also lower its largest value
        return self._series.sizes(radius) + rest < self._allowed(radius)

    def _worded(self, norm: float, proved: bool, limit: str = "") -> Theta:
        """Return the answer, with its method and whatever limits it in words."""
        if not norm:
            return self._question.answer(0.0, True, _NO_NORM)
        remarks = [_PROVED if proved else _ESTIMATED]
        if limit:
            remarks.append(limit)
        offset = self._series.sizes[0]
        if self._question.error == "backward" and offset > _NEGLIGIBLE * self._allowed(arb(norm)):
            remarks.append(f"as P(0) is not f(0), ‖ΔA‖ may be {float(offset):.2g} more below θ")
        return self._question.answer(norm, proved, "; ".join(remarks))


def _largest(holds: Callable[[arb], bool], top: float = 0.0, closeness: float = 0.0) -> float:
    """Return the largest norm at which a condition holds, or 0 if none is found.

    It need not hold at every smaller one, so the search comes from above: from `top`, if that is
    given. It ends within that relative `closeness`, or else between two neighbouring floats.
    """
    if not top:
        top = _FIRST
        while top < _LARGEST and holds(arb(top)):
            top *= 2
    high = top
    for low in _descent(top):
        if holds(arb(low)):
            break
        high = low
    else:
        return 0.0
    while high - low > closeness * low:
        middle = (low + high) / 2
        if middle in (low, high):
            break
        if holds(arb(middle)):
            low = middle
        else:
            high = middle
    return low


def _descent(top: float) -> Iterator[float]:
    """Yield ever smaller norms, in short steps, as the range of good ones may be narrow."""
    norm = top
    while norm > _SMALLEST:
        yield norm
        norm *= 0.7
