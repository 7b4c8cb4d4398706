"""The options of `solve`, `count`, `chains` and `system`."""

import argparse

from ...base.choices import COUNT_ENGINES, FORMS, RANKS, SOLVERS, SYSTEM_FORMATS
from .shared import add_output, add_polynomial, add_precision, add_search, add_time_limit


def _add_chain(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--chain",
        metavar="1,2,...",
        help="take the nested schemes whose products have these degrees; see matpol2 chains",
    )
    parser.add_argument(
        "--order",
        type=int,
        metavar="N",
        help="with --chain, match the series up to x^N only, and leave the higher terms free",
    )


def solve_options(parser: argparse.ArgumentParser) -> None:
    """Add the options and the examples of `solve`."""
    add = parser.add_argument
    add_polynomial(parser)
    add(
        "--form",
        choices=FORMS,
        default="6s",
        help="6s saves up to two products, 4s one; degree20 reaches degree 20 in five "
        "(default: %(default)s)",
    )
    _add_chain(parser)
    add(
        "--solver",
        choices=SOLVERS,
        default="auto",
        help="what finds the roots of the 6s form or of a chain: builtin is the fastest; auto "
        "takes PHCpack, if it is installed, for the 6s form with s <= 5",
    )
    add_precision(parser)
    add(
        "--rank",
        choices=RANKS,
        default="error",
        help="put first the least error or growth, or the largest forward theta",
    )
    add("--radius", type=float, metavar="R", help="count the growth only for norms up to R")
    add("--all", action="store_true", help="list every scheme, not only the top five")
    add("--complex", action="store_true", help="add the complex schemes")
    add_search(parser, seed="changes the paths, not the schemes")
    add("--plot", metavar="FILE", help="draw the roots and the schemes (.png, .svg or .pdf)")
    add("--table", metavar="FILE", help="write the table of every scheme (.csv or .tex)")
    add_output(parser, "save the result as JSON", json=True)
    parser.epilog = """
matpol2 solve exp --degree 30 --solver builtin -o exp30.json
matpol2 solve "log(1+x)/x" --degree 24 --rank growth --all
matpol2 solve "exp(i*x)" --degree 16 --form 4s
matpol2 solve log --degree 30 --chain 1,2,3,6,12,24,30 --rank growth
matpol2 solve exp --chain 1,2,4,8,16 --order 15 --rank theta --table exp15.csv
"""


def count_options(parser: argparse.ArgumentParser) -> None:
    """Add the options and the examples of `count`."""
    add_polynomial(parser)
    parser.add_argument(
        "--engine",
        choices=["auto", *COUNT_ENGINES],
        default="auto",
        help="auto takes msolve if it is installed",
    )
    add_time_limit(parser)
    add_output(parser, "save the count as JSON", json=True)
    parser.epilog = """
matpol2 count cos --degree 18
matpol2 count "(1+x)^18" --json
"""


def chains_options(parser: argparse.ArgumentParser) -> None:
    """Add the options and the examples of `chains`."""
    add = parser.add_argument
    add("--degree", type=int, metavar="M", help="default: the highest that the products reach")
    add("--order", type=int, metavar="N", help="in place of a degree: match a series up to x^N")
    add("--products", type=int, metavar="K", help="from 1 to 7 (default: the fewest, or each)")
    add_output(parser, "save the list as JSON", json=True)
    parser.epilog = """
matpol2 chains --degree 30 --products 6
matpol2 chains --products 5
matpol2 chains --order 21
"""


def system_options(parser: argparse.ArgumentParser) -> None:
    """Add the options and the examples of `system`."""
    add = parser.add_argument
    add_polynomial(parser)
    _add_chain(parser)
    add(
        "--to",
        "--format",
        choices=SYSTEM_FORMATS,
        default="phcpack",
        help="order is the order of elimination (default: %(default)s)",
    )
    add("--plot", metavar="FILE", help="draw the elimination graph (.png, .svg or .pdf)")
    add_output(parser, "write to a file, not to standard output")
    parser.epilog = """
matpol2 system exp --degree 18 -o exp18.phc
matpol2 system log --degree 12 --to latex
matpol2 system exp --degree 30 --chain 1,2,3,6,12,24,30 --to order
matpol2 system exp --chain 1,2,4,8,16 --order 15 --to msolve
"""
