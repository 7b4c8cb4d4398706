import os
from importlib import import_module
from importlib.util import find_spec

import pytest
from hypothesis import settings

from matpol2_homotopy.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def require():
    """Skip for want of an external program, except in CI, which installs them all."""

    def check(present, what):
        if not present:
            strict = os.environ.get("MATPOL2_TEST_EVERYTHING")
            (pytest.fail if strict else pytest.skip)(f"{what} is not installed")

    return check


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command in an empty folder; return its exit code, output and error output."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def saved(tmp_path):
    """Write text or bytes to a file, and return its path."""

    def save(content):
        (tmp_path / "file").write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / "file"

    return save


def pytest_collection_modifyitems(items):
    """JAX starts threads, after which a test that forks could hang. So it comes last."""
    items.sort(key=lambda item: "jax" in item.name)


@pytest.fixture
def torch(require):
    require(find_spec("torch"), "PyTorch")
    return import_module("torch")


@pytest.fixture
def jax(require):
    require(find_spec("jax"), "JAX")
    return import_module("jax")
