"""Compiled code is kept on disk, and nothing that is on the disk can make it wrong."""

import os
import shutil
import subprocess
import sys

import numba
import pytest

from matpol2_homotopy.base import jit

PARTS = """
from typing import NamedTuple
from .jit import jit

class Pair(NamedTuple):
    a: int
    b: int

@jit()
def inner(pair):
    return pair.a + pair.b

ARGUMENT = Pair(3, 4)
"""
MAIN = """
from .jit import jit
from .parts import ARGUMENT, inner

@jit(fastmath={"reassoc", "contract"})
def outer(pair):
    return inner(pair)

print(outer(ARGUMENT), "loaded" if outer.stats.cache_hits else "compiled")
"""
USER = """
import numba
from package.parts import ARGUMENT, inner

@numba.njit(cache=True)
def cached(pair):
    return inner(pair)

print(cached(ARGUMENT), end=" ")
import package.main
"""


def double(x):
    return 2 * x


def compile_double():
    """Whether a new dispatcher, which must give the right value, found its code on disk."""
    function = jit.jit()(double)
    assert function(21) == 42
    return bool(function.stats.cache_hits)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    return tmp_path


def test_a_damaged_cache_file_is_compiled_again_and_mended(folder):
    assert not compile_double()
    (path,) = folder.rglob("*.nb?")
    whole = path.read_bytes()
    for damaged in b"", whole[:-100], whole[:999] + bytes([whole[999] ^ 1]) + whole[1000:]:
        path.write_bytes(damaged)
        assert not compile_double()
        assert compile_double()


def test_a_cache_that_cannot_be_written_is_done_without(folder, monkeypatch):
    compile_double()
    (path,) = folder.rglob("*.nb?")
    path.unlink()
    path.mkdir()  # unlike a permission, this stops root too
    assert not compile_double()
    monkeypatch.setattr("numba.core.caching.CacheImpl._locator_classes", [])
    assert not compile_double()


@pytest.mark.parametrize(
    "name",
    [
        "FunctionCache",
        "Cache._index_key",
        "CompileResultCacheImpl.reduce",
        "CompileResultCacheImpl.rebuild",
    ],
)
def test_a_private_name_that_numba_has_dropped_costs_only_the_cache(name, folder, monkeypatch):
    monkeypatch.delattr(f"numba.core.caching.{name}")
    compile_double()
    assert not compile_double()


def test_other_options_do_not_share_an_entry(folder):
    def divide(x):
        return 1.0 / x

    assert jit.jit(error_model="numpy")(divide)(0.0) == float("inf")
    with pytest.raises(ZeroDivisionError):
        jit.jit(error_model="python")(divide)(0.0)


def test_a_callers_fast_math_does_not_reach_the_cached_code(folder):
    is_nan = jit.jit()(lambda x: x != x)
    numba.njit(fastmath=True)(lambda x: is_nan(x))(0.0)
    assert is_nan(float("nan"))


@pytest.fixture
def run_module(tmp_path):
    """Run a module of a small package, or one that uses it, with this text for the parts."""
    package = tmp_path / "package"
    package.mkdir()
    shutil.copy(jit.__file__, package)
    (package / "__init__.py").touch()
    (package / "main.py").write_text(MAIN)
    (tmp_path / "user.py").write_text(USER)

    def run(module, parts):
        (package / "parts.py").write_text(parts)
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-m", module]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()

    return run


@pytest.mark.slow
def test_a_change_in_another_file_is_compiled_again(run_module):
    assert run_module("package.main", PARTS) == "7 compiled"
    assert run_module("package.main", PARTS) == "7 loaded"
    assert run_module("package.main", PARTS.replace("+", "*")) == "12 compiled"
    assert run_module("package.main", PARTS.replace("Pair", "Couple")) == "7 compiled"


@pytest.mark.slow
def test_old_code_in_a_users_cache_does_not_replace_ours(run_module):
    # A callee that is too deep to be inlined, and so is found by its name.
    parts = PARTS.replace("pair.a + pair.b", "inner(Pair(pair.a - 1, 0)) + pair.b if pair.a else 0")
    assert run_module("user", parts) == "4 4 compiled"
    assert run_module("package.main", parts.replace("+", "-")) == "-4 compiled"
    assert run_module("user", parts.replace("+", "-")) == "4 -4 loaded"
