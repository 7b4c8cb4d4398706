"""Schemes on an interval. Truth is NumPy's Chebyshev module, SymPy, and Clenshaw in balls."""

import json
import pickle
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import sympy
from flint import arb, arb_mat, ctx
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial import Chebyshev, Hermite, Laguerre, Legendre, Polynomial
from support import U, X, run_counted, slow, to_sympy

from matpol2_homotopy import InputError, SolverError, as_polynomial, load, plan, save
from matpol2_homotopy.files.storage import checksum, to_json
from matpol2_homotopy.polynomials.bases import BasisSeries
from matpol2_homotopy.schemes.carried import Builder
from matpol2_homotopy.schemes.chebyshev import chebyshev_ps, sparse_blocks
from matpol2_homotopy.schemes.scheme import Scheme

FUNCTIONS = {
    "fermi": lambda y, n: (1 - np.tanh(n * (y - 0.13) / 2)) / 2,
    "inverse": lambda y, n: 1 / (y + 1 + 20 / n**2),
    "exp": lambda y, n: np.exp(n * (y - 1)),
}


def series_of(name, degree, domain=(-1, 1)):
    return Chebyshev(Chebyshev.interpolate(FUNCTIONS[name], degree, args=(degree,)).coef, domain)


def symmetric(interval, seed=0, order=8):
    """With eigenvalues at both ends."""
    rng = np.random.default_rng(seed)
    basis = np.linalg.qr(rng.normal(size=(order, order)))[0]
    matrix = basis * [*interval, *rng.uniform(*interval, order - 2)] @ basis.T
    return (matrix + matrix.T) / 2


def clenshaw(series, matrix, number=float, lift=np.asarray, product=np.matmul):
    low, high = map(number, series.domain)
    a, one = lift(matrix), lift(np.eye(len(matrix)))
    y, value, later = a * (2 / (high - low)) - one * ((low + high) / (high - low)), 0 * one, 0 * one
    for c in series.coef[:0:-1].tolist():
        value, later = 2 * product(y, value) - later + c * one, value
    return product(y, value) - later + float(series.coef[0]) * one


def roundoffs(series, matrix, *values):
    """Each value's error, in units of u times the series' largest value."""
    with ctx.workprec(100 + 3 * series.degree()):
        truth = clenshaw(series, matrix, arb, lambda x: arb_mat(x.tolist()), arb_mat.__mul__)
        misses = [np.array((truth - arb_mat(x.tolist())).tolist(), float) for x in values]
    size = abs(series.linspace(2000)[1]).max()
    return [np.linalg.norm(miss, 2) / (U * size) for miss in misses]


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize(
    ("degree", "products", "domain"),
    [
        (64, 14, (-1, 1)),
        (200, 27, (-3.217, 7.94)),
        slow(1000, 62, (0.1, 20.3)),
    ],
)
def test_a_chebyshev_series_costs_what_ps_does_and_is_accurate(name, degree, products, domain):
    series, matrix = series_of(name, degree, domain), symmetric(domain)
    scheme = plan(series)
    assert (scheme.products, scheme.interval, scheme.warnings) == (products, domain, ())
    ours, theirs = roundoffs(series, matrix, scheme(matrix), clenshaw(series, matrix))
    assert ours <= max(100, 10 * theirs)
    assert ours <= scheme.rounding_bound


@pytest.mark.parametrize(("degree", "limit"), [(64, 100), (200, 300)])
def test_a_series_that_oscillates_keeps_its_digits_where_t_s_peaks(degree, limit):
    series = Chebyshev.interpolate(lambda x: np.cos(0.6 * degree * x + 0.3), degree)
    scheme, rng = plan(series), np.random.default_rng(0)
    for _ in range(4):
        basis = np.linalg.qr(rng.normal(size=(8, 8)))[0]
        matrix = basis * [-1, 0, 1, *rng.uniform(-1, 1, 5)] @ basis.T
        assert roundoffs(series, matrix, scheme(matrix))[0] <= limit


