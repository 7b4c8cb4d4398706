import math
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from support import U, X, horner, planned, planted_vector, run_counted, slow, solved, to_sympy

from matpol2_homotopy import Form, InputError, Interrupted, Polynomial, as_polynomial, plan
from matpol2_homotopy.cli.plan_summary import plan_summary
from matpol2_homotopy.forms.degree20 import Degree20
from matpol2_homotopy.planning.caveats import caveats
from matpol2_homotopy.planning.search import Search
from matpol2_homotopy.schemes.carried import Builder
from matpol2_homotopy.schemes.measures.expansion import expand
from matpol2_homotopy.schemes.scheme import Scheme


def check(scheme, coefficients, limit=20):
    """It expands to the polynomial, in the products it claims, which are no more than PS takes."""
    x = sympy.ring("x", sympy.QQ_I)[1]
    weights = [sympy.QQ_I.from_sympy(to_sympy(w)) * x**0 for w in scheme.weights]
    target = sum(sympy.QQ_I.from_sympy(to_sympy(p)) * x**k for k, p in enumerate(coefficients))
    size = max(abs(complex(p)) for p in coefficients)
    for (k,), miss in (x.ring(scheme.program.run(weights, x, x**0)) - target).terms():
        assert abs(complex(miss.x, miss.y)) <= 1e-50 * (abs(complex(coefficients[k])) or size)
    degree = max((k for k, p in enumerate(coefficients) if p), default=0)
    least_ps = max(0, min(b + math.ceil(degree / b) - 2 for b in range(1, degree + 2)))
    assert run_counted(scheme)[1] == scheme.products <= least_ps
    assert scheme.growth <= limit
    assert scheme.is_real == (not any(p.imag for p in coefficients))


@pytest.mark.parametrize(
    ("source", "degree", "products", "kind"),
    [
        ("exp", 8, 3, "4s"),
        ("exp", 20, 5, "degree20"),
        ("exp", 30, 7, "6s"),
        slow("exp", 36, 8, "wide"),
        slow("exp", 42, 9, "6s"),
        ("cos_sqrt", 18, 5, "wide"),
        slow("cos_sqrt", 30, 8, "6s"),
        ("(1+x)^18", None, 5, "wide"),
        ("-exp(x)", 16, 5, "4s"),
        ("exp(i*x)", 18, 5, "6s"),
        ("cos", 16, 4, "4s"),
        ("sin", 17, 5, "4s"),
        ("exp(x^3)", 24, 5, "4s"),
        ("x^16*exp(x)", 24, 7, "4s"),
        ("x^64", None, 6, "ps"),
        ("x*cos(sqrt(x))-x^2/2", 18, 5, "wide"),
    ],
)
def test_products_and_accuracy_on_matrices(source, degree, products, kind):
    scheme = planned(source, degree)
    coefficients = scheme.polynomial.coefficients
    check(scheme, coefficients)
    assert (scheme.products, scheme.form.kind) == (products, kind)
    for norm in (0.3, 3, 30):
        matrix = np.random.default_rng(0).normal(size=(4, 4))
        matrix *= norm / np.linalg.norm(matrix, 2)
        bound = sum(abs(complex(p)) * norm**k for k, p in enumerate(coefficients))
        assert np.linalg.norm(scheme(matrix) - horner(coefficients, matrix), 2) < 20 * U * bound


entries = st.one_of(
    st.just(0), st.integers(-3, 3), st.floats(-1e3, 1e3).filter(lambda x: abs(x) > 1e-6)
)


@pytest.mark.slow
@settings(max_examples=30)
@given(
    st.integers(1, 22).flatmap(lambda n: st.lists(entries, min_size=n, max_size=n)),
    st.integers(1, 3),
    st.integers(0, 3),
)
def test_any_polynomial_has_a_true_plan(values, stride, shift):
    coefficients = [Fraction(0)] * (shift + stride * len(values))
    coefficients[shift::stride] = map(Fraction, values)
    check(plan(coefficients), coefficients)


def test_the_plan_has_the_least_growth_of_the_papers_forms():
    assert planned("exp", 30).growth == min(x.growth for x in solved("exp", 30, 5).schemes)


def test_the_notes_say_why_cheaper_candidates_lost():
    notes = planned("cos_sqrt", 30).notes
    assert [note.startswith("7 products") and "over the limit" in note for note in notes[:3]] == [
        True,
        True,
        False,
    ]
    assert notes[-1].startswith("Chosen: 8 products")


def test_it_is_deterministic():
    assert plan("cos_sqrt", degree=18) == planned("cos_sqrt", 18)


def test_the_limit_and_the_radius_trade_against_products():
    assert plan("cos_sqrt", degree=30, max_growth=1e8).products == 7
    assert plan("cos_sqrt", degree=18, max_growth=1.5).products == 6
    assert plan("cos_sqrt", degree=18, max_growth=1.5, radius=0.1).products == 5


def test_a_planted_degree_20_scheme_is_recovered():
    vector = tuple(planted_vector(3, 21))
    core = Polynomial(expand(Form("degree20", 2).program, vector))
    assert vector in [scheme.coefficients for scheme in Degree20.cores(core, 64)]


@pytest.mark.parametrize(
    ("coefficients", "products"), [([0], 0), ([5], 0), ([1, 2], 0), ([1, 2, 3, 0, 0], 1)]
)
def test_the_lowest_degrees(coefficients, products):
    scheme = plan(coefficients)
    assert scheme.products == products
    assert scheme([[2.0]]) == np.polyval(coefficients[::-1], 2.0)


