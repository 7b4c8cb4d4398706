"""An expression in x, and the one walk that evaluates it in any arithmetic."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, Protocol

from ...arithmetic.exact import Exact, exact
from ...base.atomic import PathLike
from ...base.errors import InputError
from ...base.limits import quoted
from .syntax import EXTREMES, Tree, parse
from .taylor import PRIMITIVES

#: Functions in terms of the primitive ones.
DERIVED = {
    "sqrt": "x^(1/2)",
    "ln": "log(x)",
    "log1p": "log(1+x)",
    "log2": "log(x)/log(2)",
    "log10": "log(x)/log(10)",
    "erfc": "1-erf(x)",
    "sigmoid": "1/(1+exp(-x))",
    "relu": "max(0,x)",
    "expm1": "exp(x)-1",
    "tan": "sin(x)/cos(x)",
    "tanh": "sinh(x)/cosh(x)",
    "sec": "1/cos(x)",
    "sech": "1/cosh(x)",
    "acos": "pi/2-asin(x)",
    "factorial": "x!",
} | {f"arc{name}": f"a{name}(x)" for name in ("sin", "cos", "tan", "sinh", "tanh")}
#: Those with a kink or a jump, which only real values can have.
PIECEWISE = ("abs", "sign", *EXTREMES)
FUNCTIONS = sorted([*PRIMITIVES, *DERIVED, *PIECEWISE])

_parsed = cache(parse)


@dataclass(frozen=True)
class Formula:
    """The text is parsed when it is first needed, and never executed."""

    text: str
    #: Whether a remainder such as O(x^3) said that the later terms are unknown.
    is_cut: bool = False
    notes: tuple[str, ...] = ()
    #: What its polynomial is called, and what a refusal calls it: the text as typed, or a file.
    name: str = ""
    place: PathLike = ""

    @cached_property
    def tree(self) -> Tree:
        return parse(self.text)

    @cached_property
    def is_complex(self) -> bool:
        """Whether it mentions i, so that complex values are meant."""
        return _mentions_i(self.tree)


def _mentions_i(tree: Tree) -> bool:
    parts = (part for part in tree if isinstance(part, tuple))
    return tree in (("name", "i"), ("name", "j")) or any(map(_mentions_i, parts))


class Arithmetic(Protocol):
    """What the parts of a tree mean, for one kind of value."""

    @property
    def functions(self) -> tuple[str, ...]:
        """Those that `call` takes, beside "!" and the primitive ones."""

    def number(self, value: Exact | int) -> Any: ...
    def pi(self) -> Any: ...
    def call(self, name: str, *arguments: Any) -> Any: ...
    def power(self, base: Any, exponent: Any, written: Tree) -> Any: ...
    def operate(self, operator: str, left: Any, right: Any) -> Any: ...


def evaluate(tree: Tree, rules: Arithmetic, x: Any) -> Any:
    match tree:
        case ("number", value):
            return rules.number(value)
        case ("name", "x"):
            return x
        case ("name", "i" | "j"):
            return rules.number(exact(0, Fraction(1)))
        case ("name", "e"):
            return rules.call("exp", rules.number(1))
        case ("name", "pi"):
            return rules.pi()
        case ("call", name, *arguments) if name in PRIMITIVES or name in rules.functions:
            return rules.call(name, *[evaluate(argument, rules, x) for argument in arguments])
        case ("call", name, argument) if name in DERIVED:
            return evaluate(_parsed(DERIVED[name]), rules, evaluate(argument, rules, x))
        case ("!", argument):
            return rules.call("!", evaluate(argument, rules, x))
        case ("^", base, exponent):
            return rules.power(evaluate(base, rules, x), evaluate(exponent, rules, x), exponent)
        case ("chain", first, *links):
            value = evaluate(first, rules, x)
            for operator, link in links:
                value = rules.operate(operator, value, evaluate(link, rules, x))
            return value
    known = ", ".join(FUNCTIONS)
    raise InputError(f"{quoted(tree[1])} is not a known function; these are: {known}")
