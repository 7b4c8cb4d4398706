"""Exact structure in a dense matrix, and the products that it makes cheaper.

Polynomials in one matrix commute, and share its structure. So only one triangle of their product
need be computed, and for a triangular matrix most terms of that are zero too.
"""

import math
from collections.abc import Callable
from enum import IntEnum
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np


class Structure(IntEnum):
    """A real symmetric matrix is HERMITIAN. SYMMETRIC is a complex one with A = Aᵀ."""

    GENERAL = 0
    UPPER = 1
    LOWER = 2
    SYMMETRIC = 3
    HERMITIAN = 4


GENERAL, UPPER, LOWER, SYMMETRIC, HERMITIAN = Structure
TRIANGULAR, MIRRORED = (UPPER, LOWER), (SYMMETRIC, HERMITIAN)
#: What is sought in a real matrix, and in a complex one.
_SOUGHT = {"f": (*TRIANGULAR, HERMITIAN), "c": (*TRIANGULAR, *MIRRORED)}

#: Below this order, one call of BLAS on the whole is faster than several on the parts.
BY_BLOCKS_FROM = 256
# Blocks along each side, and their least order. Finer ones skip more, but slow the BLAS.
_PARTS, _LEAST = 6, 128
# The width of what is transposed in cache. A power of two is slower.
_STRIP = 136


def by_structure(
    function: Callable[[np.ndarray, Structure], np.ndarray],
    a: np.ndarray,
    ignored: tuple[Structure, ...] = (),
) -> np.ndarray:
    """function(A, its structure), with exactly that structure; for a stack, on each kind apart."""
    if a.ndim == 2:
        structure = structure_of(a, ignored)
        return mirrored(function(a, structure), structure) if structure else function(a, GENERAL)
    if not (kinds := _kinds(a, ignored)):
        return function(a, GENERAL)
    if kinds[0][1] is ...:
        return mirrored(function(a, kinds[0][0]), kinds[0][0])
    result = np.empty(a.shape, a.dtype)
    for structure, members in kinds:
        result[members] = mirrored(function(a[members], structure), structure)
    return result


def structure_of(a: np.ndarray, ignored: tuple[Structure, ...] = ()) -> Structure:
    """That of one matrix. Two entries settle it for most that have none."""
    if len(a) < 2:
        return GENERAL
    below, above = a.item(1, 0), a.item(0, 1)
    if below == above != 0 and type(below) is float:
        return HERMITIAN if HERMITIAN not in ignored and _has(a, HERMITIAN) else GENERAL
    if below.real == above.real or not (below and above):
        for structure in _SOUGHT[a.dtype.kind]:
            if structure in ignored or not _may_have(below, above, structure):
                continue
            if _has(a, structure):
                return structure
    return GENERAL


def _kinds(a: np.ndarray, ignored: tuple[Structure, ...]) -> list[tuple[Structure, Any]]:
    """Each structure in a stack, with an index of its members; none if all are general."""
    kinds: list[tuple[Structure, Any]] = []
    for structure in _SOUGHT[a.dtype.kind] if a.shape[-1] > 1 else ():
        if structure in ignored:
            continue
        members = _may_have(a[..., 1, 0], a[..., 0, 1], structure)
        for _, taken in kinds:
            members &= ~taken
        if count := np.count_nonzero(members):
            holds = _has(a if count == members.size else a[members], structure)
            if holds is True and count == members.size:
                return [(structure, ...)]
            members[members] = np.ravel(holds)
            kinds += [(structure, members)] if members.any() else []
    if kinds and (rest := ~np.any([members for _, members in kinds], axis=0)).any():
        kinds.append((GENERAL, rest))
    return kinds


def _may_have(below: Any, above: Any, structure: Structure) -> Any:
    if structure in TRIANGULAR:
        return (below if structure is UPPER else above) == 0
    return below == (above if structure is SYMMETRIC else above.conjugate())


