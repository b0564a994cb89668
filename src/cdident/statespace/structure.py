"""Observability and controllability of a time-invariant model: criteria (1.27) and (1.28)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import matrix_balance

from cdident.errors import InputError
from cdident.statespace.arrays import Array, check_finite, numbers
from cdident.statespace.shapes import as_matrix


def controllability_matrix(F: Array, B: Array) -> Array:
    """Form [B, FB, ..., F^(n-1) B]. Arrays of symbols work too."""
    blocks = [B]
    for _ in range(len(F) - 1):
        blocks.append(F @ blocks[-1])
    return np.hstack(blocks)


def observability_matrix(F: Array, H: Array) -> Array:
    """Form [H; HF; ...; H F^(n-1)]."""
    return controllability_matrix(F.T, H.T).T


def is_controllable(F: ArrayLike, B: ArrayLike) -> bool:
    """Test whether the inputs can steer the state anywhere.

    Args:
        F: The transition matrix (n, n).
        B: The input matrix (n, r). A vector is one input.

    Returns:
        Whether the controllability matrix has rank n.

    Raises:
        InputError: If a matrix has the wrong shape, or is not real and finite.
    """
    F = _constant("F", F, "n", "n")
    return _reaches_all(F, _constant("B", B, len(F), "r"))


def is_observable(F: ArrayLike, H: ArrayLike) -> bool:
    """Test whether the readings determine the state.

    Args:
        F: The transition matrix (n, n).
        H: The measurement matrix (m, n). A vector is one sensor.

    Returns:
        Whether the observability matrix has rank n.

    Raises:
        InputError: If a matrix has the wrong shape, or is not real and finite.
    """
    F = _constant("F", F, "n", "n")
    return _reaches_all(F.T, _constant("H", H, "m", len(F)).T)


def _constant(name: str, value: ArrayLike, rows: int | str, columns: int | str) -> Array:
    """Check that a value is one real and finite matrix of the given shape."""
    matrix = as_matrix(name, numbers(name, value), rows, columns)
    if matrix.ndim != 2 or matrix.dtype.kind == "c":
        raise InputError(f"{name} must be real and constant in time, but has shape {matrix.shape}")
    check_finite(name, matrix)
    return matrix.astype(float)


def _reaches_all(F: Array, B: Array) -> bool:
    """Return whether B, F B, F F B and so on span all the states.

    Powers of F soon differ by more than float64 holds, so the span grows one vector at a time.
    """
    # In units of the states that make the couplings alike, none is taken for round-off.
    F, (units, _) = matrix_balance(F, permute=False, separate=True)
    B, n = B / units[:, None], len(F)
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
