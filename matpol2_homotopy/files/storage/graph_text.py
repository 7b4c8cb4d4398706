"""The statements of a .cgr graph, and the program that they make.

A graph defines one node a line, as a product of two earlier ones or as a sum with weights:

>>> graph = parse_graph("B=A*A;\\ncoeff1=1;\\ncoeff2=3;\\nP=coeff1*B+coeff2*I;\\noutput1=P")
>>> form, coefficients = graph_form(graph)
>>> len(form.program.steps), form.degree, coefficients  # one step, A·A + 3·I
(1, 2, [Fraction(3, 1)])
"""

import re
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

from ...arithmetic.exact import Exact
from ...base.errors import InputError
from ...base.limits import quoted
from ...programs.program import ARGUMENT, IDENTITY
from ...reading.numbers import read_number
from ...schemes.carried import Builder, ProgramForm

_STATEMENT = re.compile(r"^[ \t]*+([^%#\s][^%#\n]*+)", re.MULTILINE)
_ONE = Fraction(1)

#: Weights, and the names of the steps that they multiply.
_Sum = list[tuple[Exact, str]]


class _Node(NamedTuple):
    """A product of two earlier nodes, or a sum of some. They are given by their places."""

    factors: tuple[int, ...] = ()
    terms: tuple[tuple[Exact, int], ...] = ()


class Graph(NamedTuple):
    """A list of nodes, of which the first two are I and A, and the places of the outputs."""

    nodes: list[_Node]
    outputs: list[int]


def parse_graph(text: str) -> Graph:
    """Return the graph in a text. None of the text's names gets past this point."""
    parser = _GraphParser()
    for statement in _STATEMENT.finditer(text):
        try:
            parser.read(statement[1])
        except InputError as error:
            line = text.count("\n", 0, statement.start()) + 1
            raise InputError(f"line {line}: {error}") from None
    if not parser.graph.outputs:
        raise InputError("the graph has no line such as output1=Y; the file may be cut short")
    return parser.graph


class _GraphParser:
    """A graph so far, with the places of its names and the weights that await the next sum."""

    def __init__(self) -> None:
        self.graph = Graph([_Node(), _Node()], [])
        self._places = {IDENTITY: 0, ARGUMENT: 1}
        self._weights: dict[str, Exact] = {}

    def read(self, statement: str) -> None:
        """Take in one statement of the form name=value."""
        name, _, value = (part.strip() for part in statement.rstrip("; \t").partition("="))
        if not re.fullmatch(r"\w++", name) or not value:
            raise InputError(f"{quoted(statement)} is not a statement of a graph")
        if re.fullmatch("coeff[0-9]++", name):
            self._weights[name] = read_number(value.replace("//", "/"))  # Julia's 1//3
        elif re.fullmatch("output[0-9]*+", name):
            self.graph.outputs.append(self._place(value))
        elif "\\" in value:
            raise InputError(
                f"{quoted(value)} solves a linear system, so the graph is a rational function; "
                "only polynomials are read"
            )
        elif name != "graph_coeff_type":
            self.graph.nodes.append(self._node(re.sub(r"\s", "", value)))
            self._places[name] = len(self.graph.nodes) - 1

    def _node(self, value: str) -> _Node:
        if value.count("*") == 1 and not value.startswith("coeff"):
            return _Node(factors=tuple(map(self._place, value.split("*"))))
        terms = [self._term(text) for text in value.split("+")]
        self._weights.clear()
        return _Node(terms=tuple((weight, place) for weight, place in terms if weight))

    def _term(self, text: str) -> tuple[Exact, int]:
        weight, _, name = text.partition("*")
        if weight not in self._weights:
            raise InputError(f"{quoted(text)} is not a term such as coeff1*A, with coeff1 above it")
        return self._weights[weight], self._place(name)

    def _place(self, name: str) -> int:
        if name not in self._places:
            raise InputError(f"{quoted(name)} is not A, I or a node that is defined above")
        return self._places[name]


def graph_form(graph: Graph) -> tuple[ProgramForm, list[Exact]]:
    """Return the form of the last output, with every product of the graph, and its weights.

    A graph has a node for each sum, often of just two terms. A node that is used once therefore
    waits to be written into the one that uses it, which changes no weight and saves a matrix.
    """
    output = graph.outputs[-1]
    uses = Counter([output])
    for node in graph.nodes:
        uses.update(node.factors)
        uses.update(place for _, place in node.terms)
    steps = _GraphSteps()
    for place, node in enumerate(graph.nodes[2:], start=2):
        steps.add(place, node)
        if uses[place] != 1:
            steps.name(place)
    return steps.finish(output)


class _Waiting(NamedTuple):
    """A step that is not written yet: two factors or none, and an addend."""

    factors: list[_Sum]
    addend: _Sum


class _GraphSteps:
    """The steps that are written so far, and those that wait, each by its node's place."""

    def __init__(self) -> None:
        self._build = Builder()
        self._names = {0: IDENTITY, 1: ARGUMENT}
        self._waiting: dict[int, _Waiting] = {}

    def add(self, place: int, node: _Node) -> None:
        """Let the node wait, after it has taken in those of its parents that it can."""
        factors = [self._multiple(_ONE, parent) for parent in node.factors]
        addend: _Sum = []
        for weight, parent in node.terms:
            if weight == 1 and parent in self._waiting and not factors:
                # A step has room for one product, so this sum can become that parent's step.
                factors, more = self._waiting.pop(parent)
                addend += more
            else:
                addend += self._multiple(weight, parent)
        if not factors and len(addend) == 1 and addend[0][0] == 1:  # another name for a node
            self._names[place] = addend[0][1]
        else:
            self._waiting[place] = _Waiting(factors, addend)

    def name(self, place: int) -> str:
        """Return the name of the node's step, which is written now if it was waiting."""
        if place in self._waiting:
            factors, addend = self._waiting.pop(place)
            if factors:
                self._names[place] = self._build.product(factors[0], factors[1], addend)
            else:
                self._names[place] = self._build.sum(addend)
        return self._names[place]

    def finish(self, output: int) -> tuple[ProgramForm, list[Exact]]:
        """Return the form and its weights, with the output as the last step."""
        if output in self._waiting:
            self.name(output)
        else:
            self._build.sum([(_ONE, self._names[output])])
        return self._build.finish("graph of GraphMatFun")

    def _multiple(self, weight: Exact, place: int) -> _Sum:
        """Return the weight times a node; as the node's own terms if it is a sum that waits."""
        if weight == 1 and place in self._waiting and not self._waiting[place].factors:
            return self._waiting.pop(place).addend
        return [(weight, self.name(place))]
