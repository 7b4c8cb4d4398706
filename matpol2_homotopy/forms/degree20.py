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
from typing import NamedTuple

from flint import acb, acb_poly, arb, fmpq_mpoly, fmpq_mpoly_ctx

from ..arithmetic.balls import snap, to_ball
from ..arithmetic.exact import Exact, binary_exponent, to_fmpq
from ..arithmetic.series import Element, divide, nth_root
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
    """The two conditions on W, held exactly as polynomials in v, w1 and the imaginary unit i."""

    conditions: list[fmpq_mpoly]
    #: Their common factor, such as w1 for an even polynomial.
    curve: fmpq_mpoly
    #: The conditions without it, and what is left of these once w1 is eliminated.
    cofactors: list[fmpq_mpoly]
    resultant: fmpq_mpoly

    @staticmethod
    @lru_cache(maxsize=len(_SHEARS))  # it is the same at every working precision
    def of(monic: tuple[Exact, ...], shear: int) -> "_System":
        """Set up the conditions for a monic polynomial, with v = w_2 + shear·w_1."""
        v, w1, i = fmpq_mpoly_ctx.get(("v", "w1", "i")).gens()
        pi = [to_fmpq(p.real) + i * to_fmpq(p.imag) for p in reversed(monic)]
        division = _divide(pi, v - shear * w1, w1)
        conditions = [c % (i * i + 1) for c in division.conditions]
        curve = fmpq_mpoly.gcd(*conditions)
        first, second = (c / curve for c in conditions)
        resultant = first.resultant(second, "w1") % (i * i + 1)
        return _System(conditions, curve, [first, second], resultant)


class Degree20(DirectForm):
    """The degree-20 form, whose two equations in w_2 and w_1 have 24 roots in general."""

    kind = "degree20"
    eliminant = "a resultant"

    def __init__(self, polynomial: Polynomial, s: int) -> None:
        super().__init__(polynomial, s)
        self.factor = odd_root(to_ball(polynomial.coefficients[-1]), 5)
        self._pi = [to_ball(p) for p in reversed(self.monic)]
        for shear in _SHEARS:
            self._shear = shear
            self._system = _System.of(tuple(self.monic), shear)
            resultant = self._system.resultant
            self.decisions = Decisions()  # those about an earlier shear no longer count
            self._zeros = self.decisions.roots(_coefficients(resultant, "v", acb(0))) or []
            if all(zero.multiplicity == 1 for zero in self._zeros):
                break
        self.isolated = self._system.curve.is_constant() and not resultant.is_zero()
        self.bound = sum(zero.multiplicity for zero in self._zeros)

    def roots(self) -> list[tuple[tuple[acb, ...], int]]:
        return [(w, zero.multiplicity) for zero in self._zeros for w in self._points_above(zero)]

    def branches(self, real_only: bool, families: bool) -> Iterator[Branch]:
        if not (self.isolated or families):
            return
        points = []
        for zero in self._zeros:
            if not real_only or zero.ball.imag == 0:
                points += self._points_above(zero)
        if not self.isolated:
            points += self._points_on_curve()
        for w2, w1 in points:
            if not real_only or w1.imag == 0:
                yield from _LastSteps(self, self._pi, w2, w1).branches(real_only, families)

    def _points_above(self, zero: Zero) -> list[tuple[acb, acb]]:
        """Return the (w_2, w_1) off the curve at a root of the resultant; one if that is simple."""
        points = self._common_roots(self._system.cofactors, zero.ball)
        if len(points) > zero.multiplicity:
            raise TooCoarse
        curve = acb_poly(_coefficients(self._system.curve, "w1", zero.ball))
        return [(w2, w1) for w2, w1 in points if not curve(w1).contains(0)]

    def _points_on_curve(self) -> Iterator[tuple[acb, acb]]:
        """Yield a few (w_2, w_1) to stand for the curve of roots."""
        rates = (binary_exponent(p) / k for k, p in enumerate(reversed(self.monic)) if k and p)
        size = arb(4) ** round(max(rates, default=0))
        for sample in _CURVE_SAMPLES:
            yield from self._common_roots(self._system.conditions, acb(size * sample))

    def _common_roots(self, pair: Sequence[fmpq_mpoly], v: acb) -> list[tuple[acb, acb]]:
        """Return the (w_2, w_1) at which both polynomials vanish, for this v.

        The second has a constant as its leading coefficient in w_1, so it gives the candidates.
        """
        first, second = (_coefficients(poly, "w1", v) for poly in pair)
        candidates = [zero.ball for zero in self.decisions.roots(second) or ()]
        return [(v - self._shear * w1, w1) for w1 in candidates if acb_poly(first)(w1).contains(0)]


