"""The 4s form, which saves one product (Sastre 2018): the inner stage, with P itself as Y1."""

from collections.abc import Iterator
from functools import partial

from flint import acb

from ..arithmetic.balls import to_ball
from ..polynomials import Polynomial
from ..schemes.form import Form
from .direct import DirectForm
from .families import Branch
from .inner import InnerStage, Split, top_square_root


class FourS(DirectForm):
    """The 4s form, whose reduced system is the inner stage's one equation in d."""

    kind = "4s"
    eliminant = "the equation in d"

    def __init__(self, polynomial: Polynomial, s: int) -> None:
        super().__init__(polynomial, s)
        leading = polynomial.coefficients[-1]
        # A real square has a positive leading coefficient.
        self._sign = -1 if polynomial.is_real and leading.real < 0 else 1
        self.factor = to_ball(self._sign * leading).sqrt()
        y1 = [to_ball(p) for p in self.monic]
        self._y0 = top_square_root(y1, 2 * s, acb(1), s)
        self._inner = InnerStage(self._y0, y1, self.decisions)
        self.isolated = self._inner.roots is not None
        self.bound = sum(multiplicity for _, multiplicity in self.roots())

    def roots(self) -> list[tuple[tuple[acb, ...], int]]:
        return [((d,), multiplicity) for d, multiplicity in self._inner.roots or ()]

    def branches(self, real_only: bool, families: bool) -> Iterator[Branch]:
        for split in self._inner.splits(real_only, families):
            form = Form(self.kind, self.s, self.q, split.variant, self._sign)
            yield Branch(form, partial(self._member, split), split.marks)

    def _member(self, split: Split, *free: acb) -> list[acb]:
        """Return all the coefficients of a split, at these free values."""
        return self.coefficients(split.variant, {"Y0": self._y0, **split.blocks(*free)})
