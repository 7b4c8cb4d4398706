"""`tensors` on JAX. Each shape and type is compiled anew, so one test checks several things."""

import math
from contextlib import contextmanager

import numpy as np
import pytest
from tensor_cases import (
    EYE,
    NAMES,
    NO_LOGARITHM,
    POINTS,
    E,
    F,
    G,
    assert_close,
    assert_derivatives,
    exact,
    frechet,
    points,
    rotations,
    turn,
    with_eigenvalues,
)

import matpol2_homotopy
from matpol2_homotopy import InputError, tensors

pytestmark = pytest.mark.filterwarnings("ignore:logm result may be inaccurate, approx")  # SciPy's


@contextmanager
def strictly(jax):
    """The modes in which JAX tests its own functions."""
    with jax.numpy_rank_promotion("raise"), jax.numpy_dtype_promotion("strict"):
        yield


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_jax_differentiates_under_jit_and_vmap_in_its_strict_modes(jax, name):
    function = getattr(tensors, name)
    stack = np.array([*points(name), with_eigenvalues([2, 2, 5])])

    def both_modes(a):
        gradient = jax.grad(lambda a: (function(a) * E).sum())
        return jax.jvp(function, (a,), (E,))[1], gradient(a)

    with jax.enable_x64(True), strictly(jax):
        forward, reverse = jax.jit(jax.vmap(both_modes))(stack)
    assert_derivatives(name, forward, E, stack)
    assert_derivatives(name, reverse, E, stack.mT)


@pytest.mark.slow
def test_jax_takes_second_derivatives_of_complex_matrices(jax):
    z = G + 1j * F
    with jax.enable_x64(True):
        gradient = jax.grad(lambda a: (tensors.expm(a) * E).sum(), holomorphic=True)
        value = jax.jit(lambda a: jax.jvp(gradient, (a,), (F + 0j,))[1])(z)
    assert_close(value, frechet("expm", z.T, E, F.T))


def test_jax_has_no_limit_on_the_squarings_and_withholds_what_is_lost(jax):
    stack = np.array(
        [turn(1e-3), np.diag([-1e25, 1]), [[-1e5, 1e5], [2e5, -2e5]], turn(1e15)], np.float32
    )
    with strictly(jax):
        value = jax.jit(jax.vmap(tensors.expm))(stack)
    assert (isinstance(value, jax.Array), value.dtype) == (True, np.float32)
    assert_close(value[:2], [exact("expm", stack[0]), np.diag([0, math.e])], 1e-5)
    assert_close(value[2], [[2 / 3, 1 / 3]] * 2, 1e-6)  # by double precision, which is not enabled
    assert np.isnan(value[3]).all()


@pytest.mark.slow
def test_jax_raises_without_a_logarithm_and_gives_nan_under_a_trace(jax):
    stack = jax.numpy.asarray(np.array([*NO_LOGARITHM.values(), POINTS[3]]), "bfloat16")[::3]
    with pytest.raises(InputError, match=r"no principal logarithm of A\[0\]"):
        tensors.logm(stack)
    value = jax.jit(tensors.logm)(stack)
    assert value.dtype == stack.dtype
    assert jax.numpy.isnan(value[:-1]).all()
    assert_close(value[-1].astype("float32"), exact("logm", stack[-1].astype("float32")), 2**-8)
    for call in jax.jit(matpol2_homotopy.logm), matpol2_homotopy.logm:
        with pytest.raises(InputError, match=r"matpol2_homotopy\.tensors"):
            call(stack)


@pytest.mark.slow
def test_jax_takes_rotations_in_single_precision_and_a_loss_may_leave_out_a_refused_member(jax):
    rng = np.random.default_rng(0)
    angles = math.pi - 10 ** rng.uniform(-6, 0, 200)
    turns, logs = rotations(rng, angles)
    stack = np.float32([-EYE, *turns])

    def loss(shared):
        values = tensors.logm(stack + shared[None])[1:]
        return jax.numpy.einsum("kii", values).sum(), values

    with strictly(jax):
        gradient, values = jax.jit(jax.grad(loss, has_aux=True))(np.float32(0 * EYE))
    assert_close(values, logs, 1e-5 + 1e-6 / (math.pi - angles))
    assert_close(gradient, turns.sum(axis=0), 1e-3)  # that of trace log A is A⁻ᵀ
