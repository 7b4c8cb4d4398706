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

#: The parts of a core by their names in `schemes.cores`: a ball, or the coefficients of a
#: polynomial by their power of x.
Blocks = dict[str, Any]


class Split(NamedTuple):
    """One way to write Y1, or a family of them."""

    variant: int
    #: From the free values to the blocks L, M, N and e.
    blocks: Callable[..., Blocks]
    #: For each free value, those worth trying: mostly, those that make a coefficient vanish.
    marks: Sequence[Sequence[acb]] = ()


class _Delta(NamedTuple):
    """The ascending coefficients of a Δ that matches all degrees above s."""

    coefficients: list[acb]
    #: Those up to this power of x reach no such degree, so they are free. They are held as zeros.
    free_up_to: int = 0


class InnerStage:
    """The splits of Y1 over Y0, both given by ascending coefficients, at the working precision."""

    def __init__(
        self, y0: Sequence[acb], y1: Sequence[acb], decisions: Decisions | None = None
    ) -> None:
        self._y0 = y0
        self._y1 = y1
        self._decisions = decisions or Decisions()
        self._s = len(y0) // 2
        y0_plus_h = top_square_root(y1, 2 * self._s, y0[-1], terms=2 * self._s)
        self._h = y0_plus_h[: self._s + 1]
        square = (acb_poly(list(y0)) + acb_poly(self._h)) ** 2
        self._r = [square[k] - y1[k] for k in range(2 * self._s + 1)]

    @cached_property
    def roots(self) -> list[Zero] | None:
        """The d ≠ 0 of variants 1 and 2: at most 2s − 2, or None if every d will do."""
        zeros = self._decisions.roots(self._equation(1))
        if zeros is None:
            return None
        return [zero for zero in zeros if not zero.ball.is_zero()]

    def splits(self, real_only: bool, families: bool) -> Iterator[Split]:
        """Yield each isolated solution, a few members of each family, and if asked the families."""
        for variant, delta in self._deltas(real_only):
            if real_only and not all(x.imag == 0 for x in delta.coefficients):
                continue
            blocks = partial(self._blocks, variant, delta.coefficients)
            yield Split(variant, blocks)
            # Where Δ_k = ±h_k, a coefficient of L or M vanishes.
            free_terms_of_h = self._h[_first_free(variant) : delta.free_up_to + 1]
            if families and free_terms_of_h:
                yield Split(variant, blocks, [[x, -x, acb(0)] for x in free_terms_of_h])
        if families and self.roots is None:
            marks = [self._marks_of_d()]
            for variant in (1, 2):
                yield Split(variant, partial(self._blocks_at_d, variant), marks)

    def _deltas(self, real_only: bool) -> list[tuple[int, _Delta]]:
        """Return each variant with each of its Δ. If every d will do, two stand for them all."""
        if self.roots is None:
            samples = (snap(self._h[-1]), snap(self._d_of_variant_3))
            leading = [d for d in samples if not d.is_zero()]
        else:
            leading = [zero.ball for zero in self.roots]
        full = [_Delta(self._delta(d)) for d in leading if not real_only or d.imag == 0]
        shorter = self._shorter_deltas()
        solutions = [(variant, delta) for delta in full + shorter for variant in (1, 2)]
        # In variant 3 the other sign of Δ would only swap the two factors.
        if not self._decisions.vanishes(self._r[-1]):
            solutions.append((3, _Delta(self._delta(self._d_of_variant_3))))
        elif shorter:
            solutions.append((3, shorter[0]))
        return solutions

    @cached_property
    def _d_of_variant_3(self) -> acb:
        """A d for which e is zero."""
        return snap(self._r[-1]).sqrt()

    def _e(self, d: acb | acb_poly) -> acb | acb_poly:
        """Return e, from degree 2s of Δ² = R + e·Y0. With d as an unknown, it is a polynomial."""
        return (d * d - self._r[-1]) * (1 / self._y0[-1])

    def _square(self, d: acb) -> list[acb]:
        """Return R + e·Y0, which Δ² must match above degree s."""
        e = self._e(d)
        return [r + e * y for r, y in zip(self._r, self._y0, strict=True)]

    def _delta(self, d: acb) -> list[acb]:
        """Return the Δ whose leading coefficient is d ≠ 0."""
        return top_square_root(self._square(d), self._s, d, terms=self._s)

    def _shorter_deltas(self) -> list[_Delta]:
        """Return each Δ with d = 0."""
        s = self._s
        square = self._square(acb(0))
        degrees = range(2 * s - 1, s, -1)
        top = next((k for k in degrees if not self._decisions.vanishes(square[k])), None)
        if top is None:
            return [_Delta([acb(0)] * (s + 1), free_up_to=s // 2)]
        if top % 2:  # no square has an odd degree
            return []
        degree = top // 2
        delta = top_square_root(square, degree, snap(square[top]).sqrt(), terms=top - s)
        delta += [acb(0)] * (s - degree)
        return [_Delta(delta, s - degree), _Delta([-x for x in delta], s - degree)]

    def _blocks(self, variant: int, delta: Sequence[acb], *free: acb) -> Blocks:
        """Return L, M, N and e for a Δ. The `free` values replace its lowest free coefficients."""
        h = self._h
        e = self._e(delta[-1])
        first = _first_free(variant)
        delta = [*h[:first], *free, *delta[first + len(free) :]]
        constant_of_left = e if variant == 2 else acb(0)
        left = [constant_of_left, *(h[k] + delta[k] for k in range(1, len(h)))]
        right = [acb(0)] * first + [h[k] - delta[k] for k in range(first, len(h))]
        low = acb_poly(list(self._y1[: len(h)])) - acb_poly(left) * acb_poly(right)
        return {"L": left, "M": right, "N": low, "e": e}

    def _blocks_at_d(self, variant: int, d: acb) -> Blocks:
        return self._blocks(variant, self._delta(d))

    @cached_property
    def _numerators(self) -> list[acb_poly]:
        """Polynomials n_j in d with Δ_(s−j) = d·n_j/d^(2j): `top_square_root`, without dividing."""
        e = self._e(acb_poly([0, 1]))
        numerators = [acb_poly([1])]
        for j in range(1, self._s):
            k = 2 * self._s - j
            term = (e * self._y0[k] + self._r[k]).left_shift(2 * j - 2)
            cross = sum((numerators[i] * numerators[j - i] for i in range(1, j)), acb_poly())
            numerators.append((term - cross) * 0.5)
        return numerators

    def _equation(self, k: int) -> list[acb]:
        """Return the polynomial in d that says Δ_k = h_k, for k < s."""
        j = self._s - k
        return (self._numerators[j] - acb_poly([self._h[k]]).left_shift(2 * j - 1)).coeffs()

    def _marks_of_d(self) -> list[acb]:
        """Return the values of d at which e, or a coefficient of L or M, vanishes."""
        values = [self._h[-1], self._d_of_variant_3]
        for k in range(2, self._s):
            # These only guide a search, so their decisions do not count against the proof.
            values += [zero.ball for zero in Decisions().roots(self._equation(k)) or []]
        is_real = all(c.imag == 0 for c in (*self._y0, *self._y1))
        return nonzero_marks(values, is_real, fallback=self._y0[-1])


def _first_free(variant: int) -> int:
    """Return the lowest power of x in M."""
    return 1 if variant == 3 else 2


def nonzero_marks(values: Iterable[acb], real: bool, fallback: acb) -> list[acb]:
    """Return marks, in both signs, for a value that may not be zero. A real family's are real."""
    usable = [x for x in map(snap, values) if not x.contains(0)]
    if not usable:
        usable = [fallback]
    if real:
        usable = [acb(abs(x)) for x in usable]
    return [sign * x for x in usable for sign in (1, -1)]


def top_square_root(square: Sequence[acb], degree: int, leading: acb, terms: int) -> list[acb]:
    """Return the polynomial of that degree and leading coefficient whose square starts as given.

    Only its top `terms` coefficients are filled in; the others are zero. For example, the top two
    terms of x⁴ + 6x³ + … give x² + 3x:

    >>> [int(c.real.unique_fmpz()) for c in top_square_root([9, 9, 9, 6, 1], 2, acb(1), terms=2)]
    [0, 3, 1]
    """
    monic = [acb(1), *(square[2 * degree - j] / leading**2 for j in range(1, terms))]
    return [acb(0)] * (degree + 1 - terms) + [leading * c for c in reversed(nth_root(monic, 2))]