def _has(a: np.ndarray, structure: Structure) -> Any:
    """Whether each matrix has it, or just True if all have. It stops as soon as none can."""
    is_small = structure is HERMITIAN and a.size <= _STRIP**2 and a.dtype.kind == "f"
    if is_small and a.tobytes() == a.mT.tobytes():  # with far less overhead than a comparison
        return True
    a, holds = a.mT if structure is LOWER else a, True
    for start in range(0, a.shape[-1], _STRIP):
        rows, before = slice(start, start + _STRIP), slice(start + _STRIP)
        if structure in MIRRORED:
            faults = a[..., rows, before] != _image(a[..., before, rows].copy(), structure)
        else:
            faults = a[..., rows, before] != 0
            faults[..., rows] &= _reflection(faults.shape[-2]).below
        if np.count_nonzero(faults) and not (holds := holds & ~faults.any(axis=(-2, -1))).any():
            break
    return holds


def mirrored(x: np.ndarray, structure: Structure) -> np.ndarray:
    """x with the lower triangle that its upper one implies, if any. It may be x, overwritten."""
    if structure not in MIRRORED:
        return x
    if (n := x.shape[-1]) > _STRIP:
        parts = [slice(start, start + _STRIP) for start in range(0, n, _STRIP)]
        for rows, columns in combinations_with_replacement(parts, 2):
            tile = x[..., rows, columns].copy()
            x[..., columns, rows] = (mirrored if rows == columns else _image)(tile, structure)
        return x
    twins, _, signs = _reflection(n)
    x = x.take(twins) if x.ndim == 2 else x.reshape(*x.shape[:-2], n * n).take(twins, -1)
    if structure is HERMITIAN and x.dtype.kind == "c":
        imaginary = x.imag
        imaginary *= signs
    return x


def _image(block: np.ndarray, structure: Structure) -> np.ndarray:
    return block.mT.conj() if structure is HERMITIAN else block.mT


class _Reflection(NamedTuple):
    """For each entry: the flat index of its twin in the upper triangle, and its side."""

    twins: np.ndarray
    below: np.ndarray
    signs: np.ndarray


@lru_cache(maxsize=16)
def _reflection(n: int) -> _Reflection:
    i, j = np.indices((n, n))
    return _Reflection(np.minimum(i, j) * n + np.maximum(i, j), i > j, np.sign(j - i, dtype=float))


def product(
    x: np.ndarray, y: np.ndarray, structure: Structure = GENERAL, out: np.ndarray | None = None
) -> np.ndarray:
    """x @ y, for two polynomials in a matrix of that structure."""
    if not structure or (n := x.shape[-1]) < BY_BLOCKS_FROM:
        return x.dot(y) if x.ndim == 2 and out is None else np.matmul(x, y, out=out)
    if x is y and structure is (HERMITIAN if x.dtype.kind == "f" else SYMMETRIC):
        return np.matmul(x, x.mT, out=out)  # for which NumPy calls syrk
    if structure in MIRRORED and n < 2 * BY_BLOCKS_FROM:  # it saves half as much as a triangle
        return np.matmul(x, y, out=out)
    out = np.empty(x.shape, np.result_type(x, y)) if out is None else out
    size = max(_LEAST, 16 * math.ceil(n / (16 * _PARTS)))
    left, right, upper = (y.mT, x.mT, out.mT) if structure is LOWER else (x, y, out)
    for i in range(0, n, size):
        rows = slice(i, i + size)
        if structure in MIRRORED:
            np.matmul(left[..., rows, :], right[..., i:], out=upper[..., rows, i:])
            continue
        upper[..., rows, :i] = 0
        for j in range(i, n, size):
            inner, columns = slice(i, j + size), slice(j, j + size)
            np.matmul(
                left[..., rows, inner], right[..., inner, columns], out=upper[..., rows, columns]
            )
    return mirrored(out, structure)
