"""Observability and controllability of a time-invariant model: criteria (1.27) and (1.28)."""

import numpy as np

from cdident.statespace.arrays import Array


def controllability_matrix(F: Array, B: Array) -> Array:
    """[B, FB, ..., F^(n-1) B]. Arrays of symbols work too."""
    blocks = [B]
    for _ in range(len(F) - 1):
        blocks.append(F @ blocks[-1])
    return np.hstack(blocks)


def observability_matrix(F: Array, H: Array) -> Array:
    """[H; HF; ...; H F^(n-1)]."""
    return controllability_matrix(F.T, H.T).T


def is_controllable(F: Array, B: Array) -> bool:
    """Whether the controllability matrix has rank n.

    Powers of F soon differ by more than float64 can hold, so the span is grown one orthonormal
    vector at a time instead.
    """
    n = len(F)
    tolerance = 100 * n * np.finfo(float).eps
    basis = np.empty((n, 0))
    candidates = [(column, np.linalg.norm(column)) for column in B.T]
    while candidates and basis.shape[1] < n:
        vector, scale = candidates.pop(0)
        for _ in range(2):  # One pass leaves round-off along the basis.
            vector = vector - basis @ (basis.T @ vector)
        length = np.linalg.norm(vector)
        if length > tolerance * scale:
            basis = np.column_stack([basis, vector / length])
            candidates.append((F @ basis[:, -1], np.linalg.norm(F)))
    return basis.shape[1] == n


def is_observable(F: Array, H: Array) -> bool:
    """Whether the observability matrix has rank n."""
    return is_controllable(F.T, H.T)
