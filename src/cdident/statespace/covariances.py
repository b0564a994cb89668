"""Checking and factoring covariances, which may be singular or badly scaled.

Both work on the correlations, so that the units of the states do not matter, and both allow for the
round-off of computing a covariance.
"""

import numpy as np

from cdident.errors import InputError
from cdident.statespace.arrays import Array, check_finite, is_diagonal, place

# In eps for each state: how far below zero an eigenvalue of valid correlations may be computed.
EIGEN_ROUND_OFF = 64

# The round-off that is allowed, as powers of eps. In float64 they are 1e-8 of a correlation, and
# 2e-12 of the largest variance that an entry was computed with, which covers SciPy's solvers.
OF_A_CORRELATION, OF_THE_LARGEST = 0.5, 0.75


def factor(covariance: Array) -> Array:
    """Find a square U with U'U = covariance, for one matrix or a stack.

    Each direction of no variance gives a row of zeros.
    """
    if is_diagonal(covariance):
        return np.sqrt(covariance)
    deviations, roots, axes = _principal_axes(covariance)
    return np.ascontiguousarray(roots[..., :, None] * axes.mT * deviations[..., None, :])


def factor_derivatives(covariance: Array, derivatives: Array) -> tuple[Array, Array, Array]:
    """Find U, dU and E with U'U = covariance and dU'U + U'dU + E = derivatives (p, ...).

    E is the part of a derivative that lies in the null space, where no root has a derivative: a
    variance that starts from zero, for one.
    """
    if is_diagonal(covariance):
        return _diagonal_derivatives(covariance, derivatives)
    deviations, roots, axes = _principal_axes(covariance)
    back = axes.mT * deviations[..., None, :]
    forth = axes.mT / deviations[..., None, :]
    rotated = forth @ derivatives @ forth.mT
    sums = roots[..., :, None] ** 2 + roots[..., None, :] ** 2
    dU = roots[..., None, :] * rotated / np.where(sums > 0, sums, 1)
    # Row i of dU pairs with row i of U, so entry (i, j) takes the share of root i.
    return roots[..., :, None] * back, dU.mT @ back, back.mT @ (rotated * (sums == 0)) @ back


def _diagonal_derivatives(covariance: Array, derivatives: Array) -> tuple[Array, Array, Array]:
    """Compute `factor_derivatives` for a diagonal covariance, which needs no eigenvectors."""
    U = np.sqrt(np.maximum(covariance, 0))
    deviations = U.diagonal(0, -2, -1)[..., None]
    if np.count_nonzero(deviations) == deviations.size:
        return U, derivatives / (2 * deviations), np.zeros(derivatives.shape)
    null = deviations == 0
    weights = np.where(null.mT, 1, 0.5) / np.where(null, np.inf, deviations)
    return U, weights * derivatives, (null & null.mT) * derivatives


def _principal_axes(covariance: Array) -> tuple[Array, Array, Array]:
    """Find the deviations, and the roots of the correlations' eigenvalues with their axes.

    Working on the correlations lets a tiny variance beside a large one keep its digits.
    """
    size, eps = covariance.shape[-1], np.finfo(covariance.dtype).eps
    deviations, values, axes = _eigen(covariance)
    # Where a variance is mere round-off, its correlations can be anything.
    faulty = values.min(-1, initial=0) < -EIGEN_ROUND_OFF * size * eps
    if np.count_nonzero(null := covariance.diagonal(0, -2, -1) <= 0):
        faulty |= ((covariance != 0) & null[..., None]).any((-2, -1))
    if np.count_nonzero(faulty):
        covariance = covariance.copy()
        covariance[faulty] = [_semi_definite(one) for one in covariance[faulty]]
        deviations, values, axes = _eigen(covariance)
    resolved = values > 2 * eps * values.max(-1, keepdims=True, initial=0)
    return deviations, np.sqrt(values * resolved), axes


