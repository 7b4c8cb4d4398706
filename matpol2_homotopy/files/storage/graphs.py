"""The .cgr graphs of GraphMatFun.jl, read as schemes. The text is parsed, never run."""

import math
import re
from dataclasses import replace
from itertools import pairwise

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
)
from ...polynomials import Polynomial
from ...polynomials.bases import Interval, as_interval
from ...polynomials.piecewise import Reference
from ...programs.program import Program
from ...schemes.carried import MAX_TERMS
from ...schemes.free import free_scheme
from ...schemes.measures.expansion import check_expansion_size
from ...schemes.scheme import Scheme
from ..export.common import FITTED_TO, ON_INTERVAL, WITHIN_RADIUS
from .free import refitted
from .graph_text import graph_form, parse_graph

_TYPE = re.compile(r"^[ \t]*+graph_coeff_type *+=(.*)", re.MULTILINE)
_NUMBER = r"-?[0-9]{1,20}(?:\.[0-9]++)?(?:e[-+][0-9]{2,3})?"
_MAX_LINES = 4 * MAX_TERMS  # a term takes a line, and zeros and two-term sums add more


def is_graph(text: str) -> bool:
    """Return whether the text declares the type of a graph's coefficients."""
    return bool(_TYPE.search(text))


def from_graph(text: str) -> Scheme:
    """Return the scheme of a graph. Its errors refer to the polynomial that the graph evaluates.

    If `export` wrote it from a scheme with free weights, it names a function. The error against
    that is then proved again.
    """
    if max(text.count("\n"), text.count("*")) > _MAX_LINES or len(text) > MAX_POLYNOMIAL_BYTES:
        raise InputError(f"the graph is far larger than {MAX_TERMS} terms, the limit")
    graph = parse_graph(text)
    form, weights = graph_form(graph)
    longest = max(map(len, re.findall(r"(?<=\.)[0-9]++", text)), default=0)
    digits = min(max(longest + 10, DEFAULT_DIGITS), MAX_DIGITS)
    precision: Precision = "single" if "32" in _TYPE.findall(text)[0] else "double"
    notes: tuple[str, ...] = ()
    if len(graph.outputs) > 1:
        doubt = f"the graph has {len(graph.outputs)} outputs, and the last is taken"
        notes = (warning("other", doubt),)

    intervals = _stated_intervals(text)
    radius = None if intervals else _stated_radius(text)
    reference = _stated_reference(text, intervals if intervals else radius)
    if reference:
        tolerance = reference.tolerance
        scheme = free_scheme(
            form, weights, reference, precision=precision, digits=digits, tolerance=tolerance
        )
        return replace(scheme, notes=notes)

    form.check_expandable()
    interval = (intervals[0][0], intervals[-1][1]) if intervals else None
    coefficients = tuple(round_to_digits(weight, digits) for weight in weights)
    kept = digits + math.ceil(_digits_lost_a_degree(interval) * form.degree)
    expansion = _expansion(form.program, form.program.weights(coefficients), kept)
    polynomial = Polynomial(expansion, "the expansion of a graph", kept).trimmed()
    return Scheme(polynomial, form, coefficients, digits, precision, radius, notes, interval)


def _stated_intervals(text: str) -> tuple[Interval, ...]:
    """Return the intervals that a comment of `export` states; none unless they rise."""
    pair = rf"\[({_NUMBER}), ({_NUMBER})\]"
    found = re.search(rf"{ON_INTERVAL} {pair}(?: and {pair})*+", text)
    if not found:
        return ()
    intervals = tuple((float(low), float(high)) for low, high in re.findall(pair, found[0]))
    ends = [end for interval in intervals for end in interval]
    return tuple(map(as_interval, intervals)) if all(a < b for a, b in pairwise(ends)) else ()


def _stated_radius(text: str) -> float | None:
    """Return the radius that a comment of `export` states, if any."""
    found = re.search(rf"{WITHIN_RADIUS} ({_NUMBER})\.[ \t]*+$", text, re.MULTILINE)
    return positive_number("its radius", float(found[1])) if found else None


def _stated_reference(text: str, where: tuple[Interval, ...] | float | None) -> Reference | None:
    """Return the fit of the function that a comment of `export` names, if any."""
    pattern = rf"{FITTED_TO} (.{{1,2000}}) \((relative|absolute) error, near ({_NUMBER})\)\."
    found = re.search(pattern, text)
    if not found or not where:
        return None
    function, measure, tolerance = found.groups()
    return refitted(function, where, float(tolerance), measure == "relative")


def _digits_lost_a_degree(interval: Interval | None) -> float:
    """Return the most digits by which the powers of x can cancel there, for each degree."""
    if not interval:
        return 0
    low, high = interval
    return math.log10(2 + 8 * max(abs(low), abs(high)) / (high - low))


def _expansion(program: Program, weights: tuple[Exact, ...], digits: int) -> tuple[Exact, ...]:
    """Return its coefficients to `digits`; the exact ones are as long as all weights together."""
    check_expansion_size(program, weights)
    with working_precision(4 * bits_for(digits)):
        value = program.run(list(map(to_ball, weights)), acb_poly([0, 1]), acb_poly([1]))
        balls = [snap(value[k]) for k in range(max(len(value), 1))]
        for size in (abs(ball).mid() for ball in balls if ball != 0):
            check_size(abs(float(size.log_base(2))))
        return tuple(round_to_digits(midpoint(ball), digits) for ball in balls)
