"""A file's bytes, as text or as an array. The content decides, not the file's name."""

import codecs
import io
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..errors import InputError
from ..limits import quoted
from ..output import PathLike

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put the file's name before the message of any refusal inside the block."""
    try:
        yield
    except InputError as error:
        name = "standard input" if path == "-" else quoted(os.fspath(path))
        raise InputError(f"{name}: {error}") from None


def read_bytes(path: PathLike, limit: int) -> bytes:
    """The content of a file, or of standard input for "-"."""
    too_large = InputError(f"it is larger than {limit // 2**20} MiB, the limit")
    try:
        if path == "-":
            if not sys.stdin:
                raise InputError("it is closed")
            data = sys.stdin.buffer.read(limit + 1)
        elif os.path.isdir(path):
            raise InputError("it is a folder, not a file")
        elif os.path.getsize(path) > limit:
            raise too_large
        else:
            with open(path, "rb") as file:
                data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    if len(data) > limit:
        raise too_large
    return data


def decode(data: bytes) -> str:
    """Text with "\\n" for every line end."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError("it is a workbook or an archive; save the numbers as CSV or .npy")
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 3 * data.count(0) > len(data):
        encoding = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"its {encoding.upper()} text is cut short or damaged") from None
        # Digits are the same in every code page, so a wrong guess can only garble words.
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("it is not text, a .npy file or a .mat file")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def is_mat(data: bytes) -> bool:
    return data[124:128] in (b"\x00\x01IM", b"\x01\x00MI", b"\x00\x02IM", b"\x02\x00MI")


def mat_variables(data: bytes) -> dict[str, Any]:
    """The numeric variables of a MATLAB file."""
    import scipy.io

    if b"\x02" in data[124:126]:
        raise InputError("it is a version 7.3 .mat file; save it again with save(..., '-v7')")
    with parsing(".mat"):
        variables = scipy.io.loadmat(io.BytesIO(data))
    return {
        name: value
        for name, value in variables.items()
        if not name.startswith("__") and getattr(value, "dtype", np.dtype("O")).kind in "iufc"
    }


def binary_array(data: bytes) -> Any:
    """The array in a .npy or .mat file; None for any other kind of file."""
    if data.startswith(b"\x93NUMPY"):
        with parsing(".npy"):
            return np.load(io.BytesIO(data), allow_pickle=False)
    if not is_mat(data):
        return None
    variables = mat_variables(data)
    # Scalars saved beside one array, such as its size, leave no doubt about what is meant.
    arrays = {name: v for name, v in variables.items() if v.shape != (1, 1)} or variables
    if len(arrays) != 1:
        names = ", ".join(map(quoted, arrays)) or "none"
        raise InputError(f"it must hold one numeric array, and has {names}; save just that one")
    return next(iter(arrays.values()))


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Another library's reader, which on damaged data can raise or warn of anything."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except Exception as error:
        raise InputError(f"it is not a readable {kind} file ({quoted(error)})") from None
