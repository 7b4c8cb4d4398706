"""Exact expansion of a program, and the paper's error ε."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import zip_longest

from flint import fmpq, fmpq_poly

from ..exact import Exact, exact, to_fmpq, to_fraction
from ..ieee import Format
from .program import Program

Numbers = Sequence[Exact] | Sequence[float | complex]


@dataclass(frozen=True, slots=True)
class _ComplexPoly:
    real: fmpq_poly
    imag: fmpq_poly

    def __add__(self, other: _ComplexPoly) -> _ComplexPoly:
        return _ComplexPoly(self.real + other.real, self.imag + other.imag)

    def __mul__(self, other: _ComplexPoly) -> _ComplexPoly:
        return _ComplexPoly(
            self.real * other.real - self.imag * other.imag,
            self.real * other.imag + self.imag * other.real,
        )


def expand(program: Program, weights: Numbers) -> tuple[Exact, ...]:
    """The ascending coefficients of the polynomial that the program computes."""
    poly = _expand(program, weights)
    length = max(len(poly.real), len(poly.imag), 1)
    return tuple(exact(to_fraction(poly.real[k]), to_fraction(poly.imag[k])) for k in range(length))


def digits_matched(program: Program, weights: Numbers, target: Sequence[Exact]) -> float:
    """−log10 ε, which unlike ε cannot underflow.

    ε is the worst error of a coefficient, relative unless that coefficient is zero.
    """
    worst = -math.inf
    for miss, p in _misses(program, weights, target):
        if miss:
            worst = max(worst, _log10(miss / p if p else miss))
    return -worst / 2


def rounded_error(
    program: Program, weights: Sequence[Exact], target: Sequence[Exact], ieee: Format
) -> float:
    """ε after rounding the weights to an IEEE format; infinite if one overflows."""
    rounded = [ieee.round(weight) for weight in weights]
    if not all(map(cmath.isfinite, rounded)):
        return math.inf
    return error_from_digits(digits_matched(program, rounded, target))


def within_rounding(
    program: Program, weights: Sequence[Exact], target: Sequence[Exact], digits: int
) -> bool:
    """Whether no coefficient misses by more than rounding the weights to `digits` can cause."""
    sizes = _expand(program, [abs(w.real) + abs(Fraction(w.imag)) for w in weights]).real
    bound = sizes / 10 ** (digits - 3)
    return all(
        miss <= bound[k] ** 2 for k, (miss, _) in enumerate(_misses(program, weights, target))
    )


def error_from_digits(digits: float) -> float:
    # Twelve digits are all that the logarithm has kept, and equal errors should compare equal.
    return float(f"{10.0**-digits:.12g}") if digits > -308 else math.inf


def _log10(value: fmpq) -> float:
    return math.log10(int(value.p)) - math.log10(int(value.q))


def _misses(
    program: Program, weights: Numbers, target: Sequence[Exact]
) -> Iterator[tuple[fmpq, fmpq]]:
    """|y_k − p_k|² and |p_k|² for each k, where y is the expansion."""
    poly, (real, imag) = _expand(program, weights), _parts(target)
    columns = poly.real.coeffs(), poly.imag.coeffs(), real, imag
    for y, y_imag, p, p_imag in zip_longest(*columns, fillvalue=fmpq(0)):
        if y_imag or p_imag:
            yield (y - p) ** 2 + (y_imag - p_imag) ** 2, p**2 + p_imag**2
        else:
            yield (y - p) ** 2, p**2


def _parts(values: Numbers) -> tuple[list[fmpq], list[fmpq]]:
    """The real parts, and the imaginary ones unless all are zero."""
    real = [to_fmpq(x) for x in values if isinstance(x, float | Fraction)]
    if len(real) == len(values):
        return real, []
    return [to_fmpq(x.real) for x in values], [to_fmpq(x.imag) for x in values]


def _expand(program: Program, weights: Numbers) -> _ComplexPoly:
    x, one, zero = fmpq_poly([0, 1]), fmpq_poly([1]), fmpq_poly()
    real, imag = _parts(weights)
    if not imag:
        return _ComplexPoly(program.run(real, x, one), zero)
    pairs = list(map(_ComplexPoly, real, imag))
    return program.run(pairs, _ComplexPoly(x, zero), _ComplexPoly(one, zero))
