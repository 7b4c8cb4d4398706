"""Tables whose cells stand between commas, semicolons, tabs, bars or spaces."""

import csv
import re

from ..base.errors import InputError
from ..base.limits import quoted
from .table import Lines, Row, Table, split_at_spaces, unquoted

# A number such as 1,5; one such as 15; and one such as 1,500, whose comma may group thousands.
_WITH_COMMA = re.compile(r"[+-]?[0-9]++,[0-9]++(?:[eEdD][+-]?[0-9]++)?")
_WHOLE = re.compile(r"[+-]?[0-9]++(?:[eEdD][+-]?[0-9]++)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


def find_delimiter(lines: list[str]) -> str:
    """Return the delimiter of these lines of numbers. A space stands for any white space."""
    bare = "\n".join(re.sub(r'"[^"]*+"', "0", line).strip(" ") for line in lines)
    if ";" in bare:
        return ";"
    # A tab beside a comma is only padding.
    if re.search(r"[^,\s] *+\t\s*+[^,\s]", bare):
        return "\t"
    if "," in bare:
        return ","
    if "|" in bare:
        return "|"
    return " "


def split(place: str, line: str, delimiter: str) -> list[str]:
    """Return the cells of a line, without their quotes. `place` names the line in a refusal."""
    if delimiter == " ":
        return split_at_spaces(place, line)
    if '"' not in line:
        return [unquoted(cell) for cell in line.split(delimiter)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"{place}: {error}") from None
    return [unquoted(cell) for cell in cells]


def read_delimited(lines: Lines, delimiter: str, header: list[str]) -> Table:
    """Return the table of these lines, with points for any decimal commas."""
    texts = [text.strip() for text in lines.values()]
    # Unless a header shows columns, a comma may be a decimal mark, or belong to one long list.
    has_loose_commas = delimiter == "," and len(header) < 2
    if has_loose_commas and _is_column_with_decimal_commas(texts):
        delimiter = "\t"  # which these lines lack, so each is one cell
        has_loose_commas = False
    rows = [Row(place, split(place, text, delimiter)) for place, text in lines.items()]
    table = Table(rows, header)
    if has_loose_commas:
        table.wrapped = _is_wrapped(rows)
        table.comma_in_doubt = all(map(_WITH_COMMA.fullmatch, texts))
    _drop_margins(table)
    if any("," in cell for row in rows for cell in row.cells):
        _read_decimal_commas(table, certain=delimiter == ";")
    return table


def _is_wrapped(rows: list[Row]) -> bool:
    """Say whether a comma carries each line over to the next, as in one long list."""
    if len(rows) < 2:
        return False
    if not all(row.cells[0] and not row.cells[-1] for row in rows[:-1]):
        return False
    first_line = rows[0].cells[:-1]
    # If the last line ends in a comma too, lines of two numbers are more likely pairs.
    fewest = 2 if rows[-1].cells[-1] else 3
    return len(first_line) >= fewest and all(first_line)


def _is_column_with_decimal_commas(texts: list[str]) -> bool:
    """Say whether lines such as 1,05 can only be single numbers, and not pairs."""
    if len(texts) < 2 or not all(_WITH_COMMA.fullmatch(t) or _WHOLE.fullmatch(t) for t in texts):
        return False
    # Nobody writes a number as 05, and pairs would have a comma and a new index on every row.
    firsts = [text.partition(",")[0] for text in texts]
    some_whole = any(map(_WHOLE.fullmatch, texts)) and len(set(firsts)) < len(firsts)
    return some_whole or any(re.search(",0[0-9]", text) for text in texts)


def _drop_margins(table: Table) -> None:
    """Remove empty columns at the edges, and the empty cell after a delimiter that ends a line."""
    rows = table.rows
    if len(rows) > 1:
        while all(len(row.cells) > 1 and not row.cells[0] for row in rows):
            for cells in (table.header, *(row.cells for row in rows)):
                del cells[:1]
    # Under a heading, an empty cell is a missing number.
    headed = [k for k, cell in enumerate(table.header, start=1) if cell and " " not in cell]
    width = max(headed, default=1)
    for row in rows:
        while len(row.cells) > width and not row.cells[-1]:
            row.cells.pop()
            if len(rows) == 1:
                table.notes.append(f"ignored the delimiter at the end of {row.place}")
                break


def _read_decimal_commas(table: Table, certain: bool) -> None:
    """Turn the commas inside cells into points, or refuse them if they could mean thousands."""
    commas = [(row, cell) for row in table.rows for cell in row.cells if "," in cell]
    first_row, first_cell = commas[0]
    for row in table.rows:
        if any("." in cell for cell in row.cells):
            raise first_row.refusal(
                f"{quoted(first_cell)} has a comma, while {row.place} has a decimal point; "
                "use one decimal mark, and no thousands separators"
            )
    if not certain and all(_GROUPED.fullmatch(cell) for _, cell in commas):
        raise first_row.refusal(
            f"the comma in {quoted(first_cell)} could mark decimals or thousands; use a point"
        )
    for row in table.rows:
        row.cells[:] = [re.sub(r"(?<=[0-9]),(?=[0-9])", ".", cell) for cell in row.cells]
    table.notes.append("read commas as decimal marks")
