"""A file's bytes, and their text. The content decides the format, not the file's name."""

import codecs
import gzip
import io
import os
import sys
import warnings
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO

from ..base.atomic import PathLike
from ..base.errors import InputError
from ..base.limits import quoted

_CHUNK = 2**20  # bytes; one read of all that the limit allows would reserve that much memory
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


@contextmanager
def opened(path: PathLike, limit: int) -> Iterator[IO[bytes]]:
    """Open a file, or standard input for "-", as a stream that can be rewound. Undo any gzip."""
    try:
        with ExitStack() as stack:
            if path == "-":
                if not sys.stdin:
                    raise InputError("it is closed")
                file = _in_memory(sys.stdin.buffer, limit)
            elif os.path.isdir(path):
                raise InputError("it is a folder, not a file")
            else:
                size = os.path.getsize(path)
                check_length(size, limit)
                file = stack.enter_context(open(path, "rb"))
                if size == 0 or not os.path.isfile(path):  # a pipe or a device has no known size
                    file = _in_memory(file, limit)
            if head_of(file).startswith(b"\x1f\x8b"):
                file = _in_memory(gzip.GzipFile(fileobj=file), limit)
            yield file
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError("its gzip archive is cut short or damaged") from None
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None


def head_of(file: IO[bytes]) -> bytes:
    """Return enough of the start to tell the format. The file is left at its start."""
    file.seek(0)
    head = file.read(4096)
    file.seek(0)
    return head


def check_length(length: int, limit: int) -> None:
    """Refuse a file, or its uncompressed content, of more than `limit` bytes."""
    if length > limit:
        raise InputError(f"it is larger than {limit // 2**20} MiB, the limit")


def _in_memory(stream: IO[bytes] | gzip.GzipFile, limit: int) -> IO[bytes]:
    copy = io.BytesIO()
    while copy.write(stream.read(_CHUNK)):
        check_length(copy.tell(), limit)
    return copy


def read_bytes(path: PathLike, limit: int) -> bytes:
    """Return the whole content of what `opened` opens."""
    with opened(path, limit) as file:
        return file.read()


def _encoding(data: bytes) -> str:
    """Tell the encoding by a byte order mark, or by the zeros that ASCII has in UTF-16."""
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    if 3 * data.count(0) > len(data):
        return "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    return "utf-8"


@contextmanager
def lines_of(file: IO[bytes]) -> Iterator[Iterator[str]]:
    """Give the text a line at a time, for files of numbers that are too large to hold twice."""
    encoding = _encoding(head_of(file)).replace("utf-8", "utf-8-sig")
    lines = io.TextIOWrapper(file, encoding, errors="replace")
    try:
        yield lines
    finally:
        lines.detach().seek(0)


def decode(data: bytes) -> str:
    """Return the text, with "\\n" for every line end."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("it is a workbook or an archive; save the numbers as CSV or .npy")
    encoding = _encoding(data)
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


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Guard another library's reader, which on damaged data can raise or warn of anything."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise unreadable(kind, f"it is cut short or damaged ({quoted(error)})") from None


def unreadable(kind: str, cause: str) -> InputError:
    """Return the refusal of a damaged file of this kind."""
    return InputError(f"it is not a readable {kind} file: {cause}")
