"""`solve`, `count` and `system`. Files and pictures load their modules only if asked for."""

import json
from argparse import Namespace
from dataclasses import asdict

from ...algebra.elimination import order_text
from ...algebra.writers import WRITERS
from ...base.errors import Interrupted
from ...schemes.cost import choose_s
from ...solving.result import Result
from ...solving.solve import count, reduced_system, solve
from ..progress import terminal_progress
from ..solve_summary import count_summary, result_summary
from .shared import deliver, note, read_polynomial, report

_CHOICES = ("form", "digits", "precision", "rank", "complex")
_SEARCH = ("solver", "seed", "jobs", "time_limit")


def _document(result: Result) -> str:
    from ...files.storage import to_json

    return to_json(result)


def run_solve(options: Namespace) -> str:
    """After Ctrl-C it reports what had been found."""
    settings = {name: getattr(options, name) for name in (*_CHOICES, *_SEARCH)}
    try:
        with terminal_progress() as progress:
            result = solve(read_polynomial(options), options.s, progress=progress, **settings)
    except Interrupted as interrupt:
        result = interrupt.result
    text = report(options, lambda: _document(result), lambda: result_summary(result, options.all))
    if options.plot:
        from ...plots import plot_result

        plot_result(result, options.plot)
    return text


def run_count(options: Namespace) -> str:
    """The count as a summary or as JSON."""
    polynomial = read_polynomial(options)
    found = count(polynomial, options.s, engine=options.engine, time_limit=options.time_limit)
    s = choose_s(polynomial.degree, options.s)
    facts = {"degree": polynomial.degree, "s": s, "count": found.total, "isolated": found.isolated}
    document = (
        facts | asdict(found) | {"rounded_to": polynomial.rounded_to, "notes": polynomial.notes}
    )
    return report(
        options, lambda: json.dumps(document) + "\n", lambda: count_summary(polynomial, s, found)
    )


def run_system(options: Namespace) -> str:
    """The system as text for another program."""
    polynomial = read_polynomial(options)
    for text in polynomial.notes:  # there is no summary to carry them
        note(text)
    system = reduced_system(polynomial, options.s)
    text = order_text(system.s) if options.to == "order" else WRITERS[options.to](system.equations)
    if options.plot:
        from ...plots import plot_elimination

        plot_elimination(system.s, options.plot)
    return deliver(options, text)
