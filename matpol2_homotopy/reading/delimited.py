"""Tables whose cells stand between commas, semicolons, tabs, bars or spaces."""

import csv
import re

from ..base.errors import InputError
from ..base.limits import quoted
from .table import Row, Table, split_at_spaces, unquoted

_WITH_COMMA = re.compile(r"[+-]?[0-9]++,[0-9]++(?:[eEdD][+-]?[0-9]++)?")
_WHOLE = re.compile(r"[+-]?[0-9]++(?:[eEdD][+-]?[0-9]++)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


def find_delimiter(lines: list[str]) -> str:
    """The delimiter of these lines of numbers; a space stands for any white space."""
    bare = "\n".join(re.sub(r'"[^"]*+"', "0", line).strip(" ") for line in lines)
    if ";" in bare:
        return ";"
    # A tab beside a comma is only padding.
    if re.search(r"[^,\s] *+\t\s*+[^,\s]", bare):
        return "\t"
    return next((mark for mark in ",|" if mark in bare), " ")


def split(place: str, line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return split_at_spaces(place, line)
    if '"' not in line:
        return [unquoted(cell) for cell in line.split(delimiter)]
    try:
        return list(
            map(unquoted, next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)))
        )
    except csv.Error as error:
        raise InputError(f"{place}: {error}") from None


def read_delimited(lines: dict[str, str], delimiter: str, header: list[str]) -> Table:
    """`lines` maps a place to the text there."""
    texts = [text.strip() for text in lines.values()]
    in_doubt = delimiter == "," and len(header) < 2 and all(map(_WITH_COMMA.fullmatch, texts))
    if delimiter == "," and len(header) < 2 and _is_column_with_decimal_commas(texts):
        delimiter, in_doubt = "\t", False
    rows = [Row(place, split(place, text, delimiter)) for place, text in lines.items()]
    wrapped = delimiter == "," and len(header) < 2 and _is_wrapped(rows)
    table = Table(rows, header, wrapped, in_doubt)
    _drop_margins(table)
    if any("," in cell for row in rows for cell in row.cells):
        _read_decimal_commas(table, certain=delimiter == ";")
    return table


def _is_wrapped(rows: list[Row]) -> bool:
    """Whether a comma carries each line over to the next, rather than ending each of some pairs."""
    if len(rows) < 2 or any(row.cells[-1] or not row.cells[0] for row in rows[:-1]):
        return False
    return len(rows[0].cells) > (2 if rows[-1].cells[-1] else 3) and all(rows[0].cells[:-1])


def _is_column_with_decimal_commas(texts: list[str]) -> bool:
    if len(texts) < 2 or not all(_WITH_COMMA.fullmatch(t) or _WHOLE.fullmatch(t) for t in texts):
        return False
    # Nobody writes a number as 05, and pairs would have a comma and a new index on every row.
    firsts = [text.partition(",")[0] for text in texts]
    some_whole = any(map(_WHOLE.fullmatch, texts)) and len(set(firsts)) < len(firsts)
    return some_whole or any(re.search(",0[0-9]", text) for text in texts)


def _drop_margins(table: Table) -> None:
    """Empty columns at the edges, and a delimiter that ends a line, carry no number."""
    rows = table.rows
    if len(rows) > 1:
        while all(len(row.cells) > 1 and not row.cells[0] for row in rows):
            for cells in (table.header, *(row.cells for row in rows)):
                del cells[:1]
    # Under a heading, an empty cell is a missing number.
    headed = max(
        (k for k, cell in enumerate(table.header, 1) if " " not in cell and cell), default=1
    )
    for row in rows:
        while len(row.cells) > headed and not row.cells[-1]:
            row.cells.pop()
            if len(rows) == 1:
                table.notes.append(f"ignored the delimiter at the end of {row.place}")
                break


def _read_decimal_commas(table: Table, certain: bool) -> None:
    commas = [(row, cell) for row in table.rows for cell in row.cells if "," in cell]
    row, cell = commas[0]
    if dotted := next((r for r in table.rows if any("." in c for c in r.cells)), None):
        raise row.refusal(
            f"{quoted(cell)} has a comma, while {dotted.place} has a decimal point; "
            "use one decimal mark, and no thousands separators"
        )
    if not certain and all(_GROUPED.fullmatch(cell) for _, cell in commas):
        raise row.refusal(
            f"the comma in {quoted(cell)} could mark decimals or thousands; use a point"
        )
    for row in table.rows:
        row.cells[:] = [re.sub(r"(?<=[0-9]),(?=[0-9])", ".", cell) for cell in row.cells]
    table.notes.append("read commas as decimal marks")
