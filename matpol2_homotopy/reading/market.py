"""Matrix Market files. SciPy's reader drops, pads or doubles what does not fit, or crashes."""

import math
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import IO, NamedTuple

import numpy as np

from ..base.errors import InputError
from ..base.limits import MAX_SPARSE_ORDER, quoted
from .source import lines_of
from .variables import StoredArray

#: The numbers in one value.
_FIELDS = {"real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "complex": 2, "pattern": 0}
#: The entry that faces a given one across the diagonal.
_MIRRORS = {"symmetric": np.positive, "skew-symmetric": np.negative, "hermitian": np.conjugate}
_BANNER = re.compile(
    rf"%+matrixmarket matrix (array|coordinate) ({'|'.join(_FIELDS)}) "
    rf"(general|{'|'.join(_MIRRORS)})\b"
)


class _Header(NamedTuple):
    """What the banner and the size line say."""

    is_sparse: bool
    #: The numbers in one value: none in a pattern, and two in a complex matrix.
    parts: int
    symmetry: str
    shape: tuple[int, int]
    entries: int


def is_market(head: bytes) -> bool:
    """Say whether these bytes begin a Matrix Market file, in any encoding."""
    return bool(re.match(rb"\W*%matrixmarket", head.replace(b"\0", b""), re.IGNORECASE))


def read_market(file: IO[bytes]) -> tuple[StoredArray, list[str]]:
    """Return an array, which is sparse for the coordinate format, and notes on what was assumed."""
    header = _read_header(file)
    rows, columns = header.shape
    width = header.parts + 2 if header.is_sparse else header.parts
    body = _body(file, header.entries, width)
    if header.parts == 0:
        values = np.ones(header.entries)
    else:
        units = np.array([1.0, 1j][: header.parts])
        values = body[:, -header.parts :] @ units

    if header.is_sparse:
        indices = body[:, :2]
        inside = (indices >= 1) & (indices <= header.shape) & (indices == np.floor(indices))
        _refuse(file, ~inside.all(axis=1), f"its indices do not fit a {rows}×{columns} matrix")
        i, j = indices.T.astype(np.int64) - 1
        return _sparse(file, header, i, j, values)
    if header.symmetry == "general":
        return values.reshape(columns, rows).T, []
    # The lower triangle is listed by columns. A skew matrix leaves out its diagonal of zeros.
    j, i = np.triu_indices(rows, 1 if header.symmetry == "skew-symmetric" else 0)
    matrix, _ = _sparse(file, header, i, j, values)
    return matrix.toarray(), []


def _data(lines: Iterator[str]) -> Iterator[tuple[int, str]]:
    """Yield the size line and the entries, with their line numbers and with e for Fortran's D."""
    for number, line in enumerate(lines, start=1):
        text = line.partition("%")[0].strip("\x1a \t\n")
        if text:
            yield number, text.replace("D", "e").replace("d", "e")


def _read_header(file: IO[bytes]) -> _Header:
    with lines_of(file) as lines:
        first = " ".join(next(filter(str.strip, lines)).lower().split())
    banner = _BANNER.match(first)
    if not banner or "array pattern" in first:
        raise InputError(f"line 1: {quoted(first)} is not a Matrix Market banner of a matrix")
    layout, field, symmetry = banner.groups()
    is_sparse = layout == "coordinate"
    rows, columns, *stated = _size(file, is_sparse, symmetry)
    if is_sparse:
        entries = stated[0]
    elif symmetry == "general":
        entries = rows * columns
    elif symmetry == "skew-symmetric":
        entries = rows * (rows - 1) // 2
    else:
        entries = rows * (rows + 1) // 2
    return _Header(is_sparse, _FIELDS[field], symmetry, (rows, columns), entries)


def _size(file: IO[bytes], is_sparse: bool, symmetry: str) -> list[int]:
    """Return the numbers on the size line."""
    with lines_of(file) as lines:
        number, line = next(_data(lines), (2, ""))
    if is_sparse:
        count = 3
        wanted = "rows, columns and entries"
    else:
        count = 2
        wanted = "rows and columns"
    if not re.fullmatch(r"\s++".join(["[0-9]{1,18}"] * count), line):
        raise InputError(f"line {number}: {quoted(line)} is not the number of {wanted}")
    size = list(map(int, line.split()))
    if max(size[:2]) > MAX_SPARSE_ORDER:
        raise InputError(f"line {number}: the order is above {MAX_SPARSE_ORDER}, the limit")
    if symmetry != "general" and size[0] != size[1]:
        raise InputError(f"line {number}: a {symmetry} matrix must be square")
    return size


def _body(file: IO[bytes], count: int, width: int) -> np.ndarray:
    """Return the entries, as `count` rows of `width` numbers. NumPy reads them, for its speed."""
    with lines_of(file) as lines, warnings.catch_warnings(action="ignore"), suppress(ValueError):
        texts = (text for _, text in islice(_data(lines), 1, None))
        body = np.loadtxt(texts, comments=None, ndmin=2)
        if len(body) == count and body.size == count * width and np.isfinite(body).all():
            return body.reshape(count, width)
    raise _fault_in_body(file, count, width)


def _fault_in_body(file: IO[bytes], count: int, width: int) -> InputError:
    """Read entries that are known to be wrong again, to find the line."""
    with lines_of(file) as lines:
        for found, (number, text) in enumerate(_data(lines)):
            if found == 0:  # the size line
                continue
            if found > count:
                return InputError(f"line {number}: the size line allows only {count} entries")
            cells = text.split()
            if len(cells) != width or not all(map(_is_finite, cells)):
                return InputError(f"line {number}: {quoted(text)} is not {width} plain number(s)")
    return InputError(
        f"line {number}: it is not a readable Matrix Market file: "
        f"it ends after {found} of its {count} entries, so it is cut short"
    )


def _is_finite(text: str) -> bool:
    is_plain = re.fullmatch(r"[-+]?(?:[0-9]++\.?|\.[0-9])[0-9]*+(?:[eE][-+]?[0-9]++)?", text)
    return bool(is_plain) and math.isfinite(float(text))


def _sparse(
    file: IO[bytes], header: _Header, i: np.ndarray, j: np.ndarray, values: np.ndarray
) -> tuple[StoredArray, list[str]]:
    """Return the sparse matrix with these entries and their mirror images, and any note."""
    import scipy.sparse

    if header.symmetry != "general":
        _check_one_triangle(file, header, i, j, values)
        off_diagonal = i != j
        i, j = np.r_[i, j[off_diagonal]], np.r_[j, i[off_diagonal]]
        values = np.r_[values, _MIRRORS[header.symmetry](values[off_diagonal])]
    matrix = scipy.sparse.csr_array((values, (i, j)), header.shape)
    matrix.sum_duplicates()  # SciPy 1.13 has not done so yet
    if matrix.nnz < len(values):
        return matrix, ["added up the entries that are given twice"]
    return matrix, []


def _check_one_triangle(
    file: IO[bytes], header: _Header, i: np.ndarray, j: np.ndarray, values: np.ndarray
) -> None:
    """Refuse entries that contradict the symmetry, or that mirroring would give twice."""
    wrong = (i == j) & (_MIRRORS[header.symmetry](values) != values)
    _refuse(file, wrong, f"a {header.symmetry} matrix cannot have this on its diagonal")
    if (i < j).any():
        order = header.shape[0]
        facing = (i < j) & np.isin(i * order + j, j * order + i)
        cause = "both triangles have this entry; give one, or call the matrix general"
        _refuse(file, facing, cause)


def _refuse(file: IO[bytes], wrong: np.ndarray, cause: str) -> None:
    """Name the line of the first entry that is wrong, if there is one."""
    if wrong.any():
        with lines_of(file) as lines:
            number, _ = next(islice(_data(lines), 1 + int(wrong.argmax()), None))
        raise InputError(f"line {number}: {cause}")
