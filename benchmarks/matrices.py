"""128×128 test matrices of the Matrix Computation Toolbox (Higham) and EigTool (Wright) kinds.

Those of the toolbox come from the `rogues` package where it has them. The others are written from
their mathematical definitions, with parameters of our choice.
"""

import math
import warnings

import numpy as np
import scipy.linalg

N = 128
FROM_ROGUES = """
chebspec chebvand chow clement compan condex cycol dingdong dramadah fiedler forsythe frank
gearm gfpp grcar hadamard hanowa hilb invhess invol jordbloc kahan kms krylov lehmer lesp
lotkin minij moler ohess parter pdtoep pei pentoep prolate rando randsvd redheff riemann smoke
tridiag triw
"""


def _from_rogues():
    import rogues

    for name in FROM_ROGUES.split():
        np.random.seed(0)  # rogues draws on the global generator
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            made = getattr(rogues, name)(N)
        made = made[0] if isinstance(made, tuple) else made
        yield name, made.toarray() if hasattr(made, "toarray") else np.asarray(made)


def _toolbox():
    k = np.arange(1.0, N + 1)
    yield "cauchy", 1 / (k[:, None] + k)
    yield "circul", scipy.linalg.circulant(k)
    yield "orthog", math.sqrt(2 / (N + 1)) * np.sin(np.outer(k, k) * np.pi / (N + 1))
    yield "pascal", scipy.linalg.pascal(N).astype(float)
    yield "vand", np.vander(np.linspace(0, 1, N), increasing=True).T
    yield "wilkinson", np.diag(abs(k - (N + 1) / 2)) + np.eye(N, k=1) + np.eye(N, k=-1)


def _chebyshev():
    """The differentiation matrix on N + 2 points, its square, and the points, without the ends."""
    x = np.cos(np.linspace(0, np.pi, N + 2))
    weights = np.r_[2, np.ones(N), 2] * (-1.0) ** np.arange(N + 2)
    d = np.outer(weights, 1 / weights) / (x[:, None] - x + np.eye(N + 2))
    d -= np.diag(d.sum(axis=1))
    return d[1:-1, 1:-1], (d @ d)[1:-1, 1:-1], x[1:-1]


def _eigtool():
    rng, eye, k = np.random.default_rng(0), np.eye(N), np.arange(N)
    shift = np.roll(eye, 1, axis=1)
    d1, d2, x = _chebyshev()
    yield "airy", 3e-4 * d2 + 1j * np.diag(x)
    yield "convdiff", d2 / 30 + d1
    yield "davies", -d2 / 100 + 100j * np.diag(x**2)
    yield (
        "basor",
        scipy.linalg.toeplitz(np.r_[np.pi, 1j / k[1:]], np.r_[np.pi, -1j / k[1:]]) + np.eye(N, k=1),
    )
    yield "demmel", -np.triu(scipy.linalg.toeplitz(1e4 ** (k / (N - 1))))
    laplacian = 2 * eye - np.eye(N, k=1) - np.eye(N, k=-1)
    yield "gaussseidel", -np.linalg.solve(np.tril(laplacian), np.triu(laplacian, 1))
    yield (
        "hatano",
        np.diag(rng.uniform(-1.5, 1.5, N)) + math.exp(0.4) * shift + math.exp(-0.4) * shift.T,
    )
    nodes, weights = np.polynomial.legendre.leggauss(N)
    kernel = np.sqrt(12j) * np.exp(-12j * np.pi * (nodes[:, None] - nodes) ** 2)
    yield "landau", kernel * np.sqrt(np.outer(weights, weights))
    yield "randomtri", np.triu(rng.normal(size=(N, N)))
    yield "transient", 0.4 * (np.diag(np.exp(2j * np.pi * k / N)) + shift) - 0.5 * eye
    yield "twisted", np.diag(2 * np.sin(2 * np.pi * k / N)) + shift - shift.T


def scaled_matrices():
    """By name, each scaled by a power of two to a 2-norm above 1/2 and at most 1."""
    for name, matrix in (*_from_rogues(), *_toolbox(), *_eigtool()):
        matrix = matrix.astype(np.result_type(matrix, float))
        yield name, matrix / 2.0 ** math.ceil(math.log2(np.linalg.norm(matrix, 2)) - 1e-9)
