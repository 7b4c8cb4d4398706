"""Exact numbers as the sum of two doubles."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from .exact import Exact, exact


def high_and_low(values: Sequence[Exact]) -> tuple[np.ndarray, np.ndarray]:
    """Return two complex columns: the values rounded, and what that rounding leaves over."""
    high = [complex(value) for value in values]
    rest = (
        v - exact(Fraction(h.real), Fraction(h.imag)) for v, h in zip(values, high, strict=True)
    )
    return np.array(high)[:, None], np.array([complex(value) for value in rest])[:, None]
