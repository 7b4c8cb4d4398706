"""Options that several commands take."""

import argparse

from ...base.choices import NAMES, PRECISIONS
from ...base.limits import DEFAULT_DIGITS

_POLY = (
    "a file of ascending coefficients, - for standard input, an expression in x such as "
    f'"log(1+x)/x", or one of: {", ".join(NAMES)}'
)


def add_polynomial(parser: argparse.ArgumentParser, split: bool = True) -> None:
    """Add POLY and the options for reading it, and with `split` the option -s."""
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
            help="the highest power stored; degree = 6s + q (default: the least of least cost)",
        )


def add_output(parser: argparse.ArgumentParser, purpose: str, json: bool = False) -> None:
    """Add -o with `purpose` as its help, and if asked, --json."""
    parser.add_argument("-o", "--output", metavar="FILE", help=purpose)
    if json:
        parser.add_argument(
            "--json", action="store_true", help="print JSON in place of the summary"
        )


def add_precision(parser: argparse.ArgumentParser) -> None:
    """Add --precision."""
    parser.add_argument(
        "--precision", choices=PRECISIONS, default="double", help="the format that it will run in"
    )


def add_time_limit(parser: argparse.ArgumentParser) -> None:
    """Add --time-limit."""
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="stop after this long")


def add_search(parser: argparse.ArgumentParser, seed: str) -> None:
    """Add --jobs, --time-limit and --seed, whose help is `seed`."""
    add = parser.add_argument
    add("--seed", type=int, default=0, metavar="N", help=seed)
    add(
        "--jobs",
        type=int,
        nargs="?",
        const=0,
        default=1,
        metavar="N",
        help="processes; alone or 0: one for each core",
    )
    add_time_limit(parser)