@settings(max_examples=40)
@given(
    st.lists(st.integers(-2, 2), min_size=1, max_size=14),
    st.integers(1, 4),
    st.booleans(),
    st.integers(1, 6),
)
def test_every_block_size_expands_exactly(values, stride, odd, s):
    indices = [stride * (2 * k + 1 if odd else k) for k in range(len(values) + 1)]
    terms = {0: 3} | dict(zip(indices, [*values, 1], strict=True))
    coefficients = [Fraction(terms.get(k, 0)) for k in range(indices[-1] + 1)]
    series = BasisSeries.chebyshev(coefficients, (1, 4))
    x = sympy.ring("x", sympy.QQ)[1]
    basis = [x**0, (2 * x - 5) / 3]
    while len(basis) < len(coefficients):
        basis.append(2 * basis[1] * basis[-1] - basis[-2])
    for block in [(s, 1), *sparse_blocks(series)]:
        form, weights = chebyshev_ps(series, *block)
        weights = [x.ring(to_sympy(w)) for w in form.program.weights(weights)]
        assert form.program.run(weights, x, x**0) == sum(c * basis[k] for k, c in terms.items())


@pytest.mark.parametrize("kind", [Chebyshev, Legendre, Polynomial, Hermite])
def test_a_change_of_basis_is_exact(kind):
    basis = {
        Chebyshev: sympy.chebyshevt,
        Legendre: sympy.legendre,
        Polynomial: lambda k, y: y**k,
        Hermite: sympy.hermite,
    }[kind]
    values = [1, -2, 0.5j, 3, 0.25, 7]
    polynomial = as_polynomial(kind(values, domain=[5, 1], window=[0, 2]))
    truth = sum(sympy.nsimplify(c) * basis(k, (5 - X) / 2) for k, c in enumerate(values))
    converted = enumerate(polynomial.chebyshev((-1.0, 2.0)))
    ours = sum(to_sympy(c) * sympy.chebyshevt(k, (2 * X - 1) / 3) for k, c in converted)
    assert sympy.expand(ours - truth) == 0


def test_a_legendre_series_runs_in_the_chebyshev_basis():
    series = Legendre(np.random.default_rng(0).normal(size=81) / np.arange(1, 82), (2, 6))
    scheme, points = plan(series), np.linspace(2, 6, 9)
    assert (scheme.products, scheme.interval) == (16, (2, 6))
    assert np.diag(scheme(np.diag(points))) == pytest.approx(series(points), abs=1e-12)
    assert plan(series.coef, basis="legendre", interval=(2, 6)) == scheme


def test_a_series_whose_powers_are_harmless_keeps_its_scheme_for_any_matrix():
    series = Chebyshev.interpolate(np.exp, 12)
    assert plan(series) == plan(as_polynomial(series).coefficients)
    assert (plan(series).interval, plan(series).products) == (None, 4)


def test_a_smooth_function_saves_products_in_powers_of_the_mapped_matrix():
    scheme = plan("log(x)", interval=(10, 14), degree=12)
    assert (scheme.products, scheme.ps_products, scheme.interval) == (4, 5, (10, 14))
    assert run_counted(scheme)[1] == 4
    assert scheme([[11.0]])[0, 0] == pytest.approx(np.log(11), 1e-14)


@pytest.mark.parametrize(
    ("source", "degree", "saved"), [("1/(1+exp(20*x))", 63, 2), ("1/(1+4*x^2)", 64, 3)]
)
def test_even_and_odd_parts_cost_less(source, degree, saved):
    scheme, matrix = plan(source, interval=(-1, 1), degree=degree), symmetric((-1, 1))
    series = Chebyshev(np.array(scheme.polynomial.chebyshev((-1, 1)), float))
    assert scheme.products <= scheme.ps_products - saved
    assert roundoffs(series, matrix, scheme(matrix))[0] < 100


def test_a_saving_that_would_show_in_the_error_is_passed_over():
    scheme = plan("exp(-400*x^2)", interval=(-1, 1), degree=200)
    assert "steps of 2" in scheme.notes[0]
    assert "steps" not in str(scheme.form)


@pytest.mark.parametrize("shift", [1e2, 1e4, 1e6])
def test_growth_predicts_the_error_of_another_program(shift):
    # (A + shift)(A − shift) + shift² is A², by a cancellation whose size is known.
    series = Chebyshev([0.5, 0, 0.5])
    build, big = Builder(), Fraction(shift)
    build.product([(1, "A"), (big, "I")], [(1, "A"), (-big, "I")], [(big**2, "I")])
    form, weights = build.finish("shifted")
    scheme = Scheme(as_polynomial(series), form, tuple(weights), interval=(-1.0, 1.0)).checked()
    matrices = [symmetric((-1, 1), seed) for seed in range(3)]
    ours, ps = (
        max(roundoffs(series, a, x(a, check=False))[0] for a in matrices)
        for x in (scheme, plan(series, interval=(-1, 1)))
    )
    assert scheme.growth / 10 < ours / ps < 10 * scheme.growth
    assert not scheme.safe


