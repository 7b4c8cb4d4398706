"""Rows of cells that remember where they stood."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from ..base.errors import InputError
from ..base.limits import quoted
from .numbers import read_number

T = TypeVar("T")


class Row(NamedTuple):
    #: "line 3", or "item 3" in JSON.
    place: str
    cells: list[str]

    def refusal(self, cause: object) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def read(self, reader: Callable[[str], T]) -> list[T]:
        if "" in self.cells:
            raise self.refusal(f"cell {self.cells.index('') + 1} is empty; write 0 if it is zero")
        try:
            return [reader(cell) for cell in self.cells]
        except InputError as error:
            raise self.refusal(error) from None


@dataclass
class Table:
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
        return [row.cells[j] for row in self.rows]

    def transposed(self) -> "Table":
        rows = [Row(self.rows[0].place, self.column(j)) for j in range(self.width)]
        return Table(rows, self.labels, notes=self.notes)

    def drop_column(self, j: int, why: str) -> None:
        self.notes.append(f"skipped column {j + 1}, which {why}")
        for cells in (self.header, *(row.cells for row in self.rows)):
            del cells[j : j + 1]

    def take_header(self) -> None:
        """The first row numbers the columns, as pandas does unless they have names."""
        place, self.header = self.rows.pop(0)
        self.notes.append(f"skipped {place}, which numbers the columns")


def counts(cells: list[str], *starts: int) -> bool:
    """Whether the cells are whole numbers that count up from one of `starts`."""
    return any(all(cell == str(k) for k, cell in enumerate(cells, start)) for start in starts)


def unquoted(cell: str) -> str:
    cell = cell.strip()
    return cell[1:-1].strip() if len(cell) > 1 and cell[0] == cell[-1] in "\"'" else cell


def split_at_spaces(place: str, line: str) -> list[str]:
    """Cells apart by white space, where 1 + 2i and 1 / 6 are one cell each."""
    imaginary = r"[0-9.eEdD+*-]*+[ijIJ]\b"
    line = " ".join(line.split())
    if doubt := re.search(rf"(?<!\S)[0-9.eEdD+-]*[0-9.] [+-](?=[0-9.]){imaginary}", line):
        raise InputError(f"{place}: {quoted(doubt[0])} could be one number or two; use commas")
    line = re.sub(rf" ([+-]) (?={imaginary})", r"\1", line).replace(" / ", "/")
    return [unquoted(cell) for cell in line.split()]
