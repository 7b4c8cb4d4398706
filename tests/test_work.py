"""Parallel runs, time limits and Ctrl-C."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from support import COMMAND, slow, solved

from matpol2_homotopy import Interrupted, SolverError, solve
from matpol2_homotopy.base import work
from matpol2_homotopy.base.processes import OutOfTime, run_child


def same_as_serial(**options):
    result = solve("exp", degree=24, solver="builtin", **options)
    return result == solved("exp", 24, 4)


def test_jobs():
    assert same_as_serial(jobs=2)


def test_threads():
    with ThreadPoolExecutor(3) as pool:
        assert same_as_serial(executor=pool)


@pytest.fixture
def client():
    from distributed import Client, LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with LocalCluster(dashboard_address=None, **options) as cluster, Client(cluster) as client:
        yield client


@pytest.mark.slow
def test_a_dask_cluster(client):
    assert same_as_serial(executor=client.get_executor())


@pytest.mark.slow
def test_a_dask_client_that_restarts_is_a_solver_error(client):
    restarting = work.Work(client.get_executor(), progress=lambda _, n, __: n and client.restart())
    with pytest.raises(SolverError, match="the executor failed"):
        list(restarting.map("", nap, [0, 9], 1))


def nap(seconds):
    time.sleep(seconds[0])
    return seconds


@pytest.mark.parametrize("failure", [CancelledError(), ConnectionResetError(), TimeoutError()])
def test_a_task_that_the_executor_loses_is_a_solver_error(failure):
    class Losing(Executor):
        def submit(self, *_):
            (future := Future()).set_exception(failure)
            return future

    with pytest.raises(SolverError, match=type(failure).__name__):
        solve("exp", degree=12, solver="builtin", executor=Losing())


@pytest.mark.parametrize("jobs", [0, 100])
def test_windows_gets_no_more_processes_than_it_takes(monkeypatch, jobs):
    monkeypatch.setattr(work, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(os, "cpu_count", lambda: 128)
    with work.start_work(jobs, None, None, None) as started:
        assert started.executor._max_workers == 61


def test_waiting_for_a_child_is_reported_until_its_time_is_up(tmp_path):
    waits = []
    with pytest.raises(OutOfTime):
        run_child(
            "sleep",
            [sys.executable, "-c", "import time; time.sleep(60)"],
            tmp_path,
            1.5,
            waits.append,
        )
    assert len(waits) == 1
    assert waits[0] >= 1


def test_a_time_limit_gives_an_incomplete_result():
    roots = solve("exp", 7, degree=42, time_limit=0.05).roots
    assert (roots.complete, roots.stopped) == (False, "the time limit")
    assert roots.found == roots.certified < 2935


def test_ctrl_c_keeps_what_was_found():
    def interrupt(stage, done, total):
        if stage == "tracking paths" and done:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as caught:
        solve("exp", degree=36, progress=interrupt)
    result = caught.value.result
    assert 0 < result.roots.certified < 967
    assert not result.roots.complete
    assert set() < set(result.schemes) < set(solved("exp", 36, 6).schemes)


@pytest.mark.skipif(os.name != "posix", reason="it sends POSIX signals")
@pytest.mark.parametrize(
    ("arguments", "stop"),
    [
        (["--solver", "phcpack"], "SIGINT"),
        slow(["--solver", "phcpack"], "SIGTERM"),
        slow(["--solver", "phcpack"], "SIGHUP"),
        slow(["--jobs", "2"], "SIGINT"),
        slow(["--jobs", "2"], "SIGHUP"),
    ],
)
def test_a_signal_leaves_no_child_running(tmp_path, arguments, stop):
    import psutil

    stop = signal.Signals[stop]
    (tmp_path / "phc").write_text("#!/bin/sh\nsleep 600 &\nwait\n")
    (tmp_path / "phc").chmod(0o755)
    path = f"{tmp_path}{os.pathsep}{os.environ['PATH']}"
    process = psutil.Popen(
        [*COMMAND, "solve", "exp", "--degree", "42", "-s", "7", "--json", *arguments],
        env=os.environ | {"PATH": path, "MATPOL2_PHCPACK": "phc", "TMPDIR": str(tmp_path)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(stop, signal.SIG_DFL),
    )
    while len(children := process.children(recursive=True)) < 2 and process.poll() is None:
        time.sleep(0.02)
    time.sleep(0.3)
    os.killpg(process.pid, stop)
    output, complaint = process.communicate(timeout=60)
    assert process.returncode == 0
    if "phcpack" in arguments:
        notice, _, complaint = complaint.partition(b"\n")
        assert notice.startswith(b"matpol2: PHCpack may take long")
    assert complaint == b""
    assert json.loads(output)["roots"]["complete"] is False
    alive = psutil.wait_procs(children, timeout=1)[1]
    assert [child for child in alive if child.status() != psutil.STATUS_ZOMBIE] == []
    assert os.listdir(tmp_path) == ["phc"]
