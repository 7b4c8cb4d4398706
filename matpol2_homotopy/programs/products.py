"""Exact structure in a dense matrix, and the products that it makes cheaper.

Polynomials in one matrix commute, and share its structure. So only one triangle of their product
need be computed, and for a triangular matrix most terms of that are zero too.
"""

import math
from collections.abc import Callable
from enum import IntEnum
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from .arrays import PerMatrix


class Structure(IntEnum):
    """What a matrix is, exactly.

    A real symmetric matrix is HERMITIAN. SYMMETRIC is a complex one with A = Aᵀ.
    """

    GENERAL = 0
    UPPER = 1
    LOWER = 2
    SYMMETRIC = 3
    HERMITIAN = 4


GENERAL, UPPER, LOWER, SYMMETRIC, HERMITIAN = Structure
TRIANGULAR = UPPER, LOWER
MIRRORED = SYMMETRIC, HERMITIAN
#: What is sought in a real matrix, and in a complex one.
_SOUGHT = {"f": (*TRIANGULAR, HERMITIAN), "c": (*TRIANGULAR, *MIRRORED)}

#: Below this order, one call of BLAS on the whole is faster than several on the parts.
BY_BLOCKS_FROM = 256
# Blocks along each side, and their least order. Finer ones skip more, but slow the BLAS.
_BLOCKS = 6
_LEAST_BLOCK = 128
# The width of what is transposed in cache. A power of two is slower.
_STRIP = 136


def by_structure(
    function: Callable[[np.ndarray, Structure], np.ndarray],
    a: np.ndarray,
    ignored: tuple[Structure, ...] = (),
) -> np.ndarray:
    """Return function(A, its structure), with exactly that structure.

    For a stack, the function is called on the members of each structure apart.
    """
    found = structure_of(a, ignored) if a.ndim == 2 else _structures_in(a, ignored)
    if found is GENERAL:
        return function(a, GENERAL)
    if isinstance(found, Structure):
        return mirrored(function(a, found), found)
    result = np.empty(a.shape, a.dtype)
    for structure, members in found.items():
        result[members] = mirrored(function(a[members], structure), structure)
    return result


def structure_of(a: np.ndarray, ignored: tuple[Structure, ...] = ()) -> Structure:
    """Return the structure of one matrix. Two entries settle it for most that have none."""
    if len(a) < 2:
        return GENERAL
    below = a.item(1, 0)
    above = a.item(0, 1)
    if below == above != 0 and type(below) is float:  # real, and not triangular
        return HERMITIAN if HERMITIAN not in ignored and _has(a, HERMITIAN) else GENERAL
    if below.real != above.real and below != 0 and above != 0:
        return GENERAL
    for structure in _SOUGHT[a.dtype.kind]:
        if structure not in ignored and _may_have(below, above, structure) and _has(a, structure):
            return structure
    return GENERAL


def _structures_in(
    stack: np.ndarray, ignored: tuple[Structure, ...]
) -> Structure | dict[Structure, np.ndarray]:
    """Return the structure that all members of a stack have, or a mask for each that occurs."""
    if stack.shape[-1] < 2:
        return GENERAL
    masks: dict[Structure, np.ndarray] = {}
    for structure in _SOUGHT[stack.dtype.kind]:
        if structure in ignored:
            continue
        members = _may_have(stack[..., 1, 0], stack[..., 0, 1], structure)
        for taken in masks.values():
            members &= ~taken
        count = np.count_nonzero(members)
        if not count:
            continue
        all_may = count == members.size
        holds = _has(stack if all_may else stack[members], structure)
        if all_may and holds is True:
            return structure
        members[members] = np.ravel(holds)
        if members.any():
            masks[structure] = members
    if not masks:
        return GENERAL
    rest = ~np.any(list(masks.values()), axis=0)
    if rest.any():
        masks[GENERAL] = rest
    return masks


def _may_have(below: PerMatrix, above: PerMatrix, structure: Structure) -> PerMatrix:
    """Return whether the entries (1, 0) and (0, 1) allow a structure."""
    if structure is UPPER:
        return below == 0
    if structure is LOWER:
        return above == 0
    if structure is SYMMETRIC:
        return below == above
    return below == above.conjugate()


