"""The covariance form: algorithms 2.1 and 2.2 as printed, with no symmetrising."""

import numpy as np

from cdident.filters.reference.form import Correction, Form
from cdident.filters.reference.sqrt import covariance
from cdident.statespace.arrays import Array
from cdident.statespace.model import Step

# With more states, the products of n x n matrices take nearly all the time, so needless ones are
# left out. Smaller models keep the printed order of the operations, whose round-off is under study.
MANY_STATES = 64
# A symmetric product is taken in so many blocks of rows. More would be too thin for BLAS.
BLOCKS = 3


def predict(P: Array, step: Step) -> Array:
    """Make the time update of P."""
    F, G, Q = step.F, step.G, step.Q
    if len(P) <= MANY_STATES:
        return np.asarray(F @ P @ F.T + G @ Q @ G.T)
    P = _symmetric_product(F @ P, F)
    P += Q if np.array_equal(G, np.eye(len(P), dtype=bool)) else G @ Q @ G.T
    return P


def _symmetric_product(A: Array, B: Array) -> Array:
    """Compute A B', which is known to be symmetric, from the blocks on and above its diagonal."""
    product, rows = np.empty_like(A), -(-len(A) // BLOCKS)
    for first in range(0, len(A), rows):
        last = first + rows
        np.matmul(A[first:last], B[first:].T, out=product[first:last, first:])
        product[last:, first:last] = product[first:last, last:].T
    return product


def correct(P: Array, H: Array, R: Array, nu: Array) -> Correction:
    """Make the measurement update of P, for the innovation nu."""
    S = H @ P @ H.T + R
    inverse = np.linalg.inv(S)
    K = P @ H.T @ inverse
    # The first is P - K H P, in an order that lets NumPy add without making one more array.
    n = len(P)
    P = K @ (-H @ P) + P if n > MANY_STATES else (np.eye(n, dtype=P.dtype) - K @ H) @ P
    sign, log_det = np.linalg.slogdet(S)
    left = 1 / inverse.diagonal()
    margins = np.sqrt(np.where((sign > 0) & (left > 0), left, 0))
    return Correction(K @ nu, P, S, float(log_det + nu @ inverse @ nu), margins)


CONVENTIONAL = Form(np.array, predict, correct, np.array, covariance, precision=0.5)
