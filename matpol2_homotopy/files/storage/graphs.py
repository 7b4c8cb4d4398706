"""The .cgr graphs of GraphMatFun.jl, read as schemes. The text is parsed, never run."""

import math
import re
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from flint import acb_poly

from ...arithmetic.balls import bits_for, midpoint, snap, to_ball, working_precision
from ...arithmetic.exact import Exact, round_to_digits
from ...arithmetic.ieee import Precision
from ...base.cautions import warning
from ...base.errors import InputError
from ...base.limits import (
    DEFAULT_DIGITS,
    MAX_DIGITS,
    MAX_POLYNOMIAL_BYTES,
    check_size,
    positive_number,
    quoted,
)
from ...polynomials import Polynomial
from ...polynomials.bases import Interval
from ...polynomials.piecewise import Reference
from ...programs.program import ARGUMENT, IDENTITY, Program
from ...reading.numbers import read_number
from ...schemes.carried import MAX_TERMS, Builder
from ...schemes.free import free_scheme
from ...schemes.measures.expansion import check_expansion_size
from ...schemes.scheme import Scheme
from ..export.common import FITTED_TO, ON_INTERVAL, WITHIN_RADIUS
from .free import refitted

_TYPE = re.compile(r"^[ \t]*+graph_coeff_type *+=(.*)", re.MULTILINE)
_STATEMENT = re.compile(r"^[ \t]*+([^%#\s][^%#\n]*+)", re.MULTILINE)
_MAX_LINES = 4 * MAX_TERMS  # a term takes a line, and zeros and two-term sums add more
_NUMBER = r"-?[0-9]{1,20}(?:\.[0-9]++)?(?:e[-+][0-9]{2,3})?"
_ONE = Fraction(1)

#: Weights, and the places in the graph's list of the nodes that they multiply.
_Terms = list[tuple[Exact, int]]
#: Weights, and the names of steps.
_Sum = list[tuple[Exact, str]]


class _Node(NamedTuple):
    """A product of two earlier nodes, or a combination of some. The first two are I and A."""

    factors: tuple[int, ...]
    terms: _Terms


def is_graph(text: str) -> bool:
    return bool(_TYPE.search(text))


def from_graph(text: str) -> Scheme:
    """The scheme of a graph. Its errors refer to the polynomial that the graph evaluates."""
    if max(text.count("\n"), text.count("*")) > _MAX_LINES or len(text) > MAX_POLYNOMIAL_BYTES:
        raise InputError(f"the graph is far larger than {MAX_TERMS} terms, the limit")
    nodes, outputs = _parse(text)
    form, weights = _build(nodes, outputs[-1]).finish("graph of GraphMatFun")
    longest = max(map(len, re.findall(r"(?<=\.)[0-9]++", text)), default=0)
    digits = min(max(longest + 10, DEFAULT_DIGITS), MAX_DIGITS)
    coefficients = tuple(round_to_digits(weight, digits) for weight in weights)
    intervals, radius = _domain(text)
    precision: Precision = "single" if "32" in _TYPE.findall(text)[0] else "double"
    doubt = warning("other", f"the graph has {len(outputs)} outputs, and the last is taken")
    notes = (doubt,) if len(outputs) > 1 else ()
    if reference := _reference(text, intervals or radius):
        tolerance = reference.tolerance
        scheme = free_scheme(
            form, coefficients, reference, precision=precision, digits=digits, tolerance=tolerance
        )
        return replace(scheme, notes=notes)
    form.check_expandable()
    interval = (intervals[0][0], intervals[-1][1]) if intervals else None
    # On an interval the powers of x cancel, by this many digits for each degree at most.
    loss = (
        math.log10(2 + 8 * max(map(abs, interval)) / (interval[1] - interval[0])) if interval else 0
    )
    kept = digits + math.ceil(loss * form.degree)
    expansion = _expansion(form.program, form.program.weights(coefficients), kept)
    return Scheme(
        Polynomial(expansion, "the expansion of a graph", kept).trimmed(),
        form,
        coefficients,
        digits,
        precision,
        radius,
        notes,
        interval,
    )


def _domain(text: str) -> tuple[tuple[Interval, ...], float | None]:
    """Return the intervals and the radius, if the comments of `export` state them."""
    pair = rf"\[({_NUMBER}), ({_NUMBER})\]"
    if found := re.search(rf"{ON_INTERVAL} {pair}(?: and {pair})*+", text):
        intervals = tuple((float(low), float(high)) for low, high in re.findall(pair, found[0]))
        ends = [end for interval in intervals for end in interval]
        return intervals if all(a < b for a, b in pairwise(ends)) else (), None
    found = re.search(rf"{WITHIN_RADIUS} ({_NUMBER})\.$", text, re.MULTILINE)
    return (), positive_number("its radius", float(found[1])) if found else None


