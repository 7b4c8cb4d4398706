"""Exact structure under `deep`. The costs are those of the known factorisations."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from support import U, X, assert_expands, horner, relative_error, run_counted

from matpol2_homotopy import Form, Scheme, as_polynomial, load, plan, save
from matpol2_homotopy.base.work import Work
from matpol2_homotopy.deep.assembly import Assembly
from matpol2_homotopy.deep.recipes import direct_cost
from matpol2_homotopy.deep.series import ExactSeries
from matpol2_homotopy.deep.structure import recipes


def exact_schemes(source):
    """Every recipe's cost and scheme, with no nested search."""
    polynomial = as_polynomial(source)
    form = Form("ps", 1, polynomial.degree - 1)
    assembly = Assembly(Scheme(polynomial, form, polynomial.coefficients))
    found = recipes(assembly.series, direct_cost, Work())
    return [(recipe.cost(direct_cost), assembly.scheme(recipe, {})) for recipe in found]


def newton_schulz(steps):
    y = sympy.Poly(X)
    for _ in range(steps):
        y = (3 * y - y**3) * sympy.Rational(1, 2)
    return y


@pytest.mark.parametrize(
    ("source", "products"),
    [
        ([1] * 256, 14),
        ([1] * 101, 12),
        ([Fraction(-1, 3) ** k for k in range(64)], 10),
        ("(1+x/256)^256", 8),
        ("(1+x/97)^97 - 5", 8),
        ("(1+i*x/64)^64", 6),
        ("(2+x+x^3)^17", 7),
        ("(1+x)^32*(1+3*x)^64", 12),
        ("(1+x^2+2*x^64)*(1+x^4+3*x^96)*(2+x+x^128)", 10),
        ("1+x*(1+x+x^2)^32", 7),
        ("x^200*(1+2*x+5*x^2+x^3)", 12),
        (sympy.chebyshevt_poly(64, X), 6),
    ],
    ids=range(12),
)
def test_known_structures_are_found(source, products):
    scheme = min((x for _, x in exact_schemes(source)), key=lambda x: (x.products, x.growth))
    assert_expands(scheme, scheme.polynomial.coefficients)
    assert run_counted(scheme)[1] == scheme.products <= products
    assert scheme.growth < 1.01


def test_five_newton_schulz_steps_are_accurate():
    scheme = plan(newton_schulz(5), radius=1, deep=True)
    assert (scheme.products, scheme.depth, scheme.warnings) == (10, 10, ())
    matrix, truth = np.array([[0.25, 0.75], [0.75, 0.25]]), sympy.Matrix([[1, 3], [3, 1]]) / 4
    for _ in range(5):
        truth = (3 * truth - truth**3) / 2
    assert relative_error(scheme(matrix), np.array(truth, float)) < 10 * U


def test_a_power_of_a_matrix_near_the_identity_keeps_its_digits():
    scheme, matrix = plan("(1+x/256)^256", deep=True), np.array([[0.3, -0.7], [0.1, 0.9]])
    truth = horner([Fraction(math.comb(256, k), 256**k) for k in range(257)], matrix)
    assert scheme.products == 8
    assert relative_error(scheme(matrix), truth) < 5 * U


def purification(steps):
    y = sympy.Poly(X)
    for _ in range(steps):
        y = 3 * y**2 - 2 * y**3
    return y


@pytest.fixture
def no_nesting(monkeypatch):
    monkeypatch.setattr("matpol2_homotopy.deep.schedule._DeepRun.nest", lambda *_: ())


@pytest.mark.parametrize("where", [{}, {"radius": 1}, {"interval": (0, 1)}], ids=str)
def test_four_steps_of_purification_take_eight_products_and_are_safe(where, tmp_path, no_nesting):
    scheme = plan(purification(4), deep=True, **where)
    save(scheme, tmp_path / "scheme.json")
    for x in scheme, load(tmp_path / "scheme.json"):
        assert (x.products, x.safe, x.growth) == (8, True, scheme.growth)
    matrix = np.array([[0.75, 0.25], [0.25, 0.75]]) * 0.9
    truth = horner(as_polynomial(purification(4)).coefficients, matrix)
    assert relative_error(scheme(matrix), truth) < 20 * U


@pytest.mark.parametrize(
    ("source", "interval", "products"),
    [
        (newton_schulz(4), (0.1, 1), 8),
        (newton_schulz(3).compose(sympy.Poly(X - 100)), (99, 101), 6),
        ("(1+x/64)^64", (-3, 1), 6),
        ("x^100+x^37+1", (0, 1), 10),
    ],
    ids=range(4),
)
def test_exact_structure_counts_on_an_interval(source, interval, products, no_nesting):
    scheme, points = plan(source, interval=interval, deep=True), np.linspace(*interval, 9)
    assert (scheme.products, scheme.safe) == (products, True)
    powers = as_polynomial(source).coefficients
    truth = [float(sum(p * Fraction(x) ** k for k, p in enumerate(powers))) for x in points]
    assert relative_error(scheme(np.diag(points)), np.diag(truth)) < 100 * U


@pytest.mark.parametrize("source", [purification(4), "(1+x)^64*(1-x)^32"], ids=range(2))
def test_the_growth_of_a_composition_holds_far_from_normal(source):
    scheme = min((x for _, x in exact_schemes(source)), key=lambda x: (x.products, x.growth))
    assert scheme.safe
    powers, rng = scheme.polynomial.coefficients, np.random.default_rng(0)
    for radius in 0.1, 0.5, 1, 3:
        matrix = np.triu(rng.normal(size=(3, 3)))
        matrix *= radius / np.linalg.norm(matrix, 1)
        ps_bound = sum(max(k, 1) * abs(p) * radius**k for k, p in enumerate(powers))
        error = np.linalg.norm(scheme(matrix) - horner(powers, matrix), 1)
        assert error <= scheme.growth * U * ps_bound


def test_a_factorisation_that_cancels_is_refused(no_nesting):
    scheme = plan("(1+x)^64*(1-x)^41", deep=True)
    notes = [note for note in scheme.notes if "a product of factors" in note]
    assert notes
    assert all("over the limit" in note for note in notes)


def test_a_polynomial_with_many_short_gaps_has_no_structure():
    rng = random.Random(0)
    assert not exact_schemes([*(rng.choice([0, 0, 1, 2]) for _ in range(400)), 1])


small = st.lists(st.integers(-3, 3), min_size=2, max_size=4).map(lambda c: sympy.Poly([1, *c], X))


@settings(max_examples=25)
@given(small, small, small, st.integers(2, 5))
def test_planted_structure_is_found_and_every_recipe_is_true(f, g, h, k):
    planted = [
        (f.compose(g).compose(h), f.degree() + g.degree() + h.degree() - 3),
        (f.compose(sympy.Poly(X**k)) * sympy.Poly(X + 2) + 7, f.degree() + k - 1),
    ]
    for poly, products in planted:
        found = exact_schemes(poly)
        for cost, scheme in found:
            assert_expands(scheme, scheme.polynomial.coefficients)
            assert scheme.products <= cost
        plain = direct_cost(ExactSeries(as_polynomial(poly).coefficients))
        assert min([plain, *(cost for cost, _ in found)]) <= products
