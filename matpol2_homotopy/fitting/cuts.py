"""The polynomials that may stand for what the user gave."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Self

from ..polynomials import Polynomial


def _none() -> Iterator[Polynomial]:
    return iter(())


@dataclass(frozen=True)
class Cuts:
    """A series cut at each degree that meets a tolerance, or one polynomial that was given.

    A higher degree can take fewer products, since each form needs a least degree: exp takes five
    at degree 11, and four at degree 12.
    """

    least: Polynomial
    #: It yields the others by rising degree. Each is made only when it is asked for.
    higher: Callable[[], Iterator[Polynomial]] = _none

    @property
    def is_free(self) -> bool:
        """Whether the degree was left to `plan`."""
        return self.higher is not _none

    def map(self, change: Callable[[Polynomial], Polynomial]) -> Self:
        """Return the same cuts, each changed by that function."""
        if not self.is_free:
            return replace(self, least=change(self.least))
        return replace(self, least=change(self.least), higher=lambda: map(change, self.higher()))
