"""The 4s cores, which save one product (Sastre 2018): the inner stage with a constant term."""

from collections.abc import Iterator

from ..algebra.inner import inner_stage, top_square_root
from ..balls import to_ball
from ..polynomials import Polynomial
from ..schemes.forms import Form
from ..schemes.scheme import Scheme
from ..schemes.settle import Draft, settle


def four_s_cores(core: Polynomial, digits: int) -> list[Scheme]:
    s, real = core.degree // 4, core.is_real
    # A real square has a positive leading coefficient.
    sign = -1 if real and core.coefficients[-1].real < 0 else 1

    def drafts(_: int) -> Iterator[Draft]:
        y1 = [to_ball(sign * p) for p in core.coefficients]
        y0 = top_square_root(y1, 2 * s, y1[-1].sqrt(), s)
        for variant, inner in inner_stage(y0, y1, real):
            yield Draft(Form("4s", s, 0, variant, sign), [y1[0], *inner, *y0[s + 1 :]])

    return settle(core, drafts, digits, bits=16 * s)
