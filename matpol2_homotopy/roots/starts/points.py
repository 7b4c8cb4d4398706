"""Polishing the roots of a start system, and telling them apart. Each root is a row."""

import numpy as np

from ..route import Route
from .start import Start

_CONVERGED = 1e-8  # the relative size of the last Newton step
_SAME = 1e-5  # the relative distance, in every coordinate, within which two roots are one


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
    from scipy.spatial import KDTree

    roots = roots[np.isfinite(roots).all(axis=1)]
    # In these coordinates, a distance is a relative one.
    places = np.stack([np.log(abs(roots)), np.sin(np.angle(roots)), np.cos(np.angle(roots))], 1)
    # Close places have close means, and a tree is far quicker in three dimensions than in many.
    tree = KDTree(places.mean(axis=2), balanced_tree=False)
    first, second = tree.query_pairs(_SAME, p=np.inf, output_type="ndarray").T
    repeats = abs(places[first] - places[second]).max(axis=(1, 2)) < _SAME
    return np.delete(roots, second[repeats], axis=0)
