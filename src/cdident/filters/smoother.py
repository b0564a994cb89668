"""The fixed-interval smoother. Its time is linear in K, and Q, P0 and R may all be singular."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.filters.compiled.run import Smoothed, draw_errors, run_smoother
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

    The arguments and the errors are those of `kalman_filter`. The result has the state's `mean`
    (K, n) and `cov` (K, n, n), and the index of a pandas or xarray z.
    """
    mean, _, cov, value, *_ = _smoothed(model, z, u, np.empty((0, model.n)), with_cov=True)
    mean, cov = mean.astype(model.dtype, copy=False), cov.astype(model.dtype, copy=False)
    return labelled(SmootherResult(mean, cov, value), labels_of(z))


def smooth_outputs(
    model: StateSpace, z: ArrayLike, u: ArrayLike | None = None, outputs: ArrayLike | None = None
) -> SmoothedOutputs:
    """`smooth` for long records: only means and variances, of outputs @ x or else of x.

    `outputs` is (c, n).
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
) -> Smoothed:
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
