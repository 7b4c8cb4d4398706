"""A parser for expressions in x. The text is never executed: it becomes a tree of tuples."""

import re
from typing import Any

from ..errors import InputError
from ..limits import MAX_EXPRESSION_LENGTH, MAX_NESTING, quoted
from ..reading.numbers import plain, read_number

#: ("number", value), ("name", text), ("call", name, tree), ("^", base, exponent), ("!", tree),
#: or ("chain", first, (operator, tree), ...) for operators that apply from left to right.
Tree = tuple[Any, ...]

_TOKEN = re.compile(
    r"(?:[0-9]+(?:\.(?![*/^])[0-9]*)?|\.[0-9]+)(?:[ed][+-]?[0-9]+)?|[a-zπ_]\w*|\.?\*\*|\.[*/^]|\S"
)
_SPELLINGS = {
    "**": "^",
    ".^": "^",
    ".*": "*",
    "./": "/",
    "×": "*",
    "·": "*",
    "[": "(",
    "]": ")",
    "π": "pi",
}
CONSTANTS = ("x", "e", "pi", "i", "j")


def parse(text: str) -> Tree:
    if len(text) > MAX_EXPRESSION_LENGTH:
        raise InputError(f"it is longer than {MAX_EXPRESSION_LENGTH} characters, the limit")
    parser = _Parser([_SPELLINGS.get(t, t) for t in _TOKEN.findall(plain(text).lower())])
    tree = parser.sum(0)
    parser.expect("")
    return tree


class _Parser:
    def __init__(self, tokens: list[str]) -> None:
        self._tokens = ["", *reversed(tokens)]

    @property
    def next(self) -> str:
        return self._tokens[-1]

    def take(self) -> str:
        return self._tokens.pop() if self.next else ""

    def expect(self, token: str) -> None:
        if self.next != token:
            raise self._surprise(quoted(token) if token else "an operator")
        self.take()

    def _surprise(self, wanted: str) -> InputError:
        where = f"at {quoted(self.next)}" if self.next else "at the end"
        return InputError(f"{wanted} is missing {where}")

    def sum(self, depth: int) -> Tree:
        links: list[Any] = [self.product(depth)]
        while self.next in ("+", "-"):
            links.append((self.take(), self.product(depth)))
        return ("chain", *links)

    def product(self, depth: int) -> Tree:
        links: list[Any] = [self.signed(depth)]
        operator = "*"
        while self.next in ("*", "/", "(") or self.next[:1].isalpha():
            if self.next in ("*", "/"):
                operator = self.take()
            elif operator == "/":
                raise InputError(f"a/b followed by {quoted(self.next)} is ambiguous; add * or ( )")
            links.append((operator, self.signed(depth)))
        return ("chain", *links)

    def signed(self, depth: int) -> Tree:
        if depth > MAX_NESTING:
            raise InputError(f"it is nested more than {MAX_NESTING} deep, the limit")
        if self.next in ("+", "-"):
            return "chain", ("number", 0), (self.take(), self.signed(depth + 1))
        base = self.atom(depth)
        if self.next == "!":
            base = (self.take(), base)
        return (self.take(), base, self.signed(depth + 1)) if self.next == "^" else base

    def atom(self, depth: int) -> Tree:
        if self.next == "(":
            self.take()
            tree = self.sum(depth + 1)
            self.expect(")")
            return tree
        if re.match(r"\.?[0-9]", self.next):
            return "number", read_number(self.take())
        if not re.match("[a-z_]", self.next):
            raise self._surprise("a number, x or a function")
        name = self.take()
        if name in CONSTANTS or self.next != "(":
            return "name", name
        return "call", name, self.atom(depth)
