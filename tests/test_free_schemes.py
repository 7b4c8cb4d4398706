"""A scheme with free weights is measured truthfully and used like any other, without expansion.

The schemes here are classical iterations, whose errors are known in closed form.
"""

import functools
import json
import pickle
import warnings
from dataclasses import replace
from fractions import Fraction
from importlib import import_module
from importlib.util import find_spec

import mpmath
import numpy as np
import pytest
import scipy.sparse
from support import slow

from matpol2_homotopy import InputError, export, load, polyvalm, save
from matpol2_homotopy.arithmetic.balls import working_precision
from matpol2_homotopy.files.storage import checksum, from_json, to_json
from matpol2_homotopy.fitting.reference import fit_reference
from matpol2_homotopy.polynomials.bases import BasisSeries
from matpol2_homotopy.polynomials.enclosures import LaurentRing
from matpol2_homotopy.polynomials.piecewise import Patch, PiecewiseFit
from matpol2_homotopy.schemes.free import free_form, free_scheme

GAPPED = ((-1.0, -0.125), (0.125, 1.0))


def rows(*terms):
    """Each {node: weight} as a list of weights."""
    return [[row.get(node, 0) for node in range(max(row) + 1)] for row in terms]


def ripple(products, height):
    """x + height·T_N(x) with N = 2^products, by T_2n = 2·T_n² − 1."""
    squares = rows({1: 1}, *({0: -1, node: 2} for node in range(2, products + 1)))
    return free_form(0, 1, squares, squares, *rows({0: -height, 1: 1, products + 1: 2 * height}))


def newton_schulz(steps):
    """x ← x·(3 − x²)/2, which tends to the sign."""
    left, right = [], []
    for node in range(1, 2 * steps, 2):
        left += [{node: 1}, {node: 1}]
        right += [{node: 1}, {0: 1.5, node + 1: -0.5}]
    return free_form(0, 1, rows(*left), rows(*right), *rows({2 * steps + 1: 1}))


def patches_of(intervals, *series):
    """The reference for a callable that is exactly one Chebyshev series on each interval."""
    patches = tuple(
        Patch(BasisSeries.chebyshev(list(map(Fraction, terms)), interval), 0.0)
        for interval, terms in zip(intervals, series, strict=True)
    )
    return PiecewiseFit(intervals, patches, 1.0, is_bound=False, name="f")


IDENTITY = patches_of(((-1.0, 1.0),), [0, 1])


@functools.cache
def sign():
    return free_scheme(*newton_schulz(8), patches_of(GAPPED, [-1], [1]), tolerance=1e-3)


@functools.cache
def inverse(where, relative):
    """1/(1 − x) ≈ (1 + x)(1 + x²)(1 + x⁴)(1 + x⁸), whose relative error is x^16."""
    left = rows({1: 1}, {2: 1}, {3: 1}, {0: 1, 1: 1}, {5: 1}, {6: 1})
    right = rows({1: 1}, {2: 1}, {3: 1}, {0: 1, 2: 1}, {0: 1, 3: 1}, {0: 1, 4: 1})
    reference = fit_reference("1/(1-x)", where, 1e-5, relative)
    return free_scheme(*free_form(0, 1, left, right, *rows({7: 1})), reference, tolerance=1e-4)


def symmetric(points):
    basis = np.linalg.qr(np.random.default_rng(0).normal(size=(len(points),) * 2))[0]
    return basis * points @ basis.T


def said(scheme, matrix):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        scheme(matrix)
    return [str(x.message) for x in caught]


def sealed(document):
    document = {key: value for key, value in document.items() if key != "sha256"}
    return json.dumps(document | {"sha256": checksum(document)})


