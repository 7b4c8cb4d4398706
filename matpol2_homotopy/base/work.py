"""Where the pieces of a long computation run, until when, and who hears of their progress."""

import math
import os
import signal
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

from .errors import InputError, MatpolError, SolverError
from .limits import positive_number, whole_number

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
#: Called with the name of a stage, the items done and the items in all (0 if not known).
#: Before a long wait, it is called with a `Notice` in place of a name.
Progress = Callable[[str, int, int], None]

CTRL_C = "Ctrl-C"
_PATIENCE = 3.0  # seconds that a running task gets, past the deadline, to hand in its work
_LONGEST_WAIT = 1e6  # seconds; a lock refuses to wait for an infinite time
_WINDOWS_JOBS = 61  # the most that ProcessPoolExecutor takes there


class Notice(str):
    """Whole sentences for the user, which stay in view when the name of a stage would not."""


class DeadlinePassed(Exception):
    """The time limit was reached. Whoever holds partial results catches this."""


def stop_reason(stop: BaseException) -> str:
    """Return what results and notes call a `DeadlinePassed` or a KeyboardInterrupt."""
    return "the time limit" if isinstance(stop, DeadlinePassed) else CTRL_C


@dataclass(frozen=True)
class Work:
    """The resources of one call. The default runs in this process, silently and without limit."""

    executor: futures.Executor | None = None
    #: When to stop, by the wall clock, which worker processes share.
    deadline: float = math.inf
    progress: Progress | None = None

    def seconds_left(self) -> float:
        """Return the time until the deadline, which is negative once it has passed."""
        return self.deadline - time.time()

    def check(self) -> None:
        """Raise `DeadlinePassed` if the time is up."""
        if self.seconds_left() <= 0:
            raise DeadlinePassed

    def announce(self, stage: str, done: int = 0, total: int = 0) -> None:
        """Report a stage or a `Notice`, if anybody listens."""
        if self.progress:
            self.progress(stage, done, total)

    def notify(self, text: str) -> None:
        """Say something before a long wait: as a `Notice`, or as a warning if nobody listens."""
        if self.progress:
            self.announce(Notice(text))
        else:
            warnings.warn(text, stacklevel=_depth_in_package())

    def map(
        self,
        stage: str,
        function: Callable[[Sequence[Item]], list[Outcome]],
        items: Sequence[Item],
        size: int,
    ) -> Iterator[list[Outcome]]:
        """Apply `function` to batches of at most `size` items, and yield the results in order.

        The batches do not depend on the executor, so neither do the results.
        """
        batches = _even_batches(items, size)
        self.check()
        self.announce(stage, 0, len(items))
        submitted = []
        done = 0
        try:
            if self.executor:
                with _executor_failures():
                    for batch in batches:
                        submitted.append(self.executor.submit(function, batch))
            for i, batch in enumerate(batches):
                if self.executor:
                    yield self._collect(submitted[i])
                else:
                    self.check()
                    yield function(batch)
                done += len(batch)
                self.announce(stage, done, len(items))
        finally:
            for future in submitted:
                future.cancel()

    def _collect(self, future: futures.Future[list[Outcome]]) -> list[Outcome]:
        """Wait for a task until a little after the deadline."""
        seconds = max(0.0, self.seconds_left() + _PATIENCE)
        with _executor_failures():
            try:
                return future.result(min(seconds, _LONGEST_WAIT))
            except futures.TimeoutError:
                if future.done():  # the executor's own timeout, not this one
                    return future.result()
                raise DeadlinePassed from None


def _depth_in_package() -> int:
    """Return the `stacklevel` at which the caller's warning points to the user's own code."""
    package = __name__.partition(".")[0]
    frame = sys._getframe(1)
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == package:
        frame = frame.f_back
        level += 1
    return level


def _even_batches(items: Sequence[Item], size: int) -> list[Sequence[Item]]:
    """Cut the items into the fewest batches of at most `size`, of nearly equal lengths."""
    count = math.ceil(len(items) / size)
    ends = [len(items) * number // count for number in range(1, count + 1)]
    return [items[start:end] for start, end in pairwise([0, *ends])]


@contextmanager
def _executor_failures() -> Iterator[None]:
    """Turn any executor's own exceptions, for a lost worker or connection, into `SolverError`."""
    try:
        yield
    except (MatpolError, DeadlinePassed, MemoryError):
        raise
    except futures.BrokenExecutor as error:
        raise SolverError(f"a worker process died; try again with one job ({error})") from None
    except Exception as error:
        cause = " ".join(f"{type(error).__name__} {error}".split())[:200]
        raise SolverError(f"the executor failed; try again, or run without it ({cause})") from error


def _leave_interrupts_to_the_parent() -> None:
    """Make a worker ignore Ctrl-C and a hangup, which reach the whole process group."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(signal, "SIGHUP") and callable(signal.getsignal(signal.SIGHUP)):
        signal.signal(signal.SIGHUP, signal.SIG_IGN)


@contextmanager
def start_work(
    jobs: int,
    executor: futures.Executor | None,
    time_limit: float | None,
    progress: Progress | None,
) -> Iterator[Work]:
    """Check a caller's options, and keep a pool for `jobs` (0: every core) while they are used."""
    jobs = whole_number("jobs", jobs, 0, 1024)
    if jobs == 0:
        jobs = os.cpu_count() or 1
    if executor is not None and not isinstance(executor, futures.Executor):
        raise InputError(
            "executor must be a concurrent.futures.Executor; for Dask, pass client.get_executor()"
        )
    seconds = math.inf if time_limit is None else positive_number("the time limit", time_limit)
    deadline = time.time() + seconds
    if executor or jobs == 1:
        yield Work(executor, deadline, progress)
        return
    if sys.platform == "win32":
        jobs = min(jobs, _WINDOWS_JOBS)
    pool = futures.ProcessPoolExecutor(jobs, initializer=_leave_interrupts_to_the_parent)
    try:
        yield Work(pool, deadline, progress)
    finally:
        pool.shutdown(cancel_futures=True)
