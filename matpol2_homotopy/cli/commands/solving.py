"""`solve`, `count`, `chains` and `system`. Files and pictures are imported only if asked for."""

import json
from argparse import Namespace
from dataclasses import asdict

from ...algebra.chains.catalogue import (
    MAX_PRODUCTS,
    AdditionChain,
    chains,
    chains_beyond,
    highest_chains,
)
from ...algebra.chains.system import ChainSystem
from ...algebra.elimination import order_text
from ...algebra.writers import WRITERS
from ...base.atomic import write_file
from ...base.errors import Interrupted, MatpolError
from ...base.work import Notice
from ...schemes.cost import choose_s
from ...schemes.scheme import Scheme
from ...schemes.strides import ps_forms
from ...solving.result import Result
from ...solving.solve import count, reduced_system, solve
from ...solving.source import read_terms
from ..progress import terminal_progress
from ..solve_summary import chains_summary, count_summary, result_summary
from .shared import deliver, note, read_polynomial, report, table_format

_READING = ("degree", "digits", "descending")
_CHOICES = ("form", "chain", "order", "precision", "rank", "radius", "complex")
_SEARCH = ("solver", "seed", "jobs", "time_limit")
_CHAIN_FIELDS = ("degrees", "products", "dimension", "roots", "proved", "highest_order", "order")
_PLAN_SECONDS = 3.0  # for a hint, which should not keep the result waiting


def run_solve(options: Namespace) -> str:
    """List the schemes. After Ctrl-C, report what had been found."""
    settings = {name: getattr(options, name) for name in (*_READING, *_CHOICES, *_SEARCH)}
    try:
        with terminal_progress() as show:

            def progress(stage: str, done: int, total: int) -> None:
                if isinstance(stage, Notice):
                    note(stage)
                elif show:
                    show(stage, done, total)

            result = solve(options.poly, options.s, progress=progress, **settings)
    except Interrupted as interrupt:
        result = interrupt.result
    text = report(
        options,
        lambda: _document(result),
        lambda: result_summary(result, options.all, _cheaper_plan(result)),
    )
    if options.table:
        write_file(options.table, result.table(table_format(options.table)))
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
    """List the chains of a degree or an order, or else those that reach highest at each cost."""
    is_overview = options.degree is None and options.order is None
    if not is_overview:
        tables = [chains(options.degree, options.products, order=options.order)]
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
        if is_overview:
            return "\n".join(map(_with_higher_orders, tables))
        if tables[0]:
            return chains_summary(tables[0])
        cost = f"up to {MAX_PRODUCTS}" if options.products is None else options.products
        if options.order is not None:
            return f"No chain of {cost} products reaches order {options.order}.\n"
        return f"No chain of {cost} products has full rank at degree {options.degree}.\n"

    return report(options, document, summary)


def _with_higher_orders(highest: list[AdditionChain]) -> str:
    """Return the table of these chains, and then of those of their cost that reach further."""
    products = highest[0].products
    # At the highest cost there are hundreds, which take seconds to find; --order lists them.
    beyond = chains_beyond(highest[0].degrees[-1], products) if products < MAX_PRODUCTS else []
    return "\n".join(chains_summary(table) for table in (highest, beyond) if table)


def run_system(options: Namespace) -> str:
    """Return the system as text for another program."""
    reading = {name: getattr(options, name) for name in _READING}
    polynomial = read_terms(options.poly, options.order, **reading).polynomial
    for text in polynomial.notes:  # there is no summary to carry them
        note(text)
    system = reduced_system(polynomial, options.s, chain=options.chain, order=options.order)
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