class _Quotients(NamedTuple):
    """What steps 1 to 3 give for one W. Polynomials are listed from the top down."""

    #: Y2 + j.
    quotient: list[Element]
    #: The terms of h from x⁸ to x.
    h: list[Element]
    #: The remainder's term in x³, and R_7 − 2a·R_8. Both must vanish.
    conditions: tuple[Element, Element]


def _divide(pi: Sequence[Element], w2: Element, w1: Element) -> _Quotients:
    """Take steps 1 to 3 for the monic polynomial whose coefficients, from the top down, are pi."""
    a = pi[1] / 5
    quotient = divide(pi[:18], [1, a, w2, w1])
    h = nth_root(quotient, 2, terms=8)

    def r(degree: int) -> Element:
        k = 16 - degree
        return sum(h[i] * h[k - i] for i in range(k - 7, 8)) - quotient[k]

    return _Quotients(quotient[:17], h, (quotient[17], r(7) - 2 * a * r(8)))


def _coefficients(poly: fmpq_mpoly, unknown: str, other: acb) -> list[acb]:
    """Return the ascending coefficients in one of v and w1, given the value of the other."""
    index = ("v", "w1").index(unknown)
    coefficients = [acb(0)] * (poly.degrees()[index] + 1)
    for powers, c in poly.terms():
        coefficients[powers[index]] += c * other ** powers[1 - index] * acb(0, 1) ** powers[2]
    return coefficients


class _Middle(NamedTuple):
    """A solution of step 4, or a family of them."""

    #: From the free value, if there is one, to ε, δ_2 and δ_1.
    values: Callable[..., tuple[acb, acb, acb]]
    #: The values that are worth trying for it, as in a `Branch`.
    marks: Sequence[Sequence[acb]] = ()


