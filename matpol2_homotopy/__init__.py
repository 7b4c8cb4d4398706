"""Evaluation schemes for matrix polynomials that take fewer products than Paterson–Stockmeyer.

`plan` chooses a scheme to run, `solve` lists every scheme of a form, and `polyvalm`, `expm`,
`cosm`, `sinm` and `logm` evaluate in one call. Each name is imported on first use, so a program
loads only what it needs.
"""

import os
from importlib import import_module

from . import _moved

__version__ = "0.3.0"

# Type checkers and editors need the stub, so it is the one list: "from MODULE import NAME as NAME".
with open(os.path.join(os.path.dirname(__file__), "__init__.pyi"), encoding="utf-8") as _stub:
    _HOMES = {words[3]: words[1] for words in map(str.split, _stub) if words[:1] == ["from"]}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name in _HOMES:
        globals()[name] = getattr(import_module(_HOMES[name], __name__), name)
        return globals()[name]
    if name in _moved.MODULES:
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
