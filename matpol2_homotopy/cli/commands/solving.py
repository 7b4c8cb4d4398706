"""`solve`, `count`, `chains` and `system`. Files and pictures are imported only if asked for."""

import json
from argparse import Namespace
from dataclasses import asdict

from ...algebra.chains.catalogue import MAX_PRODUCTS, chains, highest_chains
from ...algebra.chains.system import ChainSystem
from ...algebra.elimination import order_text
from ...algebra.writers import WRITERS
from ...base.errors import Interrupted
from ...base.work import Notice
from ...schemes.cost import choose_s
from ...solving.result import Result
from ...solving.solve import count, reduced_system, solve
from ..progress import terminal_progress
from ..solve_summary import chains_summary, count_summary, result_summary
from .shared import deliver, note, read_polynomial, report

_CHOICES = ("form", "chain", "digits", "precision", "rank", "complex")
_SEARCH = ("solver", "seed", "jobs", "time_limit")


def _document(result: Result) -> str:
    from ...files.storage import to_json

    return to_json(result)


def run_solve(options: Namespace) -> str:
    """After Ctrl-C it reports what had been found."""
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


def run_chains(options: Namespace) -> str:
    """Without a degree, those of the highest degree for each number of products."""
    if options.degree is not None:
        lists = [chains(options.degree, options.products)]
    else:
        costs = range(1, MAX_PRODUCTS + 1) if options.products is None else [options.products]
        lists = [highest_chains(products) for products in costs]
    fields = ("degrees", "products", "dimension", "roots", "proved")
    rows = ({"name": str(x)} | {key: getattr(x, key) for key in fields} for xs in lists for x in xs)
    cost = options.products or f"up to {MAX_PRODUCTS}"
    none = f"No chain of {cost} products has full rank at degree {options.degree}.\n"
    return report(
        options,
        lambda: json.dumps(list(rows)) + "\n",
        lambda: "\n".join(map(chains_summary, lists)) if lists[0] else none,
    )


def run_system(options: Namespace) -> str:
    """The system as text for another program."""
    polynomial = read_polynomial(options)
    for text in polynomial.notes:  # there is no summary to carry them
        note(text)
    system = reduced_system(polynomial, options.s, chain=options.chain)
    nested = system if isinstance(system, ChainSystem) else None
    if options.to == "order":
        text = nested.order_text if nested else order_text(system.s)
    else:
        text = WRITERS[options.to](system.equations)
    if options.plot:
        from ...plots import plot_elimination

        plot_elimination(nested or system.s, options.plot)
    return deliver(options, text)
