"""Writing files so that a reader sees the old content or the new, never a part."""

import os
import secrets
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from .errors import InputError

PathLike = str | os.PathLike[str]
#: A function that writes a file's content to the open file.
Writer = Callable[[BinaryIO], object]


def check_writable(path: PathLike) -> None:
    """Refuse a path that `write_file` would fail on, before any long work is done."""
    target = _target(path)
    if not _is_stream(path):
        _stage(target, lambda _file: None, path).unlink()


def write_file(path: PathLike, content: str | bytes) -> None:
    """Replace `path` in one step. Text is written as UTF-8."""
    data = content.encode() if isinstance(content, str) else content
    write_in_parts(path, lambda file: file.write(data))


def write_in_parts(path: PathLike, write: Writer) -> None:
    """Replace `path` in one step, with content that is too large to be copied in memory."""
    target = _target(path)
    staged = None
    try:
        if _is_stream(path):
            with Path(path).open("wb") as stream:
                write(stream)
            return
        staged = _stage(target, write, path)
        if target.exists():
            shutil.copymode(target, staged)
        staged.replace(target)
    except OSError as error:
        raise _refusal(path, error.strerror) from None
    finally:
        if staged:
            staged.unlink(missing_ok=True)


def _target(path: PathLike) -> Path:
    """Return the file behind any links, or refuse a folder or a read-only file."""
    target = os.path.realpath(path)
    if os.path.isdir(target) or os.fspath(path).endswith(os.sep):
        raise _refusal(path, "it is a folder; give a file name")
    if os.path.exists(target) and not os.access(target, os.W_OK):
        raise _refusal(path, "it is read-only")
    return Path(target)


def _is_stream(path: PathLike) -> bool:
    """Say whether it is a device or a pipe, which must be written to and never replaced."""
    return os.path.exists(path) and not os.path.isfile(path)


def _stage(target: Path, write: Writer, path: PathLike) -> Path:
    """Write the content to a new hidden file beside the target. `path` is its name in messages."""
    # As long as the target's name, so that a name too long fails here too.
    staged = target.with_name(f".{secrets.token_hex(4)}{target.name[9:]}")
    try:
        with staged.open("xb") as file:
            try:
                write(file)
                file.flush()
                os.fsync(file.fileno())
            except BaseException:
                staged.unlink()
                raise
    except OSError as error:
        missing = isinstance(error, FileNotFoundError)
        raise _refusal(path, "its folder does not exist" if missing else error.strerror) from None
    return staged


def _refusal(path: PathLike, cause: str | None) -> InputError:
    return InputError(f"cannot write {os.fspath(path)!r}: {cause}")
