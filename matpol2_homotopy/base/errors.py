"""The exceptions that this package raises on purpose."""

from typing import Any


class MatpolError(Exception):
    """A failure whose message is one line that names the cause.

    It is the base of `InputError` and `SolverError`, so one clause catches both.

    Examples
    --------
    >>> from matpol2_homotopy import MatpolError, plan
    >>> try:
    ...     plan("exp(x")
    ... except MatpolError as error:
    ...     print(error)
    'exp(x': ')' is missing at the end
    """


class InputError(MatpolError, ValueError):
    """An argument or a file that cannot be used; the message says what to do.

    It is also a `ValueError`. The command line reports it with exit code 2.

    Examples
    --------
    >>> from matpol2_homotopy import InputError, as_polynomial
    >>> try:
    ...     as_polynomial([1, "1/0"])
    ... except InputError as error:
    ...     print(error)
    coefficient 1: '1/0' divides by zero
    """


class SolverError(MatpolError, RuntimeError):
    """A computation, an executor or an external program failed on acceptable input.

    It is also a `RuntimeError`. The command line reports it with exit code 1.

    Examples
    --------
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> from matpol2_homotopy import SolverError, solve
    >>> closed = ThreadPoolExecutor()
    >>> closed.shutdown()
    >>> try:
    ...     solve("exp", degree=12, solver="builtin", executor=closed)
    ... except SolverError as error:
    ...     print(str(error).partition(" (")[0])
    the executor failed; try again, or run without it
    """


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during the search of `solve`, or of `plan` with `deep`. What was found is kept.

    It is a `KeyboardInterrupt`, so a program that does not catch it stops as usual.

    Attributes
    ----------
    result : Result or Scheme
        From `solve`, the `Result` so far, marked incomplete. From `plan`, the best `Scheme` so far.

    Examples
    --------
    >>> from matpol2_homotopy import Interrupted, solve
    >>> def press_ctrl_c(stage, done, total):
    ...     if stage == "tracking paths":
    ...         raise KeyboardInterrupt
    >>> try:
    ...     solve("exp", degree=12, solver="builtin", progress=press_ctrl_c)
    ... except Interrupted as stop:
    ...     print(stop.result.roots.complete)
    False
    """

    result: Any

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result
