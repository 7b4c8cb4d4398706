"""The nested search, checked by SymPy's expansion and against 50-digit values on matrices."""

import os
import random
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import U, assert_expands, horner, planned, run_counted, slow

from matpol2_homotopy import Interrupted, export, load, plan, save
from matpol2_homotopy.algebra.chains.addition import Chain
from matpol2_homotopy.algebra.chains.full_rank import has_full_rank
from matpol2_homotopy.deep import kernel
from matpol2_homotopy.deep.layouts import layouts
from matpol2_homotopy.deep.starts import shape_of

Chebyshev = np.polynomial.Chebyshev


def random_signs(degree, seed):
    rng = random.Random(seed)
    return tuple(rng.choice([-1, 1]) * rng.uniform(0.5, 1.5) for _ in range(degree + 1))


def assert_accurate(scheme, norms=(0.3, 1, 3, 30)):
    """On symmetric and on triangular matrices, as its growth promises."""
    coefficients, rng = scheme.polynomial.coefficients, np.random.default_rng(0)
    for norm in norms:
        square = rng.normal(size=(4, 4))
        for matrix in (square + square.T, np.triu(square)):
            matrix = matrix * (norm / np.linalg.norm(matrix, 2))
            bound = sum(abs(complex(p)) * norm**k for k, p in enumerate(coefficients))
            error = np.linalg.norm(scheme(matrix) - horner(coefficients, matrix), 2)
            assert error < 40 * U * bound


@pytest.mark.parametrize(
    ("source", "degree", "products"),
    [
        ("exp", 28, 6),
        ("log", 30, 6),
        slow("1/(2+x)^2", 36, 7),
        ("1/(1+exp(x))", 41, 7),
        ("x^2*exp(x)", 17, 5),
        ("exp(x)*cos(x)", 24, 6),
        slow(random_signs(30, 1), None, 7),
        slow("exp", 48, 8),
        slow("cos_sqrt", 26, 6),
        slow("exp(i*x)", 30, 6),
        slow("1/(1-x)+i*sqrt(1+x)", 30, 6),
    ],
    ids=lambda value: value if isinstance(value, str | int) else "-",
)
def test_a_deep_plan_is_cheap_exact_and_accurate(source, degree, products):
    scheme = planned(source, degree, deep=True)
    assert_expands(scheme, scheme.polynomial.coefficients)
    assert run_counted(scheme)[1] == scheme.products <= products
    assert scheme.growth <= 20
    assert scheme.is_real == scheme.polynomial.is_real
    assert_accurate(scheme)


@pytest.mark.slow
def test_several_cores_share_their_powers_at_a_high_degree():
    scheme = plan("log", degree=400, deep=True)
    assert scheme.products <= scheme.ps_products - 5
    assert_expands(scheme, scheme.polynomial.coefficients)
    assert_accurate(scheme, norms=(0.9,))


@pytest.mark.parametrize(
    ("function", "degree", "products"),
    [
        (lambda x, n: 1 / (1 + np.exp(n * (x - 0.13))), 24, 6),
        (lambda x, n: np.sign(x) * abs(x) ** 3, 25, 6),
        slow(lambda x, n: 1 / (x + 1 + 20 / n**2), 36, 7),
        slow(lambda x, n: 1 / (1 + np.exp(n * (x - 0.13))), 64, 10),
    ],
)
def test_a_chebyshev_series_is_nested_in_its_own_basis(function, degree, products):
    c = Chebyshev.interpolate(function, degree, args=(degree,)).coef
    c[abs(c) < 1e-15] = 0
    scheme = plan(Chebyshev(c, domain=(2, 6)), deep=True)
    assert (scheme.interval, scheme.products <= products) == ((2, 6), True)
    assert scheme.digits_matched > 58
    # The reference is Clenshaw's recurrence in extended precision, at an exact diagonalisation.
    hadamard = np.kron(
        *[np.array([[1, 1, 1, 1], [1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1]])] * 2
    )
    points = np.array([-64, 64, 0, *np.random.default_rng(0).integers(-63, 64, 13)]) / 64
    values = np.polynomial.chebyshev.chebval(points.astype(np.longdouble), c.astype(np.longdouble))
    error = scheme(hadamard * (4 + 2 * points) @ hadamard / 16) - hadamard * values @ hadamard / 16
    assert np.linalg.norm(error.astype(float), 2) < 100 * U * abs(values).max()


def test_a_seed_repeats_whatever_the_jobs_and_another_seed_differs():
    class Counting(ThreadPoolExecutor):
        tasks = 0

        def submit(self, *arguments):
            self.tasks += 1
            return super().submit(*arguments)

    alone = planned("log", 17, deep=True)
    with Counting(3) as pool:
        shared = plan("log", degree=17, deep=True, executor=pool)
    assert pool.tasks > 0
    for other in (shared, plan("log", degree=17, deep=True, jobs=2)):
        assert (other, other.notes) == (alone, alone.notes)
    assert plan("log", degree=17, deep=True, seed=1).coefficients != alone.coefficients


