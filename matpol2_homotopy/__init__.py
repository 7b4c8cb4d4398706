"""Evaluation schemes for matrix polynomials that take fewer products than Paterson–Stockmeyer.

`plan` chooses a scheme to run, `solve` lists every scheme of a form, and `polyvalm`, `expm`,
`cosm`, `sinm` and `logm` evaluate in one call. Each name is imported on first use, so a program
loads only what it needs.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .algebra.counting import RootCount as RootCount
    from .algebra.elimination import elimination_graph as elimination_graph
    from .algebra.reduced import ReducedSystem as ReducedSystem
    from .base.cautions import Caution as Caution
    from .base.errors import InputError as InputError
    from .base.errors import Interrupted as Interrupted
    from .base.errors import MatpolError as MatpolError
    from .base.errors import SolverError as SolverError
    from .files.export import export as export
    from .files.matlab import z2qs as z2qs
    from .files.storage import load as load
    from .files.storage import save as save
    from .forms.families import Family as Family
    from .functions.expm import expm as expm
    from .functions.logm import logm as logm
    from .functions.trigonometric import cosm as cosm
    from .functions.trigonometric import sinm as sinm
    from .planning.plan import plan as plan
    from .planning.polyvalm import polyvalm as polyvalm
    from .plots import plot_elimination as plot_elimination
    from .plots import plot_plan as plot_plan
    from .plots import plot_result as plot_result
    from .polynomials import Polynomial as Polynomial
    from .polynomials.polynomial import Approximation as Approximation
    from .reading.polynomials.read import as_polynomial as as_polynomial
    from .roots.report import Root as Root
    from .roots.report import Roots as Roots
    from .schemes.form import Form as Form
    from .schemes.measures.verdict import Measures as Measures
    from .schemes.scheme import Scheme as Scheme
    from .solving.result import Result as Result
    from .solving.solve import count as count
    from .solving.solve import reduced_system as reduced_system
    from .solving.solve import solve as solve

__version__ = "0.2.0"

_NAMES = {
    "algebra.counting": ["RootCount"],
    "algebra.elimination": ["elimination_graph"],
    "algebra.reduced": ["ReducedSystem"],
    "base.cautions": ["Caution"],
    "base.errors": ["InputError", "Interrupted", "MatpolError", "SolverError"],
    "files.export": ["export"],
    "functions.expm": ["expm"],
    "functions.logm": ["logm"],
    "planning.polyvalm": ["polyvalm"],
    "functions.trigonometric": ["cosm", "sinm"],
    "planning.plan": ["plan"],
    "plots": ["plot_elimination", "plot_plan", "plot_result"],
    "polynomials": ["Polynomial"],
    "reading.polynomials.read": ["as_polynomial"],
    "polynomials.polynomial": ["Approximation"],
    "solving.result": ["Result"],
    "roots.report": ["Root", "Roots"],
    "forms.families": ["Family"],
    "schemes.form": ["Form"],
    "files.matlab": ["z2qs"],
    "schemes.scheme": ["Scheme"],
    "schemes.measures.verdict": ["Measures"],
    "solving.solve": ["count", "reduced_system", "solve"],
    "files.storage": ["load", "save"],
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names}
__all__ = sorted(_HOMES)


class _Package(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = getattr(import_module(f".{_HOMES[name]}", __name__), name)
        setattr(self, name, value)
        return value

    def __setattr__(self, name: str, value: Any) -> None:
        # Importing the module `plan`, `solve` or `export` would hide the function of that name.
        if not (name in _HOMES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *_HOMES})


sys.modules[__name__].__class__ = _Package
