"""The fixed-interval smoother. Its time is linear in K, and Q, P0 and R may all be singular."""

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.filters.compiled.run import Smoothed, draw_errors, run_smoother
from cdident.filters.diffuse.belief import covariance
from cdident.filters.diffuse.smoother import product, smooth_back
from cdident.filters.diffuse.start import diffuse_steps
from cdident.filters.kalman import position_after
from cdident.filters.results import SmoothedOutputs, SmootherResult
from cdident.statespace.arrays import Array, zero_padded
from cdident.statespace.checks import check_finite, numbers
from cdident.statespace.labels import labelled, labels_of
from cdident.statespace.model import StateSpace
from cdident.statespace.series import ready_to_filter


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
    found = run_smoother(model, z, u, position_after(model, first), C, with_cov)
    for k, mean, A, U in smooth_back(first, found.a, found.W) if first else ():
        found.mean[k], found.variance[k] = mean, covariance(product(A, C.T), U @ C.T).diagonal()
        if with_cov:
            found.cov[k] = covariance(A, U)
    return found._replace(mean=found.mean[:, :n], cov=found.cov[:, :n, :n])
