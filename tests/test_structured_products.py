"""Hermitian and triangular matrices: recognised exactly, and their structure kept exactly."""

from functools import partial

import mpmath
import numpy as np
import pytest
import scipy.linalg
from numpy.polynomial import Hermite
from support import planned, relative_error

from matpol2_homotopy import cosm, expm, logm, polyvalm, sinm
from matpol2_homotopy.programs import products
from matpol2_homotopy.programs.products import (
    GENERAL,
    HERMITIAN,
    LOWER,
    SYMMETRIC,
    UPPER,
    product,
    structure_of,
)

MAKERS = {
    UPPER: np.triu,
    LOWER: np.tril,
    HERMITIAN: lambda a: (a + a.conj().mT) / 2,
    SYMMETRIC: lambda a: (a + a.mT) / 2,
}
KINDS = [
    pytest.param(structure, dtype, id=f"{structure.name} {np.dtype(dtype)}")
    for structure in MAKERS
    for dtype in "fdD"
    if structure is not SYMMETRIC or dtype == "D"
]
slow = partial(pytest.param, marks=pytest.mark.slow)


def sample(structure, n, dtype="d"):
    """Of 2-norm near 1."""
    parts = np.random.default_rng(n).normal(size=(n, n, 2)) / (2 * n**0.5)
    a = (parts @ [0.7, 0.7j] if dtype == "D" else parts[..., 0]).astype(dtype)
    return MAKERS[structure](a) if structure else a


def has(structure, a):
    return np.array_equal(a, MAKERS[structure](a))


def by_horner(coefficients, a):
    value = unit = np.eye(len(a))
    for k, c in enumerate(reversed(coefficients)):
        value = (value @ a if k else 0) + c * unit
    return value