def _eigen(covariance: Array) -> tuple[Array, Array, Array]:
    """Return the deviations, and the eigenvalues and eigenvectors of the correlations."""
    variances = covariance.diagonal(0, -2, -1)
    deviations = np.sqrt(np.where(variances > 0, variances, 1))
    scaled = covariance / deviations[..., :, None] / deviations[..., None, :]
    values, axes = np.linalg.eigh((scaled + scaled.mT) / 2)
    return deviations, values, axes


def _semi_definite(covariance: Array) -> Array:
    """Make a nearly valid covariance positive semi-definite, by Cholesky's elimination.

    The largest variance is eliminated first, so that any change falls on the small ones.
    """
    left, mended = (covariance + covariance.T) / 2, np.zeros_like(covariance)
    round_off = len(left) * np.finfo(left.dtype).eps * abs(left.diagonal())
    while (usable := left.diagonal() > round_off).any():
        i = np.argmax(left.diagonal() * usable)
        # What is left of a covariance cannot exceed what is left of the two variances.
        limit = np.sqrt(left[i, i]) * np.sqrt(np.maximum(left[i, i], round_off))
        row = np.clip(left[i], -limit, limit) / np.sqrt(left[i, i])
        mended, left = mended + np.outer(row, row), left - np.outer(row, row)
        left[i] = left[:, i] = 0
    return mended


def check_covariance(name: str, matrix: Array, axis: str | None = None) -> None:
    """Raise InputError unless a matrix is symmetric and positive semi-definite.

    `axis` is "step" or "regime" if the matrix has a leading axis that counts those.
    """
    variances = matrix.diagonal(0, -2, -1)
    if not (entries := np.count_nonzero(matrix)) or entries == np.count_nonzero(variances > 0):
        return
    if not any(faulty.any() for faulty in _faults(matrix, 0.0).values()):
        return
    for fault, faulty in _faults(matrix, _largest_related(matrix)).items():
        if faulty.any():
            raise InputError(f"{name} {fault}{place(axis, int(np.argwhere(faulty)[0, 0]))}")


def in_double_precision(name: str, matrix: Array) -> Array:
    """Convert a float32 covariance to float64 by its factor, so that it stays semi-definite."""
    check_finite(name, matrix)
    check_covariance(name, matrix)
    root = factor(matrix).astype(float)
    return matrix.astype(float) if is_diagonal(matrix) else np.asarray(root.mT @ root)


def _faults(matrix: Array, largest: Array | float) -> dict[str, Array]:
    """Mark where each kind of fault exceeds the round-off of the variances `largest` (..., n)."""
    eps, variances = np.finfo(matrix.dtype).eps, matrix.diagonal(0, -2, -1)
    allowed, round_off = eps**OF_A_CORRELATION, eps**OF_THE_LARGEST * largest
    deviations = np.sqrt(np.maximum(variances, round_off / allowed))
    scale = deviations[..., :, None] * deviations[..., None, :]
    correlations = matrix / np.where(scale > 0, scale, 1)
    indefinite = np.linalg.eigvalsh(correlations) < -allowed * matrix.shape[-1]
    stray = ((scale == 0) & (matrix != 0)).any(axis=-1)
    return {
        "has a negative variance": variances < -round_off,
        "is not symmetric": abs(matrix - matrix.mT) > allowed * scale,
        "is not positive semi-definite": indefinite | stray,
    }


def _largest_related(matrix: Array) -> Array:
    """Find for each state the largest variance that a chain of covariances links it to.

    A vague state beside a block has no part in the block's round-off. A state that has no
    covariance at all may have come from any block, but not from another such state.
    """
    size = matrix.shape[-1]
    linked = ((matrix != 0) | (matrix.mT != 0)) & ~np.eye(size, dtype=bool)
    related = linked.any(axis=-1)
    largest = np.maximum(matrix.diagonal(0, -2, -1), 0) * related
    while ((beside := (linked * largest[..., None, :]).max(axis=-1)) > largest).any():
        largest = np.maximum(largest, beside)
    return np.asarray(np.where(related, largest, largest.max(axis=-1, keepdims=True)))
