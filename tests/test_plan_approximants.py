"""`plan` with free weights, gaps and relative errors. Truth is an eigendecomposition."""

from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from importlib.util import find_spec

import numpy as np
import pytest
from scipy.special import expit, exprel
from support import U, slow

from matpol2_homotopy import InputError, Interrupted, load, plan, plots
from matpol2_homotopy.deep import free
from matpol2_homotopy.fitting.reference import fit_reference

GAP = [(-1, -0.5), (0.5, 1)]


def error_on_a_matrix(scheme, function, intervals, relative=False):
    """The error in the 2-norm; if relative, that of each eigenvalue."""
    count = 60 // len(intervals)
    nodes = np.cos(np.linspace(0, np.pi, count))
    spectrum = np.concatenate([np.interp(nodes, (-1, 1), ends) for ends in intervals])
    vectors = np.linalg.qr(np.random.default_rng(0).normal(size=(len(spectrum),) * 2))[0]
    matrix = vectors * spectrum @ vectors.T
    matrix = (matrix + matrix.T).astype("f" if scheme.precision == "single" else "d") / 2
    spectrum, vectors = np.linalg.eigh(matrix.astype(float))
    truth = function(spectrum)
    miss = vectors.T @ scheme(matrix) @ vectors - np.diag(truth)
    if relative:
        return abs(miss.diagonal() / truth).max()
    return np.linalg.norm(miss, 2) / abs(truth).max()


def kinds(scheme):
    return [caution.kind for caution in scheme.warnings]


@pytest.mark.parametrize(
    ("text", "function", "intervals", "relative", "is_bound"),
    [
        slow("x^(-1/4)", lambda x: x**-0.25, ((1e-7, 1.0),), False, True),
        ("1/x", lambda x: 1 / x, ((-1.0, -0.01), (0.1, 1.0)), True, True),
        slow("1/(1+exp(200*x-26))", lambda x: expit(26 - 200 * x), ((-1.0, 1.0),), False, True),
        slow("step(x)+relu(x)", lambda x: (x > 0) * (1 + x), ((-1, -0.1), (0.1, 1)), False, True),
        slow("abs(x-0.3)", lambda x: abs(x - 0.3), ((-1.0, 1.0),), False, False),
        slow("exp(i*x)*(2+x)", lambda x: np.exp(1j * x) * (2 + x), ((0.0, 90.0),), True, True),
        slow(exprel, exprel, ((-500.0, 0.0),), True, False),
    ],
)
def test_the_reference_is_as_near_as_it_says(text, function, intervals, relative, is_bound):
    fit = fit_reference(text, intervals, 1e-7, relative)
    assert (fit.is_bound, fit.error <= 1e-9) == (is_bound, True)
    for patch in fit.patches:
        x = np.interp(np.cos(np.linspace(0, np.pi, 2001)), (-1, 1), patch.interval)
        truth = function(x)
        rounding = U + 1e-12 * abs(truth).max()  # of 0.3, and of the values in floats
        assert abs(patch.values(x) - truth).max() <= patch.error + rounding
        assert patch.least <= abs(truth).min()


@pytest.mark.parametrize(
    ("source", "function", "where"),
    [
        ("1/x", lambda x: 1 / x, {"interval": (0.02, 1), "tolerance": 1e-6}),
        ("exp", np.exp, {"radius": 2, "tolerance": 1e-8}),
        slow(np.sqrt, np.sqrt, {"interval": (0.1, 2), "tolerance": 1e-5}),
    ],
)
def test_a_relative_error_holds_at_each_eigenvalue_without_the_search(source, function, where):
    scheme = plan(source, relative=True, **where)
    intervals = [where.get("interval") or (-where["radius"], where["radius"])]
    error = error_on_a_matrix(scheme, function, intervals, relative=True)
    assert error <= scheme.total_error <= where["tolerance"]
    assert (scheme.approximation.relative, kinds(scheme)) == (True, [])


