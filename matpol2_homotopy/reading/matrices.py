"""Matrix files, read and written: .npy, .mtx, .mat and text."""

import cmath
import io
import os
import re
from typing import Any

import numpy as np

from ..errors import InputError
from ..ieee import FORMATS
from ..limits import MAX_FILE_BYTES, quoted
from ..output import PathLike, write_file
from .numbers import read_number
from .source import binary_array, decode, naming, parsing, read_bytes
from .table import Row
from .text import read_table

_FLOAT = re.compile(r"[+-]?[0-9]++\.?[0-9]*+(?:[eE][+-]?[0-9]{1,3})?")


def read_matrix(path: PathLike) -> tuple[Any, list[str]]:
    """The matrix in a file, and notes on what was skipped or assumed."""
    with naming(path):
        data = read_bytes(path, MAX_FILE_BYTES)
        if (array := binary_array(data)) is not None:
            return array, []
        text = decode(data)
        if text.lstrip().lower().startswith("%%matrixmarket"):
            return _matrix_market(text), []
        table = read_table(text)
        rows = table.rows
        if table.header[:1] == [""] and table.width == len(rows) + 1:
            rows = [Row(place, cells[1:]) for place, cells in rows]
            table.notes.append("skipped the first column, which labels the rows")
        entries = [row.read(_entry) for row in rows]
        if table.width and len(entries[0]) != len(rows):
            raise rows[-1].refusal(
                f"the matrix ends with {len(rows)} row(s) of {len(entries[0])}; it must be square"
            )
        return np.array(entries), table.notes


def _entry(cell: str) -> float | complex:
    value = float(cell) if _FLOAT.fullmatch(cell) else FORMATS["double"].round(read_number(cell))
    if not cmath.isfinite(value):
        raise InputError(f"{quoted(cell)} is too large for double precision")
    return value


def _matrix_market(text: str) -> Any:
    import scipy.io

    # SciPy would read 1,5 as 1 and 1D-3 as 1, without a word.
    lines = [line.strip() for line in text.strip().split("\n")]
    for number, line in enumerate(lines, start=1):
        if not line.startswith("%") and re.search(r"[^-+.0-9eE\s]", line):
            raise InputError(f"line {number}: {quoted(line)} is not Matrix Market's plain numbers")
    with parsing("Matrix Market"):
        return scipy.io.mmread(io.BytesIO("\n".join([*lines, ""]).encode()))


def matrix_text(matrix: Any, delimiter: str = " ") -> str:
    """Rows of numbers with every digit, which `read_matrix` and NumPy read back."""
    if matrix.ndim != 2:
        raise InputError("a stack of matrices cannot be written as text; write it to a .npy file")
    rows = _dense(matrix).tolist()
    return "".join(delimiter.join(repr(x).strip("()") for x in row) + "\n" for row in rows)


def write_matrix(path: PathLike, matrix: Any) -> None:
    """The file's ending picks the format; any but .npy, .mtx and .mat gives text."""
    import scipy.io

    ending, buffer = os.path.splitext(path)[1].lower(), io.BytesIO()
    if ending == ".npy":
        np.save(buffer, _dense(matrix))
    elif ending == ".mat":
        scipy.io.savemat(buffer, {"P": matrix})
    elif ending == ".mtx" and matrix.ndim == 2:
        scipy.io.mmwrite(buffer, matrix, symmetry="general")
    else:
        buffer.write(matrix_text(matrix, {".csv": ",", ".tsv": "\t"}.get(ending, " ")).encode())
    write_file(path, buffer.getvalue())


def _dense(matrix: Any) -> np.ndarray:
    return matrix.toarray() if hasattr(matrix, "toarray") else matrix
