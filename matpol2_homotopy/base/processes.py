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
        raise _crash(name, child.returncode, complaint)
    return output


def _crash(name: str, code: int, complaint: str) -> SolverError:
    """Describe a program's failure by its code, and by the last line of its error output."""
    how = f"signal {-code}" if code < 0 else f"exit code {code}"
    message = f"{name} crashed ({how})"
    lines = complaint.strip().splitlines()
    if lines:
        message += f": {lines[-1][:120]}"
    return SolverError(message)


def _wait(
    child: subprocess.Popen[str], seconds: float, waiting: Callable[[float], None] | None
) -> tuple[str, str]:
    """Return the child's output and error output, or raise `TimeoutExpired`."""
    start = time.monotonic()
    deadline = start + seconds
    while deadline - time.monotonic() > 1:
        with contextlib.suppress(subprocess.TimeoutExpired):
            return child.communicate(timeout=1)
        if waiting:
            waiting(time.monotonic() - start)
    return child.communicate(timeout=max(deadline - time.monotonic(), 0))


def _kill_group(child: subprocess.Popen[str]) -> None:
    """End the child and whatever it has started, if they still run."""
    with contextlib.suppress(ProcessLookupError, PermissionError):
        if hasattr(os, "killpg"):
            os.killpg(child.pid, signal.SIGKILL)
        else:
            child.kill()
