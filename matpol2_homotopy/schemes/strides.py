"""Ways to write a polynomial as x^shift · Q(x^stride), with x rescaled to suit a format."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ..arithmetic.exact import Exact, binary_exponent
from ..arithmetic.ieee import Format
from ..polynomials import Polynomial
from .cores import CORES
from .cost import ps_block
from .form import Form

_MARGIN = 32  # bits of range left for a scheme's coefficients, which spread wider than the p_k


def choose_scale(polynomial: Polynomial, ieee: Format) -> int:
    """Return the j that best centres the p_k·2^(jk); 0 if they are well inside the range."""
    # No scaling changes the constant term.
    exponents = {k: binary_exponent(p) for k, p in enumerate(polynomial.coefficients) if p and k}
    if all(abs(exponent) < ieee.max_exponent - _MARGIN for exponent in exponents.values()):
        return 0
    scales = np.array(sorted(range(ieee.min_exponent, 1 - ieee.min_exponent), key=abs))
    scaled = np.array([exponent + k * scales for k, exponent in exponents.items()])
    overflow = np.maximum(scaled.max(axis=0) + 2 - ieee.max_exponent, 0)
    off_centre = abs(scaled).max(axis=0)
    # Overflow counts first, as it ruins every value; underflow only drops terms.
    return int(scales[np.lexsort([off_centre, overflow])[0]])


def ps_forms(polynomial: Polynomial, scale: int) -> list[Form]:
    """Return plain PS, and then PS on each structure that the zero coefficients allow."""
    powers = [k for k, p in enumerate(polynomial.coefficients) if p]
    lowest = min(powers, default=0)
    spacing = math.gcd(*(k - lowest for k in powers))
    if spacing == 0:  # a monomial
        spacing = max(lowest, 1)
    structures = dict.fromkeys([(0, 1), (lowest % spacing, spacing), (lowest, spacing)])
    forms = []
    for shift, stride in structures:
        degree = (polynomial.degree - shift) // stride
        s = min(ps_block(degree), degree)
        forms.append(Form("ps", s, degree - s, stride=stride, shift=shift, scale=scale))
    return forms


def splits(ps: Form, kind: str, largest_s: int) -> list[Form]:
    """Return every core of that kind on the structure of a PS form, with the tail it leaves."""
    degree = ps.s + ps.q
    core = CORES[kind]
    return [
        replace(ps, kind=kind, s=s, q=degree - core.reach * s, variant=core.variants[0])
        for s in range(2, min(largest_s, degree // core.reach) + 1)
    ]


def inner_coefficients(polynomial: Polynomial, form: Form) -> tuple[Exact, ...]:
    """Return the coefficients of the form's Q."""
    powers = range(form.shift, polynomial.degree + 1, form.stride)
    return tuple(polynomial.coefficients[k] * Fraction(2) ** (form.scale * k) for k in powers)
