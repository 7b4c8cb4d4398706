"""The principal logarithm of jets, by products and inverses.

Square roots are taken until the series reaches the matrix. They come from the coupled form of the
Denman–Beavers iteration, which takes two inverses a step. The product form takes one, but squares
the loss at an eigenvalue near the negative axis, and here there is no Schur form to turn to.
"""

import math
from typing import Any

from ..functions.identities import sinh_near_identity, sinh_squared
from ..functions.tables import read_table
from .jets import Jets
from .series import growth_rate, run

# Each root halves the logarithm, so this is only a bound on the time.
_MAX_ROOTS = 64


def logarithm(jets: Jets, a: Any) -> tuple[Any, Any]:
    """With an estimate of its error. It is NaN if rounding cannot tell that there is one."""
    xp, rung = jets.xp, read_table("logm")[-1]

    def is_far(m: Any, inverse: Any) -> Any:
        u = sinh_squared(jets, m[:1, ...], inverse[:1, ...])
        return growth_rate(jets, u, tight=True) > rung.theta["double"]

    def take_root(state: Any) -> Any:
        far, m, inverse, roots, error = state
        root, its_inverse, loss = _square_root(jets, m, inverse, far, limit)
        m, inverse = jets.updated(far, root, m), jets.updated(far, its_inverse, inverse)
        roots = roots + jets.number(far)
        m = jets.only(roots < _MAX_ROOTS, m)
        return is_far(m, inverse), m, inverse, roots, error + loss

    m, inverse, doublings = _centred(jets, a)
    condition = _against(jets, xp.abs(m), xp.abs(inverse))
    m = jets.only(condition * jets.roundoff < 2**-6, m)
    limit = 4 - xp.log2(jets.roundoff ** (2 / 3) * xp.sqrt(condition))
    start = is_far(m, inverse), m, inverse, xp.zeros_like(limit), condition * jets.roundoff
    _, m, inverse, roots, error = jets.repeat(lambda state: state[0], take_root, start)

    sinh = sinh_near_identity(jets, m - jets.identity(m), inverse)
    sinh = xp.where(jets.norm(sinh) < math.sqrt(jets.n) / 2, sinh, (m - inverse) / 2)
    x = jets.multiply(sinh, run(jets, rung, sinh_squared(jets, m, inverse))) * 2.0**roots
    # A refusal is final: wider numbers would only find the logarithm of A's rounding errors.
    return jets.shifted(x, -math.log(2) * doublings), error * jets.number(jets.norm(x) >= 0)


def _centred(jets: Jets, a: Any) -> tuple[Any, Any, Any]:
    """M = 2^k·A of about the size of its inverse, that inverse, and k."""
    xp = jets.xp
    first = xp.round(-xp.log2(jets.largest(a)) / 2)  # so that the inverse is in range
    m = a * 2.0**first
    inverse = jets.invert(m)
    second = xp.round((xp.log2(jets.largest(inverse)) - xp.log2(jets.largest(m))) / 2)
    return m * 2.0**second, inverse / 2.0**second, first + second


def _against(jets: Jets, x: Any, inverse: Any) -> Any:
    """The largest diagonal entry of X·M⁻¹: the size of X beside M, however they are scaled."""
    return jets.largest(jets.xp.sum(x[:1, ...] * inverse[:1, ...].mT, axis=-1, keepdims=True))


def _square_root(jets: Jets, m: Any, inverse: Any, wanted: Any, limit: Any) -> tuple[Any, Any, Any]:
    """√M, its inverse and their error; NaN if they take more steps than the limit."""
    xp, small, order = jets.xp, math.sqrt(jets.roundoff), m.shape[0].bit_length() - 1

    def active(state: Any) -> Any:
        steps, settled, y, _, _ = state
        return wanted & (settled <= order) & (steps - settled < limit) & (jets.norm(y) >= 0)

    def step(state: Any) -> Any:
        steps, settled, y, z, error = state
        going, y_inverse, z_inverse = active(state), jets.invert(y), jets.invert(z)
        change = z_inverse[:1, ...] - y[:1, ...]
        still = jets.norm(change) <= small * jets.norm(y)
        still &= _against(jets, change, y_inverse) <= small
        error = error + jets.roundoff * (jets.norm(y) * jets.norm(y_inverse) / jets.n) ** 2
        new = (
            steps + 1,
            settled + jets.number(still),
            (y + z_inverse) / 2,
            (z + y_inverse) / 2,
            error,
        )
        return tuple(jets.updated(going, *pair) for pair in zip(new, state, strict=True))

    zero, unit = xp.zeros_like(limit), jets.identity(m)
    start = zero, zero, (m + unit) / 2, (inverse + unit) / 2, zero
    _, settled, y, z, error = jets.repeat(active, step, start)
    value = y[:1, ...]
    fits = jets.norm(value @ value - m[:1, ...]) <= small * jets.norm(m)
    return jets.only((settled > order) & fits, y), z, error
