"""The top of each form: the steps that come after the powers and before the PS tail.

docs/forms.md gives the formulas, in the letters used here. Each core declares its blocks of
coefficients once, in the order of storage; the steps and the solvers refer to them by name.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from ..programs.program import Combination, Step, Term

_Y0 = Term("Y0")
_Y1 = Term("Y1")
_Y2 = Term("Y2")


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
    """Return the powers from the first to the last, both included."""
    return range(first, last + 1)


def _y1_blocks(s: int, variant: int | None) -> list[Block]:
    """Return the blocks of Y0 and of Y1 = (Y0 + L)(Y0 + M) + e·Y0.

    Each of the paper's variants spends one coefficient in another way: 1 on e, 2 on the constant
    term of L, and 3 on the linear term of M. With no variant, it has both e and that term of M.
    """
    blocks = []
    if variant in (1, None):
        blocks.append(Block("e", 1, node="Y0"))
    lowest_in_m = 2 if variant in (1, 2) else 1
    lowest_in_l = 0 if variant == 2 else 1
    return [
        *blocks,
        Block("M", 1, _span(lowest_in_m, s)),
        Block("L", 1, _span(lowest_in_l, s)),
        Block("Y0", 1, _span(s + 1, 2 * s)),
    ]


def _ps_blocks(s: int, _: int | None) -> list[Block]:
    return [Block("F", 1, _span(0, s))]


def _four_s_blocks(s: int, variant: int | None) -> list[Block]:
    return [Block("N", 2, _span(0, s)), *_y1_blocks(s, variant)]


def _six_s_blocks(s: int, variant: int | None) -> list[Block]:
    """Return the 6s form's blocks; with no variant the wide form's, with constants in W and N."""
    powers = _span(1 if variant else 0, s)
    return [
        Block("F", 3, _span(0, s)),
        Block("W", 1, powers),
        Block("N", 2, powers),
        *_y1_blocks(s, variant),
    ]


def _degree20_blocks(s: int, _: int | None) -> list[Block]:
    powers = _span(1, s)
    return [
        Block("F", 5, _span(0, s)),
        Block("j", 4, node="Y0"),
        Block("W", 1, powers),
        Block("H", 4, powers),
        Block("g", 3, node="Y0"),
        Block("f", 2, node="Y1"),
        Block("E", 2, powers),
        Block("b", 1, node="Y0"),
        Block("D", 2, powers),
        *_y1_blocks(s, 1),
    ]


def _ps_steps(terms: Terms) -> list[Step]:
    return [Step("Y", addend=terms["F"])]


def _four_s_steps(terms: Terms) -> list[Step]:
    addend = terms.get("e", ()) + terms.get("N", ())
    return [
        Step("Y0", terms["A^s"], terms["Y0"]),
        Step("Y1", (_Y0, *terms["L"]), (_Y0, *terms["M"]), addend),
    ]


def _six_s_steps(terms: Terms) -> list[Step]:
    return [*_four_s_steps(terms), Step("Y2", (_Y1,), (_Y0, *terms["W"]), terms["F"])]


def _degree20_steps(terms: Terms) -> list[Step]:
    addend = terms["f"] + terms["g"] + terms["H"]
    return [
        *_four_s_steps(terms),
        Step("Y2", (_Y1, *terms["D"]), (_Y1, *terms["b"], *terms["E"]), addend),
        Step("Y3", (_Y2,), (_Y0, *terms["W"]), terms["j"] + terms["F"]),
    ]


class Core(NamedTuple):
    """One kind of form."""

    #: The blocks for an s and a variant.
    blocks: Callable[[int, int | None], list[Block]]
    #: The steps, given the terms of those blocks.
    steps: Callable[[Terms], list[Step]]
    #: The core's degree is this multiple of s.
    reach: int
    #: The products that it takes beyond the powers.
    products: int
    #: What it is called in prose.
    title: str
    variants: tuple[int | None, ...] = (None,)

    def pack(self, s: int, variant: int | None, values: Mapping[str, Any]) -> list[Any]:
        """Return the coefficients in the order of storage.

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
        """Return the coefficients once Y0(x) has become factor·ρ^(2s)·Y0(x/ρ), and the core too."""
        units = (
            factor**block.weight * rho ** (2 * s * block.weight - k)
            for block in self.blocks(s, variant)
            for k in block.powers
        )
        return [unit * c for unit, c in zip(units, coefficients, strict=True)]


CORES = {
    "ps": Core(_ps_blocks, _ps_steps, reach=1, products=0, title="PS"),
    "4s": Core(
        _four_s_blocks, _four_s_steps, reach=4, products=2, title="4s form", variants=(1, 2, 3)
    ),
    "6s": Core(
        _six_s_blocks, _six_s_steps, reach=6, products=3, title="6s form", variants=(1, 2, 3)
    ),
    "wide": Core(_six_s_blocks, _six_s_steps, reach=6, products=3, title="wide 6s form"),
    "degree20": Core(
        _degree20_blocks, _degree20_steps, reach=10, products=4, title="degree-20 form"
    ),
}
