"""`solve` against published figures and planted schemes."""

import dataclasses
import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import U, paper_polynomial, planted_vector, solved, taylor_exp, to_sympy

from matpol2_homotopy import InputError, load, save, solve
from matpol2_homotopy.arithmetic.exact import exact
from matpol2_homotopy.roots.engines.phcpack import installations

COUNTS = {12: 12, 18: 35, 24: 105, 30: 319, 36: 967, 42: 2935}
# Real roots and the least error in double precision, from an independent program. The logarithm's
# errors up to degree 30 are also the paper's.
REFERENCE = {
    "exp": [
        (2, 1.01e-16),
        (3, 1.11e-16),
        (7, 6.33e-17),
        (13, 2.95e-16),
        (27, 4.7e-15),
        (49, 2.6e-16),
    ],
    "log": [
        (2, 1.78e-16),
        (1, 7.09e-16),
        (7, 1.95e-16),
        (5, 1.28e-16),
        (21, 1.66e-16),
        (15, 2.58e-16),
    ],
    "cos_sqrt": [(4, 9.4e-17), (5, 1e-14), (11, 3.7e-16), (19, 3.51e-11)],
    "geometric": [(2, 9.7e-17), (1, 2.61e-16), (7, 8.43e-17), (5, 1.28e-16), (21, 8.43e-17)],
}
ROWS = [
    (name, m, *row)
    for name, rows in REFERENCE.items()
    for m, row in zip(COUNTS, rows, strict=False)
]

# Sastre, Ibáñez and Defez, Appl. Math. Comput. 340 (2019): c_0..c_24 of variant 1.
PUBLISHED_EXP_24 = [
    1, 1, 1.969779342112314e-01, -3.005000525808178e-02, 2.243394407902074e-03,
    3.655234395347475e-02, 1.606091400855144e-02, 1.758035313846159e-04, 2.919349464582001e-04,
    8.290085751394409e00, 1.739158441630994e00, 1.965098904519709e-01, 2.018492049443954e-02,
    2.498969092549990e02, 2.721930992200371e-02, 2.547056607231984e-03, -1.204349003694297e-03,
    2.865001388641538e00, 1.952545843107103e-01, 1.430688980356062e-02, 2.024281516007681e-03,
    2.294895435403922e-05, 1.406952242413849e-06, 9.379681616092325e-08, 1.172460202011541e-08,
]  # fmt: skip


def check_row(result, degree, real, error):
    roots = result.roots
    assert (roots.found, roots.certified, roots.real) == (COUNTS[degree], COUNTS[degree], real)
    assert roots.complete
    assert float(f"{result.best.error.double:.3g}") == error


def rows(slow_from, highest):
    chosen = (row for row in ROWS if row[1] <= highest)
    cases = [pytest.param(*row, marks=[pytest.mark.slow] * (row[1] >= slow_from)) for row in chosen]
    return pytest.mark.parametrize(("name", "degree", "real", "error"), cases)


