"""MATLAB's .mat files. SciPy reads them, once they are known not to crash it.

A file of version 5 to 7 is a header and a row of elements, one for each variable. An element is a
tag of eight bytes, which gives its type and length, and its data. A variable's data is itself a row
of elements: its flags, its shape, its name, and then its numbers.
"""

import io
import re
import struct
import zlib
from typing import IO

from ..base.errors import InputError
from ..base.limits import MAX_FILE_BYTES
from .source import check_length, parsing, unreadable
from .variables import Variables, check_room, checked_if_sparse, is_numeric

_HEADER_BYTES = 128  # of which the last four give the version and the byte order
_LITTLE_ENDIAN_5 = b"\x00\x01IM"
_VERSION_5 = (_LITTLE_ENDIAN_5, b"\x01\x00MI")
_VERSION_7_3 = (b"\x00\x02IM", b"\x02\x00MI")
# Version 4 has no mark. Five integers in either byte order (the type, rows, columns, whether it is
# complex, the length of the name) come before the first name.
_VERSION_4 = re.compile(
    rb"(?:[\0-\x34]\0{3}.{8}[\0\1]\0{3}.\0{3}|\0\0[\3\4].{9}\0{3}[\0\1]\0{3}.)[A-Za-z]", re.DOTALL
)

# The types of element.
_COMPRESSED = 15
_DATA_TYPES = {*range(1, 8), 9, 12, 13, 16, 17, 18}
# The classes of variable. The shape of the first two says nothing of their length.
_SPARSE = 5
_OPAQUE = 17
_ARRAYS = range(4, 16)  # of characters and of numbers
# Where the parts of a variable stand in its element.
_CLASS_AT = 16
_FLAGS_AT = 17
_SHAPE_TAG_AT = 24
_SHAPE_AT = 32
_COMPLEX_FLAG = 8

_SMALL_FILE = 2**24  # bytes; only a false size in such a file can exhaust the memory
# Octave gives a sparse logical array the class of a dense one, 9, but indices follow its name.
_MISLABELLED = re.compile(
    rb"(?<=\x06\0{3}\x08\0{3})\x09(?=\x02\0\0.{20}"
    rb"\x01(?:\0[\1-\4]\0.{4}|\0{3}.\0{3}\w++\0*+)\x05\0{3})",
    re.DOTALL,
)


def is_mat(data: bytes) -> bool:
    """Say whether these bytes begin a .mat file of any version."""
    return _version_mark(data) in _VERSION_5 + _VERSION_7_3 or bool(_VERSION_4.match(data))


def mat_numbers(data: bytes) -> Variables:
    """Return the numeric variables of a MATLAB file."""
    variables = mat_variables(data, MAX_FILE_BYTES)
    return {name: value for name, value in variables.items() if is_numeric(value)}


def mat_variables(data: bytes, limit: int) -> Variables:
    """Return every variable of a MATLAB file that takes at most `limit` bytes uncompressed."""
    import scipy.io

    if _version_mark(data) in _VERSION_7_3:
        raise InputError("it is a version 7.3 .mat file; save it again with save(..., '-v7')")
    with parsing(".mat"):
        file = _mended(data, limit)
        length = file.seek(0, io.SEEK_END)
        try:
            variables = scipy.io.loadmat(file)
        except MemoryError:
            if length > _SMALL_FILE:
                raise
            raise unreadable(".mat", "it is cut short: it states more than it holds") from None
        names = [name for name in variables if not name.startswith("__")]
        return {name: checked_if_sparse(variables[name]) for name in names}


def _version_mark(data: bytes) -> bytes:
    return data[_HEADER_BYTES - 4 : _HEADER_BYTES]


def _mended(data: bytes, limit: int) -> IO[bytes]:
    """Return the file with its variables decompressed and checked, and their classes put right."""
    if _version_mark(data) != _LITTLE_ENDIAN_5:
        return io.BytesIO(data)
    file = io.BytesIO()
    file.write(data[:_HEADER_BYTES])
    start = _HEADER_BYTES
    while start < len(data):
        kind, length = struct.unpack_from("<II", data, start)
        end = start + 8 + length
        element = data[start:end]
        if kind == _COMPRESSED:
            element = zlib.decompressobj().decompress(element[8:], limit)
        head = _MISLABELLED.sub(bytes([_SPARSE]), element[:200], count=1)
        file.writelines([head, memoryview(element)[200:]])
        check_length(file.tell(), limit)
        _check_variable(head, element)
        start = end
    return file


def _check_variable(head: bytes, element: bytes) -> None:
    """Refuse a false shape, which SciPy's compiled reader trusts, and data that would crash it."""
    if len(head) < 40:  # too short to have a shape
        return
    array_class = head[_CLASS_AT]
    if array_class not in (_SPARSE, _OPAQUE):
        shape_bytes = int.from_bytes(head[_SHAPE_AT - 4 : _SHAPE_AT], "little")
        axes = min(shape_bytes, len(head) - _SHAPE_AT) // 4
        shape = struct.unpack_from(f"<{axes}I", head, _SHAPE_AT)
        check_room(shape, 1, len(element), ".mat")
    if array_class in _ARRAYS:
        parts = 3  # the shape, the name and the values
        if array_class == _SPARSE:
            parts += 2  # the row indices and the starts of the columns
        if head[_FLAGS_AT] & _COMPLEX_FLAG:
            parts += 1
        _check_types(element, parts)


def _check_types(element: bytes, parts: int) -> None:
    """Refuse a variable unless so many of its parts, from its shape on, have a known type."""
    start = _SHAPE_TAG_AT
    for _ in range(parts):
        kind, short_length, length = struct.unpack_from("<HHI", element, start)
        if kind not in _DATA_TYPES:
            raise unreadable(".mat", "it is damaged: a variable has data of an unknown type")
        start += 8
        if not short_length:  # up to four bytes stand in the tag itself
            start += length + -length % 8  # padded to a multiple of eight
