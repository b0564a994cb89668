"""Estimating a process noise whose variance changes along a record.

The variance is high at a step or a storm, and low in the calm between. It has a weight at each
time. Over a few steps that weight is taken as one draw from an inverse gamma law, which makes the
noise like Student's t. The weights are found by MacKay's fixed point for the marginal likelihood,
and kept only if the evidence for them is positive.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cdident.filters.smoother import smooth_outputs
from cdident.statespace.arrays import Array, zero_padded
from cdident.statespace.model import StateSpace

# The degrees of freedom of Student's t: so few allow any jump, and still pull a calm stretch in.
DEGREES_OF_FREEDOM = 2
# Each pass widens the range of the weights. The search ends when one gains less than this.
PASSES, MIN_LOG_LIKELIHOOD_GAIN = 10, 1.0


class ProcessNoise(NamedTuple):
    """The mean and the variance (K,), given all the readings, of a noise whose prior is N(0, 1)."""

    mean: Array
    variance: Array
    neg_log_likelihood: float


class Adapted(NamedTuple):
    """The `weights` (K,) of the variance, and the `penalty` that their freedom adds to -ln L."""

    weights: Array
    penalty: float


def adapted(smooth: Callable[[Array], ProcessNoise], K: int, width: float) -> Adapted:
    """Estimate the K weights of a noise's variance. They stay 1 unless the readings ask for more.

    `smooth` runs the smoother with given weights. The steps that share a weight lie in a Gaussian
    window whose standard deviation is `width` steps.
    """
    noise = smooth(weights := np.ones(K))
    best, least, last = Adapted(weights, 0.0), noise.neg_log_likelihood, math.inf
    for done in range(PASSES):
        weights, penalty = _reweighted(weights, noise, width)
        noise = smooth(weights)
        cost = noise.neg_log_likelihood + penalty
        if cost < least - MIN_LOG_LIKELIHOOD_GAIN:
            best, least = Adapted(weights, penalty), cost
        # Later passes gain less, so what the rest cannot make up at this rate is out of reach.
        if (last - cost) * (PASSES - done) < max(
            cost - least, MIN_LOG_LIKELIHOOD_GAIN * (PASSES - done)
        ):
            break
        last = cost
    return best


def smoothed_process_noise(
    model: StateSpace, z: Array, u: Array | None, state: int
) -> ProcessNoise:
    """Smooth the process noise that drives one state, in units of its standard deviation.

    The model must have a Q for each of its regimes.
    """
    G = np.broadcast_to(model.G, (len(model.Q), *model.G.shape[-2:]))
    row = G[:, [state]]
    deviations = np.sqrt(row @ model.Q @ row.mT)
    # One further state repeats the noise of each step, in units of its deviation.
    longer = StateSpace(
        F=zero_padded(model.F, 1, 1),
        B=zero_padded(model.B, 1, 0),
        G=np.concatenate([G, row / np.where(deviations > 0, deviations, 1)], axis=1),
        H=zero_padded(model.H, 0, 1),
        x0=np.append(model.x0, 0),
        P0=zero_padded(model.P0, 1, 1),
        Q=model.Q,
        R=model.R,
        regime=model.regime,
    )
    found = smooth_outputs(longer, z, u, np.eye(longer.n)[-1])
    # A step of no length has no noise, so the readings tell nothing of it.
    variance = np.where(deviations.ravel()[model.regime] > 0, found.variance[:, 0], 1)
    return ProcessNoise(found.mean[:, 0], variance, found.neg_log_likelihood)


def _reweighted(weights: Array, noise: ProcessNoise, width: float) -> tuple[Array, float]:
    """Compute the next weights and their penalty, from their prior and Laplace's approximation."""
    from scipy.ndimage import gaussian_filter1d  # Slow to import, and most fits do without it.

    window = math.sqrt(2 * math.pi) * width
    by_step = weights * noise.mean**2, np.clip(1 - noise.variance, 0, 1)
    squares, resolved = window * gaussian_filter1d(by_step, width, mode="constant")
    usual = _harmonic_mean(weights)
    for _ in range(PASSES):  # The prior's scale is estimated too.
        weights = (squares + DEGREES_OF_FREEDOM * usual) / (resolved + DEGREES_OF_FREEDOM)
        usual = _harmonic_mean(weights)
    penalty = DEGREES_OF_FREEDOM * np.log(weights / usual) + np.log1p(resolved / DEGREES_OF_FREEDOM)
    return weights, float(penalty.sum() / (2 * window))


def _harmonic_mean(weights: Array) -> float:
    return float(len(weights) / (1 / weights).sum())
