"""Each command: from parsed arguments to the text for standard output."""

from argparse import Namespace
from importlib import import_module

from .shared import check_outputs

_MODULES = {
    "solve": "solving",
    "count": "solving",
    "chains": "solving",
    "system": "solving",
    "plan": "planning",
    "eval": "saved",
    "export": "saved",
    "theta": "saved",
}


def run(options: Namespace) -> str:
    """Run the command, having imported only what it needs."""
    check_outputs(options)
    module = import_module(f".{_MODULES[options.command]}", __name__)
    return getattr(module, f"run_{options.command}")(options)
