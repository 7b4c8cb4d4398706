"""What the commands have in common: their input, and the delivery of their output."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable

from ...base.atomic import check_writable, write_file
from ...base.choices import TABLES
from ...base.errors import InputError
from ...base.limits import quoted
from ...polynomials import Polynomial
from ...reading.polynomials.read import as_polynomial


def check_outputs(options: Namespace) -> None:
    """Before any work, refuse an output that cannot be written or would replace a file in use."""
    given = vars(options)
    inputs = [given.get(key, "") for key in ("poly", "scheme", "matrix")]
    in_use = {os.path.realpath(path) for path in inputs if os.path.isfile(path)}
    for key, check in (("output", check_writable), ("plot", _check_plot), ("table", _check_table)):
        path = given.get(key)
        if path is None:
            continue
        check(path)
        if os.path.realpath(path) in in_use:
            raise InputError(
                f"writing {quoted(path)} would overwrite a file in use; choose another name"
            )
        in_use.add(os.path.realpath(path))


def table_format(path: str) -> str:
    """Return the format of a table that the file's ending asks for."""
    ending = os.path.splitext(path)[1].lower()
    if ending not in TABLES:
        raise InputError(f"a table's file must end in {' or '.join(TABLES)}, unlike {quoted(path)}")
    return TABLES[ending]


def _check_table(path: str) -> None:
    table_format(path)
    check_writable(path)


def _check_plot(path: str) -> None:
    from ...plots import check_plot

    check_plot(path)


def note(text: str) -> None:
    """Print a remark on standard error, which keeps it out of a command's data."""
    print(f"matpol2: {text}", file=sys.stderr)


def read_polynomial(options: Namespace) -> Polynomial:
    """Return the polynomial that POLY and its options describe."""
    return as_polynomial(
        options.poly, options.degree, digits=options.digits, descending=options.descending
    )


def report(options: Namespace, document: Callable[[], str], summary: Callable[[], str]) -> str:
    """Save the JSON if asked to, and return it or the summary for printing."""
    text = document() if options.json or options.output else ""
    if options.output:
        write_file(options.output, text)
    return text if options.json else summary()


def deliver(options: Namespace, content: str | bytes) -> str:
    """Write the content to the file of -o, or else return it for printing."""
    if options.output:
        write_file(options.output, content)
        return ""
    if isinstance(content, bytes):
        raise InputError("a .mat file is binary; name it with -o FILE")
    return content
