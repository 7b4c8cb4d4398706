"""The Taylor schemes of `expm`, and the norm θ up to which each is accurate.

tools/regenerate.py plans the schemes and writes them to data/expm.json.
"""

import json
import math
from functools import cache
from pathlib import Path
from typing import NamedTuple

from flint import arb_poly, fmpq, fmpq_poly

from ..balls import working_precision
from ..ieee import FORMATS, Precision
from ..plan import plan
from ..schemes.scheme import Scheme
from ..storage import from_json, to_json

DATA = Path(__file__).with_name("data") / "expm.json"
#: The highest degree for each number of products. Past 20, a squaring gains more than a product.
DEGREES = (4, 8, 12, 20)
_TERMS = 150


class Taylor(NamedTuple):
    #: It evaluates the Taylor polynomial less its constant term.
    scheme: Scheme
    theta: dict[Precision, float]


@cache
def taylor_table() -> tuple[Taylor, ...]:
    rows = json.loads(DATA.read_text(encoding="utf-8"))
    schemes = (from_json(json.dumps(row["scheme"])) for row in rows)
    return tuple(
        Taylor(x, row["theta"])
        for x, row in zip(schemes, rows, strict=True)
        if isinstance(x, Scheme)
    )


def theta(degree: int, precision: Precision) -> float:
    """The largest ‖A‖ for which T(A) = exp(A + ΔA) with ‖ΔA‖ ≤ u‖A‖ (Al-Mohy and Higham 2011)."""
    # ΔA = h(A) for h = log(e^(−x)·T), and h′ = −(x^m/m!)/T.
    taylor = fmpq_poly([fmpq(1, math.factorial(k)) for k in range(degree + 1)])
    inverse = (
        fmpq_poly([0] * (_TERMS + degree) + [1]) // fmpq_poly(taylor.coeffs()[::-1])
    ).coeffs()
    sizes = [
        abs(c) / (math.factorial(degree) * (degree + k + 1)) for k, c in enumerate(inverse[::-1])
    ]
    with working_precision(80):
        bound, low, high = arb_poly([0] * degree + sizes), 0.0, float(degree)
        while low < (middle := (low + high) / 2) < high:
            low, high = (
                (middle, high)
                if bound(middle) < FORMATS[precision].unit_roundoff
                else (low, middle)
            )
    return low


def generate() -> str:
    rows = [
        {
            "theta": {precision: theta(degree, precision) for precision in FORMATS},
            "scheme": json.loads(to_json(plan("expm1(x)", degree=degree, digits=32))),
        }
        for degree in DEGREES
    ]
    return json.dumps(rows, indent=1) + "\n"
