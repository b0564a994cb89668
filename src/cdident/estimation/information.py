"""The Fisher information that a planned experiment is expected to give."""

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.estimation.intervals import pseudo_inverse
from cdident.filters.diffuse import is_known
from cdident.filters.score import expected_information
from cdident.statespace.arrays import Array, check_finite, numbers
from cdident.statespace.covariances import factor
from cdident.statespace.derivatives import Build, Linearised, linearise
from cdident.statespace.series import checked_inputs


def fisher_information(
    build: Build,
    theta: ArrayLike,
    u: ArrayLike | None = None,
    K: int | None = None,
    *,
    missing: ArrayLike | None = None,
    random_start: bool = True,
) -> Array:
    """Compute the information that one series is expected to give on a model's parameters.

    It needs no data, since it is an average over the prior and both noises.

    A random initial state excites the system, and so adds information. If every run in fact starts
    at x0, and P0 only says how well that is known, pass `random_start=False`. The initial state
    then counts as n further parameters, at a cost that grows steeply with n. A diffuse state always
    counts so: it starts at its x0, and the estimator is not told.

    Args:
        build: A function from the parameters theta (p,) to a `StateSpace`.
        theta: The parameters (p,) at which to evaluate it.
        u: The inputs (K, r), if the model has any.
        K: The number of steps. It is needed if neither u nor the model gives it.
        missing: A mask (K, m) that is True where a reading will be absent.
        random_start: Whether the initial state is drawn from the prior.

    Returns:
        The Fisher information (p, p). Its inverse is the Cramer-Rao bound.

    Raises:
        InputError: If the arguments do not fit the model.
        NumericalError: If an innovation covariance is singular, or the state overflows.
    """
    theta = np.atleast_1d(numbers("theta", theta))
    if theta.ndim != 1 or not theta.size or theta.dtype.kind == "c":
        raise InputError(f"theta must be real of shape (p,), but has shape {theta.shape}")
    check_finite("theta", theta)
    linearised = linearise(build, theta.astype(float))
    u = checked_inputs(linearised.model, u, K)
    shape = (len(u), linearised.model.m)
    gaps = np.zeros(shape, bool) if missing is None else np.asarray(missing, bool)
    if gaps.shape != shape:
        raise InputError(f"missing must have shape {shape}, but has shape {gaps.shape}")
    model, p = linearised.model, len(theta)
    if random_start and not model.diffuse:
        return expected_information(linearised, gaps, u)
    nuisances, prior = _with_initial_state(linearised, random_start)
    joint = expected_information(nuisances, gaps, u)
    inverse, _ = pseudo_inverse(joint[p:, p:] + np.diag(prior))
    return np.asarray(joint[:p, :p] - joint[:p, p:] @ inverse @ joint[p:, :p])


def _with_initial_state(linearised: Linearised, random_start: bool) -> tuple[Linearised, Array]:
    """Write the initial state as x0 + a U, and return the model with the prior information on a.

    A diffuse state has a row in U and no information. Unless the start is random, the others have
    the rows of a factor of P0, and a ~ N(0, I).
    """
    model = linearised.model
    known = is_known(model)
    P0, kept = model.P0 * np.outer(known, known), np.outer(known, known) * random_start
    U = np.vstack([np.eye(model.n)[~known], *([] if random_start else [factor(P0)])])
    derivatives = {
        name: np.concatenate([derivative, np.zeros((len(U), *derivative.shape[1:]))])
        for name, derivative in linearised.derivatives.items()
    }
    derivatives["x0"][-len(U) :], derivatives["P0"] = U, derivatives["P0"] * kept
    prior = (np.arange(len(U)) >= len(model.diffuse)).astype(float)
    return Linearised(model.replace(P0=P0 * kept, diffuse=False), derivatives), prior
