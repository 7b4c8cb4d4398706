"""The search for schemes whose weights are all free, apart from `plan` and the proofs."""

import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq_poly

from matpol2_homotopy.arithmetic.exact import to_fmpq
from matpol2_homotopy.base.work import Work
from matpol2_homotopy.deep.free import OnDisc, OnIntervals, Request, moves, search_free, sweeps
from matpol2_homotopy.deep.free.noise import Probes, noise, noise_slopes

# Compiling the search takes several seconds.
pytestmark = pytest.mark.slow

U = 2.0**-53
ROOT = OnIntervals(((0.5, 20.0),), lambda x: x**-0.5)
LOG = [Fraction(0), *(Fraction((-1) ** (k + 1), k) for k in range(1, 60))]
PHI = [Fraction(1, math.factorial(k + 1)) for k in range(60)]


def searched(target, request, work=None, seed=0):
    """Return the schemes that were offered, and the report."""
    offered = []

    def accept(approximant):
        offered.append(approximant)
        return True

    return offered, search_free(target, request, accept, seed, work or Work())


def run(approximant, x, one, number, multiply=lambda a, b: a * b):
    nodes = [one, (x - number(approximant.centre) * one) / number(approximant.scale)]

    def total(weights):
        return sum((number(w) * node for w, node in zip(weights, nodes, strict=True)), 0 * one)

    for left, right in zip(approximant.left, approximant.right, strict=True):
        nodes.append(multiply(total(left), total(right)))
    return total(approximant.result)


def sampled_error(approximant, target):
    x = np.concatenate([np.linspace(*interval, 20_001) for interval in target.intervals])
    truth = target.values(x)
    errors = abs(run(approximant, x, np.ones_like(x), complex) - truth)
    return max(errors / abs(truth)) if target.relative else errors.max() / abs(truth).max()


def random_problem(dtype, is_series, products=4, width=14):
    rng = np.random.default_rng(1)

    def draw(*shape):
        numbers = rng.normal(size=shape) + 1j * rng.normal(size=shape)
        return (numbers if dtype is complex else numbers.real) / 2

    weights = draw(2 * products + 1, products + 2)
    weights *= np.arange(products + 2) < np.arange(2 * products + 1)[:, None] // 2 + 2
    if is_series:
        one, x = np.eye(2, width, dtype=dtype)
    else:
        one, x = np.ones(width, dtype), np.linspace(-1, 1, width).astype(dtype)
    mixing = np.triu(draw(width, width) if is_series else draw(0, 0))
    return weights, sweeps.Samples(one, x, is_series, draw(width), abs(draw(width)), mixing)


@pytest.mark.parametrize("is_series", [False, True])
@pytest.mark.parametrize("dtype", [float, complex])
def test_the_derivatives_agree_with_differences(dtype, is_series):
    weights, samples = random_problem(dtype, is_series)
    nodes, sums = sweeps.evaluate(weights, samples)
    by_sum = sweeps.backward(weights, sums, samples.one, is_series)[1]
    places = np.ascontiguousarray(np.argwhere(weights))
    rows = sweeps.jacobian(by_sum, nodes, places, samples)
    mates = np.arange(14) if is_series else np.arange(14) ^ 1
    probes = Probes(samples.one, samples.x, is_series, mates, samples.target)
    slopes = noise_slopes(weights, probes, noise(weights, probes))
    step = 1e-6 * (0.6 + 0.8j if dtype is complex else 1)
    for (i, t), row in zip(places, rows, strict=True):
        up, down = weights.copy(), weights.copy()
        up[i, t] += step
        down[i, t] -= step
        change = sweeps.miss(up, samples) - sweeps.miss(down, samples)
        assert change / (2 * step) == pytest.approx(row, rel=1e-6, abs=1e-7)
        rise = noise(up, probes).total - noise(down, probes).total
        assert rise == pytest.approx(4 * (slopes[i, t] * np.conj(step)).real, rel=1e-5, abs=1e-12)


@pytest.mark.parametrize("is_series", [False, True])
def test_normalising_and_adding_a_product_keep_the_polynomial(is_series):
    weights, samples = random_problem(float, is_series)
    before = sweeps.miss(weights, samples)
    grown = moves.with_product(weights, samples, np.random.default_rng(0))
    assert len(grown) == len(weights) + 2
    for changed in (moves.normalised(weights, samples), grown):
        assert sweeps.miss(changed, samples) == pytest.approx(before, abs=1e-12)


def test_a_product_that_repeats_another_is_removed_at_no_cost():
    weights, samples = random_problem(float, False)
    weights[4:6] = weights[2:4]
    pruned = moves.without_product(weights, samples, 2)
    assert pruned.shape == (7, 5)
    assert sweeps.miss(pruned, samples) == pytest.approx(sweeps.miss(weights, samples), abs=1e-10)


