"""Algorithm 3.1: the Gillijns-De Moor filter with the Kalman gain in its correction."""

import numpy as np

from cdident.filters.unknown_input.gains import Gains
from cdident.statespace.arrays import Array
from cdident.statespace.model import Step


def input_gain(P: Array, step: Step) -> tuple[Array, Array, Array, Array]:
    """Compute the predicted P, R~, D and M: lines 4 to 7, which algorithm 3.2 shares."""
    F, B, G, H, Q, R = step
    P = F @ P @ F.T + G @ Q @ G.T
    R_tilde = H @ P @ H.T + R
    weighted = np.linalg.solve(R_tilde, H @ B).T
    D = np.linalg.inv(weighted @ H @ B)
    return P, R_tilde, D, D @ weighted


def unbiased_gains(P: Array, step: Step) -> Gains:
    """Compute the gains of one step, from the last step's covariance P."""
    P, R_tilde, D, M = input_gain(P, step)
    K = np.linalg.solve(R_tilde, step.H @ P).T
    A = np.eye(len(P)) - K @ step.H
    P = A @ P + A @ step.B @ D @ step.B.T @ A.T
    return Gains(M, D, K, (P + P.T) / 2)
