"""The command line: `matpol2`, or `python -m matpol2_homotopy`."""

import atexit
import gc
import io
import os
import signal
import sys
import threading

from ..base.errors import InputError, MatpolError
from .arguments import parse_arguments


def main(arguments: list[str] | None = None) -> int:
    """Run one command and return its exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    if arguments is None and threading.current_thread() is threading.main_thread():
        _own_the_process()
    try:
        options = parse_arguments(sys.argv[1:] if arguments is None else arguments)
        from .commands import run

        print(run(options), end="", flush=True)
    except MatpolError as error:
        return _fail(error, 2 if isinstance(error, InputError) else 1)
    except MemoryError:
        return _fail("out of memory", 1)
    except KeyboardInterrupt:
        return _fail("interrupted", 130)
    except OSError as error:
        # Python would meet the same error again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):  # a reader such as `head` may leave early
            return _fail(error, 1)
    return 0


def _own_the_process() -> None:
    """Change what only a program may change, and not a caller's library: signals and collection."""
    for number in signal.Signals:
        # Under nohup a hangup is ignored, and stays so.
        if number.name in ("SIGTERM", "SIGHUP") and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, _interrupt)
    # Looking for cycles among the imports, often and again at exit, takes 6% of a short run.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def _interrupt(number: int, _: object) -> None:
    """Treat being told to end like Ctrl-C, so that no child is left running."""
    # A closing terminal and `timeout` both signal twice, and the second must not stop the clean-up.
    signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


def _fail(cause: object, code: int) -> int:
    """Print the cause on one line of standard error, and return the exit code."""
    print(f"matpol2: error: {' '.join(str(cause).splitlines())}", file=sys.stderr)
    return code
