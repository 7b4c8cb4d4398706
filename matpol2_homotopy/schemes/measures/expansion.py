"""Exact expansion of a program, and the paper's error ε."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import zip_longest
from typing import Any, NamedTuple

from flint import fmpq, fmpq_poly, fmpz

from ...arithmetic.exact import Exact, exact, to_fmpq, to_fraction
from ...base.errors import InputError
from ...programs.program import Program

# In bits: one value, so that memory stays under a gigabyte, and all of them, for the time.
_LONGEST_VALUE = 2**30
_LONGEST_TOTAL = 2**35

#: Weights, either exact or as they are in floating point.
Numbers = Sequence[Exact] | Sequence[float | complex]


@dataclass(frozen=True, slots=True)
class _ComplexPoly:
    """A polynomial with complex rational coefficients, for which FLINT has no type."""

    real: fmpq_poly
    imag: fmpq_poly

    def __add__(self, other: _ComplexPoly) -> _ComplexPoly:
        return _ComplexPoly(self.real + other.real, self.imag + other.imag)

    def __mul__(self, other: _ComplexPoly) -> _ComplexPoly:
        return _ComplexPoly(
            self.real * other.real - self.imag * other.imag,
            self.real * other.imag + self.imag * other.real,
        )


class _Miss(NamedTuple):
    """|y_k − p_k|, |p_k| and 1, all times one integer. Fractions would spend their time on gcds."""

    distance: fmpz
    size: fmpz
    unit: fmpz


def expand(program: Program, weights: Numbers) -> tuple[Exact, ...]:
    """Return the ascending coefficients of the polynomial that the program computes."""
    poly = _expand(program, weights)
    length = max(len(poly.real), len(poly.imag), 1)
    return tuple(exact(to_fraction(poly.real[k]), to_fraction(poly.imag[k])) for k in range(length))


def digits_matched(program: Program, weights: Numbers, target: Sequence[Exact]) -> float:
    """Return −log10 ε, which unlike ε cannot underflow.

    ε is the worst error of a coefficient, relative unless that coefficient is zero.
    """
    misses, power = _misses(program, weights, target)
    ratios = [(distance, size if size else unit) for distance, size, unit in misses if distance]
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
    """Return whether no coefficient misses by more than rounding the weights can cause."""
    sizes = _expand(program, [abs(w.real) + abs(Fraction(w.imag)) for w in weights]).real
    # A rounding is 5·10^-digits at most. In a composition a term can take one for each degree.
    bound = sizes * max(1000, 20 * sizes.degree()) / 10**digits
    misses, power = _misses(program, weights, target)
    return all(miss.distance <= bound[k] ** power * miss.unit for k, miss in enumerate(misses))


def error_from_digits(digits: float) -> float:
    """Return ε, given −log10 ε."""
    # Twelve digits are all that the logarithm has kept, and equal errors should compare equal.
    return float(f"{10.0**-digits:.12g}") if digits > -308 else math.inf


def _misses(program: Program, weights: Numbers, target: Sequence[Exact]) -> tuple[list[_Miss], int]:
    """Return the misses of the expansion y, and the power that they are raised to.

    That is 2 if anything is complex, since a modulus need not be rational, and otherwise 1.
    """
    poly = _expand(program, weights)
    if not poly.imag and all(type(p) is Fraction for p in target):
        return _real_misses(poly.real, target, 0), 1
    length = max(len(poly.real), len(poly.imag))
    real = _real_misses(poly.real, [p.real for p in target], length)
    imag = _real_misses(poly.imag, [p.imag for p in target], length)
    return [_squared_miss(*parts) for parts in zip(real, imag, strict=True)], 2


def _squared_miss(real: _Miss, imag: _Miss) -> _Miss:
    """Return the squared moduli of a complex miss, over the product of its parts' units."""
    return _Miss(
        (real.distance * imag.unit) ** 2 + (imag.distance * real.unit) ** 2,
        (real.size * imag.unit) ** 2 + (imag.size * real.unit) ** 2,
        (real.unit * imag.unit) ** 2,
    )


def _real_misses(poly: fmpq_poly, target: Sequence[Any], length: int) -> list[_Miss]:
    """Return the misses of a real polynomial, padded to at least `length`."""
    denominator = poly.denom()
    misses = []
    for y, p, _ in zip_longest(poly.numer().coeffs(), target, range(length), fillvalue=0):
        top, bottom = p.as_integer_ratio()
        scale = fmpz(bottom)
        wanted = denominator * top
        misses.append(_Miss(abs(y * scale - wanted), abs(wanted), denominator * scale))
    return misses


def _expand(program: Program, weights: Numbers) -> _ComplexPoly:
    x = fmpq_poly([0, 1])
    one = fmpq_poly([1])
    zero = fmpq_poly()
    if all(type(weight) in (float, Fraction) for weight in weights):
        real = list(map(to_fmpq, weights))  # type: ignore[arg-type]
        return _ComplexPoly(program.run(real, x, one), zero)
    scalars = [_ComplexPoly(to_fmpq(weight.real), to_fmpq(weight.imag)) for weight in weights]
    return program.run(scalars, _ComplexPoly(x, zero), _ComplexPoly(one, zero))


@dataclass
class _Tally:
    """The bits of all the values that one expansion would make."""

    bits: float = 0.0

    def add(self, bits: float) -> None:
        """Count one more value, and refuse the expansion if it or their total is too long."""
        self.bits += bits
        if bits > _LONGEST_VALUE or self.bits > _LONGEST_TOTAL:
            raise InputError("its program is too large to be checked by exact expansion")


@dataclass(frozen=True)
class _DecimalBound:
    """A bound on the length of a polynomial whose coefficients are finite decimals."""

    degree: int
    #: Bits before the point, and decimal places after it.
    above: float
    places: int
    tally: _Tally

    def __post_init__(self) -> None:
        self.tally.add((self.degree + 1) * (self.above + self.places * math.log2(10)))

    def __add__(self, other: _DecimalBound) -> _DecimalBound:
        degree = max(self.degree, other.degree)
        places = max(self.places, other.places)
        return _DecimalBound(degree, max(self.above, other.above) + 1, places, self.tally)

    def __mul__(self, other: _DecimalBound) -> _DecimalBound:
        degree = self.degree + other.degree
        places = self.places + other.places
        return _DecimalBound(degree, self.above + other.above, places, self.tally)


def check_expansion_size(program: Program, weights: Sequence[Exact]) -> None:
    """Refuse a program whose numbers would grow too long: squaring a constant adds no degree."""
    tally = _Tally()

    def bound(weight: Exact) -> _DecimalBound:
        parts = weight.real, Fraction(weight.imag)
        above = max(math.ceil(abs(part)).bit_length() for part in parts)
        return _DecimalBound(0, above, max(map(_decimal_places, parts)), tally)

    scalars = [bound(weight) for weight in weights]
    program.run(scalars, _DecimalBound(1, 0, 0, tally), _DecimalBound(0, 0, 0, tally))


def _decimal_places(value: Fraction) -> int:
    """Return the places of a finite decimal, whose denominator is 2^i·5^j; refuse any other."""
    lowest_bit = value.denominator & -value.denominator
    twos = lowest_bit.bit_length() - 1
    odd = value.denominator >> twos
    fives = round(math.log(odd, 5))
    if 5**fives != odd:
        raise InputError("a coefficient of its program is not a finite decimal")
    return max(twos, fives)
