"""The 4s and degree-20 forms of `solve`, and the special cases of the inner stage in every form."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sympy
from flint import acb, acb_poly, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from support import X, horner, paper_polynomial, planted_vector, relative_error, run_counted, slow

from benchmarks.small_polynomials import MIX, trial
from matpol2_homotopy import Form, InputError, Polynomial, Scheme, export, load, plan, save, solve
from matpol2_homotopy.arithmetic.balls import working_precision
from matpol2_homotopy.arithmetic.exact import exact
from matpol2_homotopy.arithmetic.univariate import Decisions
from matpol2_homotopy.planning import candidates
from matpol2_homotopy.schemes.measures.expansion import expand

Y0, T = "x^4*(2*x+3*x^2+x^3+x^4)", "(2*x^3+x^4)"
#: A 6s scheme with no negative coefficient, whose factors L and M share their top two terms.
HIDDEN = (
    f"(({Y0}+{T}+10^5*x^2+x)*({Y0}+{T}) + x+2*x^2+x^3+3*x^4)*({Y0}+3*x+x^2+2*x^3+5*x^4)"
    "+ 1+x+x^2+x^3+x^4"
)


def listed(result):
    return [(scheme.variant, scheme.coefficients) for scheme in result.schemes]


def planted(form, vector):
    return Polynomial(expand(form.program, form.program.weights(vector)))


def test_the_degree_20_program_is_the_documented_formula():
    c = planted_vector(5, 21)
    f0, f1, f2, j, w1, w2, h1, h2, g, f, e1, e2, b, d1, d2, e, m2, l1, l2, y3, y4 = c
    y0 = y3 * X**3 + y4 * X**4
    y1 = (y0 + l1 * X + l2 * X**2) * (y0 + m2 * X**2) + e * y0
    y2 = (y1 + d1 * X + d2 * X**2) * (y1 + b * y0 + e1 * X + e2 * X**2)
    y2 += f * y1 + g * y0 + h1 * X + h2 * X**2
    whole = y2 * (y0 + w1 * X + w2 * X**2) + j * y0 + f0 + f1 * X + f2 * X**2
    assert list(expand(Form("degree20", 2).program, c)) == sympy.Poly(whole).all_coeffs()[::-1]


@pytest.mark.parametrize(
    ("form", "degree", "s", "products", "roots", "schemes"),
    [("4s", 8, 2, 3, 2, 5), ("4s", 25, 5, 7, 8, 17), ("degree20", 23, 2, 7, 24, 192)],
)
def test_a_generic_polynomial_has_every_solution(form, degree, s, products, roots, schemes):
    result = solve("exp", degree=degree, form=form, complex=True, digits=20)
    assert (result.s, result.products, run_counted(result.best)[1]) == (s, products, products)
    assert (result.roots.certified, len(set(listed(result)))) == (roots, schemes)
    assert result.roots.complete
    real = solve("exp", degree=degree, form=form, digits=20)
    assert real.schemes == tuple(scheme for scheme in result.schemes if scheme.is_real)


def test_the_4s_schemes_are_those_that_sympy_finds():
    c = n0, n1, n2, e, m2, l1, l2, y3 = sympy.symbols("c:8")
    p, y0 = [3, -1, 4, 1, -5, 9, 2, -6, 1], y3 * X**3 + X**4
    y1 = (y0 + l1 * X + l2 * X**2) * (y0 + m2 * X**2) + e * y0 + n0 + n1 * X + n2 * X**2
    truth = sympy.solve(sympy.Poly(y1 - sympy.Poly(p[::-1], X).as_expr(), X).coeffs(), c)
    found = [
        x.coefficients[:8] for x in solve(p, form="4s", complex=True).schemes if x.variant == 1
    ]
    assert len(found) == len(truth) == 2
    for solution in np.array(truth, complex):
        assert any(np.allclose(solution, np.array(x, complex), 1e-13, 0) for x in found)


@pytest.mark.parametrize("form", [Form("4s", 3, 2, 2), Form("degree20", 2, 1)], ids=str)
def test_a_planted_complex_scheme_is_recovered(form):
    size = form.program.size - 1
    vector = (*map(exact, planted_vector(1, size), planted_vector(2, size)), Fraction(1))
    result = solve(planted(form, vector), form.s, form=form.kind, digits=20)
    assert (form.variant, vector) in listed(result)
    assert result.roots.complete


@pytest.mark.parametrize("form", ["4s", "degree20"])
def test_a_negative_leading_coefficient_has_real_schemes(form):
    scheme, matrix = solve("-exp(x)", degree=20, form=form).best, np.array([[0.5, 1], [-2, 0.25]])
    assert scheme.is_real
    assert relative_error(scheme(matrix), horner(scheme.polynomial.coefficients, matrix)) < 1e-14


@pytest.mark.parametrize("form", ["4s", "degree20"])
def test_another_form_is_saved_as_format_2_and_exported(form, tmp_path):
    result, code = solve("exp", degree=21, form=form, rank="growth", precision="single"), {}
    save(result, tmp_path / "r.json")
    assert load(tmp_path / "r.json") == result
    assert json.loads((tmp_path / "r.json").read_text())["format"] == 2
    assert result.best.growth == min(scheme.growth for scheme in result.schemes)
    exec(export(result.best, "python", name="f"), code)
    assert code["f"](np.ones((1, 1)))[0, 0] == pytest.approx(np.e, 1e-6)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"form": "wide", "degree": 20}, "form must be one of 6s, 4s, degree20"),
        ({"form": "4s", "degree": 7}, "below 8, the least that the 4s form takes"),
        ({"form": "4s", "degree": 12, "s": 4}, "from 2 to 3, not 4"),
        ({"form": "degree20", "degree": 19}, "below 20"),
        ({"form": "degree20", "degree": 30, "s": 3}, "has s = 2, not 3"),
    ],
)
def test_a_form_that_does_not_fit_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        solve("exp", **options)


def test_a_stopped_listing_is_not_complete():
    roots = solve("exp", degree=20, form="degree20", time_limit=1e-9).roots
    assert (roots.complete, roots.stopped) == (False, "the time limit")


@pytest.mark.parametrize(
    "roots",
    [
        {fmpq(1, 3): 2, fmpq(-2): 1},
        {fmpq(1, 3): 7, fmpq(5, 7): 3, fmpq(0): 2},
        {fmpq(1, 3): 1, fmpq(1, 3) + fmpq(1, 10**40): 1, fmpq(10**200): 2, fmpq(1, 10**90): 1},
    ],
)
def test_each_root_comes_once_and_sharp_with_its_multiplicity(roots):
    with working_precision(500):
        poly = acb_poly.from_roots([acb(x) for x, times in roots.items() for _ in range(times)])
        decisions = Decisions()
        zeros = decisions.roots(poly.coeffs())
        assert len(zeros) == len(roots)
        for root, times in roots.items():
            (zero,) = (zero for zero in zeros if zero.ball.contains(root))
            assert zero.multiplicity == times
            assert zero.ball.imag.is_zero()
            assert zero.ball.rel_accuracy_bits() > 300
    assert not decisions.proved


def test_a_double_root_of_the_inner_stage_gives_its_schemes_once():
    # (Y0 + x + x²)·Y0 + Y0 + 2(1 + x + x²), with Y0 = x³ + x⁴
    p, vector = [2, 2, 2, 1, 2, 2, 2, 2, 1], (2, 2, 2, 1, 0, 1, 1, 1, 1)
    result = solve(p, form="4s")
    assert listed(result).count((1, vector)) == 1
    assert (result.roots.multiple, result.roots.complete) == (1, False)
    assert (plan(p).products, plan(p).growth) == (3, 1)


def test_a_double_root_of_the_inner_stage_in_the_6s_form():
    p = [0, 1, 2, 0, -8, -4, -4, 4, 6, -1, 1, -3, 1]
    result = solve(p, solver="builtin")
    assert len(set(listed(result))) == len(result.schemes)
    vector = (0, 1, 2, -2, 0, 0, 0, 0, -2, -2, 0, -1, 1)  # d = 1, which is the double root
    assert paper_polynomial(vector, 2, 1) == p
    assert (1, vector) in listed(result)
    assert not result.roots.warnings


def test_a_zero_that_is_only_assumed_proves_nothing():
    vector = planted_vector(7, 13)
    vector[9] = vector[6]  # L and M share their top term, so d = 0
    result = solve(planted(Form("4s", 3, 0, 1), [*vector[:-1], Fraction(1)]), 3, form="4s")
    assert (1, (*vector[:-1], 1)) in listed(result)
    assert (result.roots.bound.proved, result.roots.complete) == (False, False)


def test_a_family_is_reported_with_a_member_of_least_growth(cli):
    code, output, _ = cli("solve", HIDDEN, "--solver", "builtin", "-o", "r.json")
    result, document = load("r.json"), json.loads(Path("r.json").read_text())
    families = sorted((x.member.variant, x.dimension, x.member.growth) for x in result.families)
    assert families == [(1, 1, 1), (2, 1, 1), (3, 2, 1)]
    assert [caution.kind for caution in result.warnings] == ["family"]
    assert (code, document["format"], len(document["families"])) == (0, 1, 3)
    assert result.warnings[0] in " ".join(output.split())


@settings(max_examples=6)
@given(st.integers(), st.integers(4, 6))
def test_a_family_lists_a_member_about_as_good_as_a_planted_one(seed, s):
    form, sizes = Form("4s", s, 0, 3), np.random.default_rng(abs(seed)).choice([1, 1, 10**4], 99)
    vector = [
        c * int(size) for c, size in zip(planted_vector(seed, 4 * s + 1), sizes, strict=False)
    ]
    shared = s - s // 2
    vector[2 * s + 1 - shared : 2 * s + 1] = vector[3 * s + 1 - shared : 3 * s + 1]
    polynomial = planted(form, vector)
    (family,) = (x for x in solve(polynomial, s, form="4s").families if x.member.variant == 3)
    assert family.dimension == s // 2
    assert family.member.growth < 1.1 * Scheme(polynomial, form, tuple(vector)).growth


@pytest.mark.parametrize(("form", "degree"), [("4s", 16), ("degree20", 20)])
def test_an_even_polynomial_has_families_and_is_not_complete(form, degree):
    result = solve("cos", degree=degree, form=form)
    assert (result.roots.isolated, result.roots.complete) == (False, False)
    assert min(family.member.growth for family in result.families) < 1.1


def test_a_degree_20_scheme_with_b_zero_belongs_to_a_family():
    vector = planted_vector(3, 21)
    vector[12] = 0
    result = solve(planted(Form("degree20", 2), vector), form="degree20")
    members = [family.member.coefficients for family in result.families]
    assert (0, *vector[15:]) in [(c[12], *c[15:]) for c in members]
    assert not result.roots.complete


@pytest.mark.parametrize("seed", [2404, *map(slow, [3231, 3420, 4519])])
def test_a_scheme_planted_at_a_double_root_of_the_reduced_system_is_recovered(seed):
    _, counts, faults = trial(seed)
    assert (counts["Recovered"], faults) == (1, [])


@pytest.mark.slow
@settings(max_examples=40)
@given(st.integers(min_value=10_000))
def test_small_integer_and_planted_polynomials_meet_no_fault(seed):
    assert trial(seed, [row for row in MIX if row[1:3] != ("6s", 3)])[2] == []


def test_a_librarys_exception_costs_plan_a_candidate_and_is_recorded(monkeypatch):
    def fail(*_):
        raise np.linalg.LinAlgError("no convergence")

    monkeypatch.setattr(candidates, "Landscape", fail)
    form, search = (
        Form("6s", 2, 0, 1),
        candidates.Candidates(Polynomial((Fraction(1),) * 13), "double"),
    )
    assert search.schemes(form) == []
    assert "no convergence (LinAlgError)" in search.failures[form]