@pytest.mark.parametrize("seed", range(4))
def test_an_enclosure_of_few_bits_holds_the_exact_product(seed):
    rng = np.random.default_rng(seed)
    chebyshev = np.polynomial.chebyshev
    terms = [np.array([Fraction(int(n), 7**k) for k, n in enumerate(rng.integers(-99, 99, 9))])]
    terms += [terms[0][::-1] / 1000]
    truth = chebyshev.chebadd(chebyshev.chebmul(chebyshev.chebmul(*terms), terms[0]), terms[1])
    with working_precision(64):
        first, second = (LaurentRing(bits=16).chebyshev(list(x)) for x in terms)
        enclosure = first * second * first + second
        mantissas, unit = enclosure.floats()
    miss = abs(chebyshev.chebsub(truth.astype(float), mantissas * float(unit))).sum()
    assert 0 < miss <= float(enclosure.slack) < 0.01 * abs(truth).sum()


@pytest.mark.parametrize("products", [3, 11, slow(16)])
@pytest.mark.parametrize("height", [1e-9, 1e-25j])
def test_the_stated_error_is_a_close_bound_even_far_below_the_roundoff(products, height):
    scheme = free_scheme(*ripple(products, height), IDENTITY)
    assert (scheme.degree, scheme.products, scheme.is_free) == (2**products, products, True)
    assert abs(height) <= scheme.approximation.error <= 1.003 * abs(height)


def test_the_error_over_a_gap_is_that_at_its_edge():
    x = mpmath.mpf(0.125)
    for _ in range(8):
        x = x * (3 - x * x) / 2
    fit = sign().approximation
    assert 1 - x <= fit.error <= 1.003 * (1 - x)
    assert (sign().interval, sign().intervals, fit.where) == ((-1, 1), GAPPED, GAPPED)
    assert "on [-1, -0.125] and [0.125, 1]" in str(fit)
    assert max(error for _, error in fit.curve) == pytest.approx(fit.error, rel=1e-3)


#: Ranges, whether the error is relative, and the true error of `inverse` there.
INVERSES = [
    (((-0.5, 0.25),), True, 0.5**16),
    (((-0.5, 0.25),), False, 0.5**16 / 2),
    (((-0.5, -0.25), (0.25, 0.5)), False, 0.5**16),
    (0.5, False, 0.5**16),
    (0.5, True, 3 * 0.5**16),  # over the least value on the disc
]


@pytest.mark.parametrize(("where", "relative", "truth"), INVERSES)
def test_the_error_against_an_expression_is_a_close_bound(where, relative, truth):
    fit = inverse(where, relative).approximation
    assert (fit.is_bound, fit.relative) == (True, relative)
    assert truth <= fit.error <= 1.03 * truth
    assert ("value at each point" in str(fit)) == relative


@pytest.mark.parametrize(("where", "relative", "_"), INVERSES)
def test_a_file_and_a_graph_name_the_function_and_come_back_proved(where, relative, _, tmp_path):
    scheme = inverse(where, relative)
    save(scheme, tmp_path / "s.json")
    (tmp_path / "s.cgr").write_text(export(scheme, "cgr").replace("\n", "  \n"))
    (tmp_path / "t.json").write_text(to_json(scheme).replace('"digits": 64', '"digits": 64.0'))
    assert load(tmp_path / "s.json") == scheme
    for again in map(load, tmp_path.iterdir()):
        assert (again.approximation, again.products) == (scheme.approximation, 6)


def test_on_a_disc_it_takes_any_matrix_within_the_radius():
    scheme = inverse(0.5, False)
    matrix = np.random.default_rng(0).normal(size=(80, 80))
    matrix *= 0.5 / np.linalg.norm(matrix, 2)
    error = np.linalg.norm(scheme(matrix) - np.linalg.inv(np.eye(80) - matrix), 2)
    assert error <= 2 * scheme.total_error
    assert "outside the scheme's radius" in said(scheme, np.diag([0.1, 0.51j]))[0]
    assert "far from normal" in said(scheme, np.eye(40, k=1) * 1.5)[0]


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_the_total_error_holds_on_a_symmetric_matrix(dtype):
    scheme = sign().judged("single" if dtype is np.float32 else "double")
    points = np.r_[np.linspace(-1, -0.125, 60), np.linspace(0.125, 1, 60)]
    value = scheme(symmetric(points).astype(dtype))
    assert np.linalg.norm(value - symmetric(np.sign(points)), 2) <= scheme.total_error
    assert scheme.safe


