"""Which names a generated function may take."""

import ctypes
import ctypes.util
import keyword
import re
import sys
from contextlib import suppress

from ...base.errors import InputError
from ...base.limits import quoted

DEFAULT_NAME = "matpol"

# Keywords of C and MATLAB, and the names that the generated code itself uses.
_TAKEN = re.compile(
    "auto|case|catch|char|classdef|complex|const|default|do|double|elseif|end|enum|extern|float"
    "|function|goto|inline|int|long|main|otherwise|parfor|persistent|register|restrict|short|signed"
    "|sizeof|static|struct|switch|typedef|union|unsigned|until|void|volatile"
    "|c|np|add|multiply|calloc|free|memcpy|memset|eye|speye|full|size|isfloat|issparse|[A-Z][0-9]*"
)
# What the C library cannot be asked for: macros, types, newer keywords, and the names of BLAS.
_TAKEN_IN_C = re.compile(
    r"alloca|assert|at(_quick_)?exit|errno|fpclassify|imaginary|offsetof|signbit|va_\w+"
    r"|is(finite|inf|nan|normal|(less|greater)(equal)?|lessgreater|unordered)"
    r"|align(as|of)|asm|bool|constexpr|false|nullptr|static_assert|thread_local|true|typeof|linux|unix"
    r"|\w+_t|u_?(char|short|int|long)|FILE|NULL|EOF|BUFSIZ|NAN|INFINITY|CMPLX[FL]?"
    r"|[A-Z0-9_]+_(MAX|MIN)|EXIT_\w+|(?i:c?blas|openblas)\w*|([sdcz][a-z0-9]{2,5}|lsame|xerbla)_"
)


def is_function_name(name: str) -> bool:
    """Return whether the grammar of every target language takes it."""
    valid = re.fullmatch("[A-Za-z][A-Za-z0-9_]{0,62}", name)
    return bool(valid) and not keyword.iskeyword(name) and not _TAKEN.fullmatch(name)


def check_function_name(name: str, target: str) -> None:
    """Refuse a name that the generated code could not carry safely."""
    if not isinstance(name, str) or not is_function_name(name):
        raise InputError(
            f"{quoted(name)} cannot name a function; use letters, digits and _, and no keyword"
        )
    if target == "c" and (_TAKEN_IN_C.fullmatch(name) or _in_c_library(name)):
        raise InputError(
            f"{quoted(name)} cannot name a C function: the C library or BLAS has that name, and "
            "the linker would replace theirs; choose another, such as matrix_exp"
        )


def _in_c_library(name: str) -> bool:
    """Return whether the platform's C library has the name, which it knows better than a list."""
    libraries = ("ucrtbase",) if sys.platform == "win32" else ("m", "c")
    for library in libraries:
        with suppress(OSError):
            if hasattr(ctypes.CDLL(ctypes.util.find_library(library) or library), name):
                return True
    return False
