"""The command `plan`."""

from argparse import Namespace

from ... import plots
from ...base.errors import Interrupted
from ...files.storage import to_json
from ...planning.plan import plan
from ..plan_summary import plan_summary
from ..progress import terminal_progress
from .shared import report

#: The options that `plan` takes under the same names.
_SETTINGS = (
    *("degree", "descending", "basis", "interval", "radius", "tolerance", "precision", "digits"),
    *("products", "relative", "max_growth", "deep", "seed", "jobs", "time_limit"),
)


def run_plan(options: Namespace) -> str:
    """Plan, write the files that were asked for, and return the text to print."""
    settings = {name: getattr(options, name) for name in _SETTINGS}
    try:
        with terminal_progress() as progress:
            scheme = plan(options.poly, progress=progress, **settings)
    except Interrupted as interrupt:
        scheme = interrupt.result
    searched = options.deep or options.products is not None or len(options.interval or ()) > 1
    text = report(options, lambda: to_json(scheme), lambda: plan_summary(scheme, searched))
    if options.plot:
        plots.plot_plan(scheme, options.plot, options.max_growth)
    return text
