"""A call of a scheme is accurate, or it warns and names the cause."""

import functools
import re
import warnings
from collections import Counter
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import mpmath
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
import sympy
from support import X, horner, planned, relative_error, slow

from matpol2_homotopy import export, load, plan, polyvalm, save

Q = np.linalg.qr(np.random.default_rng(1).normal(size=(50, 50)))[0]


def smooth(y, steps=4):
    return smooth(3 * y**2 - 2 * y**3, steps - 1) if steps else y


SMOOTH = tuple(int(c) for c in smooth(sympy.Poly(X)).all_coeffs()[::-1])
AS_PS = {"radius": 1, "time_limit": 1e-9}  # spares a long search


def on_interval():
    return planned("1/(1+x^2)", interval=(2, 6))


def symmetric(low, high):
    return Q * np.r_[low, np.linspace(2, 6, 48), high] @ Q.T


def cautions(function, *arguments, **options):
    """The result of a call, and the warnings that it gave."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        value = function(*arguments, **options)
    assert all(x.category is RuntimeWarning for x in caught)
    return value, [x.message.args[0] for x in caught]


#: Each plan, and the function that it stands for.
PLANS = [
    ("exp", {"radius": 1}, mpmath.exp),
    ("exp", {"radius": 4}, mpmath.exp),
    ("exp", {"radius": 20}, mpmath.exp),
    ("exp", {"radius": 2, "tolerance": 1e-6}, mpmath.exp),
    ("cos", {"radius": 2}, mpmath.cos),
    ("sin(x)", {"radius": 1, "tolerance": 1e-9}, mpmath.sin),
    ("log", {"radius": 0.25}, lambda x: mpmath.log(1 + x)),
    ("1/(1-x)", {"radius": 0.25, "tolerance": 1e-8}, lambda x: 1 / (1 - x)),
    ("1/sqrt(x)", {"interval": (0.5, 20), "tolerance": 1e-10}, lambda x: x**-0.5),
    ("log(x)", {"interval": (2, 9)}, mpmath.log),
    ("exp", {"interval": (-40, 0)}, mpmath.exp),
    ("exp", {"interval": (-0.25, 0.5)}, mpmath.exp),
    ("exp(i*x)", {"interval": (-9, 9)}, lambda x: mpmath.exp(1j * x)),
    ("1/(1+exp(-x))", {"interval": (-8, 8), "tolerance": 1e-5}, lambda x: 1 / (1 + mpmath.exp(-x))),
    ("tanh(4*x)", {"interval": (-1, 1), "tolerance": 1e-12}, lambda x: mpmath.tanh(4 * x)),
    ("1/x", {"interval": (1, 50), "tolerance": 1e-7}, lambda x: 1 / x),
    ("(1-x)^16", {"radius": 1}, lambda x: (1 - x) ** 16),
    ("(1+x/16)^16", {"radius": 16, "deep": True}, lambda x: (1 + x / 16) ** 16),
    (SMOOTH, AS_PS, smooth),
    (SMOOTH, {"radius": 1, "deep": True, "max_growth": 30}, smooth),
]
#: Fits whose polynomial says nothing of the function just outside the range.
DECEPTIVE = [
    # Flat at an end, so that the polynomial is tame outside and the function is not.
    ("1/(1+exp(40*x))", {"interval": (-5, -1)}, lambda x: 1 / (1 + mpmath.exp(40 * x))),
    ("erf(9*x)", {"interval": (0.75, 4)}, lambda x: mpmath.erf(9 * x)),
    ("exp(-x^40)", {"radius": 0.75, "tolerance": 1e-4}, lambda x: mpmath.exp(-(x**40))),
    # A kink at an end or just beyond it.
    ("abs(x)", {"interval": (0, 2)}, abs),
    ("min(x,2)", {"interval": (1, 1.984375)}, lambda x: min(x, 2)),
    # A singularity nearby.
    ("log(x)", {"interval": (1, 10), "tolerance": 1e-3}, mpmath.log),
    ("sqrt(x)", {"interval": (0.0625, 4), "tolerance": 1e-4}, mpmath.sqrt),
    ("1/(1-x)", {"radius": 0.75, "tolerance": 1e-3}, lambda x: 1 / (1 - x)),
]
PLANS += DECEPTIVE


def sample(rng, low, high, function, n, is_deceptive):
    """H·B·Hᵀ/n, which is exact; its function; and whether a fit may disown it.

    B has blocks [[a, t], [0, b]].
    """
    whole = low, high
    width = high - low
    if rng.random() < 0.4:  # a narrow spectrum, often where the function is small
        middle = rng.uniform(low, high)
        low, high = max(low, middle - width / 20), min(high, middle + width / 20)
    points = rng.uniform(low, high, n)
    beyond = width * rng.choice([0, 0, 0.003, 0.03, 0.3])
    points[0] = low - beyond if is_deceptive and rng.random() < 0.5 else high + beyond
    points = np.round(points * 2**20) / 2**20
    skews = rng.choice([0, 0, 0, 1, 2**10, 2**20]) * rng.integers(1, 4, n // 2)
    blocks, values = [], []
    with mpmath.workdps(60):
        for a, b, t in zip(points[::2], points[1::2] + 2.0**-21, skews.tolist(), strict=True):
            fa, fb = function(mpmath.mpf(a)), function(mpmath.mpf(b))
            blocks.append([[a, t], [0, b]])
            values.append(np.array([[fa, t * (fa - fb) / (a - b)], [0, fb]], complex))
    h = scipy.linalg.hadamard(n)
    matrix, truth = (h @ scipy.linalg.block_diag(*x) @ h.T / n for x in (blocks, values))
    # These fits have so low a degree that they survive a matrix which is nowhere near normal.
    is_wild = is_deceptive and skews.max() > 3
    return matrix, truth, is_wild or not whole[0] <= points[0] <= whole[1]


@functools.cache
def trial(place, seed=0):
    """Calls that are good, with under a tenth of the limit, or bad, with over ten times it.

    The error is against the function. A fit promises nothing outside its range, so a call there is
    not counted as good, however well it goes.
    """
    source, options, function = PLANS[place]
    scheme, rng, tally = planned(source, **options), np.random.default_rng([seed, place]), Counter()
    low, high = options.get("interval") or (-options["radius"], options["radius"])
    limit = max(1e-10, 100 * options.get("tolerance", 0))
    for n in [2, 2, 4, 16, 128] * 9:
        matrix, truth, is_outside = sample(rng, low, high, function, n, PLANS[place] in DECEPTIVE)
        value, said = cautions(scheme, matrix)
        with np.errstate(all="ignore"):
            error = relative_error(value, truth)
        quality = "good" if error < limit / 10 else "doubtful" if error < 10 * limit else "bad"
        if is_outside and scheme.approximation and quality != "bad":
            quality = "outside"
        tally[quality, bool(said)] += 1
    return tally


@pytest.mark.parametrize("place", [slow(x) if x % 3 else x for x in range(len(PLANS))])
def test_every_bad_call_of_a_seeded_trial_warns_and_no_good_one(place):
    tally = trial(place)
    assert (tally["bad", False], tally["good", True]) == (0, 0)
    assert tally["good", False]


@pytest.mark.slow
def test_the_trial_has_many_bad_calls():
    assert sum(trial(place)["bad", True] for place in range(len(PLANS))) > 188


@pytest.mark.parametrize(
    ("source", "options", "x", "cause"),
    [
        ("1/sqrt(x)", {"interval": (0.5, 20), "tolerance": 1e-10}, 21, "outside"),
        ("exp", {"radius": 1}, 9, "outside the scheme's radius, 1"),
        ("exp", {"radius": 20}, -20, "cancellation"),
        ("exp", {"interval": (-40, 0)}, -39, "cancellation"),
        (SMOOTH, AS_PS, 1, "cancellation"),
        ("exp", {"degree": 12}, 1e30, "not finite"),
    ],
)
def test_a_warning_names_its_cause_and_can_be_skipped(source, options, x, cause):
    scheme = planned(source, **options)
    with pytest.warns(RuntimeWarning, match=cause) as caught:
        value = scheme([[x]])
    assert [warning.filename for warning in caught] == [__file__]
    assert np.array_equal(scheme([[x]], check=False), value, equal_nan=True)


@pytest.mark.parametrize("kind", [np.array, np.float32, scipy.sparse.csr_array, lambda A: A[None]])
@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (symmetric(2, 6), None),
        (np.array([[2, 1], [0, 6]]), None),
        (symmetric(2, 6.0001), None),
        (symmetric(2, 12), "outside"),
        (symmetric(-3, 6), "outside"),
        (np.array([[4, -6], [6, 4]]), "outside"),
        (Q[:, :2] @ [[3, 1e9], [0, 5]] @ Q[:, :2].T + 4 * Q[:, 2:] @ Q[:, 2:].T, "outside|normal"),
    ],
    ids=["ends", "nearly normal", "a hair beyond", "above", "below", "complex", "far from normal"],
)
def test_a_matrix_off_the_interval_is_noticed_if_it_matters(kind, matrix, cause):
    if cause:
        with pytest.warns(RuntimeWarning, match=cause) as caught:
            on_interval()(kind(matrix))
        assert caught[0].message.args[0].kind in ("domain", "overflow")
    else:
        assert not cautions(on_interval(), kind(matrix))[1]


def test_skew_eigenvectors_are_told_from_an_eigenvalue_outside():
    rotation = np.array([[0.6, 0.8], [-0.8, 0.6]])
    with pytest.warns(RuntimeWarning, match="far from normal"):
        on_interval()(rotation @ [[3, 1e5], [0, 5]] @ rotation.T)


def test_one_bad_member_of_a_stack_is_enough_and_nan_hides_nothing():
    stack = np.array([[[3.0]], [[np.nan]], [[5.0]]])
    assert not cautions(on_interval(), stack)[1]
    stack[2] = 12
    assert len(cautions(on_interval(), stack)[1]) == 1


FAR_FROM_THE_FUNCTION = [
    ("1/(1+exp(40*x))", {"interval": (-5, -1)}, [-2, 3]),
    ("abs(x)", {"interval": (1, 2)}, [1.5, -1]),
    ("log(x)", {"interval": (1, 10), "tolerance": 1e-3}, [5, 0.001]),
    ("1/(1-x)", {"radius": 0.5, "tolerance": 1e-3}, [0, 0.8]),
]


@pytest.mark.parametrize(("source", "options", "points"), FAR_FROM_THE_FUNCTION)
def test_an_eigenvalue_outside_is_named_where_the_polynomial_stays_tame(source, options, points):
    scheme = planned(source, **options)
    (caution,) = cautions(scheme, np.diag(points))[1]
    assert caution.kind == "domain"
    assert caution.endswith(f"at {points[1]}")


def with_spectrum(points, kind):
    n = len(points)
    rng = np.random.default_rng(n)
    basis = np.linalg.qr(rng.normal(size=(n, n)) + 1j * rng.normal(size=(n, n)))[0]
    real = np.linalg.qr(basis.real)[0]
    skew = real + 0.2 * basis.imag
    return {
        "symmetric": lambda: real * points @ real.T,
        "single": lambda: np.float32(real * points @ real.T),
        "Hermitian": lambda: basis * points @ basis.conj().T,
        "stack": lambda: np.array([[np.eye(n) * points[1], real * points @ real.T]]),
        "triangular": lambda: np.diag(points) + np.triu(real, 1) / 1000,
        "not normal": lambda: skew * points @ np.linalg.inv(skew),
        "sparse": lambda: scipy.sparse.csr_array(np.diag(points)),
    }[kind]()


KINDS = ["symmetric", "single", "Hermitian", "stack", "triangular", "not normal", "sparse"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("n", [3, 150])
@pytest.mark.parametrize(
    ("source", "options"),
    [("abs(x)", {"interval": (0, 2)}), ("1/(1-x)", {"radius": 0.5, "tolerance": 1e-3})],
    ids=["interval", "radius"],
)
def test_one_eigenvalue_just_outside_is_told_from_one_at_an_end(source, options, n, kind):
    scheme = planned(source, **options)
    low, high = options.get("interval") or (-0.5, 0.5)
    beyond = 4e-3 if kind == "not normal" else 2e-4
    for first, last, count in (low, high, 0), (low - beyond, high, 1), (low, high + beyond, 1):
        points = np.r_[first, np.linspace(low, high, n)[1:-1], last]
        said = cautions(scheme, with_spectrum(points, kind))[1]
        assert ["outside" in text for text in said] == [True] * count


@pytest.mark.parametrize(("stretch", "count"), [(1, 0), (1.002, 1)])
def test_a_large_sparse_matrix_is_judged_by_products_with_a_vector(stretch, count):
    # The square of a path's Laplacian has its spectrum in (0, 16), and Gershgorin discs beyond.
    laplacian = scipy.sparse.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(3000, 3000))
    matrix = (stretch * laplacian @ laplacian).tocsr()
    assert len(cautions(planned("min(x,16)", interval=(0, 16)), matrix)[1]) == count


def test_a_radius_holds_for_the_spectrum_of_a_matrix_whose_norm_is_larger():
    scheme = planned("exp", radius=1)
    matrix = np.random.default_rng(0).normal(size=(150, 150))
    matrix /= abs(np.linalg.eigvals(matrix)).max()
    assert [len(cautions(scheme, x * matrix)[1]) for x in (0.6, 0.999, 1.001)] == [0, 0, 1]


@pytest.mark.parametrize("source", ["sin", "tanh(x)"])
@pytest.mark.parametrize("norm", [0, 1e-9, 1e-200])
def test_an_odd_fit_is_accurate_near_zero_and_says_nothing(source, norm):
    matrix = norm * np.array([[0.6, 0.8], [0.8, -0.6]])
    value, said = cautions(planned(source, interval=(-3, 3)), matrix)
    assert not said
    assert abs(value - matrix).max() <= 1e-13 * norm


def test_a_result_that_is_zero_to_rounding_is_given_with_its_size():
    projector = Q[:, :9] @ Q[:, :9].T
    for scheme, matrix in (
        (planned("log(x)", interval=(0.5, 2)), np.eye(3)),
        (planned("x^2-x"), projector),
    ):
        (caution,) = cautions(scheme, matrix)[1]
        error, size = re.search(r"error of (\S+) in a result of size (\S+)\)", caution).groups()
        assert max(float(error), float(size)) < 1e-15


def test_only_the_members_in_doubt_are_probed():
    stack = np.full((1000, 1, 1), 1.0)
    stack[17] = -20
    scheme = planned("exp", radius=20)
    finding = scheme.checker.examine(stack, scheme(stack, check=False))
    assert finding.call.matrix.tolist() == [[[-20]]]


def test_an_exact_zero_is_no_alarm():
    assert not planned((-2, -5, 1))([[1, 2], [3, 4]]).any()  # Cayley–Hamilton
    assert not planned("sin(x)", radius=1)(np.zeros((3, 3))).any()


def test_a_saved_scheme_is_judged_by_the_same_tolerance(tmp_path):
    scheme = plan("exp", interval=(0, 1), tolerance=1e-5)
    save(scheme, tmp_path / "s.json")
    again = load(tmp_path / "s.json")
    assert again.approximation.tolerance == 1e-5
    assert [len(cautions(again, [[x]])[1]) for x in (0.0, 1.0, 1.1)] == [0, 0, 1]


def test_plan_warns_of_digits_lost_on_one_half_of_the_range():
    (caution,) = planned("exp", radius=20).warnings
    assert (caution.kind, "on [-20, 0]" in caution) == ("conditioning", True)
    assert "on [0, 8]" in planned("exp(-x)", radius=8, time_limit=1e-9).warnings[0]
    assert not planned("exp", radius=4).warnings


@pytest.mark.slow
def test_tensors_are_checked_unless_they_are_traced(require):
    require(find_spec("torch"), "PyTorch")
    torch, series = import_module("torch"), np.polynomial.Chebyshev.basis(20)
    bad = torch.tensor([[12.0 + 0j]], requires_grad=True).conj()
    assert len(cautions(on_interval(), bad)[1]) == 1
    matrix = torch.tensor(symmetric(2, 6) / 6.5)
    for dtype in torch.float16, torch.bfloat16:
        half = matrix.to(dtype)
        assert torch.equal(polyvalm(series, half), plan(series)(half))
    truth = horner([1, 2, 3, 4], matrix[:4, :4].numpy())
    for function, whole in (
        (planned((1, 2, 3, 4)), True),
        (lambda a: polyvalm([1, 2, 3, 4], a), False),
    ):
        function(matrix)
        value = torch.compile(function, backend="eager", fullgraph=whole)(matrix[:4, :4])
        assert relative_error(value.numpy(), truth) < 1e-14


def test_eval_warns_of_the_matrix_and_of_an_unsafe_scheme(cli):
    save(on_interval(), "s.json")
    Path("in.txt").write_text("3 1\n1 5")
    Path("out.txt").write_text("3 1\n1 12")
    assert cli("eval", "s.json", "in.txt")[2] == ""
    assert "outside the scheme's interval, [2, 6]" in cli("eval", "s.json", "out.txt")[2]
    assert cli("eval", "s.json", "out.txt", "--no-check")[2] == ""
    # (x + 1000)(x − 1000) + 1000001
    lines = ["coeff1=1;", "coeff2=1e3;", "L=coeff1*A+coeff2*I;"]
    lines += ["coeff1=1;", "coeff2=-1e3;", "R=coeff1*A+coeff2*I;", "M=L*R;"]
    lines += ["coeff1=1;", "coeff2=1000001;", "P=coeff1*M+coeff2*I;", "output1=P"]
    Path("g.cgr").write_text("\n".join(['graph_coeff_type="Float64";', *lines]))
    assert "not safe on matrices" in cli("eval", "g.cgr", "in.txt")[2]


@pytest.mark.parametrize("to", ["python", "matlab", "c", "latex", "cgr"])
def test_code_says_what_it_is_for(to):
    scheme = planned("1/x", interval=(2, 6), tolerance=1e-9)
    code = export(scheme, to)
    assert "close to normal, with their spectrum in [2.0, 6.0]" in code
    assert "does not check its result" in code
    assert f"Approximation error: {scheme.approximation}." in code
    assert 0 < scheme.approximation.error <= 1e-9
    assert "norm at most 0.1" in export(planned("exp", 12, radius=0.1), to)
