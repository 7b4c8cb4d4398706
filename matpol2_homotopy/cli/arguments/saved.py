"""The options of `eval` and `export`."""

import argparse

from ...base.choices import TARGETS
from .shared import add_output


def _saved_scheme(parser: argparse.ArgumentParser) -> None:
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
