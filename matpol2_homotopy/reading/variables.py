"""The checks that every binary file's variables get, and the choice of the one that is meant."""

import math
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.limits import MAX_SPARSE_ORDER, quoted, shortened
from .source import unreadable

#: A NumPy array, or a SciPy sparse matrix.
StoredArray = Any
#: What a file holds, by name. In a .mat file that may be anything.
Variables = dict[str, Any]


def check_room(shape: tuple[int, ...], itemsize: int, length: int, kind: str) -> None:
    """Refuse a file of this kind if `length` bytes cannot hold an array of that shape."""
    if math.prod(shape) * itemsize > length:
        size = "×".join(map(str, shape)) if shape else "1"
        cause = f"it is cut short, with {length} bytes for {shortened(size)} entries"
        raise unreadable(kind, cause)


def checked_if_sparse(value: Any) -> Any:
    """Return the value. A sparse matrix has its indices checked, as SciPy's loops trust them."""
    if hasattr(value, "nnz") and max(value.shape) > MAX_SPARSE_ORDER:
        raise InputError(f"the order of its sparse matrix is above {MAX_SPARSE_ORDER}, the limit")
    if hasattr(value, "check_format"):
        value.check_format(full_check=True)
    return value


def is_numeric(value: Any) -> bool:
    """Say whether the value is an array of numbers or truth values."""
    return getattr(value, "dtype", np.dtype("O")).kind in "biufc"


def only_array(variables: Variables) -> tuple[StoredArray, list[str]]:
    """Return the one numeric array, and notes on the variables that were ignored."""
    numeric = [name for name in variables if is_numeric(variables[name])]
    arrays = numeric
    if len(variables) > 1:
        # A scalar beside anything else is a size or a setting, and not what is meant.
        arrays = [name for name in numeric if any(n != 1 for n in variables[name].shape)]
    if len(arrays) != 1:
        names = shortened(", ".join(map(quoted, arrays or variables)), 200) or "none"
        advice = "" if numeric == list(variables) else " (cell2mat and double convert others)"
        raise InputError(f"it must hold one numeric array{advice}, and has {names}; save just one")
    notes = [f"ignored the variable {quoted(name)}" for name in variables if name != arrays[0]]
    return variables[arrays[0]], notes
