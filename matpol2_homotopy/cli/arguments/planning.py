"""The options of `plan`."""

import argparse

from ...base.choices import BASES
from ...base.limits import MAX_GROWTH, MAX_PRODUCTS
from .shared import add_output, add_polynomial, add_precision, add_search

_EXAMPLES = """\
matpol2 plan exp --degree 30 -o exp30.json
matpol2 plan cos --radius 2 --precision single
matpol2 plan "1/sqrt(x)" --interval 0.5 20 --tolerance 1e-10 --plot fit.png
matpol2 plan series.txt --basis chebyshev --interval -3 5
matpol2 plan log --degree 42 --deep --jobs --time-limit 60
matpol2 plan "1/x" --interval 1e-3 1 --tolerance 1e-6 --relative --deep --jobs
matpol2 plan "sign(x)" --interval -1 -0.1 --interval 0.1 1 --products 6"""


def plan_options(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `plan` to its parser."""
    parser.epilog = _EXAMPLES
    add = parser.add_argument
    add_polynomial(parser, split=False)
    add(
        "--basis",
        choices=BASES,
        default="monomial",
        help="how to read a list of coefficients (default: %(default)s)",
    )
    add(
        "--interval",
        type=float,
        nargs=2,
        action="append",
        metavar=("A", "B"),
        help="where the spectrum lies, for a matrix that is close to normal; a function is fitted "
        "on it; repeat it for a function with a gap, which implies --deep",
    )
    add(
        "--radius",
        type=float,
        metavar="R",
        help="a bound on the norm of the matrix; a series then needs no --degree",
    )
    add(
        "--tolerance",
        type=float,
        metavar="T",
        help="the error of the fit, over the function's largest value (default: the unit roundoff)",
    )
    add(
        "--products",
        type=int,
        metavar="K",
        help=f"find the least error in K products, for K up to {MAX_PRODUCTS}; implies --deep",
    )
    add(
        "--relative",
        action="store_true",
        help="measure the error against the function's value at each point",
    )
    add_precision(parser)
    add(
        "--max-growth",
        type=float,
        default=MAX_GROWTH,
        metavar="G",
        help="how many times the rounding error of Paterson-Stockmeyer to allow "
        "(default: %(default)s)",
    )
    add("--deep", action="store_true", help="search for seconds or minutes, to save more products")
    add_search(parser, seed="of the deep search; the same seed gives the same scheme")
    add("--plot", metavar="FILE", help="draw the errors and what was tried (.png, .svg or .pdf)")
    add_output(parser, "save the scheme as JSON", json=True)
