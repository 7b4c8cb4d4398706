"""Degree 20 in five products (Sastre et al. 2025; Jarlebring and Lorentzon, arXiv:2504.01500).

In the letters of docs/forms.md, with Y1 of degrees 3..8 and D, E, H and W of degrees 1..2:

    Y2 = (Y1 + D)(Y1 + b·Y0 + E) + f·Y1 + g·Y0 + H,      P = Y2·(Y0 + W) + j·Y0 + F

Take P monic. It is Y0⁵ but for degrees up to 18, so Y0 = x⁴ + a·x³ with a = p_19/5.

1. Divide P by Y0 + W, from the top. The quotient is Y2 + j, as Y2 has no constant term, and the
   remainder is F − j·W. That has no term in x³, which is one condition on W.
2. Put ε = b/2, δ = (D − E)/2 and h = Y1 + ε·Y0 + (D + E)/2. Then Y2 = h² − R, where
   R = (δ − ε·Y0)² − f·Y1 − g·Y0 − H has degree 8. So the top half of Y2 gives h, and then R.
3. Write h's terms above x² as Y0² + z, where z has degree 6. Then Y1 = Y0² + z − ε·Y0, and with
   γ = f·ε − g,

       R = (ε² − f)·Y0² − f·z + δ² − 2ε·δ·Y0 + γ·Y0 − H.

   Only Y0² reaches degrees 7 and 8. So f = ε² − R_8, and R_7 = 2a·R_8 is a second condition on W.
   The two conditions are the reduced system, and a resultant solves it.
4. T = R − R_8·Y0² + f·z is linear in ε², and its degrees 6, 5, 4 and 3 say

       T_6 = −2ε·δ_2,   η := T_5 − a·T_6 = −2ε·δ_1,   T_4 = δ_2² + a·η + γ,   T_3 = 2δ_1·δ_2 + a·γ.

   Without γ, that is κ := T_3 − a·T_4 + a²·η = δ_2·(2δ_1 − a·δ_2). Without δ as well, it is a
   quadratic in ε²: 4ε²·κ = T_6·(2η − a·T_6). If ε = 0 is possible, it leaves δ a free value.
5. H and F take up what is left in their degrees, and the inner stage splits Y1 in variant 1.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import chain
from typing import Any, NamedTuple

from flint import acb, acb_poly, arb, fmpq_mpoly, fmpq_mpoly_ctx

from ..arithmetic.balls import snap, to_ball
from ..arithmetic.exact import Exact, binary_exponent, to_fmpq
from ..arithmetic.series import divide, nth_root
from ..arithmetic.univariate import Decisions, TooCoarse, Zero, odd_root
from ..polynomials import Polynomial
from ..schemes.form import Form
from .direct import DirectForm
from .families import Branch
from .inner import InnerStage, Split, nonzero_marks

# The resultant's unknown is v = w_2 + shear·w_1. A shear parts two roots that share their w_2.
_SHEARS = (0, 101)
# Where a curve of roots is sampled: v over the square of the size of the polynomial's roots.
_CURVE_SAMPLES = (0, 1 / 16, -1 / 16, 1 / 2, -1 / 2)


class _System(NamedTuple):
    """The two conditions on W, exactly: polynomials in v, w1 and the imaginary unit i."""

    conditions: list[fmpq_mpoly]
    #: Their common factor, such as w1 for an even polynomial.
    curve: fmpq_mpoly
    #: The conditions without it, and what is left of these once w1 is eliminated.
    cofactors: list[fmpq_mpoly]
    resultant: fmpq_mpoly

    @staticmethod
    @lru_cache(maxsize=len(_SHEARS))  # it is the same at every working precision
    def of(monic: tuple[Exact, ...], shear: int) -> "_System":
        v, w1, i = fmpq_mpoly_ctx.get(("v", "w1", "i")).gens()
        pi = [to_fmpq(p.real) + i * to_fmpq(p.imag) for p in reversed(monic)]
        conditions = [c % (i * i + 1) for c in _divided(pi, v - shear * w1, w1)[2:]]
        curve = fmpq_mpoly.gcd(*conditions)
        first, second = (c / curve for c in conditions)
        resultant = first.resultant(second, "w1") % (i * i + 1)
        return _System(conditions, curve, [first, second], resultant)


class Degree20(DirectForm):
    """Its reduced system is two equations in w_2 and w_1, which have 24 roots in general."""

    kind = "degree20"
    eliminant = "a resultant"

    def __init__(self, polynomial: Polynomial, s: int) -> None:
        super().__init__(polynomial, s)
        self.factor = odd_root(to_ball(polynomial.coefficients[-1]), 5)
        self._pi = [to_ball(p) for p in reversed(self.monic)]
        for self._shear in _SHEARS:
            self._system = _System.of(tuple(self.monic), self._shear)
            resultant = self._system.resultant
            self.decisions = Decisions()
            self._zeros = self.decisions.roots(_coefficients(resultant, "v", acb(0))) or []
            if all(zero.multiplicity == 1 for zero in self._zeros):
                break
        self.isolated = self._system.curve.is_constant() and not resultant.is_zero()
        self.bound = sum(zero.multiplicity for zero in self._zeros)

    def roots(self) -> list[tuple[tuple[acb, ...], int]]:
        return [(w, zero.multiplicity) for zero in self._zeros for w in self._above(zero)]

    def branches(self, real_only: bool, families: bool) -> Iterator[Branch]:
        if not (self.isolated or families):
            return
        zeros = (zero for zero in self._zeros if not real_only or zero.ball.imag == 0)
        for w2, w1 in [*chain(*map(self._above, zeros)), *self._on_curve()]:
            if not real_only or w1.imag == 0:
                yield from _LastSteps(self, self._pi, w2, w1).branches(real_only, families)

    def _above(self, zero: Zero) -> list[tuple[acb, acb]]:
        """The (w_2, w_1) off the curve at a root of the resultant. A simple root has just one."""
        met = self._common_roots(self._system.cofactors, zero.ball)
        if len(met) > zero.multiplicity:
            raise TooCoarse
        curve = acb_poly(_coefficients(self._system.curve, "w1", zero.ball))
        return [(w2, w1) for w2, w1 in met if not curve(w1).contains(0)]

    def _on_curve(self) -> Iterator[tuple[acb, acb]]:
        """A few (w_2, w_1) to stand for it."""
        rates = (binary_exponent(p) / k for k, p in enumerate(reversed(self.monic)) if k and p)
        size = arb(4) ** round(max(rates, default=0))
        for sample in () if self.isolated else _CURVE_SAMPLES:
            yield from self._common_roots(self._system.conditions, acb(size * sample))

    def _common_roots(self, pair: Sequence[fmpq_mpoly], v: acb) -> list[tuple[acb, acb]]:
        """The second of the pair has a constant as its leading coefficient in w_1."""
        first, second = (_coefficients(poly, "w1", v) for poly in pair)
        candidates = (w1 for w1, _ in self.decisions.roots(second) or ())
        return [(v - self._shear * w1, w1) for w1 in candidates if acb_poly(first)(w1).contains(0)]


def _divided(pi: Sequence[Any], w2: Any, w1: Any) -> tuple[list[Any], list[Any], Any, Any]:
    """Steps 1 to 3 in any ring: Y2 + j and h from the top down, and the two conditions on W."""
    a = pi[1] / 5
    y = divide(pi[:18], [1, a, w2, w1])
    h = nth_root(y, 2, 8)
    r8, r7 = (sum(h[i] * h[k - i] for i in range(k - 7, 8)) - y[k] for k in (8, 9))
    return y[:17], h, y[17], r7 - 2 * a * r8


def _coefficients(poly: fmpq_mpoly, unknown: str, other: acb) -> list[acb]:
    """Of a polynomial in v and w1, ascending in the unknown, with the other one given."""
    index = ("v", "w1").index(unknown)
    coefficients = [acb(0)] * (poly.degrees()[index] + 1)
    for powers, c in poly.terms():
        coefficients[powers[index]] += c * other ** powers[1 - index] * acb(0, 1) ** powers[2]
    return coefficients


class _Middle(NamedTuple):
    """A solution of step 4, or a family of them."""

    #: From the free value, if there is one, to ε, δ_2 and δ_1.
    values: Callable[..., tuple[acb, acb, acb]]
    marks: Sequence[Sequence[acb]] = ()


class _LastSteps:
    """Steps 4 and 5, for one W."""

    def __init__(self, form: Degree20, pi: Sequence[acb], w2: acb, w1: acb) -> None:
        self._form, self._a, self._real = form, pi[1] / 5, all(x.imag == 0 for x in (*pi, w2, w1))
        y, top, *_ = _divided(pi, w2, w1)
        self._y0 = y0 = acb_poly([0, 0, 0, self._a, 1])
        self._y2, h = acb_poly([0, *y[-2::-1]]), acb_poly([0, *top[::-1]])
        w, self._mean = acb_poly([0, w1, w2]), h.truncate(3)
        self._outer = {"Y0": y0, "W": w, "j": y[-1], "F": acb_poly(pi[::-1]) - self._y2 * (y0 + w)}
        self._high = acb_poly([0, 0, 0, *h.coeffs()[3:]])
        r, z = h * h - self._y2, self._high - y0 * y0
        self._r8, fixed = r[8], r - self._high * r[8]
        # As polynomials in ε².
        t3, self._t4, t5, self._t6 = (acb_poly([fixed[k], z[k]]) for k in range(3, 7))
        self._eta = t5 - self._t6 * self._a
        self._kappa = t3 - (self._t4 - self._eta * self._a) * self._a

    def branches(self, real_only: bool, families: bool) -> Iterator[Branch]:
        form = Form(self._form.kind, self._form.s, self._form.q)
        for middle in self._middles(real_only):
            if middle.marks and not families:
                continue
            # Another ε would only add to the inner stage's e.
            base = middle.values(*(marks[0] for marks in middle.marks))[0]
            y1 = (self._high - self._y0 * base).coeffs()
            inner = InnerStage(self._y0.coeffs(), y1, self._form.decisions)
            for split in inner.splits(real_only, families):
                if split.variant == 1:
                    member = partial(self._member, middle, split, base)
                    yield Branch(form, member, [*middle.marks, *split.marks])

    def _middles(self, real_only: bool) -> Iterator[_Middle]:
        decisions, a, t6, eta, zero = self._form.decisions, self._a, self._t6, self._eta, acb(0)
        quadratic = self._kappa.left_shift(1) * 4 - t6 * (eta * 2 - t6 * a)
        squares = decisions.roots(quadratic.coeffs())
        marks = partial(nonzero_marks, real=self._real, fallback=acb(1))
        if squares is None:
            yield _Middle(self._at, [marks([snap(self._r8).sqrt(), self._high[4]])])
        for square, _ in squares or ():
            half = snap(square).sqrt()
            if not half.is_zero() and (not real_only or half.imag == 0):
                yield from (_Middle(partial(self._at, x)) for x in (half, -half))
        if decisions.vanishes(t6[0]) and decisions.vanishes(eta[0]):
            kappa, h1, h2 = self._kappa[0], self._mean[1], self._mean[2]
            yield _Middle(lambda d2: (zero, d2, (kappa / d2 + a * d2) / 2), [marks([h2])])
            if decisions.vanishes(kappa):
                yield _Middle(lambda d1: (zero, zero, d1), [[h1, -h1, zero]])

    def _at(self, half: acb) -> tuple[acb, acb, acb]:
        return half, -self._t6(half**2) / (2 * half), -self._eta(half**2) / (2 * half)

    def _member(self, middle: _Middle, split: Split, base: acb, *free: acb) -> list[acb]:
        half, d2, d1 = middle.values(*free[: len(middle.marks)])
        square, delta = half**2, acb_poly([0, d1, d2])
        f, gamma = square - self._r8, self._t4(square) - self._a * self._eta(square) - d2**2
        left, right = self._mean + delta, self._mean - delta
        blocks = self._outer | split.blocks(*free[len(middle.marks) :])
        blocks |= {"D": left, "E": right, "H": self._y2 - left * right}
        blocks |= {"b": 2 * half, "f": f, "g": f * half - gamma, "e": blocks["e"] + base - half}
        return self._form.coefficients(None, blocks)
