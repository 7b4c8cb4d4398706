"""Matrices and independent truths for the tests of `tensors`."""

import mpmath
import numpy as np
import scipy.linalg

NAMES = "expm", "cosm", "sinm", "logm"
RNG = np.random.default_rng(21)
G, E, F = RNG.normal(size=(3, 3, 3))
EYE, Q = np.eye(3), np.linalg.qr(G)[0]
#: Where derivatives by eigenvectors fail: I, a repeated eigenvalue and a Jordan block.
POINTS = np.array([EYE, Q * [2, 2, 5] @ Q.T, 2 * EYE + np.eye(3, k=1), G + 3 * EYE, G + 40 * EYE])
NO_LOGARITHM = {
    "zero": np.zeros((3, 3)),
    "singular": np.arange(1.0, 10).reshape(3, 3),
    "singular but for rounding": Q * [0, 1, 2] @ Q.T,
    "negative": np.diag([-1.0, 2, 3]),
    "a half turn": Q * [-1, -1, 1] @ Q.T,
    "a negative Jordan block": Q @ np.array([[-2, 1, 0], [0, -2, 0], [0, 0, 1]]) @ Q.T,
}


def turn(angle):
    return np.array([[0, angle], [-angle, 0]])


def exact(name, a):
    """For `logm`, the eigenvalues must differ."""
    with mpmath.workdps(80):
        matrix = mpmath.matrix(np.asarray(a, complex).tolist())
        if name != "logm":
            return np.array(getattr(mpmath, name)(matrix).tolist(), complex)
        values, vectors = mpmath.eig(matrix)
        logs = mpmath.diag([mpmath.log(value) for value in values])
        return np.array((vectors * logs * vectors**-1).tolist(), complex)


def frechet(name, a, *directions):
    """f([[A, E], [0, A]]) has the derivative in its corner, and so on for each direction."""
    block = a
    for direction in directions:
        corner = np.kron(np.eye(len(block) // len(a)), direction)
        block = np.block([[block, corner], [0 * block, block]])
    return getattr(scipy.linalg, name)(block)[: len(a), -len(a) :]


def rotations(rng, angles):
    """Rotations about random axes in single precision, and the logarithms that they came from."""
    axes = rng.normal(size=(len(angles), 3))
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    cross = np.cross(axes[:, None, :], -EYE)
    angles = angles[:, None, None]
    matrices = EYE + np.sin(angles) * cross + (1 - np.cos(angles)) * cross @ cross
    return matrices.astype(np.float32), angles * cross


def with_eigenvalues(values, dtype=float):
    """An exactly Hermitian matrix with these eigenvalues, to rounding, and random eigenvectors."""
    real, imaginary = np.random.default_rng(len(values)).normal(size=(2, len(values), len(values)))
    basis = np.linalg.qr(real + 1j * imaginary if np.dtype(dtype).kind == "c" else real)[0]
    half = (basis * values @ basis.conj().T / 2).astype(dtype)
    return half + half.conj().T


def points(name):
    return POINTS if name == "logm" else np.array([0 * EYE, np.eye(3, k=1), *POINTS])


def assert_close(values, truths, tolerance=1e-12):
    """Each matrix of a stack by its own size."""
    values, truths = np.asarray(values), np.asarray(truths)
    assert values.shape == truths.shape
    sizes = abs(truths).max(axis=(-2, -1))
    assert (abs(values - truths).max(axis=(-2, -1)) <= tolerance * sizes).all()


def assert_derivatives(name, values, direction, stack):
    """Absolutely if small, since the cosine's vanishes at 0."""
    truths = np.array([frechet(name, a, direction) for a in stack])
    assert_close(np.asarray(values) + 0.01 * EYE, truths + 0.01 * EYE)


#: Values that each need a guard of their own, with the tolerance that they meet in double.
BROKE_OTHERS = [
    ([[-4000, 4000, 0], [0, -5200, 5200], [0, 6100, -6100]], 1e-11),
    ([[-240.5, 0], [6200, -6200]], 1e-13),
    ([[0, 0, 0, 0], [1, 0, 0, 0], [0, 2, 0, 0], [0, 0, 3, 0]], 1e-15),
    ([[1, 1e10], [0, -1]], 1e-15),
    ([[-1, 1e-9, 0], [3e9, -2, 1e9], [5, 0, -5]], 1e-14),
    ([[-1e30, 1], [0, 0.5]], 1e-14),
]
#: Functions and matrices whose result overflows, or has no right digits.
HOPELESS = [
    ("expm", np.diag([1000.0, 1])),
    ("expm", np.diag([20, 1]).astype(np.float16)),
    ("expm", scipy.linalg.block_diag(turn(1e20), 0.5)),
    ("expm", Q @ np.array([[5, 1e9, 0], [0, 5, 0], [0, 0, 1]]) @ Q.T),
    ("sinm", np.diag([1e18, 1])),
]


def hard_matrices(name, rng, bits, count):
    """From easy to hopeless: hidden triangles, with large norms or eigenvalues near the cut."""
    for _ in range(count):
        size = 2 ** rng.uniform(0, bits)
        t = np.triu(rng.normal(size=(3, 3))) * size ** rng.choice([0, 0.3, 0.5])
        np.fill_diagonal(t, np.exp(rng.normal(size=3)))
        if rng.random() < 0.5:
            t[:2, :2] = turn(1 / size) - np.eye(2) if name == "logm" else turn(size)
        basis = np.linalg.qr(rng.normal(size=(3, 3)))[0]
        yield basis @ t @ basis.T
