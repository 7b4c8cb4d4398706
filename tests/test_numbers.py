import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from matpol2_homotopy.arithmetic.exact import (
    decimal_text,
    exact,
    fraction_text,
    from_text,
    round_to_digits,
)
from matpol2_homotopy.arithmetic.ieee import FORMATS

numbers = st.builds(exact, st.fractions(), st.fractions())


@given(numbers)
def test_text_loses_nothing(value):
    assert from_text(fraction_text(value)) == value
    assert from_text(decimal_text(value, 30)) == round_to_digits(value, 30)


@given(numbers, numbers.filter(bool))
def test_complex_rationals_form_a_field(a, b):
    assert a / b * b == a
    assert a + b - b == a


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_rounding_to_single_agrees_with_the_hardware(x):
    with np.errstate(over="ignore"):
        assert FORMATS["single"].round(Fraction(x)) == np.float32(x)


@pytest.mark.parametrize(
    ("value", "precision", "expected"),
    [
        (1 + Fraction(1, 2**24) + Fraction(1, 2**80), "single", 1 + 2.0**-23),
        (1 + Fraction(1, 2**24), "single", 1.0),
        (Fraction(1, 10**46), "single", 0.0),
        (Fraction(10**39), "single", math.inf),
        (Fraction(-(10**400)), "double", -math.inf),
    ],
)
def test_rounding_happens_once_and_knows_the_range(value, precision, expected):
    assert FORMATS[precision].round(value) == expected
