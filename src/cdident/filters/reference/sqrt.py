"""The square-root form: P = U'U, with U updated by QR decompositions."""

import numpy as np

from cdident.filters.reference.form import Correction, Form
from cdident.statespace.arrays import Array
from cdident.statespace.covariances import factor
from cdident.statespace.model import Step


def triangularise(array: Array) -> Array:
    """Find an upper-triangular T with T'T = array'array.

    Large rows go first, so that the small ones keep their digits.
    """
    order = np.argsort(-abs(array).max(axis=1), kind="stable")
    return np.asarray(np.linalg.qr(array[order], mode="r"))


def predict(U: Array, step: Step) -> Array:
    """Make the time update of U."""
    return triangularise(np.vstack([U @ step.F.T, factor(step.Q) @ step.G.T]))


def correct(U: Array, H: Array, R: Array, nu: Array) -> Correction:
    """Make the measurement update of U, for the innovation nu."""
    m = len(H)
    post = triangularise(np.block([[factor(R), np.zeros_like(H)], [U @ H.T, U]]))
    root_S, scaled_gain, U = post[:m, :m], post[:m, m:], post[m:, m:]
    e = np.zeros_like(nu)
    for j in range(m):
        e[j] = (nu[j] - root_S[:j, j] @ e[:j]) / root_S[j, j]
    pivots = abs(root_S.diagonal())
    cost = 2 * np.log(pivots).sum() + e @ e
    return Correction(e @ scaled_gain, U, root_S.T @ root_S, float(cost), pivots)


def covariance(U: Array) -> Array:
    return np.asarray(U.T @ U)


SQRT = Form(factor, predict, correct, covariance, np.array, precision=1)
