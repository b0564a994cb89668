"""The Kalman filter and its likelihood, for one series.

This module chooses the recursion. A float64 model runs on a kernel of filters/compiled/, unless it
asks for the SVD or conventional form and is large or diffuse. Any other runs in NumPy, by
filters/reference/. A float32 model is filtered in float32 throughout.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from cdident.filters.compiled.forms import FilterOutput, form_pass
from cdident.filters.compiled.run import (
    FilterState,
    advance_filter,
    check_rows,
    constant_of,
    is_compiled,
    run_filter,
    squared,
    trace_for,
)
from cdident.filters.compiled.square_root import SINGULAR, SUCCESS
from cdident.filters.compiled.system import KernelMatrices, collapsed, is_collapsible, system_of
from cdident.filters.diffuse import (
    UNRECORDED,
    DiffuseStep,
    diffuse_covariance,
    diffuse_steps,
    state_after_diffuse_pass,
)
from cdident.filters.noiseless import first_scales
from cdident.filters.reference.recursion import plain_filter, plain_likelihood
from cdident.filters.results import FilterResult, Innovations, overflow, singular
from cdident.statespace.arrays import Array
from cdident.statespace.covariances import factor
from cdident.statespace.labels import labelled, labels_of
from cdident.statespace.model import StateSpace
from cdident.statespace.series import ready_to_filter

# Beyond so many states or sensors, NumPy's overhead is slight and LAPACK's SVD is the faster.
LARGEST_COMPILED_FORM = 32
NO_OUTPUT = FilterOutput(
    np.empty((0, 0)), np.empty((0, 0, 0)), np.empty((0, 0)), np.empty((0, 0, 0))
)


def neg_log_likelihood(
    model: StateSpace, z: ArrayLike, u: ArrayLike | None = None, method: str = "sqrt"
) -> float:
    """Compute the negative log-likelihood of a series under a model.

    Args:
        model: The model, with n states, m sensors and r inputs.
        z: The readings (K, m), with NaN or a mask for a missing one.
        u: The inputs (K, r), if the model has any.
        method: The form of the filter: "sqrt" (square-root), "svd" or "conventional".

    Returns:
        -ln p(z), constants included. It is never NaN or infinite.

    Raises:
        InputError: If z or u does not fit the model.
        NumericalError: If an innovation covariance is singular, or the state overflows.
    """
    model, z, u = ready_to_filter(model, z, u)
    if has_form_kernel(model, method):
        return form_likelihood(model, z, u, method)
    if not is_compiled(model, method):
        return plain_likelihood(model, z, u, method)
    if is_collapsible(model):
        system, few, rest = collapsed(model, z)
        if np.isfinite(rest):  # Else the full filter names the step that overflows.
            return advance_filter(system, few, u, FilterState.at_prior(model)).value + rest
    system = system_of(model, np.isnan(z))
    return advance_filter(system, z, u, _start(model, system, z, u)).value


def kalman_filter(
    model: StateSpace, z: ArrayLike, u: ArrayLike | None = None, method: str = "sqrt"
) -> FilterResult:
    """Estimate the state at each step from the readings up to that step.

    Args:
        model: The model, with n states, m sensors and r inputs.
        z: The readings (K, m), with NaN or a mask for a missing one.
        u: The inputs (K, r), if the model has any.
        method: The form of the filter: "sqrt" (square-root), "svd" or "conventional".

    Returns:
        The state's `mean` (K, n) and `cov` (K, n, n), the innovations and the likelihood, with the
        index of a pandas or xarray z.

    Raises:
        InputError: If z or u does not fit the model.
        NumericalError: If an innovation covariance is singular, or the state overflows.
    """
    found, n = _filtered(*ready_to_filter(model, z, u), method), model.n
    return labelled(replace(found, mean=found.mean[:, :n], cov=found.cov[:, :n, :n]), labels_of(z))


def _filtered(model: StateSpace, z: Array, u: Array, method: str) -> FilterResult:
    """Filter a checked series by whichever recursion suits the model and the method."""
    if has_form_kernel(model, method):
        return form_filter(model, z, u, method)
    if not is_compiled(model, method):
        return plain_filter(model, z, u, method)
    (K, m), n, first = z.shape, model.n, list(diffuse_steps(model, z, u))
    trace = trace_for(K, n, m, root_S=True)._replace(root_P=np.zeros((K, n, n)))
    value = run_filter(model, z, u, state_after(model, first), trace).value
    missing, cov, S = np.isnan(z), squared(trace.root_P), squared(trace.root_S)
    for k, outcome in enumerate(first):
        trace.mean[k], A, U = outcome.belief.parts
        cov[k], S[k], trace.innovations[k] = (
            diffuse_covariance(A, U),
            outcome.S,
            z[k] - outcome.prediction,
        )
    S[missing] = S.mT[missing] = trace.innovations[missing] = np.nan
    return FilterResult(trace.mean, cov, trace.innovations, S, value)


def innovations(model: StateSpace, z: ArrayLike, u: ArrayLike | None = None) -> Innovations:
    """Run the square-root filter in float64, keeping no state covariances, for long records."""
    n = model.n
    model, z, u = ready_to_filter(model, z, u, float64=True)
    (K, m), first = z.shape, list(diffuse_steps(model, z, u))
    trace = trace_for(K, model.n, m, root_S=True)
    trace.root_S[: len(first)] = 1
    value = run_filter(model, z, u, state_after(model, first), trace).value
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


def standardised_innovations(
    model: StateSpace, z: Array, u: Array | None, for_missing: float = np.nan
) -> Array:
    """Compute the standardised innovations and the logs of their deviations, as (2, K, m).

    Unlike `innovations`, this takes the diffuse steps too by a kernel.
    """
    model, z, u = ready_to_filter(model, z, u)
    (K, m), missing = z.shape, np.isnan(z)
    system, found = system_of(model, missing), np.empty((2, K, m))
    start, trace = _start(model, system, z, u, found), trace_for(K, model.n, m, root_S=True)
    advance_filter(system, z, u, start, trace)
    rest = slice(start.row, K)
    found[0, rest], found[1, rest] = trace.standardised[rest], trace.root_S[rest].diagonal(0, 1, 2)
    np.log(found[1, rest], out=found[1, rest])
    np.copyto(found, for_missing, where=missing)
    return found


def state_after(model: StateSpace, diffuse: Iterable[DiffuseStep]) -> FilterState:
    """Find the state from which the compiled filter takes over after any diffuse steps."""
    if not model.diffuse:
        return FilterState.at_prior(model)
    value = 0.0
    for row, outcome in enumerate(diffuse, start=1):
        (x, _, U), value = outcome.belief.parts, value + outcome.cost
        position = FilterState(row, x[None], U, outcome.belief.scales, value)
    return position


def _start(
    model: StateSpace, system: KernelMatrices, z: Array, u: Array, readings: Array = UNRECORDED
) -> FilterState:
    """Take any diffuse steps by their kernel, and return the state from which to go on."""
    if model.diffuse:
        return state_after_diffuse_pass(model, system, z, u, readings)[0]
    return FilterState.at_prior(model)


def has_form_kernel(model: StateSpace, method: str) -> bool:
    """Return whether the kernel of the conventional and SVD forms covers a model and method."""
    plain = (
        model.dtype != np.float64 or model.diffuse or max(model.n, model.m) > LARGEST_COMPILED_FORM
    )
    return method in ("svd", "conventional") and not plain


def form_likelihood(
    model: StateSpace, z: Array, u: Array, method: str, record: FilterOutput = NO_OUTPUT
) -> float:
    """Compute -ln L by the compiled conventional or SVD form, for a z that is less D u."""
    system, is_svd = system_of(model, np.isnan(z)), method == "svd"
    prior = model.x0[None].copy(), factor(model.P0) if is_svd else model.P0.copy()
    status, row, total = form_pass(system, z, u, is_svd, *prior, first_scales(model), record)
    if status != SUCCESS:
        raise singular(row, method) if status == SINGULAR else overflow(row)
    return (total + constant_of(z)) / 2


def form_filter(model: StateSpace, z: Array, u: Array, method: str) -> FilterResult:
    """Filter by the compiled conventional or SVD form, for a z that is less D u."""
    (K, m), n, missing = z.shape, model.n, np.isnan(z)
    record = FilterOutput(*(np.empty((K, *shape)) for shape in ((n,), (n, n), (m,), (m, m))))
    value = form_likelihood(model, z, u, method, record)
    check_rows(record.cov.diagonal(0, 1, 2))
    record.S[missing] = record.S.mT[missing] = record.innovations[missing] = np.nan
    return FilterResult(*record, value)
