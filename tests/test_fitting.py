"""From a function to a polynomial. Truth is NumPy's, SciPy's and mpmath's values of it."""

import io
import math

import mpmath
import numpy as np
import pytest
from scipy.special import erf, erfc, expit, exprel
from support import slow

from matpol2_homotopy import InputError, as_polynomial, plan
from matpol2_homotopy.fitting.accuracy import Accuracy
from matpol2_homotopy.fitting.disc import fit_disc
from matpol2_homotopy.fitting.interval import fit_interval
from matpol2_homotopy.planning.source import Source
from matpol2_homotopy.reading.polynomials.formula import Formula


def taylor_polynomial(text, accuracy, radius):
    return Source.read(text, accuracy.digits, "monomial", False).cuts(accuracy, radius, None).least


def taylor_degree(formula, radius, accuracy):
    degree, series = fit_disc(formula, radius, accuracy)
    return degree, series.approximation(degree)


def fitted(source, interval, tolerance=None, degree=None):
    source = Formula(source) if isinstance(source, str) else source
    return fit_interval(source, interval, Accuracy(degree, tolerance, "double", 30)).least


def measured(polynomial, function, interval):
    series = np.polynomial.Chebyshev(np.array(polynomial.chebyshev(interval), complex), interval)
    x = np.interp(np.cos(np.linspace(0, np.pi, 5001)), (-1, 1), interval)
    return abs(series(x) - function(x)).max() / abs(function(x)).max()


@pytest.mark.parametrize(
    ("source", "function", "interval", "tolerance", "is_bound"),
    [
        ("1/sqrt(x)", lambda x: x**-0.5, (0.5, 20), 1e-10, True),
        ("1/(1+exp(40*(x-0.13)))", lambda x: expit(40 * (0.13 - x)), (-1, 1), 1e-8, True),
        ("log(x)*atan(x)", lambda x: np.log(x) * np.arctan(x), (0.1, 5), 1e-12, True),
        ("exp(i*x)", lambda x: np.exp(1j * x), (-30, 50), 1e-6, True),
        ("erf(x)-2^x", lambda x: erf(x) - 2**x, (-3, -1), 1e-9, True),
        ("1+exp(-9999*x^2)", lambda x: 1 + np.exp(-9999 * x**2), (-1, 2), 1e-4, True),
        ("sin(x)/x", lambda x: np.sinc(x / np.pi), (-9, 9), 1e-12, False),
        slow("sqrt(x)", np.sqrt, (0, 1), 1e-2, False),
        slow("abs(x)^3", lambda x: abs(x) ** 3, (-1, 2), 1e-5, False),
        ("x^0.25", lambda x: x**0.25, (0, 1), 0.03, False),
        slow("abs(x)", abs, (-1, 1), 1e-3, False),
        slow("relu(x)", lambda x: np.maximum(x, 0), (-1, 1), 1e-2, False),
        ("sigmoid(x)", expit, (-8, 8), 1e-9, True),
        ("erfc(x)", erfc, (20, 21), 1e-9, True),
        ("log2(x)+log10(x)", lambda x: np.log2(x) + np.log10(x), (1, 9), 1e-9, True),
        (math.tanh, np.tanh, (-4, 9), 1e-11, False),
    ],
)
def test_a_fit_meets_its_tolerance_and_reports_its_error(
    source, function, interval, tolerance, is_bound
):
    polynomial = fitted(source, interval, tolerance)
    fit, error = polynomial.approximation, measured(polynomial, function, interval)
    assert fit.is_bound == is_bound
    assert 0.9 * fit.error < error <= fit.error * (1 if is_bound else 1.05)
    assert fit.error <= tolerance
    lower = fitted(source, interval, degree=polynomial.degree - 1)
    assert measured(lower, function, interval) > 0.9 * tolerance


def test_a_peak_between_the_first_samples_is_not_missed():
    with pytest.raises(InputError, match=r"x = 0\.3"):
        fitted("1+exp(-1e6*(x-0.3)^2)", (-1, 1), 1e-6)


@pytest.mark.parametrize(
    ("source", "function"),
    [
        ("sqrt(x^2)", abs),
        slow("x/sqrt(x^2)", np.sign),
        slow("(x+sqrt(x^2))/2", lambda x: np.maximum(x, 0)),
        ("sign", np.sign),
        slow("2*max(0, x) - min(x, 1/2, x^2)", lambda x: 2 * max(0, x) - min(x, 0.5, x**2)),
        slow(lambda x: abs(x - 0.3) ** 0.25, lambda x: abs(x - 0.3) ** 0.25),
        slow("1+x+exp(-1e12*(x-0.3)^2)/4", lambda x: 1 + x + np.exp(-1e12 * (x - 0.3) ** 2) / 4),
    ],
)
def test_a_kink_a_jump_or_a_spike_counts_in_the_error(source, function):
    scheme = plan(source, interval=(-1, 1), degree=40)
    x = np.append(np.linspace(-1, 1, 2001), [0.3, 1e-9])
    values = np.array([function(point) for point in x])
    series = np.polynomial.Chebyshev(np.array(scheme.polynomial.chebyshev((-1, 1)), float))
    error = abs(series(x) - values).max() / abs(values).max()
    assert error <= scheme.approximation.error < 1.2 * error
    assert scheme([[-0.5]], check=False)[0, 0] == pytest.approx(function(-0.5), abs=0.05)


