"""Polishing the roots of a start system, and telling them apart. Each root is a row."""

from typing import TYPE_CHECKING

import numpy as np

from ..route import Route
from .start import Start

if TYPE_CHECKING:
    from scipy.spatial import KDTree

_CONVERGED = 1e-8  # the relative size of the last Newton step
_SAME = 1e-5  # the relative distance, in every coordinate, within which two roots are one
_PORTION = 2000  # roots whose places are held in memory at once


@np.errstate(all="ignore")
def polished(start: Start, guesses: np.ndarray, steps: int = 5) -> np.ndarray:
    """Return the root that Newton's method makes of each guess, or a row of NaN."""
    homotopy = start.family.homotopy(Route.to(start.system, start.pi), careful=True)
    u = guesses.T.astype(complex)
    for _ in range(steps):
        systems = homotopy.at(np.ones(len(guesses)), u)
        step, _tangent = homotopy.newton(systems, slice(None), u, tangent=False)
        u = u + step
    converged = (abs(step) < _CONVERGED * abs(u)).all(axis=0)
    return np.where(converged, u, np.nan).T


def distinct(roots: np.ndarray) -> np.ndarray:
    """Return the roots in their order, without NaN and without repeats."""
    return newcomers(roots[:0], roots)


def newcomers(known: np.ndarray, roots: np.ndarray) -> np.ndarray:
    """Return the roots in their order, without NaN, repeats and those that are `known`.

    The known ones may fill much of the memory, so they are never copied.
    """
    roots = roots[np.isfinite(roots).all(axis=1)]
    tree = _tree_of(roots)
    repeated = np.zeros(len(roots), bool)

    first, second = tree.query_pairs(_SAME, p=np.inf, output_type="ndarray").T
    repeated[second[_are_same(roots[first], roots[second])]] = True

    near = tree.sparse_distance_matrix(_tree_of(known), _SAME, p=np.inf, output_type="ndarray")
    repeated[near["i"][_are_same(roots[near["i"]], known[near["j"]])]] = True
    return roots[~repeated]


def _places(roots: np.ndarray) -> np.ndarray:
    """Return three coordinates for each unknown, in which a distance is a relative one."""
    sizes = abs(roots)
    return np.stack([np.log(sizes), roots.real / sizes, roots.imag / sizes], axis=1)


def _are_same(these: np.ndarray, those: np.ndarray) -> np.ndarray:
    """Tell for each row whether the two arrays hold the same root."""
    return (abs(_places(these) - _places(those)) < _SAME).all(axis=(1, 2))


def _tree_of(roots: np.ndarray) -> "KDTree":
    """Return a tree of the means of each root's places.

    Close places have close means, and a tree is far quicker in three dimensions than in many.
    """
    from scipy.spatial import KDTree

    portions = np.array_split(roots, len(roots) // _PORTION + 1)
    means = [_places(portion).mean(axis=2) for portion in portions]
    return KDTree(np.concatenate(means), balanced_tree=False)
