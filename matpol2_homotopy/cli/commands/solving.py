"""`solve`, `count`, `chains` and `system`. Files and pictures are imported only if asked for."""

import json
from argparse import Namespace
from dataclasses import asdict

from ...algebra.chains.catalogue import MAX_PRODUCTS, chains, highest_chains
from ...algebra.chains.system import ChainSystem
from ...algebra.elimination import order_text
from ...algebra.writers import WRITERS
from ...base.errors import Interrupted, MatpolError
from ...base.work import Notice
from ...schemes.cost import choose_s
from ...schemes.scheme import Scheme
from ...schemes.strides import ps_forms
from ...solving.result import Result
from ...solving.solve import count, reduced_system, solve
from ..progress import terminal_progress
from ..solve_summary import chains_summary, count_summary, result_summary
from .shared import deliver, note, read_polynomial, report

_CHOICES = ("form", "chain", "digits", "precision", "rank", "complex")
_SEARCH = ("solver", "seed", "jobs", "time_limit")
_CHAIN_FIELDS = ("degrees", "products", "dimension", "roots", "proved")
_PLAN_SECONDS = 3.0  # for a hint, which should not keep the result waiting


def run_solve(options: Namespace) -> str:
    """List the schemes. After Ctrl-C, report what had been found."""
    settings = {name: getattr(options, name) for name in (*_CHOICES, *_SEARCH)}
    try:
        with terminal_progress() as show:

            def progress(stage: str, done: int, total: int) -> None:
                if isinstance(stage, Notice):
                    note(stage)
                elif show:
                    show(stage, done, total)

            result = solve(read_polynomial(options), options.s, progress=progress, **settings)
    except Interrupted as interrupt:
        result = interrupt.result
    text = report(
        options,
        lambda: _document(result),
        lambda: result_summary(result, options.all, _cheaper_plan(result)),
    )
    if options.plot:
        from ...plots import plot_result

        plot_result(result, options.plot)
    return text


def _document(result: Result) -> str:
    from ...files.storage import to_json

    return to_json(result)


def _cheaper_plan(result: Result) -> Scheme | None:
    """Return `plan`'s scheme, if it saves products through zero coefficients, as `solve` cannot."""
    is_structured = len(ps_forms(result.polynomial, scale=0)) > 1
    if result.roots.stopped or not is_structured:
        return None
    from ...planning.plan import plan

    try:
        scheme = plan(result.polynomial, result.precision, time_limit=_PLAN_SECONDS)
    except MatpolError:
        return None
    uses_zeros = scheme.form.stride > 1 or scheme.form.shift > 0
    return scheme if uses_zeros and scheme.products < result.products else None


def run_count(options: Namespace) -> str:
    """Return the count of roots, as a summary or as JSON."""
    polynomial = read_polynomial(options)
    found = count(polynomial, options.s, engine=options.engine, time_limit=options.time_limit)
    s = choose_s(polynomial.degree, options.s)
    document = {
        "degree": polynomial.degree,
        "s": s,
        "count": found.total,
        "isolated": found.isolated,
        **asdict(found),
        "rounded_to": polynomial.rounded_to,
        "notes": polynomial.notes,
    }
    return report(
        options, lambda: json.dumps(document) + "\n", lambda: count_summary(polynomial, s, found)
    )


def run_chains(options: Namespace) -> str:
    """List the chains of a degree, or else those of the highest degree for each cost."""
    if options.degree is not None:
        tables = [chains(options.degree, options.products)]
    elif options.products is not None:
        tables = [highest_chains(options.products)]
    else:
        tables = [highest_chains(products) for products in range(1, MAX_PRODUCTS + 1)]

    def document() -> str:
        rows = [
            {"name": str(chain)} | {key: getattr(chain, key) for key in _CHAIN_FIELDS}
            for table in tables
            for chain in table
        ]
        return json.dumps(rows) + "\n"

    def summary() -> str:
        if tables[0]:
            return "\n".join(map(chains_summary, tables))
        cost = f"up to {MAX_PRODUCTS}" if options.products is None else options.products
        return f"No chain of {cost} products has full rank at degree {options.degree}.\n"

    return report(options, document, summary)


def run_system(options: Namespace) -> str:
    """Return the system as text for another program."""
    polynomial = read_polynomial(options)
    for text in polynomial.notes:  # there is no summary to carry them
        note(text)
    system = reduced_system(polynomial, options.s, chain=options.chain)
    if options.to != "order":
        text = WRITERS[options.to](system.equations)
    elif isinstance(system, ChainSystem):
        text = system.order_text
    else:
        text = order_text(system.s)
    if options.plot:
        from ...plots import plot_elimination

        plot_elimination(system if isinstance(system, ChainSystem) else system.s, options.plot)
    return deliver(options, text)
