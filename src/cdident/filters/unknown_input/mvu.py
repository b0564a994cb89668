"""Algorithm 3.2: the Gillijns-De Moor filter derived as minimum-variance unbiased."""

import numpy as np

from cdident.filters.unknown_input.gains import Gains
from cdident.filters.unknown_input.unbiased import input_gain
from cdident.statespace.arrays import Array
from cdident.statespace.model import Step


def mvu_gains(P: Array, step: Step) -> Gains:
    """Compute the gains of one step, from the last step's covariance P."""
    B, H, R = step.B, step.H, step.R
    (n, r), m = B.shape, len(H)
    P, R_tilde, D, M = input_gain(P, step)
    A, C = np.eye(n) - B @ M @ H, np.eye(m) - H @ B @ M
    P_star = A @ P @ A.T + B @ M @ R @ M.T @ B.T
    R_star = C @ R_tilde @ C.T
    cross = P_star @ H.T - B @ M @ R
    # R_star has rank m - r. alpha picks the residuals that the input has not used up.
    whitener = np.linalg.inv(np.linalg.cholesky(R_tilde))
    alpha = np.linalg.svd(whitener @ H @ B).U[:, r:].T @ whitener
    K = cross @ alpha.T @ np.linalg.solve(alpha @ R_star @ alpha.T, alpha)
    P = P_star - K @ cross.T
    return Gains(M, D, K, (P + P.T) / 2)
