"""The Kalman filter and its likelihood.

In all of these, z is (K, m), with NaN or a mask for a missing value, and u is (K, r). `method`
is "sqrt" (QR square-root form, compiled), "svd" or "conventional". A float32 model is filtered
in float32 throughout.
"""

import numpy as np
from numpy.typing import ArrayLike

from cdident.filters.forms.plain import plain_filter, plain_likelihood
from cdident.filters.kernels.run import record_for, run_filter, squared
from cdident.filters.results import FilterResult, Innovations
from cdident.statespace.model import StateSpace
from cdident.statespace.series import checked_in_float64, checked_series


def neg_log_likelihood(
    model: StateSpace, z: ArrayLike, u: ArrayLike | None = None, method: str = "sqrt"
) -> float:
    """-ln p(z), constants included. Raises NumericalError rather than return NaN or infinity."""
    z, u = checked_series(model, z, u)
    if _is_compiled(model, method):
        return run_filter(model, z, u)
    return plain_likelihood(model, z, u, method)


def kalman_filter(
    model: StateSpace, z: ArrayLike, u: ArrayLike | None = None, method: str = "sqrt"
) -> FilterResult:
    """The state at each step, given the measurements up to that step."""
    z, u = checked_series(model, z, u)
    if not _is_compiled(model, method):
        return plain_filter(model, z, u, method)
    (K, m), n = z.shape, model.n
    record = record_for(K, n, m)._replace(root_S=np.empty((K, m, m)), root_P=np.empty((K, n, n)))
    value = run_filter(model, z, u, record)
    missing, S = np.isnan(z), squared(record.root_S)
    S[missing] = S.mT[missing] = record.innovations[missing] = np.nan
    return FilterResult(record.mean, squared(record.root_P), record.innovations, S, value)


def innovations(model: StateSpace, z: ArrayLike, u: ArrayLike | None = None) -> Innovations:
    """The square-root filter for long records: it keeps no state covariances. Always float64."""
    model, z, u = checked_in_float64(model, z, u)
    K, m = z.shape
    record = record_for(K, model.n, m)._replace(root_S=np.empty((K, m, m)))
    value = run_filter(model, z, u, record)
    variances = np.einsum("kij,kij->kj", record.root_S, record.root_S)
    log_deviations = np.log(record.root_S.diagonal(0, 1, 2))
    by_sensor, missing = (
        (record.innovations, variances, record.standardised, log_deviations),
        np.isnan(z),
    )
    for array in by_sensor:
        array[missing] = np.nan
    return Innovations(record.mean, *by_sensor, value)


def _is_compiled(model: StateSpace, method: str) -> bool:
    return method == "sqrt" and model.dtype == np.float64