class _LastSteps:
    """Steps 4 and 5 for one W, in the letters of this module's docstring."""

    def __init__(self, form: Degree20, pi: Sequence[acb], w2: acb, w1: acb) -> None:
        self._form = form
        self._is_real = all(x.imag == 0 for x in (*pi, w2, w1))
        self._a = pi[1] / 5
        self._y0 = acb_poly([0, 0, 0, self._a, 1])

        division = _divide(pi, w2, w1)
        j, *y2_terms = reversed(division.quotient)
        self._y2 = acb_poly([0, *y2_terms])
        w = acb_poly([0, w1, w2])
        remainder = acb_poly(pi[::-1]) - self._y2 * (self._y0 + w)
        self._outer_blocks = {"Y0": self._y0, "W": w, "j": j, "F": remainder}

        h = acb_poly([0, *reversed(division.h)])
        self._mean = h.truncate(3)  # (D + E)/2
        self._high = acb_poly([0, 0, 0, *h.coeffs()[3:]])  # Y1 + ε·Y0
        r = h * h - self._y2
        z = self._high - self._y0 * self._y0
        self._r8 = r[8]

        # T = fixed + ε²·z, so its terms, η and κ are polynomials in ε².
        fixed = r - self._high * r[8]
        self._t = {k: acb_poly([fixed[k], z[k]]) for k in range(3, 7)}
        self._eta = self._t[5] - self._t[6] * self._a
        self._kappa = self._t[3] - (self._t[4] - self._eta * self._a) * self._a

    def branches(self, real_only: bool, families: bool) -> Iterator[Branch]:
        """Yield each solution of step 4 with each of its inner stage's splits in variant 1."""
        form = Form(self._form.kind, self._form.s, self._form.q)
        for middle in self._middles(real_only):
            if middle.marks and not families:
                continue
            # Another ε would only add to the inner stage's e.
            first_epsilon, _, _ = middle.values(*(marks[0] for marks in middle.marks))
            y1 = (self._high - self._y0 * first_epsilon).coeffs()
            inner = InnerStage(self._y0.coeffs(), y1, self._form.decisions)
            for split in inner.splits(real_only, families):
                if split.variant == 1:
                    member = partial(self._member, middle, split, first_epsilon)
                    yield Branch(form, member, [*middle.marks, *split.marks])

    def _middles(self, real_only: bool) -> Iterator[_Middle]:
        """Yield the solutions of step 4: first those with ε ≠ 0, and then those with ε = 0."""
        t6 = self._t[6]
        quadratic = self._kappa.left_shift(1) * 4 - t6 * (self._eta * 2 - t6 * self._a)
        squares = self._form.decisions.roots(quadratic.coeffs())
        if squares is None:  # every ε will do
            marks = self._marks([snap(self._r8).sqrt(), self._high[4]])
            yield _Middle(self._with_epsilon, [marks])
        for square in squares or ():
            epsilon = snap(square.ball).sqrt()
            if not epsilon.is_zero() and (not real_only or epsilon.imag == 0):
                yield _Middle(partial(self._with_epsilon, epsilon))
                yield _Middle(partial(self._with_epsilon, -epsilon))
        yield from self._middles_without_epsilon()

    def _middles_without_epsilon(self) -> Iterator[_Middle]:
        """Yield the families with ε = 0, in which only κ = δ_2·(2δ_1 − a·δ_2) binds δ."""
        vanishes = self._form.decisions.vanishes
        if not (vanishes(self._t[6][0]) and vanishes(self._eta[0])):
            return
        zero = acb(0)
        kappa = self._kappa[0]

        def with_delta2(delta2: acb) -> tuple[acb, acb, acb]:
            return zero, delta2, (kappa / delta2 + self._a * delta2) / 2

        def with_delta1(delta1: acb) -> tuple[acb, acb, acb]:
            return zero, zero, delta1

        yield _Middle(with_delta2, [self._marks([self._mean[2]])])
        if vanishes(kappa):
            yield _Middle(with_delta1, [[self._mean[1], -self._mean[1], zero]])

    def _marks(self, values: Sequence[acb]) -> list[acb]:
        return nonzero_marks(values, self._is_real, fallback=acb(1))

    def _with_epsilon(self, epsilon: acb) -> tuple[acb, acb, acb]:
        """Return ε, δ_2 and δ_1, for an ε that is not zero."""
        delta2 = -self._t[6](epsilon**2) / (2 * epsilon)
        delta1 = -self._eta(epsilon**2) / (2 * epsilon)
        return epsilon, delta2, delta1

    def _member(self, middle: _Middle, split: Split, first_epsilon: acb, *free: acb) -> list[acb]:
        """Return all the coefficients. `free` has the values of step 4, then those of the split."""
        epsilon, delta2, delta1 = middle.values(*free[: len(middle.marks)])
        square = epsilon**2
        delta = acb_poly([0, delta1, delta2])
        f = square - self._r8
        gamma = self._t[4](square) - self._a * self._eta(square) - delta2**2

        blocks = self._outer_blocks | split.blocks(*free[len(middle.marks) :])
        blocks["D"] = self._mean + delta
        blocks["E"] = self._mean - delta
        blocks["H"] = self._y2 - blocks["D"] * blocks["E"]
        blocks["b"] = 2 * epsilon
        blocks["f"] = f
        blocks["g"] = f * epsilon - gamma
        blocks["e"] = blocks["e"] + first_epsilon - epsilon
        return self._form.coefficients(None, blocks)
