"""The data of a fit: one series, repeats of it, or several experiments."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError, NumericalError
from cdident.estimation.diagnostics import innovation_tests, prior_warnings, testable_innovations
from cdident.estimation.fit_result import FitResult
from cdident.estimation.intervals import Estimate, wald_interval
from cdident.estimation.maximum import (
    Bounds,
    SeriesObjective,
    find_maximum,
    parameters_of,
    with_natural_bounds,
)
from cdident.statespace.arrays import Array, numbers
from cdident.statespace.derivatives import Build, built
from cdident.statespace.model import StateSpace
from cdident.statespace.series import checked_series


@dataclass(frozen=True)
class Trial:
    """The data of one experiment, for a fit to several that have different inputs.

    Attributes:
        z: The readings (K, m), or (repeats, K, m) for repeats under the same inputs.
        u: The inputs (K, r), if the model has any.
    """

    z: ArrayLike
    u: ArrayLike | None = None


def series_of(
    model: StateSpace, data: ArrayLike | Trial | Sequence[Trial], u: ArrayLike | None
) -> list[tuple[Array, Array]]:
    """List every independent series of a fit's data, as a checked pair (z, u)."""
    listed = list(data) if isinstance(data, list | tuple) else [data]
    trials = [each for each in listed if isinstance(each, Trial)]
    if trials and (u is not None or len(trials) < len(listed)):
        raise InputError("give either z and u, or only Trials, each with its own u")
    series = []
    for number, trial in enumerate(trials or [Trial(data, u)], start=1):  # type: ignore[arg-type]
        try:
            z = numbers("z", trial.z)
            series += [checked_series(model, each, trial.u) for each in (z if z.ndim == 3 else [z])]
        except InputError as error:
            raise InputError(f"trial {number}: {error}" if trials else str(error)) from None
    if all(np.isnan(z).all() for z, _ in series):
        raise InputError("z holds no measurement to fit")
    return series


def fit(
    build: Build,
    z: ArrayLike | Trial | Sequence[Trial],
    u: ArrayLike | None = None,
    *,
    start: Mapping[str, float],
    bounds: Bounds | None = None,
    fixed: Collection[str] = (),
    method: str = "sqrt",
    gradient: bool = True,
    max_evaluations: int = 5000,
) -> FitResult:
    """Estimate a model's parameters by maximum likelihood.

    The search finds the local maximum that is reached from `start`. Each series begins afresh from
    the prior.

    Args:
        build: A function from theta to a `StateSpace`. theta is an array (p,) of the values named
            in `start`, in that order.
        z: One series (K, m), repeats (repeats, K, m) under the same inputs, or a list of `Trial(z,
            u)`. NaN is a missing reading.
        u: The inputs (K, r), if the model has any and z is not a list of trials.
        start: The name and the first value of each parameter.
        bounds: (lower, upper) for any of the names, with None for no limit. A variance with no
            lower bound is given 0.
        fixed: The names to hold at their start, or a mapping from names to the values to hold.
        method: The form of the filter: "sqrt" (square-root), "svd" or "conventional".
        gradient: Whether the search follows exact derivatives, or differences of the likelihood.
        max_evaluations: The search stops soon after so many evaluations of the likelihood.

    Returns:
        The estimates with their standard errors. Look at `converged` and `warnings`, or print it.

    Raises:
        InputError: If an argument is not valid, or the start gives no valid model.
        NumericalError: If the filter breaks down at the start.
    """
    parameters = parameters_of(start, bounds, fixed)
    if not isinstance(max_evaluations, int) or max_evaluations < 1:
        raise InputError(f"max_evaluations must be a positive integer, but is {max_evaluations!r}")
    series = series_of(built(build, parameters.start), z, u)
    parameters = with_natural_bounds(parameters, build)
    objective = SeriesObjective(build, parameters, series, method, gradient)
    try:
        found = find_maximum(objective, max_evaluations)
    except NumericalError as error:
        raise NumericalError(f"at the start {dict(start)}, {error}") from None

    theta, model, names = found.theta, found.linearised.model, parameters.names
    covariance, errors = found.uncertainty.covariance, np.zeros(len(theta))
    errors[parameters.free] = np.sqrt(covariance.diagonal())
    limits = dict(zip(names, map(tuple, parameters.bounds.tolist()), strict=True))
    free = tuple(names[i] for i in parameters.free)
    estimates = {
        name: Estimate(
            value,
            error,
            wald_interval(value, error, limits[name]),
            fixed=name not in free,
            identifiable=error < np.inf,
        )
        for name, value, error in zip(names, theta.tolist(), errors.tolist(), strict=True)
    }
    return FitResult(
        parameters=estimates,
        bounds=limits,
        free=free,
        information=found.information,
        covariance=covariance,
        neg_log_likelihood=found.value,
        measurements=sum(int(np.isfinite(each).sum()) for each, _ in series),
        tests=innovation_tests([testable_innovations(model, *pair) for pair in series]),
        model=model,
        status=found.status,
        evaluations=found.evaluations,
        exact_gradient=gradient and found.linearised.exact,
        prior_warnings=tuple(prior_warnings(model, series)),
        _uncertainty=found.uncertainty,
    )
