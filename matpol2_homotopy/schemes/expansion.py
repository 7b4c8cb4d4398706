"""Exact expansion of a program, and the paper's error ε."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import zip_longest

from flint import fmpq, fmpq_poly

from ..exact import Exact, exact, to_fmpq, to_fraction
from ..ieee import Format
from .program import Program

Weights = Sequence[Exact] | Sequence[float | complex]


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


def expand(program: Program, weights: Weights) -> tuple[Exact, ...]:
    """The ascending coefficients of the polynomial that the program computes."""
    poly = _expand(program, weights)
    length = max(len(poly.real), len(poly.imag), 1)
    return tuple(exact(to_fraction(poly.real[k]), to_fraction(poly.imag[k])) for k in range(length))


def digits_matched(program: Program, weights: Weights, target: Sequence[Exact]) -> float:
    """−log10 ε, which unlike ε cannot underflow."""
    square = _squared_error(program, weights, target)
    return (math.log10(int(square.q)) - math.log10(int(square.p))) / 2 if square else math.inf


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
    poly = _expand(program, weights)
    bound = _expand(program, [abs(w.real) + abs(Fraction(w.imag)) for w in weights]).real
    slack = fmpq(1, 10 ** (digits - 3))
    return all(
        abs(poly.real[k] - to_fmpq(p.real)) + abs(poly.imag[k] - to_fmpq(p.imag))
        <= slack * bound[k]
        for k, p in zip_longest(range(max(len(bound), len(target))), target, fillvalue=exact(0))
    )


def error_from_digits(digits: float) -> float:
    return 10.0**-digits if digits > -308 else math.inf


def _squared_error(program: Program, weights: Weights, target: Sequence[Exact]) -> fmpq:
    """ε²: the worst error of a coefficient, relative unless that coefficient is zero."""
    poly = _expand(program, weights)
    worst = fmpq(0)
    for k in range(max(len(target), len(poly.real), len(poly.imag))):
        p = target[k] if k < len(target) else exact(0)
        real = to_fmpq(p.real)
        miss, size = (poly.real[k] - real) ** 2, real**2
        if poly.imag or p.imag:
            imag = to_fmpq(p.imag)
            miss, size = miss + (poly.imag[k] - imag) ** 2, size + imag**2
        worst = max(worst, miss / size if size else miss)
    return worst


def _expand(program: Program, weights: Weights) -> _ComplexPoly:
    x, one, zero = fmpq_poly([0, 1]), fmpq_poly([1]), fmpq_poly()
    real = [fmpq(*weight.real.as_integer_ratio()) for weight in weights]
    if not any(weight.imag for weight in weights):
        return _ComplexPoly(program.run(real, x, one), zero)
    imag = [fmpq(*weight.imag.as_integer_ratio()) for weight in weights]
    pairs = list(map(_ComplexPoly, real, imag))
    return program.run(pairs, _ComplexPoly(x, zero), _ComplexPoly(one, zero))
