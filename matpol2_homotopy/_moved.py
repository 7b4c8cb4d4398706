"""The modules of earlier releases that programs and pickles may name, and where each is now."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from types import ModuleType
from typing import Any

MODULES = {
    "algebra.catalogue": "algebra.chains.catalogue",
    "algebra.chain_system": "algebra.chains.system",
    "cautions": "base.cautions",
    "errors": "base.errors",
    "exact": "arithmetic.exact",
    "export": "files.export",
    "functions.polyvalm": "planning.polyvalm",
    "plan": "planning.plan",
    "polynomials.read": "reading.polynomials.read",
    "result": "solving.result",
    "schemes.dense": "programs.dense",
    "schemes.evaluate": "programs.evaluate",
    "schemes.families": "forms.families",
    "schemes.forms": "schemes.form",
    "schemes.interval": "schemes.measures.interval",
    "schemes.matlab": "files.matlab",
    "schemes.passes": "programs.passes",
    "schemes.program": "programs.program",
    "schemes.verdict": "schemes.measures.verdict",
    "solve": "solving.solve",
    "storage": "files.storage",
}
_PREFIX = f"{__package__}."


class _StandIn(ModuleType):
    """An old module. It imports the new one only when it is asked for a name."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") and name != "__all__":  # as tools ask of every loaded module
            raise AttributeError(name)
        module = import_module(_PREFIX + MODULES[self.__name__.removeprefix(_PREFIX)])
        if name == "__all__":
            return [key for key in vars(module) if not key.startswith("_")]
        return getattr(module, name)


class _Importer:
    """The finder and loader that answers an import of an old module with its stand-in."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        is_old = name.startswith(_PREFIX) and name.removeprefix(_PREFIX) in MODULES
        return ModuleSpec(name, self) if is_old else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _StandIn(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        pass


# It comes first, so that no file left by an older install is taken.
_importer = _Importer()
sys.meta_path.insert(0, _importer)

# A first import of one of these would put the module in the place of the function of that name.
for _name in ("export", "plan", "solve"):
    _spec = ModuleSpec(_PREFIX + _name, _importer)  # type: ignore[arg-type]
    sys.modules[_spec.name] = module_from_spec(_spec)
