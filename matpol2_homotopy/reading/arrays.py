"""Files that state their own layout: .npy, .npz, .mat and Matrix Market."""

import io
import math
import re
import struct
import zlib
from typing import IO, Any

import numpy as np

from ..base.errors import InputError
from ..base.limits import MAX_FILE_BYTES, MAX_SPARSE_ORDER, quoted, shortened
from .market import is_market, read_market
from .source import check_length, head_of, parsing, unreadable

_MAT_5 = (b"\x00\x01IM", b"\x01\x00MI")
_MAT_7_3 = (b"\x00\x02IM", b"\x02\x00MI")
_COMPRESSED = 15  # the type of such an element of the file
_SPARSE, _OPAQUE = 5, 17  # the classes whose size says nothing of their length
_ARRAYS = range(4, 16)  # the classes of characters and of numbers
_DATA_TYPES = {*range(1, 8), 9, 12, 13, 16, 17, 18}
_SMALL_FILE = 2**24  # bytes; only a false size in such a file can exhaust the memory
# Version 4 has no mark. Five integers in either byte order (the type, rows, columns, whether it is
# complex, the length of the name) come before the first name.
_MAT_4 = re.compile(
    rb"(?:[\0-\x34]\0{3}.{8}[\0\1]\0{3}.\0{3}|\0\0[\3\4].{9}\0{3}[\0\1]\0{3}.)[A-Za-z]", re.DOTALL
)
# Octave gives a sparse logical array the class of a dense one, 9, but indices follow its name.
_MISLABELLED = re.compile(
    rb"(?<=\x06\0{3}\x08\0{3})\x09(?=\x02\0\0.{20}"
    rb"\x01(?:\0[\1-\4]\0.{4}|\0{3}.\0{3}\w++\0*+)\x05\0{3})",
    re.DOTALL,
)


def stored_array(file: IO[bytes], limit: int) -> tuple[Any, list[str]] | None:
    """The array in such a file, and notes on what was ignored; None for any other file."""
    head = head_of(file)
    if head.startswith(b"\x93NUMPY"):
        with parsing(".npy"):
            _check_npy(file, file.seek(0, io.SEEK_END), ".npy")
            return np.load(file, allow_pickle=False), []
    if head.startswith(b"PK\x03\x04") and b".npy" in head[:300]:
        return _only_array(_npz_variables(file, limit))
    if is_mat(head):
        array, notes = _only_array(_mat_variables(file.read(), limit))
        # MATLAB's pages are its last axes, and NumPy's stacks their first.
        return np.moveaxis(array, (0, 1), (-2, -1)) if array.ndim > 2 else array, notes
    return read_market(file) if is_market(head) else None


def _check_npy(file: IO[bytes], length: int, kind: str) -> None:
    """NumPy reserves the memory that a header asks for before it looks for the data."""
    npy = np.lib.format
    if head_of(file).startswith(npy.MAGIC_PREFIX):
        is_first = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(
            file
        )
        if not dtype.hasobject:
            _check_room(shape, dtype.itemsize, length - file.tell(), kind)
        file.seek(0)


def _check_room(shape: tuple[int, ...], itemsize: int, length: int, kind: str) -> None:
    if math.prod(shape) * itemsize > length:
        size = shortened("×".join(map(str, shape)) or 1)
        raise unreadable(kind, f"it is cut short, with {length} bytes for {size} entries")


def is_mat(data: bytes) -> bool:
    return data[124:128] in _MAT_5 + _MAT_7_3 or bool(_MAT_4.match(data))


def mat_numbers(data: bytes) -> dict[str, Any]:
    """The numeric variables of a MATLAB file."""
    variables = _mat_variables(data, MAX_FILE_BYTES)
    return {k: value for k, value in variables.items() if _is_numeric(value)}


