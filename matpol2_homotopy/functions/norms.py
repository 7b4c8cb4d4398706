"""The 1-norms of the first powers of a matrix: exact for small orders, estimated for large ones."""

import numpy as np

_EXACT_UP_TO = 150
_EXACT_POWERS, _ESTIMATED_POWERS = 4, 7  # an exact norm costs a product
_PROBES = 2


def one_norm(matrices: np.ndarray) -> np.ndarray:
    return abs(matrices).sum(axis=-2).max(axis=-1)


def log_power_norms(matrices: np.ndarray) -> np.ndarray:
    """log2 ‖B^k‖₁ at [k − 1, i], for the first few k and each B = matrices[i]."""
    if matrices.shape[-1] <= _EXACT_UP_TO:
        return _follow(matrices, matrices, _EXACT_POWERS)[0]
    return np.array([_estimate(matrix) for matrix in matrices]).T


def _follow(
    matrix: np.ndarray, block: np.ndarray, powers: int = _ESTIMATED_POWERS
) -> tuple[np.ndarray, list[np.ndarray]]:
    """log2 of the norms of block, B·block, ..., and those blocks, rescaled against overflow."""
    norms, blocks = [], []
    for k in range(powers):
        if k:
            block = matrix @ block
        norms.append(one_norm(block))
        block = block / np.maximum(norms[-1], np.finfo(block.dtype).tiny)[..., None, None]
        blocks.append(block)
    return np.cumsum(np.log2(norms, dtype=float), axis=0), blocks


def _estimate(matrix: np.ndarray) -> np.ndarray:
    """One sweep of Higham and Tisseur's block estimator, shared by all the powers.

    SciPy's would take each power apart, and draws on NumPy's global random state.
    """
    n = len(matrix)
    # Random signs would cancel exactly on a block such as [[-1, 1], [1, -1]]; real numbers do not.
    probes = np.random.default_rng(0).uniform(-1, 1, (n, _PROBES))
    probes[:, 0] = 1
    first, images = _follow(matrix, matrix @ (probes / n).astype(matrix.dtype))
    # Row j of (B^k)* · signs is large where column j of B^k is; each power joins in its turn.
    rows = np.empty((0, n), matrix.dtype)
    for image in reversed(images):
        rows = np.vstack([rows, np.sign(image).conj().T]) @ matrix
        rows /= np.maximum(abs(rows).max(axis=1, keepdims=True), np.finfo(rows.dtype).tiny)
    columns = np.unique(abs(rows).argmax(axis=1))
    return np.maximum(first, _follow(matrix, matrix[:, columns])[0])
