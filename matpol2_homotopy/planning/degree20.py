"""Degree 20 in five products (Sastre et al. 2025; Jarlebring and Lorentzon, arXiv:2504.01500).

    y2 = (y1 + D)(y1 + e·y0 + E) + f·y1 + g·y0 + H,     P = y2·(y0 + I) + j·y0 + J + p_0

For monic P, y0 = x⁴ + a·x³. Dividing by y0 + I gives y2, and y2 = h² − R with deg R ≤ 8. Two
conditions then bind I alone, and a resultant solves them. A quadratic gives e², the rest is linear,
and the inner stage splits y1.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from flint import acb, acb_poly, fmpq_mpoly_ctx, fmpq_poly

from ..algebra.inner import inner_stage, nonzero_roots
from ..algebra.series import divide, square_root
from ..balls import snap, to_ball
from ..exact import to_fmpq
from ..polynomials import Polynomial
from ..schemes.forms import Form
from ..schemes.scheme import Scheme
from ..schemes.settle import Draft, settle

# The power of λ = p_20^(1/5) that each coefficient of the monic solution is multiplied by.
_WEIGHTS = (5, 5, 5, 4, 1, 1, 4, 4, 3, 2, 2, 2, 1, 2, 2, 1, 1, 1, 1, 1, 1)


def degree20_cores(core: Polynomial, digits: int) -> list[Scheme]:
    """All real solutions that are isolated and have e ≠ 0, for a real polynomial."""
    leading = core.coefficients[-1].real
    pi = [to_fmpq(p.real / leading) for p in reversed(core.coefficients)]
    i2, i1 = fmpq_mpoly_ctx.get(("i2", "i1")).gens()
    *_, outer, inner = _eliminate(pi, i2, i1)
    resultant = outer.resultant(inner, "i1").to_dict()
    eliminant = fmpq_poly(
        [resultant.get((k, 0), 0) for k in range(max(resultant, default=(0,))[0] + 1)]
    )

    def drafts(_: int) -> Iterator[Draft]:
        factor = abs(to_ball(leading)).root(5) * (1 if leading > 0 else -1)
        for root, _ in eliminant.complex_roots() if eliminant else []:
            if root.imag != 0:
                continue
            cubic = [acb(0)] * (inner.degrees()[1] + 1)
            for (k2, k1), c in inner.terms():
                cubic[k1] += c * root**k2
            for other in _real_roots(cubic):
                for monic in _solutions([acb(p) for p in pi], root, other):
                    scaled = [c * factor**k for c, k in zip(monic, _WEIGHTS, strict=True)]
                    yield Draft(Form("degree20", 2), scaled)

    return settle(core, drafts, digits)


def _eliminate(pi: Sequence[Any], i2: Any, i1: Any) -> tuple[list[Any], list[Any], Any, Any]:
    """y2 and h from the top down, and the two conditions on I = i2·x² + i1·x."""
    a = pi[1] / 5
    y = divide([p + 0 * i1 for p in pi[:18]], [1, a, i2, i1])
    h = square_root(y[:8])
    r8, r7 = (sum(h[i] * h[k - i] for i in range(k - 7, 8)) - y[k] for k in (8, 9))
    return y, h, y[17], r7 - 2 * a * r8


def _real_roots(coefficients: Sequence[acb]) -> list[acb]:
    if all(c.contains(0) for c in coefficients):
        return []
    roots = [root for root in nonzero_roots(coefficients) if root.imag == 0]
    return [*roots, acb(0)] if coefficients[0].contains(0) else roots


def _solutions(pi: Sequence[acb], i2: acb, i1: acb) -> Iterator[list[acb]]:
    """The coefficients of the monic schemes with this I, in the order of `cores`."""
    y, top, outer, _ = _eliminate(pi, i2, i1)
    if not outer.contains(0):
        return
    a, j = pi[1] / 5, y[16]
    y0, y2, h = acb_poly([0, 0, 0, a, 1]), acb_poly([0, *y[15::-1]]), acb_poly([0, *top[::-1]])
    low = acb_poly(list(pi[::-1])) - y2 * (y0 + acb_poly([0, i1, i2]))
    h_low = h.truncate(3)
    r, z = h * h - y2, h - h_low - y0 * y0
    # With ε = e/2, f = ε² − R_8 and Δ = δ − ε·y0: R − R_8·y0² + f·z = δ² − 2ε·δ·y0 + γ·y0 − H.
    fixed = r - (y0 * y0 + z) * r[8]
    t3, t4, t5, t6 = (acb_poly([fixed[k], z[k]]) for k in range(3, 7))  # as polynomials in ε²
    eta = t5 - t6 * a
    quadratic = (t3 - t4 * a + eta * a * a).left_shift(1) * 4 - eta * t6 * 2 + t6 * t6 * a
    for square in _real_roots(quadratic.coeffs()):
        for half in (square.sqrt(), -square.sqrt()) if square.real > 0 else ():
            delta = acb_poly([0, eta(square), t6(square)]) * (-1 / (2 * half))
            f = square - r[8]
            g = f * half - (t4(square) - a * eta(square) - delta[2] ** 2)
            y1, left, right = h - h_low - y0 * half, h_low + delta, h_low - delta
            rest = y2 - left * right
            padded = [acb(0)] * 3 + [snap(y1[k]) for k in range(3, 9)]
            for variant, inner in inner_stage(y0.coeffs(), padded, real_only=True):
                if variant == 1:
                    yield [
                        *(low[0], low[1], low[2], j, i1, i2),
                        *(rest[1], rest[2], g, f, right[1], right[2], 2 * half, left[1], left[2]),
                        *(*inner[2:], a, acb(1)),
                    ]
