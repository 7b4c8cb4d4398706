"""The top of each form: the steps that come after the powers and before the PS tail.

docs/forms.md gives the formulas, in the letters used here. Each core declares its blocks of
coefficients once, in the order of storage; the steps and the solvers refer to them by name.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from ..programs.program import Combination, Step, Term

_Y0, _Y1, _Y2 = Term("Y0"), Term("Y1"), Term("Y2")


class Block(NamedTuple):
    """The coefficients of one polynomial in A, or the one coefficient of an earlier step."""

    name: str
    #: Multiplying Y0 by λ multiplies this block by λ^weight, and the core by λ^(core's weight).
    weight: int
    #: The powers of x that it spans, which is the order of its coefficients.
    powers: range = range(1)
    #: The step that a single coefficient multiplies.
    node: str | None = None


#: The terms of each block by its name, and under "A^s" the highest stored power.
Terms = Mapping[str, Combination]


def _span(first: int, last: int) -> range:
    return range(first, last + 1)


def _y0(s: int) -> Block:
    return Block("Y0", 1, _span(s + 1, 2 * s))


def _factors(s: int, variant: int | None) -> list[Block]:
    """Of Y1, in one of the paper's variants; with no variant, all of e, M and L."""
    e = [Block("e", 1, node="Y0")] if variant in (1, None) else []
    right = Block("M", 1, _span(2 if variant in (1, 2) else 1, s))
    return [*e, right, Block("L", 1, _span(0 if variant == 2 else 1, s)), _y0(s)]


def _ps_blocks(s: int, _: int | None) -> list[Block]:
    return [Block("F", 1, _span(0, s))]


def _four_s_blocks(s: int, variant: int | None) -> list[Block]:
    return [Block("N", 2, _span(0, s)), *_factors(s, variant)]


def _six_s_blocks(s: int, variant: int | None) -> list[Block]:
    """With no variant this is the wide form, in which W and N have constant terms too."""
    powers = _span(1 if variant else 0, s)
    outer = [Block("F", 3, _span(0, s)), Block("W", 1, powers)]
    return [*outer, Block("N", 2, powers), *_factors(s, variant)]


def _degree20_blocks(s: int, _: int | None) -> list[Block]:
    powers = _span(1, s)
    return [
        *(Block("F", 5, _span(0, s)), Block("j", 4, node="Y0"), Block("W", 1, powers)),
        *(Block("H", 4, powers), Block("g", 3, node="Y0"), Block("f", 2, node="Y1")),
        *(Block("E", 2, powers), Block("b", 1, node="Y0"), Block("D", 2, powers)),
        *_factors(s, 1),
    ]


def _ps(t: Terms) -> list[Step]:
    return [Step("Y", addend=t["F"])]


def _four_s(t: Terms) -> list[Step]:
    return [
        Step("Y0", t["A^s"], t["Y0"]),
        Step("Y1", (_Y0, *t["L"]), (_Y0, *t["M"]), t.get("e", ()) + t.get("N", ())),
    ]


def _six_s(t: Terms) -> list[Step]:
    return [*_four_s(t), Step("Y2", (_Y1,), (_Y0, *t["W"]), t["F"])]


def _degree20(t: Terms) -> list[Step]:
    return [
        *_four_s(t),
        Step("Y2", (_Y1, *t["D"]), (_Y1, *t["b"], *t["E"]), t["f"] + t["g"] + t["H"]),
        Step("Y3", (_Y2,), (_Y0, *t["W"]), t["j"] + t["F"]),
    ]


class Core(NamedTuple):
    """One kind of form."""

    #: The blocks for an s and a variant.
    blocks: Callable[[int, int | None], list[Block]]
    steps: Callable[[Terms], list[Step]]
    #: The core's degree is this multiple of s.
    reach: int
    #: The products that it takes beyond the powers.
    products: int
    #: What it is called in prose.
    title: str
    variants: tuple[int | None, ...] = (None,)

    def pack(self, s: int, variant: int | None, values: Mapping[str, Any]) -> list[Any]:
        """The coefficients in the order of storage.

        `values` has, by name, a number for a multiple of a step, and otherwise something that
        is indexed by the power of x.
        """
        return [
            values[block.name] if block.node else values[block.name][k]
            for block in self.blocks(s, variant)
            for k in block.powers
        ]

    def rescale(
        self, s: int, variant: int | None, coefficients: Sequence[Any], factor: Any, rho: Any = 1
    ) -> list[Any]:
        """The coefficients once Y0(x) has become factor · ρ^(2s) · Y0(x/ρ), and the core alike."""
        units = (
            factor**block.weight * rho ** (2 * s * block.weight - k)
            for block in self.blocks(s, variant)
            for k in block.powers
        )
        return [unit * c for unit, c in zip(units, coefficients, strict=True)]


CORES = {
    "ps": Core(_ps_blocks, _ps, reach=1, products=0, title="PS"),
    "4s": Core(_four_s_blocks, _four_s, 4, 2, "4s form", variants=(1, 2, 3)),
    "6s": Core(_six_s_blocks, _six_s, 6, 3, "6s form", variants=(1, 2, 3)),
    "wide": Core(_six_s_blocks, _six_s, 6, 3, "wide 6s form"),
    "degree20": Core(_degree20_blocks, _degree20, 10, 4, "degree-20 form"),
}
