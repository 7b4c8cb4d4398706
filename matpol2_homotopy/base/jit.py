"""Compilation by Numba, with a cache on disk that is never stale and never fatal.

Numba's own cache looks at the file that defines a function, but not at those of its callees,
classes and constants, and it trusts what it reads. Here an entry counts only if its checksum, which
covers the whole package too, is right. Anything else is compiled again.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache, update_wrapper
from importlib.resources import files
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

F = TypeVar("F", bound=Callable[..., Any])


def jit(**options: Any) -> Callable[[F], F]:
    """`numba.njit(**options)`, cached. The result can be called from other compiled code."""
    # Unless they are set, Numba takes these from the first caller, and the cache would keep them.
    options = {"fastmath": False, "forceinline": False} | options

    def decorate(function: F) -> F:
        dispatcher = numba.njit(**options)(tagged(function))
        with suppress(RuntimeError, OSError):  # there is no folder to write to
            dispatcher._cache = _CheckedCache(function, options)
        return dispatcher

    return decorate


def tagged(function: Any, data: bytes = b"") -> Any:
    """A copy whose name tells this state of the package, and the data, from any other.

    Numba links by name, and a user's cached function brings its own copies of its callees.
    """
    copy = FunctionType(
        function.__code__, function.__globals__, None, function.__defaults__, function.__closure__
    )
    update_wrapper(copy, function)
    copy.__qualname__ += "_" + hashlib.sha256(_fingerprint() + data).hexdigest()[:16]
    return copy


@cache
def _fingerprint() -> bytes:
    """A digest of every source and table of the package, and of what compiles them."""
    digest = hashlib.sha256(f"{numba.__version__} {np.__version__}".encode())
    entries = [files(__name__.partition(".")[0])]
    while entries:
        entry = entries.pop()
        if entry.is_file():
            digest.update(entry.name.encode() + entry.read_bytes())
        elif entry.is_dir() and entry.name != "__pycache__":
            entries += sorted(entry.iterdir(), key=lambda child: child.name)
    return digest.digest()


class _CheckedCache(FunctionCache):
    """One file for each signature, in Numba's folder. With no index, writers need no lock."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function)
        self._options = {k: sorted(v) if isinstance(v, set) else v for k, v in options.items()}
        self._sources = _fingerprint() + repr(self._impl.locator.get_source_stamp()).encode()

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = repr((self._index_key(signature, codegen), self._options))
        name = hashlib.sha256(key.encode()).hexdigest()[:16]
        return Path(self.cache_path, f"{self._impl.filename_base}.{name}.nbc")

    def _checksum(self, payload: bytes) -> bytes:
        return hashlib.sha256(self._sources + payload).digest()

    def _load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(OSError):
            content = self._path(signature, context.codegen()).read_bytes()
            checksum, payload = content[:32], content[32:]
            if checksum == self._checksum(payload):
                saved_signature, code = pickle.loads(payload)
                if saved_signature == signature:  # two types may print alike
                    return self._impl.rebuild(context, code)
        return None

    def _save_overload(self, signature: Any, result: Any) -> None:
        if self._impl.check_cachable(result):
            payload = dumps((signature, self._impl.reduce(result)))
            with suppress(OSError):
                self._impl.locator.ensure_cache_path()
                self._path(signature, result.codegen).write_bytes(self._checksum(payload) + payload)
