"""Rows of cells that remember where they stood."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from ..base.errors import InputError
from ..base.limits import quoted
from .numbers import read_number

T = TypeVar("T")
#: The text of some lines, each under the place that messages give it, such as "line 3".
Lines = dict[str, str]


class Row(NamedTuple):
    """The cells of one row, as text."""

    #: "line 3", or "item 3" in JSON.
    place: str
    cells: list[str]

    def refusal(self, cause: object) -> InputError:
        """Return an error that names this row."""
        return InputError(f"{self.place}: {cause}")

    def read(self, reader: Callable[[str], T]) -> list[T]:
        """Apply `reader` to each cell. A refusal names the row."""
        if "" in self.cells:
            raise self.refusal(f"cell {self.cells.index('') + 1} is empty; write 0 if it is zero")
        try:
            return [reader(cell) for cell in self.cells]
        except InputError as error:
            raise self.refusal(error) from None


@dataclass
class Table:
    """Rows of cells, and what their syntax and surroundings say about them."""

    rows: list[Row]
    header: list[str] = field(default_factory=list)
    #: Whether the rows are the lines of one long list.
    wrapped: bool = False
    #: Whether every row, such as 1,5, could as well be one number with a decimal comma.
    comma_in_doubt: bool = False
    #: Whether it stood in brackets, so that no row of numbers can be a header.
    is_list: bool = False
    #: Whether its syntax says that the highest power comes first.
    descends: bool = False
    #: The words that stood at the start of each row.
    labels: list[str] = field(default_factory=list)
    #: The words of the last comment above the numbers, which may be a header.
    caption: list[str] = field(default_factory=list)
    #: What was skipped or assumed, for the summary to show.
    notes: list[str] = field(default_factory=list)

    @property
    def width(self) -> int:
        """The number of cells in every row; rows that differ are refused."""
        widest = max(self.rows, key=lambda row: len(row.cells))
        for row in self.rows:
            if len(row.cells) < len(widest.cells):
                widest.read(read_number)  # a word among the numbers is the likelier cause
                raise row.refusal(
                    f"it has {len(row.cells)} of the {len(widest.cells)} cells that "
                    f"{widest.place} has; a cell is empty, or that line has too many"
                )
        return len(widest.cells)

    def column(self, j: int) -> list[str]:
        """Return cell j of every row."""
        return [row.cells[j] for row in self.rows]

    def transposed(self) -> "Table":
        """Return the table with rows for columns, and with its labels as the header."""
        rows = [Row(self.rows[0].place, self.column(j)) for j in range(self.width)]
        return Table(rows, self.labels, notes=self.notes)

    def drop_column(self, j: int, why: str) -> None:
        """Remove a column, and note the reason."""
        self.notes.append(f"skipped column {j + 1}, which {why}")
        for cells in (self.header, *(row.cells for row in self.rows)):
            del cells[j : j + 1]

    def take_header(self) -> None:
        """Make a header of a first row that numbers the columns, as pandas writes it."""
        place, self.header = self.rows.pop(0)
        self.notes.append(f"skipped {place}, which numbers the columns")


def counts(cells: list[str], *starts: int) -> bool:
    """Say whether the cells are whole numbers that count up from one of `starts`."""
    return any(all(cell == str(k) for k, cell in enumerate(cells, start)) for start in starts)


def unquoted(cell: str) -> str:
    """Return a cell without the white space and the pair of quotes around it."""
    cell = cell.strip()
    if len(cell) > 1 and cell[0] in "\"'" and cell[-1] == cell[0]:
        return cell[1:-1].strip()
    return cell


def split_at_spaces(place: str, line: str) -> list[str]:
    """Split a line at white space, where 1 + 2i and 1 / 6 are one cell each."""
    imaginary = r"[0-9.eEdD+*-]*+[ijIJ]\b"
    line = " ".join(line.split())
    doubt = re.search(rf"(?<!\S)[0-9.eEdD+-]*[0-9.] [+-](?=[0-9.]){imaginary}", line)  # 1 +2i
    if doubt:
        raise InputError(f"{place}: {quoted(doubt[0])} could be one number or two; use commas")
    line = re.sub(rf" ([+-]) (?={imaginary})", r"\1", line).replace(" / ", "/")
    return [unquoted(cell) for cell in line.split()]
