"""The schemes that ship with `expm`, `sinm` and `logm`, and the norms that choose among them."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.linalg
from support import ROOT, U, relative_error, run_counted
from taylor_table import proved_theta, taylor_table

from matpol2_homotopy import expm
from matpol2_homotopy.functions.norms import power_bound, two_norm
from matpol2_homotopy.functions.tables import read_table
from matpol2_homotopy.programs.arrays import frobenius

FUNCTIONS = {
    "expm": mpmath.expm1,
    "sinm": mpmath.sin,
    "logm": lambda x: mpmath.asinh(mpmath.sqrt(x)) / mpmath.sqrt(x) / mpmath.sqrt(1 + x),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_shipped_theta_follows_from_the_exact_expansion(name):
    for scheme, thetas in taylor_table(name):
        expansion = scheme.polynomial.coefficients
        assert thetas == {
            precision: proved_theta(name, expansion, precision) for precision in thetas
        }
        assert run_counted(scheme)[1] == scheme.products
        assert scheme.growth < (2 if name != "logm" else 20)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_scheme_has_its_order_and_errs_by_about_u_on_its_circle(name):
    """By evaluation in many digits, which shares nothing with the proof."""

    def error(row, z):
        value = row.program.run([mpmath.mpf(w) for w in row.weights], z, 1)
        miss = value - FUNCTIONS[name](z)
        return abs({"expm": miss / mpmath.exp(z) / z, "sinm": miss / z, "logm": miss}[name])

    with mpmath.workdps(60):
        for row in read_table(name):
            radius = mpmath.mpf(row.theta["double"])
            worst = max(error(row, radius * mpmath.expjpi((k + 0.01) / 16)) for k in range(17))
            assert U / 2 < worst <= U
            assert error(row, radius / 2) < 2 * U / 2**row.order


def test_five_products_reach_past_the_published_record():
    scheme, thetas = taylor_table("expm")[-1]
    assert (scheme.products, thetas["double"] > 2.05, scheme.growth < 1.5) == (5, True, True)
    for k, p in enumerate(scheme.polynomial.coefficients[1:23], start=1):
        assert abs(p * math.factorial(k) - 1) < Fraction(1, 10**29)


@pytest.mark.slow
def test_the_search_finds_the_scheme_of_order_15(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools")
    import fit_exp

    monkeypatch.setattr(fit_exp, "STARTS", 40)
    expansion = fit_exp.expand(*fit_exp.fit(15, 4, 0.68, 32))
    assert proved_theta("expm", expansion, "double") == pytest.approx(0.676, abs=1e-3)


@pytest.mark.parametrize("kind", ["gaussian", "laplacian", "one column", "complex"])
@pytest.mark.parametrize("n", [30, 200])
def test_norms_of_powers_and_the_exponential_that_they_choose(kind, n):
    rng = np.random.default_rng(5)
    matrix = {
        "gaussian": rng.normal(size=(n, n)),
        "laplacian": 5 * (np.eye(n, k=1) + np.eye(n, k=-1) - 2 * np.eye(n)),
        "one column": np.outer(rng.normal(size=n), np.eye(n)[17]) + np.eye(n) / 9,
        "complex": rng.normal(size=(n, n, 2)) @ [0.1, 0.1j],
    }[kind]
    exact = max(np.linalg.norm(np.linalg.matrix_power(matrix, k)) ** (1 / k) for k in range(4, 8))
    assert power_bound(matrix, 4) == pytest.approx(exact, 1e-12 if n == 30 else 0.2)
    assert 0.7 < two_norm(matrix) / np.linalg.norm(matrix, 2) < 1 + 1e-12
    assert relative_error(expm(matrix), scipy.linalg.expm(matrix)) < 2e-14


@pytest.mark.parametrize("size", [0, 1e-300, 1e-160, 1, 1e160, 1e300])
def test_a_norm_whose_square_is_out_of_range(size):
    matrix = size * np.array([[3, 0], [4j, 0]])
    norms = [frobenius(matrix), *frobenius(np.array([[matrix, matrix.T]]))[0]]
    assert norms == pytest.approx([5 * size] * 3, 1e-15, 0)
