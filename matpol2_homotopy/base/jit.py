"""Compilation by Numba, with a cache on disk that is never stale and never fatal.

Numba's own cache looks at the file that defines a function, but not at those of its callees,
classes and constants, and it trusts what it reads. Here an entry counts only if its checksum, which
covers the whole package too, is right. Anything else is compiled again.

That takes parts of Numba which are private, and all uses of them are in this file. If one is gone
or has changed, each process compiles for itself.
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

F = TypeVar("F", bound=Callable[..., Any])

#: Whether Numba compiles at all. With NUMBA_DISABLE_JIT=1, it leaves a function to Python.
COMPILES = not numba.config.DISABLE_JIT

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def jit(**options: Any) -> Callable[[F], F]:
    """Return `numba.njit(**options)` with the cache. Other compiled code can call its result."""
    # Unless they are set, Numba takes these from the first caller, and the cache would keep them.
    options = {"fastmath": False, "forceinline": False} | options

    def decorate(function: F) -> F:
        dispatcher = numba.njit(**options)(tagged(function))
        with suppress(Exception):  # there is no folder to write to, or Numba has changed
            dispatcher._cache = _CheckedCache(function, options, dispatcher._cache)
        return dispatcher

    return decorate


def without_wrappers() -> dict[str, bool]:
    """Return the options, if Numba has them, that leave out a function's way in from Python."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    names = "no_cpython_wrapper", "no_cfunc_wrapper"
    return {name: True for name in names if hasattr(CPUTargetOptions, name)}


def tagged(function: Any, data: bytes = b"") -> Any:
    """Return a copy whose name tells this state of the package, and the data, from any other.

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
    """Return a digest of every source and table of the package, and of what compiles them."""
    digest = hashlib.sha256(f"{numba.__version__} {np.__version__}".encode())
    entries = [files(__name__.partition(".")[0])]
    while entries:
        entry = entries.pop()
        if entry.is_file():
            digest.update(entry.name.encode() + entry.read_bytes())
        elif entry.is_dir() and entry.name != "__pycache__":
            entries += sorted(entry.iterdir(), key=lambda child: child.name)
    return digest.digest()


class _CheckedCache:
    """A function's cache, with one file for each signature in Numba's folder.

    With no index, writers need no lock. Whatever goes wrong in loading or saving is a miss.
    """

    def __init__(
        self, function: Callable[..., Any], options: dict[str, Any], null_cache: Any
    ) -> None:
        from numba.core.caching import FunctionCache

        self._null_cache = null_cache
        numbas_cache = FunctionCache(function)
        self.cache_path = numbas_cache.cache_path
        self._index_key = numbas_cache._index_key
        self._impl = numbas_cache._impl
        # The order of a set differs from one process to the next.
        self._options = {k: sorted(v) if isinstance(v, set) else v for k, v in options.items()}
        self._sources = _fingerprint() + repr(self._impl.locator.get_source_stamp()).encode()

    def __getattr__(self, name: str) -> Any:
        """Leave whatever else Numba asks for to its cache that keeps nothing."""
        return getattr(self._null_cache, name)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the compiled function for a signature, or None if it must be compiled."""
        with suppress(Exception):
            context.refresh()
            content = self._path(signature, context.codegen()).read_bytes()
            checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum == self._checksum(payload):
                saved_signature, code = pickle.loads(payload)
                if saved_signature == signature:  # two types may print alike
                    return self._impl.rebuild(context, code)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Keep a compiled function, if that can be done."""
        with suppress(Exception):
            from numba.core.serialize import dumps

            if self._impl.check_cachable(result):
                payload = dumps((signature, self._impl.reduce(result)))
                self._impl.locator.ensure_cache_path()
                self._path(signature, result.codegen).write_bytes(self._checksum(payload) + payload)

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = repr((self._index_key(signature, codegen), self._options))
        name = hashlib.sha256(key.encode()).hexdigest()[:16]
        return Path(self.cache_path, f"{self._impl.filename_base}.{name}.nbc")

    def _checksum(self, payload: bytes) -> bytes:
        return hashlib.sha256(self._sources + payload).digest()
