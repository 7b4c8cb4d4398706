"""A matrix in text, one row a line.

A large one is read at NumPy's speed. The general reader takes only its first lines, which show the
titles, the delimiter and the labels, and NumPy then takes the same cells of every line.
"""

import cmath
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import IO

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
    """The square matrix, and notes on what was skipped or assumed."""
    if found := _read_by_numpy(file):
        matrix, table = found
    else:
        table = _cells(decode(file.read()))
        matrix = np.array([row.read(_entry) for row in table.rows])
    rows, columns = matrix.shape
    # One line too many is a data frame's own numbering, if it counts.
    if rows == columns + 1 and not (table.is_list or table.header) and _counts(matrix[0]):
        return matrix[1:], [*table.notes, "skipped the first row, which numbers the columns"]
    if columns == rows + 1 and table.header and not table.labels and _counts(matrix[:, 0]):
        return matrix[:, 1:], [*table.notes, "skipped the first column, which numbers the rows"]
    if rows != columns:
        raise InputError(f"the matrix ends with {rows} row(s) of {columns}; it must be square")
    return matrix, table.notes


def _cells(text: str) -> Table:
    table = read_table(text)
    if table.width > 1 and table.header[:1] == [""]:
        table.labels = table.column(0)
        table.drop_column(0, "labels the rows")
    return table


def _entry(cell: str) -> float | complex:
    value = float(cell) if _FLOAT.fullmatch(cell) else FORMATS["double"].round(read_number(cell))
    if not cmath.isfinite(value):
        raise InputError(f"{quoted(cell)} is too large for double precision")
    return value


def _counts(line: np.ndarray) -> bool:
    return line[0] in (0, 1) and bool((np.diff(line) == 1).all())


def _read_by_numpy(file: IO[bytes]) -> tuple[np.ndarray, Table] | None:
    """None if anything is amiss, so that the general reader reads it or says what it is."""
    with lines_of(file) as lines:
        sample = _sample(lines)
    with suppress(InputError):
        table = _cells("".join(sample))
        first = table.rows[0].read(_entry)
        sample = [*filter(str.strip, sample)]
        titles, delimiter = len(sample) - len(table.rows), find_delimiter(sample[-2:])
        labels = len(split("", sample[-1].rstrip(delimiter + " \n"), delimiter)) - table.width
        mark = delimiter.strip(" ") or None
        for kind in () if table.is_list or titles < 0 else (float, complex):
            with suppress(ValueError), lines_of(file) as lines:
                rows = islice(filter(str.strip, lines), titles, None)
                plain = (_for_numpy(row, mark, labels, kind) for row in rows)
                matrix: np.ndarray = np.loadtxt(plain, kind, "#", mark, quotechar='"', ndmin=2)
                if np.array_equal(matrix[0], first) and np.isfinite(matrix).all():
                    return matrix, table
    return None


def _for_numpy(line: str, delimiter: str | None, labels: int, kind: type) -> str:
    line = line.split(delimiter, labels)[-1].rstrip(f"{delimiter or ''} \n").replace("D", "e")
    if delimiter == ";" and "." not in line:
        line = line.replace(",", ".")
    if kind is complex:
        line = line.replace("i", "j").replace(" + ", "+").replace(" - ", "-")
    return line


def _sample(lines: Iterator[str]) -> list[str]:
    """The lines up to the first few wide ones; none, if there are not so many."""
    sample, wide = [], 0
    for line in islice(lines, _SAMPLE_LINES):
        sample.append(line)
        if (wide := wide + bool(_WIDE.match(line))) == _SAMPLE_ROWS:
            return sample
    return []
