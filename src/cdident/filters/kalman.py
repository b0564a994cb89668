"""The Kalman filter and its likelihood.

In all of these, z is (K, m), with NaN or a mask for a missing value, and u is (K, r). `method`
is "sqrt" (QR square-root form, compiled), "svd" or "conventional". A float32 model is filtered
in float32 throughout.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from cdident.filters.compiled.collapse import collapsed, is_collapsible
from cdident.filters.compiled.run import (
    Position,
    is_compiled,
    run_filter,
    squared,
    swept,
    trace_for,
)
from cdident.filters.compiled.system import System, system_of
from cdident.filters.diffuse.belief import covariance
from cdident.filters.diffuse.start import diffuse_steps
from cdident.filters.diffuse.step import Outcome
from cdident.filters.diffuse.sweep import UNRECORDED, diffuse_position
from cdident.filters.other_forms import form_filter, form_likelihood, has_kernel
from cdident.filters.reference.plain import plain_filter, plain_likelihood
from cdident.filters.results import FilterResult, Innovations
from cdident.statespace.arrays import Array
from cdident.statespace.labels import labelled, labels_of
from cdident.statespace.model import StateSpace
from cdident.statespace.series import ready_to_filter


def neg_log_likelihood(
    model: StateSpace, z: ArrayLike, u: ArrayLike | None = None, method: str = "sqrt"
) -> float:
    """-ln p(z), constants included. Raises NumericalError rather than return NaN or infinity."""
    model, z, u = ready_to_filter(model, z, u)
    if has_kernel(model, method):
        return form_likelihood(model, z, u, method)
    if not is_compiled(model, method):
        return plain_likelihood(model, z, u, method)
    if is_collapsible(model):
        system, few, rest = collapsed(model, z)
        if np.isfinite(rest):  # Else the full filter names the step that overflows.
            return swept(system, few, u, Position.at_prior(model)).value + rest
    system = system_of(model, np.isnan(z))
    return swept(system, z, u, _start(model, system, z, u)).value


def kalman_filter(
    model: StateSpace, z: ArrayLike, u: ArrayLike | None = None, method: str = "sqrt"
) -> FilterResult:
    """Estimate the state at each step from the readings up to that step.

    z (K, m) holds the readings, with NaN for a missing one, and u (K, r) the inputs. `method` is
    "sqrt", "svd" or "conventional". The result has the state's `mean` (K, n) and `cov` (K, n, n),
    the innovations, and the index of a pandas or xarray z. Raises InputError for a wrong shape,
    and NumericalError for a singular innovation covariance or an overflow.
    """
    found, n = _filtered(*ready_to_filter(model, z, u), method), model.n
    return labelled(replace(found, mean=found.mean[:, :n], cov=found.cov[:, :n, :n]), labels_of(z))


def _filtered(model: StateSpace, z: Array, u: Array, method: str) -> FilterResult:
    if has_kernel(model, method):
        return form_filter(model, z, u, method)
    if not is_compiled(model, method):
        return plain_filter(model, z, u, method)
    (K, m), n, first = z.shape, model.n, list(diffuse_steps(model, z, u))
    trace = trace_for(K, n, m, root_S=True)._replace(root_P=np.zeros((K, n, n)))
    value = run_filter(model, z, u, position_after(model, first), trace).value
    missing, cov, S = np.isnan(z), squared(trace.root_P), squared(trace.root_S)
    for k, outcome in enumerate(first):
        trace.mean[k], A, U = outcome.belief.parts
        cov[k], S[k], trace.innovations[k] = covariance(A, U), outcome.S, z[k] - outcome.prediction
    S[missing] = S.mT[missing] = trace.innovations[missing] = np.nan
    return FilterResult(trace.mean, cov, trace.innovations, S, value)


def innovations(model: StateSpace, z: ArrayLike, u: ArrayLike | None = None) -> Innovations:
    """The square-root filter for long records: it keeps no state covariances. Always float64."""
    n = model.n
    model, z, u = ready_to_filter(model, z, u, float64=True)
    (K, m), first = z.shape, list(diffuse_steps(model, z, u))
    trace = trace_for(K, model.n, m, root_S=True)
    trace.root_S[: len(first)] = 1
    value = run_filter(model, z, u, position_after(model, first), trace).value
    variances = np.einsum("kij,kij->kj", trace.root_S, trace.root_S)
    log_deviations = np.log(trace.root_S.diagonal(0, 1, 2))
    for k, outcome in enumerate(first):
        trace.mean[k], trace.innovations[k] = outcome.belief.rows[0], z[k] - outcome.prediction
        variances[k], log_deviations[k] = outcome.S.diagonal(), outcome.log_deviations
        trace.standardised[k] = outcome.standardised
    by_sensor, missing = (
        (trace.innovations, variances, trace.standardised, log_deviations),
        np.isnan(z),
    )
    for array in by_sensor:
        array[missing] = np.nan
    return Innovations(trace.mean[:, :n], *by_sensor, value)


def standardised_innovations(model: StateSpace, z: Array, u: Array) -> Array:
    """`standardised` and `log_deviations` (2, K, m) of a checked series, all by the kernels."""
    model, z, u = ready_to_filter(model, z, u)
    (K, m), missing = z.shape, np.isnan(z)
    system, found = system_of(model, missing), np.empty((2, K, m))
    start, trace = _start(model, system, z, u, found), trace_for(K, model.n, m, root_S=True)
    swept(system, z, u, start, trace)
    rest = slice(start.row, K)
    found[:, rest] = trace.standardised[rest], np.log(trace.root_S[rest].diagonal(0, 1, 2))
    found[:, missing] = np.nan
    return found


def position_after(model: StateSpace, diffuse: Iterable[Outcome]) -> Position:
    """Where the compiled filter takes over from the diffuse steps, if there are any."""
    if not model.diffuse:
        return Position.at_prior(model)
    value = 0.0
    for row, outcome in enumerate(diffuse, start=1):
        (x, _, U), value = outcome.belief.parts, value + outcome.cost
        position = Position(row, x[None], U, outcome.belief.scales, value)
    return position


def _start(
    model: StateSpace, system: System, z: Array, u: Array, readings: Array = UNRECORDED
) -> Position:
    if model.diffuse:
        return diffuse_position(model, system, z, u, readings)[0]
    return Position.at_prior(model)