@rows(slow_from=42, highest=42)
def test_reference_figures_with_the_builtin_engine(name, degree, real, error):
    check_row(solved(name, degree, degree // 6), degree, real, error)


@rows(slow_from=24, highest=30)
def test_reference_figures_with_phcpack(require, name, degree, real, error):
    require(any(installations()), "PHCpack")
    result = solve(name, degree=degree, solver="phcpack")
    check_row(result, degree, real, error)
    assert result.roots.by_solver["phcpack"] > COUNTS[degree] / 2
    assert sum(result.roots.by_solver.values()) == COUNTS[degree]
    assert result.schemes == solved(name, degree, degree // 6).schemes


def test_the_published_degree_24_scheme_is_found():
    assert any(
        scheme.variant == 1
        and np.allclose(np.array(scheme.coefficients, float), PUBLISHED_EXP_24, 1e-14, 0)
        for scheme in solved("exp", 24, 4).schemes
    )


def test_case_study_2():
    scheme = solved("exp", 35, 5).best
    with mpmath.workdps(40):
        truth = mpmath.expm([[1, 2], [0, 3]])
        miss = mpmath.matrix(scheme([[1, 2], [0, 3]]).tolist()) - truth
        assert mpmath.mnorm(miss, "f") < 3 * U * mpmath.mnorm(truth, "f")
    assert scheme.products == 8


@settings(max_examples=20)
@given(st.integers(), st.integers(2, 4), st.integers(0, 5), st.integers(1, 3))
def test_a_planted_scheme_is_recovered(seed, s, q, variant):
    vector = planted_vector(seed, 6 * s + q + 1)
    p = paper_polynomial(vector, s, variant)
    left, right = slice(q + 4 * s + 1, q + 5 * s + 1), slice(q + 3 * s + 1, q + 4 * s + 1)
    if variant == 3 and vector[left][-1] < vector[right][-1]:
        vector[left], vector[right] = vector[right], vector[left]
    result = solve(p, s, solver="builtin")
    assert (variant, tuple(vector)) in [(x.variant, x.coefficients) for x in result.schemes]


@pytest.mark.parametrize("variant", [1, 2])
def test_a_planted_scheme_whose_factors_share_their_top_term_is_recovered(variant):
    vector = planted_vector(7, 19)
    vector[15] = vector[13 - variant]
    result = solve(paper_polynomial(vector, 3, variant), solver="builtin")
    assert (variant, tuple(vector)) in [(x.variant, x.coefficients) for x in result.schemes]


def test_a_planted_complex_scheme_is_recovered_up_to_the_cube_root():
    vector = [
        exact(a, b) for a, b in zip(planted_vector(1, 13), planted_vector(2, 13), strict=True)
    ]
    result = solve(paper_polynomial(vector, 2, 1), solver="builtin")
    weights = np.array([0, 0, 0, 1, 1, 2, 2, 1, 1, 1, 1, 1, 1])
    images = [np.array(vector, complex) * np.exp(2j * np.pi * k * weights / 3) for k in range(3)]
    found = [np.array(x.coefficients, complex) for x in result.schemes if x.variant == 1]
    assert sum(np.allclose(x, image, 1e-13, 0) for x in found for image in images) == 1


def test_complex_lists_every_solution_of_the_inner_stage():
    result = solve("exp", degree=18, complex=True, solver="builtin")
    assert len(result.schemes) == 35 * (2 * (2 * 3 - 2) + 1)
    assert {x for x in result.schemes if x.is_real} == set(solved("exp", 18).schemes)


@pytest.mark.parametrize("digits", [20, 64, 150])
def test_every_scheme_expands_to_the_polynomial(digits):
    result = solve("cos_sqrt", 3, degree=20, digits=digits, solver="builtin")
    for scheme in result.schemes:
        expansion = paper_polynomial(scheme.coefficients, 3, scheme.variant)
        for k, y in enumerate(expansion):
            assert abs(y * (-1) ** k * math.factorial(2 * k) - 1) * 10 ** (digits - 8) <= 1


@pytest.mark.parametrize("source", ["exp", "cos", "log"])
def test_the_seed_changes_nothing(source):
    result, usual = solve(source, degree=18, solver="builtin", seed=12), solved(source, 18)
    assert (result.schemes, result.roots.values) == (usual.schemes, usual.roots.values)


def test_an_ill_conditioned_basis_is_mentioned():
    assert "would lose accuracy" in repr(
        solve(np.polynomial.Chebyshev(np.ones(13)), solver="builtin")
    )


def test_ranking():
    by_single = solve("exp", degree=18, precision="single", solver="builtin").schemes
    by_growth = solve("exp", degree=18, rank="growth", solver="builtin").schemes
    assert sorted(x.error.single for x in by_single) == [x.error.single for x in by_single]
    assert sorted(x.growth for x in by_growth) == [x.growth for x in by_growth]
    assert [x.stable for x in by_single] == [x.error.single <= 10 * 2**-24 for x in by_single]


def test_the_result_is_immutable_and_shows_itself_only_when_asked(capfd):
    result = solve([0.1, *taylor_exp(12)[1:]])
    assert capfd.readouterr() == ("", "")
    assert to_sympy(result.polynomial.coefficients[0]) == Fraction(0.1)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.schemes = ()
    assert "12 of 12, 2 real" in repr(result)
    assert result._repr_html_().count("<tr>") == len(result.schemes) + 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"solver": "magic"}, "solver must be one of"),
        ({"precision": "half"}, "precision must be one of"),
        ({"s": 2.5}, "whole number"),
        ({"seed": -1}, "seed"),
        ({"time_limit": 0}, "time limit"),
        ({"executor": object()}, "Executor"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        solve("exp", degree=12, **options)


def test_a_best_scheme_of_large_growth_says_so_and_names_the_one_to_use():
    result = solved("cos_sqrt", 24, 4)
    ranked = result.schemes
    assert (result.best.stable, result.best.safe) == (True, False)
    assert result.recommended.growth == min(scheme.growth for scheme in ranked)
    assert result.verdict.startswith("Stable in double precision, but not safe")
    assert f"Use scheme {ranked.index(result.recommended) + 1}," in result.verdict
    assert [(x.kind, x) for x in result.warnings] == [("growth", result.verdict)]
    assert result.verdict in repr(result)


def test_an_error_that_depends_on_units_is_explained():
    result = solved("1/(1+100*x^2)", 18)
    assert result.best.roundoffs > 1e13
    assert (result.best.stable, result.best.safe, result.warnings) == (False, True, ())
    assert result.recommended is result.best
    assert "in the units of x; the growth, which bounds the error" in result.verdict


def test_low_growth_does_not_make_up_for_underflow():
    small = solve("10^-50*exp(x)", degree=8, form="4s", precision="single", rank="growth")
    assert (small.best.growth < 20, small.best.safe, small.recommended) == (True, False, None)
    assert [caution.kind for caution in small.warnings] == ["range"]


def test_a_root_that_fails_is_left_out_with_a_warning_that_survives_saving(monkeypatch, tmp_path):
    monkeypatch.setattr("matpol2_homotopy.forms.six_s.back_substitute", lambda *_: 1 / 0)
    result = solve("exp", degree=12, solver="builtin")
    save(result, tmp_path / "r.json")
    assert [caution.kind for caution in load(tmp_path / "r.json").warnings] == ["left out"] * 2
    assert "division by zero" in result.warnings[0]
    assert "among the roots found" in result.verdict
