"""The fixed-interval smoother, for the states, for linear outputs and for the noises.

Its time is linear in K, and Q, P0 and R may all be singular.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.filters.compiled.run import SmootherPass, draw_errors, run_smoother
from cdident.filters.diffuse import (
    diffuse_covariance,
    diffuse_steps,
    smooth_back,
    uncancelled_product,
)
from cdident.filters.kalman import state_after
from cdident.filters.results import SmoothedOutputs, SmootherResult
from cdident.statespace.arrays import Array, check_finite, numbers, zero_padded
from cdident.statespace.labels import Axes, Labelled, labelled, labels_of
from cdident.statespace.model import StateSpace
from cdident.statespace.series import (
    checked_measurements,
    in_float64,
    ready_to_filter,
    with_noise_states,
)

# The variance of an estimate is the noise's own less what the readings leave of it. The steady
# state may put the latter out by 1e-9 of the former, so a smaller share than this is not resolved.
LEAST_EXPLAINED_SHARE = 1e-7


def smooth(model: StateSpace, z: ArrayLike, u: ArrayLike | None = None) -> SmootherResult:
    """Estimate the state at each step from all the readings.

    Args:
        model: The model, with n states, m sensors and r inputs.
        z: The readings (K, m), with NaN or a mask for a missing one.
        u: The inputs (K, r), if the model has any.

    Returns:
        The state's `mean` (K, n) and `cov` (K, n, n), with the index of a pandas or xarray z.

    Raises:
        InputError: If z or u does not fit the model.
        NumericalError: If an innovation covariance is singular, or the state overflows.
    """
    mean, _, cov, value, *_ = _smoothed(model, z, u, np.empty((0, model.n)), with_cov=True)
    mean, cov = mean.astype(model.dtype, copy=False), cov.astype(model.dtype, copy=False)
    return labelled(SmootherResult(mean, cov, value), labels_of(z))


def smooth_outputs(
    model: StateSpace, z: ArrayLike, u: ArrayLike | None = None, outputs: ArrayLike | None = None
) -> SmoothedOutputs:
    """Estimate linear outputs of the state at each step from all the readings.

    Unlike `smooth`, it keeps no covariance matrices, and so suits long records.

    Args:
        model: The model, with n states, m sensors and r inputs.
        z: The readings (K, m), with NaN or a mask for a missing one.
        u: The inputs (K, r), if the model has any.
        outputs: The matrix C (c, n) of the outputs C x. By default they are the states.

    Returns:
        The outputs' `mean` and `variance`, both (K, c).

    Raises:
        InputError: If z, u or `outputs` does not fit the model.
        NumericalError: If an innovation covariance is singular, or the state overflows.
    """
    C = np.eye(model.n) if outputs is None else np.atleast_2d(numbers("outputs", outputs))
    if C.ndim != 2 or C.shape[1] != model.n or C.dtype.kind == "c":
        raise InputError(f"outputs must be real of shape (c, {model.n}), but has shape {C.shape}")
    check_finite("outputs", C)
    C = C.astype(float)
    mean, variance, _, value, *_ = _smoothed(model, z, u, C, with_cov=False)
    return labelled(
        SmoothedOutputs(mean if outputs is None else mean @ C.T, variance, value), labels_of(z)
    )


def smoothed_errors(
    model: StateSpace,
    z: Array,
    u: Array | None,
    output: Array,
    count: int,
    rng: np.random.Generator,
) -> Array:
    """Draw `count` paths (count, K) of the error that the smoother makes in output @ x.

    The model must have no diffuse states and no `cross_cov`.
    """
    return draw_errors(*ready_to_filter(model, z, u, float64=True), output, count, rng)


def _smoothed(
    model: StateSpace, z: ArrayLike, u: ArrayLike | None, C: Array, with_cov: bool
) -> SmootherPass:
    """Return the mean of the model's own states, the variances of C x and, if asked, `cov`."""
    n = model.n
    model, z, u = ready_to_filter(model, z, u, float64=True)
    C = zero_padded(C, model.n - n)
    first = list(diffuse_steps(model, z, u, link=True))
    found = run_smoother(model, z, u, state_after(model, first), C, with_cov)
    for k, mean, A, U in smooth_back(first, found.a, found.W) if first else ():
        found.mean[k], found.variance[k] = (
            mean,
            diffuse_covariance(uncancelled_product(A, C.T), U @ C.T).diagonal(),
        )
        if with_cov:
            found.cov[k] = diffuse_covariance(A, U)
    return found._replace(mean=found.mean[:, :n], cov=found.cov[:, :n, :n])


@dataclass(frozen=True)
class Disturbances(Labelled):
    """The two noises of each step, given all the readings.

    Row k-1 has the w that drives x_k, and the noise of z_k. The standardised forms are the
    auxiliary residuals of Harvey and Koopman. Each is N(0, 1) if the model is right, but neighbours
    are correlated. It is NaN for a missing reading, and for a noise of which the readings say
    nothing, such as one with no variance.

    Attributes:
        process: The estimates (K, q) of the process noise.
        process_variance: The variances (K, q) of their errors.
        standardised_process: Those estimates over their own standard deviations (K, q).
        measurement: The estimates (K, m) of the sensors' noise.
        measurement_variance: The variances (K, m) of their errors.
        standardised_measurement: Those estimates over their own standard deviations (K, m).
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

    Args:
        model: The model, with n states, m sensors and r inputs.
        z: The readings (K, m), with NaN or a mask for a missing one.
        u: The inputs (K, r), if the model has any.

    Returns:
        `process` (K, q) and `measurement` (K, m), their variances, and their standardised forms. A
        large entry of `standardised_measurement` marks an outlier, and one of
        `standardised_process` a sudden change of the state.

    Raises:
        InputError: If z or u does not fit the model.
        NumericalError: If an innovation covariance is singular, or the state overflows.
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
