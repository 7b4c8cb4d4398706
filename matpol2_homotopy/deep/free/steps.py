"""The compiled linear algebra of one step of the descent.

The Jacobian has a row for each unknown, and several times as many columns as rows.
"""

import math
from typing import NamedTuple

import numpy as np

from ..kernel import inner_loop
from .sweeps import Samples, add, dot, miss

_CHORDS = 5


class Model(NamedTuple):
    """The miss and the penalty on noise near some weights, to first order in the unknowns."""

    #: Unknown p adds its multiple of triangle[t] to sum i, where (i, t) is places[p].
    places: np.ndarray
    triangle: np.ndarray
    jacobian: np.ndarray
    #: Half the penalty's gradient, and an estimate of half the diagonal of its Hessian.
    slopes: np.ndarray
    curvatures: np.ndarray


@inner_loop
def gram(rows: np.ndarray) -> np.ndarray:
    """Return the inner products of three rows or more. Only the lower triangle is filled.

    Most of the search's time is spent here. Nine sums at once keep the vector registers busy.
    """
    count, width = rows.shape
    products = np.zeros((count, count), rows.dtype)
    for block in range(0, count, 3):
        i = min(block, count - 3)
        a, b, c = rows[i], rows[i + 1], rows[i + 2]
        for other in range(0, block + 1, 3):
            j = min(other, count - 3)
            p, q, r = rows[j], rows[j + 1], rows[j + 2]
            ap = aq = ar = bp = bq = br = cp = cq = cr = 0 * a[0]
            for e in range(width):
                pe, qe, re = np.conj(p[e]), np.conj(q[e]), np.conj(r[e])
                ap += a[e] * pe
                aq += a[e] * qe
                ar += a[e] * re
                bp += b[e] * pe
                bq += b[e] * qe
                br += b[e] * re
                cp += c[e] * pe
                cq += c[e] * qe
                cr += c[e] * re
            products[i, j], products[i, j + 1], products[i, j + 2] = ap, aq, ar
            products[i + 1, j], products[i + 1, j + 1], products[i + 1, j + 2] = bp, bq, br
            products[i + 2, j], products[i + 2, j + 1], products[i + 2, j + 2] = cp, cq, cr
    return products


@inner_loop
def cholesky(products: np.ndarray, diagonal: np.ndarray) -> np.ndarray:
    """Return the lower factor of products + diag(diagonal). Its last entry is NaN on failure."""
    lower = np.zeros(products.shape, products.dtype)
    for j in range(len(lower)):
        known = lower[j, :j]
        pivot = math.sqrt((products[j, j] - dot(known, lower[j])).real + diagonal[j])
        lower[j, j] = pivot
        for i in range(j + 1, len(lower)):
            lower[i, j] = (products[i, j] - np.conj(dot(known, lower[i]))) * (1 / pivot)
    return lower


@inner_loop
def _solve(lower: np.ndarray, model: Model, residual: np.ndarray, penalty: float) -> np.ndarray:
    """Return the damped step that removes a residual, and heeds this multiple of the penalty."""
    step = np.zeros(len(lower), lower.dtype)
    for p in range(len(step)):
        downhill = -dot(residual, model.jacobian[p]) - penalty * model.slopes[p]
        step[p] = (downhill - dot(step[:p], lower[p])) * (1 / lower[p, p].real)
    for p in range(len(step) - 1, -1, -1):
        step[p] *= 1 / lower[p, p].real
        add(step[:p], -step[p], lower[p])
    return step


@inner_loop
def corrected_step(
    weights: np.ndarray, residual: np.ndarray, samples: Samples, model: Model, lower: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Take a step, and return the new weights with their miss.

    The valleys are narrow and curved, so chord corrections bring the miss back to where the linear
    model said that it would land. `lower` is the Cholesky factor of the damped normal equations.
    """
    step = _solve(lower, model, residual, 1.0)
    aim = residual.copy()
    for p in range(len(step)):
        add(aim, step[p], model.jacobian[p])
    promised = abs(dot(residual, residual) - dot(aim, aim))

    distance = math.inf
    for _ in range(_CHORDS):
        trial = weights.copy()
        for p in range(len(step)):
            add(trial[model.places[p, 0]], step[p], model.triangle[model.places[p, 1]])
        trial_miss = miss(trial, samples)
        bend = trial_miss.copy()
        add(bend, -1.0, aim)
        before = distance
        distance = dot(bend, bend).real
        if distance < before:
            weights = trial
            residual = trial_miss
        if not 1e-3 * promised < distance < 0.8 * before:
            break
        step = _solve(lower, model, bend, 0.0)
    return weights, residual
