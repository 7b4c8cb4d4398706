"""The scheme: a form, its coefficients, and the polynomial they evaluate."""

import cmath
import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from ..arithmetic.exact import Exact, decimal_text, round_to_digits
from ..arithmetic.ieee import FORMATS, Precision
from ..base.cautions import Caution, cautions_among
from ..base.errors import SolverError
from ..base.limits import DEFAULT_DIGITS
from ..polynomials import Polynomial
from ..polynomials.bases import Interval, intervals_text
from ..polynomials.polynomial import Approximation
from ..programs.array_api import is_being_compiled
from ..programs.evaluate import SCHEMES_BY_ID, Evaluator, as_operand
from ..programs.program import Program
from .cost import ps_products
from .form import Form
from .listing import html_table
from .measures.check import Check
from .measures.expansion import digits_matched, error_from_digits, within_rounding
from .measures.free import FreeTarget, with_other_weights
from .measures.free_check import FreeCheck
from .measures.growth import growth
from .measures.interval import Target
from .measures.probe import visible
from .measures.scheme_checks import IntervalCheck, PowersCheck
from .measures.verdict import STABLE_ERROR as STABLE_ERROR
from .measures.verdict import Measures

# What a scheme keeps for speed, and a pickle leaves out. Older releases wrote "evaluator".
_MACHINERY = {"evaluator", "_evaluator", "checker", "_target"}


class Errors(NamedTuple):
    """The paper's ε, which is what rounding a scheme's coefficients does to its polynomial.

    It is a scheme's `error`. It is not the error of approximating a function.

    Attributes
    ----------
    full : float
        With the coefficients as they are stored, to all their digits.
    double, single : float
        With the coefficients rounded to that IEEE format; infinite if one overflows it.

    Examples
    --------
    >>> from matpol2_homotopy import plan
    >>> error = plan("exp", degree=8).error
    >>> error.full < 1e-60, error.double < 1e-15, error.single < 1e-6
    (True, True, True)
    """

    full: float
    double: float
    single: float


class Trial(NamedTuple):
    """A form that `plan` tried. A scheme's `trials` list them, and `plot_plan` draws them.

    Attributes
    ----------
    products : int
        The matrix products that the form takes.
    label : str
        The form in words.
    growth : float or None
        The least growth among its schemes; None if it gave none, or if its weights are free.
    error : float or None
        The least error as a fit among its schemes, if their weights are free.

    Examples
    --------
    >>> from matpol2_homotopy import plan
    >>> min(trial.products for trial in plan("exp", degree=8).trials)
    3
    """

    products: int
    label: str
    growth: float | None
    error: float | None = None


