"""The derivatives of the likelihood with respect to a model's parameters."""

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import NumericalError
from cdident.filters.compiled.derivatives import system_derivatives
from cdident.filters.compiled.stretches import run_derivatives
from cdident.filters.diffuse.sweep import diffuse_start
from cdident.filters.kalman import neg_log_likelihood
from cdident.filters.reference.sensitivity import conventional_score
from cdident.filters.results import Score
from cdident.statespace.arrays import Array
from cdident.statespace.derivatives import Linearised
from cdident.statespace.noise_states import linearised_with_independent_noises
from cdident.statespace.series import checked_series


def score(
    linearised: Linearised, z: ArrayLike, u: ArrayLike | None = None, method: str = "sqrt"
) -> Score:
    """The value by `method`, with exact derivatives. The factored forms share theirs."""
    model = linearised.model
    z, u = checked_series(model, z, u)
    value = neg_log_likelihood(model, z, u, method)
    return Score(value, *derivatives(linearised, z, u, method))


def derivatives(linearised: Linearised, z: Array, u: Array, method: str) -> tuple[Array, Array]:
    """The gradient and the information, for a checked series whose likelihood exists."""
    if method == "conventional" and not linearised.model.diffuse:
        _, gradient, information = conventional_score(linearised, z, u)
    else:
        gradient, information = _factored(linearised, z, u)
    _check_finite(gradient, information)
    return gradient, information


def expected_information(linearised: Linearised, missing: Array, u: Array) -> Array:
    """The information averaged over all data that have the gaps `missing` (K, m). Not diffuse."""
    linearised = linearised_with_independent_noises(linearised)
    model, z = linearised.model, np.where(missing, np.nan, 0.0)
    neg_log_likelihood(model, z, u)  # to name the step at which S is singular, if there is one
    system, mean, U, E = system_derivatives(linearised, missing)
    size = model.n * len(mean)
    # The rows after the mean hold its spread over the data. A state that is never random has none.
    is_random = any(part.any() for part in (U, E, system.root_Q, system.E_Q))
    x = np.pad(mean, ((0, 0), (0, is_random * (size + max(size // 2, model.m))), (0, 0)))
    _, information = run_derivatives(system, z, u, x, U, E)
    _check_finite(information)
    return information


def _factored(linearised: Linearised, z: Array, u: Array) -> tuple[Array, Array]:
    """The gradient and the information."""
    linearised = linearised_with_independent_noises(linearised)
    model = linearised.model
    system, x, U, E = system_derivatives(linearised, np.isnan(z))
    if not model.diffuse:
        return run_derivatives(system, z, u, x, U, E)
    k, x, U, E, _, sums = diffuse_start(system, z, u, x, U, E, model.diffuse, np.empty(0))
    gradient, information = run_derivatives(system, z, u, x, U, E, k)
    return gradient + sums.cost[1:], information + sums.information


def _check_finite(*arrays: Array) -> None:
    if not all(np.isfinite(array).all() for array in arrays):
        raise NumericalError("the derivatives of the likelihood overflow; F may be unstable")
