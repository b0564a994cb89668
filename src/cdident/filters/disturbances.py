"""Estimates of the two noises from all the readings, for finding outliers and breaks."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from cdident.filters.smoother import smooth_outputs
from cdident.statespace.arrays import Array
from cdident.statespace.labels import Axes, Labelled, labelled, labels_of
from cdident.statespace.model import StateSpace
from cdident.statespace.noise_states import with_noise_states
from cdident.statespace.series import checked_measurements, in_float64

# The variance of an estimate is the noise's own less what the readings leave of it. The steady
# state may put the latter out by 1e-9 of the former, so a smaller share than this is not resolved.
LEAST_EXPLAINED_SHARE = 1e-7


@dataclass(frozen=True)
class Disturbances(Labelled):
    """The noises of each step given all of z. Row k-1 has the w that drives x_k, and z_k's noise.

    `process` (K, q) and `measurement` (K, m) are their means, and `process_variance` and
    `measurement_variance` the variances of those means' errors.

    `standardised_process` and `standardised_measurement` are the means over their own standard
    deviations: the auxiliary residuals of Harvey and Koopman. Each is N(0, 1) if the model is
    right, but neighbours are correlated. It is NaN for a missing reading, and for a noise of which
    the readings say nothing, such as one with no variance.
    """

    process: Array
    process_variance: Array
    standardised_process: Array
    measurement: Array
    measurement_variance: Array
    standardised_measurement: Array

    _AXES: ClassVar[Axes] = {
        "process": "noise",
        "process_variance": "noise",
        "standardised_process": "noise",
        "measurement": "sensor",
        "measurement_variance": "sensor",
        "standardised_measurement": "sensor",
    }


def smooth_disturbances(
    model: StateSpace, z: ArrayLike, u: ArrayLike | None = None
) -> Disturbances:
    """Estimate the process noise and the measurement noise of each step from all the readings.

    The arguments and the errors are those of `kalman_filter`. The result has `process` (K, q) and
    `measurement` (K, m), their variances, and their standardised forms. A large entry of
    `standardised_measurement` marks an outlier, and one of `standardised_process` a sudden change
    of the state.
    """
    n, q = model.n, model.q
    extended = in_float64(with_noise_states(model, q + model.m))
    smoothed = smooth_outputs(extended, z, u, np.eye(extended.n)[n:])
    mean, variance = smoothed.mean, smoothed.variance

    prior_variance = extended.Q.diagonal(0, -2, -1)
    if prior_variance.ndim == 2 and model.regime is not None:
        prior_variance = prior_variance[model.regime]
    explained = prior_variance - variance
    resolved = (explained > LEAST_EXPLAINED_SHARE * prior_variance) & (prior_variance > 0)
    resolved[:, q:] &= ~np.isnan(checked_measurements(extended, z))
    standardised = mean / np.sqrt(np.where(resolved, explained, np.nan))

    found = mean, variance, standardised
    process, measurement = [each[:, :q] for each in found], [each[:, q:] for each in found]
    return labelled(Disturbances(*process, *measurement), labels_of(z))
