"""Words and labels beside the numbers of a table, as data frames have them."""

import re

from .numbers import NOT_FINITE, is_number
from .table import Table, counts

_NUMERIC = re.compile(r"[-+.(\[]*+[0-9]")
# Words that stand where a number should, and so must not be skipped.
_STAND_IN = re.compile(
    r"(?:na|n/a|null|none|missing|true|false|e|pi|π)(?:[*/^].*)?|\W?(?:nan|inf)\W.*|#.*"
)
# Such as sqrt(2) or c[2].
_CALL = re.compile(r"[-+]?[\w.]++[(\[][-+./0-9e]++[)\]].*")


def is_word(token: str) -> bool:
    """Say whether it can be skipped. A mistyped number, or one in an unknown notation, cannot."""
    if not _is_label(token) or _CALL.fullmatch(token.lower()):
        return False
    return sum(map(str.isalpha, token)) > sum(map(str.isdigit, token))


def _is_label(cell: str) -> bool:
    """Say whether a cell has a letter or a digit, and looks nothing like a number."""
    if _NUMERIC.match(cell) or is_number(cell) or NOT_FINITE.fullmatch(cell):
        return False
    return not _STAND_IN.fullmatch(cell.lower()) and bool(re.search(r"\w", cell))


def drop_labels(table: Table) -> None:
    """Remove the columns of words, and make the header fit the columns or else remove it."""
    if _has_numbered_header(table):
        table.take_header()
        table.header.insert(0, "")
    is_rectangle = len({len(row.cells) for row in table.rows}) == 1
    if is_rectangle and not table.wrapped:
        _fit_header(table)
        _drop_word_columns(table)


def _has_numbered_header(table: Table) -> bool:
    """Say whether the first row numbers the columns, and the others begin with their own number."""
    first, *others = table.rows
    if not others or table.is_list or not counts(first.cells, 0):
        return False
    is_short = all(len(row.cells) == len(first.cells) + 1 for row in others)
    return is_short and counts([row.cells[0] for row in others], 0)


def _fit_header(table: Table) -> None:
    """Give a corner to a header that leaves out the row numbers. Remove one that is a title."""
    width = table.width
    lacks_one = width > 2 and len(table.header) == width - 1
    if lacks_one and len(table.rows) > 1 and counts(table.column(0), 0, 1):
        table.header.insert(0, "")
    is_centred_title = table.header[:1] == [""] and "" in table.header[1:width]
    if len(table.header) < width or is_centred_title:
        table.header = []


def _drop_word_columns(table: Table) -> None:
    """Remove the columns of words, unless they may be what is meant. The first gives the labels."""
    columns = [table.column(j) for j in range(table.width)]
    if len(table.rows) > 1:
        candidates = columns
    elif table.header[:1] == [""]:  # in one row, only a header tells a label from a mistyped number
        candidates = columns[:1]
    else:
        return
    words = [j for j, cells in enumerate(candidates) if _are_labels(cells, is_first=j == 0)]
    kept = [cells for j, cells in enumerate(columns) if j not in words]
    if not kept:
        return
    # In 0,a / 1,b the words are the coefficients, and the numbers only count them.
    if len(kept) == 1 and any(j > 0 for j in words) and "".join(kept[0]).isdigit():
        return
    if 0 in words:
        table.labels = columns[0]
    for j in reversed(words):
        table.drop_column(j, "holds words")


def _are_labels(cells: list[str], is_first: bool) -> bool:
    """Say whether a column is labels. Some may look like numbers, as e and i do in an alphabet."""
    if any(map(_NUMERIC.match, cells)):
        return False
    if not is_first and any(map(_CALL.fullmatch, cells)):  # c[2] may label a row, but only first
        return False
    return any(map(_is_label, cells))