@pytest.mark.slow
def test_rounding_that_may_exceed_a_relative_tolerance_is_named():
    scheme = plan("1/x", "single", interval=(0.01, 1), tolerance=1e-5, relative=True)
    assert "tolerance" in kinds(scheme)


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        ("log(x)", {"interval": (0.5, 1), "relative": True}, "a zero.* at x = 1,"),
        ("sin(x)", {"interval": (1, 4), "relative": True, "deep": True}, r"zero.* at x = 3\.14159"),
        ("(x-0.3)^2", {"interval": (0, 1), "relative": True}, r"a zero.* at x = 0\.3,"),
        ("0*x", {"interval": (0, 1), "relative": True}, "a zero"),
        ("1+x^2", {"radius": 2, "relative": True}, "a zero.* in the disc"),
        ("1+x", {"radius": 1, "relative": True}, "a zero.* on the circle"),
        slow("sign(x)", {"interval": (-1, 2), "products": 5}, "jumps at x = 0,.*on each side"),
        slow("1/x", {"interval": [(-1, 0.5), (1, 2)], "tolerance": 0.1}, "pole.* at x = 0;"),
        ("exp", {"interval": (0, 1), "products": 17}, "from 1 to 16"),
        ("exp", {"interval": (0, 1), "products": 2.5}, "whole number"),
        ("exp", {"interval": (0, 1), "products": 3, "degree": 8}, "only one of"),
        ("exp", {"interval": (0, 1), "products": 3, "tolerance": 0.1}, "only one of"),
        ("exp", {"products": 3}, "needs an --interval or a --radius"),
        ("exp", {"relative": True, "degree": 3}, "needs an --interval or a --radius"),
        ("exp", {"interval": (0, 1), "relative": "no"}, "relative must be"),
        ("exp", {"interval": GAP, "degree": 8}, "degree is left free"),
        ("exp", {"interval": [(0, 2), (1, 3)]}, r"\[0, 2\] and \[1, 3\] meet"),
        ("exp", {"interval": [(0, 1), (3, 2)]}, "the lower first"),
        ("exp", {"interval": [(0, 1), 2]}, "two finite"),
        ("exp", {"interval": []}, "two finite"),
        ("exp", {"interval": [(k, k + 0.5) for k in range(17)]}, "at most 16"),
        ("1e-50/x", {"interval": GAP, "precision": "single"}, "no room in single"),
        ([1, 2, 3], {"interval": GAP}, "is for a function"),
        ([1, 2, 3], {"radius": 1, "products": 2}, "is for a function"),
        (np.exp, {"radius": 1, "products": 2}, "needs an interval"),
    ],
)
def test_bad_or_conflicting_options_get_one_clear_line(source, options, cause):
    with pytest.raises(InputError, match=cause):
        plan(source, **options)


@pytest.mark.parametrize("interval", [[(0, 1)], np.array([[0, 1]]), np.array([0, 1]), iter((0, 1))])
def test_a_list_of_one_interval_is_that_interval(interval):
    assert plan("exp", interval=interval, degree=3) == plan("exp", interval=(0, 1), degree=3)


def newton_schulz(steps):
    """So many steps of y ← y·(3 − y²)/2, which claim to have no error."""
    left, right, y = [], [], 1
    for _ in range(steps):
        size = len(left) + 2
        itself = [Fraction(t == y) for t in range(size)]
        left += [itself, [*itself, 0]]
        right += [itself, [Fraction(3, 2), *[0] * (size - 1), Fraction(-1, 2)]]
        y = size + 1
    return free.Approximant(0.0, 1.0, left, right, [t == y for t in range(y + 1)], 0.0, 0.0)


@pytest.fixture
def search_offers(monkeypatch):
    """Put a fixed list of offers in the place of the numerical search."""

    def install(*steps, stopped=None):
        def search(target, request, offer, seed, work):
            for count in steps:
                offer(newton_schulz(count))
            return free.Report({2 * count: 10.0**-count for count in steps}, stopped)

        monkeypatch.setattr(free, "search_free", search)

    return install


def test_only_a_scheme_whose_error_is_proved_is_taken(search_offers):
    search_offers(5, 4, 3)
    scheme = plan("sign(x)", interval=GAP[::-1], tolerance=1e-3)
    # Four steps take 1/2 to 0.999092, and three to 0.975300.
    assert (scheme.products, scheme.intervals, kinds(scheme)) == (8, tuple(GAP), [])
    assert scheme.approximation.is_bound
    assert scheme.approximation.error == pytest.approx(9.08e-4, rel=0.01)
    with pytest.warns(RuntimeWarning):
        scheme(np.diag([0.1, 1]))


