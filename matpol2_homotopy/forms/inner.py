"""The inner stage (the paper's Algorithm 3): every way to write Y1 with one product.

Put L = h + Δ and M = h − Δ, where h and Δ span x..x^s, so that Y1 = (Y0 + h)² − Δ² + e·Y0 + N.
Degrees 2s+1..3s give h, and N takes up degrees 0..s. With R = (Y0 + h)² − Y1, what is left is

    Δ² = R + e·Y0    in degrees s+1..2s.

So the coefficient d of x^s in Δ fixes e, and if d ≠ 0 it fixes all of Δ. Variant 3 asks for e = 0.
Variants 1 and 2 ask for Δ_1 = h_1, which is one equation in d. There is a family in two cases:

- That equation holds for every d.
- d = 0. Then Δ has a degree t < s, and its coefficients up to x^(s−t) reach no degree above s.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

from flint import acb, acb_poly

from ..arithmetic.balls import snap
from ..arithmetic.series import nth_root
from ..arithmetic.univariate import Decisions, Zero


class Split(NamedTuple):
    """One way to write Y1, or a family of them."""

    variant: int
    #: From the free values to the blocks L, M, N and e.
    blocks: Callable[..., dict[str, Any]]
    #: For each free value, those worth trying: mostly, those that make a coefficient vanish.
    marks: Sequence[Sequence[acb]] = ()


class InnerStage:
    """The splits of Y1 over Y0, both given by ascending coefficients, at the working precision."""

    def __init__(
        self, y0: Sequence[acb], y1: Sequence[acb], decisions: Decisions | None = None
    ) -> None:
        self._y0, self._y1, self._decisions = y0, y1, decisions or Decisions()
        self._s = s = len(y0) // 2
        self._h = top_square_root(y1, 2 * s, y0[-1], 2 * s)[: s + 1]
        square = (acb_poly(list(y0)) + acb_poly(self._h)) ** 2
        self._r = [square[k] - y1[k] for k in range(2 * s + 1)]

    @cached_property
    def roots(self) -> list[Zero] | None:
        """The d ≠ 0 of variants 1 and 2: at most 2s − 2, or None if every d will do."""
        zeros = self._decisions.roots(self._equation(1))
        return zeros and [zero for zero in zeros if not zero.ball.is_zero()]

    def splits(self, real_only: bool, families: bool) -> Iterator[Split]:
        """Every isolated solution, a few members of each family, and if asked, the families."""
        h, d_of_variant_3 = self._h, snap(self._r[-1]).sqrt()
        if self.roots is None:
            leading = [d for d in map(snap, (h[-1], d_of_variant_3)) if not d.is_zero()]
        else:
            leading = [zero.ball for zero in self.roots]
        full = [(self._delta(d), 0) for d in leading if not real_only or d.imag == 0]
        shorter = self._shorter_deltas()
        solutions = [(variant, *pair) for pair in full + shorter for variant in (1, 2)]
        # In variant 3 the other sign of Δ would only swap the two factors.
        if self._decisions.vanishes(self._r[-1]):
            solutions += [(3, *pair) for pair in shorter[:1]]
        else:
            solutions.append((3, self._delta(d_of_variant_3), 0))

        for variant, delta, free in solutions:
            if real_only and not all(x.imag == 0 for x in delta):
                continue
            yield Split(variant, partial(self._blocks, variant, delta))
            marks = [[x, -x, acb(0)] for x in h[_first_free(variant) : free + 1]]
            if families and marks:
                yield Split(variant, partial(self._blocks, variant, delta), marks)
        if families and self.roots is None:
            marks = [self._marks_of_d(d_of_variant_3)]
            yield from (Split(variant, partial(self._at, variant), marks) for variant in (1, 2))

    def _e(self, d: Any) -> Any:
        return (d * d - self._r[-1]) * (1 / self._y0[-1])

    def _square(self, d: acb) -> list[acb]:
        """R + e·Y0, which Δ² must match above degree s."""
        e = self._e(d)
        return [r + e * y for r, y in zip(self._r, self._y0, strict=True)]

    def _delta(self, d: acb) -> list[acb]:
        return top_square_root(self._square(d), self._s, d, self._s)

    def _shorter_deltas(self) -> list[tuple[list[acb], int]]:
        """Each Δ with d = 0, and the degree up to which its coefficients, here zero, are free."""
        s, square = self._s, self._square(acb(0))
        degrees = range(2 * s - 1, s, -1)
        top = next((k for k in degrees if not self._decisions.vanishes(square[k])), None)
        if top is None:
            return [([acb(0)] * (s + 1), s // 2)]
        if top % 2:
            return []
        degree = top // 2
        delta = top_square_root(square, degree, snap(square[top]).sqrt(), top - s)
        delta += [acb(0)] * (s - degree)
        return [(delta, s - degree), ([-x for x in delta], s - degree)]

    def _blocks(self, variant: int, delta: Sequence[acb], *free: acb) -> dict[str, Any]:
        """Δ gives the rest. `free` replaces its lowest coefficients."""
        h, first, e = self._h, _first_free(variant), self._e(delta[-1])
        delta = [*h[:first], *free, *delta[first + len(free) :]]
        left = [e if variant == 2 else acb(0), *(h[k] + delta[k] for k in range(1, len(h)))]
        right = [acb(0) if k < first else h[k] - delta[k] for k in range(len(h))]
        low = acb_poly(list(self._y1[: len(h)])) - acb_poly(left) * acb_poly(right)
        return {"L": left, "M": right, "N": low, "e": e}

    def _at(self, variant: int, d: acb) -> dict[str, Any]:
        return self._blocks(variant, self._delta(d))

    @cached_property
    def _numerators(self) -> list[acb_poly]:
        """Polynomials n_j in d with Δ_(s−j) = d·n_j/d^(2j): `top_square_root`, without dividing."""
        s, e, numerators = self._s, self._e(acb_poly([0, 1])), [acb_poly([1])]
        for j in range(1, s):
            cross = sum((numerators[i] * numerators[j - i] for i in range(1, j)), acb_poly())
            term = (e * self._y0[2 * s - j] + self._r[2 * s - j]).left_shift(2 * j - 2)
            numerators.append((term - cross) * 0.5)
        return numerators

    def _equation(self, k: int) -> list[acb]:
        """The polynomial in d that says Δ_k = h_k, for k < s."""
        j = self._s - k
        return (self._numerators[j] - acb_poly([self._h[k]]).left_shift(2 * j - 1)).coeffs()

    def _marks_of_d(self, d_of_variant_3: acb) -> list[acb]:
        """Where e or a coefficient of L or M vanishes."""
        zeros = (Decisions().roots(self._equation(k)) or [] for k in range(2, self._s))
        values = [self._h[-1], d_of_variant_3, *(zero.ball for each in zeros for zero in each)]
        real = all(c.imag == 0 for c in (*self._y0, *self._y1))
        return nonzero_marks(values, real, self._y0[-1])


def _first_free(variant: int) -> int:
    """The lowest power of x in M."""
    return 1 if variant == 3 else 2


def nonzero_marks(values: Iterable[acb], real: bool, fallback: acb) -> list[acb]:
    """Marks, in both signs, for a value that may not be zero; real ones if the family is real."""
    usable = [x for x in map(snap, values) if not x.contains(0)] or [fallback]
    return [sign * (acb(abs(x)) if real else x) for x in usable for sign in (1, -1)]


def top_square_root(square: Sequence[acb], degree: int, leading: acb, terms: int) -> list[acb]:
    """The polynomial of that degree and leading coefficient whose square starts as `square` does.

    Only its top `terms` coefficients are filled in; the others are zero.
    """
    monic = [acb(1), *(square[2 * degree - j] / leading**2 for j in range(1, terms))]
    return [acb(0)] * (degree + 1 - terms) + [leading * c for c in reversed(nth_root(monic, 2))]
