"""The options of `eval`, `export` and `theta`."""

import argparse

from ...base.choices import ERRORS, TARGETS
from .shared import add_output


def _saved_scheme(parser: argparse.ArgumentParser) -> None:
    """Add the file, and the option that picks a scheme in it."""
    add = parser.add_argument
    add(
        "scheme",
        metavar="SCHEME",
        help="a file from solve -o or plan -o, MatrixPolEval2's .mat, or GraphMatFun's .cgr",
    )
    add(
        "--number",
        type=int,
        default=1,
        metavar="N",
        help="which scheme of a result (default: the best)",
    )


def eval_options(parser: argparse.ArgumentParser) -> None:
    """Add the options of `eval`."""
    _saved_scheme(parser)
    parser.add_argument(
        "matrix", metavar="MATRIX", help="a .npy, .npz, .mtx, .mat or text file, or -"
    )
    parser.add_argument("--no-check", action="store_true", help="skip the check of the result")
    add_output(parser, "write to a .npy, .npz, .mtx, .mat or text file, not to standard output")
    parser.epilog = """
matpol2 eval exp20.json matrix.csv
matpol2 eval exp20.json sparse.mtx.gz -o value.mtx
echo "[0 1; 0 0]" | matpol2 eval exp20.json -
"""


def export_options(parser: argparse.ArgumentParser) -> None:
    """Add the options of `export`."""
    _saved_scheme(parser)
    parser.add_argument("--to", choices=TARGETS, required=True, help="the language or format")
    parser.add_argument(
        "--name", help="of the function (default: matpol, or the name of a MATLAB file)"
    )
    add_output(parser, "write to a file, not to standard output")
    parser.epilog = """
matpol2 export exp20.json --to c --name exp20 -o exp20.c
matpol2 export result.json --number 2 --to matlab -o second.m
matpol2 export published.cgr --to latex
"""


def theta_options(parser: argparse.ArgumentParser) -> None:
    """Add the options of `theta`."""
    _saved_scheme(parser)
    add = parser.add_argument
    add("poly", metavar="FUNCTION", help="a name such as exp or phi1, or an expression in x")
    add(
        "--tolerance",
        type=float,
        metavar="T",
        help="the error allowed (default: the unit roundoff of the scheme's precision)",
    )
    add(
        "--error",
        choices=ERRORS,
        default="forward",
        help="forward (the default) is relative to the function's largest value, absolute is not; "
        "backward is the relative change of A that explains the error",
    )
    add_output(parser, "save the result as JSON", json=True)
    parser.epilog = """
matpol2 theta exp20.json exp
matpol2 theta published.cgr exp --error backward
matpol2 theta result.json "log(1+x)" --number 2 --tolerance 1e-8
"""
