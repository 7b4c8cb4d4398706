"""A parser for expressions. The text is never executed: it becomes a tree of tuples."""

import re
from itertools import pairwise
from typing import Any

from ...base.errors import InputError
from ...base.limits import MAX_EXPRESSION_LENGTH, MAX_NESTING, quoted
from ..numbers import LITERAL, plain, read_number

#: ("number", value), ("name", text), ("call", name, tree, ...), ("^", base, exponent),
#: ("!", tree), or ("chain", first, (operator, tree), ...) for operators that apply from left to
#: right. The variable is ("name", "x"), whatever the text calls it.
Tree = tuple[Any, ...]

_TOKEN = re.compile(rf"{LITERAL}|[^\W\d]\w*+|\.?\*\*|\.[*/^]|\S", re.IGNORECASE)
_NAME = re.compile(r"[^\W\d]")
_NUMBER = re.compile(r"\.?[0-9]")
# A function without its brackets, as in sinx, or a word that stands for a missing number.
_NO_VARIABLE = re.compile(
    r"(?:a|arc)?(?:sin|cos|tan|sec|exp|log|ln|sqrt|erf)\w{0,3}|(?:pi|[eij])x|nan?|inf(?:inity)?|oo"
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
    "im": "i",
}
_CONSTANTS = ("e", "pi", "i", "j")
#: The functions of several arguments.
EXTREMES = ("max", "min")


def parse(text: str) -> Tree:
    if len(text) > MAX_EXPRESSION_LENGTH:
        raise InputError(f"it is longer than {MAX_EXPRESSION_LENGTH} characters, the limit")
    tokens = _tokens(text)
    names = _variables(tokens)
    parser = _Descent(tokens, names)
    tree = parser.sum(0)
    parser.expect("")
    _check_variable(plain(text), tokens, names)
    return tree


def has_unknowns(text: str) -> bool:
    """Whether the text names a variable or a function, and so is more than numbers."""
    return any(_NAME.match(token) and token not in _CONSTANTS for token in _tokens(text))


def _tokens(text: str) -> list[str]:
    tokens = (t if _NUMBER.match(t) else t.lower() for t in _TOKEN.findall(plain(text)))
    return [_SPELLINGS.get(token, token) for token in tokens]


def _variables(tokens: list[str]) -> list[str]:
    """The names that are no constant and, at least once, not followed by a bracket."""
    pairs = pairwise([*tokens, ""])
    names = (a for a, b in pairs if _NAME.match(a) and (b != "(" or a == "x"))
    return [name for name in dict.fromkeys(names) if name not in _CONSTANTS]


def _check_variable(text: str, tokens: list[str], names: list[str]) -> None:
    """Any name will do, so whatever else could pass for the variable is refused."""
    for name in names:
        # A long name that is only added to numbers is more likely a mistyped file's.
        is_factor = any(name in pair and {"*", "^"} & {*pair} for pair in pairwise(tokens))
        if _NO_VARIABLE.fullmatch(name) or (len(name) > 1 and not is_factor):
            raise InputError(
                f"{quoted(name)} is not known: call the variable x, and give a function its ( )"
            )
    if len(names) > 1:
        raise InputError(f"it has {quoted(names[0])} and {quoted(names[1])}; give one variable")
    # 2b-1 and 0.5f are numbers to some programs, and hold a variable to others.
    letters = {*(names or "bflq")}
    for token in filter(_NUMBER.match, tokens):
        if token.lower().strip("0123456789.+-") in letters:
            raise InputError(f"{quoted(token)} could be a number or a product; add * or use e")
    if spaced := re.search(r"(?<![\w.^])[0-9]++ ++[eE][+-]?[0-9]++", text):
        raise InputError(f"{quoted(spaced[0])} could be a number or a product; add * or join it")
    if (
        names not in ([], ["x"])
        and re.search(r"\bI\b", text)
        and re.search(rf"(?<![^\W\d]){names[0].upper()}\b", text)
    ):
        raise InputError("I could be the identity or the imaginary unit; write 1 or i")


class _Descent:
    def __init__(self, tokens: list[str], variables: list[str]) -> None:
        self._tokens, self._variables = ["", *reversed(tokens)], variables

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
        return ("chain", *links) if links[1:] else links[0]

    def product(self, depth: int) -> Tree:
        links: list[Any] = [self.signed(depth)]
        operator = "*"
        while self.next in ("*", "/", "(") or _NAME.match(self.next):
            if self.next in ("*", "/"):
                operator = self.take()
            elif operator == "/":
                raise InputError(f"a/b followed by {quoted(self.next)} is ambiguous; add * or ( )")
            links.append((operator, self.signed(depth)))
        return ("chain", *links) if links[1:] else links[0]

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
        if _NUMBER.match(self.next):
            return "number", read_number(self.take())
        if not _NAME.match(self.next):
            raise self._surprise("a number, x or a function")
        name = self.take()
        if name in self._variables:
            return "name", "x"
        if name in _CONSTANTS:
            return "name", name
        if name not in EXTREMES:
            return "call", name, self.atom(depth)
        arguments: list[Tree] = []
        while len(arguments) < 2 or self.next == ",":
            self.expect("," if arguments else "(")
            arguments.append(self.sum(depth + 1))
        self.expect(")")
        return "call", name, *arguments