def _reference(text: str, where: tuple[Interval, ...] | float | None) -> Reference | None:
    """Return the fit of the function that `export` names for a scheme with free weights."""
    pattern = rf"{FITTED_TO} (.{{1,2000}}) \((relative|absolute) error, near ({_NUMBER})\)\.$"
    found = re.search(pattern, text, re.MULTILINE)
    if not (found and where):
        return None
    function, measure, tolerance = found.groups()
    return refitted(function, where, float(tolerance), measure == "relative")


def _parse(text: str) -> tuple[list[_Node], list[int]]:
    """The nodes and the outputs. No name gets past this point."""
    nodes, outputs = [_Node((), [])] * 2, []
    places, weights = {IDENTITY: 0, ARGUMENT: 1}, dict[str, Exact]()

    def place(name: str) -> int:
        if name not in places:
            raise InputError(f"{quoted(name)} is not A, I or a node that is defined above")
        return places[name]

    def term(text: str) -> tuple[Exact, int]:
        weight, _, name = text.partition("*")
        if weight not in weights:
            raise InputError(f"{quoted(text)} is not a term such as coeff1*A, with coeff1 above it")
        return weights[weight], place(name)

    for statement in _STATEMENT.finditer(text):
        name, _, value = (part.strip() for part in statement[1].rstrip("; \t").partition("="))
        try:
            if not re.fullmatch(r"\w++", name) or not value:
                raise InputError(f"{quoted(statement[1])} is not a statement of a graph")
            if re.fullmatch("coeff[0-9]++", name):
                weights[name] = read_number(value.replace("//", "/"))
            elif re.fullmatch("output[0-9]*+", name):
                outputs.append(place(value))
            elif "\\" in value:
                raise InputError(
                    f"{quoted(value)} solves a linear system, so the graph is a rational function; "
                    "only polynomials are read"
                )
            elif name != "graph_coeff_type":
                value = re.sub(r"\s", "", value)
                if value.startswith("coeff") or value.count("*") != 1:
                    nodes.append(_Node((), [x for x in map(term, value.split("+")) if x[0]]))
                    weights.clear()
                else:
                    nodes.append(_Node(tuple(map(place, value.split("*"))), []))
                places[name] = len(nodes) - 1
        except InputError as error:
            line = text.count("\n", 0, statement.start()) + 1
            raise InputError(f"line {line}: {error}") from None
    if not outputs:
        raise InputError("the graph has no line such as output1=Y; the file may be cut short")
    return nodes, outputs


def _build(nodes: list[_Node], output: int) -> Builder:
    """Every product of the graph, in steps of the form left · right + addend.

    A graph has a node for each sum, often of just two terms. A node that is used once therefore
    waits to be written into the one that uses it, which changes no weight and saves a matrix.
    """
    uses = Counter([output, *(k for x in nodes for k in (*x.factors, *(k for _, k in x.terms)))])
    builder, names = Builder(), {0: IDENTITY, 1: ARGUMENT}
    waiting: dict[int, tuple[list[_Sum], _Sum]] = {}

    def name(k: int) -> str:
        if k in waiting:
            factors, addend = waiting.pop(k)
            names[k] = (
                builder.product(factors[0], factors[1], addend) if factors else builder.sum(addend)
            )
        return names[k]

    def spelled(weight: Exact, k: int) -> _Sum:
        inline = weight == 1 and k in waiting and not waiting[k][0]
        return waiting.pop(k)[1] if inline else [(weight, name(k))]

    for k, (parents, terms) in enumerate(nodes[2:], start=2):
        factors, addend = [spelled(_ONE, parent) for parent in parents], []
        for weight, parent in terms:
            if weight == 1 and parent in waiting and not factors:
                factors, more = waiting.pop(parent)
                addend += more
            else:
                addend += spelled(weight, parent)
        if not factors and len(addend) == 1 and addend[0][0] == 1:
            names[k] = addend[0][1]
            continue
        waiting[k] = factors, addend
        if uses[k] != 1:
            name(k)
    if output in waiting:
        name(output)
    else:
        builder.sum([(_ONE, names[output])])
    return builder


def _expansion(program: Program, weights: tuple[Exact, ...], digits: int) -> tuple[Exact, ...]:
    """To `digits` digits: the exact coefficients have as many as all the weights together."""
    check_expansion_size(program, weights)
    with working_precision(4 * bits_for(digits)):
        value = program.run(list(map(to_ball, weights)), acb_poly([0, 1]), acb_poly([1]))
        balls = [snap(value[k]) for k in range(max(len(value), 1))]
        for size in (abs(ball).mid() for ball in balls if ball != 0):
            check_size(abs(float(size.log_base(2))))
        return tuple(round_to_digits(midpoint(ball), digits) for ball in balls)