def _has(a: np.ndarray, structure: Structure) -> PerMatrix:
    """Return whether each matrix has a structure, or just True if all have.

    It reads one strip of rows at a time, and stops as soon as no matrix can have it.
    """
    is_small_and_real = a.size <= _STRIP**2 and a.dtype.kind == "f"
    # Bytes are compared with far less overhead than arrays.
    if structure is HERMITIAN and is_small_and_real and a.tobytes() == a.mT.tobytes():
        return True
    if structure is LOWER:
        a = a.mT
    holds: PerMatrix = True
    for start in range(0, a.shape[-1], _STRIP):
        rows = slice(start, start + _STRIP)
        columns = slice(start + _STRIP)  # up to the diagonal
        if structure in MIRRORED:
            faults = a[..., rows, columns] != _image(a[..., columns, rows].copy(), structure)
        else:
            faults = a[..., rows, columns] != 0
            faults[..., rows] &= _reflection(faults.shape[-2]).below
        if np.count_nonzero(faults):
            holds = holds & ~faults.any(axis=(-2, -1))
            if not holds.any():
                break
    return holds


def mirrored(x: np.ndarray, structure: Structure) -> np.ndarray:
    """Return x with the lower triangle that its upper one implies, if any. It may overwrite x."""
    if structure not in MIRRORED:
        return x
    n = x.shape[-1]
    if n > _STRIP:
        return _mirrored_by_tiles(x, structure)
    twins, _, signs = _reflection(n)
    x = x.take(twins) if x.ndim == 2 else x.reshape(*x.shape[:-2], n * n).take(twins, -1)
    if structure is HERMITIAN and x.dtype.kind == "c":
        imaginary = x.imag
        imaginary *= signs
    return x


def _mirrored_by_tiles(x: np.ndarray, structure: Structure) -> np.ndarray:
    strips = [slice(start, start + _STRIP) for start in range(0, x.shape[-1], _STRIP)]
    for rows, columns in combinations_with_replacement(strips, 2):
        tile = x[..., rows, columns].copy()
        if rows == columns:
            x[..., rows, rows] = mirrored(tile, structure)
        else:
            x[..., columns, rows] = _image(tile, structure)
    return x


def _image(block: np.ndarray, structure: Structure) -> np.ndarray:
    """Return the block that lies opposite this one in a matrix of that structure."""
    return block.mT.conj() if structure is HERMITIAN else block.mT


class _Reflection(NamedTuple):
    """Where each entry of a matrix lies, with respect to the diagonal."""

    #: The flat index of its twin in the upper triangle, which may be itself.
    twins: np.ndarray
    #: Whether it is below the diagonal.
    below: np.ndarray
    #: 1 above the diagonal, 0 on it, and −1 below.
    signs: np.ndarray


@lru_cache(maxsize=16)
def _reflection(n: int) -> _Reflection:
    i, j = np.indices((n, n))
    return _Reflection(np.minimum(i, j) * n + np.maximum(i, j), i > j, np.sign(j - i, dtype=float))


def product(
    x: np.ndarray, y: np.ndarray, structure: Structure = GENERAL, out: np.ndarray | None = None
) -> np.ndarray:
    """Return x @ y, for two polynomials in a matrix of that structure."""
    if structure is GENERAL or x.shape[-1] < BY_BLOCKS_FROM:
        if x.ndim == 2 and out is None:
            return x.dot(y)  # with less overhead
        return np.matmul(x, y, out=out)

    equals_its_transpose = structure is (HERMITIAN if x.dtype.kind == "f" else SYMMETRIC)
    if x is y and equals_its_transpose:
        return np.matmul(x, x.mT, out=out)  # for which NumPy calls syrk
    # Mirroring saves half as much as a triangle does, so it pays only later.
    if structure in MIRRORED and x.shape[-1] < 2 * BY_BLOCKS_FROM:
        return np.matmul(x, y, out=out)

    if out is None:
        out = np.empty(x.shape, np.result_type(x, y))
    if structure is UPPER:
        _multiply_upper_triangles(x, y, out)
    elif structure is LOWER:
        _multiply_upper_triangles(y.mT, x.mT, out.mT)
    else:
        for rows in _blocks(x.shape[-1]):
            np.matmul(x[..., rows, :], y[..., rows.start :], out=out[..., rows, rows.start :])
    return mirrored(out, structure)


def _blocks(n: int) -> list[slice]:
    """Return the blocks along a side of a matrix. They start at multiples of 16."""
    size = max(_LEAST_BLOCK, 16 * math.ceil(n / (16 * _BLOCKS)))
    return [slice(start, start + size) for start in range(0, n, size)]


def _multiply_upper_triangles(x: np.ndarray, y: np.ndarray, out: np.ndarray) -> None:
    """Set out = x @ y block by block, and skip the terms that are zero."""
    blocks = _blocks(x.shape[-1])
    for i, rows in enumerate(blocks):
        out[..., rows, : rows.start] = 0
        for columns in blocks[i:]:
            inner = slice(rows.start, columns.stop)
            np.matmul(x[..., rows, inner], y[..., inner, columns], out=out[..., rows, columns])
