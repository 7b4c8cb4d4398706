"""The polynomial and the measures of a scheme whose weights were fitted to a function.

Its polynomial is whatever its program computes, and may have degree 2^16. So everything here works
on values at sample points, or on enclosures, and nothing on exact coefficients.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce

import numpy as np

from ...arithmetic.exact import Exact, exact
from ...arithmetic.ieee import FORMATS
from ...base.errors import InputError
from ...base.limits import MAX_DEGREE
from ...polynomials import Polynomial
from ...polynomials.cosines import SAMPLES, extrema, spread
from ...polynomials.piecewise import DiscFit, Reference
from ...polynomials.polynomial import Unexpanded
from ...programs.program import Program
from ..cost import ps_block
from ..form import Form
from .expansion import Numbers, check_expansion_size, expand
from .interval import Target, growth_over
from .proof import proved_approximation
from .rounding import Pairs, Roundings, sweep

_DOUBLE = FORMATS["double"]
# Limits on the terms, and on the steps, times the degree. Sixteen products with all weights free
# take three quarters of the first.
_MOST_TERM_WORK = 2**25
_MOST_STEP_WORK = 2**22
_MOST_POINTS = 2**18  # sampled on the whole range
_CHUNK = 2**13  # points that are taken at a time
_PAIRED = 256  # points of which every pair is taken
# The patches, from the highest degree down, on which the rounding of PS is worked out.
_YARDSTICKS = 3


@dataclass(frozen=True)
class ProgramPolynomial(Unexpanded):
    """The polynomial that a program computes with these weights."""

    program: Program
    weights: tuple[Exact, ...]

    @property
    def degree(self) -> int:
        return self.program.degrees[self.program.steps[-1].name]

    @property
    def is_real(self) -> bool:
        return not any(weight.imag for weight in self.weights)

    @cached_property
    def powers(self) -> tuple[Exact, ...]:
        try:
            check_expansion_size(self.program, self.weights)
        except InputError:
            raise InputError(
                f"the exact coefficients of this polynomial of degree {self.degree} would take "
                "gigabytes; call the scheme, or export it"
            ) from None
        found = expand(self.program, self.weights)
        return found + (Fraction(0),) * (self.degree + 1 - len(found))

    def __reduce__(self) -> tuple[object, ...]:
        """Leave out the `powers`, which may be long."""
        return ProgramPolynomial, (self.program, self.weights)


def free_polynomial(
    program: Program,
    weights: tuple[Exact, ...],
    reference: Reference,
    tolerance: float | None,
    notes: tuple[str, ...] = (),
) -> Polynomial:
    """Return the program's own polynomial, with its proved distance from the reference."""
    degree = max(program.degrees.values())
    terms = sum(len(step.terms) for step in program.steps)
    if terms * degree > _MOST_TERM_WORK or len(program.steps) * degree > _MOST_STEP_WORK:
        raise InputError(f"its program is too long to be measured at degree {degree}")
    fit = proved_approximation(program, weights, reference, tolerance)
    return Polynomial(
        ProgramPolynomial(program, weights), reference.name, notes=notes, approximation=fit
    )


def with_other_weights(
    polynomial: Polynomial, program: Program, weights: tuple[Exact, ...]
) -> Polynomial:
    """Return the free polynomial for these weights, proved against the same reference."""
    tolerance = polynomial.approximation.tolerance if polynomial.approximation else None
    return free_polynomial(program, weights, _reference_of(polynomial), tolerance, polynomial.notes)


def _reference_of(polynomial: Polynomial) -> Reference:
    assert polynomial.approximation
    assert polynomial.approximation.reference
    return polynomial.approximation.reference


