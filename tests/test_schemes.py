"""Cost, forms and the two measures of stability."""

import math
from fractions import Fraction

import numpy as np
import pytest
from support import paper_polynomial, planted_vector, run_counted, solved, taylor_exp

from matpol2_homotopy import Form, Polynomial, Scheme
from matpol2_homotopy.schemes.cost import choose_s, products, ps_products
from matpol2_homotopy.schemes.measures.expansion import expand


@pytest.mark.parametrize("degree", range(12, 201))
def test_savings_are_those_of_the_theorem(degree):
    s = choose_s(degree)
    least_ps = min(b + math.ceil(degree / b) - 2 for b in range(1, degree + 1))
    two = degree in (18, 21, 24, 26, 27, 28) or degree >= 30
    assert ps_products(degree) == least_ps
    assert least_ps - Form("6s", s, degree - 6 * s, 1).program.products == (
        2 if two else 0 if degree in (15, 16, 17) else 1
    )
    assert all(
        products("6s", degree, smaller) > products("6s", degree, s) for smaller in range(2, s)
    )


@pytest.mark.parametrize("variant", [1, 2, 3])
@pytest.mark.parametrize(("s", "q"), [(2, 0), (3, 2), (4, 9)])
def test_the_program_is_the_papers_formula(s, q, variant):
    vector, form = planted_vector(s, 6 * s + q + 1), Form("6s", s, q, variant)
    assert list(expand(form.program, vector)) == paper_polynomial(vector, s, variant)
    assert run_counted(Scheme(Polynomial(()), form, tuple(vector)))[1] == s + 2 + math.ceil(q / s)


def test_error_is_that_of_the_rounded_scheme_expanded_exactly():
    for scheme in solved("exp", 18).schemes:
        for precision, kind in (("double", float), ("single", np.float32)):
            rounded = [Fraction(float(kind(c))) for c in scheme.coefficients]
            expansion = paper_polynomial(rounded, 3, scheme.variant)
            worst = max(abs(y / p - 1) for y, p in zip(expansion, taylor_exp(18), strict=True))
            assert getattr(scheme.error, precision) == pytest.approx(float(worst), rel=1e-9, abs=0)


@pytest.mark.parametrize("radius", [None, 0.5, 30.0])
def test_growth_is_the_supremum_of_its_definition(radius):
    r = np.geomspace(1e-8, radius or 1e8, 40_000)
    for found in solved("cos_sqrt", 18).schemes:
        scheme = Scheme(found.polynomial, found.form, found.coefficients, radius=radius)
        top = paper_polynomial([abs(c) for c in scheme.coefficients], 3, scheme.variant)
        bottom = [abs(p) for p in scheme.polynomial.coefficients]
        above, below = (np.polyval(np.array(p[::-1], float), r) for p in (top, bottom))
        assert scheme.growth == pytest.approx((above / below).max(), rel=1e-4)


def test_growth_is_infinite_where_a_vanishing_low_term_comes_from_cancellation():
    vector = planted_vector(0, 13)
    vector[:3] = 0, 0, -vector[3] * vector[5]
    target = tuple(Fraction(p) for p in paper_polynomial(vector, 2, 3))
    assert target[:3] == (0, 0, 0)
    assert Scheme(Polynomial(target), Form("6s", 2, 0, 3), tuple(vector)).growth == math.inf


@pytest.mark.parametrize(("power", "least"), [(2, 1), (15, 5), (23, 6), (31, 7), (1000, 12)])
def test_a_power_takes_a_shortest_addition_chain(power, least):
    assert Form("ps", 0, shift=power).program.products == least