def test_a_tolerance_that_is_missed_is_refused_with_the_least_error_found(search_offers):
    search_offers(2, 3)
    with pytest.raises(InputError, match=r"out of reach.* 1\.0e-03.*--products 6"):
        plan("sign(x)", interval=GAP, tolerance=1e-5)


def test_rounding_counts_against_the_tolerance(search_offers):
    search_offers(6)
    assert plan("sign(x)", interval=GAP, tolerance=1e-7).products == 12
    with pytest.raises(InputError, match="out of reach in single"):
        plan("sign(x)", "single", interval=GAP, tolerance=1e-7)


def test_across_a_jump_the_default_tolerance_is_lowered_with_a_warning(search_offers):
    search_offers(6)
    scheme = plan("sign(x)", interval=GAP)
    assert (scheme.approximation.tolerance, kinds(scheme)) == (U**0.5, ["tolerance"])


def test_a_stopped_search_keeps_what_it_has_proved(search_offers):
    search_offers(4, stopped="Ctrl-C")
    with pytest.raises(Interrupted) as stop:
        plan("sign(x)", interval=GAP, tolerance=1e-3)
    assert stop.value.result.products == 8
    search_offers(4, stopped="the time limit")
    assert "Stopped by the time limit" in plan("sign(x)", interval=GAP, products=8).notes[-2]
    with pytest.raises(InputError, match="time limit passed before a scheme was found"):
        plan("sign(x)", interval=GAP, tolerance=1e-9)


@pytest.mark.slow
def test_an_ordinary_scheme_stands_where_the_search_finds_nothing(search_offers):
    search_offers()
    within = plan("1/x", interval=(1, 9), products=4)
    assert (within.products, within.degree) == (4, 12)
    assert plan("exp", interval=(-0.2, 0.2), products=9).approximation.error <= U
    bridged = plan("exp", interval=GAP, tolerance=1e-6)
    assert (bridged.intervals, bridged.total_error <= 1e-6) == (tuple(GAP), True)


@pytest.mark.slow
def test_the_command_line_takes_gaps_and_draws_them(search_offers, cli, monkeypatch, require):
    require(find_spec("matplotlib"), "matplotlib")
    search_offers(4, 3)
    figures = []
    monkeypatch.setattr(plots, "save_figure", lambda figure, _: figures.append(figure))
    options = "--interval -1 -0.5 --interval 0.5 1 --tolerance 1e-3 --relative -o s.json"
    code, output, _ = cli("plan", "sign(x)", *options.split(), "--plot", "s.png")
    assert (code, "8 products (free weights)" in output, "--deep" in output) == (0, True, False)
    assert load("s.json").approximation.relative
    over_range, over_products = figures[0].axes
    assert all(abs(x) >= 0.5 for line in over_range.lines[:2] for x in line.get_xdata())
    assert list(over_products.lines[0].get_xdata()) == [6, 8]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "function", "intervals", "options"),
    [
        (expit, expit, [(-60, 0)], {"tolerance": 5e-3, "precision": "single"}),
        ("1/x", lambda x: 1 / x, GAP, {"tolerance": 0.03, "relative": True}),
    ],
)
def test_the_search_holds_the_tolerance_on_matrices(source, function, intervals, options):
    scheme = plan(source, interval=intervals, deep=True, **options)
    error = error_on_a_matrix(scheme, function, intervals, options.get("relative"))
    assert error <= scheme.total_error <= options["tolerance"]
    assert (scheme.is_free, scheme.safe, scheme.products <= 5, kinds(scheme)) == (*[True] * 3, [])


@pytest.mark.slow
def test_five_products_reach_the_roundoff_for_phi1_at_radius_2_8():
    scheme = plan("phi1", radius=2.8, deep=True)
    assert (scheme.products, scheme.safe, scheme.approximation.error <= U) == (5, True, True)
    assert error_on_a_matrix(scheme, exprel, [(-2.8, 2.8)]) < 50 * U


@pytest.mark.slow
def test_the_seed_decides_the_scheme_whoever_searches():
    stages = []
    options = {"interval": GAP, "products": 2, "seed": 3}
    alone = plan("sign(x)", progress=lambda stage, *_: stages.append(stage), **options)
    with ThreadPoolExecutor(2) as executor:
        assert plan("sign(x)", executor=executor, **options) == alone
    assert any("free weights" in stage for stage in stages)
