"""Matrix files, read and written: .npy, .npz, .mtx, .mat and text."""

import gzip
import io
import math
import os
from contextlib import suppress

import numpy as np

from ..base.atomic import PathLike, write_file
from ..base.errors import InputError
from ..base.limits import MAX_FILE_BYTES
from .arrays import stored_array
from .grids import read_grid
from .source import naming, opened
from .variables import StoredArray


def read_matrix(path: PathLike) -> tuple[StoredArray, list[str]]:
    """Return the matrix in a file, and notes on what was skipped or assumed."""
    with naming(path), opened(path, MAX_FILE_BYTES) as file:
        return stored_array(file, MAX_FILE_BYTES) or read_grid(file)


def matrix_text(matrix: StoredArray, delimiter: str = " ") -> str:
    """Return rows of numbers with every digit, which `read_matrix` and NumPy read back."""
    if matrix.ndim != 2:
        raise InputError("a stack of matrices cannot be written as text; write it to a .npy file")
    rows = (row.tolist() for row in _dense(matrix))
    return "".join(delimiter.join(repr(x).strip("()") for x in row) + "\n" for row in rows)


def write_matrix(path: PathLike, matrix: StoredArray) -> None:
    """Save a matrix in the format that the file's ending names, or as text; .gz compresses it."""
    name = os.fspath(path).lower()
    content = _content(matrix, os.path.splitext(name.removesuffix(".gz"))[1])
    write_file(path, gzip.compress(content) if name.endswith(".gz") else content)


def _content(matrix: StoredArray, ending: str) -> bytes:
    """Return the bytes of a file with this ending."""
    import scipy.io
    import scipy.sparse

    buffer = io.BytesIO()
    if ending == ".npy":
        np.save(buffer, _dense(matrix))
    elif ending == ".npz" and scipy.sparse.issparse(matrix):
        scipy.sparse.save_npz(buffer, matrix)
    elif ending == ".npz":
        np.savez(buffer, P=matrix)
    elif ending == ".mat":
        pages = np.moveaxis(matrix, (-2, -1), (0, 1)) if matrix.ndim > 2 else matrix
        scipy.io.savemat(buffer, {"P": pages})
    elif ending == ".mtx" and matrix.ndim == 2:
        scipy.io.mmwrite(buffer, matrix, symmetry="general")
    else:
        return matrix_text(matrix, {".csv": ",", ".tsv": "\t"}.get(ending, " ")).encode()
    return buffer.getvalue()


def _dense(matrix: StoredArray) -> np.ndarray:
    """Return the matrix with its zeros, unless it would then be too large."""
    if not hasattr(matrix, "toarray"):
        return matrix
    if math.prod(matrix.shape) * matrix.dtype.itemsize <= MAX_FILE_BYTES:
        with suppress(MemoryError):
            return matrix.toarray()
    raise InputError(
        f"the sparse result, of order {matrix.shape[0]}, is too large to print or to store with "
        "its zeros; write it to a .mtx file with -o"
    )
