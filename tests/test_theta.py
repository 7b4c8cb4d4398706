"""θ against published values, closed forms, and evaluation in many digits."""

import json
import math
import pickle
from fractions import Fraction

import mpmath
import pytest

from matpol2_homotopy import InputError, Scheme, as_polynomial, export, load, plan, save, theta
from matpol2_homotopy.programs.program import Program, Step, Term
from matpol2_homotopy.schemes.carried import ProgramForm

U = 2.0**-53


def value(polynomial, z):
    terms = enumerate(polynomial.coefficients)
    return sum((mpmath.mpmathify(c.real) + 1j * mpmath.mpmathify(c.imag)) * z**k for k, c in terms)


def circle(radius):
    return [radius * mpmath.expjpi(mpmath.mpf(k) / 8) for k in range(16)]


# Al-Mohy and Higham's backward-error bounds, as their expmv has them.
@pytest.mark.parametrize(
    ("degree", "double", "single"),
    [
        (8, 0.049912288711153226, 0.5800524627688768),
        (12, 0.299615891381158, 1.4616615072090335),
        (18, 1.0908637192900361, 3.0100663628176343),
        (24, 2.2190488693650896, 4.649782224100758),
        (30, 3.5396663487436895, 6.321082126301961),
    ],
)
def test_the_backward_theta_of_exp_is_the_published_value(degree, double, single):
    taylor = as_polynomial("exp", degree)
    found = [theta(taylor, "exp", tolerance, "backward") for tolerance in (U, 2.0**-24)]
    assert found == pytest.approx([double, single], rel=1e-15)
    assert all(x.proved for x in found)


def test_a_scheme_and_its_graph_reach_as_far_as_their_polynomial(tmp_path):
    scheme = plan("exp", degree=12)
    assert theta(scheme, "exp", error="backward") == pytest.approx(0.299615891381158)
    assert theta(scheme.judged("single"), "exp", error="backward") == pytest.approx(1.4616615072)
    (tmp_path / "exp.cgr").write_text(export(scheme, "cgr"))
    assert theta(load(tmp_path / "exp.cgr"), "exp", 2.0**-24, "backward") == pytest.approx(
        1.4616615
    )


@pytest.mark.parametrize(("degree", "slack"), [(3, 1e-15), (70, 1e-15), (200, 1e-15), (900, 0.02)])
def test_the_geometric_series_meets_its_closed_form_and_never_exceeds_it(degree, slack):
    found = theta(as_polynomial("geometric", degree), "1/(1-x)")
    with mpmath.workdps(40):  # the error is t^(m+1)/(1 − t), and the largest value 1/(1 − t)
        truth = mpmath.root(U, degree + 1)
        assert truth * (1 - slack) < found <= truth
    assert found.proved


FUNCTIONS = {
    "phi1": lambda z: mpmath.expm1(z) / z,
    "log": lambda z: mpmath.log(1 + z),
    "cos_sqrt": lambda z: mpmath.cos(mpmath.sqrt(z)),
    "tan": mpmath.tan,
    "exp(i*x)*pi": lambda z: mpmath.pi * mpmath.expj(z),
}


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize("error", ["forward", "absolute", "backward"])
def test_the_error_on_the_circle_of_radius_theta_just_meets_the_tolerance(name, error):
    f, taylor, tolerance = FUNCTIONS[name], as_polynomial(name, 7), 1e-12
    found = theta(taylor, name, tolerance, error)
    assert (found.proved, found.error, found.tolerance) == (True, error, tolerance)
    with mpmath.workdps(50):
        t = mpmath.mpf(float(found))
        if error == "backward":
            ends = {
                z: mpmath.findroot(lambda y, z=z: f(y) - value(taylor, z), z) for z in circle(t)
            }
            worst = max(abs(y - z) for z, y in ends.items()) / t
        else:
            worst = max(abs(value(taylor, z) - f(z)) for z in circle(t))
        if error == "forward":
            worst /= max(abs(f(t)), abs(f(-t)))
        assert 0.9 * tolerance < worst <= tolerance


def repeated_square(products):
    """(1 + x/2^k)^(2^k), with a stand-in for the polynomial, which is not to be expanded."""
    steps = [Step("Y0", addend=(Term("I", 0), Term("A", 1)))]
    steps += [Step(f"Y{k + 1}", (Term(f"Y{k}"),), (Term(f"Y{k}"),)) for k in range(products)]
    form = ProgramForm(carried=Program(tuple(steps), 2), label="squares")
    return Scheme(as_polynomial([1]), form, (Fraction(1), Fraction(1, 2**products)))


