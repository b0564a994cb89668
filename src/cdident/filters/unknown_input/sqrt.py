"""Algorithm 3.3: algorithm 3.1 on square roots of the covariances.

Two things differ from the print. Line 8 whitens with the inverse of the lower factor of R~, not
with its inverse transpose, and the factors of Q and P0 need not be Cholesky's, so either may be
singular.
"""

import numpy as np

from cdident.filters.unknown_input.gains import Gains, Matrices
from cdident.statespace.arrays import Array


def sqrt_gains(S: Array, step: Matrices) -> Gains:
    F, B, G, H, Q, R = step
    m, n = H.shape
    S = _triangular(np.hstack([F @ S, G @ square_root(Q)]))
    post = _triangular(np.block([[square_root(R), H @ S], [np.zeros((n, m)), S]]))
    whitener, K_bar, S_star = np.linalg.inv(post[:m, :m]), post[m:, :m], post[m:, m:]
    basis, upper = np.linalg.qr(whitener @ H @ B)
    S_D = np.linalg.inv(upper)
    M = S_D @ basis.T @ whitener
    K = K_bar @ whitener
    return Gains(M, S_D @ S_D.T, K, _triangular(np.hstack([S_star, (B - K @ H @ B) @ S_D])))


def square_root(cov: Array) -> Array:
    values, vectors = np.linalg.eigh(cov)
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0)))


def _triangular(factor: Array) -> Array:
    """The lower triangular L with L L^T = factor factor^T."""
    return np.asarray(np.linalg.qr(factor.T, mode="r")).T