def test_a_high_growth_is_safe_only_while_rounding_stays_within_the_tolerance():
    # (x + 1e4)(x − 1e4) + 1e8 = x²
    form, weights = free_form(0, 1, [[1e4, 1]], [[-1e4, 1]], [1e8, 0, 1])
    square = patches_of(((-1.0, 1.0),), [0.5, 0, 0.5])
    loose, tight = (free_scheme(form, weights, square, tolerance=x) for x in (1e-6, 1e-12))
    assert loose.growth == tight.growth > 1e6
    assert (loose.safe, tight.safe, loose.judged("single").safe) == (True, False, False)
    assert "rounding stays within" in loose.verdict
    assert "not safe" in tight.verdict


@pytest.mark.parametrize("n", [4, 150])
@pytest.mark.parametrize("kind", [np.array, np.float32, scipy.sparse.csr_array])
@pytest.mark.parametrize(
    ("point", "cause"),
    [(0.125, None), (0.124, "in the gap"), (0, "in the gap"), (1.0001, "outside")],
)
def test_a_call_warns_of_one_eigenvalue_in_the_gap_or_outside(point, cause, kind, n):
    if kind is scipy.sparse.csr_array and n > 4:
        matrix = kind(np.kron(np.eye(n // 3), symmetric(np.array([-1, point, 1]))))
        cause = cause and "outside"  # products with a vector do not tell where
    else:
        matrix = kind(symmetric(np.r_[point, np.linspace(-1, -0.125, n - 2), 1]))
    assert [cause in text for text in said(sign(), matrix)] == ([True] if cause else [])


@pytest.mark.slow
def test_a_sparse_matrix_too_large_to_diagonalise_is_judged_by_its_spectrum():
    for point, count in (0.5, 0), (0.01, 1):
        block = symmetric(np.array([-1, point, 1]))
        matrix = scipy.sparse.kron(scipy.sparse.eye_array(1400), block, format="csr")
        assert len(said(sign(), matrix)) == count


def test_a_matrix_that_is_not_hermitian_is_judged_by_its_result():
    for harmless in [[-0.5, 0.3], [0, 0.7]], [[0.5, 1], [0, 0.5]]:
        assert not said(sign(), np.array(harmless))
    rotation = np.array([[0.6, 0.8], [-0.8, 0.6]])
    (text,) = said(sign(), rotation @ [[-0.5, 1e7], [0, 0.7]] @ rotation.T)
    assert "far from normal" in text


def test_it_is_printed_compared_pickled_and_saved_without_expansion():
    scheme = free_scheme(*ripple(12, 1e-9), IDENTITY, tolerance=1e-8)
    assert "degree 4096" in repr(scheme)
    assert "not expanded" in repr(scheme.polynomial)
    assert "<table>" in scheme._repr_html_()
    text = to_json(scheme.checked())
    assert (json.loads(text)["format"], len(text) < 10_000) == (4, True)
    for again in from_json(text), pickle.loads(pickle.dumps(scheme)):
        assert (again, hash(again)) == (scheme, hash(scheme))
        assert (again.approximation, again.verdict) == (scheme.approximation, scheme.verdict)
    assert "powers" not in vars(scheme.polynomial.unexpanded)


def test_it_is_expanded_when_asked_if_that_fits_in_memory():
    small = free_scheme(*ripple(2, 0.5), IDENTITY)
    assert small.polynomial.coefficients == (0.5, 1, -4, 0, 4)
    with pytest.raises(InputError, match="gigabytes"):
        replace(sign().polynomial.unexpanded, weights=(Fraction(1, 10**60),) * 16).powers  # noqa: B018


def test_its_polynomial_serves_as_any_other_and_keeps_its_range():
    polynomial = inverse(((-0.5, -0.25), (0.25, 0.5)), False).polynomial
    assert polyvalm(polynomial, [[0.5]])[0, 0] == 2 - 0.5**15
    assert "in the gap" in said(functools.partial(polyvalm, polynomial), [[0.0]])[0]


def test_rounding_its_weights_proves_the_error_again():
    form, weights = free_form(0, 1, [[0, 1]], [[0, 1]], [0, 1.0001, 0])
    scheme = free_scheme(form, weights, IDENTITY)
    assert scheme.approximation.error == pytest.approx(1e-4, rel=0.01)
    assert scheme.rounded_to(3).approximation.error < 1e-30


def test_exported_code_names_the_gap_and_computes_the_same():
    code = export(sign(), "python")
    assert "spectrum in [-1.0, -0.125] and [0.125, 1.0]" in code
    exec(code, space := {})
    matrix = symmetric(np.array([-0.3, 0.2, 0.9]))
    assert abs(space["matpol"](matrix) - sign()(matrix)).max() < 1e-13


@pytest.mark.slow
def test_it_is_compiled_and_runs_on_tensors(require):
    require(find_spec("torch"), "PyTorch")
    torch = import_module("torch")
    points = np.array([-0.3, 0.2, 0.9])
    for run in (
        import_module("matpol2_homotopy.compiled").evaluator(sign()),
        (lambda matrix: sign()(torch.tensor(matrix)).numpy()),
    ):
        assert abs(run(symmetric(points)) - symmetric(np.sign(points))).max() < 1e-6
        assert "in the gap" in said(run, symmetric(points / 2))[0]


def edited(document, path, value):
    document = json.loads(json.dumps(document))
    *parents, last = path
    functools.reduce(lambda fields, key: fields[key], parents, document)[last] = value
    return sealed(document)


FIT = ("polynomial", "approximation")
PATCHES = ("polynomial", "reference", "patches")


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        ((*FIT, "error"), 1e-12, "states an error"),
        ((*FIT, "is_bound"), True, "only be estimated"),
        ((*FIT, "where"), [-1, 1], "do not cover"),
        ((*FIT, "where"), [[0.125, 1], [-1, -0.125]], "must rise"),
        ((*FIT, "relative"), True, "least value"),
        (("polynomial", "reference", "size"), 1e6, "size"),
        ((*PATCHES, 0, "error"), -1, "not negative"),
        ((*PATCHES, 0, "chebyshev"), ["1"] * 2000, "degree of a patch"),
        (("coefficients", -2), "1.51", "states an error"),
        (("coefficients", 0), "1e+9000", "states an error"),
        (("coefficients", 0), "1e+999999", "beyond the range"),
        (("interval",), [-2, 2], "differs"),
    ],
)
def test_a_false_file_is_found_out(path, value, cause):
    with pytest.raises(InputError, match=cause):
        from_json(edited(json.loads(to_json(sign())), path, value))


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        ((*FIT, "error"), 1e-5, "states an error"),
        ((*FIT, "where"), 0.6, "differs"),
        ((*FIT, "relative"), True, "states an error"),
        (("polynomial", "reference", "function"), "1/(1+x)", "states an error"),
        (("polynomial", "reference", "function"), "__import__('os')", "damaged"),
        (("polynomial", "reference", "tolerance"), 1e-300, "tolerance"),
    ],
)
def test_a_file_that_names_its_function_is_held_to_it(path, value, cause):
    with pytest.raises(InputError, match=cause):
        from_json(edited(json.loads(to_json(inverse(0.5, False))), path, value))


@pytest.mark.parametrize(
    ("count", "step", "cause"),
    [
        (4, lambda node: {"left": node, "right": node}, "degree above 65536"),
        (1500, lambda node: {"addend": f"{node} + A"}, "too long"),
    ],
)
def test_a_hostile_size_is_refused(count, step, cause):
    document = json.loads(to_json(sign()))
    steps = document["form"]["steps"]
    for k in range(count):
        steps.append({"name": f"Z{k}", **step(steps[-1]["name"])})
    with pytest.raises(InputError, match=cause):
        from_json(sealed(document))
