"""A setting of the whole process, which several threads may want changed at once."""

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack


class SharedSetting:
    """A context that the first thread to enter sets up, and the last one to leave undoes.

    If each thread saved and restored the setting itself, one could restore what another had set.
    """

    def __init__(self, change: Callable[[], AbstractContextManager[object]]) -> None:
        self._change = change
        self._lock = threading.Lock()
        self._inside = 0
        self._undo = ExitStack()

    def is_held_or(self, is_needed: Callable[[], bool]) -> bool:
        """Tell whether a thread is inside, or else whether the user's setting needs a change."""
        with self._lock:
            return self._inside > 0 or is_needed()

    def __enter__(self) -> None:
        with self._lock:
            if self._inside == 0:
                self._undo.enter_context(self._change())
            self._inside += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._inside -= 1
            if self._inside == 0:
                self._undo.close()
