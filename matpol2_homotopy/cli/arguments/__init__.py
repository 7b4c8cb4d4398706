"""The grammar of the command line. It imports none of the mathematics, so `--help` is instant."""

import argparse
import re
import textwrap
from typing import NoReturn

from ... import __version__
from ...base.errors import InputError
from .planning import plan_options
from .saved import eval_options, export_options, theta_options
from .solving import chains_options, count_options, solve_options, system_options

_EXIT_CODES = (
    "Exit codes: 0 if the command ran, even if a search was stopped or found nothing stable; "
    "1 if a computation failed; 2 for bad input; 130 for Ctrl-C outside a search."
)
_EXAMPLES = """\
matpol2 plan exp --degree 20 -o exp20.json
matpol2 eval exp20.json matrix.csv
matpol2 export exp20.json --to c -o exp20.c
matpol2 solve "log(1+x)" --degree 24
"""


class _Parser(argparse.ArgumentParser):
    """A parser that raises `InputError`, and whose `epilog` is example commands, one a line."""

    def format_help(self) -> str:
        examples = self.epilog
        self.epilog = None  # argparse would join its lines
        shown = f"examples:\n{textwrap.indent(examples.strip(), '  ')}\n\n" if examples else ""
        return f"{super().format_help()}\n{shown}{textwrap.fill(_EXIT_CODES, 78)}\n"

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def parse_arguments(arguments: list[str]) -> argparse.Namespace:
    """Return the command and its options, or raise `InputError`."""
    # argparse would take -log(1-x) or -1e-3 for an option; a space prevents that.
    expression = re.compile(r"-(?![-o]|h$|s[0-9]*$)(?:[.0-9]|.*[x(,+*/^]).*", re.DOTALL)
    return _parser().parse_args([f" {a}" if expression.fullmatch(a) else a for a in arguments])


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="matpol2",
        description="Evaluate matrix polynomials in fewer products than Paterson-Stockmeyer.",
        epilog=_EXAMPLES,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose, options in (
        ("solve", "find every scheme of one form for a polynomial", solve_options),
        ("plan", "search for a cheap scheme that is safe to run", plan_options),
        ("count", "count the roots by a Groebner basis", count_options),
        ("chains", "list the chains of nested schemes, for solve --chain", chains_options),
        ("system", "write the reduced system", system_options),
        ("eval", "evaluate a saved scheme at a matrix", eval_options),
        ("export", "write a saved scheme as code or data", export_options),
        ("theta", "find the largest norm at which a scheme approximates a function", theta_options),
    ):
        options(commands.add_parser(name, help=purpose, description=purpose))
    return parser
