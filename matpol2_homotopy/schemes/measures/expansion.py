"""Exact expansion of a program, and the paper's error ε."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import zip_longest
from typing import Any

from flint import fmpq, fmpq_poly, fmpz

from ...arithmetic.exact import Exact, exact, to_fmpq, to_fraction
from ...base.errors import InputError
from ...programs.program import Program

Numbers = Sequence[Exact] | Sequence[float | complex]
#: |y_k − p_k|, |p_k| and 1, all times one integer. Fractions would spend their time on gcds.
_Miss = tuple[fmpz, fmpz, fmpz]

# In bits: of one value, so that memory stays under a gigabyte, and of all, for the time.
_LARGEST, _TOTAL = 2**30, 2**35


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
    misses, power = _misses(program, weights, target)
    ratios = [(miss, size or unit) for miss, size, unit in misses if miss]
    if not ratios:
        return math.inf
    # Lengths in bits rule out all but a few, which spares most of the divisions.
    lengths = [top.bit_length() - bottom.bit_length() for top, bottom in ratios]
    cutoff = max(lengths) - 1
    worst = max(fmpq(*pair) for pair, n in zip(ratios, lengths, strict=True) if n >= cutoff)
    return (math.log10(int(worst.q)) - math.log10(int(worst.p))) / power


def within_rounding(
    program: Program, weights: Sequence[Exact], target: Sequence[Exact], digits: int
) -> bool:
    """Whether no coefficient misses by more than rounding the weights to `digits` can cause."""
    sizes = _expand(program, [abs(w.real) + abs(Fraction(w.imag)) for w in weights]).real
    # A rounding is 5·10^-digits at most. In a composition a term can take one for each degree.
    bound = sizes * max(1000, 20 * sizes.degree()) / 10**digits
    misses, power = _misses(program, weights, target)
    return all(miss <= bound[k] ** power * unit for k, (miss, _, unit) in enumerate(misses))


def error_from_digits(digits: float) -> float:
    """ε from −log10 ε."""
    # Twelve digits are all that the logarithm has kept, and equal errors should compare equal.
    return float(f"{10.0**-digits:.12g}") if digits > -308 else math.inf


def _misses(program: Program, weights: Numbers, target: Sequence[Exact]) -> tuple[list[_Miss], int]:
    """Those of the expansion y, and the power that they are raised to: 2 if any is complex."""
    poly = _expand(program, weights)
    if not poly.imag and all(type(p) is Fraction for p in target):
        return _real_misses(poly.real, target, 0), 1
    length = max(len(poly.real), len(poly.imag))
    real = _real_misses(poly.real, [p.real for p in target], length)
    imag = _real_misses(poly.imag, [p.imag for p in target], length)
    return [
        ((m * v) ** 2 + (n * u) ** 2, (p * v) ** 2 + (q * u) ** 2, (u * v) ** 2)
        for (m, p, u), (n, q, v) in zip(real, imag, strict=True)
    ], 2


def _real_misses(poly: fmpq_poly, target: Sequence[Any], length: int) -> list[_Miss]:
    """At least `length` of them."""
    denominator, misses = poly.denom(), []
    for y, p, _ in zip_longest(poly.numer().coeffs(), target, range(length), fillvalue=0):
        top, bottom = p.as_integer_ratio()
        size, bottom = denominator * top, fmpz(bottom)
        misses.append((abs(y * bottom - size), abs(size), denominator * bottom))
    return misses


def _parts(values: Numbers) -> tuple[list[fmpq], list[fmpq]]:
    """The real parts, and the imaginary ones unless all are zero."""
    if all(type(x) in (float, Fraction) for x in values):
        return list(map(to_fmpq, values)), []  # type: ignore[arg-type]
    return [to_fmpq(x.real) for x in values], [to_fmpq(x.imag) for x in values]


def _expand(program: Program, weights: Numbers) -> _ComplexPoly:
    x, one, zero = fmpq_poly([0, 1]), fmpq_poly([1]), fmpq_poly()
    real, imag = _parts(weights)
    if not imag:
        return _ComplexPoly(program.run(real, x, one), zero)
    pairs = list(map(_ComplexPoly, real, imag))
    return program.run(pairs, _ComplexPoly(x, zero), _ComplexPoly(one, zero))


@dataclass(frozen=True)
class _DecimalBound:
    """A bound on a polynomial whose coefficients are finite decimals."""

    degree: int
    #: Bits before the point, and decimal places after it.
    above: float
    places: int
    #: The bits of every value made so far, shared by all sizes of one run.
    made: list[float]

    def __post_init__(self) -> None:
        bits = (self.degree + 1) * (self.above + self.places * math.log2(10))
        self.made[0] += bits
        if bits > _LARGEST or self.made[0] > _TOTAL:
            raise InputError("its program is too large to be checked by exact expansion")

    def __add__(self, other: _DecimalBound) -> _DecimalBound:
        degree, places = max(self.degree, other.degree), max(self.places, other.places)
        return _DecimalBound(degree, max(self.above, other.above) + 1, places, self.made)

    def __mul__(self, other: _DecimalBound) -> _DecimalBound:
        degree, places = self.degree + other.degree, self.places + other.places
        return _DecimalBound(degree, self.above + other.above, places, self.made)


def check_expansion_size(program: Program, weights: Sequence[Exact]) -> None:
    """Refuse a program whose numbers would grow too long: squaring a constant adds no degree."""
    made = [0.0]

    def size(weight: Exact) -> _DecimalBound:
        parts = weight.real, Fraction(weight.imag)
        above = max(math.ceil(abs(part)).bit_length() for part in parts)
        return _DecimalBound(0, above, max(map(_decimal_places, parts)), made)

    program.run(
        [size(weight) for weight in weights],
        _DecimalBound(1, 0, 0, made),
        _DecimalBound(0, 0, 0, made),
    )


def _decimal_places(value: Fraction) -> int:
    twos = (value.denominator & -value.denominator).bit_length() - 1
    odd = value.denominator >> twos
    fives = round(math.log(odd, 5))
    if 5**fives != odd:
        raise InputError("a coefficient of its program is not a finite decimal")
    return max(twos, fives)
