"""Files that state their own layout: NumPy's are read here, and the others are handed on."""

import io
from typing import IO

import numpy as np

from .market import is_market, read_market
from .mat import is_mat, mat_variables
from .source import check_length, head_of, parsing
from .variables import StoredArray, Variables, check_room, checked_if_sparse, only_array


def stored_array(file: IO[bytes], limit: int) -> tuple[StoredArray, list[str]] | None:
    """Return the array in a .npy, .npz, .mat or .mtx file, and notes; None for any other file."""
    head = head_of(file)
    if head.startswith(np.lib.format.MAGIC_PREFIX):
        with parsing(".npy"):
            _check_npy(file, file.seek(0, io.SEEK_END), ".npy")
            return np.load(file, allow_pickle=False), []
    if head.startswith(b"PK\x03\x04") and b".npy" in head[:300]:  # a zip archive of such files
        return only_array(_npz_variables(file, limit))
    if is_mat(head):
        array, notes = only_array(mat_variables(file.read(), limit))
        if array.ndim > 2:  # MATLAB's pages are its last axes, and NumPy's stacks their first
            array = np.moveaxis(array, (0, 1), (-2, -1))
        return array, notes
    if is_market(head):
        return read_market(file)
    return None


def _check_npy(file: IO[bytes], length: int, kind: str) -> None:
    """Refuse a false header. NumPy reserves the memory for it before it looks for the data."""
    npy = np.lib.format
    if not head_of(file).startswith(npy.MAGIC_PREFIX):
        return
    if npy.read_magic(file) == (1, 0):
        shape, _, dtype = npy.read_array_header_1_0(file)
    else:
        shape, _, dtype = npy.read_array_header_2_0(file)
    if not dtype.hasobject:
        check_room(shape, dtype.itemsize, length - file.tell(), kind)
    file.seek(0)


def _npz_variables(file: IO[bytes], limit: int) -> Variables:
    """Return the arrays of an archive, or the one sparse matrix that SciPy saved as such."""
    with parsing(".npz"), np.load(file, allow_pickle=False) as archive:
        check_length(sum(member.file_size for member in archive.zip.infolist()), limit)
        for member in archive.zip.infolist():
            with archive.zip.open(member) as content:
                _check_npy(content, member.file_size, ".npz")
        if not {"format", "shape", "data"} <= set(archive):
            return dict(archive)
        import scipy.sparse

        file.seek(0)
        return {"matrix": checked_if_sparse(scipy.sparse.load_npz(file))}