def test_a_call_blames_a_fit_that_is_coarse():
    with pytest.warns(RuntimeWarning, match="may be .* because the fit errs by up to 1 of"):
        plan("sign", interval=(-1, 1), degree=40)([[1e-3]])


@pytest.mark.parametrize("text", ["sqrt(x^2)", "1+x*(x^2)^1.5", "(x^3)^(1/3)", "cos(x)*(x^4)^0.25"])
def test_a_series_that_holds_on_one_side_is_refused(text):
    with pytest.raises(InputError, match="two sides differ"):
        as_polynomial(text, 6)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("1/(1+exp(-x))", {"interval": (-8, 8), "degree": 31}),
        slow("f(t) = 2*max(1, t)", {"interval": (2, 3), "degree": 2}),
        ("log(1+x)", {"radius": 0.1, "tolerance": 1e-6}),
        ("exp", {"interval": (0, 1), "tolerance": 1e-3}),
        ("3x", {"interval": (0, 1)}),
    ],
)
def test_a_formula_means_the_same_wherever_it_stands(text, options, tmp_path, monkeypatch):
    (path := tmp_path / "f.txt").write_text(text + "\n")
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    typed, *others = (plan(source, **options) for source in (text, path, "-"))
    for other in others:
        assert (other.polynomial, other.approximation) == (typed.polynomial, typed.approximation)


@pytest.mark.parametrize(
    ("function", "noise"),
    [
        (lambda x: np.exp(np.float32(x)), 1e-7),
        slow(lambda x: np.exp(x).astype(np.float16), 1e-3),
        slow(lambda x: round(math.exp(x), 5), 1e-5),
    ],
)
def test_a_callable_with_few_digits_is_fitted_to_its_noise(function, noise):
    polynomial = fitted(function, (-1, 1))
    assert polynomial.degree < 10
    assert measured(polynomial, np.exp, (-1, 1)) <= polynomial.approximation.error < 10 * noise


def test_a_callable_that_cancels_near_a_point_is_still_fitted():
    polynomial = fitted(lambda x: (np.exp(x) - 1) / x, (-1, 1))
    assert measured(polynomial, exprel, (-1, 1)) < 1e-11


def test_a_pause_in_a_series_is_not_its_end():
    polynomial = taylor_polynomial("exp(-x^100)", Accuracy(None, 1e-4, "double", 30), 1)
    assert float(sum(polynomial.coefficients)) == pytest.approx(math.exp(-1), abs=1e-4)
    assert plan("exp(-x^300)", radius=1, degree=4).approximation.error >= 1 - math.exp(-1)


def test_the_error_is_relative_to_the_function_and_not_to_its_series():
    polynomial = taylor_polynomial("sin(x)", Accuracy(20, None, "double", 30), 30)
    tail = sum(30**k / math.factorial(k) for k in range(21, 200, 2))
    assert polynomial.approximation.error == pytest.approx(tail, 0.02)


def test_the_default_tolerance_follows_the_precision():
    single, double = (plan("1/x", name, interval=(1, 50)) for name in ("single", "double"))
    assert 2**-25 < single.approximation.error <= 2**-24
    assert 2**-54 < double.approximation.error <= 2**-53


def test_the_default_tolerance_gives_way_to_a_callables_rounding():
    scheme = plan(lambda x: np.cos(40 * x), interval=(0, 3))
    assert scheme.approximation.error < 1e-12
    assert scheme([[1.0]])[0, 0] == pytest.approx(math.cos(40), abs=1e-12)
    with pytest.raises(InputError, match="noise"):
        plan(lambda x: np.cos(40 * x), interval=(0, 3), tolerance=1e-16)


def test_a_tolerance_below_the_roundoff_is_met_with_a_warning():
    scheme = plan("1/x", interval=(1, 9), tolerance=1e-40)
    assert [caution.kind for caution in scheme.warnings] == ["tolerance"]
    with mpmath.workdps(60):
        assert abs(scheme(mpmath.matrix([[3]]))[0, 0] - mpmath.mpf(1) / 3) < 1e-40


def test_a_polynomial_on_an_interval_is_kept_exactly():
    scheme = plan("(1+x)^3", interval=(0.1, 7))
    assert (scheme.polynomial.coefficients, scheme.approximation) == ((1, 3, 3, 1), None)