def test_the_check_sees_a_change_in_the_fiftieth_digit():
    scheme = plan(series_of("fermi", 64, (0.5, 20)))
    assert scheme.digits_matched > 60
    changed = (*scheme.coefficients[:-1], scheme.coefficients[-1] + Fraction(1, 10**50))
    with pytest.raises(SolverError, match="check by expansion"):
        replace(scheme, coefficients=changed).checked()


def test_the_interval_and_the_fit_survive_a_file(tmp_path):
    scheme = plan("1/sqrt(x)", interval=(0.1, 3.3), tolerance=1e-6)
    save(scheme, tmp_path / "file")
    again = load(tmp_path / "file")
    assert (again, again.interval, again.approximation) == (
        scheme,
        (0.1, 3.3),
        scheme.approximation,
    )
    assert to_json(again) == to_json(scheme) == to_json(pickle.loads(pickle.dumps(scheme)))
    assert json.loads(to_json(scheme))["format"] == 2


def test_a_long_series_never_forms_its_powers_of_x(tmp_path):
    save(plan(series_of("fermi", 400, (0.1, 20.3))), tmp_path / "file")
    assert "powers" not in vars(load(tmp_path / "file").polynomial.origin)
    assert (tmp_path / "file").stat().st_size < 100_000


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"interval": [1, 0]}, "the lower first"),
        ({"interval": "ab"}, "two finite real"),
        ({"digits": 100_000}, "its digits"),
        ({"coefficients": "1e+999"}, "does not expand"),
        ({"coefficients": "200"}, "does not expand"),
    ],
)
def test_a_changed_file_is_refused(tmp_path, change, cause):
    document = json.loads(to_json(plan(series_of("fermi", 30, (1, 2)))))
    if value := change.get("coefficients"):
        change = {"coefficients": [value, *document["coefficients"][1:]]}
    document |= change
    del document["sha256"]
    (tmp_path / "file").write_text(json.dumps(document | {"sha256": checksum(document)}))
    with pytest.raises(InputError, match=cause):
        load(tmp_path / "file")


def test_negligible_terms_may_underflow_in_single_precision():
    scheme = plan([1, 1, 1, 1, 1, 1, 1, 1, 1e-60, 1e-70], "single", basis="chebyshev")
    assert (scheme.warnings, scheme.safe) == ((), True)
    with pytest.raises(InputError, match="no room in single"):
        plan([1e-60] * 9, "single", basis="chebyshev")


@pytest.mark.parametrize("values", [[0], [0, 0], [3], [1, 2], [1, 2j, 3]])
def test_the_lowest_degrees(values):
    scheme = plan(values, basis="chebyshev", interval=(1, 3))
    assert scheme([[2.5]])[0, 0] == pytest.approx(Chebyshev(values, (1, 3))(2.5))
    assert scheme.growth == 1


def test_an_ill_conditioned_series_is_cut_in_its_own_basis():
    series = series_of("fermi", 64)
    assert plan(series, degree=40) == plan(series.truncate(41))


def test_a_basis_with_no_bounded_domain_needs_an_interval():
    series = Laguerre(np.ones(31), domain=(0, 1), window=(0, 40))
    with pytest.raises(InputError, match="give the interval"):
        plan(series)
    assert plan(series, interval=(0, 1))([[0.7]])[0, 0] == pytest.approx(series(0.7), 1e-8)


@pytest.mark.parametrize(
    ("options", "kind"),
    [({"radius": 3}, "domain"), ({"interval": (1e12, 1e12 + 1)}, "conditioning")],
)
def test_doubts_about_an_interval_are_warnings(options, kind):
    scheme = plan(series_of("fermi", 30).coef, basis="chebyshev", **options)
    assert [caution.kind for caution in scheme.warnings] == [kind]


def test_the_command_reads_a_list_as_a_series(cli, tmp_path):
    series, path = series_of("fermi", 40, (-0.001, 20)), tmp_path / "list.txt"
    np.savetxt(path, series.coef)
    words = "--basis", "chebyshev", "--interval", "-1e-3", "20", "-o", tmp_path / "s.json"
    code, output, _ = cli("plan", path, *words, "--plot", tmp_path / "plan.png")
    assert (code, "[-0.001, 20]" in output, "--deep" in output) == (0, True, True)
    assert load(tmp_path / "s.json")([[7.0]])[0, 0] == pytest.approx(series(7.0), 1e-13)
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")
