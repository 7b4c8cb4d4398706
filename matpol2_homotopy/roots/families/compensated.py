"""The defect π − ω·y of a series division, as if computed in twice the working precision.

Every product and every sum is split exactly into its rounded value and its rounding error, by
Dekker's product and Knuth's sum. The errors are added up on the side.

Let M = |π| + |ω|·|y|. The real part of a term takes 4s products, whose errors are at most u·M
together, and 4s sums, whose errors are at most u·M each. Adding these 8s errors in floating point
loses at most 8s·u·(4s + 1)·u·M. The imaginary part is alike, so the result errs by at most
u·|defect| + √2·8s·(4s + 1)·u²·M, to first order and apart from underflow.
"""

import numpy as np


def defect(pi: np.ndarray, omega: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return π − ω·y for complex series in columns, to as many terms as y has."""
    total = np.stack([pi.real, pi.imag], axis=1).repeat(y.shape[1], axis=2)
    errors = np.zeros_like(total)
    # −ω·y = (Re ω)·(−y) + (Im ω)·(−iy)
    for factors, turned in ((omega.real, -y), (omega.imag, -1j * y)):
        parts = _split(np.stack([turned.real, turned.imag], axis=1))
        for j, (a, a_high, a_low) in enumerate(zip(*_split(factors), strict=True)):
            if not a.any():
                continue
            b, b_high, b_low = (part[: len(y) - j] for part in parts)
            # Dekker's product.
            product = a * b
            errors[j:] += (
                a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low
            )
            # Knuth's sum.
            before = total[j:]
            after = before + product
            added = after - before
            errors[j:] += (before - (after - added)) + (product - added)
            total[j:] = after
    total += errors
    return total[:, 0] + 1j * total[:, 1]


def _split(x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return x, and two halves of 26 bits whose sum it is. Products of halves are exact."""
    scaled = x * (2.0**27 + 1)
    high = scaled - (scaled - x)
    return x, high, x - high
