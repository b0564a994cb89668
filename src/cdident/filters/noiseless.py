"""Telling a singular innovation covariance S from a small one, in any units.

A noiseless reading leaves round-off where the variance should be zero. Its size is eps times the
largest deviation that each state has had, which a filter therefore remembers as its `scales`.
"""

import numpy as np

from cdident.statespace.arrays import Array
from cdident.statespace.covariances import factor
from cdident.statespace.model import StateSpace


def first_scales(model: StateSpace) -> Array:
    """Return the scales (n,) at the prior, or none if S cannot be singular.

    S cannot be singular if R, or the step's own process noise, reaches every sensor.
    """
    variances = model.R.diagonal(0, -2, -1)
    if np.count_nonzero(model.R) == np.count_nonzero(variances) == variances.size:
        return np.empty(0)  # The usual case, found more quickly than by a factor.
    root_R = factor(model.R)
    if np.count_nonzero(variances) and root_R.any(axis=-1).all():
        return np.empty(0)
    root_Q = factor(model.Q)
    fresh = root_Q @ model.G.mT @ model.H.mT
    uncancelled = abs(root_Q) @ abs(model.G.mT) @ abs(model.H.mT)
    sizes = np.sqrt((uncancelled**2).sum(-2) + (root_R**2).sum(-2))[..., None, :]
    if np.count_nonzero(sizes) == sizes.size:
        fresh, root_R = fresh / sizes, root_R / sizes
        S = fresh.mT @ fresh + root_R.mT @ root_R
        least = (S if model.m == 1 else np.linalg.eigvalsh(S)).min()
        if least > np.finfo(model.dtype).eps ** 0.5:  # Well clear of what cancellation leaves.
            return np.empty(0)
    return np.asarray(np.sqrt(abs(model.P0.diagonal())), float)


def round_off(n: int, m: int, dtype: np.dtype[np.floating]) -> float:
    """Estimate the round-off of a factored filter's step, relative to the deviations in it."""
    return float(4 * (n + m) * np.finfo(dtype).eps)


def next_scales(scales: Array, F: Array, deviations: Array, share: float) -> Array:
    """Update the scales with a step's predicted `deviations`.

    A deviation that is mere round-off takes the scale of the state that it came from.
    """
    inherited = (abs(F) * scales).max(axis=1)
    is_round_off = (deviations > 0) & (deviations <= share * inherited)
    return np.asarray(np.maximum(scales, np.where(is_round_off, inherited, deviations)))


def least_deviations(scales: Array, H: Array, noise: Array, share: float) -> Array:
    """Find for each sensor the deviation below which its innovation's counts as zero.

    `noise` (m,) holds the sensors' own standard deviations.
    """
    return np.asarray(share * (abs(H) @ scales + noise))
