"""Arrays of other libraries come back as they went in."""

import array_api_strict as xp
import numpy as np
import pytest
from support import planned, relative_error

from matpol2_homotopy import InputError

A = np.random.default_rng(1).normal(size=(4, 4)) / 3


@pytest.mark.parametrize("source", ["exp", "exp(i*x)", "3"])
@pytest.mark.parametrize("name", ["float32", "float64", "complex64", "complex128"])
def test_type_precision_and_device_are_kept(source, name):
    scheme, device = planned(source, 18 if "x" in source else None), xp.Device("device1")
    stack = np.array([A, A.T], name)
    value, truth = scheme(xp.asarray(stack, device=device)), scheme(stack)
    assert (value.device, value.dtype) == (device, getattr(xp, truth.dtype.name))
    value = np.from_dlpack(value.to_device(xp.Device("CPU_DEVICE")))
    assert value.shape == stack.shape
    assert relative_error(value, truth) < 10 * np.finfo(name).eps


def test_integers_become_floats_and_other_shapes_are_refused():
    value = planned("1 + x/2")(xp.asarray([[2, 1], [0, 3]]))
    assert np.from_dlpack(value).tolist() == [[2, 0.5], [0, 2.5]]
    with pytest.raises(InputError, match="square"):
        planned("1 + x/2")(xp.ones((2, 3)))


def test_weights_beyond_single_precision_still_count():
    value = planned("1 + 1e-60*x^2")(xp.asarray([[2.0**100]], dtype=xp.float32))
    assert (value.dtype, float(value[0, 0])) == (xp.float32, np.float32(1 + 1e-60 * 2.0**200))
