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
    """0 if the coefficients sit well inside the range; else the j that best centres p_k·2^(jk)."""
    sizes = {k: binary_exponent(p) for k, p in enumerate(polynomial.coefficients) if p}
    if all(abs(size) < ieee.max_exponent - _MARGIN for k, size in sizes.items() if k):
        return 0
    scales = np.array(sorted(range(ieee.min_exponent, 1 - ieee.min_exponent), key=abs))
    scaled = np.array([size + k * scales for k, size in sizes.items() if k])
    overflow = np.maximum(scaled.max(axis=0) + 2 - ieee.max_exponent, 0)
    # Overflow ruins every value; underflow only drops terms.
    return int(scales[np.lexsort([abs(scaled).max(axis=0), overflow])[0]])


def ps_forms(polynomial: Polynomial, scale: int) -> list[Form]:
    """Plain PS, then PS on each structure that the zero coefficients allow."""
    powers = [k for k, p in enumerate(polynomial.coefficients) if p] or [0]
    low = powers[0]
    stride = math.gcd(*(k - low for k in powers)) or max(low, 1)
    forms = []
    for shift, step in dict.fromkeys([(0, 1), (low % stride, stride), (low, stride)]):
        degree = (polynomial.degree - shift) // step
        s = min(ps_block(degree), degree)
        forms.append(Form("ps", s, degree - s, stride=step, shift=shift, scale=scale))
    return forms


def splits(ps: Form, kind: str, largest_s: int) -> list[Form]:
    """Every core of that kind on the same structure, with the tail that it leaves."""
    degree, core = ps.s + ps.q, CORES[kind]
    return [
        replace(ps, kind=kind, s=s, q=degree - core.reach * s, variant=core.variants[0])
        for s in range(2, min(largest_s, degree // core.reach) + 1)
    ]


def inner_coefficients(polynomial: Polynomial, form: Form) -> tuple[Exact, ...]:
    """The coefficients of the form's Q."""
    powers = range(form.shift, polynomial.degree + 1, form.stride)
    return tuple(polynomial.coefficients[k] * Fraction(2) ** (form.scale * k) for k in powers)
