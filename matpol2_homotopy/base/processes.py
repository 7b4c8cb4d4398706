"""External programs, run so that neither their crashes nor their children outlive the call."""

import contextlib
import math
import os
import signal
import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from .errors import SolverError


class OutOfTime(SolverError):
    """A program was stopped because it ran too long."""


def run_child(
    name: str,
    command: Sequence[str],
    folder: Path,
    seconds: float | None,
    waiting: Callable[[float], None] | None = None,
) -> str:
    """Run `command` in `folder` and return its output. `waiting` is told the time each second."""
    try:
        child = subprocess.Popen(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            errors="replace",
            start_new_session=True,
        )
    except OSError as error:
        raise SolverError(f"{name} could not be started: {error.strerror}") from None
    with child:
        try:
            output, complaint = _wait(child, math.inf if seconds is None else seconds, waiting)
        except subprocess.TimeoutExpired:
            raise OutOfTime(f"{name} gave no answer in {seconds:.3g} s and was stopped") from None
        finally:
            _kill_group(child)
    if child.returncode:
        how = "signal" if child.returncode < 0 else "exit code"
        last_words = "".join(f": {line[:120]}" for line in complaint.strip().splitlines()[-1:])
        raise SolverError(f"{name} crashed ({how} {abs(child.returncode)}){last_words}")
    return output


def _wait(
    child: subprocess.Popen[str], seconds: float, waiting: Callable[[float], None] | None
) -> tuple[str, str]:
    start = time.monotonic()
    while (left := start + seconds - time.monotonic()) > 1:
        with contextlib.suppress(subprocess.TimeoutExpired):
            return child.communicate(timeout=1)
        if waiting:
            waiting(time.monotonic() - start)
    return child.communicate(timeout=max(left, 0))


def _kill_group(child: subprocess.Popen[str]) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        if hasattr(os, "killpg"):
            os.killpg(child.pid, signal.SIGKILL)
        else:
            child.kill()
