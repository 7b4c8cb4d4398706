"""The exceptions that this package raises on purpose."""


class MatpolError(Exception):
    """A failure whose message is one line that names the cause."""


class InputError(MatpolError, ValueError):
    """An argument or a file that cannot be used; the message says what to do."""


class SolverError(MatpolError, RuntimeError):
    """A computation or an external program failed on acceptable input."""
