"""An expression in x, and the one walk that evaluates it in any arithmetic."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import Protocol, TypeVar

from ...arithmetic.exact import Exact, exact
from ...base.atomic import PathLike
from ...base.errors import InputError
from ...base.limits import quoted
from .syntax import EXTREMES, parse
from .taylor import PRIMITIVES
from .tree import Application, Exponentiation, Letter, Numeral, Operations, Tree, mentions

Value = TypeVar("Value")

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
    "step": "(1+sign(x))/2",
    "heaviside": "step(x)",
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
    """An expression as text, which is parsed when it is first needed, and never executed."""

    text: str
    #: Whether a remainder such as O(x^3) said that the later terms are unknown.
    is_cut: bool = False
    notes: tuple[str, ...] = ()
    #: What its polynomial is called, and what a refusal calls it: the text as typed, or a file.
    name: str = ""
    place: PathLike = ""

    @cached_property
    def tree(self) -> Tree:
        """The parsed text."""
        return parse(self.text)

    @cached_property
    def is_complex(self) -> bool:
        """Whether it mentions i, so that complex values are meant."""
        return mentions(self.tree, Letter.IMAGINARY_UNIT)


class Arithmetic(Protocol[Value]):
    """What the parts of a tree mean, for one kind of value."""

    @property
    def functions(self) -> tuple[str, ...]:
        """The functions that `call` takes, beside "!" and the primitive ones."""

    def number(self, value: Exact | int) -> Value:
        """Return an exact number as a value."""

    def pi(self) -> Value:
        """Return π."""

    def call(self, name: str, *arguments: Value) -> Value:
        """Return a function's value at its arguments."""

    def power(self, base: Value, exponent: Value, written: Tree) -> Value:
        """Return a power. `written` is the exponent's own tree, should it be needed exactly."""

    def operate(self, operator: str, left: Value, right: Value) -> Value:
        """Return the result of +, -, * or /."""


def evaluate(tree: Tree, rules: Arithmetic[Value], x: Value) -> Value:
    """Return the value of an expression at x, in the arithmetic that `rules` define."""
    match tree:
        case Numeral(number):
            return rules.number(number)
        case Letter.X:
            return x
        case Letter.IMAGINARY_UNIT:
            return rules.number(exact(0, Fraction(1)))
        case Letter.E:
            return rules.call("exp", rules.number(1))
        case Letter.PI:
            return rules.pi()
        case Exponentiation(base, exponent):
            return rules.power(evaluate(base, rules, x), evaluate(exponent, rules, x), exponent)
        case Operations(first, links):
            value = evaluate(first, rules, x)
            for operator, operand in links:
                value = rules.operate(operator, value, evaluate(operand, rules, x))
            return value
        case Application(name, arguments):
            if name == "!" or name in PRIMITIVES or name in rules.functions:
                return rules.call(name, *[evaluate(argument, rules, x) for argument in arguments])
            if name in DERIVED:
                return evaluate(_parsed(DERIVED[name]), rules, evaluate(arguments[0], rules, x))
            known = ", ".join(FUNCTIONS)
            raise InputError(f"{quoted(name)} is not a known function; these are: {known}")
