"""A time limit for arithmetic that is too many calls deep to be handed a `Work`."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .work import DeadlinePassed

_DEADLINE = ContextVar("deadline", default=math.inf)


@contextmanager
def until(deadline: float) -> Iterator[None]:
    """Make `check_deadline` raise inside the block, once the wall clock has passed that time."""
    token = _DEADLINE.set(deadline)
    try:
        yield
    finally:
        _DEADLINE.reset(token)


def check_deadline() -> None:
    """Raise `DeadlinePassed` if an enclosing `until` has run out."""
    if time.time() > _DEADLINE.get():
        raise DeadlinePassed
