"""The grammar of the command line."""

import argparse
import re
from typing import NoReturn

from .. import __version__
from ..algebra.counting import REACH
from ..algebra.writers import WRITERS
from ..errors import InputError
from ..export import TARGETS
from ..ieee import FORMATS
from ..limits import DEFAULT_DIGITS
from ..plan import MAX_GROWTH
from ..polynomials import NAMES
from ..result import RANKS
from ..roots.search import SOLVERS

_POLY = (
    "a file of ascending coefficients, - for standard input, an expression in x such as "
    f'"log(1+x)/x", or one of: {", ".join(NAMES)}'
)
_EXIT_CODES = (
    "Exit codes: 0 if the command ran, even if a search was stopped or found nothing stable; "
    "1 if a computation failed; 2 for bad input; 130 for Ctrl-C outside a search."
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def parse_arguments(arguments: list[str]) -> argparse.Namespace:
    # argparse would take an expression such as -log(1-x) for an option; a space prevents that.
    expression = re.compile(r"-(?![-o]|h$|s[0-9]*$).*[x(,].*")
    return _parser().parse_args([f" {a}" if expression.fullmatch(a) else a for a in arguments])


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="matpol2",
        description="Evaluate matrix polynomials in fewer products than Paterson-Stockmeyer.",
        epilog=_EXIT_CODES,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose, options in (
        ("solve", "find every 6s scheme of a polynomial", _solve),
        ("plan", "choose the cheapest scheme that is safe to run", _plan),
        ("count", "count the roots by a Groebner basis", _count),
        ("system", "write the reduced system", _system),
        ("eval", "evaluate a saved scheme at a matrix", _eval),
        ("export", "write a saved scheme as code or data", _export),
    ):
        options(commands.add_parser(name, help=purpose, description=purpose, epilog=_EXIT_CODES))
    return parser


def _polynomial(parser: argparse.ArgumentParser, split: bool = True) -> None:
    add = parser.add_argument
    add("poly", metavar="POLY", help=_POLY)
    add("--degree", type=int, metavar="M", help="where to cut a series")
    add("--descending", action="store_true", help="the highest power comes first, as in polyval")
    add(
        "--digits",
        type=int,
        default=DEFAULT_DIGITS,
        metavar="N",
        help="digits of each coefficient (default: %(default)s)",
    )
    if split:
        add(
            "-s",
            type=int,
            help="split the degree as 6s + q (default: the smallest s of least cost)",
        )


def _saved_scheme(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "scheme", metavar="SCHEME", help="a file from solve -o or plan -o, or MatrixPolEval2's .mat"
    )
    add(
        "--number",
        type=int,
        default=1,
        metavar="N",
        help="which scheme of a result (default: the best)",
    )


def _output(parser: argparse.ArgumentParser, purpose: str, json: bool = False) -> None:
    parser.add_argument("-o", "--output", metavar="FILE", help=purpose)
    if json:
        parser.add_argument(
            "--json", action="store_true", help="print JSON in place of the summary"
        )


def _precision(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--precision", choices=FORMATS, default="double", help="the format that it will run in"
    )


def _time_limit(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="stop after this long")


def _solve(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    _polynomial(parser)
    add(
        "--solver",
        choices=SOLVERS,
        default="auto",
        help="auto takes PHCpack if it is installed and s <= 5",
    )
    _precision(parser)
    add("--rank", choices=RANKS, default="error", help="what the best scheme has least of")
    add("--all", action="store_true", help="list every scheme, not only the top five")
    add("--complex", action="store_true", help="add the complex schemes")
    add("--seed", type=int, default=0, metavar="N", help="changes the paths, not the schemes")
    add(
        "--jobs",
        type=int,
        nargs="?",
        const=0,
        default=1,
        metavar="N",
        help="processes; alone or 0: one for each core",
    )
    _time_limit(parser)
    add("--plot", metavar="FILE", help="draw the roots and the schemes (.png, .svg or .pdf)")
    _output(parser, "save the result as JSON", json=True)


def _plan(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    _polynomial(parser, split=False)
    _precision(parser)
    add("--radius", type=float, metavar="R", help="a bound on the norm of the matrix")
    add(
        "--max-growth",
        type=float,
        default=MAX_GROWTH,
        metavar="G",
        help="the limit on growth (default: %(default)s)",
    )
    _output(parser, "save the scheme as JSON", json=True)


def _count(parser: argparse.ArgumentParser) -> None:
    _polynomial(parser)
    parser.add_argument(
        "--engine",
        choices=["auto", *REACH],
        default="auto",
        help="auto takes msolve if it is installed",
    )
    _time_limit(parser)
    _output(parser, "save the count as JSON", json=True)


def _system(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    _polynomial(parser)
    add(
        "--to",
        "--format",
        choices=WRITERS,
        default="phcpack",
        help="order is the order of elimination (default: %(default)s)",
    )
    add("--plot", metavar="FILE", help="draw the elimination graph (.png, .svg or .pdf)")
    _output(parser, "write to a file, not to standard output")


def _eval(parser: argparse.ArgumentParser) -> None:
    _saved_scheme(parser)
    parser.add_argument("matrix", metavar="MATRIX", help="a .npy, .mtx, .mat or text file, or -")
    _output(parser, "write to a .npy, .mtx, .mat or text file, not to standard output")


def _export(parser: argparse.ArgumentParser) -> None:
    _saved_scheme(parser)
    parser.add_argument("--to", choices=TARGETS, required=True)
    parser.add_argument(
        "--name", help="of the function (default: matpol, or the name of a MATLAB file)"
    )
    _output(parser, "write to a file, not to standard output")