class FreeTarget:
    """A program's own polynomial on the range of a function, against which it is measured.

    It has the methods of a `Target`. Each measure is over the function's largest value, or over the
    value at each point if the error is relative. A disc is sampled on its rim.
    """

    def __init__(self, polynomial: Polynomial) -> None:
        assert isinstance(polynomial.unexpanded, ProgramPolynomial)
        self._expansion = polynomial.unexpanded
        self._reference = _reference_of(polynomial)
        self._unit = 1.0 if self._reference.relative else self._reference.size

    def rounding_bound(self, program: Program, weights: Sequence[Exact]) -> float:
        """Return the first-order bound on the error of running it, in units of roundoff."""
        is_own = ProgramPolynomial(program, tuple(weights)) == self._expansion
        roundings = self._own_roundings if is_own else self._roundings(program, weights)
        return float(roundings.effects.sum()) / self._unit

    def growth(self, rounding_bound: float) -> float:
        """Return that bound over the bound of PS on the reference.

        PS on a patch knows nothing of a jump across a gap. But no method escapes what a rounding of
        A itself does, so the yardstick is at least that.
        """
        largest_argument = abs(self._points(_PAIRED)).max()
        unavoidable = self._own_roundings.argument_reach * largest_argument / self._unit
        return growth_over(rounding_bound, max(1.0, *self._ps_bounds(), float(unavoidable)))

    @np.errstate(all="ignore")
    def digits_matched(self, program: Program, weights: Numbers, digits: int) -> float:
        """Return −log10 of the largest change of a value when these weights replace its own."""
        own = self._expansion
        if program != own.program:
            return -math.inf
        changes = [as_exact(new) - old for new, old in zip(weights, own.weights, strict=True)]
        if not any(changes):
            return math.inf
        scalars = list(map(_Changed, map(_DOUBLE.round, own.weights), map(_DOUBLE.round, changes)))
        largest = []
        for points in self._chunks(program):
            result = program.run(scalars, _Changed(points, 0), _Changed(np.ones_like(points), 0))
            scale = result.value if self._reference.relative else self._unit
            largest.append(np.max(abs(result.change / scale)))
        return float(np.nan_to_num(-np.log10(np.max(largest)), nan=-math.inf, posinf=math.inf))

    @cached_property
    def _own_roundings(self) -> Roundings:
        return self._roundings(self._expansion.program, self._expansion.weights)

    def _roundings(self, program: Program, weights: Sequence[Exact]) -> Roundings:
        numbers = [_DOUBLE.round(weight) for weight in weights]
        few = self._points(_PAIRED)
        rows, columns = np.indices((len(few), len(few))).reshape(2, -1)
        samples = [Pairs(few, rows, columns), *map(Pairs, self._chunks(program))]
        sweeps = (sweep(program, numbers, pairs, self._reference.relative) for pairs in samples)
        return reduce(Roundings.joined, sweeps)

    def _ps_bounds(self) -> Iterator[float]:
        """Yield the rounding bound of PS on the Taylor series, or on each of a few patches."""
        reference = self._reference
        if isinstance(reference, DiscFit):
            yield self._taylor_ps_bound(reference)
            return
        by_degree = sorted(reference.patches, key=lambda patch: -len(patch.floats))
        for patch in by_degree[:_YARDSTICKS]:
            target = Target(patch.series.coefficients, patch.interval)
            scale = patch.least if reference.relative else reference.size
            yield target.ps_bound * target.size / scale

    def _taylor_ps_bound(self, fit: DiscFit) -> float:
        scale = round(math.log2(fit.radius))
        kept = fit.coefficients[: MAX_DEGREE + 1]
        terms = [a * Fraction(2) ** (scale * k) for k, a in enumerate(kept)]
        degree = len(terms) - 1
        s = min(ps_block(degree), degree)
        program = Form("ps", s, degree - s, scale=scale).program
        return self.rounding_bound(program, program.weights(terms))

    def _chunks(self, program: Program) -> list[np.ndarray]:
        """Return points that show the supremum of any node, in arrays that stay in the cache."""
        parts = 1 if isinstance(self._reference, DiscFit) else len(self._reference.intervals)
        count = parts * SAMPLES * max(program.degrees.values())
        points = self._points(min(max(count, _PAIRED), _MOST_POINTS))
        return np.array_split(points, math.ceil(len(points) / _CHUNK))

    def _points(self, count: int) -> np.ndarray:
        """Return about so many points of the range, with both ends of each interval."""
        if isinstance(self._reference, DiscFit):
            return self._reference.radius * np.exp(2j * np.pi * np.arange(count) / count)
        intervals = self._reference.intervals
        nodes = extrema(max(count // len(intervals), 1))
        return np.concatenate([spread(nodes, *interval) for interval in intervals])


@dataclass(frozen=True)
class _Changed:
    """A value, and its change. Kept apart, a change far below the value's rounding is accurate."""

    value: np.ndarray | complex
    change: np.ndarray | complex

    def __add__(self, other: _Changed) -> _Changed:
        return _Changed(self.value + other.value, self.change + other.change)

    def __mul__(self, other: _Changed) -> _Changed:
        change = self.change * (other.value + other.change) + self.value * other.change
        return _Changed(self.value * other.value, change)


def as_exact(number: Exact | complex) -> Exact:
    """Return a float or a complex number as the rational that it is."""
    return exact(Fraction(number.real), Fraction(number.imag))