def _mat_variables(data: bytes, limit: int) -> dict[str, Any]:
    import scipy.io

    if data[124:128] in _MAT_7_3:
        raise InputError("it is a version 7.3 .mat file; save it again with save(..., '-v7')")
    with parsing(".mat"):
        length = (file := _mended(data, limit)).seek(0, io.SEEK_END)
        try:
            variables = scipy.io.loadmat(file)
        except MemoryError:
            if length > _SMALL_FILE:
                raise
            raise unreadable(".mat", "it is cut short: it states more than it holds") from None
        return {k: _checked(value) for k, value in variables.items() if not k.startswith("__")}


def _mended(data: bytes, limit: int) -> IO[bytes]:
    """The file with its variables decompressed, within the limit, and their classes put right."""
    if data[124:128] != _MAT_5[0]:
        return io.BytesIO(data)
    file, start = io.BytesIO(), 128
    file.write(data[:start])
    while start < len(data):
        kind, length = struct.unpack_from("<II", data, start)
        element = data[start : (start := start + 8 + length)]
        if kind == _COMPRESSED:
            element = zlib.decompressobj().decompress(element[8:], limit)
        head = _MISLABELLED.sub(b"\x05", element[:200], count=1)
        file.writelines([head, memoryview(element)[200:]])
        check_length(file.tell(), limit)
        _check_variable(head, element)
    return file


def _check_variable(head: bytes, element: bytes) -> None:
    """SciPy's compiled reader trusts a variable's shape, and crashes on data of an unknown type."""
    if len(head) < 40 or (group := head[16]) == _OPAQUE:
        return
    if group != _SPARSE:
        # After the tag and the flags come the length of the shape, and the shape.
        axes = min(int.from_bytes(head[28:32], "little"), len(head) - 32) // 4
        _check_room(struct.unpack_from(f"<{axes}I", head, 32), 1, len(element), ".mat")
    if group in _ARRAYS:
        start, is_complex = 24, bool(head[17] & 8)
        for _ in range(3 + 2 * (group == _SPARSE) + is_complex):  # shape, name, indices, values
            kind, packed, length = struct.unpack_from("<HHI", element, start)
            if kind not in _DATA_TYPES:
                raise unreadable(".mat", "it is damaged: a variable has data of an unknown type")
            start += 8 if packed else 8 + length + -length % 8


def _npz_variables(file: IO[bytes], limit: int) -> dict[str, Any]:
    with parsing(".npz"), np.load(file, allow_pickle=False) as archive:
        check_length(sum(member.file_size for member in archive.zip.infolist()), limit)
        for member in archive.zip.infolist():
            with archive.zip.open(member) as content:
                _check_npy(content, member.file_size, ".npz")
        if not {"format", "shape", "data"} <= set(archive):
            return dict(archive)
        import scipy.sparse

        file.seek(0)
        return {"matrix": _checked(scipy.sparse.load_npz(file))}


def _checked(value: Any) -> Any:
    """SciPy's compiled loops trust the indices of a sparse matrix."""
    if hasattr(value, "nnz") and max(value.shape) > MAX_SPARSE_ORDER:
        raise InputError(f"the order of its sparse matrix is above {MAX_SPARSE_ORDER}, the limit")
    if hasattr(value, "check_format"):
        value.check_format(full_check=True)
    return value


def _is_numeric(value: Any) -> bool:
    return getattr(value, "dtype", np.dtype("O")).kind in "biufc"


def _only_array(variables: dict[str, Any]) -> tuple[Any, list[str]]:
    """A scalar beside anything else is a size or a setting, and not what is meant."""
    numeric = [name for name in variables if _is_numeric(variables[name])]
    arrays = [name for name in numeric if len(variables) == 1 or set(variables[name].shape) - {1}]
    if len(arrays) != 1:
        names = shortened(", ".join(map(quoted, arrays or variables)), 200) or "none"
        advice = "" if numeric == list(variables) else " (cell2mat and double convert others)"
        raise InputError(f"it must hold one numeric array{advice}, and has {names}; save just one")
    notes = [f"ignored the variable {quoted(name)}" for name in variables if name != arrays[0]]
    return variables[arrays[0]], notes
