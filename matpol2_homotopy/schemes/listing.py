"""Schemes as a table, for the terminal and for Jupyter."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape
from typing import Any, Protocol


class Listed(Protocol):
    """What a table shows of a scheme. `Scheme` imports this module, so it cannot be named here."""

    @property
    def variant(self) -> int | None: ...
    @property
    def error(self) -> Sequence[float]: ...
    @property
    def growth(self) -> float: ...
    @property
    def stable(self) -> bool: ...
    @property
    def safe(self) -> bool: ...
    @property
    def is_real(self) -> bool: ...


#: Further columns: from each heading to what writes a scheme's cell.
Columns = Mapping[str, Callable[[Any], str]]

_HEADINGS = ("#", "variant", "error: full", "double", "single", "growth", "stable", "safe", "real")


def _rows(numbered: Iterable[tuple[int, Listed]], more: Columns) -> list[Sequence[str]]:
    """Return the cells of each scheme, in the order of the headings."""
    return [
        (
            str(number),
            str(scheme.variant or "-"),
            *(f"{error:.2e}" for error in scheme.error),
            f"{scheme.growth:.3g}",
            *("yes" if fact else "no" for fact in (scheme.stable, scheme.safe, scheme.is_real)),
            *(cell(scheme) for cell in more.values()),
        )
        for number, scheme in numbered
    ]


def text_table(numbered: Iterable[tuple[int, Listed]], more: Columns | None = None) -> list[str]:
    """Return aligned lines, for schemes that come with their numbers."""
    more = more or {}
    rows = [(*_HEADINGS, *more), *_rows(numbered, more)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.rjust, row, widths)) for row in rows]


def html_table(
    caption: Sequence[str], schemes: Sequence[Listed], more: Columns | None = None
) -> str:
    """Return the schemes under the lines of a caption, which may hold a user's text."""

    def line(tag: str, cells: Sequence[str]) -> str:
        tagged = "".join(f"<{tag}>{cell}</{tag}>" for cell in cells)
        return f"<tr>{tagged}</tr>"

    more = more or {}
    above = "<br>".join(escape(text) for text in caption if text)
    body = "".join(line("td", row) for row in _rows(enumerate(schemes, start=1), more))
    head = line("th", [*_HEADINGS, *more])
    return f"<p>{above}</p><table><thead>{head}</thead><tbody>{body}</tbody></table>"
