"""The SVD form: algorithms 2.3 and 2.4, with process noise.

With P = Theta D Theta', the spread is D^(1/2) Theta'.
"""

import numpy as np

from cdident.filters.reference.form import Correction, Form
from cdident.filters.reference.sqrt import covariance, triangularise
from cdident.statespace.arrays import Array
from cdident.statespace.covariances import factor
from cdident.statespace.model import Step


def decompose(*blocks: Array) -> tuple[Array, Array, Array]:
    """Take the SVD W D^(1/2) Theta' of the stacked blocks: D^(1/2), Theta and D^(1/2) Theta'.

    The last is formed as W' times the blocks, which keeps the digits of a state in small units.
    Theta itself is accurate only beside 1.
    """
    array = np.vstack(blocks)
    if not np.isfinite(array).all():
        raise FloatingPointError
    square = triangularise(array)
    W, roots, transposed = np.linalg.svd(square)
    return roots, transposed.T, W.T @ square


def spread_of(*blocks: Array) -> Array:
    return decompose(*blocks)[2]


def start(P0: Array) -> Array:
    return spread_of(factor(P0))


def predict(spread: Array, step: Step) -> Array:
    """Make the time update of the spread."""
    return spread_of(spread @ step.F.T, factor(step.Q) @ step.G.T)


def correct(spread: Array, H: Array, R: Array, nu: Array) -> Correction:
    """Make the measurement update of the spread, for the innovation nu."""
    root_R, seen = factor(R), spread @ H.T
    # For the same reason the sensors are first put in like units, which is exact in powers of 2.
    units = np.ldexp(R.dtype.type(1), np.frexp(abs(np.vstack([root_R, seen])).max(axis=0))[1])
    root_R, seen, nu = root_R / units, seen / units, nu / units
    roots, Theta, _ = decompose(root_R, seen)
    D = roots**2
    if not D.all():
        raise np.linalg.LinAlgError
    K_bar = spread.T @ (seen @ Theta)
    K = K_bar / D @ Theta.T
    spread = spread_of(spread - seen @ K.T, root_R @ K.T)
    nu_bar = Theta.T @ nu
    cost = np.log(D).sum() + 2 * np.log(units).sum() + nu_bar @ (nu_bar / D)
    S, margins = Theta * D @ Theta.T * np.outer(units, units), units / np.sqrt(Theta**2 @ (1 / D))
    return Correction(K_bar @ (nu_bar / D), spread, S, float(cost), margins)


SVD = Form(start, predict, correct, covariance, spread_of, precision=1)