@pytest.mark.parametrize(
    ("target", "tolerance", "products"),
    [
        (ROOT, 1e-6, 6),
        (OnIntervals(((0.05, 1.0),), lambda x: 1 / x, relative=True), 1e-4, 5),
        (OnIntervals(((-1.0, -0.3), (0.2, 0.5), (0.8, 1.0)), np.sign), 1e-2, 5),
        (OnIntervals(((0.0, 9.0),), lambda x: np.exp(1j * x)), 1e-6, 4),
    ],
)
def test_a_scheme_meets_its_tolerance_between_the_samples_too(target, tolerance, products):
    best = searched(target, Request(tolerance, 16))[0][-1]
    assert best.products <= products
    assert sampled_error(best, target) == pytest.approx(best.error, rel=0.02)
    assert best.error + U * best.rounding <= tolerance


def test_in_single_precision_the_tolerance_holds_on_a_symmetric_matrix():
    best = searched(ROOT, Request(1e-5, 6, "single"))[0][-1]
    vectors = np.linalg.qr(np.random.default_rng(0).normal(size=(100, 100)))[0]
    levels = np.geomspace(0.5, 20, 100)
    matrix = (vectors * levels @ vectors.T).astype(np.float32)
    value = run(best, matrix, np.eye(100, dtype=np.float32), float, np.matmul)
    assert value.dtype == np.float32
    assert np.linalg.norm(value - vectors * levels**-0.5 @ vectors.T, 2) < 1e-5 * 0.5**-0.5


def test_the_least_error_is_near_that_of_the_best_polynomial_where_every_one_has_a_scheme():
    """Two products give any quartic, and Chebyshev knew the least error for 1/(x − a)."""
    target = OnIntervals(((-1.0, 1.0),), lambda x: 1 / (2 - x))
    (best,), report = searched(target, Request(None, 2))
    least = (2 - 3**0.5) ** 4 / 3
    assert least * 0.999 < sampled_error(best, target) < least * 1.03
    assert report.errors[2] == best.error < report.errors[1]


@pytest.mark.parametrize(
    ("series", "radius", "size"), [(PHI, 2.8, math.expm1(2.8) / 2.8), (LOG, 0.23, -math.log(0.77))]
)
def test_five_products_reach_the_roundoff_on_a_disc(series, radius, size):
    best = searched(OnDisc(radius, series, size), Request(U, 5))[0][-1]
    polynomial = run(best, fmpq_poly([0, 1]), fmpq_poly([1]), to_fmpq)
    misses = (polynomial - fmpq_poly([to_fmpq(a) for a in series])).coeffs()
    error = sum(abs(float(miss)) * radius**k for k, miss in enumerate(misses)) / size
    assert (best.products, polynomial.degree()) == (5, 32)
    assert error == pytest.approx(best.error, rel=0.02)
    assert error < U


def test_the_backward_error_of_exp_leads_to_sastres_scheme_of_order_15():
    exp = [Fraction(1, math.factorial(k)) for k in range(40)]
    reciprocal = [(-1) ** k * a for k, a in enumerate(exp)]
    target = OnDisc(0.68, exp, size=0.68, factor=reciprocal, order=15)
    (best,), _ = searched(target, Request(None, 4, max_growth=1.5))
    coefficients = run(best, fmpq_poly([0, 1]), fmpq_poly([1]), to_fmpq).coeffs()
    misses = [float(p / to_fmpq(a) - 1) for p, a in zip(coefficients, exp, strict=False)]
    assert max(map(abs, misses[:16])) < 1e-30
    assert misses[16] == pytest.approx(-0.454, abs=1e-3)


def test_the_seed_alone_decides_the_scheme():
    alone = searched(ROOT, Request(None, 3))[0]
    with ThreadPoolExecutor(3) as pool:
        assert searched(ROOT, Request(None, 3), Work(pool))[0] == alone
    assert searched(ROOT, Request(None, 3), seed=1)[0] != alone


def test_an_interrupt_keeps_the_best_so_far_and_a_deadline_is_reported():
    def interrupt(stage, done, total):
        if "4 products" in stage:
            raise KeyboardInterrupt

    (best,), report = searched(ROOT, Request(None, 16), Work(progress=interrupt))
    assert (best.products, report.stopped) == (3, "Ctrl-C")
    offered, report = searched(ROOT, Request(1e-6, 16), Work(deadline=0))
    assert (offered, report.stopped) == ([], "the time limit")


def test_after_a_refusal_the_search_goes_on():
    seen = []

    def refuse_three_products(approximant):
        seen.append(approximant.products)
        return approximant.products > 3

    search_free(ROOT, Request(0.05, 16), refuse_three_products, 0, Work())
    assert seen[0] == 3
    assert 4 in seen


def test_it_gives_up_where_rounding_is_above_the_tolerance():
    assert searched(ROOT, Request(U, 16))[1].errors == {}
    offered, report = searched(OnIntervals(((0.0, 9.0),), np.exp), Request(2e-7, 16, "single"))
    assert offered == []
    assert max(report.errors) < 8
