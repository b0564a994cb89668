"""When the unknown-input filters exist, and when they are stable."""

import numpy as np

from cdident.errors import InputError, NumericalError
from cdident.statespace.arrays import Array

# Directions weaker than this, relative to the strongest, count as round-off.
_RANK_TOLERANCE = 1e-10
# A double zero on the unit circle is computed to about the square root of the precision.
_UNIT_CIRCLE = 1 + 1e-6


def missing_sensors(H: Array, B: Array) -> list[int]:
    """List the fewest states to measure as well so that rank HB = r, which is condition (3.1)."""
    unit_B, unit_H = _unit_rows(B.T).T, _unit_rows(H)
    if _null_space(unit_B).size:
        raise InputError(
            "the columns of B for the unknown inputs are zero or linearly dependent, so no sensor "
            "can tell the inputs apart; drop or merge columns"
        )
    missing: list[int] = []
    while (unseen := _null_space(np.vstack([unit_H @ unit_B, unit_B[missing]]))).size:
        missing.append(int(np.argmax(np.linalg.norm(unit_B @ unseen, axis=1))))
    return sorted(missing)


def check_rank(H: Array, B: Array, place: str = "") -> None:
    """Raise InputError, naming the missing sensors, if the rank condition fails."""
    if missing := missing_sensors(H, B):
        states = " and ".join(f"x[{i}]" for i in missing)
        raise InputError(
            f"the rank condition rank(H B) = {B.shape[1]} fails{place}: no sensor feels one of the "
            f"unknown inputs within a step; a sensor on the state {states} is missing"
        )


def invariant_zeros(F: Array, B: Array, H: Array) -> Array:
    """Find the modes that an input can hide from every sensor. The rank condition must hold.

    The input that cancels a state's first effect on the sensors leaves x_k = A x_{k-1} and
    z_k = C x_{k-1}. The zeros are the eigenvalues of A where (A, C) is unobservable.
    """
    H, B = _unit_rows(H), _unit_rows(B.T).T
    A = F - B @ np.linalg.lstsq(H @ B, H @ F)[0]
    scale = max(float(np.linalg.norm(A, 2)), float(np.linalg.norm(F, 2)), np.finfo(float).tiny)
    hidden = _null_space(H @ A / scale)
    while hidden.size:
        leaving = A @ hidden - hidden @ (hidden.T @ A @ hidden)
        staying = _null_space(leaving / scale)
        if staying.shape[1] == hidden.shape[1]:
            break
        hidden = hidden @ staying
    return np.linalg.eigvals(hidden.T @ A @ hidden)


def check_zeros(F: Array, B: Array, H: Array) -> None:
    """Raise NumericalError if an invariant zero would make the filter unstable."""
    largest = np.abs(invariant_zeros(F, B, H)).max(initial=0.0)
    if largest > _UNIT_CIRCLE:
        raise NumericalError(
            f"(F, B, H) has an invariant zero of modulus {largest:.4g}, outside the unit circle, "
            "so the filter's errors would grow by that factor at every step; add or move a sensor"
        )


def _unit_rows(matrix: Array) -> Array:
    """Scale rows to unit length, so that the units of a sensor or an input decide no rank."""
    lengths = np.linalg.norm(matrix, axis=1, keepdims=True)
    return np.asarray(matrix / np.where(lengths > 0, lengths, 1), float)


def _null_space(matrix: Array) -> Array:
    """Find an orthonormal basis of the null space of a matrix whose entries are at most about 1."""
    _, values, rows = np.linalg.svd(matrix)
    return rows[np.count_nonzero(values > _RANK_TOLERANCE) :].T