@pytest.mark.parametrize(
    ("source", "function", "radius", "tolerance", "is_bound"),
    [
        ("exp(x)", mpmath.exp, 2, None, True),
        ("log(1+x)", lambda x: -mpmath.log(1 + x), 0.75, 1e-10, True),
        ("1/(1-x)+x^99", lambda x: 1 / (1 - x), 0.25, 1e-6, True),
        ("cosh(sqrt(x))", lambda x: mpmath.cosh(mpmath.sqrt(x)), 30, 1e-12, False),
    ],
)
def test_a_radius_picks_the_least_taylor_degree(source, function, radius, tolerance, is_bound):
    degree, fit = taylor_degree(Formula(source), radius, Accuracy(None, tolerance, "double", 30))
    term = {
        "e": lambda k: 1 / mpmath.factorial(k),
        "l": lambda k: mpmath.mpf(1) / k,
        "1": lambda k: 1,
        "c": lambda k: 1 / mpmath.factorial(2 * k),
    }[source[0]]
    size = max(abs(function(radius)), abs(function(-radius)))
    less, error = (
        float(sum(term(k) * mpmath.mpf(radius) ** k for k in range(m + 1, 300)) / size)
        for m in (degree - 1, degree)
    )
    assert error <= (tolerance or 2**-53) < less
    assert (fit.error, fit.is_bound) == (pytest.approx(error, 0.011), is_bound)


def test_slowly_falling_terms_are_not_underestimated():
    degree, fit = taylor_degree(Formula("sqrt(1+x)"), 1, Accuracy(None, 0.03, "double", 30))
    tail = math.comb(2 * degree, degree) / 4**degree / math.sqrt(2)
    assert tail <= fit.error < 1.5 * tail
    assert not fit.is_bound


def test_a_late_term_is_not_missed():
    assert taylor_degree(Formula("exp(x)+x^200"), 1, Accuracy(None, 1e-8, "double", 30))[0] == 200


def test_plan_reports_the_taylor_error_with_or_without_a_degree():
    scheme = plan("exp", radius=0.25)
    assert (scheme.degree, scheme.radius, scheme.interval) == (12, 0.25, None)
    assert plan("exp", radius=0.25, degree=12).approximation.error == pytest.approx(
        scheme.approximation.error
    )
    beyond = plan("log", radius=3, degree=8)
    assert (beyond.approximation, "converging" in beyond.polynomial.notes[0]) == (None, True)
    assert "far from the function" in beyond.warnings[0]


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        ("1/x", {"interval": (-1, 2)}, "pole.* at x = 0;"),
        ("1/x", {"interval": (0, 2), "degree": 20}, "pole.* at x = 0;"),
        slow("tan", {"interval": (0, 2)}, r"pole.* at x = 1\.570796"),
        slow("log(x)", {"interval": (0, 1), "degree": 20}, "pole.* at x = 0;"),
        ("exp(9*x)+1e-3/(x-0.3)", {"interval": (0, 1), "tolerance": 1e-3}, r"pole.* at x = 0\.3;"),
        (lambda x: 1 / (x - 0.3), {"interval": (0, 1)}, r"at x = 0\.3;"),
        ("sqrt(x)", {"interval": (-1, 1)}, "not real at x = -"),
        (math.sqrt, {"interval": (-1, 1)}, "fails at x = -"),
        (np.sqrt, {"interval": (-1, 1)}, "no finite value at x = -"),
        (lambda x: None, {"interval": (0, 1)}, "one number"),
        ("abs(x)", {"interval": (-1, 2), "tolerance": 1e-9}, "out of reach.*near x = 0"),
        ("sign(x-0.3)", {"interval": (-1, 2)}, r"jumps at x = 0\.3,.*--degree"),
        slow(np.sign, {"interval": (-1, 2), "tolerance": 0.1}, "jumps at x = 0,.*--degree"),
        ("max(x)", {"interval": (0, 1)}, "',' is missing"),
        ("relu(x)", {"radius": 1}, "no Taylor series.*--interval"),
        ("sqrt(x^2)", {"radius": 1}, "no Taylor series"),
        ("sqrt((x-0.5)^2)", {"radius": 1}, "misses it .* at x = 1;"),
        slow("asin(sin(x))", {"radius": 3}, "misses it"),
        ("geometric", {"radius": 2}, "does not converge at radius 2.*about 1;"),
        ("log", {"radius": 0.999}, "out of reach"),
        slow("exp(1/x)", {"interval": (-1, 1)}, "pole"),
        ("exp", {"interval": (1e15, 2e15)}, "beyond the range"),
        ("__import__(x)", {"interval": (0, 1)}, "not a known function"),
        (np.exp, {"radius": 1}, "needs an interval"),
        ("exp", {"tolerance": 1e-3}, "an interval or a radius"),
        ([1, 2], {"tolerance": 1e-3, "interval": (0, 1)}, "is for a function"),
        ("exp", {"radius": 1, "tolerance": 1e-3, "degree": 3}, "not both"),
        ("exp", {"radius": 1, "tolerance": 2}, "below 1"),
        ("exp", {"radius": 1, "tolerance": 1e-80}, "--digits 83"),
        ("exp", {"interval": (1, 1)}, "the lower first"),
        ("exp", {"interval": (0, math.inf)}, "finite"),
        ("exp", {"interval": 3}, "two finite"),
        ("exp", {"basis": "chebyshev", "degree": 3}, "list of coefficients"),
    ],
)
def test_what_cannot_be_fitted_gets_one_clear_line(source, options, cause):
    with pytest.raises(InputError, match=cause):
        plan(source, digits=20 if "tolerance" not in options else 64, **options)
