"""One line of progress on standard error, on a terminal only."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ..base.work import Progress

_WIDTH = 70


@contextmanager
def terminal_progress() -> Iterator[Progress | None]:
    """Give a function that shows progress, or None off a terminal. Clear the line at the end."""
    if not sys.stderr.isatty():
        yield None
        return

    def show(stage: str, done: int = 0, total: int = 0) -> None:
        text = f"{stage}: {done} of {total}" if total else stage
        print(f"\r{text:<{_WIDTH}.{_WIDTH}}\r", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        show("")
