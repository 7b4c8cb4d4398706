"""Search for schemes of the exponential whose top coefficients depart from Taylor's.

    Q_0 = x     Q_1 = x²     Q_k = (Σ a_kt Q_t) · (Σ b_kt Q_t)     P = 1 + Σ c_t Q_t

With m products P has degree 2^m, but at most m² free coefficients. They make P agree with e^x up
to a given order, and those left over make the next terms of the backward error small.

The library's own search for free weights reaches such norms too, but only with terms that cancel,
and so with larger errors on matrices. Starting from positive weights, as here, avoids that.
"""

import math
from fractions import Fraction
from itertools import zip_longest

import numpy as np
from taylor_table import SERIES

from matpol2_homotopy import SolverError
from matpol2_homotopy.arithmetic.exact import round_to_digits
from matpol2_homotopy.schemes.carried import Builder
from matpol2_homotopy.schemes.measures.expansion import expand

SCALE = 8  # x is in these units, which brings the coefficients of e^x to like sizes
TERMS = 40  # of the series; the others are far below the roundoff
STARTS = 300  # at order 22 only one or two in a hundred converge
MAX_GROWTH = 1.5
# The weight of the backward error against that of the order, the steps at that weight, and the
# share of the starts that goes on. As the weight falls, the order becomes a constraint.
STAGES = ((1e-1, 25, 0.5), (1e-3, 40, 0.33), (1e-5, 80, 0.25), (1e-7, 80, 0.2), (1e-9, 40, 0.2))

POWERS = np.arange(TERMS)
FACTORIALS = np.array([math.factorial(k) for k in POWERS], float)
TAYLOR = float(SCALE) ** POWERS / FACTORIALS


def toeplitz(series):
    """Return the matrices that multiply by each series."""
    lag = POWERS[:, None] - POWERS
    return np.where(lag >= 0, series[..., lag.clip(0)], 0.0)


def expansions(points, products):
    """Return the coefficients of P − 1, and their Jacobian.

    A point lists each step's a and b, and then c.
    """
    # The last axis holds a value, and then its derivatives.
    nodes = np.zeros((len(points), products + 1, TERMS, 1 + points.shape[1]))
    nodes[:, 0, 1, 0] = nodes[:, 1, 2, 0] = 1
    start = 0

    def combination(count):
        nonlocal start
        terms = nodes[:, :count]
        weights = points[:, None, start : start + count]
        total = (weights @ terms.reshape(len(points), count, -1)).reshape(nodes[:, 0].shape)
        total[..., 1 + start : 1 + start + count] = terms[..., 0].swapaxes(1, 2)
        start += count
        return total

    for k in range(2, products + 1):
        left = combination(k)
        right = combination(k)
        nodes[:, k] = toeplitz(left[..., 0]) @ right
        nodes[:, k, :, 1:] += toeplitz(right[..., 0]) @ left[..., 1:]
    total = combination(products + 1)
    return total[..., 0], total[..., 1:]


def descend(residuals, points, steps, damping):
    """Run Levenberg–Marquardt from many points at once, with a chord step for curved valleys."""
    misses, jacobians = residuals(points)
    damping = np.full((len(points), 1), damping)
    for _ in range(steps):
        left, values, right = np.linalg.svd(jacobians, full_matrices=False)
        inverse = (right.mT * (values / (values**2 + damping))[:, None]) @ left.mT
        step = -(inverse @ misses[..., None])
        bend = residuals(points + step[..., 0])[0] - misses - (jacobians @ step)[..., 0]
        trials = points + (step - inverse @ bend[..., None])[..., 0]
        new_misses, new_jacobians = residuals(trials)
        better = (new_misses**2).sum(axis=1) < (misses**2).sum(axis=1)
        points = np.where(better[:, None], trials, points)
        misses[better] = new_misses[better]
        jacobians[better] = new_jacobians[better]
        damping = np.clip(damping * np.where(better, 1 / 4, 4)[:, None], 1e-26, 1e6)
    return points, np.linalg.norm(misses, axis=1)


@np.errstate(all="ignore")
def search(order, products, radius):
    """Return the point of that order and of low growth with the least backward error."""
    low = slice(1, order + 1)
    high = slice(order + 1, None)
    # To first order the backward error is e^(−x)·(P − e^x): linear in P's relative misses.
    backward = (toeplitz((-radius) ** POWERS / FACTORIALS) * radius**POWERS / FACTORIALS)[
        high, high
    ]
    backward /= backward[0, 0]

    def in_logarithms(logs):
        p, jacobian = (x[:, low] for x in expansions(np.exp(logs), products))
        return np.log(p / TAYLOR[low]), jacobian * np.exp(logs)[:, None] / p[..., None]

    def with_signs(y):
        p, jacobian = expansions(np.sinh(y) * sizes, products)
        slopes = (np.cosh(y) * sizes)[:, None]
        return (p / TAYLOR - 1) @ mixing.T, mixing @ (jacobian / TAYLOR[:, None]) * slopes

    # A fit with positive coefficients gives each its natural size. Then sinh lets it change sign.
    rng = np.random.default_rng(0)
    count = products * (products + 2) - 1
    sizes = np.exp(descend(in_logarithms, rng.normal(-1, 1.5, (STARTS, count)), 10, 0.1)[0])
    y = rng.normal(np.arcsinh(1), 0.3, sizes.shape)
    for weight, steps, share in STAGES:
        mixing = np.vstack([np.eye(TERMS)[low], weight * backward[:8] @ np.eye(TERMS)[high]])
        y, misses = descend(with_signs, y, steps, max(weight**2, 1e-7))
        best = np.argsort(misses)[: int(share * STARTS)]
        y, sizes = y[best], sizes[best]

    points = np.sinh(y) * sizes
    p, positive = (expansions(x, products)[0] for x in (points, abs(points)))
    growth = np.nanmax(positive / abs(p), axis=1)  # of the worst coefficient
    misses = p / TAYLOR - 1
    usable = (abs(misses[:, low]).max(axis=1) < 1e-12) & (growth < MAX_GROWTH)
    if not usable.any():
        raise SolverError(f"no start reached order {order} in {products} products")
    return points[usable][abs(misses[usable, high] @ backward.T).sum(axis=1).argmin()]


def as_program(point, products):
    """Return the program for P − 1 in x itself, and its weights."""
    build = Builder()
    values = iter(point)
    nodes = ["A", build.product([(1, "A")], [(1, "A")])]

    def combination():
        units = SCALE, SCALE**2
        pairs = zip_longest(nodes, units, fillvalue=1)
        return [(next(values) / unit, node) for node, unit in pairs]

    for _ in range(2, products + 1):
        nodes.append(build.product(combination(), combination()))
    build.sum(combination())
    form, weights = build.finish("fitted")
    return form.program, weights


def fit(order, products, radius, digits):
    """Return a program for e^x − 1, and weights with which it has that order to so many digits."""
    start = search(order, products, radius)
    jacobian = (expansions(start[None], products)[1][0] / TAYLOR[:, None])[1 : order + 1] * start
    inverse = start[:, None] * np.linalg.pinv(jacobian)
    point = list(map(Fraction, start))
    for _ in range(digits // 8):  # chord steps on exact residuals; each gains some ten digits
        p = expand(*as_program(point, products))
        misses = [float(p[k] / SERIES["expm"](k) - 1) for k in range(1, order + 1)]
        point = [x - Fraction(step) for x, step in zip(point, inverse @ misses, strict=True)]
    program, weights = as_program(point, products)
    return program, [round_to_digits(weight, digits) for weight in weights]
