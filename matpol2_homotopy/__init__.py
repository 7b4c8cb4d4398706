"""Evaluation schemes for matrix polynomials that take fewer products than Paterson–Stockmeyer.

`plan` chooses a scheme to run, `solve` lists every scheme of a form, and `polyvalm`, `expm`,
`cosm`, `sinm` and `logm` evaluate in one call. Each name is imported on first use, so a program
loads only what it needs.
"""

from importlib import import_module

import lazy_loader

from . import _moved

__version__ = "0.4.0"

# Type checkers and editors need the stub __init__.pyi, so it is the one list of public names.
_import_name, _, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    """Import a public name, or a module of an earlier release, on its first use."""
    if name in _moved.MODULES and name not in __all__:
        return import_module(f".{name}", __name__)
    globals()[name] = _import_name(name)
    return globals()[name]


def __dir__() -> list[str]:
    """List the public names too, whether they have been imported or not."""
    return sorted({*globals(), *__all__})
