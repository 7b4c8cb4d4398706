"""Rows of cells that remember where they stood."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from ..errors import InputError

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
    #: What was skipped or assumed, for the summary to show.
    notes: list[str] = field(default_factory=list)

    @property
    def width(self) -> int:
        """The number of cells in every row; rows that differ are refused."""
        widest = max(self.rows, key=lambda row: len(row.cells))
        for row in self.rows:
            if len(row.cells) < len(widest.cells):
                raise row.refusal(
                    f"it has {len(row.cells)} of the {len(widest.cells)} cells that "
                    f"{widest.place} has; a cell is empty, or that line has too many"
                )
        return len(widest.cells)


def unquoted(cell: str) -> str:
    cell = cell.strip()
    return cell[1:-1].strip() if len(cell) > 1 and cell[0] == cell[-1] in "\"'" else cell


def split_at_spaces(place: str, line: str) -> list[str]:
    """Cells apart by white space, where 1 + 2i and 1 / 6 are one cell each."""
    imaginary = r"[0-9.eEdD+*-]*+[ijIJ]\b"
    line = " ".join(line.split())
    if doubt := re.search(rf"(?<!\S)[0-9.eEdD+-]*[0-9.] [+-](?=[0-9.]){imaginary}", line):
        raise InputError(f"{place}: {doubt[0]!r} could be one number or two; use commas")
    line = re.sub(rf" ([+-]) (?={imaginary})", r"\1", line).replace(" / ", "/")
    return [unquoted(cell) for cell in line.split()]
