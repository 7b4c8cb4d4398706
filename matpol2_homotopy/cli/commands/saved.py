"""`eval`, `export` and `theta`, which start from a saved scheme."""

import warnings
from argparse import Namespace
from pathlib import Path

from ...base.cautions import warning
from ...base.errors import InputError
from ...base.limits import quoted, whole_number
from ...files.export import export
from ...files.export.names import DEFAULT_NAME, is_function_name
from ...files.storage import load
from ...reading.matrices import matrix_text, read_matrix, write_matrix
from ...schemes.scheme import Scheme
from .shared import deliver, note, report


def _saved_scheme(options: Namespace) -> Scheme:
    """Return the scheme that the options name, after noting its warnings."""
    item = load(options.scheme)
    schemes = [item] if isinstance(item, Scheme) else item.schemes
    if not schemes:
        raise InputError(f"{quoted(options.scheme)} holds no scheme; use plan")
    scheme = schemes[whole_number("--number", options.number, 1, len(schemes)) - 1]
    for text in scheme.warnings:
        note(text)
    if not scheme.safe:
        advice = ""
        if not isinstance(item, Scheme) and item.recommended:
            advice = f" Use --number {item.number(item.recommended)}, which is safe."
        note(warning("growth", scheme.verdict + advice))
    return scheme


def run_eval(options: Namespace) -> str:
    """Return the scheme's value at the matrix as text, unless it is written to a file."""
    scheme = _saved_scheme(options)
    matrix, notes = read_matrix(options.matrix)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        value = scheme(matrix, check=not options.no_check)
    for text in notes:
        note(text)
    for raised in caught:
        note(warning("other", str(raised.message)))
    if not options.output:
        return matrix_text(value)
    write_matrix(options.output, value)
    return ""


def run_export(options: Namespace) -> str:
    """Return the scheme as code, unless it is written to a file."""
    name = options.name if options.name else _default_name(options)
    return deliver(options, export(_saved_scheme(options), options.to, name))


def _default_name(options: Namespace) -> str:
    """Return the function's name. MATLAB calls a function by the name of its file."""
    if options.to == "matlab" and options.output:
        stem = Path(options.output).stem
        if is_function_name(stem):
            return stem
    return DEFAULT_NAME


def run_theta(options: Namespace) -> str:
    """Return θ as a summary or as JSON."""
    from ...approximation.theta import theta
    from ..theta_summary import theta_json, theta_summary

    reach = theta(_saved_scheme(options), options.poly, options.tolerance, options.error)
    return report(options, lambda: theta_json(reach), lambda: theta_summary(reach))
