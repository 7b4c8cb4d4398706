"""Warnings as data: text that a user must not miss, with a kind that a program can test."""

from collections.abc import Iterable, Sequence
from typing import Any, Self

_LABEL = "Warning"


class Caution(str):
    """A warning. It is its own text, so it prints, joins and compares as a string does.

    Parameters
    ----------
    text : str
        What is wrong, and what to do about it.
    kind : str
        A word for programs to test; docs/api.md lists them.

    Attributes
    ----------
    kind : str
        The word that names the cause.

    Examples
    --------
    >>> from matpol2_homotopy import plan
    >>> [caution.kind for caution in plan([1, "1e-90", 1, "1e-90", 1], "single").warnings]
    ['underflow']
    """

    kind: str

    def __new__(cls, text: str, kind: str) -> Self:
        caution = super().__new__(cls, text)
        caution.kind = kind
        return caution

    def __reduce__(self) -> tuple[Any, ...]:
        return Caution, (str(self), self.kind)


def warning(kind: str, cause: str) -> Caution:
    """A caution that is labelled, so that it stands out among other notes."""
    return Caution(f"{_LABEL}: {cause}", kind)


def cautions_among(notes: Iterable[str]) -> tuple[Caution, ...]:
    return tuple(note for note in map(_upgraded, notes) if isinstance(note, Caution))


def read_notes(texts: Sequence[str], kinds: Sequence[str | None] | None) -> tuple[str, ...]:
    """Stored notes, each with its kind or None. Files of release 0.1 have no kinds."""
    pairs = zip(texts, kinds or [None] * len(texts), strict=True)
    return tuple(Caution(text, str(kind)) if kind else _upgraded(str(text)) for text, kind in pairs)


def _upgraded(note: str) -> str:
    """Release 0.1 marked its two warnings by the label alone, and its programs still may."""
    if isinstance(note, Caution) or not note.startswith(_LABEL):
        return note
    kinds = {"underflow": "underflow", "in powers of x": "conditioning"}
    return Caution(note, next((kinds[words] for words in kinds if words in note), "other"))
