"""Each command: from parsed arguments to the text for standard output."""

import json
import os
import sys
from argparse import Namespace
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

import numpy as np

from .. import plots
from ..algebra.writers import WRITERS
from ..errors import InputError, Interrupted
from ..export import DEFAULT_NAME, export, is_function_name
from ..limits import quoted, whole_number
from ..output import check_writable, write_file
from ..plan import MAX_GROWTH, plan
from ..polynomials import Polynomial, as_polynomial
from ..reading.matrices import matrix_text, read_matrix, write_matrix
from ..schemes.cost import choose_s
from ..schemes.scheme import Scheme
from ..solve import count, reduced_system, solve
from ..storage import load, to_json
from .progress import terminal_progress
from .summary import count_summary, plan_summary, result_summary


def check_outputs(options: Namespace) -> None:
    """Before any work: every output can be written, and overwrites no input or other output."""
    given = vars(options)
    taken = [
        given[key] for key in ("poly", "scheme", "matrix") if os.path.isfile(given.get(key, ""))
    ]
    for key, check in (("output", check_writable), ("plot", plots.check_plot)):
        if (path := given.get(key)) is not None:
            check(path)
            if os.path.realpath(path) in map(os.path.realpath, taken):
                raise InputError(
                    f"writing {quoted(path)} would overwrite a file in use; choose another name"
                )
            taken.append(path)


def _note(text: str) -> None:
    print(f"matpol2: {text}", file=sys.stderr)


def _polynomial(options: Namespace) -> Polynomial:
    return as_polynomial(
        options.poly, options.degree, digits=options.digits, descending=options.descending
    )


def _report(options: Namespace, document: Callable[[], str], summary: Callable[[], str]) -> str:
    """Save the JSON if asked to, and print it or the summary."""
    text = document() if options.json or options.output else ""
    if options.output:
        write_file(options.output, text)
    return text if options.json else summary()


def _deliver(options: Namespace, content: str | bytes) -> str:
    if options.output:
        write_file(options.output, content)
        return ""
    if isinstance(content, bytes):
        raise InputError("a .mat file is binary; name it with -o FILE")
    return content


def _solve(options: Namespace) -> str:
    names = ("solver", "digits", "precision", "rank", "complex", "seed", "jobs", "time_limit")
    settings = {name: getattr(options, name) for name in names}
    try:
        with terminal_progress() as progress:
            result = solve(_polynomial(options), options.s, progress=progress, **settings)
    except Interrupted as interrupt:
        result = interrupt.result
    text = _report(options, lambda: to_json(result), lambda: result_summary(result, options.all))
    if options.plot:
        plots.plot_result(result, options.plot)
    return text


def _plan(options: Namespace) -> str:
    settings = {
        name: getattr(options, name) for name in ("precision", "radius", "max_growth", "digits")
    }
    with terminal_progress() as progress:
        scheme = plan(_polynomial(options), progress=progress, **settings)
    return _report(options, lambda: to_json(scheme), lambda: plan_summary(scheme))


def _count(options: Namespace) -> str:
    polynomial = _polynomial(options)
    found = count(polynomial, options.s, engine=options.engine, time_limit=options.time_limit)
    s = choose_s(polynomial.degree, options.s)
    facts = {"degree": polynomial.degree, "s": s, "count": found.total, "isolated": found.isolated}
    document = (
        facts | asdict(found) | {"rounded_to": polynomial.rounded_to, "notes": polynomial.notes}
    )
    return _report(
        options, lambda: json.dumps(document) + "\n", lambda: count_summary(polynomial, s, found)
    )


def _system(options: Namespace) -> str:
    polynomial = _polynomial(options)
    for note in polynomial.notes:  # there is no summary to carry them
        _note(note)
    system = reduced_system(polynomial, options.s)
    text = WRITERS[options.to](system)
    if options.plot:
        plots.plot_elimination(system.s, options.plot)
    return _deliver(options, text)


def _saved_scheme(options: Namespace) -> Scheme:
    item = load(options.scheme)
    schemes = [item] if isinstance(item, Scheme) else item.schemes
    if not schemes:
        raise InputError(f"{quoted(options.scheme)} holds no scheme; use plan")
    scheme = schemes[whole_number("--number", options.number, 1, len(schemes)) - 1]
    for warning in scheme.warnings:
        _note(warning)
    if scheme.growth > MAX_GROWTH:
        _note(f"warning: this scheme may lose accuracy by its growth, {scheme.growth:.3g}")
    return scheme


def _eval(options: Namespace) -> str:
    scheme = _saved_scheme(options)
    matrix, notes = read_matrix(options.matrix)
    value = scheme(matrix)
    if not np.isfinite(value.data if hasattr(value, "nnz") else value).all():
        notes.append("warning: the result is not finite")
    if (
        scheme.radius
        and matrix.size
        and min(abs(matrix).sum(axis).max() for axis in (-1, -2)) > scheme.radius
    ):
        notes.append(
            f"warning: the matrix's 1-norm is above the scheme's radius, {scheme.radius:g}"
        )
    for note in notes:
        _note(note)
    if not options.output:
        return matrix_text(value)
    write_matrix(options.output, value)
    return ""


def _export(options: Namespace) -> str:
    # MATLAB calls a function by the name of its file.
    stem = Path(options.output).stem if options.to == "matlab" and options.output else ""
    name = options.name or (stem if is_function_name(stem) else DEFAULT_NAME)
    return _deliver(options, export(_saved_scheme(options), options.to, name))


COMMANDS: dict[str, Callable[[Namespace], str]] = {
    "solve": _solve,
    "plan": _plan,
    "count": _count,
    "system": _system,
    "eval": _eval,
    "export": _export,
}
