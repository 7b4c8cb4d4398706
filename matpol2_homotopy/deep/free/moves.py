"""Changes to a scheme's weights that keep its polynomial, or nearly: a product more, or less."""

import numpy as np

from .sweeps import Samples, backward, evaluate, jacobian, orthonormalise

#: The chance that a new product comes last. Otherwise every place after the first is as likely.
_AT_THE_END = 0.4
#: The chance that a new factor is odd, if it must be even or odd.
_ODD = 0.3
#: A new factor's random weights fall by one of these from each node to the one before.
_DECAYS = (0.2, 0.5, 0.9)


def first_product(dtype: np.dtype) -> np.ndarray:
    """Return the weights of the scheme that computes x², and whose result is zero."""
    return np.array([[0, 1, 0], [0, 1, 0], [0, 0, 0]], dtype)


def normalised(weights: np.ndarray, samples: Samples) -> np.ndarray:
    """Return the same polynomial from factors that have a mean of zero and a mean square of one."""
    weights = weights.copy()
    factors = evaluate(weights, samples)[1][:-1]
    unit = samples.one.real.sum()
    means = (factors * samples.one).sum(axis=1) / unit
    spreads = np.sqrt((abs(factors - means[:, None] * samples.one) ** 2).sum(axis=1) / unit)
    for i in range(0, len(factors), 2):
        left, right = weights[i : i + 2]
        later = weights[i + 2 :]
        node = i // 2 + 2
        # With means l and r, L·R = (L − l)(R − r) + (r·L + l·R − l·r).
        remainder = means[i + 1] * left + means[i] * right
        remainder[0] -= means[i] * means[i + 1]
        later += later[:, node, None] * remainder
        later[:, node] *= spreads[i] * spreads[i + 1]
        weights[i : i + 2, 0] -= means[i : i + 2]
        weights[i : i + 2] /= spreads[i : i + 2, None]
    return weights


def with_product(weights: np.ndarray, samples: Samples, rng: np.random.Generator) -> np.ndarray:
    """Return the scheme with a random product at a random place, which nothing uses yet."""
    products = len(weights) // 2
    place = products if rng.random() < _AT_THE_END else int(rng.integers(1, products + 1))
    node = place + 2
    basis, triangle = orthonormalise(evaluate(weights, samples)[0][:node])
    draws = rng.normal(size=(2, node))
    if np.iscomplexobj(weights):
        draws = draws + 1j * rng.normal(size=(2, node))
    draws *= rng.choice(_DECAYS) ** np.arange(node)[::-1]
    if samples.is_series and _is_even_or_odd(samples.target[2:]):
        # The descent keeps each factor even or odd, which halves the equations that are left.
        is_odd = abs(basis[:, 1::2]).sum(axis=1) > abs(basis[:, ::2]).sum(axis=1)
        draws *= is_odd == (rng.random((2, 1)) < _ODD)
    factors = np.zeros((2, products + 3), weights.dtype)
    factors[:, :node] = np.einsum("is,st->it", draws, triangle)
    widened = np.insert(weights, node, 0, axis=1)
    return np.vstack([widened[: 2 * place], factors, widened[2 * place :]])


def _is_even_or_odd(series: np.ndarray) -> bool:
    return not (series[::2].any() and series[1::2].any())


def without_product(weights: np.ndarray, samples: Samples, place: int) -> np.ndarray:
    """Return the scheme with one product replaced by the sum of earlier nodes that errs least."""
    node = place + 2
    nodes, sums = evaluate(weights, samples)
    reach = backward(weights, sums, samples.one, samples.is_series)[0][node]
    # The small constant settles the sum where the product has next to no effect.
    reach = reach + 1e-3 * abs(reach).max() * samples.one
    places = np.array([(0, t) for t in range(node + 1)])
    effects = jacobian(reach[None], nodes, places, samples)
    # The last row of the triangle is the product less its projection, up to a factor.
    leftover = orthonormalise(effects)[1][node]
    weights = weights.copy()
    weights[:, :node] -= weights[:, node, None] * (leftover[:node] / leftover[node])
    weights = np.delete(weights, [2 * place, 2 * place + 1], axis=0)
    return np.ascontiguousarray(np.delete(weights, node, axis=1))
