"""A matrix in text, one row a line.

A large one is read at NumPy's speed. The general reader takes only its first lines, which show the
titles, the delimiter and the labels, and NumPy then takes the same cells of every line.
"""

import cmath
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import IO, NamedTuple

import numpy as np

from ..arithmetic.ieee import FORMATS
from ..base.errors import InputError
from ..base.limits import quoted
from .delimited import find_delimiter, split
from .numbers import read_number
from .source import decode, lines_of
from .table import Table
from .text import read_table

_FLOAT = re.compile(r"[+-]?[0-9]++\.?[0-9]*+(?:[eE][+-]?[0-9]{1,3})?")
_WIDE = re.compile(r"(?:[^0-9]*+[0-9]++){30}")  # any narrower matrix takes milliseconds either way
_SAMPLE_ROWS = 4  # a header, and enough rows to show a column of labels
_SAMPLE_LINES = 200  # among which they must be


def read_grid(file: IO[bytes]) -> tuple[np.ndarray, list[str]]:
    """Return the square matrix, and notes on what was skipped or assumed."""
    matrix, table = _read_by_numpy(file) or _read_by_cell(file)
    rows, columns = matrix.shape
    # One line too many is a data around's own numbering, if it counts.
    if rows == columns + 1 and not (table.is_list or table.header) and _counts(matrix[0]):
        return matrix[1:], [*table.notes, "skipped the first row, which numbers the columns"]
    if columns == rows + 1 and table.header and not table.labels and _counts(matrix[:, 0]):
        return matrix[:, 1:], [*table.notes, "skipped the first column, which numbers the rows"]
    if rows != columns:
        raise InputError(f"the matrix ends with {rows} row(s) of {columns}; it must be square")
    return matrix, table.notes


def _read_by_cell(file: IO[bytes]) -> tuple[np.ndarray, Table]:
    """Read the whole file with the general reader."""
    table = _cells(decode(file.read()))
    return np.array([row.read(_entry) for row in table.rows]), table


def _cells(text: str) -> Table:
    """Return the table in a text, without a first column that has an empty heading."""
    table = read_table(text)
    if table.width > 1 and table.header[:1] == [""]:
        table.labels = table.column(0)
        table.drop_column(0, "labels the rows")
    return table


def _entry(cell: str) -> float | complex:
    """Return a cell in double precision. The usual kind skips the slow exact reader."""
    value = float(cell) if _FLOAT.fullmatch(cell) else FORMATS["double"].round(read_number(cell))
    if not cmath.isfinite(value):
        raise InputError(f"{quoted(cell)} is too large for double precision")
    return value


def _counts(line: np.ndarray) -> bool:
    """Say whether the numbers count up from 0 or 1."""
    return line[0] in (0, 1) and bool((np.diff(line) == 1).all())


class _Surroundings(NamedTuple):
    """What surrounds and parts the numbers of a file."""

    #: The lines above the numbers that are not blank.
    titles: int
    #: The cells before the numbers in each row.
    labels: int
    #: None for white space, as NumPy has it.
    delimiter: str | None


def _read_by_numpy(file: IO[bytes]) -> tuple[np.ndarray, Table] | None:
    """Read a wide matrix quickly. Return None if anything is amiss, for the general reader."""
    with lines_of(file) as lines:
        sample = _sample(lines)
    with suppress(InputError):
        table = _cells("".join(sample))
        first_row = table.rows[0].read(_entry)
        around = _surroundings(sample, table)
        if table.is_list or around.titles < 0:
            return None
        for kind in (float, complex):
            with suppress(ValueError):
                matrix = _load(file, around, kind)
                if np.array_equal(matrix[0], first_row) and np.isfinite(matrix).all():
                    return matrix, table
    return None


def _sample(lines: Iterator[str]) -> list[str]:
    """Return the lines up to the first few wide ones; none, if there are not so many."""
    sample = []
    wide_lines = 0
    for line in islice(lines, _SAMPLE_LINES):
        sample.append(line)
        if _WIDE.match(line):
            wide_lines += 1
        if wide_lines == _SAMPLE_ROWS:
            return sample
    return []


def _surroundings(sample: list[str], table: Table) -> _Surroundings:
    """Find what the general reader left out when it made a table of these lines."""
    filled = [line for line in sample if line.strip()]
    delimiter = find_delimiter(filled[-2:])
    last_cells = split("", filled[-1].rstrip(delimiter + " \n"), delimiter)
    return _Surroundings(
        titles=len(filled) - len(table.rows),
        labels=len(last_cells) - table.width,
        delimiter=None if delimiter == " " else delimiter,
    )


def _load(file: IO[bytes], around: _Surroundings, kind: type) -> np.ndarray:
    """Let NumPy read every row, as real or as complex numbers."""
    with lines_of(file) as lines:
        rows = islice(filter(str.strip, lines), around.titles, None)
        plain = (_for_numpy(row, around, kind) for row in rows)
        return np.loadtxt(plain, kind, "#", around.delimiter, quotechar='"', ndmin=2)


def _for_numpy(line: str, around: _Surroundings, kind: type) -> str:
    """Remove a row's labels and its last delimiter, and spell its numbers as NumPy does."""
    line = line.split(around.delimiter, around.labels)[-1]
    line = line.rstrip(f"{around.delimiter or ''} \n").replace("D", "e")
    if around.delimiter == ";" and "." not in line:
        line = line.replace(",", ".")
    if kind is complex:
        line = line.replace("i", "j").replace(" + ", "+").replace(" - ", "-")
    return line
