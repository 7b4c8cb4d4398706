"""What pytest collects, in the tests and in the package's docstrings alike."""

import os
from importlib.util import find_spec

import pytest

# Collecting a module imports it. One that imports an optional library has that library's name in
# its own, and is left out where the library is missing.
collect_ignore_glob = [
    f"matpol2_homotopy/*{library}*" for library in ("torch", "jax") if not find_spec(library)
]

PASSED = "matpol2/passed"


def pytest_addoption(parser):
    parser.addoption(
        "--the-rest",
        action="store_true",
        help="leave out the tests that passed in the last run, as after installing more extras",
    )


def pytest_configure(config):
    """Give each worker one BLAS thread, since the workers already fill the cores."""
    if getattr(config.option, "numprocesses", None):
        os.environ.setdefault("OMP_NUM_THREADS", "1")
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--the-rest"):
        passed = set(config.cache.get(PASSED, []))
        config.hook.pytest_deselected(items=[item for item in items if item.nodeid in passed])
        items[:] = [item for item in items if item.nodeid not in passed]


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter, config):
    """Remember what passed. With several workers, only the main process has heard of it all."""
    is_worker = hasattr(config, "workerinput")
    if hasattr(config, "cache") and not is_worker and not config.getoption("--the-rest"):
        reports = terminalreporter.stats.get("passed", [])
        config.cache.set(PASSED, [report.nodeid for report in reports])