@dataclass(frozen=True, repr=False)
class Scheme:
    """A way to evaluate `polynomial`. Call it with a matrix.

    `plan`, `solve` and `load` make schemes, and check each by expanding it. A scheme with an
    `interval` is for matrices that are close to normal and have their spectrum in it; any other is
    for all matrices, and its accuracy is in terms of ‖A‖.

    A scheme whose weights were fitted to a function `is_free`. Its polynomial is whatever its
    program computes, and is not expanded; its `approximation` says how near the function that is.

    Attributes
    ----------
    polynomial : Polynomial
        What it evaluates.
    form : Form
        Its shape, which gives its `program`.
    coefficients : tuple of Fraction or Gaussian
        Exact values of decimals with `digits` significant digits; 6s forms keep MATLAB's order.
        The constructor does not check them; `expands_correctly` does.
    digits : int
        The significant digits of the coefficients.
    precision : {"double", "single"}
        The format that `stable` speaks of.
    radius : float or None
        The bound on ‖A‖ that `growth` assumes; None for any A.
    notes : tuple of str
        Lines that say how `plan` chose it.
    interval : (float, float) or None
        The real interval that must hold the spectrum, and on which it is measured; None for any A.
        If the range has gaps, this spans them, and `intervals` gives the parts.
    trials : tuple of Trial
        What `plan` tried, for `plot_plan`. A saved file keeps only the `notes` on them.
    order : int or None
        The power of x up to which it matches a series, if `solve` left the higher ones free.

    Examples
    --------
    >>> from matpol2_homotopy import plan
    >>> scheme = plan("exp", degree=8)
    >>> scheme.products, scheme.ps_products, scheme.safe
    (3, 4, True)
    >>> scheme([[0.0, 1.0], [0.0, 0.0]]).round(12).tolist()
    [[1.0, 1.0], [0.0, 1.0]]
    """

    polynomial: Polynomial
    form: Form
    coefficients: tuple[Exact, ...]
    digits: int = DEFAULT_DIGITS
    precision: Precision = "double"
    radius: float | None = None
    notes: tuple[str, ...] = field(default=(), compare=False)
    interval: Interval | None = None
    trials: tuple[Trial, ...] = field(default=(), compare=False)
    order: int | None = None

    def __post_init__(self) -> None:
        SCHEMES_BY_ID[id(self)] = self

    def __call__(self, matrix: Any, *, identity: Any = None, check: bool = True) -> Any:
        """Return the polynomial at `matrix`, in exactly `products` matrix products.

        Parameters
        ----------
        matrix : matrix
            A NumPy array or stack, an array of the array API standard, or a SciPy sparse, mpmath
            or SymPy matrix.
        identity : optional
            The identity, for any other object that has `@`, `+` and multiplication by a scalar.
        check : bool
            Whether to estimate the result's error, that of the fit included. Only floating-point
            arrays in main memory can be checked, and none under a trace.

        Returns
        -------
        matrix
            Of the same kind as `matrix`.

        Warns
        -----
        RuntimeWarning
            If an eigenvalue is outside the range of a fit. Also if the relative error is above
            1e-10 (1e-3 in single precision), and above 100 times the fit's tolerance. It names the
            likely cause.
        """
        if is_being_compiled(matrix):
            from ..programs import torch_compiler

            return torch_compiler.call(self, matrix, identity)
        operand = as_operand(matrix, identity)
        value = self.evaluator.run(operand)
        if check and visible(value) is not None:
            self.checker.report(self.checker.examine(operand.matrix, value))
        return value

    @cached_property
    def checker(self) -> Check:
        """The object that checks a call. It keeps the numbers that its bound and its probe need."""
        if self._free_fit:
            return FreeCheck(self._free_fit, self.degree, self._bound_by_values)
        fit = self.approximation
        where = fit.span if fit else self.interval or self.radius
        if isinstance(where, tuple):
            bound = self.rounding_bound if where == self.interval else None
            return IntervalCheck(self.polynomial, where, bound)
        return PowersCheck(self.polynomial, self.form, self.weights, self.digits, where)

    def rounded_to(self, digits: int) -> "Scheme":
        """Return the same scheme with its coefficients rounded to so many significant digits."""
        coefficients = tuple(round_to_digits(c, digits) for c in self.coefficients)
        polynomial = self.polynomial
        if self._free_fit and coefficients != self.coefficients:
            # Other weights make another polynomial, whose error must be proved afresh.
            weights = self.program.weights(coefficients)
            polynomial = with_other_weights(polynomial, self.program, weights)
        return replace(self, polynomial=polynomial, coefficients=coefficients, digits=digits)

    @property
    def evaluator(self) -> Evaluator:
        """The object that a call runs. It keeps the program compiled for each type of array."""
        # `cached_property` takes a lock in Python 3.11, which torch.compile cannot trace.
        kept = self.__dict__
        if "_evaluator" not in kept:
            kept["_evaluator"] = Evaluator(self.program, self.weights)
        return kept["_evaluator"]

    @property
    def program(self) -> Program:
        """Its products and linear combinations, in order."""
        return self.form.program

    @property
    def weights(self) -> tuple[Exact, ...]:
        """What the slots of `program` index: the coefficients, then the form's constants."""
        return self.program.weights(self.coefficients)

    @property
    def degree(self) -> int:
        """The degree of its polynomial."""
        return self.polynomial.degree

    @property
    def s(self) -> int:
        """The highest power in its core; 0 for a form that carries its own program."""
        return self.form.s

    @property
    def q(self) -> int:
        """How many of the lowest coefficients are in a PS tail."""
        return self.form.q

    @property
    def variant(self) -> int | None:
        """Which of its form's variants it is, if the form has any."""
        return self.form.variant

    @property
    def products(self) -> int:
        """The matrix products that a call takes."""
        return self.program.products

    @property
    def depth(self) -> int:
        """The longest chain of products of which each needs the one before."""
        return self.program.depth

    @property
    def ps_products(self) -> int:
        """The products that Paterson–Stockmeyer takes at this degree, in either basis."""
        return ps_products(self.degree)

    @property
    def is_real(self) -> bool:
        """Whether every coefficient is real."""
        return not any(c.imag for c in self.coefficients)

    @property
    def decimals(self) -> tuple[str, ...]:
        """The coefficients as text, with every digit."""
        return tuple(decimal_text(c, self.digits) for c in self.coefficients)

    @property
    def approximation(self) -> Approximation | None:
        """The error of its polynomial as a fit, if `plan` started from a function."""
        return self.polynomial.approximation

    @property
    def is_free(self) -> bool:
        """Whether its weights were fitted to a function, with no polynomial fixed beforehand."""
        return self.polynomial.unexpanded is not None

    @property
    def intervals(self) -> tuple[Interval, ...]:
        """The intervals that must hold the spectrum, from left to right; none for any A."""
        if self._free_fit:
            return self._free_fit.intervals
        return (self.interval,) if self.interval else ()

    @property
    def total_error(self) -> float | None:
        """The error of its fit plus the bound on its rounding in `precision`, if it has both.

        To first order, no result errs by more at a Hermitian matrix with its spectrum in range.
        """
        if self.approximation is None or self.rounding_bound is None:
            return None
        return self.approximation.error + self._rounding_error

    @property
    def _free_fit(self) -> Approximation | None:
        """Its `approximation`, if it is free."""
        return self.approximation if self.is_free else None

    @property
    def _bound_by_values(self) -> float:
        """Its `rounding_bound`, where it is known to have one."""
        assert self.rounding_bound is not None
        return self.rounding_bound

    @property
    def _rounding_error(self) -> float:
        """That bound in `precision`, in the units of a fit's error."""
        return FORMATS[self.precision].unit_roundoff * self._bound_by_values

    @cached_property
    def _target(self) -> Target | FreeTarget | None:
        """What it is measured against by its values; None if by its coefficients."""
        if self.is_free:
            return FreeTarget(self.polynomial)
        if self.interval:
            return Target(self.polynomial.chebyshev(self.interval), self.interval)
        return None

    @cached_property
    def digits_matched(self) -> float:
        """To how many digits its expansion agrees with every coefficient, or on its interval."""
        if self._target:
            return self._target.digits_matched(self.program, self.weights, self.digits)
        return digits_matched(self.program, self.weights, self.polynomial.coefficients)

    @cached_property
    def error(self) -> Errors:
        """The error ε, which is what rounding the coefficients does to the polynomial.

        It is the worst relative change of a coefficient. On an interval, or if it is free, it is
        the largest change of a value, over the largest value.
        """
        rounded = (
            self._own_error if name == self.precision else self._error_in(name) for name in FORMATS
        )
        return Errors(error_from_digits(self.digits_matched), *rounded)

    @cached_property
    def _own_error(self) -> float:
        return self._error_in(self.precision)

    def _error_in(self, precision: Precision) -> float:
        """Return ε with the weights rounded to that format."""
        ieee = FORMATS[precision]
        rounded = [ieee.round(weight) for weight in self.weights]
        if not all(map(cmath.isfinite, rounded)):
            return math.inf
        if self._target:
            digits = self._target.digits_matched(self.program, rounded, ieee.bits // 3)
        else:
            digits = digits_matched(self.program, rounded, self.polynomial.coefficients)
        return error_from_digits(digits)

    @cached_property
    def rounding_bound(self) -> float | None:
        """On its interval, a first-order bound on a call's error, in units of u·max|p|.

        A free scheme has one on a disc too. If its error is relative, the unit is u·|p(x)|.
        """
        return self._target.rounding_bound(self.program, self.weights) if self._target else None

    @cached_property
    def growth(self) -> float:
        """How many times the rounding error of PS it may have.

        It is the largest G(r) for r up to `radius`: expect an error near G·u·Σ|p_k|‖A‖^k. On an
        interval it is `rounding_bound` over that of Chebyshev PS.
        """
        if self._target:
            return self._target.growth(self._bound_by_values)
        return growth(self.program, self.weights, self.polynomial.coefficients, self.radius)

    @cached_property
    def in_range(self) -> bool:
        """Whether `precision` holds its weights. On an interval, negligible ones may underflow."""
        if all(map(FORMATS[self.precision].holds, self.weights)):
            return True
        return self.rounding_bound is not None and self.roundoffs < self.rounding_bound

    @property
    def roundoffs(self) -> float:
        """The error ε in `precision`, in units of that format's roundoff u."""
        return self._own_error / FORMATS[self.precision].unit_roundoff

    @property
    def stable(self) -> bool:
        """Whether it passes the paper's test, that ε ≤ 10u in `precision`."""
        return self.roundoffs <= STABLE_ERROR

    @cached_property
    def measures(self) -> Measures:
        """What the verdict rests on."""
        gaps = tuple((left[1], right[0]) for left, right in pairwise(self.intervals))
        headroom = 0.0
        if self._free_fit and self._rounding_error:
            headroom = self._free_fit.accepted / self._rounding_error
        return Measures(
            self.roundoffs,
            self.growth,
            self.precision,
            self.radius,
            self.in_range,
            self.interval,
            gaps,
            headroom,
        )

    @property
    def safe(self) -> bool:
        """Whether it is about as accurate on matrices as PS: in range, and of growth at most 20.

        A free scheme is also safe if all its rounding stays within the tolerance of its fit.
        """
        return self.measures.safe

    @property
    def verdict(self) -> str:
        """The words for `stable` and `safe`, with the reason where they disagree."""
        return self.measures.verdict

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """The notes that a user must not miss. Each is its text, and has a `kind`."""
        return cautions_among(self.notes)

    def expands_correctly(self) -> bool:
        """Return whether it expands to its polynomial, but for the rounding to `digits`."""
        if self.rounding_bound is not None:
            # That rounding is magnified as a call's is; three digits are left to spare.
            lost = 3 + math.log10(max(self.rounding_bound, 1))
            return lost < math.inf and self.digits_matched >= self.digits - lost
        return within_rounding(
            self.program, self.weights, self.polynomial.coefficients, self.digits
        )

    def checked(self) -> "Scheme":
        """Return it rounded to its `digits`; raise `SolverError` unless it `expands_correctly`."""
        scheme = self.rounded_to(self.digits)
        if not scheme.expands_correctly():
            raise SolverError(f"a scheme ({self.form}) fails its check by expansion")
        return scheme

    def judged(self, precision: Precision) -> "Scheme":
        """Return it for another format, with its measures taken now rather than on demand."""
        scheme = self if precision == self.precision else replace(self, precision=precision)
        _ = scheme.roundoffs, scheme.growth
        return scheme

    def __getstate__(self) -> dict[str, Any]:
        """Return its fields and measures. What a call has compiled is made again."""
        return {name: x for name, x in vars(self).items() if name not in _MACHINERY}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update((name, x) for name, x in state.items() if name not in _MACHINERY)
        self.__post_init__()

    @property
    def _comparison(self) -> str:
        """What its cost is to be seen beside. PS at a free scheme's degree would be no rival."""
        if self._free_fit:
            return f"within {self._free_fit.error:.2g} of the function"
        return f"PS: {self.ps_products}"

    def _repr_html_(self) -> str:
        caption = f"Degree {self.degree} in {self.products} products ({self._comparison})"
        return html_table([caption, *self.notes], [self])

    def __repr__(self) -> str:
        where = f" on {intervals_text(self.intervals)}" if self.interval else ""
        doubts = "" if self.safe else ", not safe"
        doubts += "".join(f". {warning}" for warning in self.warnings)
        return (
            f"<Scheme: degree {self.degree}{where} in {self.products} products "
            f"({self._comparison}), error {self.roundoffs:.3g}u in {self.precision}, "
            f"growth {self.growth:.3g}{doubts}>"
        )
