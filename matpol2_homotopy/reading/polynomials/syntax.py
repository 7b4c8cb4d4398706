"""A parser for expressions. The text is never executed: it becomes a `Tree`."""

import re
from itertools import pairwise

from ...base.errors import InputError
from ...base.limits import MAX_EXPRESSION_LENGTH, MAX_NESTING, quoted
from ..numbers import LITERAL, plain, read_number
from .tree import Application, Exponentiation, Letter, Numeral, Operations, Tree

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
_CONSTANTS = {
    "e": Letter.E,
    "pi": Letter.PI,
    "i": Letter.IMAGINARY_UNIT,
    "j": Letter.IMAGINARY_UNIT,
}
_END = ""  # the token after the last
#: The functions of several arguments.
EXTREMES = ("max", "min")


def parse(text: str) -> Tree:
    """Return the tree of an expression in one variable, or refuse text that is not clearly one."""
    if len(text) > MAX_EXPRESSION_LENGTH:
        raise InputError(f"it is longer than {MAX_EXPRESSION_LENGTH} characters, the limit")
    tokens = _tokens(text)
    names = _variables(tokens)
    parser = _Descent(tokens, names)
    tree = parser.sum(depth=0)
    parser.expect(_END)
    _check_variable(tokens, names)
    _check_ambiguities(plain(text), tokens, names)
    return tree


def has_unknowns(text: str) -> bool:
    """Say whether the text names a variable or a function, and so is more than numbers."""
    return any(_NAME.match(token) and token not in _CONSTANTS for token in _tokens(text))


def _tokens(text: str) -> list[str]:
    """Split the text into numbers, names and operators, each in its one spelling."""
    tokens = (t if _NUMBER.match(t) else t.lower() for t in _TOKEN.findall(plain(text)))
    return [_SPELLINGS.get(token, token) for token in tokens]


def _variables(tokens: list[str]) -> list[str]:
    """Return the names that are no constant and, at least once, are not followed by a bracket."""
    names = []
    for token, following in pairwise([*tokens, _END]):
        is_called = following == "(" and token != "x"  # x(1 + x) is a product
        if _NAME.match(token) and not is_called and token not in _CONSTANTS:
            names.append(token)
    return list(dict.fromkeys(names))


def _check_variable(tokens: list[str], names: list[str]) -> None:
    """Refuse whatever only passes for the variable because any name will do."""
    for name in names:
        # A long name that is only added to numbers is more likely a mistyped file's.
        is_factor = any(name in pair and ("*" in pair or "^" in pair) for pair in pairwise(tokens))
        if _NO_VARIABLE.fullmatch(name) or (len(name) > 1 and not is_factor):
            raise InputError(
                f"{quoted(name)} is not known: call the variable x, and give a function its ( )"
            )
    if len(names) > 1:
        raise InputError(f"it has {quoted(names[0])} and {quoted(names[1])}; give one variable")


def _check_ambiguities(text: str, tokens: list[str], names: list[str]) -> None:
    """Refuse text that two programs would read in two ways."""
    # 2b-1 and 0.5f are numbers to some programs, and hold a variable to others.
    possible_variables = names or ["b", "f", "l", "q"]
    for token in filter(_NUMBER.match, tokens):
        if token.lower().strip("0123456789.+-") in possible_variables:
            raise InputError(f"{quoted(token)} could be a number or a product; add * or use e")
    spaced = re.search(r"(?<![\w.^])[0-9]++ ++[eE][+-]?[0-9]++", text)  # 2 e-3
    if spaced:
        raise InputError(f"{quoted(spaced[0])} could be a number or a product; add * or join it")
    if names and names != ["x"]:
        looks_like_a_matrix = re.search(rf"(?<![^\W\d]){names[0].upper()}\b", text)
        if looks_like_a_matrix and re.search(r"\bI\b", text):
            raise InputError("I could be the identity or the imaginary unit; write 1 or i")


class _Descent:
    """A parser by recursive descent, with one method for each rule of the grammar.

    A rule is told how deeply it is nested, so that no text can exhaust Python's stack.
    """

    def __init__(self, tokens: list[str], variables: list[str]) -> None:
        self._waiting = [_END, *reversed(tokens)]
        self._variables = variables

    @property
    def next(self) -> str:
        """The token that is to be read now."""
        return self._waiting[-1]

    def take(self) -> str:
        """Return the next token, and move past it."""
        return _END if self.next == _END else self._waiting.pop()

    def expect(self, token: str) -> None:
        """Move past this token, or refuse the text if another stands in its place."""
        if self.next != token:
            raise self._surprise("an operator" if token == _END else quoted(token))
        self.take()

    def _surprise(self, wanted: str) -> InputError:
        where = "at the end" if self.next == _END else f"at {quoted(self.next)}"
        return InputError(f"{wanted} is missing {where}")

    def sum(self, depth: int) -> Tree:
        """Read products with + or − between them."""
        first = self.product(depth)
        links = []
        while self.next in ("+", "-"):
            operator = self.take()
            links.append((operator, self.product(depth)))
        return Operations(first, tuple(links)) if links else first

    def product(self, depth: int) -> Tree:
        """Read factors with * or / between them. Before a name or a bracket, * may be left out."""
        first = self.signed(depth)
        links = []
        operator = "*"
        while self.next in ("*", "/", "(") or _NAME.match(self.next):
            if self.next in ("*", "/"):
                operator = self.take()
            elif operator == "/":
                raise InputError(f"a/b followed by {quoted(self.next)} is ambiguous; add * or ( )")
            links.append((operator, self.signed(depth)))
        return Operations(first, tuple(links)) if links else first

    def signed(self, depth: int) -> Tree:
        """Read an atom with any signs before it, and any factorial and exponent after it."""
        if depth > MAX_NESTING:
            raise InputError(f"it is nested more than {MAX_NESTING} deep, the limit")
        if self.next in ("+", "-"):
            sign = self.take()
            return Operations(Numeral(0), ((sign, self.signed(depth + 1)),))
        base = self.atom(depth)
        if self.next == "!":
            base = Application(self.take(), (base,))
        if self.next == "^":
            self.take()
            return Exponentiation(base, self.signed(depth + 1))
        return base

    def atom(self, depth: int) -> Tree:
        """Read a sum in brackets, a number, a letter, or a function with its arguments."""
        if self.next == "(":
            self.take()
            tree = self.sum(depth + 1)
            self.expect(")")
            return tree
        if _NUMBER.match(self.next):
            return Numeral(read_number(self.take()))
        if not _NAME.match(self.next):
            raise self._surprise("a number, x or a function")
        name = self.take()
        if name in self._variables:
            return Letter.X
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        if name in EXTREMES:
            return Application(name, self.arguments(depth))
        return Application(name, (self.atom(depth),))

    def arguments(self, depth: int) -> tuple[Tree, ...]:
        """Read two or more sums in one pair of brackets, with commas between them."""
        self.expect("(")
        arguments = [self.sum(depth + 1)]
        while len(arguments) < 2 or self.next == ",":
            self.expect(",")
            arguments.append(self.sum(depth + 1))
        self.expect(")")
        return tuple(arguments)
