"""The values of a function that is given as an expression or as a callable."""

from collections.abc import Callable
from typing import Any

import numpy as np
from flint import acb, arb

from ..base.deadline import check_deadline
from ..base.errors import InputError
from ..base.limits import quoted
from ..reading.polynomials.formula import Formula
from .values import value_at

Function = Formula | Callable[[float], Any]


def name_of(function: Function) -> str:
    if isinstance(function, Formula):
        return str(function.name)
    return str(getattr(function, "__name__", "function"))


def finite_value(function: Function, x: arb) -> acb:
    """Return f(x), or refuse it. An expression must be real unless it mentions i."""
    if isinstance(function, Formula):
        value = value_at(function, x)
        if value.is_finite() and not function.is_complex:
            if not value.imag.contains(0):
                raise InputError(f"it is not real at x = {float(x):.6g}; narrow the interval")
            value = acb(value.real)
    else:
        value = _called(function, float(x))
    if not value.is_finite():
        raise InputError(f"it has no finite value at x = {float(x):.6g}; narrow the interval")
    return value


def value_if_any(function: Function, x: arb) -> acb:
    """Return f(x), or NaN. At an end of the interval or at 0, a value need not exist."""
    if isinstance(function, Formula):
        return value_at(function, x)
    try:
        return _called(function, float(x))
    except InputError:
        return acb("nan")


@np.errstate(all="ignore")
def _called(function: Callable[[float], Any], x: float) -> acb:
    check_deadline()
    try:
        value = function(np.float64(x))
    except (ArithmeticError, ValueError) as error:
        raise InputError(f"it fails at x = {x:.6g}: {error}") from error
    try:
        return acb(complex(np.asarray(value).item()))
    except (TypeError, ValueError):
        raise InputError(f"it must return one number, not {quoted(value)}") from None
