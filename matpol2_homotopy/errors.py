"""The exceptions that this package raises on purpose."""

from typing import Any


class MatpolError(Exception):
    """A failure whose message is one line that names the cause."""


class InputError(MatpolError, ValueError):
    """An argument or a file that cannot be used; the message says what to do."""


class SolverError(MatpolError, RuntimeError):
    """A computation or an external program failed on acceptable input."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `solve`. `result` holds what had been found, marked incomplete."""

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result