def test_a_scheme_of_degree_65536_meets_its_closed_form():
    n = 2**16
    found = theta(repeated_square(16), "exp", 1e-4, "backward")
    with mpmath.workdps(40):  # h = n·log(1 + x/n) − x
        truth = mpmath.findroot(lambda t: -n * mpmath.log(1 - t / n) / t - 1 - 1e-4, 13)
    assert found == pytest.approx(float(truth), rel=1e-14) and found.proved


@pytest.mark.parametrize("error", ["absolute", "backward"])
def test_a_term_beyond_those_that_are_summed_is_not_overlooked(error):
    taylor = as_polynomial("exp", 18)
    # Without that term θ is above 1. With it, (2t)^100 must stay below u.
    in_function = theta(taylor, "exp(x) + (2x)^100", error=error)
    in_scheme = theta(as_polynomial([*taylor.coefficients, *[0] * 81, 2**100]), "exp", error=error)
    for found in in_function, in_scheme:
        assert found == pytest.approx(U**0.01 / 2, rel=0.02) and found.proved


@pytest.mark.slow
def test_a_term_beyond_all_that_are_ever_summed_is_not_overlooked():
    found = theta(as_polynomial("exp", 18), "exp(x) + (2x)^3000", error="absolute")
    assert 0.1 < found < U ** (1 / 3000) / 2
    assert found.proved and "a larger norm may do" in found.method


def test_a_function_that_is_not_proved_analytic_says_so():
    found = theta(as_polynomial("x/(exp(x)-1)", 20), "x/(exp(x)-1)", error="absolute")
    assert not found.proved and found.method.startswith("not proved")
    # Its coefficients are close to 2/(2π)^k at even k.
    ratio = found / (2 * math.pi)
    assert 2 * ratio**22 / (1 - ratio**2) == pytest.approx(U, rel=1e-5)


def test_a_plan_reaches_its_radius_at_its_tolerance():
    assert 2 <= theta(plan("cos", radius=2, tolerance=1e-6), "cos", 1e-6) < 3


def test_theta_is_zero_for_another_function_and_infinite_for_the_polynomial_itself():
    assert theta(as_polynomial("exp", 8), "log") == 0
    assert theta(plan([1, 2, 3]), "1 + 2x + 3x^2") == math.inf
    assert theta(as_polynomial([1, 2]), [1, 2, 4], 0.25, "absolute") == pytest.approx(0.25)


def test_a_wrong_value_at_zero_is_named_in_the_backward_error():
    shifted = as_polynomial([1 + Fraction(1, 10**17), *as_polynomial("exp", 18).coefficients[1:]])
    found = theta(shifted, "exp", error="backward")
    assert 1.05 < found < 1.09 and "may be 1e-17 more" in found.method
    copy = pickle.loads(pickle.dumps(found))
    assert (copy, copy.method) == (found, found.method)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"function": "cos", "error": "backward"}, "slope at 0 is zero"),
        ({"function": "abs(x)"}, "no Taylor series"),
        ({"function": "1/x"}, "no Taylor series"),
        ({"function": "exp_euler"}, "is no function"),
        ({"function": math.exp}, "give it as text"),
        ({"error": "sideways"}, "forward"),
        ({"tolerance": 1}, "below 1"),
        ({"tolerance": -1e-3}, "tolerance"),
        ({"scheme": "exp.json"}, "load reads a file"),
    ],
)
def test_bad_input_is_refused_with_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        theta(**{"scheme": as_polynomial("exp", 4), "function": "exp"} | change)


def test_the_command_rounds_down_and_its_json_has_every_digit(cli, tmp_path):
    save(plan("exp", degree=8), path := tmp_path / "exp.json")
    command = "theta", path, "exp", "--error", "backward", "--tolerance", 2.0**-24
    code, text, _ = cli(*command)
    assert code == 0 and text.startswith("θ = 0.5800524627\n") and "proved" in text
    document = json.loads(cli(*command, "--json")[1])
    assert document["theta"] == pytest.approx(0.5800524627688768, rel=1e-15)
    assert (document["proved"], document["error"]) == (True, "backward")
    assert cli("theta", path, "log(x)")[0] == 2
