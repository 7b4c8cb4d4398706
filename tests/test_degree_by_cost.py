"""Among the degrees that meet a tolerance, `plan` takes the cheapest; and a fit ends in time."""

import math
import time

import numpy as np
import pytest
from scipy.special import exprel
from support import U, slow

from matpol2_homotopy import InputError, as_polynomial, plan
from matpol2_homotopy.files.storage import from_json, to_json
from matpol2_homotopy.planning import planner


@pytest.mark.parametrize(
    ("source", "function", "where", "products", "degree"),
    [
        ("exp", np.exp, {"radius": 0.25}, 4, 12),
        slow("exp", np.exp, {"radius": 4}, 7, 30),
        ("phi1", exprel, {"interval": (-6, 0)}, 5, 20),
        slow("exp(i*x)", lambda x: np.exp(1j * x), {"interval": (-3, 3)}, 6, 21),
        ("cos", np.cos, {"radius": 0.5}, 4, 16),
        slow(math.exp, np.exp, {"interval": (-1, 1), "tolerance": 1e-12}, 4, 12),
    ],
)
def test_a_higher_degree_is_taken_where_it_costs_less(source, function, where, products, degree):
    scheme = plan(source, **where)
    assert (scheme.products, scheme.degree, scheme.safe) == (products, degree, True)
    tolerance = where.get("tolerance", U)
    assert scheme.approximation.error <= tolerance
    x = np.linspace(*where.get("interval") or (-where["radius"], where["radius"]), 41)
    error = abs(scheme(np.diag(x)).diagonal() - function(x)).max()
    assert error <= (tolerance + 50 * U) * abs(function(x)).max()


def test_the_least_degree_stays_where_no_other_costs_less():
    assert plan("exp", radius=0.4).degree == 13
    assert "Degree 11 meets the tolerance" in plan("exp", radius=0.25).notes[-2]


def test_a_given_degree_keeps_its_form_and_cost():
    assert plan("exp", radius=0.25, degree=11).products == 5
    scheme = plan("exp(i*x)", interval=(-3, 3), degree=21)
    assert (scheme.products, str(scheme.form)[:12]) == (8, "Chebyshev PS")


def test_the_notes_say_why_no_form_was_tried():
    assert "would cancel" in plan("1/x", interval=(1, 50), tolerance=1e-6).notes[0]


RANGES = {
    "radius": lambda r: {"radius": r},
    "centred": lambda r: {"interval": (-r, r)},
    "negative": lambda r: {"interval": (-r, 0)},
    "positive": lambda r: {"interval": (0, r), "precision": "single"},
}


@pytest.mark.parametrize(
    ("source", "shape", "least", "most", "count"),
    [
        ("exp", "radius", 0.02, 0.5, 8),
        slow("exp", "radius", 0.5, 4, 12),
        slow("log", "radius", 0.01, 0.3, 16),
        slow("sin", "radius", 0.1, 4, 10),
        slow("cos", "centred", 0.3, 9, 16),
        slow("exp(i*x)", "centred", 0.3, 1.5, 5),
        slow("exp", "negative", 0.1, 12, 12),
        slow("sqrt", "positive", 0.2, 8, 12),
    ],
)
def test_a_smaller_range_never_costs_more(source, shape, least, most, count):
    sizes = np.geomspace(least, most, count).tolist()
    costs = [plan(source, **RANGES[shape](size)).products for size in sizes]
    assert costs == sorted(costs)
    assert costs[0] < costs[-1]


@pytest.mark.parametrize(
    ("source", "function", "part", "tolerance"),
    [
        ("cos", np.cos, (-5, 6), 1e-12),
        slow("tanh(8*x)", lambda x: np.tanh(8 * x), (-1, 0.9), 1e-6),
    ],
)
def test_a_lopsided_interval_costs_no_more_than_its_symmetric_hull(
    source, function, part, tolerance
):
    reach = max(map(abs, part))
    whole = plan(source, interval=(-reach, reach), tolerance=tolerance)
    scheme = plan(source, interval=part, tolerance=tolerance)
    assert (scheme.products, scheme.interval, scheme.safe) == (whole.products, part, True)
    x = np.linspace(*part, 101)
    error = abs(scheme(np.diag(x)).diagonal() - function(x)).max()
    assert error <= scheme.approximation.error + 100 * U <= tolerance
    assert from_json(to_json(scheme)) == scheme


@pytest.mark.slow
@pytest.mark.parametrize(("source", "radius"), [("arctanh", 0.2), ("exp(x)*cos(x)", 0.9)])
def test_no_given_degree_that_meets_the_tolerance_is_cheaper(source, radius):
    chosen = plan(source, radius=radius)
    for degree in range(chosen.degree - 3, chosen.degree + 5):
        other = plan(source, radius=radius, degree=degree)
        assert other.approximation.error > U / 1.01 or other.products >= chosen.products


@pytest.mark.parametrize(
    ("source", "where"),
    [
        ("1/(3+asinh(x-0.1)^2)", {"radius": 1, "tolerance": 1e-4}),
        ("abs(x-0.3)", {"interval": (-1, 1), "tolerance": 1e-9}),
        (lambda x: time.sleep(0.01) or x, {"interval": (-1, 1)}),
    ],
)
def test_a_fit_keeps_to_the_time_limit(source, where, monkeypatch):
    monkeypatch.setattr(planner, "_LEAST_FIT_SECONDS", 0)
    with pytest.raises(InputError, match="time limit passed before it was fitted"):
        plan(source, time_limit=1e-3, **where)


def test_a_given_degree_is_planned_even_if_time_runs_out_for_its_error(monkeypatch):
    monkeypatch.setattr(planner, "_LEAST_FIT_SECONDS", 0)
    scheme = plan("exp", radius=1, degree=12, time_limit=1e-9)
    assert (scheme.degree, scheme.approximation) == (12, None)
    assert "time limit passed" in scheme.warnings[0]


@pytest.mark.slow
def test_a_hopeless_fit_is_refused_for_its_own_reason():
    with pytest.raises(InputError, match="out of reach"):
        plan("1/(3+asinh(x-0.1)^2)", radius=1, tolerance=1e-4)


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("pi*exp(log(1+x)/2)*(1+x)^0.5", "pi*(1+x)"),
        ("pi*(cosh(log(1+x))+sinh(log(1+x)))^-2", "pi/(1+x)^2"),
        ("pi*cos(atan(x/(1-x)))/x^2*sin(atan(x/(1-x)))^2", "pi*(1-x)/(1-2x+2x^2)^1.5"),
    ],
)
def test_long_series_in_balls_obey_the_identities(text, same):
    left, right = (as_polynomial(t, 210, digits=20).coefficients for t in (text, same))
    assert left == pytest.approx(right, rel=1e-15, abs=0)