@pytest.mark.parametrize(("structure", "dtype"), KINDS)
@pytest.mark.parametrize("n", [3, 140, 280])
def test_one_entry_out_of_place_makes_a_matrix_general(structure, dtype, n):
    a = sample(structure, n, dtype)
    assert structure_of(a) is structure_of(np.asfortranarray(a)) is structure
    for place in (1, 0), (n - 1, 0), (n - 1, n - 2), (n // 2, n // 2 - 1):
        place = place[::-1] if structure is LOWER else place
        for entry in np.nextafter(a[place].real, np.inf, dtype=a.real.dtype), np.nan:
            spoilt = a.copy()
            spoilt.real[place] = entry
            assert structure_of(spoilt) is GENERAL


def test_a_complex_diagonal_is_not_hermitian():
    assert structure_of(sample(HERMITIAN, 4, "D") + np.diag([0, 0, 0, 1e-300j])) is GENERAL


@pytest.mark.parametrize(("structure", "dtype"), KINDS)
@pytest.mark.parametrize("n", [259, slow(515)])
def test_products_by_parts_are_exact_on_whole_numbers(structure, dtype, n):
    x = np.round(sample(structure, n, dtype) * n**0.5)
    y = x @ x
    for right, truth in (x, y), (y, x @ y):
        out = np.full_like(x, np.nan)
        assert product(x, right, structure, out) is out
        assert np.array_equal(out, truth)
    assert np.array_equal(product(np.array([x, -x]), np.array([y, y]), structure), [out, -out])


@pytest.mark.parametrize(("structure", "dtype"), KINDS)
@pytest.mark.parametrize("n", [5, 40, slow(259)])
def test_every_call_keeps_the_structure_and_the_value(structure, dtype, n):
    a = np.asfortranarray(sample(structure, n, dtype))
    a.flags.writeable = False
    wide, tolerance = a.astype(np.promote_types(dtype, float)), 100 * np.finfo(dtype).eps
    exponential, numbers = scipy.linalg.expm(wide), [1, -2, 0.5, 3, 0.25, -1]
    turns = [scipy.linalg.expm(z * wide) for z in (5j, -5j)]
    for value, truth in [
        (planned("exp", 30)(a), exponential),
        (planned("exp", 30)(a, check=False), exponential),
        (polyvalm(numbers, a), by_horner(numbers, wide)),
        (expm(4 * a), np.linalg.matrix_power(exponential, 4)),
        (cosm(5 * a), (turns[0] + turns[1]) / 2),
        (sinm(5 * a), (turns[0] - turns[1]) / 2j),
        (logm(MAKERS[structure](exponential).astype(dtype)), wide),
    ]:
        assert has(structure, value)
        assert relative_error(value, truth) < tolerance


@pytest.mark.parametrize("n", [5, 40, slow(515)])
@pytest.mark.parametrize("dtype", "dD")
def test_complex_coefficients_keep_only_a_real_matrix_symmetric(dtype, n):
    a, numbers = sample(HERMITIAN, n, dtype), [1, 2j, -1 + 1j, 0.5j]
    for value, truth in [
        (planned("exp(i*x)", 24)(a), scipy.linalg.expm(1j * a)),
        (polyvalm(numbers, a), by_horner(numbers, a)),
    ]:
        assert relative_error(value, truth) < 1e-14
        assert has(SYMMETRIC, value) == (dtype == "d")


@pytest.mark.parametrize("dtype", "dD")
@pytest.mark.parametrize("unit", [1, 1j])
def test_clenshaws_recurrence_keeps_the_structure_too(dtype, unit):
    series, a = Hermite(unit * np.ones(30)), sample(HERMITIAN, 6, dtype)
    levels, states = np.linalg.eigh(a)
    value, upper = polyvalm(series, [a, np.triu(a)], check=False)
    assert relative_error(value, states * series(levels) @ states.conj().T) < 1e-13
    assert has(HERMITIAN, value / unit) or (dtype, unit) == ("D", 1j)
    assert has(UPPER, upper)


@pytest.mark.parametrize("dtype", "dD")
def test_a_negative_eigenvalue_leaves_the_logarithm_no_longer_hermitian(dtype):
    a = sample(HERMITIAN, 6, dtype)
    levels, states = np.linalg.eigh(a)
    assert relative_error(logm(a), states * np.log(levels + 0j) @ states.conj().T) < 1e-13


@pytest.mark.parametrize("n", [4, slow(259)])
def test_each_member_of_a_mixed_stack_keeps_its_own_structure(n):
    kinds = [HERMITIAN, GENERAL, UPPER, SYMMETRIC, LOWER, HERMITIAN]
    stack = np.array([sample(structure, n, "D") for structure in kinds])
    stack[-1, -1, -1] = np.nan
    for function in expm, planned("exp", 30):
        *values, spoilt = function(stack.reshape(2, 3, n, n)).reshape(stack.shape)
        assert np.isnan(spoilt).any()
        for structure, a, value in zip(kinds, stack, values, strict=False):
            assert structure_of(value) is structure
            assert relative_error(value, scipy.linalg.expm(a)) < 1e-14


@pytest.mark.parametrize(("structure", "share"), [(HERMITIAN, 0.65), (UPPER, 0.35), (LOWER, 0.35)])
def test_a_large_matrix_takes_a_share_of_the_arithmetic(structure, share, monkeypatch):
    n, scheme, work, matmul = 520, planned("exp", 12), [], np.matmul

    def counted(x, y, out):
        is_square = x.shape == y.shape and x.strides == y.strides[::-1] and np.shares_memory(x, y)
        work.append(x.size * y.shape[1] / (1 + is_square))
        return matmul(x, y, out=out)

    a = sample(structure, n)
    monkeypatch.setattr(np, "matmul", counted)
    value = scheme(a / 8, check=False)
    assert sum(work) < share * scheme.products * n**3
    assert (
        relative_error(value, by_horner([float(p) for p in scheme.polynomial.coefficients], a / 8))
        < 1e-14
    )


@pytest.mark.parametrize("degree", [64, slow(200)])
def test_chebyshev_ps_errs_at_most_twice_as_much_as_with_full_products(degree, monkeypatch):
    """Mirroring every product would make these errors about three times as large."""
    n, rng = 256, np.random.default_rng(0)
    monkeypatch.setattr(products, "BY_BLOCKS_FROM", n // 2)
    # Few bits in Q and in the eigenvalues make A exact, and all but a trace of its function.
    signs = scipy.linalg.hadamard(n)
    q = signs * rng.choice([-1.0, 1.0], n) @ signs[rng.permutation(n)] / n
    levels = rng.choice([-1, 1], n) * (1 - rng.integers(0, 2**14, n) / 2**24)
    scheme = planned(f"cos({0.6 * degree:g}*x+0.3)", degree, interval=(-1, 1))
    with mpmath.workdps(40):
        values = scheme(np.array([[[mpmath.mpf(x)]] for x in levels])).ravel()
        high = np.round(values.astype(float) * 2**24) / 2**24
        low = (values - high).astype(float)
    a, high, low = (q * x @ q.T for x in (levels, high, low))
    full = scheme.program.run(scheme.evaluator.doubles, a, np.eye(n), np.matmul)
    value = scheme(a)
    assert has(HERMITIAN, value)
    assert np.linalg.norm(value - high - low, 2) < 2 * np.linalg.norm(full - high - low, 2)
