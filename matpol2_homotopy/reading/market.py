"""Matrix Market files. SciPy's reader drops, pads or doubles what does not fit, or crashes."""

import math
import re
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import IO, Any

import numpy as np

from ..base.errors import InputError
from ..base.limits import MAX_SPARSE_ORDER, quoted
from .source import lines_of

#: The numbers in one value.
_FIELDS = {"real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "complex": 2, "pattern": 0}
#: The entry that faces a given one across the diagonal.
_MIRRORS = {"symmetric": np.positive, "skew-symmetric": np.negative, "hermitian": np.conjugate}
_BANNER = re.compile(
    rf"%+matrixmarket matrix (array|coordinate) ({'|'.join(_FIELDS)}) "
    rf"(general|{'|'.join(_MIRRORS)})\b"
)


def is_market(head: bytes) -> bool:
    return bool(re.match(rb"\W*%matrixmarket", head.replace(b"\0", b""), re.IGNORECASE))


def read_market(file: IO[bytes]) -> tuple[Any, list[str]]:
    """An array, or a sparse array for the coordinate format, and notes on what was assumed."""
    with lines_of(file) as lines:
        first = " ".join(next(filter(str.strip, lines)).lower().split())
    if not (banner := _BANNER.match(first)) or "array pattern" in first:
        raise InputError(f"line 1: {quoted(first)} is not a Matrix Market banner of a matrix")
    is_sparse, parts, symmetry = banner[1] == "coordinate", _FIELDS[banner[2]], banner[3]
    rows, columns, *stated = _size(file, is_sparse, symmetry)
    skew = symmetry == "skew-symmetric"
    triangle = rows * (rows + 1 - 2 * skew) // 2
    count = stated[0] if is_sparse else rows * columns if symmetry == "general" else triangle
    body = _body(file, count, 2 * is_sparse + parts)
    values = body[:, -parts:] @ np.array([1.0, 1j][:parts]) if parts else np.ones(count)
    if is_sparse:
        indices = body[:, :2]
        inside = (indices >= 1) & (indices <= (rows, columns)) & (indices == np.floor(indices))
        _refuse(file, ~inside.all(axis=1), f"its indices do not fit a {rows}×{columns} matrix")
        i, j = indices.T.astype(np.int64) - 1
        return _sparse(file, i, j, values, (rows, columns), symmetry)
    if symmetry == "general":
        return values.reshape(columns, rows).T, []
    j, i = np.triu_indices(rows, skew)
    return _sparse(file, i, j, values, (rows, columns), symmetry)[0].toarray(), []


def _data(lines: Iterator[str]) -> Iterator[tuple[int, str]]:
    """The size line and the entries, with their line numbers and with e for Fortran's D."""
    for number, line in enumerate(lines, start=1):
        if text := line.partition("%")[0].strip("\x1a \t\n"):
            yield number, text.replace("D", "e").replace("d", "e")


def _size(file: IO[bytes], is_sparse: bool, symmetry: str) -> list[int]:
    with lines_of(file) as lines:
        number, line = next(_data(lines), (2, ""))
    if not re.fullmatch(r"\s++".join(["[0-9]{1,18}"] * (2 + is_sparse)), line):
        wanted = "rows, columns and entries" if is_sparse else "rows and columns"
        raise InputError(f"line {number}: {quoted(line)} is not the number of {wanted}")
    size = list(map(int, line.split()))
    if max(size[:2]) > MAX_SPARSE_ORDER:
        raise InputError(f"line {number}: the order is above {MAX_SPARSE_ORDER}, the limit")
    if symmetry != "general" and size[0] != size[1]:
        raise InputError(f"line {number}: a {symmetry} matrix must be square")
    return size


def _body(file: IO[bytes], count: int, width: int) -> np.ndarray:
    """NumPy reads the entries. Only if they are wrong are they read again, to find the line."""
    with lines_of(file) as lines, warnings.catch_warnings(action="ignore"):
        try:
            texts = (text for _, text in islice(_data(lines), 1, None))
            body = np.loadtxt(texts, comments=None, ndmin=2)
        except ValueError:
            body = np.full((1, 1), np.nan)
    if len(body) == count and body.size == count * width and np.isfinite(body).all():
        return body.reshape(count, width)
    with lines_of(file) as lines:
        for found, (number, text) in enumerate(_data(lines)):
            if found > count:
                raise InputError(f"line {number}: the size line allows only {count} entries")
            if found and (len(text.split()) != width or not all(map(_is_finite, text.split()))):
                raise InputError(f"line {number}: {quoted(text)} is not {width} plain number(s)")
    raise InputError(
        f"line {number}: it is not a readable Matrix Market file: "
        f"it ends after {found} of its {count} entries, so it is cut short"
    )


def _is_finite(text: str) -> bool:
    is_plain = re.fullmatch(r"[-+]?(?:[0-9]++\.?|\.[0-9])[0-9]*+(?:[eE][-+]?[0-9]++)?", text)
    return bool(is_plain) and math.isfinite(float(text))


def _sparse(
    file: IO[bytes], i: Any, j: Any, values: Any, shape: tuple[int, int], symmetry: str
) -> tuple[Any, list[str]]:
    import scipy.sparse

    if mirror := _MIRRORS.get(symmetry):
        wrong = (i == j) & (mirror(values) != values)
        _refuse(file, wrong, f"a {symmetry} matrix cannot have this on its diagonal")
        if (i < j).any():
            facing = (i < j) & np.isin(i * shape[0] + j, j * shape[0] + i)
            _refuse(
                file, facing, "both triangles have this entry; give one, or call the matrix general"
            )
        off = i != j
        i, j, values = np.r_[i, j[off]], np.r_[j, i[off]], np.r_[values, mirror(values[off])]
    matrix = scipy.sparse.csr_array((values, (i, j)), shape)
    matrix.sum_duplicates()  # SciPy 1.13 has not done so yet
    return matrix, ["added up the entries that are given twice"] * (matrix.nnz < len(values))


def _refuse(file: IO[bytes], wrong: np.ndarray, cause: str) -> None:
    """Name the line of the first entry that is wrong, if there is one."""
    if wrong.any():
        with lines_of(file) as lines:
            number, _ = next(islice(_data(lines), 1 + int(wrong.argmax()), None))
        raise InputError(f"line {number}: {cause}")