@pytest.mark.parametrize(("source", "degree"), [("exp", 7), ("sin", 9), ("cos_sqrt", 12), ("0", 0)])
def test_a_deep_plan_costs_no_more_than_a_plain_one(source, degree):
    assert planned(source, degree, deep=True).products <= planned(source, degree).products


@pytest.mark.slow
def test_the_limit_the_radius_and_the_precision_hold():
    strict = plan("geometric", degree=10, max_growth=1, deep=True)
    assert strict.growth == 1
    near = plan("cos_sqrt", degree=17, radius=1, deep=True)
    assert (near.products, near.radius, near.safe) == (5, 1, True)
    single = plan("exp", "single", degree=30, deep=True)
    value = single(np.float32([[5, 0], [0, -1]]))
    assert (single.products, value.dtype) == (6, np.float32)
    assert np.diag(value) == pytest.approx(np.exp([5, -1]), 1e-5)


def test_every_digit_asked_for_is_right():
    assert plan("log", degree=17, deep=True, digits=300).digits_matched > 292


@pytest.mark.slow
def test_ctrl_c_keeps_the_best_so_far(request):
    # A shell makes its background jobs ignore the signal.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))

    def interrupt(stage, *_):
        if "at 6 products" in stage:
            os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(Interrupted) as caught:
        plan("exp", degree=30, deep=True, progress=interrupt)
    assert caught.value.result.products == 7
    assert caught.value.result.expands_correctly()


def test_a_nested_scheme_survives_a_file_and_an_export(tmp_path):
    scheme, matrix = planned("exp", 28, deep=True), np.array([[1, 2], [-3, 0.5]])
    save(scheme, tmp_path / "file")
    assert load(tmp_path / "file") == scheme
    exec(export(scheme, "python"), names := {})
    assert names["matpol"](matrix) == pytest.approx(scheme(matrix), 1e-13)


def test_a_plain_plan_does_not_import_numba():
    code = (
        "import sys, matpol2_homotopy as m; m.plan('exp', degree=8); print('numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


@pytest.mark.parametrize(
    ("chain", "full"),
    [
        (Chain(2, ((2, 2), (3, 3))), True),  # Sastre's degree 8
        (Chain(3, ((3, 3), (4, 4), (5, 4))), True),  # the 6s form
        (Chain(2, ((2, 2), (3, 3), (4, 4))), False),  # four squarings have 16 coefficients, in vain
        (Chain(2, ((2, 2), (3, 3), (4, 4), (5, 3))), True),  # degree 20 in five products
    ],
)
def test_the_rank_test_agrees_with_the_published_forms(chain, full):
    assert has_full_rank(chain) == full


@pytest.mark.parametrize(("degree", "products"), [(30, 7), (100, 13), (1000, 55)])
def test_every_layout_covers_the_degree_at_its_cost(degree, products):
    found = layouts(degree, products, chebyshev=False)
    assert found
    assert {(sum(x.widths) + x.degree, x.products) for x in found} == {(degree, products)}


@pytest.mark.parametrize("rho", [None, 1.25])
def test_the_kernels_jacobian_is_that_of_numpys_polynomials(rho):
    shape = shape_of(Chain(2, ((2, 1), (3, 3), (4, 2))), constants=True)
    k = np.arange(9)
    kind, units = (Chebyshev, np.where(k, 2, 1) / rho**k) if rho else (np.polynomial.Polynomial, 1)
    folds = rho ** (-2.0 * k) * (k > 0) if rho else np.zeros(0)

    def value(c):
        nodes, sums = [kind(np.eye(9)[i] * units).trim() for i in range(3)], []
        for i, (first, end) in enumerate(zip(shape.starts, shape.starts[1:], strict=False)):
            sums.append(sum(c[t] * nodes[shape.nodes[t]] for t in range(first, end)))
            nodes += [sums[-2] * sums[-1]] if i % 2 else []
        return sums[-1].coef / units

    c = np.random.default_rng(0).normal(size=len(shape.nodes))
    result, rows = kernel.differentiate(shape, c, folds)
    assert result == pytest.approx(value(c))
    for row, nudge in zip(rows, 1e-6 * np.eye(len(c))[shape.free], strict=True):
        assert row == pytest.approx((value(c + nudge) - value(c - nudge)) / 2e-6, abs=1e-6)


def test_the_kernels_damped_solution_is_that_of_least_squares():
    rng = np.random.default_rng(0)
    matrix, residual = rng.normal(size=(5, 8)), rng.normal(size=5)
    stacked = np.vstack([matrix, 0.5 * np.eye(8)]), np.append(residual, np.zeros(8))
    solution = kernel.solve(kernel.factorise(matrix, 0.25), residual)
    assert solution == pytest.approx(np.linalg.lstsq(*stacked)[0])
