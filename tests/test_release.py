"""What each release promised: its files open whole, and programs written against it still run.

The files in data/ were written by those releases. Never write them again.
"""

import importlib
import inspect
import json
import pickle
import pickletools
import subprocess
import sys

import numpy as np
import pytest
from support import ROOT, horner, relative_error

from matpol2_homotopy import load
from matpol2_homotopy.cli import main
from matpol2_homotopy.files.storage import to_json

DATA = ROOT / "tests" / "data"
FILES = sorted([*DATA.glob("format-1-*.json"), *DATA.glob("release-*/*.json")])
INTERFACES = {path.stem: json.loads(path.read_text()) for path in sorted(DATA.glob("interface-*"))}


def released(part):
    return [
        pytest.param(name, value, id=f"{release}-{name}")
        for release, interface in INTERFACES.items()
        for name, value in interface[part].items()
    ]


def file_name(path):
    return f"{path.parent.name}-{path.stem}"


def assert_holds(new, old, where=""):
    """Every field of the old document is in the new one. Measures are computed anew on loading."""
    if isinstance(old, dict):
        for key in old.keys() - {"sha256"}:
            assert_holds(new[key], old[key], f"{where}/{key}")
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair, where)
    else:
        assert new == (pytest.approx(old, 1e-4, 0) if isinstance(old, float) else old), where


def assert_is_the_file_and_runs(item, path):
    assert_holds(json.loads(to_json(item)), json.loads(path.read_text()))
    if scheme := getattr(item, "best", item):
        matrix = np.array([[0.25, -0.125], [0.0625, 0.125]])
        if scheme.interval:
            low, high = scheme.interval
            matrix = low * np.eye(2) + (high - low) * np.array([[0.75, 0.125], [0.125, 0.25]])
        truth = horner(scheme.polynomial.coefficients, matrix)
        assert relative_error(scheme(matrix), truth) < 1e-13


@pytest.mark.parametrize("path", FILES, ids=file_name)
def test_a_released_file_opens_whole_and_runs(path):
    assert_is_the_file_and_runs(load(path), path)


@pytest.mark.parametrize("path", sorted(DATA.glob("release-*/*.pickle")), ids=file_name)
def test_a_released_pickle_loads_whole_and_runs(path):
    """Each was pickled after a call, so it holds that release's compiled program too."""
    assert_is_the_file_and_runs(pickle.loads(path.read_bytes()), path.with_suffix(".json"))


@pytest.mark.parametrize("path", sorted(DATA.glob("release-*/*.pickle")), ids=file_name)
def test_a_new_pickle_holds_data_and_no_evaluator(path):
    item = pickle.loads(path.read_bytes())
    getattr(item, "best", item).evaluator(np.eye(2))
    content = pickle.dumps(item)
    words = {word for _, word, _ in pickletools.genops(content) if isinstance(word, str)}
    assert not words & {"Evaluator", "DenseProgram", "SchemeCheck", "Target"}
    assert_is_the_file_and_runs(pickle.loads(content), path.with_suffix(".json"))


def test_an_old_module_does_not_hide_the_function_of_its_name():
    program = """
import matpol2_homotopy.plan, matpol2_homotopy.export, matpol2_homotopy.errors
from matpol2_homotopy.solve import *
from matpol2_homotopy.polynomials import NAMES, Polynomial, as_polynomial
import matpol2_homotopy as m
assert (m.solve, m.count, m.as_polynomial) == (solve, count, as_polynomial)
assert m.plan.__name__ == "plan" and m.export.__name__ == "export"
assert m.errors.InputError is m.InputError
"""
    assert subprocess.run([sys.executable, "-c", program], cwd=ROOT).returncode == 0


def test_a_released_mat_file_opens():
    scheme = load(DATA / "release-0.1" / "6s.mat")
    assert scheme([[0.125]])[0, 0] == pytest.approx(np.exp(0.125), 1e-15)


@pytest.mark.parametrize("name", ["underflow", "chebyshev"])
def test_a_released_warning_is_still_a_warning(name):
    path = DATA / "release-0.1" / f"{name}.json"
    assert load(path).warnings == (json.loads(path.read_text())["notes"][-1],)


def assert_takes(function, released):
    """Old parameters keep their place, kind and default, and new ones are optional."""
    parameters = dict(inspect.signature(function).parameters)
    order = list(parameters)
    for place, (name, kind, *default) in enumerate(released):
        parameter = parameters.pop(name)
        assert parameter.kind.name == kind
        assert kind != "POSITIONAL_OR_KEYWORD" or order[place] == name
        assert default in ([], [repr(parameter.default)])
    assert all(p.default is not p.empty for p in parameters.values())


@pytest.mark.parametrize(("name", "released"), released("names"))
def test_a_released_name_keeps_its_module_signature_and_members(name, released):
    submodule, _, name = name.rpartition(".")
    home = importlib.import_module(f"matpol2_homotopy.{submodule}".rstrip("."))
    item = getattr(home, name)
    assert name in home.__all__
    if "module" in released:
        assert getattr(importlib.import_module(released["module"]), name) is item
    if "parameters" in released:
        assert_takes(item, released["parameters"])
    if inspect.isclass(item):
        assert set(released["bases"]) <= {base.__name__ for base in item.__mro__}
        members = {*dir(item), *getattr(item, "__dataclass_fields__", ())}
        assert set(released.get("members", ())) <= members
        for method, parameters in released.get("methods", {}).items():
            assert_takes(getattr(item, method), parameters)


@pytest.mark.parametrize(("command", "flags"), released("flags"))
def test_a_released_command_keeps_its_flags(command, flags, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(flags) <= set(capsys.readouterr().out.replace(",", "").split())
