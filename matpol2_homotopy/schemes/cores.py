"""The top of each form: the steps that come after the powers and before the PS tail."""

from collections.abc import Callable
from typing import NamedTuple

from .program import Combination, Step, Term

#: span(offset, first, last) is the sum of c[offset + i]·A^i for i = first..last.
Span = Callable[[int, int, int], Combination]

_Y0, _Y1 = Term("Y0"), Term("Y1")


class Parts(NamedTuple):
    """What a core is built from. Its coefficients are numbered from 0, as the paper's c_k are."""

    s: int
    variant: int | None
    span: Span
    #: The multiple c[k] of a node.
    times: Callable[[int, str], Term]
    top_power: Term


def _ps(parts: Parts) -> list[Step]:
    return [Step("Y", addend=parts.span(0, 0, parts.s))]


def _inner(parts: Parts, offset: int, constant: bool) -> list[Step]:
    """Y0 and the paper's three variants of Y1, on c[offset + 1..offset + 4s]."""
    s, variant, span, times, top_power = parts
    left, right = span(offset + 2 * s, 1, s), span(offset + s, 1, s)
    addend = span(offset, 0 if constant else 1, s)
    if variant == 1:
        right, addend = right[1:], (times(offset + s + 1, "Y0"), *addend)
    elif variant == 2:
        left, right = span(offset + 2 * s, 0, s), span(offset + s - 1, 2, s)
    return [
        Step("Y0", (top_power,), span(offset + 3 * s, 1, s)),
        Step("Y1", (_Y0, *left), (_Y0, *right), addend),
    ]


def _four_s(parts: Parts) -> list[Step]:
    return _inner(parts, 0, constant=True)


def _six_s(parts: Parts) -> list[Step]:
    s, span = parts.s, parts.span
    outer = Step("Y2", (_Y1,), (_Y0, *span(s, 1, s)), span(0, 0, s))
    return [*_inner(parts, 2 * s, constant=False), outer]


def _wide(parts: Parts) -> list[Step]:
    """The 6s form with constants in Y1 and W, and with both e and the second factor's x term."""
    s, _, span, times, top_power = parts
    addend = (times(3 * s + 3, "Y0"), *span(2 * s + 2, 0, s))
    return [
        Step("Y0", (top_power,), span(5 * s + 3, 1, s)),
        Step("Y1", (_Y0, *span(4 * s + 3, 1, s)), (_Y0, *span(3 * s + 3, 1, s)), addend),
        Step("Y2", (_Y1,), (_Y0, *span(s + 1, 0, s)), span(0, 0, s)),
    ]


def _degree20(parts: Parts) -> list[Step]:
    _, _, span, times, top_power = parts
    return [
        Step("Y0", (top_power,), span(18, 1, 2)),
        Step("Y1", (_Y0, *span(16, 1, 2)), (_Y0, *span(14, 2, 2)), (times(15, "Y0"),)),
        Step(
            "Y2",
            (_Y1, *span(12, 1, 2)),
            (_Y1, times(12, "Y0"), *span(9, 1, 2)),
            (times(9, "Y1"), times(8, "Y0"), *span(5, 1, 2)),
        ),
        Step("Y3", (Term("Y2"),), (_Y0, *span(3, 1, 2)), (times(3, "Y0"), *span(0, 0, 2))),
    ]


class Core(NamedTuple):
    steps: Callable[[Parts], list[Step]]
    #: The core's degree is this multiple of s.
    reach: int
    #: Coefficients beyond the degree + 1 that the polynomial has.
    spare: int = 0
    variants: tuple[int | None, ...] = (None,)


CORES = {
    "ps": Core(_ps, 1),
    "4s": Core(_four_s, 4, variants=(1, 2, 3)),
    "6s": Core(_six_s, 6, variants=(1, 2, 3)),
    "wide": Core(_wide, 6, spare=3),
    "degree20": Core(_degree20, 10),
}
