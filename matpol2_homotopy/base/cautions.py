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
    """Return a caution that is labelled, so that it stands out among other notes."""
    return Caution(f"{_LABEL}: {cause}", kind)


def cautions_among(notes: Iterable[str]) -> tuple[Caution, ...]:
    """Return the notes that are warnings."""
    return tuple(note for note in map(_upgraded, notes) if isinstance(note, Caution))


def read_notes(texts: Sequence[str], kinds: Sequence[str | None] | None) -> tuple[str, ...]:
    """Return stored notes, given the kind of each, or None. Files of release 0.1 have no kinds."""
    if not kinds:
        kinds = [None] * len(texts)
    pairs = zip(texts, kinds, strict=True)
    return tuple(Caution(text, str(kind)) if kind else _upgraded(str(text)) for text, kind in pairs)


def _upgraded(note: str) -> str:
    """Return the note as a `Caution` if it has the label of one.

    Release 0.1 marked its two warnings by the label alone, and its programs still may.
    """
    if isinstance(note, Caution) or not note.startswith(_LABEL):
        return note
    if "underflow" in note:
        return Caution(note, "underflow")
    if "in powers of x" in note:
        return Caution(note, "conditioning")
    return Caution(note, "other")
