"""The tree that an expression is parsed into.

For example, sin(x) − 1 is Operations(Application("sin", (Letter.X,)), (("-", Numeral(1)),)).
"""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple

from ...arithmetic.exact import Exact


class Numeral(NamedTuple):
    """A number as it was written."""

    value: Exact | int


class Letter(Enum):
    """A name that stands for a value."""

    #: The variable, whatever the text calls it.
    X = auto()
    E = auto()
    PI = auto()
    IMAGINARY_UNIT = auto()


class Application(NamedTuple):
    """A function at its arguments. The factorial has the name "!"."""

    name: str
    arguments: tuple[Tree, ...]


class Exponentiation(NamedTuple):
    """A base to the power of an exponent."""

    base: Tree
    exponent: Tree


class Operations(NamedTuple):
    """Operands with +, −, * or / between them, which apply from left to right.

    They are held in a row, so that a long sum does not make a deep tree.
    """

    first: Tree
    #: Each later operand, with the operator before it.
    links: tuple[tuple[str, Tree], ...]


Tree = Numeral | Letter | Application | Exponentiation | Operations


def mentions(tree: Tree, letter: Letter) -> bool:
    """Say whether the letter stands anywhere in the tree."""
    match tree:
        case Application(_, arguments):
            return any(mentions(argument, letter) for argument in arguments)
        case Exponentiation(base, exponent):
            return mentions(base, letter) or mentions(exponent, letter)
        case Operations(first, links):
            return mentions(first, letter) or any(mentions(part, letter) for _, part in links)
    return tree is letter
