"""Algorithm 3.3: algorithm 3.1 on square roots of the covariances.

Two things differ from the print. Line 8 whitens with the inverse of the lower factor of R~, not
with its inverse transpose, and the factors of Q and P0 need not be Cholesky's, so either may be
singular.
"""

import numpy as np

from cdident.filters.unknown_input.gains import Gains
from cdident.statespace.arrays import Array
from cdident.statespace.covariances import factor
from cdident.statespace.model import Step


def sqrt_gains(S: Array, step: Step) -> Gains:
    """Compute the gains of one step, from a factor S of the last step's covariance."""
    F, B, G, H, Q, R = step
    m, n = H.shape
    S = _triangular(np.hstack([F @ S, G @ factor(Q).T]))
    post = _triangular(np.block([[factor(R).T, H @ S], [np.zeros((n, m)), S]]))
    whitener, K_bar, S_star = np.linalg.inv(post[:m, :m]), post[m:, :m], post[m:, m:]
    basis, upper = np.linalg.qr(whitener @ H @ B)
    S_D = np.linalg.inv(upper)
    M = S_D @ basis.T @ whitener
    K = K_bar @ whitener
    return Gains(M, S_D @ S_D.T, K, _triangular(np.hstack([S_star, (B - K @ H @ B) @ S_D])))


def _triangular(A: Array) -> Array:
    """The lower triangular L with L L^T = A A^T."""
    return np.asarray(np.linalg.qr(A.T, mode="r")).T