@pytest.mark.slow
def test_degree_1000_is_rescaled_into_range():
    scheme = plan("exp", degree=1000)
    assert (scheme.products, scheme.ps_products) == (61, 62)
    assert scheme([[300.0]])[0, 0] == pytest.approx(math.exp(300), rel=1e-13)


def test_single_precision_is_rescaled_into_range():
    scheme = plan("cos_sqrt", "single", degree=24)
    sizes = [abs(w) for w in scheme.weights if w]
    assert 2.0**-126 < min(sizes) < max(sizes) < 2.0**127
    value = scheme(np.float32([[9.0]]))
    assert (value.dtype, value[0, 0]) == (np.float32, pytest.approx(math.cos(3), abs=1e-5))


def test_coefficients_that_no_scaling_can_hold_are_named():
    assert "underflow" in repr(plan([1, "1e-90", 1, "1e-90", 1], "single"))
    with pytest.raises(InputError, match="overflows in single"):
        plan([1e60, 1], "single")


def newton_schulz(steps):
    y = sympy.Poly(X)
    for _ in range(steps):
        y = (3 * y - y**3) * sympy.Rational(1, 2)
    return y


def kinds(scheme):
    return [caution.kind for caution in scheme.warnings]


def test_a_radius_shows_the_digits_that_powers_of_x_lose():
    # The sizes of T_m's coefficients sum to about (1 + √2)^m / 2, and its largest value is 1.
    scheme = plan(sympy.chebyshevt_poly(64, X, polys=True), radius=1, time_limit=1e-3)
    assert kinds(scheme) == ["conditioning"]
    assert f"{64 * math.log10(1 + 2**0.5) - math.log10(2):.1f} digits" in scheme.warnings[0]
    assert kinds(plan(newton_schulz(5), radius=1, time_limit=1e-3)) == ["conditioning"]
    assert kinds(plan([1] * 101, radius=1, time_limit=1e-3)) == []


def test_a_composition_is_judged_by_its_own_rounding():
    build, y = Builder(), "A"
    for _ in range(5):
        square = build.product([(1, y)], [(1, y)])
        y = build.product([(1, y)], [(Fraction(3, 2), "I"), (Fraction(-1, 2), square)])
    polynomial = as_polynomial(newton_schulz(5))
    form, weights = build.finish("steps")
    scheme = Scheme(polynomial, form, tuple(weights), radius=1).checked()
    assert caveats(scheme, 1, None) == []


@pytest.mark.slow
def test_a_deep_plan_is_accurate_where_its_monomial_form_is_not():
    scheme = plan(newton_schulz(5), radius=1, deep=True)
    assert (scheme.products, kinds(scheme)) == (10, [])
    matrix = np.array([[0.25, 0.75], [0.75, 0.25]])
    assert abs(scheme(matrix) - horner(scheme.polynomial.coefficients, matrix)).max() < 20 * U


@pytest.mark.slow
def test_a_deep_plan_keeps_its_interval_and_its_fit_in_any_number_of_jobs():
    options = {"interval": (1, 99), "degree": 24}
    plain, deep = plan("1/x", **options), plan("1/x", deep=True, **options)
    assert deep.products < plain.products
    assert (deep.interval, deep.approximation) == (plain.interval, plain.approximation)
    assert deep.products in [trial.products for trial in deep.trials]
    assert plan("1/x", deep=True, jobs=2, **options) == deep


def test_a_basis_series_is_judged_at_the_radius():
    series = np.polynomial.Laguerre(0.5 ** np.arange(1, 62))
    assert kinds(plan(series, radius=30, time_limit=1e-3)) == ["conditioning"]
    assert kinds(plan(series, radius=1, time_limit=1e-3)) == []


def test_a_coefficient_made_by_cancellation_is_named():
    scheme = plan("exp(x)*cos(x)", degree=24)
    assert kinds(scheme) == ["cancellation"]
    assert "x^2" in scheme.warnings[0]
    assert kinds(planned("exp", 30)) == kinds(planned("cos", 16)) == []


def test_the_time_limit_keeps_the_best_so_far():
    scheme = plan("exp", degree=30, time_limit=1e-6)
    assert (scheme.products, scheme.expands_correctly()) == (9, True)
    assert "Stopped by the time limit" in scheme.notes[-2]


def interrupt(*_):
    raise KeyboardInterrupt


def test_ctrl_c_keeps_the_best_so_far(cli, monkeypatch):
    with pytest.raises(Interrupted) as stop:
        plan("exp", degree=30, progress=interrupt)
    assert stop.value.result.products == 9
    monkeypatch.setattr(Search, "try_forms", interrupt)
    code, output, _ = cli("plan", "exp", "--degree", "30")
    assert (code, "Stopped by Ctrl-C" in output) == (0, True)


@pytest.mark.parametrize(("degree", "mentions"), [(8, 0), (20, 0), (28, 1)])
def test_the_summary_mentions_deep_where_it_could_help(degree, mentions):
    assert plan_summary(planned("exp", degree)).count("--deep") == mentions
    assert "--deep" not in plan_summary(planned("exp", degree), deep=True)


@pytest.mark.parametrize(
    "options", [{"radius": 0}, {"radius": math.nan}, {"max_growth": 0.5}, {"precision": "half"}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        plan(sympy.Poly(X**2), **options)
